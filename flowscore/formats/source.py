"""The types that every format's reader shares: a source, its tunes, and their readings.

Every score is analysed as MusicXML. A LilyPond or ABC score also keeps its own text, so that
changes can be spliced into what the user typed. Changes name their places by the parts and bars of
that MusicXML.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypeGuard

from flowscore.errors import InputError, Place
from flowscore.formats.changes import Changes

if TYPE_CHECKING:
    from music21.stream import Stream

ScoreSource: TypeAlias = "str | Path | Stream[Any]"
"""A score's file, or a music21 stream."""


def is_stream(source: object) -> TypeGuard[Stream[Any]]:
    """Return whether something is a music21 stream, without loading music21 to find out."""
    streams = sys.modules.get("music21.stream")
    return streams is not None and isinstance(source, streams.Stream)


def name_of(source: ScoreSource) -> str:
    """Return what messages call a score."""
    return "<stream>" if is_stream(source) else str(source)


class SpliceError(InputError):
    """A change that the user's text cannot take, though its MusicXML can."""


@dataclass(frozen=True)
class Spliced:
    """A LilyPond or ABC file with changes made in it."""

    text: bytes
    """The whole file, in the encoding that it came in."""
    notices: tuple[str, ...] = ()
    doubled: tuple[Changes, ...] = ()
    """The changes as they fall in each other voice that is played from the same text."""


class TextScore(Protocol):
    """A score that keeps the text it was read from, and can make changes in it."""

    @property
    def format(self) -> str:
        """The extension, such as "ly"."""

    def spliced(self, changes: Changes) -> Spliced:
        """Return the same bytes but for the changes. Raises SpliceError."""


@dataclass(frozen=True)
class Reading:
    """One tune as MusicXML, with what its reader has to say about it."""

    musicxml: bytes
    """A plain document, or the zip of an .mxl file."""
    notices: tuple[str, ...] = ()
    """Sentences for the user about how the file was understood."""
    omitted: tuple[str, ...] = ()
    """Sentences about what the file holds and the MusicXML does not."""
    text: TextScore | None = None
    """The user's own text, for a format that can be spliced."""
    shared_bars: Mapping[tuple[int, str], Mapping[int, int]] = field(default_factory=dict)
    """By part and voice: for a bar's index, the first bar that comes from the same text.

    Bars share a text where music that was typed once is played in several places.
    """


@dataclass(frozen=True)
class Tune:
    """One tune of an ABC book, or one score of a LilyPond file. It is read only when asked for."""

    number: int
    title: str
    place: Place
    read: Callable[[], Reading]
    may_have_gap: bool = True
    """False if a glance at the text shows that the tune has no gap: nothing left to be filled."""


@dataclass(frozen=True)
class SpliceOutcome:
    """The outcome of splicing changes into a reading's own text: the new text, or a refusal."""

    format: str = ""
    """Empty for a score that was not kept as text."""
    result: Spliced | SpliceError | None = None
    omitted: tuple[str, ...] = ()

    @classmethod
    def of(cls, reading: Reading, changes: Changes) -> SpliceOutcome:
        """Make the changes in a reading's text, if it has one, and keep any refusal."""
        if reading.text is None:
            return cls(omitted=reading.omitted)
        try:
            return cls(reading.text.format, reading.text.spliced(changes), reading.omitted)
        except SpliceError as refusal:
            return cls(reading.text.format, refusal, reading.omitted)

    @property
    def doubled(self) -> tuple[Changes, ...]:
        """The changes to the other voices that are played from the melody's text."""
        return self.result.doubled if isinstance(self.result, Spliced) else ()

    def content(self, format: str) -> bytes | None:
        """Return the spliced text if it is in `format`, and otherwise None.

        A refusal is raised only here, since the other formats can be written in spite of it.
        """
        if format != self.format or self.result is None:
            return None
        if isinstance(self.result, SpliceError):
            raise self.result
        return self.result.text

    def notices(self, formats: set[str]) -> list[str]:
        """Return the notices for someone who writes these formats.

        The text's own format has the splice's notices. Any other lacks what the MusicXML omits.
        """
        notices: list[str] = []
        if self.format in formats and isinstance(self.result, Spliced):
            notices += self.result.notices
        if formats - {self.format}:
            notices += self.omitted
        return notices
