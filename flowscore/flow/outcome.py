"""What becomes of every line of a batch under every candidate tone."""

from __future__ import annotations

import numpy as np

from flowscore.flow.arrays import Floats, Ints
from flowscore.flow.geometry import Lines
from flowscore.flow.model import FlowModel
from flowscore.flow.moves import STOPS, Moves
from flowscore.flow.tuning import SLACK

WELL_ESTABLISHED = 0.5


class Outcome:
    """Arrays are [line, candidate], but for `established`: E as [row, candidate, partial]."""

    def __init__(
        self, model: FlowModel, lines: Lines, moves: Moves, cells: Ints, established: Floats
    ) -> None:
        self.model, self.lines, self.moves, self.established = model, lines, moves, established
        rows, candidates, count = established.shape
        starts = np.arange(0, established.size, count).reshape(rows, candidates)
        self.target: Ints = moves.target.take(cells)
        self.reached: Ints = starts.take(lines.row, 0)
        """The flat place of each target in `established`; meaningless where the line stops."""
        self.reached += self.target
        self.cells = cells
        self._settle_close_calls()
        self.establishment = self.establishment_of(established.take(self.reached))
        """B"""

    def establishment_of(self, established: Floats) -> Floats:
        weighted = established * self.model.establishment_weight
        weighted += 1 - self.model.establishment_weight
        return weighted

    def gains(self) -> Floats:
        return self.moves.gain.take(self.cells) * self.establishment

    def joined(self, strengths: Floats) -> Ints:
        """The flat places of the lines that run into a stronger one. Some may come twice."""
        pairs, width = self._sharing_a_partial(), self.cells.shape[1]
        first, second = self.target.take(pairs, 0)
        meetings = ((first == second) & (first != STOPS)).ravel().nonzero()[0]
        pair = meetings // width
        lines = pairs.take(pair, 1)
        places = lines * width + (meetings - pair * width)
        new = self.moves.gain.take(self.cells.take(places)) * self.establishment.take(places)
        new += self.model.persistence * strengths.take(lines)
        weaker: Ints = np.where(new[0] >= new[1], places[1], places[0])
        return weaker

    def penalties(self, shares: Floats, firsts: Ints) -> Floats:
        """What the paper's two optional penalties take from Φ, as [row, candidate]."""
        stops = self.target == STOPS
        stopped = np.add.reduceat(stops * shares[:, None], firsts)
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
        homes = self.lines.row * self.established.shape[2] + self.lines.partial
        firsts, seconds, apart = [homes[:0]], [homes[:0]], 1
        while len(first := (homes[apart:] == homes[:-apart]).nonzero()[0]):
            firsts.append(first)
            seconds.append(first + apart)
            apart += 1
        return np.array((np.concatenate(firsts), np.concatenate(seconds)))
