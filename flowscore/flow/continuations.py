"""Which strong lines each candidate carries on, and which it breaks: the matter of a reason."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flowscore.flow.arrays import Flags, Floats, Ints
from flowscore.flow.model import FlowModel
from flowscore.flow.moves import STOPS
from flowscore.flow.sequence import outcomes


class LineContinuations(NamedTuple):
    """A line is known by the partial it stands on, from 0, in the tone before the candidates.

    Where several lines stand on one partial, the strongest speaks for them.
    """

    flows: Floats
    """[note, candidate]: Φ."""
    terms: Floats
    """[note, candidate, partial]: what the lines there add to Φ, penalties aside."""
    targets: Ints
    """[note, candidate, partial]: the candidate's partial that the line goes to, or STOPS."""
    shares: Floats
    """[note, partial]: the line's part of all the strength."""
    strong: Flags
    """[note, partial]: whether that is the average or more."""

    def carried(self, note: int, candidate: int) -> list[int]:
        """The strong lines that go on, first the one that adds most to Φ."""
        going = self.targets[note, candidate] != STOPS
        return _ranked(going & self.strong[note], self.terms[note, candidate])

    def broken(self, note: int, candidate: int) -> list[int]:
        """The strong lines that stop, the strongest first."""
        stopping = self.targets[note, candidate] == STOPS
        return _ranked(stopping & self.strong[note], self.shares[note])


def line_continuations(
    tones: Sequence[int], candidates: ArrayLike, model: FlowModel
) -> LineContinuations:
    """Row i is about candidates[i] after tones[:i], as in `candidate_flows`."""
    offered, count = np.asarray(candidates, np.intp), len(model.partials)
    cube, square = (*offered.shape, count), (len(offered), count)
    continuations = LineContinuations(
        np.zeros(offered.shape),
        np.zeros(cube),
        np.full(cube, STOPS),
        np.zeros(square),
        np.zeros(square, np.bool_),
    )
    for notes, outcome in outcomes(tones, offered, model):
        homes, shares, terms = outcome.lines.home, outcome.shares(), outcome.terms()
        # Every partial has a line, so the strongest on each make up a full grid.
        firsts = homes.searchsorted(np.arange(homes[-1] + 1))
        strongest = np.lexsort((-shares, homes)).take(firsts).reshape(-1, count)
        by_partial = np.add.reduceat(terms, firsts).reshape(*strongest.shape, -1)
        continuations.flows[notes] = outcome.flows()
        continuations.terms[notes] = by_partial.swapaxes(1, 2)
        continuations.targets[notes] = outcome.target[strongest].swapaxes(1, 2)
        continuations.shares[notes], continuations.strong[notes] = (
            shares[strongest],
            outcome.strong()[strongest],
        )
    return continuations


def _ranked(chosen: Flags, merits: Floats) -> list[int]:
    merit = merits.tolist()
    return sorted(chosen.nonzero()[0].tolist(), key=merit.__getitem__, reverse=True)
