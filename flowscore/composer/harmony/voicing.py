"""Finds, ranks and spells a chord's notes, and detects parallel motion, for piano and choir.

Pitch classes are semitones above C, and a `key` is a MIDI key number.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from flowscore.flow.arrays import Bools, Ints
from flowscore.music.chord import Chord
from flowscore.music.pitch import Pitch, PitchClass

_PERFECT = np.isin(np.arange(12), (0, 7))
"""By semitones, whether an interval is an octave or a perfect fifth."""


def member(chord: Chord, *numbers: int) -> int | None:
    """Return the pitch class of the first of these members that a chord has; 3 is its third."""
    degrees = {degree.number: degree for degree in chord.degrees}
    found = next((degrees[number] for number in numbers if number in degrees), None)
    return None if found is None else (chord.root.semitone + found.interval.semitones) % 12


def by_importance(chord: Chord) -> list[int]:
    """Return a chord's pitch classes, starting with those that identify it best.

    The third and seventh come first, then added notes. The root and an unaltered fifth come last.
    """
    colours = (13, 9, 11, 6, 4, 2)  # The added notes, by their numbers in the chord.
    is_altered = any(degree.number == 5 and degree.alter for degree in chord.degrees)
    numbers = [3, 7, 5, *colours, 1] if is_altered else [3, 7, *colours, 1, 5]
    if member(chord, 3) is None:  # A suspended fourth or second stands for the third.
        numbers = [4, 2, *numbers]
    found = (member(chord, number) for number in numbers)
    return list(dict.fromkeys(note for note in found if note is not None)) or [chord.root.semitone]


def keys_between(low: int, high: int, classes: Iterable[int]) -> list[int]:
    """Return the key numbers from `low` to `high`, inclusive, that have these pitch classes."""
    wanted = set(classes)
    return [key for key in range(low, high + 1) if key % 12 in wanted]


def spelled(key: int, chord: Chord) -> Pitch:
    """Spell a key number as a note of a chord, avoiding double sharps and double flats."""
    names = (name for name in (*chord.members, chord.root) if name.semitone == key % 12)
    name = next(names)
    if abs(name.alter) > 1:
        name = PitchClass.from_fifths(name.fifths - 12 * (1 if name.alter > 0 else -1))
    return name.at(key)


def are_parallel(upper: Ints, lower: Ints, next_upper: Ints, next_lower: Ints) -> Bools:
    """Return whether two voices move in fifths or octaves, even by contrary motion."""
    interval = (upper - lower) % 12
    both_move = (upper != next_upper) & (lower != next_lower)
    is_kept = interval == (next_upper - next_lower) % 12
    parallel: Bools = is_kept & _PERFECT[interval] & both_move
    return parallel
