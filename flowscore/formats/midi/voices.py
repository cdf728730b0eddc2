"""Separates a MIDI track's chords into voices, and fits those onto one staff.

A voice is a line of chords that never overlap. A staff holds four, so any further voices are merged
with the fourth, as chords with tied notes.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from flowscore.formats.midi.rhythm import MidiChord
from flowscore.music.pitch import Pitch

_VOICES_ON_A_STAFF = 4
"""MuseScore drops the notes of any more."""


class SpelledChord(NamedTuple):
    """A chord with named pitches, of which some may be tied to the chords on either side."""

    offset: Fraction
    duration: Fraction
    pitches: tuple[Pitch, ...]
    """Highest first."""
    tied_from: frozenset[Pitch] = frozenset()
    tied_to: frozenset[Pitch] = frozenset()


def voices_of(chords: Sequence[MidiChord], most: int) -> list[list[MidiChord]] | None:
    """Share chords among voices, the highest first. Return None if that takes over `most`."""
    voices: list[list[MidiChord]] = []
    for chord in sorted(chords, key=lambda chord: -chord.pitches[0]):
        for voice in voices:
            place = bisect_right(voice, chord.offset, key=lambda other: other.offset)
            neighbours = voice[max(0, place - 1) : place + 1]
            if not any(_overlap(chord, other) for other in neighbours):
                voice.insert(place, chord)
                break
        else:
            if len(voices) == most:
                return None
            voices.append([chord])
    return voices


def _overlap(one: MidiChord, other: MidiChord) -> bool:
    return one.offset < other.offset + other.duration and other.offset < one.offset + one.duration


def on_one_staff(
    voices: Sequence[Sequence[MidiChord]], names: Sequence[Sequence[Sequence[Pitch]]]
) -> list[list[SpelledChord]]:
    """Return at most four voices of spelled chords. `names` has pitches by voice and chord."""
    spelled = []
    for voice, voice_names in zip(voices, names, strict=True):
        pairs = zip(voice, voice_names, strict=True)
        spelled.append(
            [SpelledChord(chord.offset, chord.duration, tuple(pitches)) for chord, pitches in pairs]
        )
    if len(spelled) > _VOICES_ON_A_STAFF:
        lowest = [chord for voice in spelled[_VOICES_ON_A_STAFF - 1 :] for chord in voice]
        spelled[_VOICES_ON_A_STAFF - 1 :] = [list(_merged(lowest))]
    return spelled


def _merged(chords: Sequence[SpelledChord]) -> Iterator[SpelledChord]:
    """Yield overlapping chords as one voice: a chord wherever a note starts or ends, with ties."""
    edges = sorted(
        {edge for chord in chords for edge in (chord.offset, chord.offset + chord.duration)}
    )
    sounding: list[list[SpelledChord]] = [[] for _ in edges[1:]]
    for chord in sorted(chords, key=lambda chord: chord.offset):
        first = bisect_left(edges, chord.offset)
        last = bisect_left(edges, chord.offset + chord.duration)
        for during in sounding[first:last]:
            during.append(chord)
    held: frozenset[Pitch] = frozenset()
    for (start, end), during, after in zip(
        pairwise(edges), sounding, [*sounding[1:], []], strict=True
    ):
        # A key that is struck again while it is held belongs to the later note.
        owners = {pitch: chord for chord in during for pitch in chord.pitches}
        next_owners = {pitch: chord for chord in after for pitch in chord.pitches}
        going_on = frozenset(pitch for pitch in owners if next_owners.get(pitch) is owners[pitch])
        if owners:
            pitches = tuple(sorted(owners, key=lambda pitch: -pitch.midi))
            yield SpelledChord(start, end - start, pitches, tied_from=held, tied_to=going_on)
        held = going_on
