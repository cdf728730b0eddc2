"""The slots that lines occupy, and the tables in which their moves are looked up."""

from __future__ import annotations

from math import ceil
from typing import NamedTuple

import numpy as np

from flowscore.flow.arrays import Flags, Floats, Ints, clip, partial_heights, pitches_of
from flowscore.flow.model import FlowModel
from flowscore.flow.moves import Moves, importances, longest_jump, moves_of
from flowscore.flow.tuning import SLACK

NO_LINE = -1.0
_USUAL_REACH = 24
"""Semitones. Most work needs no wider interval, and so only a table a quarter the size."""
_LARGEST_TABLE = 1_000_000


class Lines(NamedTuple):
    """The lines of a batch, in order of row, then partial, then previous partial."""

    row: Ints
    slot: Ints
    """partial * (count + 1) + previous partial, where `count` as the previous means none."""
    partial: Ints
    home: Ints
    """row * count + partial"""


class _Table(NamedTuple):
    moves: Moves
    first_cell: Ints
    """[interval that led to the last tone, slot]; the next interval counts on from that cell."""


class Geometry:
    """Finds the moves of lines: in a table, or afresh if the tuning is unequal or very fine."""

    def __init__(self, model: FlowModel) -> None:
        self.model = model
        self.heights = partial_heights(model)
        self.count = len(self.heights)
        self.importance = importances(model)
        self._continues = np.tile(np.arange(self.count + 1) < self.count, self.count)
        self.beginning = np.full((1, len(self._continues)), NO_LINE)
        """One row of slots, in which every partial begins a line."""
        self.beginning[0, ~self._continues] = model.initial_strength * np.array(model.weights)
        self._gaps = (self.heights[:, None] - np.append(self.heights, 0)).reshape(-1)
        self._step = model.tuning.period / model.tuning.size
        # No line survives an interval this wide, so wider ones share its cells.
        span = self.heights[-1] - self.heights[0] + longest_jump(model)
        self._widest = ceil(span / self._step) + 1
        self._usual = min(self._widest, ceil(_USUAL_REACH / self._step))
        kinds = self.count**2 * 2 * longest_jump(model) / self._step + self.count
        self._affordable = _LARGEST_TABLE / kinds / 2 if model.tuning.is_equal else 0
        self._tables: dict[int, _Table] = {}

    def lines_at(self, places: Ints) -> Lines:
        """The lines at these flat places of [row, slot]."""
        homes = places // (self.count + 1)
        rows = homes // self.count
        return Lines(rows, places - rows * len(self._gaps), homes - rows * self.count, homes)

    def possible(self, before: Ints, last: Ints) -> Flags:
        """[row, slot]: whether a line could have come that way from `before` to `last`."""
        return self._possible(self._semitones(before, last))

    def cells(self, lines: Lines, before: Ints, last: Ints, candidates: Ints) -> tuple[Moves, Ints]:
        """Moves, and the cell in them of each [line, candidate]."""
        intervals = np.empty((len(last), candidates.shape[-1] + 1), np.intp)
        came_by, going_by = intervals[:, 0], intervals[:, 1:]
        np.subtract(last, before, out=came_by)
        np.subtract(candidates, last[:, None], out=going_by)
        needed = np.maximum.reduce(abs(intervals), None, initial=0)
        reach = self._usual if needed <= self._usual else self._widest
        if reach > self._affordable:
            return self._afresh(lines, before, last, candidates)
        if reach not in self._tables:
            self._tables[reach] = self._tabulate(np.arange(-reach, reach + 1) * self._step)
        moves, first_cell = self._tables[reach]
        intervals += reach
        if needed > reach:
            clip(intervals, 2 * reach)
        cells = going_by.take(lines.row, 0)
        cells += first_cell[came_by.take(lines.row), lines.slot, None]
        return moves, cells

    def _afresh(
        self, lines: Lines, before: Ints, last: Ints, candidates: Ints
    ) -> tuple[Moves, Ints]:
        intervals = self._semitones(last[:, None], candidates)
        distinct, columns = np.unique(intervals, return_inverse=True)
        columns = columns.reshape(intervals.shape).take(lines.row, 0)
        slopes = self._slopes(lines.slot, self._semitones(before, last)[lines.row])
        moves = moves_of(self.model, lines.partial, slopes, distinct, columns)
        return moves, np.arange(columns.size).reshape(columns.shape)

    def _tabulate(self, intervals: Floats) -> _Table:
        possible = self._possible(intervals)
        # A line that has just begun is the same whatever interval led to its tone.
        possible[1:, ~self._continues] = False
        came_by, slots = possible.nonzero()
        first_cell = np.zeros(possible.shape, np.intp)
        first_cell[came_by, slots] = np.arange(len(slots)) * len(intervals)
        first_cell[:, ~self._continues] = first_cell[0, ~self._continues]
        partials, slopes = slots // (self.count + 1), self._slopes(slots, intervals[came_by])
        columns = np.arange(len(intervals))[None]
        return _Table(moves_of(self.model, partials, slopes, intervals, columns), first_cell)

    def _semitones(self, start: Ints, end: Ints) -> Floats:
        tuning = self.model.tuning
        return pitches_of(end, tuning) - pitches_of(start, tuning)

    def _possible(self, intervals: Floats) -> Flags:
        # Slack again: rounding must not hide a move that was allowed.
        near: Flags = abs(intervals[:, None] + self._gaps) <= longest_jump(self.model) + SLACK
        return near | ~self._continues

    def _slopes(self, slots: Ints, intervals: Floats) -> Floats:
        slopes: Floats = (intervals + self._gaps[slots]) * self._continues[slots]
        return slopes
