"""Tables of LilyPond's own commands, note names and MIDI instruments.

The commands and names come from templates/lilypond/vocabulary.json, which
training/lilypond_vocabulary.py makes by asking LilyPond.
"""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import TypeAlias

from flowscore.music.pitch import LETTERS, Pitch
from flowscore.resources import TEMPLATES

NoteNames: TypeAlias = Mapping[str, Pitch]
"""Each name's pitch when it has no octave marks."""

_TABLES = json.loads((TEMPLATES / "lilypond" / "vocabulary.json").read_text(encoding="utf-8"))

FUNCTIONS: dict[str, list[str]] = {
    name: signature.split()[1:] for name, signature in _TABLES["functions"].items()
}
"""Each function's argument types, without its result's, which the table gives first.

A type in brackets may be left out.
"""
MARK_FUNCTIONS = {name for name, types in _TABLES["functions"].items() if "[event]" in types}
"""The functions whose result belongs to the note before them."""
MARKS: dict[str, str] = _TABLES["marks"]
"""The commands that belong to the note before them, with LilyPond's event class for each."""
SETTINGS = frozenset(_TABLES["settings"])
"""Commands that stand alone."""
VALUES = frozenset(_TABLES["values"])
"""Variables that hold something other than music."""
MARKUP: dict[str, list[str]] = {name: types.split() for name, types in _TABLES["markup"].items()}
"""Each markup command's argument types."""
RENAMED: dict[str, str] = _TABLES["renamed"]
"""Older commands, as convert-ly renames them."""
LIBRARIES = re.compile(
    r"predefined-[\w-]+|articulate|swing|gregorian(-init)?|event-listener|lilypond-book-preamble"
    r"|[\w-]+-init"
)
"""LilyPond's own files that only define commands."""


def is_language(name: str) -> bool:
    return name in _TABLES["languages"]


@cache
def note_names(language: str) -> NoteNames:
    """Return the note names of a language, such as "english"."""
    names = {}
    for name, place in _TABLES["languages"][language].items():
        step, alter = place.split()
        names[name] = pitch_at(int(step), Fraction(alter))
    if language == "english":  # Until version 2.19, these had no hyphen.
        names |= {name.replace("-", ""): pitch for name, pitch in names.items()}
    return names


def pitch_at(step: int, semitones: Fraction) -> Pitch:
    """Return the pitch `step` letters above the C below middle C, raised by `semitones`."""
    octaves, letter = divmod(step, 7)
    alter = int(semitones)
    return Pitch(LETTERS[letter], alter, 3 + octaves, float(100 * (semitones - alter)))


@cache
def midi_instruments() -> list[str]:
    """Return LilyPond's names for the General MIDI sounds, in their order."""
    return (TEMPLATES / "lilypond" / "midi-instruments.txt").read_text("ascii").splitlines()
