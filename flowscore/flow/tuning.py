"""Scales. A tone is a numbered step of a tuning; in the usual one it is the MIDI number."""

from __future__ import annotations

from dataclasses import dataclass

MIDDLE_C = 60


@dataclass(frozen=True)
class Tuning:
    """Tone 60 is middle C, and the degrees repeat from there at every period."""

    degrees: tuple[float, ...] = tuple(float(step) for step in range(12))
    """Semitones above C, rising from 0."""
    period: float = 12.0

    @classmethod
    def equal(cls, divisions: int, period: float = 12.0) -> Tuning:
        return cls(tuple(step * period / divisions for step in range(divisions)), period)

    @property
    def size(self) -> int:
        return len(self.degrees)

    @property
    def is_standard(self) -> bool:
        return self == _STANDARD

    def pitch(self, tone: int) -> float:
        """The tone's pitch as a fractional MIDI number."""
        periods, degree = divmod(tone - MIDDLE_C, self.size)
        return MIDDLE_C + periods * self.period + self.degrees[degree]

    def nearest(self, pitch: float) -> int:
        """The tone nearest a pitch; of two equally near, the lower."""
        periods, rest = divmod(pitch - MIDDLE_C, self.period)
        distances = [abs(degree - rest) for degree in (*self.degrees, self.period)]
        return MIDDLE_C + int(periods) * self.size + distances.index(min(distances))


_STANDARD = Tuning()
