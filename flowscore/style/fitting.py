"""Fits a style's weights by penalised maximum likelihood."""

from __future__ import annotations

from collections.abc import Callable, Collection

import numpy as np
from scipy import optimize, sparse

from flowscore.style.examples import CANDIDATES, LAYOUT, LIKENESSES, WEIGHT_COUNT, Examples
from flowscore.style.gamut import Floats
from flowscore.style.model import Weights, factor_name, log_softmax, weight_shapes
from flowscore.style.motif import FACTORS, KINDS, LIKENESS
from flowscore.style.terms import TERMS

ROUNDS = 120
STIFFNESS = 12.0
"""The penalty on a weight's squared distance from the prior."""
_SMALL_TABLE, _SMALL_TABLE_STIFFNESS = 30, 0.15
"""Small tables hold a style's broad habits, which a few tunes can show, so they move freely."""


def flattened(weights: Weights) -> Floats:
    return np.concatenate([weights[term][name].ravel() for term, name in LAYOUT])


def tabled(vector: Floats) -> Weights:
    weights: dict[str, dict[str, Floats]] = {term: {} for term in TERMS}
    for term, name, shape in weight_shapes():
        weights[term][name] = vector[LAYOUT[term, name]].reshape(shape)
    return weights


class Likelihood:
    """How well weights predict some examples, using only `terms`."""

    def __init__(self, examples: Examples, terms: Collection[str] = TERMS) -> None:
        self.examples = examples
        self.used = np.zeros(WEIGHT_COUNT)
        for (term, _), place in LAYOUT.items():
            self.used[place] = term in terms
        self._factors = {kind: _factor_matrix(kind) for kind in KINDS if "motif" in terms}

    def __call__(self, vector: Floats) -> tuple[float, Floats]:
        """The surprise at the chosen tones in nats, and its gradient."""
        examples = self.examples
        vector = vector * self.used
        scores = examples.features @ vector.astype(np.float32)
        tallies = {}
        for kind, factors in self._factors.items():
            strength = np.exp(np.minimum(factors @ vector, 30)).astype(np.float32)
            tally = examples.votes[kind] @ strength
            power_at = LAYOUT["motif", kind].start + 1
            tallies[kind] = strength, tally, np.log1p(tally), power_at
            scores += np.float32(1 + vector[power_at]) * tallies[kind][2]
        logs = log_softmax(scores.reshape(-1, len(CANDIDATES)))
        chosen = (np.arange(len(logs)), examples.chosen)
        excess = np.exp(logs)
        excess[chosen] -= 1
        excess = (excess * examples.emphasis[:, None].astype(np.float32)).ravel()
        gradient = (examples.features.T @ excess).astype(np.float64)
        for kind, (strength, tally, log_tally, power_at) in tallies.items():
            by_likeness = strength * (examples.votes[kind].T @ (excess / (1 + tally)))
            gradient += (1 + vector[power_at]) * (self._factors[kind].T @ by_likeness)
            gradient[power_at] += excess @ log_tally
        return -float(logs[chosen] @ examples.emphasis), gradient * self.used

    def usage(self) -> Floats:
        """Roughly how much evidence bears on each weight."""
        chosen = np.arange(len(self.examples.chosen)) * len(CANDIDATES) + self.examples.chosen
        usage = np.asarray(abs(self.examples.features[chosen]).sum(axis=0), dtype=np.float64)
        for kind, factors in self._factors.items():
            usage += 0.05 * (factors.T @ self.examples.votes[kind][chosen].sum(axis=0))
            usage[LAYOUT["motif", kind].start + 1] = len(chosen)
        return usage


def fit_weights(
    likelihood: Likelihood,
    prior: Floats,
    stiffness: float,
    on_round: Callable[[], None] = lambda: None,
) -> Floats:
    """Weights that the examples say nothing about stay at the prior's."""
    sizes = [place.stop - place.start for place in LAYOUT.values()]
    springs = stiffness * np.where(
        np.repeat(sizes, sizes) <= _SMALL_TABLE, _SMALL_TABLE_STIFFNESS, 1
    )
    # Scaling each weight by its evidence cuts the rounds needed several times over.
    scale = 1 / np.sqrt(springs + 0.2 * likelihood.usage())

    def penalised(scaled: Floats) -> tuple[float, Floats]:
        change = scaled * scale
        surprise, gradient = likelihood(prior + change)
        penalty = float(springs @ change**2) / 2
        return surprise + penalty, (gradient + springs * change) * scale

    result = optimize.minimize(
        penalised,
        np.zeros(WEIGHT_COUNT),
        jac=True,
        method="L-BFGS-B",
        callback=lambda _: on_round(),
        options={"maxiter": ROUNDS, "maxcor": 30, "ftol": 1e-7},
    )
    fitted: Floats = prior + result.x * scale
    return fitted


def _factor_matrix(kind: str) -> sparse.csr_array:
    """Takes the weights to the log strength of every likeness."""
    likenesses = np.arange(LIKENESSES)
    grades = dict(
        zip(LIKENESS, np.unravel_index(likenesses, tuple(LIKENESS.values())), strict=True)
    )
    columns = [np.full(LIKENESSES, LAYOUT["motif", kind].start)]
    for first, second in FACTORS:
        start = LAYOUT["motif", factor_name(kind, (first, second))].start
        columns.append(start + grades[first] * LIKENESS[second] + grades[second])
    cells = (np.tile(likenesses, len(columns)), np.concatenate(columns))
    return sparse.csr_array((np.ones(len(cells[0])), cells), (LIKENESSES, WEIGHT_COUNT))
