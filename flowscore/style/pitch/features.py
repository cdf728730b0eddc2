"""A feature: a table of weights, and a function that says which cell each candidate falls in."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from flowscore.flow.arrays import Bools, Floats, Ints
from flowscore.style.pitch.context import Context, size_of

Reading = tuple[tuple[Ints, ...], Floats | Ints | Bools | None]
"""The cell of each candidate, and how much of its weight counts (all of it if None)."""

ONLY = np.zeros(1, dtype=np.int64)
_CELLS = np.arange(32)


@dataclass(frozen=True)
class Feature:
    term: str
    name: str
    shape: tuple[int, ...]
    read: Callable[[Context], Reading]
    is_local: bool
    """It reads no tone but the candidate and the one before, so a search can tabulate it."""
    is_for_listening: bool
    """It guesses at what a plan would know, such as the range, so under a plan it is left out."""


def feature(
    registry: list[Feature], term: str, *shape: int, local: bool = False, listening: bool = False
) -> Callable[[Callable[[Context], Reading]], Feature]:
    def register(read: Callable[[Context], Reading]) -> Feature:
        registry.append(Feature(term, read.__name__, shape, read, local, listening))
        return registry[-1]

    return register


def cells(values: Ints, least: int, most: int) -> Ints:
    """From least..most to a table index; anything beyond shares the outermost cell."""
    return _CELLS[: most - least + 1].take(values - least, mode="clip")


def flat_index(cell: tuple[Ints, ...], shape: tuple[int, ...]) -> Ints:
    """As `np.ravel_multi_index`, which is several times slower."""
    flat = cell[0]
    for axis in range(1, len(cell)):
        flat = flat * shape[axis] + cell[axis]
    return flat


def signed_size(semitones: Ints) -> Ints:
    return _SIGNED_SIZES.take(semitones + 8, mode="clip")


_SIGNED_SIZES = np.sign(np.arange(-8, 9)) * size_of(np.arange(-8, 9)) + 4
