"""Candidate tones at some notes of some melodies, and the facts that terms ask about them.

Arrays broadcast to [melody, note, candidate]. A search has many melodies at one note; fitting
and analysis have one melody at many notes. The terms cannot tell the difference.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from flowscore.style.gamut import Bools, Floats, Ints
from flowscore.style.setting import Setting, holds

MEMORY = 128
"""How many notes back, and ahead past a gap, a style listens."""

LETTER_OF = np.array([0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6])
"""The scale degree, from 0, that stands for each semitone above the tonic."""

REPEAT, STEP, THIRD, FOURTH_OR_FIFTH, WIDE = range(5)
_SIZE_OF = np.array([REPEAT, STEP, STEP, THIRD, THIRD, *[FOURTH_OR_FIFTH] * 3, WIDE])


def size_of(semitones: Ints) -> Ints:
    return _SIZE_OF[np.minimum(np.abs(semitones), len(_SIZE_OF) - 1)]


class Context:
    """`notes` rise from 1. `later` marks the notes that count as heard even before their time."""

    def __init__(
        self,
        setting: Setting,
        melodies: Ints,
        notes: Ints,
        candidates: Ints,
        flows: Floats,
        later: Bools | None = None,
        memory: int = MEMORY,
    ) -> None:
        self.setting, self.melodies, self.notes = setting, melodies, notes
        self.candidates, self.flows, self.later = candidates, flows, later
        self.memory = memory
        self.previous = self.back(1)
        self.interval = setting.gamut.semitones(self.previous, candidates)
        self.size = size_of(self.interval)

    def here(self, values: Ints, shift: int = 0) -> Ints:
        """A value of the setting at each note, or at a neighbour of it."""
        if not shift:
            return values[self.notes, None]
        return values[np.minimum(np.maximum(self.notes + shift, 0), len(values) - 1), None]

    def back(self, count: int) -> Ints:
        """The tone `count` notes earlier, or the first."""
        return self.melodies[:, np.maximum(self.notes - count, 0), None]

    def steps(self, tones: Ints, tonic: Ints | None = None) -> Ints:
        """Tones counted along the scale, so that a figure moved within the key keeps its shape."""
        if not self.setting.gamut.is_standard:
            return tones
        octaves, above = np.divmod(tones - (self.tonic if tonic is None else tonic), 12)
        steps: Ints = 7 * octaves + LETTER_OF[above]
        return steps

    def is_heard(self, others: Ints, notes: Ints) -> Bools:
        """Whether each of `others` is known when the matching one of `notes` is chosen."""
        if self.later is None:
            return others < notes
        heard: Bools = (others < notes) | (self.later[others] & (others != notes))
        return heard

    @cached_property
    def tonic(self) -> Ints:
        return self.here(self.setting.tonic)

    @cached_property
    def last_interval(self) -> Ints:
        return self.setting.gamut.semitones(self.back(2), self.previous)

    @cached_property
    def move(self) -> Ints:
        """The interval in scale steps."""
        return self.steps(self.candidates) - self.steps(self.previous)

    @cached_property
    def last_move(self) -> Ints:
        return self.steps(self.previous) - self.steps(self.back(2))

    @cached_property
    def above_tonic(self) -> Ints:
        return (self.candidates - self.tonic) % 12

    @cached_property
    def in_scale(self) -> Ints:
        return holds(self.here(self.setting.scale), self.candidates)

    @cached_property
    def degree(self) -> Ints:
        """0 to 6 for the scale's notes, 7 to 13 for their chromatic neighbours."""
        degree: Ints = LETTER_OF[self.above_tonic] + 7 * (1 - self.in_scale)
        return degree

    @cached_property
    def previous_degree(self) -> Ints:
        in_scale = holds(self.here(self.setting.scale), self.previous)
        degree: Ints = LETTER_OF[(self.previous - self.tonic) % 12] + 7 * (1 - in_scale)
        return degree

    @cached_property
    def in_chord(self) -> Ints:
        return holds(self.here(self.setting.chord), self.candidates)

    @cached_property
    def sources(self) -> Ints:
        """The notes within memory of any of `notes`."""
        last = int(self.notes[-1])
        end = last if self.later is None else min(self.setting.size, last + self.memory + 1)
        return np.arange(max(0, int(self.notes[0]) - self.memory), end)

    @cached_property
    def heard(self) -> Bools:
        """[note, source]"""
        notes = self.notes[:, None]
        heard: Bools = self.is_heard(self.sources, notes) & (
            np.abs(self.sources - notes) <= self.memory
        )
        return heard

    @cached_property
    def source_tones(self) -> Ints:
        """[melody, 1, source]"""
        return self.melodies[:, None, self.sources[0] : self.sources[-1] + 1]

    def mean(self, values: Floats | Bools, weights: Floats | Bools) -> Floats:
        """Of [melody, 1, source] values, by [note, source] weights."""
        total: Floats = (values * weights).sum(axis=-1, keepdims=True)
        average: Floats = total / weights.sum(axis=-1, keepdims=True)
        return average
