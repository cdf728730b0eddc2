"""What ABC's decorations, annotations, part names and tempos mean in a written score."""

from __future__ import annotations

from fractions import Fraction

from flowscore.formats.abc.fields import read_tempo
from flowscore.formats.abc.music import AbcToken
from flowscore.formats.abc.text import plain_text
from flowscore.formats.abc.tokens import chord_named
from flowscore.music.repeats import Jump, Landmark
from flowscore.music.tempo import TempoMark, swing_named
from flowscore.notation.signs import (
    ChordSymbol,
    Direction,
    Dynamic,
    Hairpin,
    RehearsalMark,
    Sign,
    Words,
)

NOTE_MARKS = {
    "staccato": "staccato",
    "tenuto": "tenuto",
    "wedge": "staccatissimo",
    "accent": "accent",
    "emphasis": "accent",
    ">": "accent",
    "slide": "scoop",
    "marcato": "strong-accent",
    "^": "strong-accent",
    "breath": "breath-mark",
    "trill": "trill-mark",
    "turn": "turn",
    "roll": "turn",
    "invertedturn": "inverted-turn",
    "mordent": "mordent",
    "lowermordent": "mordent",
    "pralltriller": "inverted-mordent",
    "uppermordent": "inverted-mordent",
    "upbow": "up-bow",
    "downbow": "down-bow",
    "open": "open-string",
    "plus": "stopped",
    "+": "stopped",
    "thumb": "thumb-position",
    "snap": "snap-pizzicato",
    "fermata": "fermata",
    "invertedfermata": "inverted-fermata",
    "arpeggio": "arpeggiate",
    **{digit: digit for digit in "012345"},
}
"""The decorations that belong to a note."""

NAVIGATION: dict[Landmark | Jump, str] = {
    Landmark.SEGNO: "segno",
    Landmark.CODA: "coda",
    Landmark.TO_CODA: "dacoda",
    Landmark.FINE: "fine",
    Jump.DA_CAPO: "D.C.",
    Jump.DA_CAPO_AL_FINE: "D.C.alfine",
    Jump.DA_CAPO_AL_CODA: "D.C.alcoda",
    Jump.DAL_SEGNO: "D.S.",
    Jump.DAL_SEGNO_AL_FINE: "D.S.alfine",
    Jump.DAL_SEGNO_AL_CODA: "D.S.alcoda",
}
"""The decoration for each landmark and jump."""
_DYNAMICS = ("pppp", "ppp", "pp", "p", "mp", "mf", "f", "ff", "fff", "ffff", "sf", "sfz", "fp")
DIRECTIONS: dict[str, Direction] = {
    **{name: sign for sign, name in NAVIGATION.items()},
    "dacapo": Jump.DA_CAPO,
    **{name: Dynamic(name) for name in _DYNAMICS},
    **dict.fromkeys(("crescendo(", "<("), Hairpin("crescendo")),
    **dict.fromkeys(("diminuendo(", ">("), Hairpin("diminuendo")),
    **dict.fromkeys(("crescendo)", "<)", "diminuendo)", ">)"), Hairpin("stop")),
}
"""The decorations that belong to a moment, whatever note is played there."""
_PLACEMENTS = tuple("^_<>@")
"""An annotation may start with one of these, which says where it goes."""


def sign_of(mark: AbcToken, unit: Fraction) -> Sign | None:
    """Return what a mark stands for; None if it belongs to its note, or is unknown.

    A mark is a token before a note: a decoration, a chord symbol, a tempo, a part name or an
    annotation. `unit` is the tune's unit note length, in which an old tempo may count.
    """
    if mark.kind == "decoration":
        return DIRECTIONS.get(mark.value)
    if mark.kind == "symbol":
        return ChordSymbol(chord_named(mark.value))
    if mark.kind == "tempo":
        words, beat, count = read_tempo(mark.value, unit)
        if not (words or count):
            return None
        return TempoMark(words, count or None, beat, swing=swing_named(words))
    is_placed = mark.kind == "text" and mark.value.startswith(_PLACEMENTS)
    text = plain_text(mark.value[1:] if is_placed else mark.value)
    if not text:
        return None
    if mark.kind == "part":
        return RehearsalMark(text)
    if swing := swing_named(text):
        return TempoMark(text, swing=swing)
    return Words(text, is_above=not mark.value.startswith("_"))
