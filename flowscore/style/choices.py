"""A log-linear model of a choice among a few options.

Form, rhythm and word setting are all made of such choices. A feature names a table of weights
and says which cell of it each option falls in. An option's score is the sum of its cells'
weights, and a softmax turns the scores into probabilities.

A table's name holds the circumstances in which it applies, as in "value after 36". Style files
store the weights under these names, so a name must never change.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from flowscore.flow.arrays import Bools, Floats, Ints

CELLS = 256
"""The number of cells in every table."""
Feature = tuple[str, Ints]
"""The name of a table, and the cell of it that each option falls in."""
Rng = np.random.Generator | None
"""A source of random numbers, or None to take the likeliest option."""


class Choice(NamedTuple):
    """The features of some numbered options, and which of the options may be taken."""

    features: list[Feature]
    allowed: Bools

    def allows(self, option: int) -> bool:
        """Return whether `option` is the number of an option that may be taken."""
        return 0 <= option < len(self.allowed) and bool(self.allowed[option])


Example = tuple[Choice, int]
"""A choice that a written tune faced, and the option that it took."""


def free_choice(size: int, names: Iterable[str], *features: Feature) -> Choice:
    """Return a choice among `size` options, all of them allowed.

    Each table in `names` has one cell for each option. `features` give their own cells.
    """
    options = np.arange(size)
    by_option = [(name, options) for name in names]
    return Choice([*by_option, *features], np.ones(size, np.bool_))


class Tables:
    """A model's weights, by table name and cell. A table or cell that is absent weighs 0.

    In `stored` a cell's number may be text, as JSON has it. A table is made into an array on
    first use, since most are never looked at.

    >>> tables = Tables({"coin": {"0": np.log(3)}})
    >>> np.exp(tables.log_probs(free_choice(2, ["coin", "never seen"]))).round(2).tolist()
    [0.75, 0.25]
    """

    def __init__(self, stored: Mapping[str, Mapping[Any, float]]) -> None:
        self.stored = stored
        self._arrays: dict[str, Floats] = {}

    def __getitem__(self, name: str) -> Floats:
        if name not in self._arrays:
            cells = self.stored.get(name, {})
            self._arrays[name] = np.zeros(CELLS)
            self._arrays[name][list(map(int, cells))] = list(cells.values())
        return self._arrays[name]

    def score(self, features: Iterable[Feature], size: int) -> Floats:
        """Return the sum of the weights of each of `size` options."""
        arrays, stored = self._arrays, self.stored
        # Looking in `arrays` first saves a method call for each feature, in an inner loop.
        rows = [
            (arrays[name] if name in arrays else self[name])[cells]
            for name, cells in features
            if name in stored
        ]
        return np.add.reduce(rows) if rows else np.zeros(size)

    def log_probs(self, choice: Choice) -> Floats:
        """Return each option's log probability: minus infinity if it is not allowed."""
        scores = self.score(choice.features, len(choice.allowed))
        return log_softmax(np.where(choice.allowed, scores, -np.inf))


def log_softmax(scores: Floats) -> Floats:
    """Turn scores into log probabilities along the last axis.

    A row with no finite score stays at minus infinity, where the plain formula would give NaN.
    """
    # In any other row the best option adds exp(0) to the total, so the floor of 1 changes nothing.
    shifted = scores - np.maximum.reduce(scores, -1, keepdims=True, initial=-1e30)
    total = np.add.reduce(np.exp(shifted), -1, keepdims=True)
    log_probs: Floats = shifted - np.log(np.maximum(total, 1.0))
    return log_probs


def draw(log_probs: Floats, rng: Rng) -> int:
    """Sample an option by its probability, or return the likeliest if `rng` is None."""
    if rng is None:
        return int(log_probs.argmax())
    # The largest after Gumbel noise is added is a fair sample, and needs no normalising.
    return int((log_probs + rng.gumbel(size=len(log_probs))).argmax())
