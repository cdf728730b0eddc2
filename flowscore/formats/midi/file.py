"""Reads a MIDI file as a performance: notes as they were played, and metres, keys and tempos.

Times are in quarter notes, and are not yet quantised.
"""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from flowscore import files, limits
from flowscore.errors import Place
from flowscore.formats.midi.events import Timed, read_events
from flowscore.music.key import Key
from flowscore.music.metre import Metre
from flowscore.music.pitch import PitchClass

_DRUM_CHANNEL = 9
_PARAMETER_HIGH, _PARAMETER_LOW, _DATA_HIGH, _DATA_LOW = 101, 100, 6, 38
"""The controllers that select a registered parameter and set it. Parameter 0 is the bend range."""
_OTHER_PARAMETERS = (98, 99)
"""The controllers that select an unregistered parameter, and so deselect the bend range."""
_FULL_BEND = 8192
_PEDAL, _PEDAL_DOWN = 64, 64
_UNWRITTEN = {"lyrics": "lyrics", "marker": "markers", "copyright": "copyright line"}
DEFAULT_KEY = Key(PitchClass("C"))


class PlayedNote(NamedTuple):
    onset: Fraction
    end: Fraction
    pitch: float
    """A key number, plus any steady bend."""


@dataclass
class Track:
    """One channel of one track."""

    name: str
    program: int
    is_percussion: bool
    notes: list[PlayedNote]


@dataclass
class Performance:
    """What a file holds. Its metres, keys and tempos are by the time at which they start."""

    tick: Fraction
    """The length of one tick."""
    title: str = ""
    end: Fraction = Fraction(0)
    tracks: list[Track] = field(default_factory=list)
    metres: dict[Fraction, Metre] = field(default_factory=dict)
    keys: dict[Fraction, Key] = field(default_factory=dict)
    tempos: dict[Fraction, float] = field(default_factory=dict)
    """Quarter notes a minute."""
    bad_events: int = 0
    unwritten: list[str] = field(default_factory=list)
    """What the file holds that no score made from it will show."""


def read_performance(path: Path) -> Performance:
    """Read a MIDI file. Each channel that has notes in a track becomes a Track of its own."""
    file = read_events(files.read_bytes(path, limits.MIDI_BYTES), Place(str(path)))
    performance = Performance(Fraction(1, file.ticks_per_beat), bad_events=file.bad_events)
    for number, track in enumerate(file.tracks):
        _read_signs(performance, track)
        channels: dict[int, Timed] = defaultdict(list)
        for tick, message in track:
            if not message.is_meta:
                channels[message.channel].append((tick, message))
        name, instrument = _text(track, "track_name"), _text(track, "instrument_name")
        last_tick, _ = track[-1]
        played = {
            channel: _notes(timed, last_tick, performance.tick)
            for channel, timed in channels.items()
        }
        # The name of a lone track, or of a first one with no notes, is the title.
        if number == 0 and (file.type == 0 or not any(played.values())):
            performance.title, name = name, ""
        for channel in sorted(filter(played.__getitem__, played)):
            programs = (
                message.program
                for _, message in channels[channel]
                if message.type == "program_change"
            )
            is_percussion = channel == _DRUM_CHANNEL
            found = Track(name or instrument, next(programs, 0), is_percussion, played[channel])
            performance.tracks.append(found)
    performance.unwritten = list(
        _unwritten([message for track in file.tracks for _, message in track])
    )
    return performance


def _unwritten(messages: list[Any]) -> Iterator[str]:
    """Yield the name of each thing in the messages that a score will not show."""
    kinds = {message.type for message in messages}
    yield from (name for kind, name in _UNWRITTEN.items() if kind in kinds)
    velocities = {message.velocity for message in messages if _is_strike(message)}
    if len(velocities) > 1:
        yield "dynamics"
    controls = (message for message in messages if message.type == "control_change")
    if any(message.control == _PEDAL and message.value >= _PEDAL_DOWN for message in controls):
        yield "pedalling"


