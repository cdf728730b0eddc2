"""Reads single values: numbers, pitches and quoted text."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

from flowscore.language.tokens import Word
from flowscore.music.pitch import Interval, Pitch, PitchClass

_LONGEST_TEXT = 1000
_ONE_TO_TWELVE = "one two three four five six seven eight nine ten eleven twelve"
NUMBERS = {name: number for number, name in enumerate(_ONE_TO_TWELVE.split(), 1)} | {
    "sixteen": 16,
    "twenty-four": 24,
    "thirty-two": 32,
}
_SIGNS = {"sharp": "#", "flat": "b", "natural": ""}
_NOTE = r"[a-gA-G][#♯b♭]?[0-9]?"
_SOLFEGE = ("do", "re", "mi", "fa", "so", "sol", "la", "si", "ti")
_OTHER_NOTE_NAMES = {
    "h": "B",
    **dict(zip(_SOLFEGE, "CDEFGGABB", strict=True)),
    **{f"{letter}is": f"{letter.upper()}#" for letter in "cdefga"},
    **{f"{letter}es": f"{letter.upper()}b" for letter in "dgb"},
    "es": "Eb",
    "as": "Ab",
    # Cyrillic letters that look like the Latin ones.
    **dict(zip("авсе", "ABCE", strict=True)),
}


def whole(word: Word, lowest: int, highest: int, what: str) -> int:
    word = replace(word, typed=str(NUMBERS[word.lower])) if word.lower in NUMBERS else word
    bounds = f"Write a whole number from {lowest} to {highest}."
    if not re.fullmatch(r"[+-]?[0-9]+", word.text):
        raise word.fault(f"{what} must be a whole number, not {word}", bounds)
    if float(word.text) > highest:
        raise word.fault(f"{what} is over the limit of {highest:,}", bounds)
    if float(word.text) < lowest:
        raise word.fault(f"{what} must be at least {lowest}", bounds)
    return int(float(word.text))


def number(word: Word, lowest: float, highest: float, what: str) -> float:
    """A decimal, with a point or a comma."""
    bounds = f"Write a number from {lowest:g} to {highest:g}."
    if not re.fullmatch(r"[+-]?([0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)", word.text):
        raise word.fault(f"{what} must be a number, not {word}", bounds)
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", word.text):
        cure = "Write decimals with a point, and thousands with no comma."
        raise word.fault(f"the comma in {word} may mark decimals or thousands", cure)
    value = float(word.text.replace(",", "."))
    if not lowest <= value <= highest:
        raise word.fault(f"{what} cannot be {word}", bounds)
    return value


def pitch(word: Word) -> Pitch:
    try:
        read = Pitch.parse(word.text)
    except ValueError:
        raise word.fault(*_why_no_pitch(word)) from None
    if not 0 <= read.midi <= 127 or not 0 <= read.key_number <= 127:
        raise word.fault(f"{word} is out of reach", "Pitches run from C-1 to G9; middle C is C4.")
    return read


class Octaves:
    """Reads pitches in turn. A note name with no octave lies nearest to the note before it."""

    def __init__(self, middle: float) -> None:
        self.middle = middle
        self.read_so_far: list[Pitch] = []
        self.is_anchored = False

    def read(self, word: Word) -> Pitch:
        name = _note_name(word.text)
        self.is_anchored |= not name
        self.read_so_far.append(self._nearest(name) if name else pitch(word))
        if not 0 <= self.read_so_far[-1].midi <= 127:
            raise word.fault(f"{word} would be out of reach", "Give its octave, as in C4.")
        return self.read_so_far[-1]

    def _nearest(self, name: PitchClass) -> Pitch:
        before = self.read_so_far[-1].key_number if self.read_so_far else round(self.middle) - 1
        below = before - (before - name.semitone) % 12
        # A fourth one way and a fifth the other are as likely, so the middle decides.
        target = self.middle if self.read_so_far and 5 <= before - below <= 7 else before
        return name.at(min(below, below + 12, key=lambda key: abs(key - target)))

    @property
    def shift(self) -> Interval:
        """Where no note had an octave, what brings them all nearest to the middle."""
        if self.is_anchored or not self.read_so_far:
            return Interval()
        octaves = round((self.middle - fmean(each.midi for each in self.read_so_far)) / 12)
        return Interval(7 * octaves, 12 * octaves)


def transposed(value: Any, interval: Interval) -> Any:
    """A statement's value, with whatever pitches it holds moved."""
    if interval == Interval():
        return value
    if isinstance(value, tuple):
        return tuple(transposed(each, interval) for each in value)
    return value.transposed(interval) if hasattr(value, "transposed") else value


