"""Fits weights by penalised maximum likelihood. What the data does not show stays at the prior."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import optimize, sparse

from flowscore.flow.arrays import Floats, Ints
from flowscore.style.choices import CELLS, Choice, Tables

Objective = Callable[[Floats], tuple[float, Floats]]
"""From weights to the surprise at the data, in nats, and its gradient."""

ROUNDS = 60
_FEWEST_USES, _MANY_OFFERS = 3, 1000
"""A cell gets a weight of its own once it has been chosen so often, or passed over so often."""
_LEAST_WEIGHT = 0.08


def minimise(objective: Objective, prior: Floats, l2_penalty: Floats, usage: Floats) -> Floats:
    """`stiffness` holds each weight to the prior, and `usage` is roughly how much bears on it."""
    # Scaling each weight by its evidence cuts the rounds needed several times over.
    scale = 1 / np.sqrt(l2_penalty + 0.2 * usage)

    def penalised(scaled: Floats) -> tuple[float, Floats]:
        change = scaled * scale
        surprise, gradient = objective(prior + change)
        penalty = float(l2_penalty @ change**2) / 2
        return surprise + penalty, (gradient + l2_penalty * change) * scale

    options = {"maxiter": ROUNDS, "maxcor": 20, "ftol": 1e-5}
    found = optimize.minimize(penalised, 0 * prior, jac=True, method="L-BFGS-B", options=options)
    fitted: Floats = prior + found.x * scale
    return fitted


class Observations:
    """Choices that real tunes made."""

    def __init__(self) -> None:
        self._tables: dict[str, int] = {}
        self._cells: list[Ints] = []
        """For each choice, [allowed option, cue]."""
        self._chosen: list[int] = []

    def add(self, choice: Choice, chosen: int) -> None:
        """A choice that the model could not have made teaches it nothing."""
        allowed = choice.allowed
        if 0 <= chosen < len(allowed) and allowed[chosen]:
            tables = self._tables
            starts = [CELLS * tables.setdefault(name, len(tables)) for name, _ in choice.cues]
            cells = np.array([cells for _, cells in choice.cues]).T[allowed] + starts
            self._cells.append(cells.astype(np.int32))
            self._chosen.append(int(np.count_nonzero(allowed[:chosen])))

    def fit(self, prior: Tables, l2_penalty: float) -> Tables:
        if not self._cells:
            return prior
        known = {
            CELLS * self._tables[name] + int(cell): weight
            for name in self._tables.keys() & prior.stored.keys()
            for cell, weight in prior.stored[name].items()
        }
        taken = [cells[row] for cells, row in zip(self._cells, self._chosen, strict=True)]
        uses = np.bincount(np.concatenate(taken), minlength=CELLS * len(self._tables))
        offered = np.concatenate([cells.ravel() for cells in self._cells])
        is_telling = (uses >= _FEWEST_USES) | (
            np.bincount(offered, None, len(uses)) >= _MANY_OFFERS
        )
        kept = np.union1d(np.flatnonzero(is_telling), np.fromiter(known, np.int64))
        if not len(kept):
            return prior
        start = np.array([known.get(cell, 0.0) for cell in kept.tolist()])
        objective = self._objective(offered, kept, len(uses))
        weights = minimise(
            objective, start, np.full(len(kept), l2_penalty), uses[kept].astype(np.float64)
        )
        names = list(self._tables)
        stored = {name: cells for name, cells in prior.stored.items() if name not in self._tables}
        fitted: dict[str, dict[int, float]] = {}
        for cell, weight in zip(kept.tolist(), weights.round(2).tolist(), strict=True):
            if abs(weight) >= _LEAST_WEIGHT:
                fitted.setdefault(names[cell // CELLS], {})[cell % CELLS] = weight
        return Tables({**stored, **fitted})

    def _objective(self, offered: Ints, kept: Ints, cell_count: int) -> Objective:
        sizes = np.array([len(cells) for cells in self._cells])
        firsts = np.cumsum(sizes) - sizes
        ends = np.cumsum(np.repeat([cells.shape[1] for cells in self._cells], sizes))
        column = np.full(cell_count, -1, np.int32)
        column[kept] = np.arange(len(kept))
        columns = column[offered]
        rows = sparse.csr_array(
            ((columns >= 0).astype(np.float32), columns.clip(0), np.append(0, ends)),
            (len(ends), len(kept)),
        )
        rows.eliminate_zeros()
        chosen = firsts + self._chosen

        def objective(weights: Floats) -> tuple[float, Floats]:
            scores = rows @ weights.astype(np.float32)
            scores -= np.repeat(np.maximum.reduceat(scores, firsts), sizes)
            odds = np.exp(scores)
            totals = np.add.reduceat(odds, firsts)
            excess = odds / np.repeat(totals, sizes)
            excess[chosen] -= 1
            surprise = (np.log(totals) - scores[chosen]).sum(dtype=np.float64)
            return float(surprise), (rows.T @ excess).astype(np.float64)

        return objective
