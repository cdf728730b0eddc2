"""Metres, and how strong each place in a bar is. Time is in quarter notes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import accumulate

DOWNBEAT, STRONG_BEAT, BEAT, DIVISION, OFFBEAT = range(5)


@dataclass(frozen=True)
class Metre:
    numerator: int = 4
    denominator: int = 4
    groups: tuple[int, ...] = ()
    """A stated grouping, such as (3, 2, 2) for 3+2+2/8."""

    @property
    def name(self) -> str:
        return f"{self.numerator}/{self.denominator}"

    @cached_property
    def length(self) -> Fraction:
        return Fraction(4 * self.numerator, self.denominator)

    @property
    def is_compound(self) -> bool:
        threes = self.numerator % 3 == 0 and (self.numerator > 3 or self.denominator >= 8)
        return threes and not self.groups

    @cached_property
    def grouping(self) -> tuple[int, ...]:
        """The bar's larger groups, counted in the denominator's note value."""
        count = self.numerator
        if self.groups:
            return self.groups
        if self.is_compound or count <= 3:
            return (min(count, 3),) * max(1, count // 3)
        if count == 5:
            return (3, 2)
        return (2,) * (count // 2 - 1) + (2 + count % 2,)

    @cached_property
    def beats(self) -> tuple[Fraction, ...]:
        """The length of each felt beat: two dotted quarters in 6/8; 2+2+3 eighths in 7/8."""
        unit = Fraction(4, self.denominator)
        grouped = self.is_compound or (self.denominator >= 8 and self.numerator > 4)
        return tuple(unit * n for n in self.grouping) if grouped else (unit,) * self.numerator

    @cached_property
    def beat_starts(self) -> tuple[Fraction, ...]:
        return tuple(accumulate(self.beats[:-1], initial=Fraction(0)))

    @property
    def tempo_beat(self) -> Fraction:
        """The note value that a tempo counts: the shortest felt beat, if one note can show it."""
        beat = min(self.beats)
        return beat if beat.numerator in (1, 2, 3, 4, 6) else Fraction(4, self.denominator)

    def chord_positions(self, shares: int, changes: Sequence[int]) -> list[Fraction]:
        """Where chords change in a bar of equal shares, once each is moved to a beat.

        `changes` counts shares from 0. Two chords in 3/4 have two beats and one.
        """
        even = [self.length * change / shares for change in changes]
        unit = Fraction(4, self.denominator)
        if shares % self.numerator == 0:
            return even
        if shares == len(self.grouping):
            return [unit * sum(self.grouping[:change]) for change in changes]
        pulses = [[n * unit / split for n in range(self.numerator * split)] for split in (1, 2, 4)]
        for places in (self.beat_starts, *pulses):
            step = self.length / len(places)
            later = [-(-at // step) * step for at in even]
            nearest = [min(reversed(places), key=lambda place: abs(place - at)) for at in even]
            for moved in (later, nearest):
                if len(set(moved) & set(places)) == len(changes):
                    return moved
        return even

    def level(self, position: Fraction) -> int:
        """How weak a place in the bar is, from DOWNBEAT (0) to OFFBEAT (4)."""
        return _level(self, position % self.length)


@lru_cache(maxsize=4096)
def _level(metre: Metre, position: Fraction) -> int:
    unit = Fraction(4, metre.denominator)
    if position == 0:
        return DOWNBEAT
    if position in metre.beat_starts:
        if len(metre.beats) < metre.numerator:
            halfway = len(metre.beats) > 3 and position * 2 == metre.length
            return STRONG_BEAT if halfway else BEAT
        group_ends = accumulate(unit * size for size in metre.grouping)
        return STRONG_BEAT if position in group_ends else BEAT
    division = unit if len(metre.beats) < metre.numerator else unit / 2
    return DIVISION if position % division == 0 else OFFBEAT
