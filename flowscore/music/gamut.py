"""A tuning's tones as arrays."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from flowscore.flow.arrays import Floats, Ints, pitches_of
from flowscore.flow.tuning import MIDDLE_C, Tuning

TOLERANCE = 1e-6
"""Semitones by which pitches may differ through rounding alone."""


def distinct(*arrays: Ints) -> Ints:
    """Their values in order, once each. `np.unique` would import masked arrays, which is slow."""
    values = np.sort(np.concatenate(arrays, axis=None))
    return np.append(values[:1], values[1:][values[1:] != values[:-1]])


class Gamut:
    def __init__(self, tuning: Tuning) -> None:
        self.tuning = tuning
        self.is_standard = tuning.is_standard
        self.octave = max(1, tuning.nearest(MIDDLE_C + 12) - MIDDLE_C)
        """How many tones lie within an octave above a tone."""

    def pitches(self, tones: Ints) -> Floats:
        return tones.astype(np.float64) if self.is_standard else pitches_of(tones, self.tuning)

    def semitones(self, start: Ints, end: Ints) -> Ints:
        """Intervals in whole semitones. Only a repeated tone gives 0."""
        if self.is_standard:
            return end - start
        size = np.rint(np.abs(self.pitches(end) - self.pitches(start))).astype(np.int64)
        signed: Ints = np.sign(end - start) * np.maximum(size, 1)
        return signed

    def between(self, lowest: float, highest: float) -> Ints:
        tones = np.arange(self.tuning.nearest(lowest), self.tuning.nearest(highest) + 1)
        pitches = self.pitches(tones)
        return tones[(pitches >= lowest - TOLERANCE) & (pitches <= highest + TOLERANCE)]

    def named(self, semitones: frozenset[int]) -> Ints:
        """The tones nearest these pitch classes, in every octave."""
        return _named(self.tuning, semitones)


@lru_cache(maxsize=256)
def _named(tuning: Tuning, semitones: frozenset[int]) -> Ints:
    keys = [key for key in range(-12, 144) if key % 12 in semitones]
    return np.array([tuning.nearest(key) for key in keys], dtype=np.int64)
