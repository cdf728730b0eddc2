"""Keys and modes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from flowscore.music.pitch import Interval, PitchClass

MODES = {
    "major": 0,
    "minor": -3,
    "dorian": -2,
    "mixolydian": -1,
    "phrygian": -4,
    "lydian": 1,
    "locrian": -5,
}
"""The sharps in each mode's signature when its tonic is C."""


@dataclass(frozen=True)
class Key:
    tonic: PitchClass
    mode: str = "major"

    @classmethod
    def from_signature(cls, sharps: int, mode: str = "major") -> Key:
        """Return the key of a mode whose signature has so many sharps, or flats if negative."""
        return cls(PitchClass.from_fifths(sharps - MODES[mode]), mode)

    @property
    def sharps(self) -> int:
        """The sharps in its signature; flats count below zero."""
        return self.tonic.fifths + MODES[self.mode]

    @property
    def name(self) -> str:
        return f"{self.tonic.name} {self.mode}"

    @cached_property
    def scale(self) -> tuple[PitchClass, ...]:
        """The seven notes of the signature, upward from the tonic."""
        # With no sharps, these are the fifths from F (-1) to B (5).
        notes = (PitchClass.from_fifths(self.sharps + step) for step in range(-1, 6))
        return tuple(sorted(notes, key=lambda note: (note.semitone - self.tonic.semitone) % 12))

    @property
    def has_minor_third(self) -> bool:
        """Whether its third is minor, as in Dorian and every mode with more flats."""
        return MODES[self.mode] <= MODES["dorian"]

    def transposed(self, interval: Interval) -> Key:
        return Key(self.tonic.transposed(interval), self.mode)
