"""Writes a piece as a standard MIDI file, with its repeats played out and at sounding pitch.

A note between the keys of the piano is played with a pitch bend. Events are timed in quarter notes,
and turned into ticks last.
"""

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
"""A time, and one of mido's messages."""

_USUAL_TICKS = 480
_FINE_TICKS = 64 * _USUAL_TICKS
"""The ticks to a quarter note where no count that a file can state is exact."""
_MOST_TICKS = 0x7FFF
_SLOWEST_QUARTER = 0xFFFFFF
"""In microseconds."""
_VELOCITIES = (92, 86, 82, 78, 74)
"""By how weak a note's place in the bar is, from the downbeat to an offbeat."""
_SOFTER = 22
"""How far the parts' velocity lies under the melody's."""
_CHANNELS = [channel for channel in range(16) if channel != 9]
"""The tenth is for drums."""
_BEND_PER_CENT = 8192 / 200
"""The pitch wheel's full bend is 8192, which is set to be 200 cents."""
_SET_BEND_RANGE = ((101, 0), (100, 0), (6, 2), (38, 0), (101, 127), (100, 127))
"""Controllers and values that make a full bend two semitones."""


def to_midi(piece: Piece) -> bytes:
    """Return a piece as a MIDI file, with a track for each voice and the melody's first."""
    piece = unfold(piece)
    clock = Clock(piece)
    channels = cycle(_CHANNELS)
    tracks = [_voice(piece, voice, clock, channels) for voice in piece.voices]
    # The sort is stable, so at one instant the bar's signs come first, then notes in order.
    tracks[0] = [
        *_title_and_tempos(piece, clock),
        *_signatures(piece),
        *_words(piece, clock),
        *tracks[0],
    ]
    for events, voice in zip(tracks[1:], piece.parts, strict=True):
        events.insert(
            0, (piece.bars[0].offset, MetaMessage("track_name", name=_encodable(voice.name)))
        )
    for events in tracks:
        events.sort(key=lambda event: event[0])
        last_time, _ = events[-1]
        events.append((max(piece.bars[-1].end, last_time), MetaMessage("end_of_track")))
    ticks = lcm(_USUAL_TICKS, *{time.denominator for events in tracks for time, _ in events})
    if ticks > _MOST_TICKS:
        ticks = _FINE_TICKS
    file = MidiFile(type=1 if piece.parts else 0, ticks_per_beat=ticks, charset="utf-8")
    file.tracks += [_track(events, ticks) for events in tracks]
    buffer = BytesIO()
    file.save(file=buffer)
    return buffer.getvalue()


def _track(events: list[_Event], ticks: int) -> Any:
    """Return sorted events as a track, timed in so many `ticks` to the quarter note."""
    track = MidiTrack()
    now = 0
    for time, message in events:
        tick = round(time * ticks)
        message.time = tick - now
        now = tick
        track.append(message)
    return track


def _encodable(text: str) -> str:
    """Replace any character that UTF-8 cannot encode."""
    return text.encode(errors="replace").decode()


def _title_and_tempos(piece: Piece, clock: Clock) -> Iterator[_Event]:
    if piece.header.title:
        yield piece.bars[0].offset, MetaMessage("track_name", name=_encodable(piece.header.title))
    for offset, quarters_a_minute in clock.tempos:
        quarter = min(round(60e6 / quarters_a_minute), _SLOWEST_QUARTER)
        yield offset, MetaMessage("set_tempo", tempo=quarter)


def _words(piece: Piece, clock: Clock) -> Iterator[_Event]:
    """Yield the sections' names, and the first verse, in which a space ends each word."""
    if piece.marks_sections:
        for section in piece.sections:
            yield clock.swung(section.offset), MetaMessage("marker", text=_encodable(section.label))
    for note in piece.notes:
        syllable = note.lyric.first if note.lyric else None
        if syllable and syllable.text:
            text = _encodable(syllable.text) + ("" if syllable.hyphen else " ")
            yield clock.swung(note.offset), MetaMessage("lyrics", text=text)


def _signatures(piece: Piece) -> Iterator[_Event]:
    """Yield the time and key signatures, where they change."""
    for signature_of in (_time_signature, _key_signature):
        last = None
        for bar in piece.bars:
            message = signature_of(bar)
            if message.bytes() != last:
                yield bar.offset, message
            last = message.bytes()


def _time_signature(bar: Bar) -> Any:
    """Return the time signature for a bar's real length.

    MIDI has no pickups. A short bar gets its own metre, as MuseScore writes and reads it.
    """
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
    """Return a bar's key signature. MIDI has no modes, so any but minor is called major."""
    # A key of too many sharps or flats is respelled, as it would be for an untransposed staff.
    sharps = bar.sharps + written_interval(bar, Instrument()).fifths
    if bar.key and bar.key.mode == "minor":
        return MetaMessage(
            "key_signature", key=f"{Key.from_signature(sharps, 'minor').tonic.name}m"
        )
    return MetaMessage("key_signature", key=Key.from_signature(sharps).tonic.name)


def _voice(piece: Piece, voice: Voice, clock: Clock, free: Iterator[int]) -> list[_Event]:
    """Return a voice's events, on channels taken from `free`.

    A bend holds for a whole channel, so each bend within a chord takes a channel of its own.
    """
    channels = [next(free)]
    bend_by_channel: dict[int, int] = {}
    played: list[_Event] = []
    for offset, group in groupby(voice.notes, lambda note: note.offset):
        keys = [(note, *_key_and_bend(note)) for note in group]
        bends = list(dict.fromkeys(bend for _, _, bend in keys))
        channels += [next(free) for _ in bends[len(channels) :]]
        bar = piece.bars[bar_index(piece.bars, offset)]
        velocity = _VELOCITIES[bar.metre.level(bar.position(offset))]
        is_melody = voice.notes is piece.notes
        if not is_melody:
            velocity -= _SOFTER
        for note, number, bend in keys:
            channel = channels[bends.index(bend)]
            on, off = clock.swung(offset), clock.swung(note.end)
            if bend != bend_by_channel.get(channel, 0):
                played.append((on, Message("pitchwheel", channel=channel, pitch=bend)))
                bend_by_channel[channel] = bend
            played.append((on, Message("note_on", channel=channel, note=number, velocity=velocity)))
            played.append((off, Message("note_off", channel=channel, note=number)))
    setup = _setup(voice.instrument, channels, has_bends=bool(bend_by_channel))
    return [*((piece.bars[0].offset, message) for message in setup), *played]


def _setup(instrument: Instrument, channels: list[int], has_bends: bool) -> Iterator[Any]:
    """Yield the messages that name an instrument, and set each channel's sound and bend range."""
    if instrument.name:
        yield MetaMessage("instrument_name", name=_encodable(instrument.name))
    for channel in channels:
        yield Message("program_change", channel=channel, program=instrument.program)
        if has_bends:
            for control, value in _SET_BEND_RANGE:
                yield Message("control_change", channel=channel, control=control, value=value)


def _key_and_bend(note: Note) -> tuple[int, int]:
    """Return a note's nearest key number, and the pitch wheel's value for the cents left over."""
    number = note.pitch.key_number + round(note.pitch.cents / 100)
    if not 0 <= number <= 127:
        cure = "Keep the notes within C-1..G9."
        raise InputError(f"MIDI cannot hold {note.pitch.name} in bar {note.bar}", cure)
    return number, round((note.pitch.midi - number) * 100 * _BEND_PER_CENT)
