"""What a standard MIDI file holds, as it was played. Time is in quarter notes."""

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
_OTHER_PARAMETERS = (98, 99)
_FULL_BEND = 8192
_PEDAL, _PEDAL_DOWN = 64, 64
_UNWRITTEN = {"lyrics": "lyrics", "marker": "markers", "copyright": "copyright line"}
DEFAULT_KEY = Key(PitchClass("C"))


class Played(NamedTuple):
    onset: Fraction
    end: Fraction
    pitch: float


@dataclass
class Track:
    """One channel of one track."""

    name: str
    program: int
    is_percussion: bool
    notes: list[Played]


@dataclass
class Performance:
    tick: Fraction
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
    file = read_events(files.read_bytes(path, limits.MIDI_BYTES), Place(str(path)))
    performance = Performance(Fraction(1, file.ticks_per_beat), bad_events=file.bad_events)
    for number, track in enumerate(file.tracks):
        _read_signs(performance, track)
        channels: dict[int, Timed] = defaultdict(list)
        for tick, message in track:
            if not message.is_meta:
                channels[message.channel].append((tick, message))
        name, instrument = _text(track, "track_name"), _text(track, "instrument_name")
        played = {
            channel: _notes(timed, track[-1][0], performance.tick)
            for channel, timed in channels.items()
        }
        if number == 0 and (file.type == 0 or not any(played.values())):
            performance.title, name = name, ""
        for channel in sorted(filter(played.__getitem__, played)):
            programs = (it.program for _, it in channels[channel] if it.type == "program_change")
            is_percussion = channel == _DRUM_CHANNEL
            found = Track(name or instrument, next(programs, 0), is_percussion, played[channel])
            performance.tracks.append(found)
    performance.unwritten = list(_unwritten([it for track in file.tracks for _, it in track]))
    return performance


def _unwritten(messages: list[Any]) -> Iterator[str]:
    kinds = {message.type for message in messages}
    yield from (name for kind, name in _UNWRITTEN.items() if kind in kinds)
    if len({it.velocity for it in messages if it.type == "note_on" and it.velocity}) > 1:
        yield "dynamics"
    controls = (it for it in messages if it.type == "control_change")
    if any(it.control == _PEDAL and it.value >= _PEDAL_DOWN for it in controls):
        yield "pedalling"


def _read_signs(performance: Performance, track: Timed) -> None:
    """Where tracks disagree, the first is believed; within one, its last word at that time."""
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
            tempos[time] = round(60e6 / message.tempo, 2)
    performance.metres = metres | performance.metres
    # C major is what a sequencer says when it has been told nothing.
    stated = {time: key for time, key in performance.keys.items() if key != DEFAULT_KEY}
    performance.keys |= keys | stated
    performance.tempos = tempos | performance.tempos


def _text(track: Timed, kind: str) -> str:
    """MIDI names no encoding. What is valid UTF-8 is taken as that, and the rest as Western."""
    data = next((it.name for _, it in track if it.type == kind), "").encode("latin-1")
    try:
        text: str = data.decode()
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    return re.sub("[\0-\x1f\ufffe\uffff]", " ", text).strip()


def _notes(channel: Timed, last_tick: int, unit: Fraction) -> list[Played]:
    held: dict[int, deque[int]] = defaultdict(deque)
    spans = []
    for tick, message in channel:
        if message.type == "note_on" and message.velocity:
            held[message.note].append(tick)
        elif message.type in ("note_on", "note_off") and held[message.note]:
            spans.append((held[message.note].popleft(), tick, message.note))
    spans += [(start, last_tick, key) for key, starts in held.items() for start in starts]
    ticks, bends = _bends(channel)
    notes = []
    for start, end, key in sorted(spans):
        # A steady bend is a tuning. One that moves is a slide or vibrato round the note.
        first, last = bisect_right(ticks, start) - 1, bisect_left(ticks, end) - 1
        notes.append(Played(start * unit, end * unit, key + (bends[first] if last <= first else 0)))
    return notes


def _bends(channel: Timed) -> tuple[list[int], list[float]]:
    """When the pitch wheel moves, and to how many semitones."""
    ticks, bends, reach = [0], [0.0], 2.0
    controls: dict[int, int] = {}
    for tick, message in channel:
        if message.type == "pitchwheel":
            if (bend := round(reach * message.pitch / _FULL_BEND, 3)) != bends[-1]:
                ticks.append(tick)
                bends.append(bend)
        elif message.type == "control_change":
            controls = {} if message.control in _OTHER_PARAMETERS else controls
            controls[message.control] = message.value
            sets_the_reach = controls.get(_PARAMETER_HIGH) == controls.get(_PARAMETER_LOW) == 0
            if sets_the_reach and message.control in (_DATA_HIGH, _DATA_LOW):
                cents = message.value if message.control == _DATA_LOW else 0
                reach = controls.get(_DATA_HIGH, 2) + cents / 100
    return ticks, bends
