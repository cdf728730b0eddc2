"""The written score: parts, their measures, and the notes on each staff, at written pitch.

Importers fill one, and `layout.py` makes one of a piece. It holds only what they need.
Offsets count quarter notes from the start of the score.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple, TypeVar

from flowscore.music.piece import Bar
from flowscore.music.pitch import Pitch
from flowscore.notation.signs import ChordSymbol, PlacedSign, Sign
from flowscore.notation.underlay import NO_WORDS, Underlay
from flowscore.notation.written import Written

VOICES_A_STAFF = 4
"""MuseScore's numbering, in which a part's second staff starts at voice 5."""

_Sign = TypeVar("_Sign", bound=Sign)


class Unpitched(NamedTuple):
    """Where a drum or a slash stands on a treble staff."""

    letter: str = "B"
    octave: int = 4
    drum: int | None = None
    """Its General MIDI key."""


@dataclass(slots=True)
class Head:
    """One head of a note or chord."""

    pitch: Pitch | Unpitched
    tied_from: bool = False
    tied_to: bool = False
    """A chord may be tied in some of its heads only."""
    shows_accidental: bool = False
    is_slash: bool = False
    color: str = ""
    """Such as "#1565C0"."""


class Slur(NamedTuple):
    """One end of a slur."""

    end: str
    """start or stop."""
    number: int
    """Tells apart slurs that overlap."""


@dataclass(eq=False, slots=True)
class WrittenNote:
    """A note, a chord, or with no heads a rest."""

    written: Written
    heads: list[Head] = field(default_factory=list)
    words: Underlay = NO_WORDS
    marks: Sequence[str] = ()
    """Articulations, ornaments and the like by their MusicXML names; a digit is a fingering."""
    slurs: Sequence[Slur] = ()
    """The ends of its slurs, apart from the slur that `words` puts over a melisma."""
    grace: Literal["", "plain", "slashed"] = ""
    stem: Literal["", "up", "down", "none"] = ""
    """Empty leaves it to the engraver."""
    tuplet_mark: Literal["", "number", "bracket", "none"] = ""
    """What shows that it is in a tuplet. Empty leaves it to the engraver."""
    is_hidden: bool = False
    is_cue: bool = False
    cents: int = 0
    """How far it is bent from equal temperament, to print over it."""
    flow: str = ""
    """The figure to print under it for its flow, Φ: how well its harmonics carry on those of the
    notes before."""
    id: str = ""

    @classmethod
    def of(cls, written: Written, pitches: Sequence[Pitch | Unpitched]) -> WrittenNote:
        """Make a note whose heads are all tied as `written` is."""
        return cls(written, [Head(pitch, written.tied_from, written.tied_to) for pitch in pitches])

    @property
    def pitches(self) -> list[Pitch]:
        return [head.pitch for head in self.heads if isinstance(head.pitch, Pitch)]


Row = list[WrittenNote]
"""One voice in one measure, in time order. It is empty where the voice is not shown."""


@dataclass(eq=False)
class StaffVoice:
    number: int
    """Within its part, from 1."""
    rows: list[Row]
    """One for each measure."""
    name: str = ""

    @property
    def notes(self) -> Iterator[WrittenNote]:
        for row in self.rows:
            yield from row


Staff = list[StaffVoice]
"""Its voices, top down."""


@dataclass(eq=False)
class Measure:
    """What the staves of one part have in one bar, apart from their notes."""

    bar: Bar
    """Its number, place, repeat signs and endings. All else that it prints is in `signs`."""
    signs: list[PlacedSign] = field(default_factory=list)
    is_counted: bool = True
    """False for a pickup, and for the second half of a divided bar."""
    starts_line: bool = False
    bar_line: str = ""
    """The style of its closing bar line in MusicXML's words, such as DOUBLE_BAR; empty if plain."""
    bar_line_has_fermata: bool = False

    def find(self, kind: type[_Sign], staff: int = 0) -> _Sign | None:
        """Return the first sign of a kind on a staff."""
        return next((sign for _, sign in self.placed(kind, staff)), None)

    def placed(self, kind: type[_Sign], staff: int = 0) -> list[tuple[Fraction, _Sign]]:
        """List the signs of a kind on a staff, each with its offset."""
        return [
            (placed.offset, placed.sign)
            for placed in self.signs
            if placed.staff == staff and isinstance(placed.sign, kind)
        ]


DOUBLE_BAR = "light-light"
FINAL_BAR = "light-heavy"
NO_BAR_LINE = "none"


@dataclass(eq=False)
class Part:
    """What one player reads. A keyboard has two staves."""

    measures: list[Measure]
    staves: list[Staff]
    name: str = ""
    abbreviation: str = ""
    shows_name: bool = True
    program: int | None = None
    """Its General MIDI sound, from 0."""
    sound: str = ""
    """Its sound by MusicXML's name, such as "voice.soprano"."""

    @property
    def notes(self) -> Iterator[WrittenNote]:
        for staff in self.staves:
            for voice in staff:
                yield from voice.notes


@dataclass(frozen=True)
class Credits:
    title: str = ""
    subtitle: str = ""
    composer: str = ""
    arranger: str = ""
    lyricist: str = ""
    rights: str = ""
    transcriber: str = ""
    source: str = ""


@dataclass(eq=False)
class WrittenScore:
    parts: list[Part]
    """Top down. In a score laid out from a piece, the melody is the top staff's first voice."""
    credits: Credits = Credits()
    player: str = ""
    """A lone instrument's name, which may stand under the title and leave the first line room."""
    is_choir: bool = False
    """Whether a bracket joins all its parts."""
    states_layout: bool = False
    """Whether its line breaks, beams and accidentals are all stated, and none is to be added."""
    number: int = 0
    """Its place, from 1, on a sheet: several scores printed as one file. 0 if it stands alone."""
    scale: float = 1.0
    """The size of its staves, as a part of the usual."""

    @property
    def measures(self) -> list[Measure]:
        """The measures of the top part, which has the tempos, jumps and chord symbols."""
        return self.parts[0].measures

    @property
    def melody(self) -> StaffVoice:
        return self.parts[0].staves[0][0]

    @property
    def verses(self) -> int:
        """How many lines of words the melody has."""
        return max((len(note.words.verses) for note in self.melody.notes), default=0)

    @property
    def has_chords(self) -> bool:
        return any(measure.find(ChordSymbol) for measure in self.measures)
