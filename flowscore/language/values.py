"""Reads single values: numbers, pitches and quoted text."""

from __future__ import annotations

import re
import unicodedata

from flowscore.language.words import Word
from flowscore.music.pitch import Pitch, PitchClass

_LONGEST_TEXT = 1000
_OTHER_NOTE_NAMES = {
    "h": "B",
    **dict(zip(("do", "re", "mi", "fa", "sol", "la", "si"), "CDEFGAB", strict=True)),
    **{f"{letter}is": f"{letter.upper()}#" for letter in "cdefga"},
    **{f"{letter}es": f"{letter.upper()}b" for letter in "dgb"},
    "es": "Eb",
    "as": "Ab",
    # Cyrillic letters that look like the Latin ones.
    **dict(zip("авсе", "ABCE", strict=True)),
}


def whole(word: Word, lowest: int, highest: int, what: str) -> int:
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


def _why_no_pitch(word: Word) -> tuple[str, str]:
    if name := _note_name(word.text.rstrip("'")):
        return f"{word} has no octave", f"Add its number, as in {name.name}4. Middle C is C4."
    parts = re.fullmatch(r"([^\W\d]{1,3})([#♯♭]?)([0-9]?)", word.lower)
    if parts and parts[1] in _OTHER_NOTE_NAMES:
        meant = _OTHER_NOTE_NAMES[parts[1]] + parts[2] + (parts[3] or "4")
        return (
            f"{word} is not a pitch",
            f"Notes are the Latin letters A to G. Did you mean {meant}?",
        )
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
    raise word.fault(
        f"{word} is not a note name", f"Did you mean {meant}? {cure}" if meant else cure
    )


def _note_name(text: str) -> PitchClass | None:
    try:
        return PitchClass.parse(text)
    except ValueError:
        return None


def quoted(word: Word) -> str:
    """The text between the quotes, where \\" is a quote and \\\\ a backslash."""
    if len(word.typed) - 2 > _LONGEST_TEXT:
        message = f"this text is longer than the limit of {_LONGEST_TEXT:,} characters"
        raise word.fault(message, "Shorten it.")
    text = re.sub(r"\s", " ", word.typed[1:-1])
    if control := re.search("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", text):
        stray = word.part(control.start() + 1, control.end() + 1)
        raise stray.fault(f"{stray} is not a printable character", "Delete it.")
    return unicodedata.normalize("NFC", re.sub(r'\\(["“”\\])', r"\1", text))
