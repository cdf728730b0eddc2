"""What becomes of every line of a batch under every candidate tone."""

from __future__ import annotations

import numpy as np

from flowscore.flow.arrays import Flags, Floats, Ints
from flowscore.flow.geometry import Lines
from flowscore.flow.model import FlowModel
from flowscore.flow.moves import STOPS, Moves
from flowscore.flow.tuning import SLACK

WELL_ESTABLISHED = 0.5
_NEIGHBOURS = np.array([[0], [1]])


class Outcome:
    """Arrays are [line, candidate], but for `established`: E as [row, candidate, partial]."""

    def __init__(
        self,
        model: FlowModel,
        lines: Lines,
        strengths: Floats,
        moves: Moves,
        cells: Ints,
        established: Floats,
    ) -> None:
        self.model, self.lines, self.strengths = model, lines, strengths
        self.moves, self.cells, self.established = moves, cells, established
        rows, candidates, count = established.shape
        self.counts = np.bincount(lines.row, minlength=rows)
        self.firsts = self.counts.cumsum() - self.counts
        """Each row's first line."""
        starts = np.arange(0, established.size, count).reshape(rows, candidates)
        self.target: Ints = moves.target.take(cells)
        self.reached: Ints = starts.take(lines.row, 0)
        """The flat place of each target in `established`; meaningless where the line stops."""
        self.reached += self.target
        self._settle_close_calls()
        self.establishment = self.establishment_of(established.take(self.reached))
        """B"""

    def establishment_of(self, established: Floats) -> Floats:
        weighted = established * self.model.establishment_weight
        weighted += 1 - self.model.establishment_weight
        return weighted

    def shares(self) -> Floats:
        """Each line's part of its row's strength; 0 where extreme constants leave none at all."""
        totals = np.maximum(np.bincount(self.lines.row, self.strengths), 1e-300)
        shares: Floats = self.strengths / totals.take(self.lines.row)
        return shares

    def strong(self) -> Flags:
        """Whether each line has at least the average strength of its row."""
        return self.shares() * self.counts.take(self.lines.row) >= 1 - SLACK

    def terms(self) -> Floats:
        """What each line adds to Φ."""
        terms = self.moves.flow.take(self.cells)
        terms *= self.establishment
        terms *= self.shares()[:, None]
        terms.put(self.joined(), 0)
        return terms

    def flows(self) -> Floats:
        """Φ as [row, candidate]."""
        if not self.cells.size:
            return np.zeros(self.established.shape[:2])
        flows: Floats = np.add.reduceat(self.terms(), self.firsts)
        if self.model.stop_penalty or self.model.stray_penalty:
            return np.maximum(flows - self._penalties(), 0)
        return flows

    def gains(self, moves: Ints) -> Floats:
        """What lines gain in strength by these moves, which are flat places of the arrays."""
        return self.moves.gain.take(self.cells.take(moves)) * self.establishment.take(moves)

    def new_strengths(self, lines: Ints, moves: Ints) -> Floats:
        return self.model.persistence * self.strengths.take(lines) + self.gains(moves)

    def joined(self) -> Ints:
        """The flat places of the lines that run into a stronger one. Some may come twice."""
        pairs, width = self._sharing_a_partial(), self.cells.shape[1]
        targets = self.target.take(pairs, 0)
        pair, column = ((targets[0] == targets[1]) & (targets[0] != STOPS)).nonzero()
        lines = pairs.take(pair, 1)
        places = lines * width + column
        new = self.new_strengths(lines, places)
        weaker: Ints = np.where(new[0] >= new[1], places[1], places[0])
        return weaker

    def _penalties(self) -> Floats:
        """What the paper's two optional penalties take from Φ."""
        stops = self.target == STOPS
        stopped = np.add.reduceat(stops * self.shares()[:, None], self.firsts)
        strays = self.establishment_of(self.established) * np.array(self.model.weights)
        strays[self.established < WELL_ESTABLISHED - SLACK] = 0
        strays.put(self.reached[~stops], 0)
        lost: Floats = self.model.stop_penalty * stopped + self.model.stray_penalty * strays.sum(2)
        return lost

    def _settle_close_calls(self) -> None:
        """Where two partials are about as near, a better established rival takes the line."""
        cells, target, reached = self.cells.ravel(), self.target.ravel(), self.reached.ravel()
        close = self.moves.contested.take(cells).nonzero()[0]
        rivals = self.moves.rival.take(cells.take(close))
        shift = self.moves.target.take(rivals) - target.take(close)
        nearer = reached.take(close)
        lead = self.established.take(nearer + shift) - self.established.take(nearer)
        won = (lead > SLACK).nonzero()[0]
        close, shift = close.take(won), shift.take(won)
        cells[close] = rivals.take(won)
        target[close] += shift
        reached[close] += shift

    def _sharing_a_partial(self) -> Ints:
        """Every pair of lines on one partial of one row, as [2, pair]. Only those can join."""
        homes = self.lines.home
        first = (homes[1:] == homes[:-1]).nonzero()[0]
        pairs, apart = [first + _NEIGHBOURS], 1
        # Of three lines in a row on one partial, the outer two are a pair as well.
        while len(first := first[:-1][first[1:] == first[:-1] + 1]):
            apart += 1
            pairs.append(first + apart * _NEIGHBOURS)
        return np.concatenate(pairs, 1)
