"""The plan of a piece: its sections and phrases, and what each is to do.

The composer draws up a plan before it chooses any note. For each phrase the plan says how fast it
moves, how high and low it goes, how it closes, and what earlier music it brings back. Time is in
quarter notes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

from flowscore.music.key import Key
from flowscore.music.lyrics import Lyric
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar, Section


class Measure(NamedTuple):
    """A bar as a listener counts it: the halves of a split bar are one."""

    offset: Fraction
    end: Fraction
    metre: Metre
    key: Key | None


def pickup_of(bars: Sequence[Bar]) -> Fraction:
    """Return the length of the opening pickup, or 0 if there is none."""
    return bars[0].length if bars[0].starts_mid_bar and len(bars) > 1 else Fraction(0)


def measures_of(bars: Sequence[Bar]) -> list[Measure]:
    """Return the measures after any pickup."""
    body = bars[1:] if pickup_of(bars) else bars
    heads = [body[0], *(bar for bar in body[1:] if not bar.starts_mid_bar)]
    ends = [*(bar.offset for bar in heads[1:]), body[-1].end]
    return [
        Measure(bar.offset, end, bar.metre, bar.key) for bar, end in zip(heads, ends, strict=True)
    ]


class Cadence(IntEnum):
    """How a phrase closes, judged by its last note."""

    FULL = 0
    """On the tonic."""
    HALF = 1
    """On the second, fifth or seventh, which are in the dominant's chord, or on the tritone."""
    IMPERFECT = 2
    """On the third, fourth or sixth."""


CADENCE_ON = (
    Cadence.FULL,  # The tonic.
    *[Cadence.HALF] * 2,  # The minor and major second.
    *[Cadence.IMPERFECT] * 3,  # The minor and major third, and the fourth.
    *[Cadence.HALF] * 2,  # The tritone and the fifth.
    *[Cadence.IMPERFECT] * 2,  # The minor and major sixth.
    *[Cadence.HALF] * 2,  # The minor and major seventh.
)
"""A phrase's cadence, by its last note's semitones above the tonic."""


class Return(IntEnum):
    """How much of an earlier phrase comes back, in order from the least to the most."""

    NOTHING = 0
    RHYTHM = 1
    """Its rhythm, with other pitches."""
    SEQUENCE = 2
    """Its rhythm and its steps, on another degree of the scale."""
    CLOSE = 3
    """Its second half."""
    OPENING = 4
    """Its first half."""
    VARIED = 5
    """Most of both halves, and its last note."""
    EXACT = 6


class Register(NamedTuple):
    """In MIDI numbers: a tune's lowest and highest notes, and the tonic that it ends on."""

    low: int
    high: int
    final_tonic: int


PEAKS = (0, 2, 4, 7, 24)
"""By a phrase's `peak`: how many semitones, at most, its top note lies under the tune's.

By a phrase's `trough`, likewise: how far, at most, its lowest note lies over the tune's.
"""


@dataclass(frozen=True)
class Phrase:
    """What one phrase is to do."""

    start: Fraction
    """Where it starts, including its upbeat."""
    end: Fraction
    measures: Sequence[Measure]
    pace: int = 0
    """How many notes fall in a pulse, the note value that the metre's lower number names.

    It counts in thirds of a doubling: 0 is one note, 3 is two, and 6 is four.
    """
    is_pace_stated: bool = False
    """Whether a stated `density` sets the pace."""
    lyrics: tuple[Lyric, ...] = ()
    kind: Return = Return.NOTHING
    """How much of the music `lag` earlier comes back here."""
    lag: Fraction = Fraction(0)
    """How far back the music lies that returns here."""
    cadence: Cadence | None = None
    is_cadence_required: bool = False
    """Whether the form asks for the cadence, or the piece ends here."""
    peak: int = 0
    """How near it comes to the tune's highest note, as an index into PEAKS."""
    trough: int = 0
    """How near it comes to the tune's lowest note, likewise."""
    register: Register | None = None
    is_planned: bool = False
    """Whether the fields above guide the composer. If not, they only describe the phrase, and the
    notes that the user wrote are the guide."""

    @property
    def downbeat(self) -> Fraction:
        """The start of its first measure, after any upbeat."""
        return self.measures[0].offset


class Restatement(NamedTuple):
    """A stretch of music from `start` that restates the earlier one from `source`."""

    start: Fraction
    source: Fraction
    length: Fraction


@dataclass(frozen=True)
class Plan:
    """The phrases and sections of a piece, and the stretches that its form relates."""

    phrases: tuple[Phrase, ...]
    sections: tuple[Section, ...] = ()
    """One for each section as it is played, in order."""
    repeats: tuple[Restatement, ...] = ()
    """The stretches that must equal their sources."""
    variations: tuple[Restatement, ...] = ()
    """The closing bars of sections such as A', which must differ from their sources."""
