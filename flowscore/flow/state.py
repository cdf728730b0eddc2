"""The flow engine: a batch of melodies in progress, ready to score candidates for their next tones.

The flow of a tone, Φ, says how well it continues the melody's flow lines, which are chains of
nearby partials through successive tones. It depends only on the last two tones, the strength of
each line, and a fading memory of the partials heard. A row of a `FlowState` holds just that for one
melody, so a step costs the same however long the melody is.

A tone is a numbered step of the tuning, and its partials are its harmonics. Each line has a slot,
numbered by the partial that it stands on and the one that it came from.
"""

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
    """An immutable batch of melodies, one to a row.

    >>> state = FlowState.begin(FlowModel()).after([64]).after([62]).after([60])
    >>> state.flows([59, 61]).round(3).tolist()
    [[0.268, 0.187]]
    """

    __slots__ = ("before", "geometry", "last", "memory", "slots")

    def __init__(
        self, geometry: Geometry, memory: Memory, before: Ints, last: Ints, slots: Floats
    ) -> None:
        self.geometry = geometry
        self.memory = memory
        self.before = before
        """[row]: the tone before the last."""
        self.last = last
        """[row]: the last tone."""
        self.slots = slots
        """[row, slot]: the strength of the line in each slot (see `geometry`), or NO_LINE."""

    @classmethod
    def begin(cls, model: FlowModel, rows: int = 1) -> FlowState:
        """Return a batch of melodies with no tones yet."""
        geometry, coincidences = _tables(model)
        slots = np.full((rows, geometry.count * (geometry.count + 1)), NO_LINE)
        tones = np.full(rows, MIDDLE_C)
        return cls(geometry, Memory.empty(coincidences, rows), tones, tones, slots)

    def __len__(self) -> int:
        return len(self.last)

    def flows(self, candidates: ArrayLike) -> Floats:
        """Return Φ as [row, candidate], for candidates [candidate] or [row, candidate]."""
        return self.outcome(np.asarray(candidates, np.intp)).flows()

    def offer(self, candidates: ArrayLike) -> Offer:
        """Score one list of candidates for every row, keeping the work for `Offer.take`."""
        tones = np.array(candidates, np.intp)
        outcome = self.outcome(tones)
        return Offer(outcome.flows(), self, tones, outcome)

    def after(self, tones: ArrayLike) -> FlowState:
        """Return the batch with one of `tones` added to each row."""
        added = np.array(tones, np.intp)
        if added.shape != self.last.shape:
            raise ValueError(f"{len(self)} rows need {len(self)} tones, not {added.shape}")
        if not len(self):
            return self
        outcome = self.outcome(added[:, None])
        all_lines = np.arange(len(outcome.cells))
        slots = _slots_after(
            self.geometry,
            outcome,
            lines=all_lines,
            moves=all_lines,  # With one candidate, a line's move has the line's own index.
            rows=outcome.lines.row,
            row_count=len(self),
        )
        return FlowState(self.geometry, self.memory.after(added), self.last, added, slots)

    def select(self, rows: ArrayLike) -> FlowState:
        """Return a batch of the given rows, in that order. A row may be taken many times."""
        kept = np.asarray(rows, np.intp)
        before, last = self.before.take(kept), self.last.take(kept)
        slots = self.slots.take(kept, 0)
        return FlowState(self.geometry, self.memory.select(kept), before, last, slots)

    def outcome(self, candidates: Ints, indexes: Ints | None = None) -> Outcome:
        """Follow the lines into each candidate.

        With `indexes`, which are flat indexes into `slots`, follow the lines there, active or not.
        """
        if indexes is None:
            indexes = (self.slots.ravel() >= 0).nonzero()[0]  # NO_LINE is negative.
        lines = self.geometry.lines_at(indexes)
        moves, cells = self.geometry.cells(lines, self.before, self.last, candidates)
        established = self.memory.established(candidates)
        strengths = self.slots.take(indexes)
        return Outcome(self.geometry.model, lines, strengths, moves, cells, established)


class Offer(NamedTuple):
    """Candidates that have been scored for every row of a state, of which some may be taken."""

    flows: Floats
    """Φ as [row, candidate]."""
    state: FlowState
    candidates: Ints
    outcome: Outcome

    def take(self, rows: Ints, columns: Ints) -> FlowState:
        """Return `state.select(rows).after(candidates[columns])`, reusing the work of scoring."""
        state, outcome = self.state, self.outcome
        tones = self.candidates.take(columns)
        # List the lines of each chosen row in turn, with the new row that each belongs to. If the
        # chosen rows have lines 5 to 6 and 0 to 2, `lines` is [5, 6, 0, 1, 2], and `new_rows` is
        # [0, 0, 1, 1, 1].
        counts = outcome.line_counts.take(rows)
        new_rows = np.arange(len(rows)).repeat(counts)
        lines = (outcome.first_lines.take(rows) + counts - counts.cumsum()).take(new_rows)
        lines += np.arange(len(lines))
        moves = lines * len(self.candidates) + columns.take(new_rows)
        slots = _slots_after(state.geometry, outcome, lines, moves, new_rows, len(rows))
        memory = state.memory.after(tones, rows)
        return FlowState(state.geometry, memory, state.last.take(rows), tones, slots)


def _slots_after(
    geometry: Geometry, outcome: Outcome, lines: Ints, moves: Ints, rows: Ints, row_count: int
) -> Floats:
    """Return the new strengths, as [row, slot], once each of `lines` has made its move.

    For each line, `moves` has a flat index into the outcome's [line, candidate], and `rows` has
    the new row that it belongs to.
    """
    count = geometry.count
    targets = outcome.target.take(moves)
    going = (targets != STOPS).nonzero()[0]
    lines = lines.take(going)
    # A target partial has a slot for each previous partial, and then one for a new line.
    first_slots = (rows * count + targets).take(going) * (count + 1)
    slots = geometry.beginning.repeat(row_count, 0)
    slots.put(first_slots + count, NO_LINE)  # A partial that continues a line begins none.
    arrivals = first_slots + outcome.lines.partial.take(lines)
    # Lines that join meet in one slot, which keeps the strongest.
    np.maximum.at(slots.ravel(), arrivals, outcome.new_strengths(lines, moves.take(going)))
    return slots
