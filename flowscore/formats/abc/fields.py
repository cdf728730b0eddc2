"""Parses the ABC fields that say how notes are read.

These are K: (key and clef), V: (voice), M: (metre), L: (unit note length) and Q: (tempo). Each
`with_…` function takes the settings in force and a field's text, and returns the new settings.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from flowscore.formats.abc.text import plain_text
from flowscore.music.key import MODES, Key
from flowscore.music.metre import Metre
from flowscore.music.pitch import LETTERS, PitchClass

ALTERS = {"^^": 2, "^": 1, "=": 0, "_": -1, "__": -2}
_MODES = {mode[:3]: mode for mode in MODES} | {"m": "minor", "aeo": "minor", "ion": "major"}
_KEY = re.compile(
    r"(?P<tonic>[A-G][#b]?)(?:\s*(?P<mode>(?i:(?:maj|min|ion|aeo|dor|phr|lyd|mix|loc)[a-z]*|m)))?"
    r"(?![\w#])|(?P<other>none|H[Pp])\b"
)
_ACCIDENTAL = re.compile(r"(\^\^?|__?|=)([A-Ga-g])")
_OPTION = re.compile(r'(?:([a-z]+)\s*=\s*)?("[^"]*"|\S+)')
"""`name=word` or a bare word, as (name, word). The word may be in quotation marks."""
_CLEF = re.compile(r"(treble|bass|baritone|alto|tenor|perc|none|[GFC])([1-5]?)(?:([+-])8|[_^]8)?")
"""A clef's name, its line, and the sign of a +8 or -8. With ^8 or _8 the notes do not move."""
_OLD_OCTAVE_SIGN = re.compile(r"[+-]8va|treble8")
"""abc2ps printed an 8 by the clef for these; no player moves the notes."""
# Each clef's sign, followed by the one digit of its usual line.
_CLEF_SIGNS = {
    **{"treble": "G2", "bass": "F4", "baritone": "F3", "alto": "C3", "tenor": "C4"},
    **{"G": "G2", "F": "F4", "C": "C3", "none": "G2", "perc": "percussion3"},
}
_METRE = re.compile(r"\(?([1-9][0-9]?(?:\+[1-9][0-9]?){0,15})\)?/(1|2|4|8|16|32|64)")
"""The beats, which may be a sum such as `(2+3)`, and the denominator."""
_NAMED_METRES = {"C": Metre(4, 4), "C|": Metre(2, 2), "none": None, "": None}
_RATIO = re.compile(r"([1-9][0-9]?)\s*/\s*([1-9][0-9]{0,2})")
_TRANSPOSITIONS = ("shift", "sound", "score", "instrument")


class FieldError(Exception):
    """A message and a cure, to which the parser adds the place."""


TRANSPOSITION = (
    "an ABC transposition (%%transpose, shift, score, sound or instrument) cannot be read",
    "Write the notes as they are printed; transpose=-2 after K: says how they sound.",
)


@dataclass(frozen=True, eq=False)
class KeyField:
    """One K: field. Each new one ends the accidentals of its bar, even in the same key."""

    key: Key | None = None
    alters: dict[str, int] = field(default_factory=lambda: dict.fromkeys(LETTERS, 0))


class AbcClef(NamedTuple):
    sign: str = "G"
    line: str = "2"
    octaves: int = 0


@dataclass(frozen=True)
class AbcSettings:
    """What is in force at one place in one voice."""

    signature: KeyField = field(default_factory=KeyField)
    metre: Metre | None = None
    metre_sign: str = ""
    """C or C|, if the metre was typed so."""
    unit: Fraction | None = None
    """The length of a note with no number, in quarter notes. None only until the header ends."""
    clef: AbcClef = field(default_factory=AbcClef)
    octave: int = 0
    """The value of `octave=`, which moves every typed note."""
    transpose: int = 0
    """Semitones from the staff to the sound."""
    propagation: str = "pitch"
    """How far an accidental reaches in its bar: "pitch" (every octave), "octave" or "not"."""

    @property
    def unit_length(self) -> Fraction:
        """The unit in quarter notes. With no L: field, a sixteenth under 3/4, else an eighth."""
        is_short = self.metre is not None and self.metre.length < 3
        return self.unit or Fraction(1, 4 if is_short else 2)

    @property
    def octave_shift(self) -> int:
        """The octaves from the typed letters to the notes on the staff."""
        return self.octave + self.clef.octaves


def with_metre(settings: AbcSettings, value: str) -> AbcSettings:
    """Apply an M: field, such as `6/8`, `C|` or `(2+3)/8`."""
    typed = "".join(value.split())
    if typed in _NAMED_METRES:
        return replace(settings, metre=_NAMED_METRES[typed], metre_sign=typed)
    if not (found := _METRE.fullmatch(typed)):
        raise _unreadable(value, "metre", "M:3/4 or M:C")
    groups = tuple(map(int, found[1].split("+")))
    metre = Metre(sum(groups), int(found[2]), groups if len(groups) > 1 else ())
    return replace(settings, metre=metre, metre_sign="")


