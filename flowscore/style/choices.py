"""A choice among a few options, scored by adding one weight for each cue.

Form, rhythm and word setting are all made of such choices. A cue names a table, in words that
a reader of the style's file can follow, and says which cell of it each option falls in.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from flowscore.flow.arrays import Bools, Floats, Ints

CELLS = 256
"""In every table."""
Cue = tuple[str, Ints]
Rng = np.random.Generator | None
"""None at temperature 0."""


class Choice(NamedTuple):
    cues: list[Cue]
    allowed: Bools


class Tables:
    """Weights by table and cell. Whatever was never seen weighs nothing.

    A cell's number may still be text, as in a file: most tables are never looked at.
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

    def score(self, cues: Iterable[Cue], size: int) -> Floats:
        arrays, stored = self._arrays, self.stored
        rows = [
            (arrays[name] if name in arrays else self[name])[cells]
            for name, cells in cues
            if name in stored
        ]
        return np.add.reduce(rows) if rows else np.zeros(size)

    def log_probs(self, choice: Choice) -> Floats:
        """Log probabilities, which are minus infinity for what is not allowed."""
        scores = self.score(choice.cues, len(choice.allowed))
        return log_softmax(np.where(choice.allowed, scores, -np.inf))


def log_softmax(scores: Floats) -> Floats:
    """Over the last axis. A row with no finite score stays at minus infinity."""
    shifted = scores - np.maximum.reduce(scores, -1, keepdims=True, initial=-1e30)
    total = np.add.reduce(np.exp(shifted), -1, keepdims=True)
    logs: Floats = shifted - np.log(np.maximum(total, 1.0))
    return logs


def draw(log_probs: Floats, chance: Rng) -> int:
    return int((log_probs + chance.gumbel(size=len(log_probs)) if chance else log_probs).argmax())
