"""Reads the single values that statements are made of: numbers, pitches and quoted text.

Each reader raises InputError at a word that it cannot take. Where it has a parameter `what`, that
names the value in the message, as "the tempo" does. An error's cure is the advice that follows its
message.
"""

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
"""German, solfège and other names of notes. They are refused, but the error says what to write."""


def whole(word: Word, lowest: int, highest: int, what: str) -> int:
    """Read a whole number within bounds, in figures or as a word such as `eight`."""
    if word.lower in NUMBERS:
        word = replace(word, typed=str(NUMBERS[word.lower]))
    bounds = f"Write a whole number from {lowest} to {highest}."
    if not re.fullmatch(r"[+-]?[0-9]+", word.text):
        raise word.fault(f"{what} must be a whole number, not {word}", bounds)
    if float(word.text) > highest:
        raise word.fault(f"{what} is over the limit of {highest:,}", bounds)
    if float(word.text) < lowest:
        raise word.fault(f"{what} must be at least {lowest}", bounds)
    return int(float(word.text))


def number(word: Word, lowest: float, highest: float, what: str) -> float:
    """Read a decimal number within bounds, with a point or a comma."""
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
    """Read a pitch that has an octave, such as F#4, and lies within the range of MIDI."""
    try:
        read = Pitch.parse(word.text)
    except ValueError:
        raise word.fault(*_why_no_pitch(word)) from None
    if not 0 <= read.midi <= 127 or not 0 <= read.key_number <= 127:
        raise word.fault(f"{word} is out of reach", "Pitches run from C-1 to G9; middle C is C4.")
    return read


class PitchReader:
    """Reads pitches in turn, putting a note with no octave nearest to the note before it."""

    def __init__(self, middle: float) -> None:
        """`middle` is the MIDI pitch that such notes should lie around."""
        self.middle = middle
        self.read_so_far: list[Pitch] = []
        self.has_stated_octave = False

    def read(self, word: Word) -> Pitch:
        if name := _note_name(word.text):
            found = self._nearest(name)
        else:
            self.has_stated_octave = True
            found = pitch(word)
        self.read_so_far.append(found)
        if not 0 <= found.midi <= 127:
            raise word.fault(f"{word} would be out of reach", "Give its octave, as in C4.")
        return found

    def _nearest(self, name: PitchClass) -> Pitch:
        """Return the note in the octave nearest to the last pitch, or at first to the middle."""
        # `before` and `below` are MIDI keys: the note to be near, and `name` at or under it.
        before = self.read_so_far[-1].key_number if self.read_so_far else round(self.middle) - 1
        below = before - (before - name.semitone) % 12
        # A fourth one way and a fifth the other are as likely, so the middle decides.
        is_fourth_or_fifth = 5 <= before - below <= 7  # In semitones.
        target = self.middle if self.read_so_far and is_fourth_or_fifth else before
        return name.at(min(below, below + 12, key=lambda key: abs(key - target)))

    @property
    def shift(self) -> Interval:
        """The octaves that centre the pitches on the middle, or none if any stated its octave."""
        if self.has_stated_octave or not self.read_so_far:
            return Interval()
        octaves = round((self.middle - fmean(tone.midi for tone in self.read_so_far)) / 12)
        return Interval(steps=7 * octaves, semitones=12 * octaves)


def transposed(value: Any, interval: Interval) -> Any:
    """Return a statement's value with any pitches in it moved by an interval."""
    if interval == Interval():
        return value
    if isinstance(value, tuple):
        return tuple(transposed(element, interval) for element in value)
    return value.transposed(interval) if hasattr(value, "transposed") else value


def note_words(words: Sequence[Word]) -> list[Word]:
    """Return one word for each note in the likes of `F sharp and B-flat` and `C-D-E`."""
    notes: list[Word] = []
    for word in words:
        is_joined = re.fullmatch(rf"{_NOTE}(?:-(?:{_NOTE}|sharp|flat))+", word.text)
        parts = word.split("[-–]") if is_joined else [word]
        for part in parts:
            if notes and part.lower in _SIGNS:
                notes[-1] = replace(notes[-1], typed=notes[-1].typed + _SIGNS[part.lower])
            elif notes and (notes[-1].lower, part.lower) == ("middle", "c"):
                notes[-1] = replace(notes[-1].through(part), typed="C4")
            elif part.lower not in ("and", "or", "note", "notes", "-"):
                notes.append(part)
    return notes or list(words)


def _why_no_pitch(word: Word) -> tuple[str, str]:
    """Return the message and the cure for a word that is not a pitch, guessing what was meant."""
    message = f"{word} is not a pitch"
    lilypond_note = r"[a-g](?:[ie]s)?[',]*(?:16|32|[1248]\.+)|[a-g](?:[ie]s)?'+[0-9.]*"
    if re.fullmatch(lilypond_note, word.lower):
        cure = "LilyPond's c'8 is C4:8 here. The 4 is the octave, and the duration follows a colon."
        return message, cure
    if timed := re.fullmatch(r"([a-g][#b]?[0-9])[/_]([0-9]+\.*)", word.lower):
        note, duration = timed.groups()  # As in C4/8 or C4_8.
        return message, f"A colon comes before the duration: {note.capitalize()}:{duration}"
    if name := _note_name(word.text.rstrip("'")):
        return f"{word} has no octave", f"Add its number, as in {name.name}4. Middle C is C4."
    parts = re.fullmatch(r"([^\W\d]{1,3})([#♯♭]?)([0-9]?)", word.lower)
    if parts and parts[1] in _OTHER_NOTE_NAMES:
        other_name, sign, octave = parts.groups()
        question = _suggest_letter(other_name, sign + (octave or "4"))
        return message, f"Notes are the Latin letters A to G. {question}"
    if swapped := re.fullmatch(r"([a-g])([0-9])([#♯b♭])", word.lower):
        letter, octave, sign = swapped.groups()
        return message, f"The sharp or flat comes before the octave: {letter.upper()}{sign}{octave}"
    cure = "Write a letter from A to G, any # or b, and the octave: C4 (middle C), F#4, Bb3."
    return message, cure


def _suggest_letter(other_name: str, suffix: str = "") -> str:
    """Return a question that offers the English name of a note, followed by `suffix`."""
    proviso = ", if do is C" if other_name in _SOLFEGE else ""
    return f"Did you mean {_OTHER_NOTE_NAMES[other_name]}{suffix}{proviso}?"


def pitch_class(word: Word) -> PitchClass:
    """Read a note name with no octave, such as Bb."""
    if name := _note_name(word.text):
        return name
    if word.text[-1:].isdigit() and (name := _note_name(word.text[:-1])):
        cure = f"Write {name.name}: it stands for that note in every octave."
        raise word.fault(f"{word} has an octave, but only a note name can stand here", cure)
    cure = "Write a letter from A to G and any # or b: C, F#, Bb."
    if word.lower in _OTHER_NOTE_NAMES:
        cure = f"{_suggest_letter(word.lower)} {cure}"
    raise word.fault(f"{word} is not a note name", cure)


def _note_name(text: str) -> PitchClass | None:
    try:
        return PitchClass.parse(text)
    except ValueError:
        return None


def quoted(word: Word) -> str:
    """Read text, with or without quotes around it. In it, \\" is a quote and \\\\ a backslash."""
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
    """Return a word without the quotes around it, if it has any."""
    return word.part(1, -1) if word.kind == "text" else word
