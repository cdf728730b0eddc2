"""Many partial melodies at once, each reduced to what its next tone's flow depends on."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from flowscore.flow.arrays import Floats, Ints
from flowscore.flow.geometry import NO_LINE, Geometry, Lines
from flowscore.flow.memory import Coincidences, Memory
from flowscore.flow.model import FlowModel
from flowscore.flow.moves import STOPS
from flowscore.flow.outcome import Outcome
from flowscore.flow.tuning import MIDDLE_C


@lru_cache(maxsize=8)
def _tables(model: FlowModel) -> tuple[Geometry, Coincidences]:
    return Geometry(model), Coincidences(model)


@dataclass(frozen=True, eq=False)
class FlowState:
    """An immutable batch of rows. A step costs the same however long the melodies are."""

    geometry: Geometry
    memory: Memory
    before: Ints
    last: Ints
    """Each row's last tone; `before` is the one before it."""
    slots: Floats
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
        tones = np.asarray(candidates, np.intp)
        if not (len(self.strengths) and tones.size):
            return np.zeros((len(self), tones.shape[-1]))
        return self.flows_of(self.outcome(tones))

    def after(self, tones: ArrayLike) -> FlowState:
        """The batch once each row has taken its own tone."""
        added = np.array(tones, np.intp)
        if added.shape != self.last.shape:
            raise ValueError(f"{len(self)} rows need {len(self)} tones, not {added.shape}")
        if not len(self):
            return self
        outcome, count = self.outcome(added[:, None]), self.geometry.count
        going = (outcome.target.ravel() != STOPS).nonzero()[0]
        strengths = self.geometry.model.persistence * self.strengths + outcome.gains().ravel()
        homes = outcome.reached.take(going) * (count + 1)
        slots = self.geometry.beginning.repeat(len(self), 0)
        slots.put(homes + count, NO_LINE)
        # Lines that join meet in one slot, which keeps the strongest.
        np.maximum.at(slots.ravel(), homes + self.lines.partial.take(going), strengths.take(going))
        return FlowState(self.geometry, self.memory.after(added), self.last, added, slots)

    def select(self, rows: ArrayLike) -> FlowState:
        """The given rows, in that order; one may be taken many times."""
        kept = np.asarray(rows, np.intp)
        before, last, slots = self.before.take(kept), self.last.take(kept), self.slots.take(kept, 0)
        return FlowState(self.geometry, self.memory.select(kept), before, last, slots)

    def outcome(self, candidates: Ints, lines: Lines | None = None) -> Outcome:
        """What each candidate does to the active lines, or to any others that could be here."""
        lines = lines or self.lines
        moves, cells = self.geometry.cells(lines, self.before, self.last, candidates)
        established = self.memory.established(candidates)
        return Outcome(self.geometry.model, lines, moves, cells, established)

    def flows_of(self, outcome: Outcome) -> Floats:
        model = self.geometry.model
        terms = outcome.moves.flow.take(outcome.cells)
        terms *= outcome.establishment
        terms *= self.shares[:, None]
        terms.put(outcome.joined(self.strengths), 0)
        flows: Floats = np.add.reduceat(terms, self.firsts)
        if model.stop_penalty or model.stray_penalty:
            return np.maximum(flows - outcome.penalties(self.shares, self.firsts), 0)
        return flows

    @cached_property
    def _active(self) -> Ints:
        return (self.slots.ravel() >= 0).nonzero()[0]

    @cached_property
    def lines(self) -> Lines:
        return Lines.at(self._active, self.geometry.count)

    @cached_property
    def strengths(self) -> Floats:
        return self.slots.take(self._active)

    @cached_property
    def firsts(self) -> Ints:
        """Each row's first line."""
        return self.lines.row.searchsorted(np.arange(len(self)))

    @cached_property
    def shares(self) -> Floats:
        """Each line's part of its row's strength; 0 where extreme constants leave none at all."""
        totals = np.maximum(np.bincount(self.lines.row, self.strengths), 1e-300)
        shares: Floats = self.strengths / totals.take(self.lines.row)
        return shares
