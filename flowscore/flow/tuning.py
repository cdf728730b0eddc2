"""Tunings: the sets of pitches that a melody can use.

A tone is a numbered step of a tuning, and a pitch is a fractional MIDI number. In the standard
tuning, of twelve equal steps to the octave, the two are the same.
"""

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
"""In semitones: one cent."""
WIDEST_PERIOD = 120.0
"""In semitones: ten octaves."""
_QUARTER_TONES_PER_OCTAVE = 24


@dataclass(frozen=True)
class Tuning:
    """A scale that repeats at every period. Tone 60 is middle C, and its first degree.

    >>> pentatonic = Tuning((0, 2, 4, 7, 9))
    >>> [pentatonic.pitch(tone) for tone in range(60, 66)]
    [60.0, 62.0, 64.0, 67.0, 69.0, 72.0]
    """

    degrees: tuple[float, ...] = tuple(float(step) for step in range(12))
    """Semitones above C, rising from 0."""
    period: float = 12.0
    """The semitones after which the degrees repeat."""
    is_free: bool = False
    """Whether the steps only stand for a continuum of pitch.

    If so, the harmonics of two tones coincide when they are near, even on different steps.
    """

    def __post_init__(self) -> None:
        object.__setattr__(self, "degrees", tuple(self.degrees))
        _check_size(self.size, self.period)
        rising = all(low < high for low, high in pairwise((*self.degrees, self.period)))
        if self.degrees[0] != 0 or not rising:
            raise ValueError("a scale's degrees must rise from 0 and stay below its period")

    @classmethod
    def equal(cls, divisions: int, period: float = 12.0) -> Tuning:
        """Return the tuning that divides a period, in semitones, into equal steps.

        >>> Tuning.equal(6).degrees
        (0.0, 2.0, 4.0, 6.0, 8.0, 10.0)
        """
        _check_size(divisions, period)
        return cls(tuple(step * period / divisions for step in range(divisions)), period)

    @classmethod
    def free(cls) -> Tuning:
        """Return the tuning that has every pitch, to the cent.

        In it, harmonics coincide when they lie within the flow model's `tolerance` of each other.

        >>> Tuning.free().pitch(60 + 350)
        63.5
        """
        return replace(cls.equal(1200), is_free=True)

    @property
    def size(self) -> int:
        """The number of steps in a period."""
        return len(self.degrees)

    @property
    def is_standard(self) -> bool:
        """Whether it has twelve equal steps to the octave."""
        return self == _STANDARD

    @cached_property
    def is_equal(self) -> bool:
        """Whether all its steps are the same size."""
        step = self.period / self.size
        return all(abs(degree - n * step) < 1e-12 for n, degree in enumerate(self.degrees))

    def same_note(self, tone: Any, other: Any) -> Any:
        """Return whether two tones are the same note. Either may be an array.

        In free tuning, a note that is out by less than a quarter tone is still that note.

        >>> Tuning().same_note(60, 61), Tuning.free().same_note(60, 61)
        (False, True)
        """
        return abs(tone - other) <= self._leeway

    def same_class(self, tone: Any, other: Any) -> Any:
        """Return whether two tones are the same note, or whole periods apart from being so.

        The period is usually the octave. Either tone may be an array.

        >>> Tuning().same_class(60, 72)
        True
        """
        # Within a period, the difference must be from -leeway to leeway. Adding the leeway makes
        # that 0 to 2 * leeway, so the remainder need not be tested at both ends of the period.
        return (tone - other + self._leeway) % self.size <= 2 * self._leeway

    @property
    def _leeway(self) -> int:
        """The steps by which the same note may vary: 0, or in free tuning under a quarter tone."""
        return (self.size - 1) // _QUARTER_TONES_PER_OCTAVE if self.is_free else 0

    def pitch(self, tone: int) -> float:
        """Return a tone's pitch as a fractional MIDI number.

        >>> Tuning.equal(24).pitch(61)
        60.5
        """
        periods, degree = divmod(tone - MIDDLE_C, self.size)
        return MIDDLE_C + periods * self.period + self.degrees[degree]

    def nearest(self, pitch: float) -> int:
        """Return the tone nearest a pitch; of two equally near, the lower.

        >>> Tuning.equal(24).nearest(61.1)
        62
        """
        periods, height = divmod(pitch - MIDDLE_C, self.period)
        degree = bisect_right(self.degrees, height) - 1
        below = self.degrees[degree]
        above = self.degrees[degree + 1] if degree + 1 < self.size else self.period
        if above - height < height - below - SLACK:
            degree += 1
        return MIDDLE_C + int(periods) * self.size + degree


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
