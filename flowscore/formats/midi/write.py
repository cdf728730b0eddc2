"""A standard MIDI file of a piece as it is played, at sounding pitch."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from io import BytesIO
from itertools import cycle, groupby
from math import lcm
from typing import Any

from mido import Message, MetaMessage, MidiFile, MidiTrack

from flowscore.errors import InputError
from flowscore.formats.performance import Clock
from flowscore.music.instrument import Instrument
from flowscore.music.key import Key
from flowscore.music.piece import Bar, Note, Piece, Voice, bar_index
from flowscore.music.unfolding import unfold
from flowscore.notation.transposition import written_interval

_Event = tuple[Fraction, Any]

_USUAL_TICKS = 480
_MOST_TICKS = 0x7FFF
_SLOWEST_QUARTER = 0xFFFFFF
"""In microseconds."""
_VELOCITIES = (92, 86, 82, 78, 74)
"""By metric level, from the downbeat."""
_SOFTER = 22
"""How far the parts' velocity lies under the melody's."""
_CHANNELS = [channel for channel in range(16) if channel != 9]
"""The tenth is for drums."""
_BEND_PER_CENT = 8192 / 200
_SET_BEND_RANGE = ((101, 0), (100, 0), (6, 2), (38, 0), (101, 127), (100, 127))
"""Controllers and values that make a full bend two semitones."""


def to_midi(piece: Piece) -> bytes:
    """One track for a melody alone. With parts, one for each voice, and the melody's first."""
    piece = unfold(piece)
    clock, channels = Clock(piece), cycle(_CHANNELS)
    tracks = [_voice(piece, voice, clock, channels) for voice in piece.voices]
    # The sort is stable, so at one instant the bar's signs come first, then notes in order.
    tracks[0] = [*_opening(piece, clock), *_signs(piece), *_words(piece, clock), *tracks[0]]
    for events, voice in zip(tracks[1:], piece.parts, strict=True):
        events.insert(0, (piece.bars[0].offset, MetaMessage("track_name", name=_text(voice.name))))
    for events in tracks:
        events.sort(key=lambda event: event[0])
        events.append((max(piece.bars[-1].end, events[-1][0]), MetaMessage("end_of_track")))
    ticks = lcm(_USUAL_TICKS, *{time.denominator for events in tracks for time, _ in events})
    ticks = ticks if ticks <= _MOST_TICKS else _USUAL_TICKS * 64
    file = MidiFile(type=1 if piece.parts else 0, ticks_per_beat=ticks, charset="utf-8")
    file.tracks += [_track(events, ticks) for events in tracks]
    buffer = BytesIO()
    file.save(file=buffer)
    return buffer.getvalue()


def _track(events: list[_Event], ticks: int) -> Any:
    track, now = MidiTrack(), 0
    for time, message in events:
        tick = round(time * ticks)
        message.time, now = tick - now, tick
        track.append(message)
    return track


def _text(text: str) -> str:
    return text.encode(errors="replace").decode()


def _opening(piece: Piece, clock: Clock) -> Iterator[_Event]:
    if piece.header.title:
        yield piece.bars[0].offset, MetaMessage("track_name", name=_text(piece.header.title))
    for offset, quarters_a_minute in clock.tempos:
        quarter = min(round(60e6 / quarters_a_minute), _SLOWEST_QUARTER)
        yield offset, MetaMessage("set_tempo", tempo=quarter)


def _words(piece: Piece, clock: Clock) -> Iterator[_Event]:
    """The sections' names, and the first verse, in which a space ends each word."""
    for section in piece.sections if piece.marks_sections else ():
        yield clock.swung(section.offset), MetaMessage("marker", text=_text(section.label))
    for note in piece.notes:
        if note.lyric and (syllable := note.lyric.first) and syllable.text:
            text = _text(syllable.text) + ("" if syllable.hyphen else " ")
            yield clock.swung(note.offset), MetaMessage("lyrics", text=text)


def _signs(piece: Piece) -> Iterator[_Event]:
    """Time and key signatures, where they change."""
    for sign in (_time_signature, _key_signature):
        last = None
        for bar in piece.bars:
            if (message := sign(bar)).bytes() != last:
                yield bar.offset, message
            last = message.bytes()


def _time_signature(bar: Bar) -> Any:
    """MIDI has no pickups. A short bar gets its own metre, as MuseScore writes and reads it."""
    denominator = bar.metre.denominator
    while (bar.length * denominator / 4).denominator > 1 and denominator < 64:
        denominator *= 2
    return MetaMessage(
        "time_signature",
        numerator=min(max(1, round(bar.length * denominator / 4)), 255),
        denominator=denominator,
        clocks_per_click=min(max(1, round(24 * bar.metre.tempo_beat)), 255),
    )


def _key_signature(bar: Bar) -> Any:
    """MIDI knows only major and minor; any other mode goes by its signature."""
    sharps = bar.sharps + written_interval(bar, Instrument()).fifths
    if bar.key and bar.key.mode == "minor":
        return MetaMessage(
            "key_signature", key=f"{Key.from_signature(sharps, 'minor').tonic.name}m"
        )
    return MetaMessage("key_signature", key=Key.from_signature(sharps).tonic.name)


def _voice(piece: Piece, voice: Voice, clock: Clock, free: Iterator[int]) -> list[_Event]:
    """A bend holds for a whole channel, so each bend within a chord takes a channel of its own."""
    start, channels = piece.bars[0].offset, [next(free)]
    bent: dict[int, int] = {}
    played: list[_Event] = []
    for offset, group in groupby(voice.notes, lambda note: note.offset):
        keys = [(note, *_key_and_bend(note)) for note in group]
        bends = list(dict.fromkeys(bend for _, _, bend in keys))
        channels += [next(free) for _ in bends[len(channels) :]]
        bar = piece.bars[bar_index(piece.bars, offset)]
        velocity = _VELOCITIES[bar.metre.level(bar.position(offset))]
        velocity -= 0 if voice.notes is piece.notes else _SOFTER
        for note, number, bend in keys:
            channel, on = channels[bends.index(bend)], clock.swung(offset)
            if bend != bent.get(channel, 0):
                played.append((on, Message("pitchwheel", channel=channel, pitch=bend)))
                bent[channel] = bend
            played.append((on, Message("note_on", channel=channel, note=number, velocity=velocity)))
            played.append(
                (clock.swung(note.end), Message("note_off", channel=channel, note=number))
            )

    name = voice.instrument.name
    opening = [MetaMessage("instrument_name", name=_text(name))] if name else []
    for channel in channels:
        opening.append(Message("program_change", channel=channel, program=voice.instrument.program))
        for control, value in _SET_BEND_RANGE if bent else ():
            opening.append(Message("control_change", channel=channel, control=control, value=value))
    return [*((start, message) for message in opening), *played]


def _key_and_bend(note: Note) -> tuple[int, int]:
    number = note.pitch.key_number + round(note.pitch.cents / 100)
    if not 0 <= number <= 127:
        cure = "Keep the notes within C-1..G9."
        raise InputError(f"MIDI cannot hold {note.pitch.name} in bar {note.bar}", cure)
    return number, round((note.pitch.midi - number) * 100 * _BEND_PER_CENT)
