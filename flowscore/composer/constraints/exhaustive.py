"""Decides whether any melody keeps the rules, whatever it sounds like.

Partial melodies that agree on every note a later check still looks at have the same future,
so only one of them is kept. While all the distinct ones fit, running out of them is a proof.
"""

from __future__ import annotations

import numpy as np

from flowscore.composer.constraints.failures import DeadEndError, UndecidedError
from flowscore.composer.constraints.problem import Problem
from flowscore.flow.arrays import Floats, Ints

_WIDTHS = (32, 512, 8_192, 60_000)
_PATIENCE = 4
"""Leanings count this many times less than usual, so that the melodies kept stay varied."""


class _Columns:
    """Partial melodies, holding only the notes that are still looked at."""

    def __init__(self, settled: Ints) -> None:
        self.settled = settled
        self.notes: list[int] = []
        self.tones = np.zeros((1, 0), dtype=np.int64)

    def __call__(self, note: int) -> Ints:
        if note in self.notes:
            return self.tones[:, self.notes.index(note), None]
        return self.settled[note : note + 1]


class Exhaustive:
    """All its searches draw on one allowance of effort.

    Where melodies must be dropped, those that `leanings` favours by note and tone stay.
    """

    def __init__(self, problem: Problem, leanings: Floats | None = None) -> None:
        self.problem = problem
        self.effort = problem.effort
        self._leanings = np.zeros(problem.domains.shape) if leanings is None else leanings
        self._random = np.random.default_rng(0)

    def find(self, settled: Ints | None = None, start: int = 0, like: Ints | None = None) -> Ints:
        """A whole melody that has the tones of `settled` before the note `start`.

        It rejoins the whole melody `like` as soon as it can. Raises DeadEndError if there is
        none, or UndecidedError.
        """
        settled = self.problem.start if settled is None else settled
        for width in _WIDTHS[:-1]:
            try:
                return self._sweep(settled, start, like, width)
            except UndecidedError:
                if self.effort < 0:
                    raise
        return self._sweep(settled, start, like, _WIDTHS[-1])

    def _sweep(self, settled: Ints, start: int, like: Ints | None, width: int) -> Ints:
        problem = self.problem
        columns = _Columns(settled)
        trail: list[tuple[int, Ints, Ints]] = []
        dropped_some, merit = False, np.zeros(1)
        row, melody = 0, settled.copy()
        changed = [] if like is None else np.flatnonzero(settled[:start] != like[:start]).tolist()
        rejoin_from = max((problem.last_needed[note] for note in changed), default=0)
        for note in filter(problem.is_free, range(start, problem.size)):
            options = problem.options(note)
            # The narrowest sweep is free, so that length alone never ends the search.
            if width > _WIDTHS[0]:
                self.effort -= len(columns.tones) * len(options)
                if self.effort < 0:
                    raise UndecidedError(note)
            allowed = problem.allowed(note, columns, len(columns.tones), options)
            parents, picks = np.nonzero(allowed)
            if not len(parents):
                raise UndecidedError(note) if dropped_some else DeadEndError(note)
            notes = [*columns.notes, note]
            needed = [index for index, n in enumerate(notes) if problem.last_needed[n] > note]
            tones = np.column_stack([columns.tones[parents], options[picks]])[:, needed]
            columns.notes = [notes[index] for index in needed]
            # Random multipliers fold a row into one number; two rows collide once in 2**63.
            digest = problem.essence(tones) @ self._random.integers(1, 2**63, len(needed))
            merit = merit[parents] + self._leanings[note, problem.domains[note]][picks]
            rank = self._random.gumbel(size=len(merit)) + merit / _PATIENCE
            if like is not None:
                rank = rank - _unlikeness(tones, like[columns.notes]) * 100
            order = np.argsort(-rank)
            kept = order[np.sort(np.unique(digest[order], return_index=True)[1])]
            dropped_some |= len(kept) > width
            kept = kept[:width]
            columns.tones, merit = tones[kept], merit[kept]
            trail.append((note, parents[kept], options[picks[kept]]))
            rejoined = like is not None and (columns.tones[0] == like[columns.notes]).all()
            if like is not None and rejoined and note >= rejoin_from:
                melody[note:] = like[note:]
                break
        for note, parents, chosen in reversed(trail):
            melody[note], row = chosen[row], parents[row]
        return melody[problem.original]


def _unlikeness(tones: Ints, wanted: Ints) -> Ints:
    """Counts the latest notes most, since the earlier ones are the first to be forgotten."""
    distance: Ints = np.abs(tones - wanted) @ np.arange(1, len(wanted) + 1) ** 2
    return distance
