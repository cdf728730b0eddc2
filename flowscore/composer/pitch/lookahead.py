"""A rough sense of where the melody must get to, so that the search sets out in time.

It is added to a melody's odds at one note and taken off again at the next, so it changes which
melodies the search keeps in view, and not which it prefers in the end.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from flowscore.composer.constraints.problem import Problem
from flowscore.composer.constraints.rules import within
from flowscore.flow.arrays import Bools, Floats, Ints

_LEAST = 1e-12
_NOTES_TO_REPEAT = 4


class Lookahead:
    def __init__(
        self,
        problem: Problem,
        palette: Ints,
        usual_moves: Floats,
        leanings: Floats,
        permitted: Bools,
        exact: Mapping[int, int],
    ) -> None:
        """`usual_moves` holds the odds of each interval, and `exact` the plan's returns."""
        self._palette = palette
        gamut, leap = problem.scope.gamut, problem.scope.common.leap
        sizes = np.abs(gamut.semitones(palette[:, None], palette))
        moves = usual_moves.take(sizes, mode="clip")
        if leap is not None:
            moves *= within(gamut, leap)(palette[:, None], palette) + _LEAST
        moves /= moves.sum(axis=1, keepdims=True)
        self._onward = np.zeros(leanings.shape)
        free = list(filter(problem.is_free, range(problem.size)))
        for note in reversed(
            range(min(free, default=0), min(max(free, default=0) + 1, problem.size - 1))
        ):
            later = self._onward[note + 1] + leanings[note + 1] * problem.is_free(note + 1)
            later = np.where(permitted[note + 1], later, -np.inf)
            if permitted[note + 1].any() and (
                problem.original[note + 1] == note + 1
                or problem.original[note + 1] in problem.given
            ):
                self._onward[note] = np.log(moves @ np.exp(later - later.max()) + _LEAST)
        self._reaching = [
            np.log(np.linalg.matrix_power(moves, steps).T + _LEAST)
            for steps in range(_NOTES_TO_REPEAT + 1)
        ]
        repeats = {**exact, **problem.copies}
        self._repeat_ahead = {
            start - steps: (steps, source)
            for start, source in sorted(repeats.items(), reverse=True)
            if start - 1 not in repeats and source not in problem.given
            for steps in range(1, _NOTES_TO_REPEAT + 1)
            if source < start - steps
        }

    def at(self, note: int, melodies: Ints) -> Floats:
        """[melody, palette]: log odds that the rest goes well after each tone at `note`."""
        onward = self._onward[note : note + 1].repeat(len(melodies), 0)
        if note not in self._repeat_ahead:
            return onward
        steps, source = self._repeat_ahead[note]
        reaching: Floats = self._reaching[steps][
            self._palette.searchsorted(melodies[:, source]).clip(max=len(self._palette) - 1)
        ]
        total: Floats = onward + reaching
        return total
