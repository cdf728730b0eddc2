"""Metres, their beats, and how strong each place in a bar is.

Time is in quarter notes. A pulse is the note value that the lower number names, and a beat is what
a listener feels: 6/8 has six pulses and two beats.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import accumulate
from math import ceil

DOWNBEAT, STRONG_BEAT, BEAT, DIVISION, OFFBEAT = range(5)
"""The levels of a place in a bar, from the strongest to the weakest."""


@dataclass(frozen=True)
class Metre:
    """A time signature."""

    numerator: int = 4
    denominator: int = 4
    groups: tuple[int, ...] = ()
    """A stated grouping, such as (3, 2, 2) for 3+2+2/8."""

    @property
    def name(self) -> str:
        return f"{self.numerator}/{self.denominator}"

    @cached_property
    def length(self) -> Fraction:
        """The length of a full bar."""
        return Fraction(4 * self.numerator, self.denominator)

    @property
    def is_compound(self) -> bool:
        """Whether its beats are of three pulses, as in 6/8, 6/4 and 3/8, but not 3/4."""
        in_threes = self.numerator % 3 == 0 and (self.numerator > 3 or self.denominator >= 8)
        return in_threes and not self.groups

    @cached_property
    def grouping(self) -> tuple[int, ...]:
        """The pulses in each of the bar's larger groups: (2, 2) in 4/4, and (2, 2, 3) in 7/8."""
        count = self.numerator
        if self.groups:
            return self.groups
        if count <= 3:
            return (count,)
        if self.is_compound:
            return (3,) * (count // 3)
        if count == 5:
            return (3, 2)
        # Twos, of which the last takes any pulse that is left over.
        return (2,) * (count // 2 - 1) + (2 + count % 2,)

    @cached_property
    def beats(self) -> tuple[Fraction, ...]:
        """The length of each felt beat: two dotted quarters in 6/8; 2+2+3 eighths in 7/8."""
        pulse = Fraction(4, self.denominator)
        groups_are_beats = self.is_compound or (self.denominator >= 8 and self.numerator > 4)
        if groups_are_beats:
            return tuple(pulse * size for size in self.grouping)
        return (pulse,) * self.numerator

    @cached_property
    def beat_starts(self) -> tuple[Fraction, ...]:
        return tuple(accumulate(self.beats[:-1], initial=Fraction(0)))

    @property
    def tempo_beat(self) -> Fraction:
        """The note value that a tempo counts: the shortest felt beat, if one note can show it."""
        beat = min(self.beats)
        is_plain_or_dotted = beat.numerator in (1, 2, 3, 4, 6)
        return beat if is_plain_or_dotted else Fraction(4, self.denominator)

    def chord_positions(self, shares: int, changes: Sequence[int]) -> list[Fraction]:
        """Return where chords change in a bar that is typed as a number of equal shares.

        `changes` lists the shares, from 0, at which a new chord starts. Each change is moved to a
        beat, or to the coarsest division of the pulse that keeps them all apart.

        >>> Metre(3, 4).chord_positions(2, [0, 1])
        [Fraction(0, 1), Fraction(2, 1)]
        """
        even = [self.length * change / shares for change in changes]
        pulse = Fraction(4, self.denominator)
        if shares % self.numerator == 0:
            return even
        if shares == len(self.grouping):
            return [pulse * sum(self.grouping[:change]) for change in changes]
        finer_grids = [
            [index * pulse / split for index in range(self.numerator * split)]
            for split in (1, 2, 4)
        ]
        for grid in (self.beat_starts, *finer_grids):
            step = self.length / len(grid)
            later = [ceil(position / step) * step for position in even]
            nearest = [_nearest(grid, position) for position in even]
            for moved in (later, nearest):
                are_distinct_and_on_grid = len(set(moved) & set(grid)) == len(changes)
                if are_distinct_and_on_grid:
                    return moved
        return even

    def level(self, position: Fraction) -> int:
        """Return how weak a place in the bar is, from DOWNBEAT (0) to OFFBEAT (4)."""
        return _level(self, position % self.length)


def _nearest(grid: Sequence[Fraction], position: Fraction) -> Fraction:
    """Return the place on a grid that is nearest a position; of two equally near, the later."""
    return min(reversed(grid), key=lambda place: abs(place - position))


@lru_cache(maxsize=4096)
def _level(metre: Metre, position: Fraction) -> int:
    if position == 0:
        return DOWNBEAT
    pulse = Fraction(4, metre.denominator)
    groups_are_beats = len(metre.beats) < metre.numerator
    if position in metre.beat_starts:
        if groups_are_beats:
            is_strong = len(metre.beats) > 3 and position * 2 == metre.length
        else:
            is_strong = position in accumulate(pulse * size for size in metre.grouping)
        return STRONG_BEAT if is_strong else BEAT
    division = pulse if groups_are_beats else pulse / 2
    return DIVISION if position % division == 0 else OFFBEAT