def note_words(words: Sequence[Word]) -> list[Word]:
    """One word a note, from the likes of `F sharp and B-flat`, `middle C` and `C-D-E`."""
    notes: list[Word] = []
    for word in words:
        is_joined = re.fullmatch(rf"{_NOTE}(?:-(?:{_NOTE}|sharp|flat))+", word.text)
        for part in word.split("[-–]") if is_joined else [word]:
            if notes and part.lower in _SIGNS:
                notes[-1] = replace(notes[-1], typed=notes[-1].typed + _SIGNS[part.lower])
            elif notes and (notes[-1].lower, part.lower) == ("middle", "c"):
                notes[-1] = replace(notes[-1].through(part), typed="C4")
            elif part.lower not in ("and", "or", "note", "notes", "-"):
                notes.append(part)
    return notes or list(words)


def _why_no_pitch(word: Word) -> tuple[str, str]:
    if re.fullmatch(
        r"[a-g](?:[ie]s)?[',]*(?:16|32|[1248]\.+)|[a-g](?:[ie]s)?'+[0-9.]*", word.lower
    ):
        cure = "LilyPond's c'8 is C4:8 here. The 4 is the octave, and the duration follows a colon."
        return f"{word} is not a pitch", cure
    if timed := re.fullmatch(r"([a-g][#b]?[0-9])[/_]([0-9]+\.*)", word.lower):
        cure = f"A colon comes before the duration: {timed[1].capitalize()}:{timed[2]}"
        return f"{word} is not a pitch", cure
    if name := _note_name(word.text.rstrip("'")):
        return f"{word} has no octave", f"Add its number, as in {name.name}4. Middle C is C4."
    parts = re.fullmatch(r"([^\W\d]{1,3})([#♯♭]?)([0-9]?)", word.lower)
    if parts and parts[1] in _OTHER_NOTE_NAMES:
        meant = _OTHER_NOTE_NAMES[parts[1]] + parts[2] + (parts[3] or "4")
        where = ", if do is C" * (parts[1] in _SOLFEGE)
        cure = f"Notes are the Latin letters A to G. Did you mean {meant}{where}?"
        return f"{word} is not a pitch", cure
    if late := re.fullmatch(r"([a-g])([0-9])([#♯b♭])", word.lower):
        meant = late[1].upper() + late[3] + late[2]
        return f"{word} is not a pitch", f"The sharp or flat comes before the octave: {meant}"
    cure = "Write a letter from A to G, any # or b, and the octave: C4 (middle C), F#4, Bb3."
    return f"{word} is not a pitch", cure


def pitch_class(word: Word) -> PitchClass:
    if name := _note_name(word.text):
        return name
    if name := _note_name(word.text[:-1] if word.text[-1:].isdigit() else ""):
        cure = f"Write {name.name}: it stands for that note in every octave."
        raise word.fault(f"{word} has an octave, but only a note name can stand here", cure)
    meant = _OTHER_NOTE_NAMES.get(word.lower)
    cure = "Write a letter from A to G and any # or b: C, F#, Bb."
    if meant:
        cure = f"Did you mean {meant}{', if do is C' * (word.lower in _SOLFEGE)}? {cure}"
    raise word.fault(f"{word} is not a note name", cure)


def _note_name(text: str) -> PitchClass | None:
    try:
        return PitchClass.parse(text)
    except ValueError:
        return None


def quoted(word: Word) -> str:
    """The text between the quotes, where \\" is a quote and \\\\ a backslash; or bare text."""
    word = unquoted(word)
    if len(word.typed) > _LONGEST_TEXT:
        message = f"this text is longer than the limit of {_LONGEST_TEXT:,} characters"
        raise word.fault(message, "Shorten it.")
    text = re.sub(r"\s", " ", word.typed)
    if control := re.search("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", text):
        stray = word.part(*control.span())
        raise stray.fault(f"{stray} is not a printable character", "Delete it.")
    return unicodedata.normalize("NFC", re.sub(r'\\(["“”\\])', r"\1", text))


def unquoted(word: Word) -> Word:
    return word.part(1, -1) if word.kind == "text" else word
