"""Describes what a task has changed in a user's score, whatever the score's format.

The MusicXML, LilyPond and ABC splicers and the MuseScore plugin all apply these changes.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from flowscore.music.chord import Chord
from flowscore.music.lyrics import Lyric
from flowscore.music.piece import Bar
from flowscore.music.pitch import Pitch
from flowscore.notation.score import Part
from flowscore.notation.underlay import NO_WORDS, Underlay
from flowscore.notation.written import Written

COLOR = "#1565C0"
"""The blue that marks what is new."""


@dataclass(frozen=True)
class NewHead:
    """A note head, or with no pitch a rest. The pitch is as the staff shows it."""

    written: Written
    """The head's time, value and ties. `written.note` is the index of its note in the melody."""
    pitch: Pitch | None = None
    lyric: Lyric | None = None
    """On the first head of a note that was composed to words."""
    words: Underlay = NO_WORDS
    """Its syllables as they are printed, with any slur that they need."""


@dataclass(frozen=True)
class NewPassage:
    """New music for one voice, within one bar. Times count from the start of the score."""

    bar: int
    """An index into the bars of the changes."""
    staff: str
    voice: str
    heads: tuple[NewHead, ...]
    keeps_rhythm: bool = False
    """True for one head that gives an old note, chord or slash a new pitch and new ties."""

    @property
    def start(self) -> Fraction:
        return self.heads[0].written.offset

    @property
    def end(self) -> Fraction:
        return self.heads[-1].written.end


@dataclass(frozen=True)
class Changes:
    """New notes and chord symbols for one part of a score, and new parts to go under it."""

    part: int
    """The melody's part, from 1."""
    bars: tuple[Bar, ...]
    """One for each <measure> of that part, and then the added ones."""
    passages: tuple[NewPassage, ...] = ()
    """In time order."""
    added_bars: int = 0
    """How many of the last bars are new. Passages fill them; the other parts rest."""
    symbols: tuple[tuple[Fraction, Chord | None], ...] = ()
    """New chord symbols with their offsets, as the melody's staff shows them; None is N.C."""
    parts: tuple[Part, ...] = ()
    """A new accompaniment."""
    is_choir: bool = False
    """Whether a bracket joins the new parts, and the melody too if it is next to them."""
    color: bool = True
    """Whether to mark what is new."""
