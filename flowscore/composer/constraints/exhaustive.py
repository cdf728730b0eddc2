"""Decides whether any melody keeps the rules, whatever it sounds like.

The search is breadth first: it *sweeps* from note to note, extending every partial melody by
every allowed tone. Partial melodies that agree on all the notes that a later check still looks at
have the same future, so only one of them is kept. A sweep keeps at most its *width* of melodies.
If it never had to drop one and still runs out of them, that proves there is no melody. Otherwise
a wider sweep follows, for as long as the *effort*, a count of the tones tried, lasts.

A *note* is an index into the melody, and a *tone* is a step of the tuning. A *check* is one rule
applied to a few notes. The search chooses only the *free* notes: those that are neither given by
the user nor copies that the form makes of another, their *original*.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flowscore.composer.constraints.failures import DeadEndError, UndecidedError
from flowscore.composer.constraints.problem import Problem
from flowscore.flow.arrays import Floats, Ints

_WIDTHS = (32, 512, 8_192, 60_000)
_PRIOR_TEMPERATURE = 4
"""Priors count this many times less than usual, so that the melodies kept stay varied."""
_DISTANCE_PENALTY = 100
"""So large that nearness to a melody that is to be rejoined outweighs the priors and chance."""


class _Frontier:
    """Partial melodies, holding only the chosen notes that a check will still look at."""

    def __init__(self, settled: Ints) -> None:
        self.settled = settled
        """A whole melody, which has the tones of the notes that the sweep does not choose."""
        self.notes: list[int] = []
        self.tones = np.zeros((1, 0), dtype=np.int64)
        """[melody, index into `notes`]"""

    def column(self, note: int) -> Ints:
        """Return each melody's tone at a note, in a shape that broadcasts to [melody, option]."""
        if note in self.notes:
            return self.tones[:, self.notes.index(note), None]
        return self.settled[note : note + 1]


class _Step(NamedTuple):
    """The melodies kept at a note: the row that each came from, and the tone that it took."""

    note: int
    parents: Ints
    tones: Ints


class ExhaustiveSearch:
    """Searches of one problem, which all draw on one allowance of effort.

    `priors` holds log weights, as [note, tone of the problem]. Where melodies must be dropped,
    those that it favours tend to stay.
    """

    def __init__(self, problem: Problem, priors: Floats | None = None) -> None:
        self.problem = problem
        self.effort = problem.effort
        self._priors = np.zeros(problem.domains.shape) if priors is None else priors
        self._rng = np.random.default_rng(0)

    def find(self, settled: Ints | None = None, start: int = 0, rejoin: Ints | None = None) -> Ints:
        """Return a whole melody that keeps the rules, with the tones of `settled` before `start`.

        `rejoin` is a melody known to keep the rules, which the search joins as soon as it can.
        Raises DeadEndError if there is no melody, or UndecidedError if that cannot be told.
        """
        if settled is None:
            settled = self.problem.initial_melody
        for width in _WIDTHS[:-1]:
            try:
                return self._sweep(settled, start, rejoin, width)
            except UndecidedError:
                if self.effort < 0:
                    raise
        return self._sweep(settled, start, rejoin, _WIDTHS[-1])

    def _sweep(self, settled: Ints, start: int, rejoin: Ints | None, width: int) -> Ints:
        """Do as `find` does, in one pass that keeps at most `width` melodies."""
        problem = self.problem
        frontier = _Frontier(settled)
        steps: list[_Step] = []
        scores = np.zeros(1)
        has_dropped = False
        melody = settled.copy()
        rejoin_from = 0 if rejoin is None else self._earliest_rejoin(settled, start, rejoin)
        for note in filter(problem.is_free, range(start, problem.size)):
            options = problem.options(note)
            # The narrowest sweep costs no effort, so that length alone never ends the search.
            if width > _WIDTHS[0]:
                self.effort -= len(frontier.tones) * len(options)
                if self.effort < 0:
                    raise UndecidedError(note)
            allowed = problem.allowed(note, frontier.column, len(frontier.tones), options)
            # Each allowed extension, as a row of the frontier and an index into `options`.
            parents, picks = np.nonzero(allowed)
            if not len(parents):
                raise UndecidedError(note) if has_dropped else DeadEndError(note)

            # Forget the notes that no later check looks at.
            notes = [*frontier.notes, note]
            needed = [index for index, n in enumerate(notes) if problem.last_needed[n] > note]
            tones = np.column_stack([frontier.tones[parents], options[picks]])[:, needed]
            frontier.notes = [notes[index] for index in needed]
            scores = scores[parents] + self._priors[note, problem.domains[note]][picks]

            target = None if rejoin is None else rejoin[frontier.notes]
            kept = self._distinct_rows(tones, scores, target)
            has_dropped |= len(kept) > width
            kept = kept[:width]
            frontier.tones = tones[kept]
            scores = scores[kept]
            steps.append(_Step(note, parents[kept], options[picks[kept]]))
            # Once the best row agrees with `rejoin` on all that matters, the rest of that will do.
            if rejoin is not None and note >= rejoin_from and (frontier.tones[0] == target).all():
                melody[note:] = rejoin[note:]
                break
        _trace_back(steps, melody)
        return melody[problem.original]

    def _earliest_rejoin(self, settled: Ints, start: int, rejoin: Ints) -> int:
        """Return the last note whose checks look at a settled tone that `rejoin` does not have."""
        changed = np.flatnonzero(settled[:start] != rejoin[:start]).tolist()
        return max((self.problem.last_needed[note] for note in changed), default=0)

    def _distinct_rows(self, tones: Ints, scores: Floats, target: Ints | None) -> Ints:
        """Return the indexes of the rows of `tones` that have distinct futures, best first.

        Rows are ranked by their nearness to any `target`, and then at random by their scores.
        """
        # Random multipliers fold a row into one number; two rows collide once in 2**63.
        hashes = self.problem.as_compared(tones) @ self._rng.integers(1, 2**63, tones.shape[1])
        rank = self._rng.gumbel(size=len(scores)) + scores / _PRIOR_TEMPERATURE
        if target is not None:
            rank = rank - _distance(tones, target) * _DISTANCE_PENALTY
        order = np.argsort(-rank)
        _, firsts = np.unique(hashes[order], return_index=True)
        rows: Ints = order[np.sort(firsts)]
        return rows


def _trace_back(steps: list[_Step], melody: Ints) -> None:
    """Write into `melody` the tones that led to the first row of the last step."""
    row = 0
    for step in reversed(steps):
        melody[step.note] = step.tones[row]
        row = step.parents[row]


def _distance(tones: Ints, target: Ints) -> Ints:
    """Return how far each row lies from `target`.

    The latest notes count most, since the earlier ones are the first to be forgotten.
    """
    distance: Ints = np.abs(tones - target) @ np.arange(1, len(target) + 1) ** 2
    return distance
