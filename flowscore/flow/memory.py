"""How well established each partial is: the paper's E, by a recurrence.

E sums over pairs of coinciding partials, and each pair fades by the same factor at every tone.
So two fading sums for each step of the tuning stand for the whole past:

    hearings[step, k]   what partial k would gain there by pairing with each earlier hearing
    pairs[step]         what the pairs that are already complete there give to any partial
"""

from __future__ import annotations

from itertools import pairwise
from math import ceil, exp
from typing import NamedTuple

import numpy as np

from flowscore.flow.arrays import Flags, Floats, Ints, clip, partial_heights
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
            return step - tone if near or tuning.is_free else _NOWHERE

        steps_within = ceil((model.tolerance - SLACK) * tuning.size / tuning.period) - 1
        self.spread = steps_within if tuning.is_free else 0
        """In free tuning, a partial is also heard on this many steps to either side of its own."""
        tones = range(MIDDLE_C, MIDDLE_C + (1 if tuning.is_equal else tuning.size))
        self.offsets: Ints = np.array([[offset(tone, up) for up in heights] for tone in tones])
        found = self.offsets[self.offsets != _NOWHERE]
        self.reach = (
            int(found.min(initial=0)) - self.spread,
            int(found.max(initial=0)) + self.spread,
        )
        self.has_twins = any(
            (np.diff(row[row != _NOWHERE]) <= 2 * self.spread).any() for row in self.offsets
        )
        """Whether two partials of one tone can be heard on the same step."""
        self.partials = np.arange(self.count)
        weights = np.array(model.weights)
        self.worth: Floats = np.outer(weights, weights)
        np.fill_diagonal(self.worth, np.minimum(model.repeat_cap, weights * weights))

    def steps(self, tones: Ints) -> Ints:
        """[..., partial]; far below any tone for a partial that coincides with nothing."""
        degrees = 0 if len(self.offsets) == 1 else (tones - MIDDLE_C) % len(self.offsets)
        steps: Ints = tones[..., None] + self.offsets[degrees]
        return steps

    def meet(self, steps: Ints, others: Ints) -> Flags:
        """Whether partials on these steps coincide."""
        return (abs(steps - others) <= self.spread) & (steps > _NOWHERE // 2)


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
        coincidences, exact = self.coincidences, self.coincidences.steps(candidates)
        steps = clip(exact - self.lowest, width - 1)
        if candidates.ndim == 1 and not coincidences.has_twins:
            cells = steps * count + coincidences.partials
            total = self.hearings.reshape(rows, width * count).take(cells, 1)
            pairs = self.pairs.take(steps, 1)
        else:
            steps = steps + np.arange(0, rows * width, width)[:, None, None]
            pairs = self.pairs.take(steps)
            if coincidences.has_twins:
                twins = coincidences.meet(exact[..., None], exact[..., None, :])
                total = (self.hearings.reshape(-1, count).take(steps, 0) * twins).sum(-1)
            else:
                total = self.hearings.take(steps * count + coincidences.partials)
        total += pairs
        capped: Floats = np.minimum(total, 1.0, out=total)
        return capped

    def after(self, tones: Ints, rows: Ints | None = None) -> Memory:
        """Each row, or each of `rows`, once it has heard its own tone."""
        after = self._covering(tones).select(np.arange(len(tones)) if rows is None else rows)
        _, _, hearings, pairs = after
        places, partials = after._heard(tones)
        after._add_pairs(pairs, places, partials)
        pairs *= self.coincidences.fade
        hearings *= self.coincidences.fade
        after._add_hearings(hearings, places, partials)
        return after

    def along(self, tones: Ints) -> Memory:
        """From one row, a row for each prefix of `tones`: the empty one first, the whole last."""
        start, fade = self._covering(tones), self.coincidences.fade
        hearings = np.zeros((len(tones) + 1, *start.hearings.shape[1:]))
        pairs = np.zeros(hearings.shape[:2])
        whole = Memory(self.coincidences, start.lowest, hearings, pairs)
        places, partials = whole._heard(tones)
        hearings[0] = start.hearings[0]
        whole._add_hearings(hearings[1:], places, partials)
        for earlier, row in pairwise(hearings):
            row += earlier * fade
        whole._add_pairs(pairs[1:], places, partials)
        pairs *= fade
        pairs[0] = start.pairs[0]
        # These rows are short, so it pays to add them in strides that double.
        for stride in (2**power for power in range(len(tones).bit_length())):
            pairs[stride:] += pairs[:-stride] * fade**stride
        return whole

    def _heard(self, tones: Ints) -> tuple[Ints, Ints]:
        """Each flat place in [row, step] where a partial is heard, and that partial's number."""
        places = self.coincidences.steps(tones) - self.lowest
        rows, partials = (places > 0).nonzero()
        places = rows * self.pairs.shape[1] + places[rows, partials]
        if spread := self.coincidences.spread:
            around = np.arange(-spread, spread + 1)
            return (places[:, None] + around).ravel(), partials.repeat(len(around))
        return places, partials

    def _add_hearings(self, hearings: Floats, places: Ints, partials: Ints) -> None:
        worth = self.coincidences.worth.take(partials, 0)
        by_step = hearings.reshape(-1, self.coincidences.count)
        if self.coincidences.has_twins:
            np.add.at(by_step, places, worth)
        else:
            by_step[places] = worth + by_step.take(places, 0)

    def _add_pairs(self, pairs: Floats, places: Ints, partials: Ints) -> None:
        completed = self.hearings.take(places * self.coincidences.count + partials)
        np.add.at(pairs.reshape(-1), places, completed)

    def _covering(self, tones: Ints) -> Memory:
        """The same sums, widened if need be so that these tones' partials lie inside the edges."""
        rows, width, count = self.hearings.shape
        down, up = self.coincidences.reach
        listed = tones.tolist()
        low, high = min(listed) + down - 1, max(listed) + up + 1
        old_low = self.lowest if width > 1 else low
        low, high = min(low, old_low), max(high, old_low + width - 1)
        if high - low + 1 == width:
            return self
        hearings, pairs = np.zeros((rows, high - low + 1, count)), np.zeros((rows, high - low + 1))
        kept = slice(old_low - low, old_low - low + width)
        hearings[:, kept], pairs[:, kept] = self.hearings, self.pairs
        return Memory(self.coincidences, low, hearings, pairs)
