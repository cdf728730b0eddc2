"""What a feature of the pitch model is, and helpers for writing one.

A feature is a table of weights, and a function that says which cell of it each candidate tone
falls in. The candidate's score gains that cell's weight, times an amount if the function gives
one. Features are grouped in terms, such as "contour" and "key". Style files store each table
under its term and its function's name.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from flowscore.flow.arrays import Bools, Floats, Ints
from flowscore.style.pitch.context import Context, size_of

Reading = tuple[tuple[Ints, ...], Floats | Ints | Bools | None]
"""Each candidate's cell, as an index for each axis of the table, and the amount that multiplies
the cell's weight, or None for 1. All the arrays broadcast to [melody, note, candidate]."""

# The lengths of the axes that many tables have.
N_FLAGS = 2
"""No and yes."""
N_STRESSES = 3
"""`Context.stress`: a downbeat, another beat, or between beats."""
N_LENGTHS = 4
"""`NoteFacts.length`: short, usual, long or very long."""
N_SIZES = 5
"""`Context.size`: a repeat, a step, a third, a fourth or fifth, or wider."""
N_SIGNED_SIZES = 9
"""`signed_size`: the same, down and up."""
N_LETTERS = 7
"""`Context.letter`: a tone's place in the scale, from 0 for the tonic, whatever its accidental."""
N_DEGREES = 14
"""`Context.degree`: the letter, plus 7 if the tone is outside the scale.

In C major, F has letter 3 and degree 3, while F sharp has letter 3 and degree 10.
"""

ONLY_CELL = np.zeros(1, dtype=np.int64)
"""The index into a table of one weight."""

_INDEXES = np.arange(32)
"""More than the longest axis that `clipped_index` serves."""
_WIDE_SEMITONES = 8
_INTERVALS = np.arange(-_WIDE_SEMITONES, _WIDE_SEMITONES + 1)
_SIGNED_SIZES = np.sign(_INTERVALS) * size_of(_INTERVALS) + N_SIGNED_SIZES // 2


@dataclass(frozen=True)
class Feature:
    """The name and shape of a table of weights, and the function that indexes it."""

    term: str
    name: str
    shape: tuple[int, ...]
    read: Callable[[Context], Reading]
    is_local: bool
    """Whether it reads no tone but the candidate and the one before, so can be tabulated."""
    is_replaced_by_plan: bool
    """Whether it is left out when a melody is composed to a plan of its phrases.

    Such a feature only guesses, as a listener would, at what the plan knows, such as the range.
    """


def feature(
    registry: list[Feature],
    term: str,
    *shape: int,
    local: bool = False,
    replaced_by_plan: bool = False,
) -> Callable[[Callable[[Context], Reading]], Feature]:
    """Return a decorator that makes a function a `Feature` of `term`, and adds it to `registry`.

    `shape` is that of its table. The flags set `is_local` and `is_replaced_by_plan`.
    """

    def register(read: Callable[[Context], Reading]) -> Feature:
        registry.append(Feature(term, read.__name__, shape, read, local, replaced_by_plan))
        return registry[-1]

    return register


def clipped_index(values: Ints, least: int, most: int) -> Ints:
    """Return indexes for values from `least` to `most`. Any beyond share the outermost index.

    >>> clipped_index(np.array([-9, -2, 0, 2, 9]), -2, 2).tolist()
    [0, 0, 2, 4, 4]
    """
    return _INDEXES[: most - least + 1].take(values - least, mode="clip")


def flat_index(cell: tuple[Ints, ...], shape: tuple[int, ...]) -> Ints:
    """Return a cell's index in the flattened table, faster than `np.ravel_multi_index` does."""
    flat = cell[0]
    for axis in range(1, len(cell)):
        flat = flat * shape[axis] + cell[axis]
    return flat


def signed_size(semitones: Ints) -> Ints:
    """Grade intervals from a wide leap down (0), through a repeat (4), to a wide leap up (8)."""
    return _SIGNED_SIZES.take(semitones + _WIDE_SEMITONES, mode="clip")
