"""The chords that the model tells apart: four families on each of twelve roots.

A chord's index is four times its root, in semitones above C or above the tonic, plus its family.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from flowscore.music.chord import Chord
from flowscore.music.key import Key
from flowscore.music.pitch import PitchClass

FAMILIES = ("major", "minor", "dominant", "diminished")
MAJOR, MINOR, DOMINANT, DIMINISHED = range(4)
CHORD_COUNT = 48
_SHAPES = ((0, 4, 7), (0, 3, 7), (0, 4, 7, 10), (0, 3, 6))
MEMBERS = np.array(
    [[(note - root) % 12 in shape for note in range(12)] for root in range(12) for shape in _SHAPES]
)
"""By chord, whether it holds each pitch class."""
_DEGREES = ("I", "bII", "II", "bIII", "III", "IV", "#IV", "V", "bVI", "VI", "bVII", "VII")
NAMES = tuple(
    name
    for degree in _DEGREES
    for name in (degree, degree.lower(), f"{degree}7", f"{degree.lower()}o")
)
"""As the model's file has them: against the major scale, in minor keys too."""
_CADENCE_ROOTS = {"lydian": 2, "phrygian": 1, "locrian": 1}
"""The chord that leads home in a mode. In the others it is on the flat seventh."""


def index_of(chord: Chord) -> int:
    """The family nearest to any chord, on its root above C."""
    steps = {degree.interval.semitones % 12 for degree in chord.degrees}
    if 3 in steps and 4 not in steps:
        family = DIMINISHED if 6 in steps and 7 not in steps else MINOR
    else:
        family = DOMINANT if 10 in steps else MAJOR
    return 4 * chord.root.semitone + family


def above_tonic(index: int, key: Key) -> int:
    return (index - 4 * key.tonic.semitone) % CHORD_COUNT


@cache
def chord_at(index: int, key: Key, kind: str) -> Chord:
    """The chord on that root above C, spelled so that its notes lie nearest to the key's."""
    root, family = divmod(index, 4)
    # On the line of fifths, a major chord lies above its root, and a diminished one below.
    lowest = key.sharps + (-6, -4, -6, 0)[family] + (0 if key.has_minor_third else 1)
    fifths = lowest + (7 * root - lowest) % 12
    name = PitchClass.from_fifths(fifths)
    if name not in key.scale and not -6 <= fifths <= 10 + 2 * (family == DIMINISHED):
        name = PitchClass.from_fifths(fifths + (12 if fifths < 0 else -12))
    return Chord(name, kind)


@cache
def modal_stand_ins(key: Key) -> dict[int, int]:
    """A mode's triads, each with the chord of the major or minor key that does the same work.

    Both count from the tonic. Few harmonized tunes are modal, so the model knows only those two.
    """
    parent = Key(key.tonic, "minor" if key.has_minor_third else "major")
    stand_ins = {}
    for own, usual in zip(_triads(key), _triads(parent), strict=True):
        if own % 4 != DIMINISHED or own < 4:
            leads_home = own // 4 == _CADENCE_ROOTS.get(key.mode, 10)
            stand_ins[own] = 4 * 7 + MAJOR if leads_home else usual
    return stand_ins


def _triads(key: Key) -> list[int]:
    scale = [(note.semitone - key.tonic.semitone) % 12 for note in key.scale]
    shapes = [
        tuple((scale[(degree + rise) % 7] - root) % 12 for rise in (0, 2, 4))
        for degree, root in enumerate(scale)
    ]
    return [4 * root + _SHAPES.index(shape) for root, shape in zip(scale, shapes, strict=True)]
