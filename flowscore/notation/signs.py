"""What stands on a staff between or over its notes: signatures, clefs and directions."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Literal

from flowscore.music.chord import Chord
from flowscore.music.key import Key
from flowscore.music.metre import Metre
from flowscore.music.pitch import Interval
from flowscore.music.repeats import Jump, Landmark
from flowscore.music.tempo import TempoMark


@dataclass(frozen=True)
class KeySignature:
    sharps: int = 0
    """Flats count below zero."""
    mode: str | None = None
    unusual: tuple[tuple[str, int], ...] = ()
    """Each altered letter and its alteration, if they are not a row of sharps or of flats."""

    @property
    def key(self) -> Key:
        """Its key, which is taken for major if no mode is stated."""
        return Key.from_signature(self.sharps, self.mode or "major")

    @property
    def alters(self) -> dict[str, int]:
        """What it does to each letter."""
        return _usual_alters(self.sharps) | dict(self.unusual)


@cache
def _usual_alters(sharps: int) -> dict[str, int]:
    return {name.letter: name.alter for name in Key.from_signature(sharps).scale}


@dataclass(frozen=True)
class TimeSignature:
    metre: Metre | None
    """None for music in free time."""
    symbol: Literal["", "common", "cut"] = ""


@dataclass(frozen=True)
class Clef:
    sign: str = "G"
    """G, F, C or percussion."""
    line: int | None = 2
    """From the bottom of the staff."""
    octaves: int = 0
    """How far above the plain clef it sounds: -1 for a tenor's treble clef."""

    @property
    def name(self) -> str:
        """Its name among CLEFS."""
        return next(name for name, clef in CLEFS.items() if clef == self)


CLEFS = {
    "treble": Clef("G", 2),
    "bass": Clef("F", 4),
    "alto": Clef("C", 3),
    "tenor": Clef("C", 4),
    "treble_8": Clef("G", 2, octaves=-1),
    "percussion": Clef("percussion", None),
}


@dataclass(frozen=True)
class Transposition:
    to_sounding: Interval
    """From written to sounding pitch: down a major second for a B flat clarinet."""


@dataclass(frozen=True)
class ChordSymbol:
    chord: Chord | None
    """At written pitch. None is N.C."""


@dataclass(frozen=True)
class Words:
    text: str
    is_above: bool = True


@dataclass(frozen=True)
class RehearsalMark:
    text: str
    is_boxed: bool = True


@dataclass(frozen=True)
class Dynamic:
    text: str
    """Such as "mf"."""


@dataclass(frozen=True)
class Hairpin:
    kind: str
    """crescendo or diminuendo where it starts, and stop where it ends."""
    number: int = 1
    """Tells apart hairpins that overlap."""


@dataclass(frozen=True)
class Pedal:
    is_down: bool


@dataclass(frozen=True)
class OctaveLine:
    """The start or the end of an 8va or its like."""

    octaves: int
    """How far the notes sound above where they are printed."""
    stops: bool = False


Attribute = KeySignature | TimeSignature | Clef | Transposition
"""A sign that says how the notes after it are read."""
Direction = (
    TempoMark | Landmark | Jump | Words | RehearsalMark | Dynamic | Hairpin | Pedal | OctaveLine
)
Sign = Attribute | Direction | ChordSymbol


@dataclass(frozen=True)
class PlacedSign:
    offset: Fraction
    """From the start of the score."""
    sign: Sign
    staff: int = 0
    """Within its part, from the top."""
