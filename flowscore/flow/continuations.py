"""Finds which strong flow lines each candidate tone carries on, and which it breaks.

A flow line is a chain of nearby partials through successive tones, and the flow of a tone, Φ, is
the sum of a term for each line that it continues. A tone is a numbered step of the tuning, and its
partials are its harmonics. A line gains strength as it goes on. The reasons that the user is given
for notes are worded from these results.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flowscore.flow.arrays import Bools, Floats, Ints
from flowscore.flow.model import FlowModel
from flowscore.flow.moves import STOPS
from flowscore.flow.sequence import outcomes


class LineContinuations(NamedTuple):
    """What happens to the flow lines at each note of a melody, for each candidate for that note.

    A line is identified by the partial that it stands on, from 0, in the tone before the
    candidates. Where several lines stand on one partial, the strongest represents them.
    """

    flows: Floats
    """[note, candidate]: the candidate's flow, Φ."""
    terms: Floats
    """[note, candidate, partial]: what the lines there add to Φ, penalties aside."""
    targets: Ints
    """[note, candidate, partial]: the candidate's partial that the line goes to, or STOPS."""
    shares: Floats
    """[note, partial]: the line's part of all the strength."""
    strong: Bools
    """[note, partial]: whether the line has at least the average strength."""

    def carried(self, note: int, candidate: int) -> list[int]:
        """Return the strong lines that go on, starting with the one that adds most to Φ."""
        going = self.targets[note, candidate] != STOPS
        return _ranked(going & self.strong[note], self.terms[note, candidate])

    def broken(self, note: int, candidate: int) -> list[int]:
        """Return the strong lines that stop, the strongest first."""
        stopping = self.targets[note, candidate] == STOPS
        return _ranked(stopping & self.strong[note], self.shares[note])


def line_continuations(
    tones: Sequence[int], candidates: ArrayLike, model: FlowModel
) -> LineContinuations:
    """Follow the lines of a melody into candidates given as [note, candidate].

    Row i holds the candidates to follow tones[:i]. No line reaches the first row.
    """
    offered = np.asarray(candidates, np.intp)
    count = len(model.partials)
    result = LineContinuations(
        flows=np.zeros(offered.shape),
        terms=np.zeros((*offered.shape, count)),
        targets=np.full((*offered.shape, count), STOPS),
        shares=np.zeros((len(offered), count)),
        strong=np.zeros((len(offered), count), np.bool_),
    )
    for notes, outcome in outcomes(tones, offered, model):
        # A batch has a row for each of its notes. Lines on one partial of one row are adjacent,
        # and share a number in `groups`, which is [line].
        groups = outcome.lines.row_partial
        shares = outcome.shares()
        # Every partial has a line, so the strongest on each make up a full grid of [row, partial].
        group_starts = groups.searchsorted(np.arange(groups[-1] + 1))
        strongest = np.lexsort((-shares, groups)).take(group_starts).reshape(-1, count)
        # `terms`, like `outcome.target[strongest]`, is [row, partial, candidate].
        terms = np.add.reduceat(outcome.terms(), group_starts).reshape(*strongest.shape, -1)
        result.flows[notes] = outcome.flows()
        result.terms[notes] = terms.swapaxes(1, 2)
        result.targets[notes] = outcome.target[strongest].swapaxes(1, 2)
        result.shares[notes] = shares[strongest]
        result.strong[notes] = outcome.strong()[strongest]
    return result


def _ranked(chosen: Bools, scores: Floats) -> list[int]:
    """Return the indexes at which `chosen` is true, the highest score first."""
    return sorted(chosen.nonzero()[0].tolist(), key=scores.tolist().__getitem__, reverse=True)
