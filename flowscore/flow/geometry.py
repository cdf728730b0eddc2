"""Numbers the flow lines of a melody, and looks up where each can move.

A flow line is a chain of nearby partials through successive tones. Two lines that share their last
two partials have joined, so a line is identified by the partial that it stands on and the one that
it came from. Each such pair has a slot:

    slot = partial * (count + 1) + previous partial

`count` is the number of partials; as the previous partial, it means that the line has just begun. A
melody's lines are then one row of slots, and a batch of melodies is an array [row, slot]. With 12
partials, numbered from 0, the line that came from partial 2 to partial 3 has slot 3 * 13 + 2.

A tone is a numbered step of the tuning, and its partials are its harmonics.

A line's possible moves depend only on its slot, the interval into the last tone, and the interval
to the next. So for an equal tuning they are worked out once, in a table (`Moves`) with an entry, or
cell, for each combination of the three.
"""

from __future__ import annotations

from math import ceil
from typing import NamedTuple

import numpy as np

from flowscore.flow.arrays import Bools, Floats, Ints, clip, partial_heights, pitches_of
from flowscore.flow.model import FlowModel
from flowscore.flow.moves import Moves, importances, longest_jump, moves_of
from flowscore.flow.tuning import SLACK

NO_LINE = -1.0
"""The strength held by an empty slot."""
_USUAL_SEMITONES = 24
"""Most work needs no wider interval than this, and so only a table a quarter the size."""
_MOST_CELLS = 1_000_000
"""Roughly the size of the largest table that is worth building."""


class Lines(NamedTuple):
    """The lines of a batch, in order of row, then partial, then previous partial."""

    row: Ints
    slot: Ints
    partial: Ints
    row_partial: Ints
    """row * count + partial, which is equal for lines that stand on one partial of one row."""


class _Table(NamedTuple):
    """The moves of every possible line, for all intervals up to some reach in either direction."""

    moves: Moves
    first_cell: Ints
    """[interval into the last tone, slot]: the first of a run of cells, one per next interval."""


