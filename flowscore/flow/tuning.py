"""Scales. A tone is a numbered step of a tuning; in the usual one it is the MIDI number."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

MIDDLE_C = 60
SLACK = 1e-9
"""Values this close are equal: limits are met exactly, and rounding must not decide."""
FINEST_STEP = 0.01
WIDEST_PERIOD = 120.0


@dataclass(frozen=True)
class Tuning:
    """Tone 60 is middle C, and the degrees repeat from there at every period."""

    degrees: tuple[float, ...] = tuple(float(step) for step in range(12))
    """Semitones above C, rising from 0."""
    period: float = 12.0
    is_free: bool = False
    """Whether the steps only stand for a continuum, so that partials need not share one."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "degrees", tuple(self.degrees))
        _check_size(self.size, self.period)
        rising = all(low < high for low, high in pairwise((*self.degrees, self.period)))
        if self.degrees[0] != 0 or not rising:
            raise ValueError("a scale's degrees must rise from 0 and stay below its period")

    @classmethod
    def equal(cls, divisions: int, period: float = 12.0) -> Tuning:
        _check_size(divisions, period)
        return cls(tuple(step * period / divisions for step in range(divisions)), period)

    @classmethod
    def free(cls) -> Tuning:
        """Any pitch, to the cent. Partials coincide when they lie within ε of each other."""
        return replace(cls.equal(1200), is_free=True)

    @property
    def size(self) -> int:
        return len(self.degrees)

    @property
    def is_standard(self) -> bool:
        return self == _STANDARD

    @cached_property
    def is_equal(self) -> bool:
        step = self.period / self.size
        return all(abs(degree - n * step) < 1e-12 for n, degree in enumerate(self.degrees))

    def same_note(self, tone: Any, other: Any) -> Any:
        """For tones or arrays of them. In free tuning, a note a little out is still that note."""
        return abs(tone - other) <= self._leeway

    def same_class(self, tone: Any, other: Any) -> Any:
        """As `same_note`, in any octave."""
        return (tone - other + self._leeway) % self.size <= 2 * self._leeway

    @property
    def _leeway(self) -> int:
        """In steps: just under half a semitone, or none."""
        return (self.size - 1) // 24 if self.is_free else 0

    def pitch(self, tone: int) -> float:
        """The tone's pitch as a fractional MIDI number."""
        periods, degree = divmod(tone - MIDDLE_C, self.size)
        return MIDDLE_C + periods * self.period + self.degrees[degree]

    def nearest(self, pitch: float) -> int:
        """The tone nearest a pitch; of two equally near, the lower."""
        periods, rest = divmod(pitch - MIDDLE_C, self.period)
        below = bisect_right(self.degrees, rest) - 1
        above = self.degrees[below + 1] if below + 1 < self.size else self.period
        goes_up = above - rest < rest - self.degrees[below] - SLACK
        return MIDDLE_C + int(periods) * self.size + below + goes_up


def _check_size(size: int, period: float) -> None:
    if size < 1:
        raise ValueError("a scale needs at least one step")
    if not 0 < period <= WIDEST_PERIOD:
        raise ValueError(
            f"a scale must repeat upward within ten octaves, not at {period * 100:g} cents"
        )
    if size > period / FINEST_STEP + SLACK:
        raise ValueError(
            f"{size} steps in {period * 100:g} cents are too fine: "
            "they must average a cent or more, which is 1200 to the octave"
        )


_STANDARD = Tuning()
