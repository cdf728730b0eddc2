"""Weighted choices that follow the temperature."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate
from random import Random
from typing import TypeVar

T = TypeVar("T")

_COOLEST, _HOTTEST = 0.5, 1.5
"""Beyond these, every take would have the same rhythm, or a shapeless one."""


@dataclass(frozen=True)
class Chance:
    """Draws only on `random()`, the one method whose stream Python keeps across versions."""

    rng: Random
    temperature: float

    def pick(self, weights: Mapping[T, float]) -> T:
        """One of the keys. At temperature 0 it is the first of the heaviest."""
        heaviest = max(weights, key=weights.__getitem__)
        if not self.temperature or len(weights) == 1:
            return heaviest
        power = 1 / min(max(self.temperature, _COOLEST), _HOTTEST)
        top = weights[heaviest]
        totals = list(accumulate((weight / top) ** power for weight in weights.values()))
        return list(weights)[bisect_right(totals, self.rng.random() * totals[-1])]

    def happens(self, probability: float) -> bool:
        return self.pick({False: 1 - probability, True: probability})

    def jitter(self) -> float:
        """A number from 0 to 1 to break ties with."""
        return self.rng.random() if self.temperature else 0.0
