"""Estimates how well the rest of a melody can go after each tone, so the search sets out in time.

The estimate treats the melody as a Markov chain, which moves by the style's usual intervals among
the tones of the *palette*, those that the search chooses from. It looks toward given notes, toward
the notes' priors, and toward the tone with which a repeat will begin.

The estimate is added to a melody's log weight at one note and taken off again at the next, so it
changes which melodies the search keeps in view, and not which it prefers in the end.

A *note* is an index into the melody, and a *tone* is a step of the tuning. A note is *given* by the
user, or a *copy* that the form makes of its *original*, or else *free*.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from flowscore.composer.constraints.problem import Problem
from flowscore.composer.constraints.rules import within
from flowscore.flow.arrays import Bools, Floats, Ints

_LEAST_PROBABILITY = 1e-12
"""An estimate never rules a tone out."""
_NOTES_BEFORE_REPEAT = 4
"""How many notes before a repeat the melody starts to head for its first tone."""


class Lookahead:
    """The estimates for one problem and palette.

    `interval_probs` holds the probability of a move by each number of semitones. `priors` and
    `domains` are [note, palette]: a log weight for each tone, and whether the rules allow it.
    `exact_returns` maps each note of a planned exact return to the note that it brings back.
    """

    def __init__(
        self,
        problem: Problem,
        palette: Ints,
        interval_probs: Floats,
        priors: Floats,
        domains: Bools,
        exact_returns: Mapping[int, int],
    ) -> None:
        self._palette = palette
        transitions = _transitions(problem, palette, interval_probs)
        self._onward = _backward_pass(problem, transitions, priors, domains)
        self._reaching = [
            np.log(np.linalg.matrix_power(transitions, steps).T + _LEAST_PROBABILITY)
            for steps in range(_NOTES_BEFORE_REPEAT + 1)
        ]
        """[steps][target, tone]: the log probability of getting from a tone to a target."""
        self._repeat_ahead = _repeats_ahead(problem, exact_returns)

    def at(self, note: int, melodies: Ints) -> Floats:
        """Return [melody, palette]: the log weight of the rest, after each tone at `note`."""
        onward = self._onward[note : note + 1].repeat(len(melodies), 0)
        if note not in self._repeat_ahead:
            return onward
        steps, source = self._repeat_ahead[note]
        targets = self._palette.searchsorted(melodies[:, source]).clip(max=len(self._palette) - 1)
        total: Floats = onward + self._reaching[steps][targets]
        return total


def _transitions(problem: Problem, palette: Ints, interval_probs: Floats) -> Floats:
    """Return [tone, next tone]: the probability of each move, under any `leap` rule."""
    gamut = problem.scope.gamut
    sizes = np.abs(gamut.semitones(palette[:, None], palette))
    transitions = interval_probs.take(sizes, mode="clip")
    leap = problem.scope.common_rules.leap
    if leap is not None:
        transitions *= within(gamut, leap)(palette[:, None], palette) + _LEAST_PROBABILITY
    transitions /= transitions.sum(axis=1, keepdims=True)
    return transitions


def _backward_pass(problem: Problem, transitions: Floats, priors: Floats, domains: Bools) -> Floats:
    """Return [note, palette]: the log weight of all that follows a tone, up to a constant."""
    onward = np.zeros(priors.shape)
    free = list(filter(problem.is_free, range(problem.size)))
    stop = min(max(free, default=0) + 1, problem.size - 1)
    for note in reversed(range(min(free, default=0), stop)):
        following = note + 1
        original = problem.original[following]
        # A copy of a free note has another tone in each melody, so `at` looks toward it instead.
        copies_open_note = original != following and original not in problem.given
        if copies_open_note or not domains[following].any():
            continue
        later = onward[following]
        if problem.is_free(following):
            later = later + priors[following]
        later = np.where(domains[following], later, -np.inf)
        onward[note] = np.log(transitions @ np.exp(later - later.max()) + _LEAST_PROBABILITY)
    return onward


def _repeats_ahead(
    problem: Problem, exact_returns: Mapping[int, int]
) -> dict[int, tuple[int, int]]:
    """Map each note shortly before a repeat to the steps until it, and the note it starts with."""
    sources = {**exact_returns, **problem.copies}
    ahead = {}
    # Latest first, so that the nearest repeat overwrites any other.
    for start, source in sorted(sources.items(), reverse=True):
        if start - 1 in sources or source in problem.given:
            continue
        for steps in range(1, _NOTES_BEFORE_REPEAT + 1):
            if source < start - steps:
                ahead[start - steps] = (steps, source)
    return ahead
