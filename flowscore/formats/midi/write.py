"""A standard MIDI file of the melody alone, at sounding pitch."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from io import BytesIO
from math import lcm
from typing import Any

from mido import Message, MetaMessage, MidiFile, MidiTrack

from flowscore.errors import InputError
from flowscore.music.instrument import Instrument
from flowscore.music.key import Key
from flowscore.music.notation import written_interval
from flowscore.music.piece import Bar, Piece, bar_index

_Event = tuple[Fraction, Any]

_USUAL_TICKS = 480
_MOST_TICKS = 0x7FFF
_SLOWEST_QUARTER = 0xFFFFFF
"""In microseconds."""
_VELOCITIES = (92, 86, 82, 78, 74)
"""By metric level, from the downbeat."""
_BEND_PER_CENT = 8192 / 200
_SET_BEND_RANGE = ((101, 0), (100, 0), (6, 2), (38, 0), (101, 127), (100, 127))
"""Controllers and values that make a full bend two semitones."""


def to_midi(melody: Piece) -> bytes:
    # The sort is stable, so at one instant the bar's signs come first, then notes in order.
    events = sorted([*_opening(melody), *_signs(melody), *_notes(melody)], key=lambda e: e[0])
    events.append((melody.bars[-1].end, MetaMessage("end_of_track")))
    ticks = lcm(_USUAL_TICKS, *(time.denominator for time, _ in events))
    ticks = ticks if ticks <= _MOST_TICKS else _USUAL_TICKS * 64
    track, now = MidiTrack(), 0
    for time, message in events:
        tick = round(time * ticks)
        message.time, now = tick - now, tick
        track.append(message)
    buffer = BytesIO()
    MidiFile(type=0, ticks_per_beat=ticks, charset="utf-8", tracks=[track]).save(file=buffer)
    return buffer.getvalue()


def _opening(melody: Piece) -> Iterator[_Event]:
    start = melody.bars[0].offset
    texts = (("track_name", melody.header.title), ("instrument_name", melody.instrument.name))
    for kind, text in texts:
        if text:
            yield start, MetaMessage(kind, name=text.encode(errors="replace").decode())
    quarters_a_minute = melody.header.playing_tempo * melody.bars[0].metre.tempo_beat
    quarter = min(round(60e6 / quarters_a_minute), _SLOWEST_QUARTER)
    yield start, MetaMessage("set_tempo", tempo=quarter)
    yield start, Message("program_change", program=melody.instrument.program)
    if any(note.pitch.cents for note in melody.notes):
        for control, value in _SET_BEND_RANGE:
            yield start, Message("control_change", control=control, value=value)


def _signs(melody: Piece) -> Iterator[_Event]:
    """Time and key signatures, where they change."""
    for sign in (_time_signature, _key_signature):
        last = None
        for bar in melody.bars:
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


def _notes(melody: Piece) -> Iterator[_Event]:
    bent = 0
    for note in melody.notes:
        number = note.pitch.key_number + round(note.pitch.cents / 100)
        if not 0 <= number <= 127:
            cure = "Keep the notes within C-1..G9."
            raise InputError(f"MIDI cannot hold {note.pitch.name} in bar {note.bar}", cure)
        bend = round((note.pitch.midi - number) * 100 * _BEND_PER_CENT)
        if bend != bent:
            yield note.offset, Message("pitchwheel", pitch=bend)
            bent = bend
        bar = melody.bars[bar_index(melody.bars, note.offset)]
        velocity = _VELOCITIES[bar.metre.level(bar.position(note.offset))]
        yield note.offset, Message("note_on", note=number, velocity=velocity)
        yield note.end, Message("note_off", note=number)
