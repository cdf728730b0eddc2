"""Numbers the 48 chords that the model tells apart: four families on each of twelve roots.

A chord's index is four times its root plus its family. The root is counted in semitones, either
above C or above the tonic. Above C, 0 is C major, 1 is C minor and 30 is G7. Any richer chord
counts as the family that it is nearest to.
"""

from __future__ import annotations

from functools import cache
from typing import TypeVar

import numpy as np

from flowscore.flow.arrays import Ints
from flowscore.music.chord import Chord
from flowscore.music.key import Key
from flowscore.music.pitch import PitchClass

FAMILIES = ("major", "minor", "dominant", "diminished")
MAJOR, MINOR, DOMINANT, DIMINISHED = range(4)
FAMILY_COUNT = len(FAMILIES)
CHORD_COUNT = 12 * FAMILY_COUNT
_SHAPES = ((0, 4, 7), (0, 3, 7), (0, 4, 7, 10), (0, 3, 6))
"""The notes of each family, in semitones above the root."""
MEMBERS = np.array(
    [[(note - root) % 12 in shape for note in range(12)] for root in range(12) for shape in _SHAPES]
)
"""Whether each chord holds each pitch class. Shape (48, 12)."""
_DEGREES = ("I", "bII", "II", "bIII", "III", "IV", "#IV", "V", "bVI", "VI", "bVII", "VII")
NAMES = tuple(
    name
    for degree in _DEGREES
    for name in (degree, degree.lower(), f"{degree}7", f"{degree.lower()}o")
)
"""Each chord's numeral in the model's file. Roots are named from the major scale in any key."""
_FIFTH, _FLAT_SEVENTH = 7, 10
_CADENCE_ROOTS = {"lydian": 2, "phrygian": 1, "locrian": 1}
"""The root of the chord that leads to a mode's tonic. In other modes it is the flat seventh."""
_FLATTEST_ROOTS = (-6, -4, -6, 0)
"""By family, the flattest root that a minor key spells, in fifths from its signature.

On the line of fifths, a major chord lies above its root and a diminished one below.
"""

_Index = TypeVar("_Index", int, Ints)


def chord_index(root: int, family: int) -> int:
    return FAMILY_COUNT * root + family


def root_of(index: _Index) -> _Index:
    """Return the root of a chord index, or of each in an array."""
    return index // FAMILY_COUNT


def family_of(index: _Index) -> _Index:
    """Return the family of a chord index, or of each in an array."""
    return index % FAMILY_COUNT


def index_of(chord: Chord) -> int:
    """Return the index above C of the model's chord that is nearest to any chord.

    >>> index_of(Chord.parse("G9"))
    30
    """
    intervals = {degree.interval.semitones % 12 for degree in chord.degrees}
    # In semitones: 3 and 4 are the thirds, 6 and 7 the fifths, and 10 is the minor seventh.
    if 3 in intervals and 4 not in intervals:
        family = DIMINISHED if 6 in intervals and 7 not in intervals else MINOR
    else:
        family = DOMINANT if 10 in intervals else MAJOR
    return chord_index(chord.root.semitone, family)


def above_tonic(index: int, key: Key) -> int:
    """Convert a chord's index above C to its index above a key's tonic."""
    return (index - FAMILY_COUNT * key.tonic.semitone) % CHORD_COUNT


def name_in_key(index: int, key: Key) -> str:
    """Return the name under which the fitted files list a chord above C, such as "minor V7"."""
    mode = "minor" if key.has_minor_third else "major"
    return f"{mode} {NAMES[above_tonic(index, key)]}"


@cache
def chord_at(index: int, key: Key, kind: str) -> Chord:
    """Return a chord of `kind` on the root of an index above C, spelled to suit a key."""
    root, family = root_of(index), family_of(index)
    flattest = key.sharps + _FLATTEST_ROOTS[family]
    if not key.has_minor_third:
        flattest += 1
    # Seven fifths make a semitone, so this is the root's first spelling from `flattest` upward.
    fifths = flattest + (7 * root - flattest) % 12
    name = PitchClass.from_fifths(fifths)
    # Outside the scale, a root is spelled from Gb to A#, or up to B# in a diminished chord.
    sharpest = 12 if family == DIMINISHED else 10
    if name not in key.scale and not -6 <= fifths <= sharpest:
        name = PitchClass.from_fifths(fifths + (12 if fifths < 0 else -12))
    return Chord(name, kind)


def plain_chord_at(index: int, key: Key) -> Chord:
    """Return the triad or dominant seventh that an index above C stands for."""
    return chord_at(index, key, FAMILIES[family_of(index)])


@cache
def modal_stand_ins(key: Key) -> dict[int, int]:
    """Map each triad of a mode to the chord of a major or minor key that has the same function.

    Both are indexes above the tonic. Few harmonized tunes are modal, so the model has weights for
    major and minor keys only. A diminished triad is left out unless it is the tonic.
    """
    parent = Key(key.tonic, "minor" if key.has_minor_third else "major")
    cadence_root = _CADENCE_ROOTS.get(key.mode, _FLAT_SEVENTH)
    stand_ins = {}
    for modal, usual in zip(_triads(key), _triads(parent), strict=True):
        if root_of(modal) == cadence_root:
            usual = chord_index(_FIFTH, MAJOR)
        if family_of(modal) != DIMINISHED or root_of(modal) == 0:
            stand_ins[modal] = usual
    return stand_ins


def _triads(key: Key) -> list[int]:
    """Return the triad on each degree of a key's scale, as an index above the tonic."""
    scale = [(note.semitone - key.tonic.semitone) % 12 for note in key.scale]
    shapes = [
        tuple((scale[(degree + rise) % 7] - root) % 12 for rise in (0, 2, 4))
        for degree, root in enumerate(scale)
    ]
    return [
        chord_index(root, _SHAPES.index(shape)) for root, shape in zip(scale, shapes, strict=True)
    ]