def _is_strike(message: Any) -> bool:
    """Return whether a message starts a note. A note-on of velocity 0 is a release."""
    return bool(message.type == "note_on" and message.velocity > 0)


def _read_signs(performance: Performance, track: Timed) -> None:
    """Add a track's metres, keys and tempos to the performance, and extend its end.

    Where tracks disagree, the first is believed. Within a track, the last event at a time is.
    """
    metres, keys, tempos = {}, {}, {}
    for tick, message in (pair for pair in track if pair[1].is_meta):
        time = tick * performance.tick
        performance.end = max(performance.end, time)
        if message.type == "time_signature":
            if 1 <= message.numerator <= limits.SCORE_BEATS and message.denominator <= 64:
                metres[time] = Metre(message.numerator, message.denominator)
            else:
                performance.bad_events += 1
        elif message.type == "key_signature":
            tonic = PitchClass.parse(message.key.removesuffix("m"))
            keys[time] = Key(tonic, "minor" if message.key.endswith("m") else "major")
        elif message.type == "set_tempo" and message.tempo:
            tempos[time] = round(60e6 / message.tempo, 2)  # From microseconds a quarter note.
    performance.metres = metres | performance.metres
    # C major is what a sequencer says when told nothing, so a later track may overrule that key.
    stated = {time: key for time, key in performance.keys.items() if key != DEFAULT_KEY}
    performance.keys |= keys | stated
    performance.tempos = tempos | performance.tempos


def _text(track: Timed, kind: str) -> str:
    """Return a track's first name of a kind, such as "track_name".

    MIDI names no encoding. What is valid UTF-8 is taken as that, and the rest as Western.
    """
    data = next((message.name for _, message in track if message.type == kind), "").encode(
        "latin-1"
    )
    try:
        text: str = data.decode()
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    return re.sub("[\0-\x1f\ufffe\uffff]", " ", text).strip()


def _notes(channel: Timed, last_tick: int, tick_length: Fraction) -> list[PlayedNote]:
    """Pair a channel's note-ons with its note-offs. A note never released lasts to `last_tick`."""
    held: dict[int, deque[int]] = defaultdict(deque)
    spans = []
    for tick, message in channel:
        if _is_strike(message):
            held[message.note].append(tick)
        elif message.type in ("note_on", "note_off") and held[message.note]:
            spans.append((held[message.note].popleft(), tick, message.note))
    spans += [(start, last_tick, key) for key, starts in held.items() for start in starts]
    ticks, bends = _bends(channel)
    notes = []
    for start, end, key in sorted(spans):
        # A steady bend is a tuning. One that moves is a slide or vibrato round the note.
        first, last = bisect_right(ticks, start) - 1, bisect_left(ticks, end) - 1
        is_steady = last <= first
        bend = bends[first] if is_steady else 0
        notes.append(PlayedNote(start * tick_length, end * tick_length, key + bend))
    return notes


def _bends(channel: Timed) -> tuple[list[int], list[float]]:
    """Return the ticks at which the pitch wheel moves, and the bend in semitones from each."""
    ticks, bends = [0], [0.0]
    bend_range = 2.0
    controls: dict[int, int] = {}
    for tick, message in channel:
        if message.type == "pitchwheel":
            bend = round(bend_range * message.pitch / _FULL_BEND, 3)
            if bend != bends[-1]:
                ticks.append(tick)
                bends.append(bend)
        elif message.type == "control_change":
            if message.control in _OTHER_PARAMETERS:
                controls = {}
            controls[message.control] = message.value
            is_range_selected = controls.get(_PARAMETER_HIGH) == controls.get(_PARAMETER_LOW) == 0
            if is_range_selected and message.control in (_DATA_HIGH, _DATA_LOW):
                cents = message.value if message.control == _DATA_LOW else 0
                bend_range = controls.get(_DATA_HIGH, 2) + cents / 100
    return ticks, bends
