"""Bars, notes and the finished piece. Time is in quarter notes; pitch is as it sounds.

A piece is composed from a spec, the text of a .flow file, or from a score with empty bars. Its flow
lines are the chains of nearby harmonics that the ear follows from note to note, and its `model`
holds the tuning and the constants by which they are measured.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING

from flowscore.flow.model import FlowModel
from flowscore.music.chord import Harmony
from flowscore.music.instrument import Instrument
from flowscore.music.key import Key
from flowscore.music.lyrics import Lyric
from flowscore.music.metre import Metre
from flowscore.music.pitch import Pitch
from flowscore.music.repeats import NO_SIGNS, RepeatSigns
from flowscore.music.tempo import Swing, TempoMark

if TYPE_CHECKING:
    import abjad  # noqa: TID251 (Only its types.)
    import music21

_DEFAULT_TEMPO = 100


@dataclass(frozen=True)
class Bar:
    """One bar, or one part of a bar that a repeat sign or the start of a section divides."""

    number: int
    """As printed; an opening pickup is 0."""
    offset: Fraction
    length: Fraction
    metre: Metre
    lead: Fraction = Fraction(0)
    """How much of the metre's bar is missing before this one starts, as in a pickup."""
    key: Key | None = None
    """None until it is stated or inferred; always set in a finished piece."""
    signature: int | None = None
    """The sharps that a score states, at sounding pitch, or None. They print, whatever the key."""
    signs: RepeatSigns = NO_SIGNS
    """A composed piece has none until its repeated sections are folded into one for printing."""
    tempos: tuple[TempoMark, ...] = ()
    """In time order. The piece's opening tempo is in its header."""
    fermatas: tuple[Fraction, ...] = ()
    """Where each of the melody's notes or rests under a fermata ends, from the bar's start."""

    @property
    def end(self) -> Fraction:
        return self.offset + self.length

    @property
    def starts_mid_bar(self) -> bool:
        """Whether it is a pickup, or the later part of a divided bar."""
        return self.lead != 0

    @property
    def sharps(self) -> int:
        """The signature to print, at sounding pitch."""
        if self.signature is not None:
            return self.signature
        return self.key.sharps if self.key else 0

    @property
    def mode(self) -> str | None:
        """The mode to print: its key's, unless the signature is not the key's own."""
        return self.key.mode if self.key and self.key.sharps == self.sharps else None

    def position(self, offset: Fraction) -> Fraction:
        """Return where an offset in the piece falls, counted from the start of a full bar."""
        return offset - self.offset + self.lead

    def following(self) -> Bar:
        """Return a plain, full bar to come after this one, in the same metre and key."""
        return Bar(
            number=self.number + 1,
            offset=self.end,
            length=self.metre.length,
            metre=self.metre,
            key=self.key,
            signature=self.signature,
        )

    def excerpt(self, start: Fraction, end: Fraction) -> Bar:
        """Return the part of the bar between two offsets, with the signs and marks that it has."""
        signs = self.signs
        if start > self.offset:
            signs = signs.without_start()
        if end < self.end:
            signs = signs.without_end()
        skipped = start - self.offset
        length = end - start
        tempos = (replace(mark, position=mark.position - skipped) for mark in self.tempos)
        fermatas = (position - skipped for position in self.fermatas)
        return replace(
            self,
            offset=start,
            length=length,
            lead=self.lead + skipped,
            signs=signs,
            tempos=tuple(mark for mark in tempos if 0 <= mark.position < length),
            fermatas=tuple(position for position in fermatas if 0 < position <= length),
        )


def after_pickup(bars: Sequence[Bar]) -> Sequence[Bar]:
    """Return the bars without the first, if that is a pickup."""
    return bars[1:] if bars and bars[0].starts_mid_bar else bars


def bar_index(bars: Sequence[Bar], offset: Fraction) -> int:
    """Return the index of the bar that holds an offset, or of the nearest bar if none does."""
    return max(0, bisect_right(bars, offset, key=lambda bar: bar.offset) - 1)


def repeat_edges(bars: Sequence[Bar]) -> set[Fraction]:
    """Return the offsets at which each repeat starts and ends, with its endings."""
    edges = {bar.offset for bar in bars if bar.signs.opens}
    for bar in bars:
        is_last_ending = bar.signs.stops_ending and not bar.signs.closes
        if is_last_ending or (bar.signs.closes and not bar.signs.ending):
            edges.add(bar.end)
    return edges


@dataclass(frozen=True)
class Tuplet:
    """`actual` notes in the time of `normal`, over a stretch that lies within one bar."""

    offset: Fraction
    length: Fraction
    actual: int = 3
    normal: int = 2


