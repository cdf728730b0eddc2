"""Many partial melodies at once, each reduced to what its next tone's flow depends on."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flowscore.flow.arrays import Floats, Ints
from flowscore.flow.geometry import NO_LINE, Geometry
from flowscore.flow.memory import Coincidences, Memory
from flowscore.flow.model import FlowModel
from flowscore.flow.moves import STOPS
from flowscore.flow.outcome import Outcome
from flowscore.flow.tuning import MIDDLE_C


@lru_cache(maxsize=8)
def _tables(model: FlowModel) -> tuple[Geometry, Coincidences]:
    return Geometry(model), Coincidences(model)


class FlowState:
    """A batch of rows, never changed. A step costs the same however long the melodies are."""

    __slots__ = ("before", "geometry", "last", "memory", "slots")

    def __init__(
        self, geometry: Geometry, memory: Memory, before: Ints, last: Ints, slots: Floats
    ) -> None:
        self.geometry, self.memory = geometry, memory
        self.before, self.last = before, last
        """Each row's last two tones."""
        self.slots = slots
        """[row, slot]: the strength of the line in each slot (see Lines), or NO_LINE."""

    @classmethod
    def begin(cls, model: FlowModel, rows: int = 1) -> FlowState:
        """Rows with no tones yet."""
        geometry, coincidences = _tables(model)
        slots = np.full((rows, geometry.count * (geometry.count + 1)), NO_LINE)
        tones = np.full(rows, MIDDLE_C)
        return cls(geometry, Memory.empty(coincidences, rows), tones, tones, slots)

    def __len__(self) -> int:
        return len(self.last)

    def flows(self, candidates: ArrayLike) -> Floats:
        """Φ as [row, candidate], for candidates [candidate] or [row, candidate]."""
        return self.outcome(np.asarray(candidates, np.intp)).flows()

    def offer(self, candidates: ArrayLike) -> Offer:
        """Weigh one list of candidates for all the rows, with a view to taking some of them."""
        tones = np.array(candidates, np.intp)
        outcome = self.outcome(tones)
        return Offer(outcome.flows(), self, tones, outcome)

    def after(self, tones: ArrayLike) -> FlowState:
        """The batch once each row has taken its own tone."""
        added = np.array(tones, np.intp)
        if added.shape != self.last.shape:
            raise ValueError(f"{len(self)} rows need {len(self)} tones, not {added.shape}")
        if not len(self):
            return self
        outcome = self.outcome(added[:, None])
        everyone = np.arange(len(outcome.cells))
        slots = _arrived(self.geometry, outcome, everyone, everyone, outcome.lines.row, len(self))
        return FlowState(self.geometry, self.memory.after(added), self.last, added, slots)

    def select(self, rows: ArrayLike) -> FlowState:
        """The given rows, in that order; one may be taken many times."""
        kept = np.asarray(rows, np.intp)
        before, last, slots = self.before.take(kept), self.last.take(kept), self.slots.take(kept, 0)
        return FlowState(self.geometry, self.memory.select(kept), before, last, slots)

    def outcome(self, candidates: Ints, places: Ints | None = None) -> Outcome:
        """What each candidate does to the active lines, or to those at these places in `slots`."""
        if places is None:
            places = (self.slots.ravel() >= 0).nonzero()[0]
        lines = self.geometry.lines_at(places)
        moves, cells = self.geometry.cells(lines, self.before, self.last, candidates)
        established = self.memory.established(candidates)
        strengths = self.slots.take(places)
        return Outcome(self.geometry.model, lines, strengths, moves, cells, established)


class Offer(NamedTuple):
    flows: Floats
    """Φ as [row, candidate]."""
    state: FlowState
    candidates: Ints
    outcome: Outcome

    def take(self, rows: Ints, columns: Ints) -> FlowState:
        """As `select(rows).after(candidates[columns])`, without following the lines again."""
        state, outcome, tones = self.state, self.outcome, self.candidates.take(columns)
        counts = outcome.counts.take(rows)
        new_rows = np.arange(len(rows)).repeat(counts)
        lines = (outcome.firsts.take(rows) + counts - counts.cumsum()).take(new_rows)
        lines += np.arange(len(lines))
        moves = lines * len(self.candidates) + columns.take(new_rows)
        slots = _arrived(state.geometry, outcome, lines, moves, new_rows, len(rows))
        memory = state.memory.after(tones, rows)
        return FlowState(state.geometry, memory, state.last.take(rows), tones, slots)


def _arrived(
    geometry: Geometry, outcome: Outcome, lines: Ints, moves: Ints, rows: Ints, row_count: int
) -> Floats:
    """New slots, once each of `lines` has made its move (a flat place in the outcome)."""
    count, targets = geometry.count, outcome.target.take(moves)
    going = (targets != STOPS).nonzero()[0]
    homes = (rows * count + targets).take(going) * (count + 1)
    lines = lines.take(going)
    slots = geometry.beginning.repeat(row_count, 0)
    slots.put(homes + count, NO_LINE)
    homes += outcome.lines.partial.take(lines)
    # Lines that join meet in one slot, which keeps the strongest.
    np.maximum.at(slots.ravel(), homes, outcome.new_strengths(lines, moves.take(going)))
    return slots