class Geometry:
    """Finds the moves of lines: in a table, or each time if the tuning is unequal or very fine.

    In its methods, `before` and `last` are the last two tones of each row.
    """

    def __init__(self, model: FlowModel) -> None:
        self.model = model
        self.heights = partial_heights(model)
        self.count = len(self.heights)
        self.importance = importances(model)
        self._has_previous = np.tile(np.arange(self.count + 1) < self.count, self.count)
        """[slot]: False for the slots of lines that have just begun."""
        self.beginning = np.full((1, len(self._has_previous)), NO_LINE)
        """One row of slots, in which every partial begins a line."""
        self.beginning[0, ~self._has_previous] = model.initial_strength * np.array(model.weights)
        self._rises = (self.heights[:, None] - np.append(self.heights, 0)).reshape(-1)
        """[slot]: the semitones from the previous partial up to the partial, within one tone."""

        # A reach is the widest interval that a table covers, in steps of the tuning.
        self._step = model.tuning.period / model.tuning.size
        # No line survives an interval this wide, so wider ones share its cells.
        span = self.heights[-1] - self.heights[0] + longest_jump(model)
        self._widest_reach = ceil(span / self._step) + 1
        self._usual_reach = min(self._widest_reach, ceil(_USUAL_SEMITONES / self._step))
        possible_lines = self.count**2 * 2 * longest_jump(model) / self._step + self.count
        self._affordable_reach = _MOST_CELLS / possible_lines / 2 if model.tuning.is_equal else 0
        """The widest reach whose table is small enough to build; 0 if the tuning can have none."""
        self._tables: dict[int, _Table] = {}
        """By reach. Each is built when it is first needed."""

    def lines_at(self, indexes: Ints) -> Lines:
        """Return the lines at these flat indexes into [row, slot]."""
        row_partials = indexes // (self.count + 1)
        rows = row_partials // self.count
        slots = indexes - rows * len(self._rises)
        return Lines(rows, slots, row_partials - rows * self.count, row_partials)

    def possible(self, before: Ints, last: Ints) -> Bools:
        """Return, as [row, slot], whether the move from `before` to `last` can fill a slot."""
        return self._reachable_slots(self._semitones(before, last))

    def cells(self, lines: Lines, before: Ints, last: Ints, candidates: Ints) -> tuple[Moves, Ints]:
        """Return a table of moves, and the cell in it of each [line, candidate].

        `candidates` are the next tones, as [candidate] or [row, candidate].
        """
        # Each row holds the interval into its last tone, and then those to its candidates.
        intervals = np.empty((len(last), candidates.shape[-1] + 1), np.intp)
        came_by, going_by = intervals[:, 0], intervals[:, 1:]
        np.subtract(last, before, out=came_by)
        np.subtract(candidates, last[:, None], out=going_by)
        needed = np.maximum.reduce(abs(intervals), None, initial=0)
        reach = self._usual_reach if needed <= self._usual_reach else self._widest_reach
        if reach > self._affordable_reach:
            return self._untabulated_cells(lines, before, last, candidates)
        if reach not in self._tables:
            self._tables[reach] = self._tabulate(np.arange(-reach, reach + 1) * self._step)
        moves, first_cell = self._tables[reach]
        intervals += reach  # Now `came_by` and `going_by`, which are views, index the table.
        if needed > reach:
            clip(intervals, 2 * reach)
        cells = going_by.take(lines.row, 0)
        cells += first_cell[came_by.take(lines.row), lines.slot, None]
        return moves, cells

    def _untabulated_cells(
        self, lines: Lines, before: Ints, last: Ints, candidates: Ints
    ) -> tuple[Moves, Ints]:
        """Return what `cells` does, by working out the moves of just these lines."""
        intervals = self._semitones(last[:, None], candidates)
        distinct, columns = np.unique(intervals, return_inverse=True)
        columns = columns.reshape(intervals.shape).take(lines.row, 0)
        slopes = self._slopes(lines.slot, self._semitones(before, last)[lines.row])
        moves = moves_of(self.model, lines.partial, slopes, distinct, columns)
        return moves, np.arange(columns.size).reshape(columns.shape)

    def _tabulate(self, intervals: Floats) -> _Table:
        """Build the table for every pair of these intervals, which are in semitones."""
        possible = self._reachable_slots(intervals)
        # A line that has just begun is the same whatever interval led to its tone. So it gets cells
        # only under the first interval, and the others share them.
        possible[1:, ~self._has_previous] = False
        came_by, slots = possible.nonzero()
        first_cell = np.zeros(possible.shape, np.intp)
        first_cell[came_by, slots] = np.arange(len(slots)) * len(intervals)
        first_cell[:, ~self._has_previous] = first_cell[0, ~self._has_previous]
        partials, slopes = slots // (self.count + 1), self._slopes(slots, intervals[came_by])
        columns = np.arange(len(intervals))[None]
        return _Table(moves_of(self.model, partials, slopes, intervals, columns), first_cell)

    def _semitones(self, start: Ints, end: Ints) -> Floats:
        tuning = self.model.tuning
        return pitches_of(end, tuning) - pitches_of(start, tuning)

    def _reachable_slots(self, intervals: Floats) -> Bools:
        """Return, as [interval, slot], whether a line can be in a slot after an interval."""
        # The longest jump has slack already. With more, rounding cannot hide an allowed move.
        near: Bools = abs(intervals[:, None] + self._rises) <= longest_jump(self.model) + SLACK
        return near | ~self._has_previous

    def _slopes(self, slots: Ints, intervals: Floats) -> Floats:
        """Return how many semitones each line last moved; 0 for one that has just begun."""
        slopes: Floats = (intervals + self._rises[slots]) * self._has_previous[slots]
        return slopes
