"""Pitches, durations and text as LilyPond spells them."""

from __future__ import annotations

from fractions import Fraction

import abjad

from flowscore.engrave.lettering import printable
from flowscore.music.pitch import Pitch, PitchClass


def quoted(text: str) -> str:
    """A string that LilyPond prints and never runs. abjad escapes nothing."""
    return '"' + printable(text).replace("\\", "\\\\").replace('"', '\\"') + '"'


def _nameable(named: PitchClass) -> PitchClass:
    """LilyPond has no triple sharps or flats, which transposing can make."""
    while abs(named.alter) > 2:
        named = PitchClass.from_fifths(named.fifths - (12 if named.alter > 0 else -12))
    return named


def note_name(named: PitchClass) -> str:
    named = _nameable(named)
    return named.letter.lower() + "s" * named.alter + "f" * -named.alter


def pitch_name(pitch: Pitch) -> str:
    pitch = _nameable(pitch.pitch_class).at(pitch.key_number)
    return note_name(pitch.pitch_class) + "'" * (pitch.octave - 3) + "," * (3 - pitch.octave)


def duration(quarters: Fraction) -> abjad.Duration:
    whole = quarters / 4
    return abjad.Duration(whole.numerator, whole.denominator)


def length(quarters: Fraction) -> str:
    """Any length at all: `2.` where one value will do, and otherwise such as `8*5`."""
    whole = Fraction(quarters) / 4
    binary = whole.denominator & -whole.denominator
    if binary == whole.denominator:
        if whole.numerator == 1:
            return str(binary)
        if whole.numerator == 3 and binary > 1:
            return f"{binary // 2}."
    unit = min(binary, 128)
    return f"{unit}*{whole * unit}"
