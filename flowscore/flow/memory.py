"""Tracks how well established each partial is: E in Anderson's flow-line model, from 0 to 1.

A tone is a numbered step of the tuning, and its partials are its harmonics.

Partials coincide when they fall on the same step of the tuning. A partial is well established when
partials of recent tones have coincided on its step: E sums over all such pairs, and each pair fades
by the same factor at every tone. So two fading sums for each step stand for the whole past, and a
new tone costs the same however long the melody is:

    hearings[step, k]   what partial k would gain there by pairing with each earlier partial
    pairs[step]         what the pairs that are already complete there give to any partial

E of partial k on a step is hearings[step, k] + pairs[step], or 1 if that is less.
"""

from __future__ import annotations

from itertools import pairwise
from math import ceil, exp
from typing import NamedTuple

import numpy as np

from flowscore.flow.arrays import Bools, Floats, Ints, clip, partial_heights
from flowscore.flow.model import FlowModel
from flowscore.flow.tuning import MIDDLE_C, SLACK

_NOWHERE = -(2**30)
"""The offset of a partial that is near no step. It is clipped to a memory's empty edge."""


def _offset(model: FlowModel, tone: int, height: float) -> int:
    """Return the steps from a tone up to its partial `height` semitones above, or _NOWHERE."""
    tuning = model.tuning
    pitch = tuning.pitch(tone) + height
    step = tuning.nearest(pitch)
    is_near = abs(tuning.pitch(step) - pitch) < model.tolerance - SLACK
    return step - tone if is_near or tuning.is_free else _NOWHERE


class Coincidences:
    """The step that each partial of each tone falls on, and what a pair of partials is worth."""

    def __init__(self, model: FlowModel) -> None:
        tuning = model.tuning
        heights = partial_heights(model).tolist()
        self.count = len(heights)
        self.partials = np.arange(self.count)
        self.fade = exp(-model.decay)
        """The factor by which the past fades at each tone."""

        steps_within = ceil((model.tolerance - SLACK) * tuning.size / tuning.period) - 1
        self.spread = steps_within if tuning.is_free else 0
        """In free tuning, whose steps are cents, a partial is also heard on this many steps to
        either side of its own."""
        degrees = 1 if tuning.is_equal else tuning.size
        tones = range(MIDDLE_C, MIDDLE_C + degrees)
        self.offsets: Ints = np.array(
            [[_offset(model, tone, height) for height in heights] for tone in tones]
        )
        """[degree, partial]: steps from a tone up to its partial. An equal tuning needs one row."""
        found = self.offsets[self.offsets != _NOWHERE]
        self.reach = (
            int(found.min(initial=0)) - self.spread,
            int(found.max(initial=0)) + self.spread,
        )
        """The lowest and highest step, counted from a tone, at which it or a partial is heard."""
        self.has_twins = any(
            (np.diff(row[row != _NOWHERE]) <= 2 * self.spread).any() for row in self.offsets
        )
        """Whether two partials of one tone, called twins, can be heard on the same step."""

        weights = np.array(model.weights)
        self.worth: Floats = np.outer(weights, weights)
        """[partial, partial]: what a coinciding pair adds to E, before it fades."""
        np.fill_diagonal(self.worth, np.minimum(model.repeat_cap, weights * weights))

    def steps(self, tones: Ints) -> Ints:
        """Return the step of each partial of each tone, as [..., partial].

        A partial that is near no step, and so coincides with nothing, gets one far below any tone.
        """
        degrees = 0 if len(self.offsets) == 1 else (tones - MIDDLE_C) % len(self.offsets)
        steps: Ints = tones[..., None] + self.offsets[degrees]
        return steps

    def meet(self, steps: Ints, others: Ints) -> Bools:
        """Return whether partials on these steps coincide."""
        is_on_a_step = steps > _NOWHERE // 2
        return (abs(steps - others) <= self.spread) & is_on_a_step


