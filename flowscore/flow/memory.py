"""How well established each partial is: the paper's E, by a recurrence.

E sums over pairs of coinciding partials, and each pair fades by the same factor at every tone.
So two fading sums for each step of the tuning stand for the whole past:

    hearings[step, k]   what partial k would gain there by pairing with each earlier hearing
    pairs[step]         what the pairs that are already complete there give to any partial
"""

from __future__ import annotations

from math import exp
from typing import NamedTuple

import numpy as np

from flowscore.flow.arrays import Floats, Ints, clip, partial_heights
from flowscore.flow.model import FlowModel
from flowscore.flow.tuning import MIDDLE_C, SLACK

_NOWHERE = -(2**30)
"""The offset of a partial that is near no step. It is clipped to a memory's empty edge."""


class Coincidences:
    """The step that each partial of each tone falls on, and what a pair of partials is worth."""

    def __init__(self, model: FlowModel) -> None:
        tuning, heights = model.tuning, partial_heights(model).tolist()
        self.count = len(heights)
        self.fade = exp(-model.decay)

        def offset(tone: int, height: float) -> int:
            pitch = tuning.pitch(tone) + height
            step = tuning.nearest(pitch)
            near = abs(tuning.pitch(step) - pitch) < model.tolerance - SLACK
            return step - tone if near else _NOWHERE

        tones = range(MIDDLE_C, MIDDLE_C + (1 if tuning.is_equal else tuning.size))
        self.offsets: Ints = np.array([[offset(tone, up) for up in heights] for tone in tones])
        found = self.offsets[self.offsets != _NOWHERE]
        self.reach = int(found.min(initial=0)), int(found.max(initial=0))
        self.has_twins = any((np.diff(row[row != _NOWHERE]) == 0).any() for row in self.offsets)
        """Whether two partials of one tone can fall on the same step."""
        self.partials = np.arange(self.count)
        weights = np.array(model.weights)
        self.worth: Floats = np.outer(weights, weights)
        np.fill_diagonal(self.worth, np.minimum(model.repeat_cap, weights * weights))

    def steps(self, tones: Ints) -> Ints:
        """[..., partial]; far below any tone for a partial that coincides with nothing."""
        degrees = 0 if len(self.offsets) == 1 else (tones - MIDDLE_C) % len(self.offsets)
        steps: Ints = tones[..., None] + self.offsets[degrees]
        return steps


class Memory(NamedTuple):
    """The two sums for a batch of rows, over the steps from `lowest` up. Both edges stay zero."""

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
        hearings, pairs = self.hearings.take(rows, 0), self.pairs.take(rows, 0)
        return Memory(self.coincidences, self.lowest, hearings, pairs)

    def established(self, candidates: Ints) -> Floats:
        """E as [row, candidate, partial], for candidates [candidate] or [row, candidate]."""
        rows, width, count = self.hearings.shape
        steps = clip(self.coincidences.steps(candidates) - self.lowest, width - 1)
        if candidates.ndim == 1:
            cells = steps * count + self.coincidences.partials
            total: Floats = self.hearings.reshape(rows, width * count).take(cells, 1)
            pairs = self.pairs.take(steps, 1)
        else:
            steps += np.arange(0, rows * width, width)[:, None, None]
            total = self.hearings.take(steps * count + self.coincidences.partials)
            pairs = self.pairs.take(steps)
        if self.coincidences.has_twins:
            twins = steps[..., None] == steps[..., None, :]
            total = (twins * total[..., None, :]).sum(-1)
        total += pairs
        np.minimum(total, 1.0, out=total)
        return total

    def after(self, tones: Ints) -> Memory:
        """Each row, once it has heard its own tone."""
        before, fade = self._covering(tones), self.coincidences.fade
        hearings, pairs = before.hearings * fade, before.pairs * fade
        places, partials = before._heard(tones)
        before._add_hearings(hearings, places, partials)
        before._add_pairs(pairs, before.hearings, places, partials)
        return Memory(self.coincidences, before.lowest, hearings, pairs)

    def along(self, tones: Ints) -> Memory:
        """From one row, a row for each prefix of `tones`: the empty one first, the whole last."""
        start = self._covering(tones)
        places, partials = start._heard(tones)
        hearings = np.zeros((len(tones) + 1, *start.hearings.shape[1:]))
        pairs = np.zeros(hearings.shape[:2])
        hearings[0], pairs[0] = start.hearings[0], start.pairs[0]
        start._add_hearings(hearings[1:], places, partials)
        _accumulate(hearings, self.coincidences.fade)
        start._add_pairs(pairs[1:], hearings, places, partials)
        _accumulate(pairs, self.coincidences.fade)
        return Memory(self.coincidences, start.lowest, hearings, pairs)

    def _heard(self, tones: Ints) -> tuple[Ints, Ints]:
        """For each partial that falls on a step, its flat place in [row, step], and its number."""
        places, count = self.coincidences.steps(tones) - self.lowest, self.coincidences.count
        heard = (places.ravel() > 0).nonzero()[0]
        rows = heard // count
        return rows * self.pairs.shape[1] + places.take(heard), heard - rows * count

    def _add_hearings(self, hearings: Floats, places: Ints, partials: Ints) -> None:
        cells = (places * self.coincidences.count)[:, None] + self.coincidences.partials
        worth = self.coincidences.worth.take(partials, 0)
        np.add.at(hearings.reshape(-1), cells.reshape(-1), worth.reshape(-1))

    def _add_pairs(self, pairs: Floats, hearings: Floats, places: Ints, partials: Ints) -> None:
        completed = hearings.take(places * self.coincidences.count + partials)
        np.add.at(pairs.reshape(-1), places, completed * self.coincidences.fade)

    def _covering(self, tones: Ints) -> Memory:
        """The same sums, widened if need be so that these tones' partials lie inside the edges."""
        rows, width, count = self.hearings.shape
        down, up = self.coincidences.reach
        low, high = int(tones.min()) + down - 1, int(tones.max()) + up + 1
        old_low = self.lowest if width > 1 else low
        low, high = min(low, old_low), max(high, old_low + width - 1)
        if high - low + 1 == width:
            return self
        hearings, pairs = np.zeros((rows, high - low + 1, count)), np.zeros((rows, high - low + 1))
        kept = slice(old_low - low, old_low - low + width)
        hearings[:, kept], pairs[:, kept] = self.hearings, self.pairs
        return Memory(self.coincidences, low, hearings, pairs)


def _accumulate(sums: Floats, fade: float) -> None:
    """Add to each row what is left of the row before."""
    rows = iter(sums)
    earlier = next(rows)
    for row in rows:
        row += earlier * fade
        earlier = row
