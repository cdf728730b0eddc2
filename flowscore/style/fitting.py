"""Fits weights by maximum likelihood, with an L2 penalty on their distance from a prior.

The prior is the weights of another style, so whatever the data does not show stays as it was
there. `minimise` serves every model. `Observations` fits the models that are made of choices,
in which an option's score is the sum of one cell from each of several named tables.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import optimize, sparse

from flowscore.flow.arrays import Floats, Ints
from flowscore.style.choices import CELLS, Choice, Tables

Objective = Callable[[Floats], tuple[float, Floats]]
"""A function from weights to the data's negative log likelihood, in nats, and its gradient."""

_LBFGS_OPTIONS = {"maxiter": 60, "maxcor": 20, "ftol": 1e-5}
_CURVATURE_PER_USE = 0.2
"""Roughly what one observation adds to the objective's second derivative in a weight."""
_FEWEST_USES, _FEWEST_OFFERS = 3, 1000
"""A cell gets a weight once it is chosen _FEWEST_USES times, or on offer _FEWEST_OFFERS times."""
_DECIMALS = 2
_LEAST_WEIGHT = 0.08
"""A fitted weight nearer to 0 than this is dropped, which keeps style files small."""


def minimise(objective: Objective, prior: Floats, l2_penalty: Floats, usage: Floats) -> Floats:
    """Return the weights that minimise `objective` plus the penalty for leaving `prior`.

    The arrays have one value for each weight. `usage` is roughly how many observations bear on it.
    """
    # Scaling each weight by its evidence cuts the iterations needed several times over.
    scale = 1 / np.sqrt(l2_penalty + _CURVATURE_PER_USE * usage)

    def penalised(scaled_change: Floats) -> tuple[float, Floats]:
        change = scaled_change * scale
        negative_log_likelihood, gradient = objective(prior + change)
        penalty = float(l2_penalty @ change**2) / 2
        return negative_log_likelihood + penalty, (gradient + l2_penalty * change) * scale

    result = optimize.minimize(
        penalised, np.zeros_like(prior), jac=True, method="L-BFGS-B", options=_LBFGS_OPTIONS
    )
    fitted: Floats = prior + result.x * scale
    return fitted


class Observations:
    """The choices that real tunes made, gathered to fit one model.

    Tables are numbered as they are first seen, and their cells are numbered on from one table to
    the next: a cell's id is `CELLS * table number + cell`.
    """

    def __init__(self) -> None:
        self._table_numbers: dict[str, int] = {}
        self._cell_ids: list[Ints] = []
        """For each choice, [allowed option, feature]."""
        self._chosen: list[int] = []
        """For each choice, the option taken, counted among the allowed ones."""

    def add(self, choice: Choice, chosen: int) -> None:
        """Record that an option was taken. One that the model could not take is ignored."""
        if not choice.allows(chosen):
            return
        numbers = self._table_numbers
        first_ids = [CELLS * numbers.setdefault(name, len(numbers)) for name, _ in choice.features]
        cells_by_option = np.array([cells for _, cells in choice.features]).T
        cell_ids = cells_by_option[choice.allowed] + first_ids
        self._cell_ids.append(cell_ids.astype(np.int32))
        self._chosen.append(int(np.count_nonzero(choice.allowed[:chosen])))

    def fit(self, prior: Tables, l2_penalty: float) -> Tables:
        """Return `prior`, with the tables that were observed fitted to the observations."""
        if not self._cell_ids:
            return prior
        prior_weights = {
            CELLS * self._table_numbers[name] + int(cell): weight
            for name in self._table_numbers.keys() & prior.stored.keys()
            for cell, weight in prior.stored[name].items()
        }
        id_count = CELLS * len(self._table_numbers)
        taken = [ids[option] for ids, option in zip(self._cell_ids, self._chosen, strict=True)]
        offered = np.concatenate([ids.ravel() for ids in self._cell_ids])
        uses = np.bincount(np.concatenate(taken), minlength=id_count)
        offers = np.bincount(offered, minlength=id_count)
        has_evidence = (uses >= _FEWEST_USES) | (offers >= _FEWEST_OFFERS)
        fitted_ids = np.union1d(np.flatnonzero(has_evidence), np.fromiter(prior_weights, np.int64))
        if not len(fitted_ids):
            return prior
        weights = minimise(
            self._objective(offered, fitted_ids, id_count),
            prior=np.array([prior_weights.get(cell_id, 0.0) for cell_id in fitted_ids.tolist()]),
            l2_penalty=np.full(len(fitted_ids), l2_penalty),
            usage=uses[fitted_ids].astype(np.float64),
        )
        unobserved = {
            name: cells for name, cells in prior.stored.items() if name not in self._table_numbers
        }
        return Tables({**unobserved, **self._by_table(fitted_ids, weights)})

    def _by_table(self, cell_ids: Ints, weights: Floats) -> dict[str, dict[int, float]]:
        """Return the weights by table name and cell, rounded, and without the smallest."""
        names = list(self._table_numbers)
        rounded = weights.round(_DECIMALS).tolist()
        tables: dict[str, dict[int, float]] = {}
        for cell_id, weight in zip(cell_ids.tolist(), rounded, strict=True):
            if abs(weight) >= _LEAST_WEIGHT:
                number, cell = divmod(cell_id, CELLS)
                tables.setdefault(names[number], {})[cell] = weight
        return tables

    def _objective(self, offered: Ints, fitted_ids: Ints, id_count: int) -> Objective:
        """Return the objective, as a function of the weights of the cells in `fitted_ids`.

        `offered` holds the cell ids of every allowed option of every choice, end to end.
        """
        # Each allowed option of each choice is a row. `first_rows` and `chosen_rows` are [choice].
        option_counts = np.array([len(ids) for ids in self._cell_ids])
        first_rows = np.cumsum(option_counts) - option_counts
        chosen_rows = first_rows + self._chosen
        row_ends = np.cumsum(np.repeat([ids.shape[1] for ids in self._cell_ids], option_counts))
        column_of_id = np.full(id_count, -1, np.int32)  # A cell that is not fitted keeps -1.
        column_of_id[fitted_ids] = np.arange(len(fitted_ids))
        columns = column_of_id[offered]
        # The design matrix is [option, weight], with a 1 for each fitted cell of an option.
        design = sparse.csr_array(
            ((columns >= 0).astype(np.float32), columns.clip(0), np.append(0, row_ends)),
            (len(row_ends), len(fitted_ids)),
        )
        design.eliminate_zeros()

        def objective(weights: Floats) -> tuple[float, Floats]:
            scores = design @ weights.astype(np.float32)
            scores -= np.repeat(np.maximum.reduceat(scores, first_rows), option_counts)
            unnormalised = np.exp(scores)
            totals = np.add.reduceat(unnormalised, first_rows)
            residuals = unnormalised / np.repeat(totals, option_counts)
            residuals[chosen_rows] -= 1
            negative_log_likelihood = (np.log(totals) - scores[chosen_rows]).sum(dtype=np.float64)
            return float(negative_log_likelihood), (design.T @ residuals).astype(np.float64)

        return objective
