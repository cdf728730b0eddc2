"""MIDI files as MusicXML: a part for each track and channel, in the file's own bars."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from flowscore import limits
from flowscore.errors import InputError, Place
from flowscore.formats.midi.file import Performance, Track, read_performance
from flowscore.formats.midi.rhythm import Chord, follows_the_beat, quantised, voices_of
from flowscore.formats.midi.score import Staff, score_of
from flowscore.music.draft import Draft, Slot
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar
from flowscore.music.pitch import Pitch
from flowscore.tonality.keys import with_keys
from flowscore.tonality.spelling import spell

_LOWEST, _HIGHEST = 13, 130
"""MusicXML's octaves are 0 to 9; these keys lie inside them however they are spelled."""
_NEAR = Fraction(1, 8)
"""Programs write a sign or the end of a track a few ticks to either side of a bar line."""


def midi_to_musicxml(path: str | Path) -> bytes:
    performance, place = read_performance(Path(path)), Place(str(path))
    _check(performance, place)
    released = max(note.end for track in performance.tracks for note in track.notes)
    bars = _bars(performance, max(released, performance.end) + 1, place)
    chords = [quantised(track, bars, performance.tick) for track in performance.tracks]
    last = max(chord.offset + chord.duration for own in chords for chord in own)
    # An empty bar at the end counts only if the file lasts to its close.
    bars = [bar for bar in bars if bar.offset < last or bar.end <= performance.end + _NEAR]
    voices = [_voices(*pair, place) for pair in zip(performance.tracks, chords, strict=True)]
    tunes = (
        own[0]
        for track, own in zip(performance.tracks, voices, strict=True)
        if not track.is_percussion
    )
    keyed = _with_keys(_with_pickup(bars), next(tunes, []))
    staves = [
        Staff(track, own, [_spelled(voice, keyed) for voice in own])
        for track, own in zip(performance.tracks, voices, strict=True)
    ]
    return score_of(performance, keyed, staves)


def _check(performance: Performance, place: Place) -> None:
    tracks = performance.tracks
    if not tracks:
        raise InputError("this MIDI file has no notes", "Check that it is the right file.", place)
    if (
        sum(len(track.notes) for track in tracks) > limits.MIDI_NOTES
        or len(tracks) > limits.MIDI_PARTS
    ):
        limit = f"{limits.MIDI_NOTES:,} notes or {limits.MIDI_PARTS} parts"
        message = f"this MIDI file is past the limit of {limit}"
        raise InputError(message, "Export only the tracks that matter.", place)
    for note in (note for track in tracks if not track.is_percussion for note in track.notes):
        if not _LOWEST <= note.pitch <= _HIGHEST:
            cure = "If it is a key switch or another control note, delete it."
            raise InputError(f"MIDI note {note.pitch:g} is beyond any staff", cure, place)
    if not follows_the_beat(tracks, performance.tick):
        raise InputError(
            "the notes of this MIDI file do not follow its beat, as if recorded without a click",
            "Record it with a metronome, or quantise it in your sequencer.",
            place,
        )


def _bars(performance: Performance, end: Fraction, place: Place) -> list[Bar]:
    """A new metre always begins a bar, even if that cuts the one before short."""
    metres = {
        round(time * 16) / Fraction(16): it for time, it in sorted(performance.metres.items())
    }
    changes, keys = sorted(metres), sorted(performance.keys)
    bars: list[Bar] = []
    offset, metre = Fraction(0), Metre()
    while offset < end:
        if len(bars) > limits.BARS:
            message = f"this MIDI file has more than the limit of {limits.BARS:,} bars"
            raise InputError(message, "Export one movement at a time.", place)
        metre = metres.get(offset, metre)
        later = changes[bisect_right(changes, offset) :][:1]
        length = min([metre.length, *(change - offset for change in later)])
        stated = bisect_right(keys, offset + _NEAR)
        key = performance.keys[keys[stated - 1]] if stated else None
        # Many programs say "major" of any signature, so only "minor" is news.
        mode = key if key and key.mode == "minor" else None
        bars.append(
            Bar(
                len(bars) + 1, offset, length, metre, Fraction(0), mode, key.sharps if key else None
            )
        )
        offset += length
    return bars


def _with_pickup(bars: list[Bar]) -> list[Bar]:
    """MIDI has no pickups: notation programs give a short first bar a metre of its own."""
    if len(bars) < 2 or bars[0].length >= bars[1].metre.length:
        return bars
    first, metre = bars[0], bars[1].metre
    bars = [replace(bar, number=bar.number - 1) for bar in bars]
    bars[0] = replace(bars[0], metre=metre, lead=metre.length - first.length)
    if first.length + bars[-1].length == bars[-2].metre.length:
        bars[-1] = replace(bars[-1], metre=bars[-2].metre)
    return bars


def _voices(track: Track, chords: list[Chord], place: Place) -> list[list[Chord]]:
    voices = voices_of(chords, limits.MIDI_VOICES)
    if voices is None:
        message = (
            f"{track.name or 'a track'} holds more than {limits.MIDI_VOICES} overlapping lines"
        )
        raise InputError(message, "Split it into several tracks, or leave it out.", place)
    return voices


def _with_keys(bars: list[Bar], tune: Sequence[Chord]) -> tuple[Bar, ...]:
    """Every bar with a key, to spell by. Where the file states none, the first tune's is found."""
    tops = (pitches[0] for pitches in _spelled(tune, bars))
    slots = (Slot(chord.offset, chord.duration, top) for chord, top in zip(tune, tops, strict=True))
    return with_keys(Draft(tuple(bars), tuple(slots))).bars


def _spelled(voice: Sequence[Chord], bars: Sequence[Bar]) -> list[list[Pitch]]:
    """The top notes are spelled as a line, then the second notes from the top, and so on."""
    names: list[list[Pitch]] = [[] for _ in voice]
    for rank in range(max((len(chord.pitches) for chord in voice), default=0)):
        holding = [index for index, chord in enumerate(voice) if rank < len(chord.pitches)]
        slots = [Slot(voice[index].offset, voice[index].duration) for index in holding]
        pitches = [voice[index].pitches[rank] for index in holding]
        for index, pitch in zip(holding, spell(slots, pitches, bars, ()), strict=True):
            names[index].append(pitch)
    return names
