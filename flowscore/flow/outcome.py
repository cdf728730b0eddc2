"""Follows every flow line of a batch of melodies into every candidate tone, and sums up the flow.

A flow line is a chain of nearby partials (harmonics) through the successive tones of a melody.

A line moves to a partial of the candidate, its target, or else stops. The candidate's flow, Φ, has
a term for each line that goes on: the line's share of its melody's strength, times the quality of
the move (from `Moves`), times B. B grows with E, which says how well established the target is by
recent tones. Lines that go from one partial to the same target join, and only the strongest counts.
"""

from __future__ import annotations

import numpy as np

from flowscore.flow.arrays import Bools, Floats, Ints
from flowscore.flow.geometry import Lines
from flowscore.flow.model import FlowModel
from flowscore.flow.moves import STOPS, Moves
from flowscore.flow.tuning import SLACK

WELL_ESTABLISHED = 0.5
"""The least E at which a partial that continues no line is penalized as a stray."""
_PAIR_OFFSETS = np.array([[0], [1]])
"""Added to a list of lines, this pairs each with the next, as [2, pair]."""
_LEAST_TOTAL = 1e-300
"""Keeps a division defined where extreme constants leave a row with no strength at all."""


class Outcome:
    """What becomes of each line under each candidate. A row of the batch is one melody.

    `strengths` is [line], and `established` is E as [row, candidate, partial]. `cells`, the indexes
    into `moves`, is [line, candidate], as are the other arrays unless they say otherwise. Methods
    name single moves by their flat indexes into [line, candidate].
    """

    def __init__(
        self,
        model: FlowModel,
        lines: Lines,
        strengths: Floats,
        moves: Moves,
        cells: Ints,
        established: Floats,
    ) -> None:
        self.model = model
        self.lines = lines
        self.strengths = strengths
        self.moves = moves
        self.cells = cells
        self.established = established
        rows, candidates, count = established.shape
        self.line_counts = np.bincount(lines.row, minlength=rows)
        """[row]: how many lines it has."""
        self.first_lines = self.line_counts.cumsum() - self.line_counts
        """[row]: the index of its first line."""
        starts = np.arange(0, established.size, count).reshape(rows, candidates)
        self.target: Ints = moves.target.take(cells)
        """The candidate's partial that the line goes to, or STOPS."""
        self.reached: Ints = starts.take(lines.row, 0)
        """The flat index of each target in `established`; meaningless where the line stops."""
        self.reached += self.target
        self._settle_close_calls()
        self.establishment = self.establishment_of(established.take(self.reached))
        """B of each target."""

    def establishment_of(self, established: Floats) -> Floats:
        """Return the factor B for these values of E."""
        weighted = established * self.model.establishment_weight
        weighted += 1 - self.model.establishment_weight
        return weighted

    def shares(self) -> Floats:
        """Return each line's part of its row's strength, as [line]."""
        totals = np.maximum(np.bincount(self.lines.row, self.strengths), _LEAST_TOTAL)
        shares: Floats = self.strengths / totals.take(self.lines.row)
        return shares

    def strong(self) -> Bools:
        """Return whether each line has at least the average strength of its row, as [line]."""
        return self.shares() * self.line_counts.take(self.lines.row) >= 1 - SLACK

    def terms(self) -> Floats:
        """Return what each line adds to each candidate's Φ."""
        terms = self.moves.flow.take(self.cells)
        terms *= self.establishment
        terms *= self.shares()[:, None]
        terms.put(self.joined(), 0)
        return terms

    def flows(self) -> Floats:
        """Return Φ as [row, candidate]."""
        if not self.cells.size:
            return np.zeros(self.established.shape[:2])
        flows: Floats = np.add.reduceat(self.terms(), self.first_lines)
        if self.model.stop_penalty or self.model.stray_penalty:
            return np.maximum(flows - self._penalties(), 0)
        return flows

    def gains(self, moves: Ints) -> Floats:
        """Return the strength that lines gain by these moves."""
        return self.moves.gain.take(self.cells.take(moves)) * self.establishment.take(moves)

    def new_strengths(self, lines: Ints, moves: Ints) -> Floats:
        """Return the strength of each of `lines` once it has made its one of `moves`."""
        return self.model.persistence * self.strengths.take(lines) + self.gains(moves)

    def joined(self) -> Ints:
        """Return the moves by which lines run into a stronger one. Some may come twice."""
        pairs = self._sharing_a_partial()
        targets = self.target.take(pairs, 0)
        pair, candidate = ((targets[0] == targets[1]) & (targets[0] != STOPS)).nonzero()
        lines = pairs.take(pair, 1)
        moves = lines * self.cells.shape[1] + candidate
        strengths = self.new_strengths(lines, moves)
        weaker: Ints = np.where(strengths[0] >= strengths[1], moves[1], moves[0])
        return weaker

    def _penalties(self) -> Floats:
        """Return what the model's two optional penalties take from Φ, as [row, candidate].

        One is for lines that stop. The other is for strays: well established partials of the
        candidate that no line reaches.
        """
        stops = self.target == STOPS
        stopped = np.add.reduceat(stops * self.shares()[:, None], self.first_lines)
        strays = self.establishment_of(self.established) * np.array(self.model.weights)
        strays[self.established < WELL_ESTABLISHED - SLACK] = 0
        strays.put(self.reached[~stops], 0)
        lost: Floats = self.model.stop_penalty * stopped + self.model.stray_penalty * strays.sum(2)
        return lost

    def _settle_close_calls(self) -> None:
        """Give a line its rival move where the two are about as smooth and the rival has more E."""
        # These are views, so writing to them changes the outcome's own arrays.
        cells, target, reached = self.cells.ravel(), self.target.ravel(), self.reached.ravel()
        # `close` lists the moves that have a rival. `shift` is how many partials higher the rival
        # goes, and `lead` is how much more E it finds there.
        close = self.moves.contested.take(cells).nonzero()[0]
        rivals = self.moves.rival.take(cells.take(close))
        shift = self.moves.target.take(rivals) - target.take(close)
        smoother = reached.take(close)
        lead = self.established.take(smoother + shift) - self.established.take(smoother)
        won = (lead > SLACK).nonzero()[0]
        close, shift = close.take(won), shift.take(won)
        cells[close] = rivals.take(won)
        target[close] += shift
        reached[close] += shift

    def _sharing_a_partial(self) -> Ints:
        """Return every pair of lines on one partial of one row, as [2, pair]. Only those join."""
        groups = self.lines.row_partial
        # The lines of a group are adjacent. `first` lists those with a partner `apart` further on.
        # For groups [0, 0, 0, 1, 1] it is [0, 1, 3] at 1 apart, and then [0] at 2 apart.
        apart = 1
        first = (groups[1:] == groups[:-1]).nonzero()[0]
        pairs = [first + _PAIR_OFFSETS]
        while True:
            # If a line and the next both have a partner, the next one's is in the same group.
            first = first[:-1][first[1:] == first[:-1] + 1]
            if not len(first):
                return np.concatenate(pairs, 1)
            apart += 1
            pairs.append(first + apart * _PAIR_OFFSETS)
