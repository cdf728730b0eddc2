"""Pitches, durations and text as LilyPond spells them."""

from __future__ import annotations

from fractions import Fraction

from flowscore.music.durations import odd_factor
from flowscore.music.piece import Bar
from flowscore.music.pitch import Pitch, PitchClass
from flowscore.notation.transposition import respelled
from flowscore.wording import printable

VOICE_NUMBERS = ("One", "Two", "Three", "Four")
"""As in \\voiceOne. LilyPond's names hold no digits."""
_UNMARKED_OCTAVE = 3
"""The octave of a note name with no octave marks: `c` is C3."""
_SHORTEST_UNIT = 128
_BARS_BETWEEN_NUMBERS = 4


def quoted(text: str) -> str:
    """Return a string that LilyPond prints and never runs. abjad escapes nothing."""
    return '"' + printable(text).replace("\\", "\\\\").replace('"', '\\"') + '"'


def bar_check(bar: Bar) -> str:
    """Return the check that ends a bar. Every fourth has the bar's number in a comment."""
    is_pickup = bar.number == 0
    if not is_pickup and bar.number % _BARS_BETWEEN_NUMBERS == 0:
        return f"| % {bar.number}"
    return "|"


def note_name(named: PitchClass) -> str:
    """Return a note's English name, with no octave."""
    return pitch_name(Pitch(named.letter, named.alter, _UNMARKED_OCTAVE)).rstrip("',")


def pitch_name(pitch: Pitch) -> str:
    """Return a pitch's English name, in absolute octaves.

    >>> pitch_name(Pitch.parse("Bb4"))
    "bf'"
    """
    pitch = respelled(pitch)
    return pitch.letter.lower() + "s" * pitch.alter + "f" * -pitch.alter + octave_marks(pitch)


def octave_marks(pitch: Pitch) -> str:
    """Return the apostrophes or commas of a pitch in absolute octaves."""
    return "'" * (pitch.octave - _UNMARKED_OCTAVE) + "," * (_UNMARKED_OCTAVE - pitch.octave)


def value_and_multiplier(quarters: Fraction) -> tuple[Fraction, Fraction]:
    """Split any length into a value, in whole notes, and the number of times that it lasts."""
    whole = Fraction(quarters) / 4
    power_of_two = whole.denominator // odd_factor(whole.denominator)
    is_one_value = whole.numerator == 1 or (whole.numerator == 3 and whole.denominator > 1)
    if power_of_two == whole.denominator and is_one_value:
        return whole, Fraction(1)
    unit = Fraction(1, min(power_of_two, _SHORTEST_UNIT))
    return unit, whole / unit


def length(quarters: Fraction) -> str:
    """Spell any length: as one value where that will do, and otherwise with a multiplier.

    >>> length(Fraction(3)), length(Fraction(5, 2))
    ('2.', '8*5')
    """
    value, multiplier = value_and_multiplier(quarters)
    if multiplier != 1:
        return f"{value.denominator}*{multiplier}"
    if value.numerator == 3:  # Dotted: 3/4 is a dotted half.
        return f"{value.denominator // 2}."
    return str(value.denominator)