def with_unit(settings: AbcSettings, value: str) -> AbcSettings:
    """Apply an L: field, such as `1/8`."""
    if not (found := _RATIO.fullmatch("1/1" if value == "1" else value)):
        raise _unreadable(value, "note length", "L:1/8")
    return replace(settings, unit=Fraction(4 * int(found[1]), int(found[2])))


def with_key(settings: AbcSettings, value: str) -> AbcSettings:
    """Apply a K: field: a key, then any accidentals, clef and options, as in `D mix ^g bass`."""
    unreadable = _unreadable(value, "key", "K:G, K:F#m or K:D dorian")
    signature, named = settings.signature, _KEY.match(value)
    if named and named["other"] == "none":
        signature = KeyField()
    elif named:
        if named["other"]:
            tonic, mode = "A", "mix"  # The Highland pipes have F and C sharp, printed or not.
        else:
            tonic, mode = named["tonic"], named["mode"] or "maj"
        key = Key(PitchClass.parse(tonic), _MODES[mode.lower()[:3]])
        if abs(key.sharps) > 7:
            raise unreadable
        signature = KeyField(key, {note.letter: note.alter for note in key.scale})
    for name, word in _OPTION.findall(value, named.end() if named else 0):
        if not name and word == "exp":  # The signature has only the accidentals that follow.
            signature = KeyField(signature.key)
        elif not name and not _ACCIDENTAL.sub("", word):
            listed = {letter.upper(): ALTERS[sign] for sign, letter in _ACCIDENTAL.findall(word)}
            signature = KeyField(signature.key, signature.alters | listed)
        elif name or _CLEF.fullmatch(word) or _OLD_OCTAVE_SIGN.fullmatch(word):
            settings = _with_option(settings, name, word)
        else:
            raise unreadable
    return replace(settings, signature=signature)


def with_voice(settings: AbcSettings, options: str) -> AbcSettings:
    """Apply the options of a V: field, such as `clef=bass transpose=-2`."""
    for name, word in _OPTION.findall(options):
        settings = _with_option(settings, name, word)
    return settings


def voice_name(options: str) -> str:
    """Return the name in a V: field's options; empty if there is none."""
    names = (word for name, word in _OPTION.findall(options) if name in ("name", "nm"))
    return plain_text(next(names, "").strip('"').replace("\\n", " "))


def _with_option(settings: AbcSettings, name: str, word: str) -> AbcSettings:
    """Apply one `name=word` option, or a bare word if `name` is empty. Unknown ones are ignored."""
    if name in _TRANSPOSITIONS:
        raise FieldError(*TRANSPOSITION)
    if name in ("octave", "transpose", "t"):
        if not re.fullmatch("[+-]?[0-4]?[0-9]", word):
            raise _unreadable(word, "number", "octave=-1 or transpose=-2")
        if name == "octave":
            return replace(settings, octave=int(word))
        return replace(settings, transpose=int(word))
    clef = _CLEF.fullmatch(word)
    # A bare word as short as `G` or `C3` is not taken for a clef.
    may_be_clef = name == "clef" or (not name and len(word) > 2)
    if clef and may_be_clef:
        clef_name, line, octave_sign = clef.groups()
        sign, usual_line = _CLEF_SIGNS[clef_name][:-1], _CLEF_SIGNS[clef_name][-1]
        octaves = {"+": 1, "-": -1}.get(octave_sign, 0)
        return replace(settings, clef=AbcClef(sign, line or usual_line, octaves))
    return settings


def read_tempo(value: str, unit: Fraction) -> tuple[str, Fraction, float]:
    """Return a Q: field's words, its beat in quarter notes, and its beats a minute or else 0.

    >>> read_tempo('"Allegro" 3/8=100', Fraction(1, 2))
    ('Allegro', Fraction(3, 2), 100.0)
    """
    words = plain_text(" ".join(re.findall(r'"([^"]*)"', value)))
    beats, _, count = re.sub(r'"[^"]*"', "", value).rpartition("=")
    if not (number := re.match(r"\s*([0-9]{1,4}(?:\.[0-9]{1,4})?)(?![0-9/])", count)):
        return words or plain_text(value), unit, 0
    beat = sum(Fraction(4 * int(top), int(bottom)) for top, bottom in _RATIO.findall(beats))
    # The old forms count in units: Q:120, Q:C=120 and Q:C3=40.
    units = re.search(r"[CL]([1-9])", beats)
    return words, beat or unit * int(units[1] if units else 1), float(number[1])


def _unreadable(value: str, meaning: str, example: str) -> FieldError:
    return FieldError(f"{value!r} is not a {meaning} that can be read", f"Write it like {example}.")
