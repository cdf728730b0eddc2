"""A tune as it was typed: every note and sign, with its place in the file's text."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from flowscore.formats.abc.fields import AbcSettings
from flowscore.formats.abc.tunes import AbcTune
from flowscore.music.pitch import Pitch
from flowscore.music.words import Syllable

ZERO = Fraction(0)
_BEFORE_A_NOTE = ("decoration", "text", "slur", "tuplet", "graces")


@dataclass(eq=False, slots=True)
class AbcToken:
    kind: str
    """A group of `tokens.TOKEN`; or for a quoted text that names a chord, "symbol"."""
    start: int
    text: str
    layer: int = 0
    """How many & stand before it in its bar."""
    value: str = ""
    """A decoration's name, or the words of a text or field."""
    note: AbcNote | None = None
    """The note that it is. For a slur, the note at its other end."""

    @property
    def end(self) -> int:
        return self.start + len(self.text)


@dataclass(eq=False, slots=True)
class AbcHead:
    pitch: Pitch
    """As the staff shows it."""
    start: int
    has_sign: bool
    shows_sign: bool
    tied_to: bool = False
    tied_from: bool = False


@dataclass(eq=False, slots=True)
class AbcNote:
    """A note or chord, or with no heads a rest. Times count from the start of its bar."""

    token: AbcToken
    settings: AbcSettings
    bar: int
    heads: list[AbcHead]
    length: Fraction
    """As typed, before any tuplet or broken rhythm."""
    duration: Fraction
    onset: Fraction = ZERO
    is_spaced: bool = False
    ratio: tuple[int, int] | None = None
    tuplet_edges: tuple[str, ...] = ()
    marks: list[AbcToken] = field(default_factory=list)
    """The chord symbols, annotations, decorations, part names and tempos before it."""
    graces: list[AbcNote] = field(default_factory=list)
    slurs: list[tuple[str, int]] = field(default_factory=list)
    """Each is "start" or "stop", and how deeply it is nested."""
    tie: AbcToken | None = None
    """The hyphen after it, which may turn out to join two pitches."""
    syllables: dict[int, Syllable] = field(default_factory=dict)
    """By verse."""
    held_verses: tuple[int, ...] = ()
    """Those in which an extender line follows its syllable."""

    @property
    def is_beamable(self) -> bool:
        length = self.duration * Fraction(*self.ratio) if self.ratio else self.duration
        return bool(self.heads) and length.numerator < length.denominator


@dataclass(eq=False, slots=True)
class AbcBar:
    notes: list[AbcNote] = field(default_factory=list)
    """Those of each layer in turn. A blank bar has rests that take up no text."""
    tokens: list[AbcToken] = field(default_factory=list)
    closing: AbcToken | None = None
    """Its bar line."""
    style: str = ""
    """That of its bar line, in MusicXML's words."""
    starts_repeat: bool = False
    ends_repeat: bool = False
    ending: str = ""
    """The passes that an ending which starts here is for, such as "1,3" or "1-3"."""
    last_marks: list[AbcToken] = field(default_factory=list)
    length: Fraction = ZERO
    words: list[dict[int, Syllable]] = field(default_factory=list)
    """Syllables that stand over it though it has no notes."""
    is_entangled: bool = False
    """A tuplet or a broken rhythm crosses one of its bar lines."""

    @property
    def is_empty(self) -> bool:
        return not any(note.heads for note in self.notes if not note.token.layer)

    def layer(self, number: int) -> list[AbcNote]:
        return [note for note in self.notes if note.token.layer == number]

    def opening_of(self, note: AbcNote) -> int:
        """Where the signs that lead up to a note begin. A quoted text may not come after them."""
        start = note.token.start
        for token in reversed(self.tokens):
            if (
                token is not note.token
                and token.end <= start
                and token.kind not in ("space", *_BEFORE_A_NOTE)
            ):
                break
            if token.end <= start and token.kind in _BEFORE_A_NOTE:
                start = token.start
        return start


@dataclass(eq=False, slots=True)
class WordToken:
    """A syllable of a w: line, or one of - _ * |."""

    start: int
    text: str
    syllable: Syllable | None = None
    bar: int | None = None
    """The bar that it falls in, or that it closes. None for what is left over."""
    note: AbcNote | None = None


@dataclass(eq=False)
class WordLine:
    tokens: list[WordToken]
    end: int
    """Where more words would go: before any comment."""


@dataclass(eq=False)
class MusicLine:
    """One voice's notes on a line and the lines that continue it, with the words under them."""

    notes: list[AbcNote] = field(default_factory=list)
    verses: list[WordLine] = field(default_factory=list)
    end: int = 0
    """Of its last line of text, the words included."""
    opens_with_bar_line: bool = False
    is_postponed: bool = False
    """Its words came after several lines, which only their number shows."""
    symbol_line: int | None = None
    """Where an s: line under it starts."""


@dataclass(eq=False)
class AbcVoice:
    identity: str
    name: str = ""
    program: int | None = None
    is_inline: bool = False
    """Its music follows [V:…] rather than a V: line."""
    bars: list[AbcBar] = field(default_factory=list)
    lines: list[MusicLine] = field(default_factory=list)


@dataclass(eq=False)
class AbcScore:
    tune: AbcTune
    voices: list[AbcVoice]
    texts: list[tuple[str, str]]
    """The fields of plain text, such as ("T", "Paper Kite")."""
