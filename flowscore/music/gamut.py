"""Array arithmetic on the tones of any tuning.

A tone is a numbered step of a tuning, and a pitch is a fractional MIDI number. In the standard
tuning the two are equal, which is taken as a short cut. In every tuning, tone 60 is middle C.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from flowscore.flow.arrays import Floats, Ints, pitches_of
from flowscore.flow.tuning import MIDDLE_C, Tuning

TOLERANCE = 1e-6
"""Semitones by which pitches may differ through rounding alone."""
_KEY_NUMBERS = range(-12, 144)
"""MIDI's keys, with an octave or so to spare at each end."""


def distinct(*arrays: Ints) -> Ints:
    """Return the arrays' values, sorted, once each. `np.unique` has a slow import of its own."""
    values = np.sort(np.concatenate(arrays, axis=None))
    return np.append(values[:1], values[1:][values[1:] != values[:-1]])


class Gamut:
    """All the tones of a tuning."""

    def __init__(self, tuning: Tuning) -> None:
        self.tuning = tuning
        self.is_standard = tuning.is_standard
        self.octave = max(1, tuning.nearest(MIDDLE_C + 12) - MIDDLE_C)
        """How many tones lie within an octave above a tone."""

    def pitches(self, tones: Ints) -> Floats:
        """Return each tone's pitch as a fractional MIDI number."""
        return tones.astype(np.float64) if self.is_standard else pitches_of(tones, self.tuning)

    def semitones(self, start: Ints, end: Ints) -> Ints:
        """Return the intervals between tones in whole semitones. Only a repeated tone gives 0."""
        if self.is_standard:
            return end - start
        size = np.rint(np.abs(self.pitches(end) - self.pitches(start))).astype(np.int64)
        signed: Ints = np.sign(end - start) * np.maximum(size, 1)
        return signed

    def between(self, lowest: float, highest: float) -> Ints:
        """Return the tones whose pitches lie from `lowest` to `highest`, inclusive."""
        tones = np.arange(self.tuning.nearest(lowest), self.tuning.nearest(highest) + 1)
        pitches = self.pitches(tones)
        return tones[(pitches >= lowest - TOLERANCE) & (pitches <= highest + TOLERANCE)]

    def named(self, semitones: frozenset[int]) -> Ints:
        """Return the tones nearest these pitch classes, from 0 for C, in every octave."""
        return _named(self.tuning, semitones)


@lru_cache(maxsize=256)
def _named(tuning: Tuning, semitones: frozenset[int]) -> Ints:
    keys = [key for key in _KEY_NUMBERS if key % 12 in semitones]
    return np.array([tuning.nearest(key) for key in keys], dtype=np.int64)
