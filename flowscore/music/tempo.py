"""Tempo marks and swing."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Swing:
    """How a pair of equal written notes is played: their lengths are as `first` to `second`."""

    first: int = 2
    second: int = 1
    value: Fraction = Fraction(1, 2)
    """The written length of each note, in quarter notes: an eighth or a sixteenth."""

    @property
    def delay(self) -> Fraction:
        """How late the second note of a pair comes, in quarter notes."""
        return self.value * Fraction(self.first - self.second, self.first + self.second)


STRAIGHT = Swing(1, 1)


def swing_named(words: str) -> Swing | None:
    """Return the swing that a tempo's last word asks for, in a format that can say it no other way.

    >>> swing_named("Medium swing") == Swing()
    True
    """
    last_word = words.lower().rpartition(" ")[2]
    return {"swing": Swing(), "straight": STRAIGHT}.get(last_word)


@dataclass(frozen=True)
class TempoMark:
    """Words, a speed or a swing that hold from some place in a bar. Any of them may be absent."""

    words: str = ""
    """Such as "Allegro"."""
    per_minute: float | None = None
    beat: Fraction = Fraction(1)
    """The note value that `per_minute` counts, in quarter notes."""
    shows_count: bool = True
    """False for a speed that is played but not printed, as in a ritardando."""
    swing: Swing | None = None
    position: Fraction = Fraction(0)
    """From the start of its bar."""

    @property
    def quarters_a_minute(self) -> float | None:
        if self.per_minute is None:
            return None
        return self.per_minute * float(self.beat)
