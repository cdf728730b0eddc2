"""What a standard MIDI file holds, as it was played. Time is in quarter notes."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from dataclasses import dataclass, field
from fractions import Fraction
from io import BytesIO
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import mido

from flowscore import files, limits
from flowscore.errors import InputError, Place
from flowscore.music.key import Key
from flowscore.music.metre import Metre
from flowscore.music.pitch import PitchClass

_DRUM_CHANNEL = 9
_PARAMETER_HIGH, _PARAMETER_LOW, _DATA_HIGH, _DATA_LOW = 101, 100, 6, 38
_OTHER_PARAMETERS = (98, 99)
_FULL_BEND = 8192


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


_Timed = list[tuple[int, Any]]


def read_performance(path: Path) -> Performance:
    file = _opened(path)
    performance = Performance(Fraction(1, file.ticks_per_beat))
    tracks = [
        list(zip(accumulate(message.time for message in track), track, strict=True))
        for track in file.tracks
    ]
    for number, track in enumerate(tracks):
        _read_signs(performance, track, path)
        channels: dict[int, _Timed] = defaultdict(list)
        for tick, message in track:
            if not message.is_meta and hasattr(message, "channel"):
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
    return performance


def _opened(path: Path) -> Any:
    data, place = files.read_bytes(path, limits.MIDI_BYTES), Place(str(path))
    if data[8:16] == b"RMIDdata":
        data = data[20:]
    if not data.startswith(b"MThd"):
        raise InputError("this is not a MIDI file", "Check that it is the right file.", place)
    try:
        file = mido.MidiFile(file=BytesIO(data), clip=True)
    except (OSError, EOFError, ValueError, LookupError, mido.KeySignatureError) as error:
        fault = "is cut short" if isinstance(error, EOFError) else f"is damaged ({error})"
        raise InputError(f"this MIDI file {fault}", "Export or copy it again.", place) from None
    if file.type not in (0, 1):
        message = f"this MIDI file is of type {file.type}, whose tracks are not played together"
        raise InputError(message, "Save it as a type 0 or type 1 MIDI file.", place)
    if file.ticks_per_beat <= 0:
        message = "this MIDI file counts time in SMPTE frames, so it has no beats or bars"
        raise InputError(message, "Save it with musical time (ticks a quarter note).", place)
    return file


def _read_signs(performance: Performance, track: _Timed, path: Path) -> None:
    """Where tracks disagree, the first is believed; within one, its last word at that time."""
    metres, keys, tempos = {}, {}, {}
    for tick, message in (pair for pair in track if pair[1].is_meta):
        time = tick * performance.tick
        performance.end = max(performance.end, time)
        if message.type == "time_signature":
            if not (1 <= message.numerator <= 128 and message.denominator <= 64):
                name = f"{message.numerator}/{min(message.denominator, 1024)}"
                cure = "Mend the time signature, and export the file again."
                raise InputError(f"a metre of {name} cannot be read", cure, Place(str(path)))
            metres[time] = Metre(message.numerator, message.denominator)
        elif message.type == "key_signature":
            tonic = PitchClass.parse(message.key.removesuffix("m"))
            keys[time] = Key(tonic, "minor" if message.key.endswith("m") else "major")
        elif message.type == "set_tempo" and message.tempo:
            tempos[time] = round(60e6 / message.tempo, 2)
    performance.metres = metres | performance.metres
    performance.keys = keys | performance.keys
    performance.tempos = tempos | performance.tempos


def _text(track: _Timed, kind: str) -> str:
    """MIDI names no encoding. What is valid UTF-8 is taken as that, and the rest as Western."""
    data = next((it.name for _, it in track if it.type == kind), "").encode("latin-1")
    try:
        text: str = data.decode()
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    return re.sub("[\0-\x1f\ufffe\uffff]", " ", text).strip()


def _notes(channel: _Timed, last_tick: int, unit: Fraction) -> list[Played]:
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


def _bends(channel: _Timed) -> tuple[list[int], list[float]]:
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
