"""Naming a note's partials, and so the flow lines that stand on them."""

from __future__ import annotations

from functools import lru_cache
from math import log2

from flowscore.music.pitch import Interval, Pitch

_LETTERS_UP = (0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6)
"""For each number of semitones within the octave; the tritone is an augmented fourth."""


@lru_cache(maxsize=1024)
def overtone(pitch: Pitch, ratio: float) -> Pitch:
    """The key nearest a partial, spelled as an interval from its note: Eb4 times 3 is Bb5."""
    semitones = round(pitch.cents / 100 + 12 * log2(ratio))
    octaves, rest = divmod(semitones, 12)
    key = Pitch(pitch.letter, pitch.alter, pitch.octave)
    return key.transposed(Interval(7 * octaves + _LETTERS_UP[rest], semitones))
