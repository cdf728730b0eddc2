"""The plan of a piece: its sections and phrases, and what each is to do."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

from flowscore.music.key import Key
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar, Section
from flowscore.music.words import Lyric


class Measure(NamedTuple):
    """A bar as a listener counts it: the halves of a split bar are one."""

    offset: Fraction
    end: Fraction
    metre: Metre
    key: Key | None


def pickup_of(bars: Sequence[Bar]) -> Fraction:
    return bars[0].length if bars[0].lead and len(bars) > 1 else Fraction(0)


def measures_of(bars: Sequence[Bar]) -> list[Measure]:
    """The measures after any pickup."""
    body = bars[1:] if pickup_of(bars) else bars
    heads = [body[0], *(bar for bar in body[1:] if not bar.lead)]
    ends = [*(bar.offset for bar in heads[1:]), body[-1].end]
    return [Measure(b.offset, end, b.metre, b.key) for b, end in zip(heads, ends, strict=True)]


class Cadence(IntEnum):
    FULL = 0
    HALF = 1
    IMPERFECT = 2


CADENCE_ON = tuple(map(Cadence, (0, 1, 1, 2, 2, 2, 1, 1, 2, 2, 1, 1)))
"""By the last note's semitones above the tonic. A half close ends in the dominant's chord."""


class Return(IntEnum):
    """How much of an earlier phrase comes back."""

    NOTHING = 0
    RHYTHM = 1
    SEQUENCE = 2
    CLOSE = 3
    OPENING = 4
    VARIED = 5
    EXACT = 6


class Register(NamedTuple):
    """In MIDI numbers: a tune's lowest and highest notes, and the tonic that it ends on."""

    low: int
    high: int
    home: int


PEAKS = (0, 2, 4, 7, 24)
"""By a phrase's `peak`: how many semitones, at most, its top note lies under the tune's.

Its `trough` says the same of its lowest note, over the tune's.
"""


@dataclass(frozen=True)
class Phrase:
    start: Fraction
    """With its upbeat."""
    end: Fraction
    measures: Sequence[Measure]
    pace: int = 0
    """Notes to a pulse, in thirds of a doubling: 0 is one note, and 3 is two."""
    is_pace_stated: bool = False
    lyrics: tuple[Lyric, ...] = ()
    kind: Return = Return.NOTHING
    lag: Fraction = Fraction(0)
    """How far back the music lies that returns here."""
    cadence: Cadence | None = None
    is_cadence_required: bool = False
    """The form asks for it, or the piece ends here."""
    peak: int = 0
    trough: int = 0
    register: Register | None = None
    is_planned: bool = False
    """If not, the given notes around it guide it, and the fields above only describe it."""

    @property
    def downbeat(self) -> Fraction:
        return self.measures[0].offset


class Restatement(NamedTuple):
    """The time from `start`, set against the earlier time from `source`."""

    start: Fraction
    source: Fraction
    length: Fraction


@dataclass(frozen=True)
class Plan:
    phrases: tuple[Phrase, ...]
    sections: tuple[Section, ...] = ()
    """One for each of the draft's."""
    repeats: tuple[Restatement, ...] = ()
    """What the form makes equal."""
    variations: tuple[Restatement, ...] = ()
    """The closes of primes, which must differ."""
