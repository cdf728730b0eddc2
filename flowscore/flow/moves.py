"""Where a line can go and how smoothly. That depends on two intervals only, so it is tabulated."""

from __future__ import annotations

from math import ceil
from typing import NamedTuple

import numpy as np

from flowscore.flow.arrays import Flags, Floats, Ints, clip, partial_heights, pitches_of
from flowscore.flow.model import FlowModel
from flowscore.flow.tuning import SLACK

STOPS = -1
_LARGEST_TABLE = 400_000


class Moves(NamedTuple):
    """Flat arrays. Each line and interval has a cell, holding the move to the nearer partial.

    Where that is too close to call, `rival` is a further cell holding the other move.
    """

    target: Ints
    """The partial reached, or STOPS."""
    rival: Ints
    contested: Flags
    smoothness: Floats
    """A; 0 where the line stops."""
    clarity: Floats
    """C"""
    flow: Floats
    """A·C·D, which B and the line's share turn into its term of Φ."""
    gain: Floats
    """(1 - k)·A·C·h, which B turns into the strength that the line gains."""


class Lines(NamedTuple):
    """The lines of a batch, in order of row, then partial, then previous partial."""

    row: Ints
    slot: Ints
    """partial * (count + 1) + previous partial, where `count` as the previous means none."""
    partial: Ints

    @classmethod
    def at(cls, places: Ints, count: int) -> Lines:
        """The lines at these flat places of [row, slot]."""
        rows = places // (count * (count + 1))
        slots = places - rows * (count * (count + 1))
        return cls(rows, slots, slots // (count + 1))


class Geometry:
    """Finds the cells for lines and candidates: in one table, or afresh if that would be huge."""

    def __init__(self, model: FlowModel) -> None:
        self.model = model
        self.heights = partial_heights(model)
        self.count = len(self.heights)
        self.longest = model.max_jump + model.tolerance + SLACK
        self.weights = np.array(model.weights)
        self.importance = model.importance_weight * self.weights + (1 - model.importance_weight)
        self._continues = np.tile(np.arange(self.count + 1) < self.count, self.count)
        self._gaps = (self.heights[:, None] - np.append(self.heights, 0)).reshape(-1)
        self._table: Moves | None = None
        step = model.tuning.period / model.tuning.size
        # No line survives an interval this wide, so wider ones share its cells.
        self._widest = ceil((self.heights[-1] - self.heights[0] + self.longest) / step) + 1
        kinds = self.count**2 * 2 * self.longest / step + self.count
        if model.tuning.is_equal and kinds * 2 * self._widest <= _LARGEST_TABLE:
            self._tabulate(np.arange(-self._widest, self._widest + 1) * step)

    def possible(self, before: Ints, last: Ints) -> Flags:
        """[row, slot]: whether a line could have come that way from `before` to `last`."""
        return self._possible(self._semitones(before, last))

    def cells(self, lines: Lines, before: Ints, last: Ints, candidates: Ints) -> tuple[Moves, Ints]:
        """Moves, and the cell in them of each [line, candidate]."""
        if self._table is None:
            intervals = self._semitones(last[:, None], candidates)
            distinct, columns = np.unique(intervals, return_inverse=True)
            columns = columns.reshape(intervals.shape).take(lines.row, 0)
            slopes = self._slopes(lines.slot, self._semitones(before, last)[lines.row])
            moves = self._moves(lines.partial, slopes, distinct, columns)
            return moves, np.arange(columns.size).reshape(columns.shape)
        cells = self._column(candidates - last[:, None]).take(lines.row, 0)
        came_by = self._column(last - before) * len(self._gaps)
        cells += self._first_cell.take(came_by.take(lines.row) + lines.slot)[:, None]
        return self._table, cells

    def _tabulate(self, intervals: Floats) -> None:
        possible = self._possible(intervals)
        # A line that has just begun is the same whatever interval led to its tone.
        possible[1:, ~self._continues] = False
        came_by, slots = possible.nonzero()
        self._first_cell = np.zeros(possible.shape, np.intp)
        self._first_cell[came_by, slots] = np.arange(len(slots)) * len(intervals)
        self._first_cell[:, ~self._continues] = self._first_cell[0, ~self._continues]
        slopes = self._slopes(slots, intervals[came_by])
        columns = np.arange(len(intervals))[None]
        self._table = self._moves(slots // (self.count + 1), slopes, intervals, columns)

    def _column(self, steps: Ints) -> Ints:
        return clip(steps + self._widest, 2 * self._widest)

    def _semitones(self, start: Ints, end: Ints) -> Floats:
        return pitches_of(end, self.model.tuning) - pitches_of(start, self.model.tuning)

    def _possible(self, intervals: Floats) -> Flags:
        # Twice the slack: rounding must not hide a move that `_neighbours` allows.
        near: Flags = abs(intervals[:, None] + self._gaps) <= self.longest + SLACK
        return near | ~self._continues

    def _slopes(self, slots: Ints, intervals: Floats) -> Floats:
        """Δ: each line's last move."""
        slopes: Floats = (intervals + self._gaps[slots]) * self._continues[slots]
        return slopes

    def _neighbours(self, intervals: Floats) -> tuple[Ints, Floats, Floats]:
        """The two partials round each partial, the jumps to them, and their C.

        Each is [lower or higher, partial * interval]. A jump that is not allowed is infinite.
        """
        model, heights = self.model, self.heights
        origin = (heights[:, None] - intervals).reshape(-1)

        def within(distance: float) -> tuple[Ints, Ints]:
            first = heights.searchsorted(origin - distance - SLACK)
            return first, heights.searchsorted(origin + distance + SLACK, "right") - 1

        up, down = within(model.tolerance)
        targets = np.stack([np.minimum(up, down), np.maximum(up, down)])
        jumps = np.append(heights, np.inf)[targets] - origin
        jumps[abs(jumps) > self.longest] = np.inf
        jumps[1, up == down] = np.inf
        first, last = within(model.interference + model.tolerance)
        others = last - first + 1 - ((first <= targets) & (targets <= last))
        return targets, jumps, np.where(others > 0, 1 - model.clarity_weight, 1.0)

    def _moves(self, partials: Ints, slopes: Floats, intervals: Floats, columns: Ints) -> Moves:
        """A cell for each [line, column], where a column is a place in `intervals`."""
        model = self.model
        targets, jumps, clarities = self._neighbours(intervals)
        places = (partials * len(intervals))[:, None] + columns
        misses = jumps.take(places, 1)
        sharpest = model.max_turn + 2 * model.tolerance + SLACK
        barred = abs(misses - slopes[:, None]) > sharpest
        misses -= (model.momentum * slopes)[:, None]
        np.abs(misses, out=misses)
        misses[barred] = np.inf
        low, high = misses = misses.reshape(2, -1)
        higher = high < low - SLACK
        margin = model.close_call + SLACK
        contested = (high <= low + margin) & (low <= high + margin) & (low < np.inf)

        # The nearer moves that go on, then the rivals.
        going, disputed = (np.minimum(low, high) < np.inf).nonzero()[0], contested.nonzero()[0]
        size, rivals = len(low) + len(disputed), len(low) + np.arange(len(disputed))
        cells, sources = np.append(going, rivals), np.append(going, disputed)
        sides = np.append(higher[going], ~higher[disputed])
        chosen = places.take(sources) + sides * targets.shape[1]
        miss = misses.take(sources + sides * len(low))
        nearness = np.exp(-model.smoothness_falloff * miss * miss)
        smoothness = model.smoothness_weight * nearness + (1 - model.smoothness_weight)
        target, clarity = targets.take(chosen), clarities.take(chosen)
        quality = smoothness * clarity
        gain = (1 - model.persistence) * quality * self.weights[target]

        moves = Moves(
            np.full(size, STOPS), np.zeros(len(low), np.intp), contested, *np.zeros((4, size))
        )
        moves.rival[disputed] = rivals
        moves.target[cells], moves.smoothness[cells] = target, smoothness
        moves.clarity[cells], moves.gain[cells] = clarity, gain
        moves.flow[cells] = quality * self.importance[target]
        return moves