class Memory(NamedTuple):
    """The two sums for a batch of melodies, one to a row, over the steps from `lowest` up.

    The first and last step always hold zero, so that a step out of range can be clipped to them.
    """

    coincidences: Coincidences
    lowest: int
    hearings: Floats
    """[row, step, partial]"""
    pairs: Floats
    """[row, step]"""

    @classmethod
    def empty(cls, coincidences: Coincidences, rows: int) -> Memory:
        hearings = np.zeros((rows, 1, coincidences.count))
        return cls(coincidences, MIDDLE_C, hearings, np.zeros((rows, 1)))

    def select(self, rows: Ints) -> Memory:
        """Return a copy of the given rows, in that order."""
        hearings, pairs = self.hearings.take(rows, 0), self.pairs.take(rows, 0)
        return Memory(self.coincidences, self.lowest, hearings, pairs)

    def established(self, candidates: Ints) -> Floats:
        """Return E as [row, candidate, partial], for candidates [candidate] or [row, candidate]."""
        rows, width, count = self.hearings.shape
        coincidences = self.coincidences
        unclipped = coincidences.steps(candidates)
        steps = clip(unclipped - self.lowest, width - 1)
        if candidates.ndim == 1 and not coincidences.has_twins:
            # The usual case, and the fastest: every row is read at the same columns.
            columns = steps * count + coincidences.partials
            total = self.hearings.reshape(rows, width * count).take(columns, 1)
            pairs = self.pairs.take(steps, 1)
        else:
            indexes = steps + np.arange(0, rows * width, width)[:, None, None]
            pairs = self.pairs.take(indexes)
            if coincidences.has_twins:
                # A partial also gains from the pairs that its twins complete.
                twins = coincidences.meet(unclipped[..., None], unclipped[..., None, :])
                total = (self.hearings.reshape(-1, count).take(indexes, 0) * twins).sum(-1)
            else:
                total = self.hearings.take(indexes * count + coincidences.partials)
        total += pairs
        capped: Floats = np.minimum(total, 1.0, out=total)
        return capped

    def after(self, tones: Ints, rows: Ints | None = None) -> Memory:
        """Return the memory once each row, or each of `rows`, has heard its one of `tones`."""
        if rows is None:
            rows = np.arange(len(tones))
        after = self._widened_for(tones).select(rows)
        hearings, pairs = after.hearings, after.pairs
        indexes, partials = after._where_heard(tones)
        after._add_pairs(pairs, indexes, partials)
        pairs *= self.coincidences.fade
        hearings *= self.coincidences.fade
        after._add_hearings(hearings, indexes, partials)
        return after

    def along(self, tones: Ints) -> Memory:
        """Return a memory whose row i is this one, which has a single row, after tones[:i]."""
        start = self._widened_for(tones)
        fade = self.coincidences.fade
        hearings = np.zeros((len(tones) + 1, *start.hearings.shape[1:]))
        pairs = np.zeros(hearings.shape[:2])
        whole = Memory(self.coincidences, start.lowest, hearings, pairs)
        indexes, partials = whole._where_heard(tones)
        hearings[0] = start.hearings[0]
        whole._add_hearings(hearings[1:], indexes, partials)
        for earlier, row in pairwise(hearings):
            row += earlier * fade
        whole._add_pairs(pairs[1:], indexes, partials)
        pairs *= fade
        pairs[0] = start.pairs[0]
        # `pairs` needs the same fading running sum as `hearings`. Its rows are short, so strides
        # that double are faster than a row at a time.
        for stride in (2**power for power in range(len(tones).bit_length())):
            pairs[stride:] += pairs[:-stride] * fade**stride
        return whole

    def _where_heard(self, tones: Ints) -> tuple[Ints, Ints]:
        """Return each flat index into [row, step] where a partial is heard, and which partial."""
        indexes = self.coincidences.steps(tones) - self.lowest
        rows, partials = (indexes > 0).nonzero()  # This drops the partials that are near no step.
        indexes = rows * self.pairs.shape[1] + indexes[rows, partials]
        if spread := self.coincidences.spread:
            around = np.arange(-spread, spread + 1)
            return (indexes[:, None] + around).ravel(), partials.repeat(len(around))
        return indexes, partials

    def _add_hearings(self, hearings: Floats, indexes: Ints, partials: Ints) -> None:
        """Add to `hearings` what later partials will gain by pairing with the ones just heard."""
        worth = self.coincidences.worth.take(partials, 0)
        by_step = hearings.reshape(-1, self.coincidences.count)
        if self.coincidences.has_twins:
            np.add.at(by_step, indexes, worth)
        else:
            by_step[indexes] = worth + by_step.take(indexes, 0)

    def _add_pairs(self, pairs: Floats, indexes: Ints, partials: Ints) -> None:
        """Add to `pairs` what the partials just heard complete with this memory's hearings."""
        completed = self.hearings.take(indexes * self.coincidences.count + partials)
        np.add.at(pairs.reshape(-1), indexes, completed)

    def _widened_for(self, tones: Ints) -> Memory:
        """Return the same sums, widened if need be to hold these tones' partials off the edges."""
        rows, width, count = self.hearings.shape
        down, up = self.coincidences.reach
        listed = tones.tolist()
        low = min(listed) + down - 1
        high = max(listed) + up + 1
        old_low = self.lowest if width > 1 else low  # An empty memory may lie anywhere.
        low = min(low, old_low)
        high = max(high, old_low + width - 1)
        new_width = high - low + 1
        if new_width == width:
            return self
        hearings = np.zeros((rows, new_width, count))
        pairs = np.zeros((rows, new_width))
        kept = slice(old_low - low, old_low - low + width)
        hearings[:, kept] = self.hearings
        pairs[:, kept] = self.pairs
        return Memory(self.coincidences, low, hearings, pairs)
