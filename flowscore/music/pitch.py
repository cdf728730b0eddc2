"""Spelled pitches and intervals, in which F sharp and G flat are different notes.

Transposition works on the line of fifths (… B♭ F C G D …), where every note name has its own place
and every interval is a fixed distance.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

LETTERS = "CDEFGAB"
_SEMITONES = (0, 2, 4, 5, 7, 9, 11)
"""The semitones from C up to each of LETTERS."""
_BY_FIFTHS = "FCGDAEB"
_ALTERS = {"#": 1, "♯": 1, "x": 2, "𝄪": 2, "b": -1, "♭": -1, "𝄫": -2, "♮": 0}
_CLASS = r"([a-g])(##|♯♯|bb|♭♭|[#♯x𝄪b♭𝄫♮])?"
"""A note name in lower case. Its groups are the letter and any accidental."""
_CLASS_PATTERN = re.compile(_CLASS)
_PITCH_PATTERN = re.compile(_CLASS + r"(-1|[0-9])(?:([+-][0-9]{1,3}(?:\.[0-9]+)?)c)?")
"""A note name, an octave and any cents, as in `e4-21c`."""


@dataclass(frozen=True)
class Interval:
    """A directed interval: letters moved, and semitones. A major second down is (-1, -2)."""

    steps: int = 0
    semitones: int = 0

    def __neg__(self) -> Interval:
        return Interval(-self.steps, -self.semitones)

    @property
    def fifths(self) -> int:
        """How many sharps it adds to a key signature."""
        return 7 * self.semitones - 12 * self.steps


@dataclass(frozen=True)
class PitchClass:
    """A note name without an octave."""

    letter: str
    alter: int = 0
    """Its sharps; flats count below zero."""

    @classmethod
    def parse(cls, text: str) -> PitchClass:
        """Read `F#`, `bb` or `B♭`. Raises ValueError."""
        match = _CLASS_PATTERN.fullmatch(text.lower())
        if not match:
            raise ValueError(f"{text!r} is not a note name")
        return cls(match[1].upper(), sum(_ALTERS[sign] for sign in match[2] or ""))

    @classmethod
    def from_fifths(cls, fifths: int) -> PitchClass:
        """Return the name at a place on the line of fifths, where C is 0."""
        alter, index = divmod(fifths + 1, 7)
        return cls(_BY_FIFTHS[index], alter)

    @property
    def fifths(self) -> int:
        """Its place on the line of fifths: C is 0, G 1, F -1."""
        return _BY_FIFTHS.index(self.letter) - 1 + 7 * self.alter

    @property
    def semitone(self) -> int:
        """The semitones above C, from 0 to 11."""
        return self.fifths * 7 % 12  # A fifth is seven semitones.

    @property
    def name(self) -> str:
        return self.letter + "#" * self.alter + "b" * -self.alter

    def transposed(self, interval: Interval) -> PitchClass:
        return PitchClass.from_fifths(self.fifths + interval.fifths)

    def at(self, key_number: int, cents: float = 0.0) -> Pitch:
        """Return the pitch with this name, in the octave that gives the MIDI key `key_number`."""
        in_octave_zero = Pitch(self.letter, self.alter, 0).key_number
        return Pitch(self.letter, self.alter, (key_number - in_octave_zero) // 12, cents)


@dataclass(frozen=True)
class Pitch:
    """A spelled pitch. C4 is middle C; `cents` is its distance from that piano key."""

    letter: str
    alter: int
    octave: int
    cents: float = 0.0

    @classmethod
    def parse(cls, text: str) -> Pitch:
        """Read `F#4`, `bb4`, `B♭3` or `E4-21c`. Raises ValueError."""
        match = _PITCH_PATTERN.fullmatch(text.lower())
        if not match:
            raise ValueError(f"{text!r} is not a pitch")
        letter, accidental, octave, cents = match.groups()
        named = PitchClass.parse(letter + (accidental or ""))
        return cls(named.letter, named.alter, int(octave), float(cents or 0))

    @property
    def pitch_class(self) -> PitchClass:
        return PitchClass(self.letter, self.alter)

    @property
    def key_number(self) -> int:
        """The MIDI key of the spelled note, cents aside."""
        return 12 * (self.octave + 1) + _SEMITONES[LETTERS.index(self.letter)] + self.alter

    @property
    def midi(self) -> float:
        """The sounding pitch as a MIDI number, which is whole unless there are cents."""
        return self.key_number + self.cents / 100 if self.cents else self.key_number

    @property
    def hertz(self) -> float:
        return float(440 * 2 ** ((self.midi - 69) / 12))

    @property
    def staff_step(self) -> int:
        """The number of letters, or lines and spaces, above C0."""
        return 7 * self.octave + LETTERS.index(self.letter)

    @property
    def name(self) -> str:
        """The name as it is typed: `Bb4`, or `E4-21c`."""
        cents = round(self.cents)
        return f"{self.pitch_class.name}{self.octave}" + (f"{cents:+d}c" if cents else "")

    def transposed(self, interval: Interval) -> Pitch:
        moved = self.pitch_class.transposed(interval)
        return moved.at(self.key_number + interval.semitones, self.cents)