class _TextOnDemand:
    """A text field that may be given a function, which is called when the field is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type | None = None) -> str:
        if instance is None:
            return ""  # A dataclass takes this for the field's default.
        text: str | Callable[[], str] = vars(instance)[self._name]
        if callable(text):
            text = vars(instance)[self._name] = text()
        return text

    def __set__(self, instance: object, text: str | Callable[[], str]) -> None:
        vars(instance)[self._name] = text


@dataclass(frozen=True)
class Note:
    """One sounded note; tied notes are one. Rests are the gaps between notes.

    >>> import flowscore
    >>> note = flowscore.compose("bars 2\\nmelody C4:2 E4 | G4:1").notes[1]
    >>> note.pitch.name, note.bar, note.offset, note.duration, note.given
    ('E4', 1, Fraction(2, 1), Fraction(2, 1), True)
    """

    bar: int
    """The printed number of the bar in which it starts."""
    offset: Fraction
    """In quarter notes from the start of the piece."""
    duration: Fraction
    pitch: Pitch
    given: bool = False
    """Whether the user wrote it."""
    flow: float | None = None
    """Φ, from 0 to 1: how well its harmonics carry on those of the notes before it."""
    probability: float | None = None
    """How likely the style finds its pitch, given the earlier notes, rhythm, chords and key."""
    reason: _TextOnDemand = _TextOnDemand()
    """Why it fits, in words. Few reasons are ever read, so each is worked out on demand."""
    lyric: Lyric | None = None

    def __getstate__(self) -> dict[str, object]:
        """Pickle the reason itself, and not all that it would be worked out from."""
        return {**vars(self), "reason": self.reason}

    @property
    def end(self) -> Fraction:
        return self.offset + self.duration


@dataclass(frozen=True)
class Header:
    """What is printed above the first bar."""

    title: str = ""
    composer: str = ""
    tempo: float | None = None
    """Beats a minute, of the first metre's `tempo_beat`. None prints no mark."""
    tempo_text: str = ""
    """Such as "Andante"."""
    swing: bool = False
    """Pairs of eighths are written even, and played long and short."""

    @property
    def playing_tempo(self) -> float:
        """The beats a minute to play at, even where no tempo is stated."""
        return self.tempo or _DEFAULT_TEMPO


@dataclass(frozen=True)
class Voice:
    """One line of a piece. Notes that share an offset are a chord, and share a duration."""

    name: str
    notes: tuple[Note, ...]
    instrument: Instrument = field(default_factory=Instrument)
    """Its clef is that of the voice's staff."""
    staff: int = 0
    """From the top. The melody is on staff 0, and voices with one number share a staff."""


@dataclass(frozen=True)
class Section:
    """One section of the form, as played."""

    name: str
    primes: int
    """How many primes follow its name: 1 for A', which varies A."""
    offset: Fraction
    duration: Fraction
    """A section that owns its upbeat starts before its first bar line."""

    @property
    def label(self) -> str:
        return self.name + "'" * self.primes


@dataclass(frozen=True)
class Piece:
    """A melody, `notes`, with its bars, chords and other parts.

    A composed piece holds the music as it is played, with every repeat written out. One from a
    score holds it as it is written, and its bars have the repeat signs.

    >>> import flowscore
    >>> piece = flowscore.compose("key G major\\nbars 2\\nmelody G4:2 B4 | D5:1")
    >>> piece.key.name, len(piece.bars), piece.tones
    ('G major', 2, [67, 71, 74])
    """

    bars: tuple[Bar, ...]
    notes: tuple[Note, ...]
    key: Key
    """The key it opens in; each bar carries its own."""
    header: Header = field(default_factory=Header)
    instrument: Instrument = field(default_factory=Instrument)
    harmony: tuple[Harmony, ...] = ()
    tuplets: tuple[Tuplet, ...] = ()
    """Those that were stated. Notation finds any others from the durations."""
    model: FlowModel = field(default_factory=FlowModel)
    take: int = 1
    """Which of its spec's possible melodies it is."""
    annotate: bool = False
    """Whether the flow lines are drawn with the score."""
    expressive: bool = False
    """Whether its notes are bent by a few cents, so that their harmonics coincide."""
    parts: tuple[Voice, ...] = ()
    """The voices under the melody, top down."""
    sections: tuple[Section, ...] = ()
    marks_sections: bool = False
    """Whether the sections' names print as rehearsal marks."""
    repeats: bool = False
    """Whether a section that follows itself prints once, between repeat signs."""
    phrase_starts: tuple[Fraction, ...] = ()
    """Where each phrase starts, with its upbeat. Systems break there, or at the next bar line."""
    notices: tuple[str, ...] = ()
    """What the user should know, though it stopped nothing."""

    @property
    def voices(self) -> tuple[Voice, ...]:
        """The melody as a voice, and then the other parts."""
        return (Voice(self.instrument.name, self.notes, self.instrument), *self.parts)

    @property
    def opening_tempo(self) -> TempoMark:
        """The header's tempo as a mark. It has a speed to play at even if it prints none."""
        header = self.header
        return TempoMark(
            header.tempo_text,
            header.playing_tempo,
            self.bars[0].metre.tempo_beat,
            shows_count=bool(header.tempo),
            swing=Swing() if header.swing else None,
        )

    @property
    def tones(self) -> list[int]:
        """The notes as steps of the tuning, which is what the flow engine takes."""
        return [self.model.tuning.nearest(note.pitch.midi) for note in self.notes]

    # The three methods below import from `tasks`, which itself depends on this package. They are
    # the one exception to the rule that a package imports only from those beneath it.

    def to_music21(self) -> music21.stream.Score:
        """Return every part, with words, chords and repeats, as a music21 score.

        >>> import flowscore
        >>> score = flowscore.compose("bars 2\\nmelody C4:2 E4 | G4:1").to_music21()
        >>> [note.nameWithOctave for note in score.flatten().notes]
        ['C4', 'E4', 'G4']
        """
        from flowscore.tasks.convert import to_music21

        return to_music21(self)

    def to_abjad(self) -> abjad.Score:
        """Return every part, with words, chords and repeats, as an abjad score.

        >>> import flowscore
        >>> score = flowscore.compose("bars 2\\nmelody C4:2 E4 | G4:1").to_abjad()
        >>> list(score["melody"])
        [Note("c'2"), Note("e'2"), Note("g'1")]
        """
        from flowscore.tasks.convert import to_abjad

        return to_abjad(self)

    def _repr_svg_(self) -> str:
        """Return the score for a notebook to show."""
        from flowscore.tasks.convert import notebook_svg

        return notebook_svg(self)


Melody = Piece
"""Another public name for Piece."""
