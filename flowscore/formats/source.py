"""What a reader gives for a file, and what a score kept as text takes back.

The program listens to every score as MusicXML. A LilyPond or ABC score also keeps its own text,
and changes are handed to it by their place in that MusicXML.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Protocol

from flowscore.errors import InputError, Place
from flowscore.music.chord import Chord
from flowscore.music.piece import Bar, Voice
from flowscore.music.pitch import Pitch
from flowscore.music.words import Lyric
from flowscore.notation.written import Written


class SpliceError(InputError):
    """A change that the user's text cannot take, though its MusicXML can."""


@dataclass(frozen=True)
class NewHead:
    """A note head, or with no pitch a rest. The pitch is as the staff shows it."""

    written: Written
    pitch: Pitch | None = None
    lyric: Lyric | None = None
    """On the first head of a note that was composed to words."""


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
    parts: tuple[Voice, ...] = ()
    """A new accompaniment, at sounding pitch."""
    color: bool = True
    """Whether to mark what is new."""


@dataclass(frozen=True)
class Spliced:
    text: bytes
    """The whole file, in the encoding that it came in."""
    notices: tuple[str, ...] = ()


class TextScore(Protocol):
    @property
    def format(self) -> str:
        """The extension, such as "ly"."""

    def spliced(self, changes: Changes) -> Spliced:
        """The same bytes but for the changes. Raises SpliceError."""


@dataclass(frozen=True)
class Reading:
    musicxml: bytes
    """It may be compressed."""
    notices: tuple[str, ...] = ()
    """Sentences for the user about how the file was understood."""
    omitted: tuple[str, ...] = ()
    """Sentences about what the file holds and the MusicXML does not."""
    text: TextScore | None = None
    echoes: Mapping[tuple[int, str], Mapping[int, int]] = field(default_factory=dict)
    """By part and voice: for a bar's index, the first bar that comes from the same text."""


@dataclass(frozen=True)
class Tune:
    """One tune of an ABC book, or one score of a LilyPond file. It is read only when asked for."""

    number: int
    title: str
    place: Place
    read: Callable[[], Reading]
    may_have_gap: bool = True
    """False if a glance at the text shows that it has none."""


@dataclass(frozen=True)
class OwnText:
    """What became of a reading's own text after some changes."""

    format: str = ""
    """Empty for a score that was not kept as text."""
    result: Spliced | SpliceError | None = None
    omitted: tuple[str, ...] = ()

    @classmethod
    def of(cls, reading: Reading, changes: Callable[[], Changes]) -> OwnText:
        if reading.text is None:
            return cls(omitted=reading.omitted)
        try:
            return cls(reading.text.format, reading.text.spliced(changes()), reading.omitted)
        except SpliceError as refusal:
            return cls(reading.text.format, refusal, reading.omitted)

    def content(self, format: str) -> bytes | None:
        """The text, if `format` is its own. A refusal waits until now: other formats need none."""
        if format != self.format or self.result is None:
            return None
        if isinstance(self.result, SpliceError):
            raise self.result
        return self.result.text

    def notices(self, formats: set[str]) -> list[str]:
        """What to tell someone who writes these formats."""
        is_written = self.format in formats
        own = self.result.notices if is_written and isinstance(self.result, Spliced) else ()
        return [*own, *(self.omitted if formats - {self.format} else ())]
