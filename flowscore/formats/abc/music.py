"""The classes of a parsed ABC tune: every note and sign, with its place in the file's text.

Places are offsets into the text of the whole file, so that edits can be made to it. Times are in
quarter notes. Within a bar, `&` starts another line of notes that sounds with the first; each such
line is a "layer", numbered from 0.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from flowscore.formats.abc.fields import AbcSettings
from flowscore.formats.abc.tunes import AbcTune
from flowscore.music.lyrics import Syllable
from flowscore.music.pitch import Pitch

ZERO = Fraction(0)
_BEFORE_A_NOTE = ("decoration", "text", "slur", "tuplet", "graces")


@dataclass(eq=False, slots=True)
class AbcToken:
    """One piece of a line of music: a note, a bar line, a decoration, a space and so on."""

    kind: str
    """A group of `tokens.TOKEN`; or for a quoted text that names a chord, "symbol"."""
    start: int
    text: str
    layer: int = 0
    """How many & stand before it in its bar."""
    value: str = ""
    """A decoration's name, or the words of a text or field."""
    note: AbcNote | None = None
    """The note or rest parsed from this token. For a slur's bracket, the note at the other end."""

    @property
    def end(self) -> int:
        return self.start + len(self.text)


@dataclass(eq=False, slots=True)
class AbcHead:
    """One pitch of a note or chord."""

    pitch: Pitch
    """As the staff shows it."""
    start: int
    has_sign: bool
    """Whether an accidental is typed before it."""
    shows_sign: bool
    """Whether an accidental is printed before it."""
    tied_to: bool = False
    """Whether a tie leads on to the next note."""
    tied_from: bool = False
    """Whether a tie comes in from the note before."""


@dataclass(eq=False, slots=True)
class AbcNote:
    """A note or chord, or with no heads a rest. Times count from the start of its bar."""

    token: AbcToken
    settings: AbcSettings
    bar: int
    """The index of its bar."""
    heads: list[AbcHead]
    length: Fraction
    """As typed, before any tuplet or broken rhythm."""
    duration: Fraction
    onset: Fraction = ZERO
    is_spaced: bool = False
    """Whether a space or a bar line comes before it, so that no beam reaches it."""
    ratio: tuple[int, int] | None = None
    """That of its tuplet: (3, 2) is three notes in the time of two."""
    tuplet_edges: tuple[str, ...] = ()
    """Holds "start" if it is the first of its tuplet, and "stop" if it is the last."""
    marks: list[AbcToken] = field(default_factory=list)
    """The chord symbols, annotations, decorations, part names and tempos before it."""
    graces: list[AbcNote] = field(default_factory=list)
    slurs: list[tuple[str, int]] = field(default_factory=list)
    """Each is "start" or "stop", and how deeply it is nested."""
    tie: AbcToken | None = None
    """The hyphen after it: a tie if the next note has the same pitch, and otherwise a slur."""
    syllables: dict[int, Syllable] = field(default_factory=dict)
    """By verse."""
    held_verses: tuple[int, ...] = ()
    """The verses in which an extender line follows its syllable."""

    @property
    def is_beamable(self) -> bool:
        """Whether it is no rest, and is printed with a value shorter than a quarter note."""
        printed = self.duration * Fraction(*self.ratio) if self.ratio else self.duration
        # This is `printed < 1`, without a slow comparison of Fractions.
        return bool(self.heads) and printed.numerator < printed.denominator


@dataclass(eq=False, slots=True)
class AbcBar:
    """One bar of one voice."""

    notes: list[AbcNote] = field(default_factory=list)
    """The notes of each layer in turn. A blank bar has rests that take up no text."""
    tokens: list[AbcToken] = field(default_factory=list)
    closing: AbcToken | None = None
    """Its bar line."""
    style: str = ""
    """The style of its bar line, in MusicXML's words."""
    starts_repeat: bool = False
    ends_repeat: bool = False
    ending: str = ""
    """The passes that an ending which starts here is for, such as "1,3" or "1-3"."""
    last_marks: list[AbcToken] = field(default_factory=list)
    """The marks between its last note and its bar line."""
    length: Fraction = ZERO
    words: list[dict[int, Syllable]] = field(default_factory=list)
    """Syllables that stand over it though it has no notes: for each note to come, by verse."""
    is_joined_to_neighbour: bool = False
    """A tuplet or a broken rhythm crosses one of its bar lines."""

    @property
    def is_empty(self) -> bool:
        """Whether its first layer has only rests."""
        return not any(note.heads for note in self.notes if note.token.layer == 0)

    def layer(self, number: int) -> list[AbcNote]:
        return [note for note in self.notes if note.token.layer == number]

    def start_of_signs(self, note: AbcNote) -> int:
        """Return where the signs that lead up to a note begin. A chord symbol goes there."""
        start = note.token.start
        for token in reversed(self.tokens):
            if token is note.token or token.end > start:
                continue
            if token.kind in _BEFORE_A_NOTE:
                start = token.start
            elif token.kind != "space":
                break
        return start


@dataclass(eq=False, slots=True)
class WordToken:
    """A syllable of a w: line, or one of - _ * |."""

    start: int
    text: str
    syllable: Syllable | None = None
    bar: int | None = None
    """The index of the bar that it falls in or closes. None if the line's notes ran out before it.

    A | that matches a bar line at the very start of the music has -1.
    """
    note: AbcNote | None = None


@dataclass(eq=False)
class WordLine:
    """One verse under a line of music: a w: line, with any lines that continue it."""

    tokens: list[WordToken]
    end: int
    """Where more words would go: before any comment."""


@dataclass(eq=False)
class MusicLine:
    """One voice's notes on a line and the lines that continue it, with the words under them."""

    notes: list[AbcNote] = field(default_factory=list)
    verses: list[WordLine] = field(default_factory=list)
    end: int = 0
    """Where its last line of text ends, the words included."""
    opens_with_bar_line: bool = False
    joins_earlier_lines: bool = False
    """Whether `notes` starts with those of earlier lines, whose words were all typed under this."""
    symbol_line: int | None = None
    """Where an s: line under it starts."""


@dataclass(eq=False)
class AbcVoice:
    """One voice's music, both as bars and as the lines on which it was typed."""

    identity: str
    """What follows V: in the text."""
    name: str = ""
    program: int | None = None
    """Its General MIDI sound."""
    is_inline: bool = False
    """Whether its music follows [V:…] rather than a V: line."""
    bars: list[AbcBar] = field(default_factory=list)
    lines: list[MusicLine] = field(default_factory=list)


@dataclass(eq=False)
class AbcScore:
    """A parsed tune."""

    tune: AbcTune
    voices: list[AbcVoice]
    texts: list[tuple[str, str]]
    """The fields of plain text, such as ("T", "Paper Kite")."""
