"""Pitches, durations, signs and text as LilyPond spells them, alike in abjad 3.19 and 3.31."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Sequence
from fractions import Fraction
from math import log2
from typing import cast

from flowscore.engrave.abjad_library import abjad
from flowscore.engrave.lettering import printable
from flowscore.music.piece import Bar
from flowscore.music.pitch import Pitch, PitchClass


def quoted(text: str) -> str:
    """A string that LilyPond prints and never runs. abjad escapes nothing."""
    return '"' + printable(text).replace("\\", "\\\\").replace('"', '\\"') + '"'


def block(head: str, items: list[str], opening: str = "{", closing: str = "}") -> str:
    body = textwrap.indent("".join(f"{item}\n" for item in items), "    ")
    return f"{head} {opening}\n{body}{closing}".lstrip() if items else f"{head} {{ }}"


def context(name: str, settings: list[str]) -> str:
    if len(settings) == 1 and len(settings[0]) < 60:
        return f"\\context {{ \\{name} {settings[0]} }}"
    return block("\\context", [f"\\{name}", *settings])


def bar_check(bar: Bar) -> str:
    return f"| % {bar.number}" if bar.number and bar.number % 4 == 0 else "|"


def font_step(scale: float) -> float:
    """LilyPond's font size doubles every six steps."""
    return 6 * log2(scale)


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


def _duration(quarters: Fraction) -> abjad.Duration:
    whole = quarters / 4
    return abjad.Duration(whole.numerator, whole.denominator)


def leaf(pitches: Sequence[Pitch], quarters: Fraction) -> abjad.Leaf:
    """A note, chord or rest, made without abjad's parser, which is slow and prints a warning."""
    value = _duration(quarters)
    named = [abjad.NamedPitch(pitch_name(pitch)) for pitch in pitches]
    if len(named) > 1:
        return cast(abjad.Leaf, abjad.makers.make_leaves([named], [value])[0])
    if named:
        return cast(abjad.Leaf, abjad.makers.make_notes(named, [value])[0])
    rest: Callable[..., abjad.Leaf] = getattr(abjad.Rest, "from_duration", abjad.Rest)
    return rest(value)


def _lines(components: list[abjad.Component]) -> list[str]:
    _, _, *lines, _ = abjad.lilypond(abjad.Staff(components)).splitlines()
    return [line.strip() for line in lines]


def on_one_line(components: list[abjad.Component]) -> str:
    """As a person types music. abjad gives every note, tie and brace a line of its own."""
    text = " ".join(line for line in _lines(components) if not line.startswith("\\tweak"))
    text = re.sub(r"\\times (\d+)/(\d+)", r"\\tuplet \2/\1", text)
    return re.sub(r" (?=[~()\[\]\\])(?!\\tuplet)", "", text)


def command(sign: object) -> str:
    """A clef, a signature or a tempo mark. abjad writes one only before a leaf."""
    holder = leaf((), Fraction(1))
    abjad.attach(sign, holder, context="Staff")
    return _lines([holder])[0]


def tempo_mark(beat: Fraction, tempo: float | None, words: str = "") -> str:
    count = f" {length(beat)} = {max(1, round(tempo))}" if tempo else ""
    return f"\\tempo{' ' + quoted(words) if words else ''}{count}"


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
