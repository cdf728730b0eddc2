"""Converts between lengths of time and the ways that a duration is typed.

A figure is the usual way: `4` is a quarter note, and `8.` a dotted eighth. Names such as `crotchet`
and `dotted half` are turned into figures. Lengths are in quarter notes.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction

from flowscore import limits
from flowscore.language.parse.values import NUMBERS
from flowscore.language.tokens import Word, too_long
from flowscore.music.durations import dotted_length

LENGTHS = {
    f"{value}{'.' * dots}": dotted_length(Fraction(4, value), dots)
    for dots in range(4)
    for value in (1, 2, 4, 8, 16, 32)
}
"""The length of each figure."""
_SHORTEST = LENGTHS["32"]
HOW_TO_WRITE = "Durations are 1 (whole), 2, 4, 8, 16 and 32, with dots; a triplet is 3(8 8 8)."
_NAMES = {
    "1": "whole semibreve",
    "2": "half halve minim",
    "4": "quarter crotchet",
    "8": "eighth 8th quaver",
    "16": "sixteenth 16th semiquaver",
    "32": "thirty-second 32nd demisemiquaver",
}
DURATION_NAMES = {name: figure for figure, names in _NAMES.items() for name in names.split()}
_SHORTHAND = {
    # The initials of whole, half, quarter, eighth and sixteenth.
    **dict(zip("whqes", _NAMES, strict=False)),
    **{f"1/{figure}": figure for figure in _NAMES},
    **{"♩": "4", "♪": "8", "♫": "8 8", "♬": "16 16"},
    # Kodály's syllables.
    **{"ta": "4", "ti": "8", "ti-ti": "8 8", "titi": "8 8", "ta-a": "2", "tika-tika": "16 " * 4},
}


def format_duration(length: Fraction) -> str:
    """Return figures that add up to a length, longest first and with one dot at most.

    >>> format_duration(Fraction(5, 2))
    '2 8'
    """
    figures = []
    for figure, value in sorted(LENGTHS.items(), key=lambda entry: -entry[1]):
        if ".." in figure:
            continue
        while value <= length and (length - value) % _SHORTEST == 0:
            figures.append(figure)
            length -= value
    return " ".join(figures)


def figures_for(text: str) -> list[str]:
    """Return the figures that one word stands for, or none if it names no duration.

    >>> figures_for("dotted-half"), figures_for("q."), figures_for("ti-ti")
    (['2.'], ['4.'], ['8', '8'])
    """
    name = re.sub(r"-notes?$", "", text.lower().rstrip(".")).removeprefix("dotted-")
    dots = text[len(text.rstrip(".")) :]
    if text.lower().startswith("dotted-"):
        dots += "."
    figures = _SHORTHAND.get(name) or DURATION_NAMES.get(name.removesuffix("s"), "")
    return [figure + dots for figure in figures.split()]


def in_figures(words: Sequence[Word], defined: Collection[str] = ()) -> list[Word]:
    """Return the words with named durations turned into figures.

    `dotted quarter, two eighth notes and half rest` becomes `4. 8 8 r2`. The names in `defined`,
    which are rhythms that the user has defined, stay as they are.
    """
    # Each word in lower case, or "" for one that cannot be part of a duration's name.
    names = ["" if word.lower in defined or word.kind != "word" else word.lower for word in words]
    names += ["", ""]  # So that looking ahead never runs off the end.
    result: list[Word] = []
    index = 0
    while index < len(words):
        figures, end = _phrase_at(names, index)
        if figures:
            phrase = words[index].through(words[end - 1])
            result += [replace(phrase, typed=figure) for figure in figures]
            if len(result) > 2 * limits.TONES:
                raise too_long(f"{limits.TONES:,} notes", phrase.place)
        elif names[index] == "rest":
            result.append(replace(words[index], typed="r"))
        elif names[index] != "and":
            result.append(words[index])
        index = end
    return result


def _phrase_at(names: Sequence[str], start: int) -> tuple[list[str], int]:
    """Read a phrase such as `two dotted quarter rests`. Return its figures and the index after it.

    Where none starts, return no figures and the next index.
    """
    index = start
    count = NUMBERS.get(names[index]) or _count_in_digits(names[index : index + 4])
    if count:
        index += 1
    dot = ""
    if names[index] == "dotted":
        dot = "."
        index += 1
    figures = figures_for(names[index])
    if not figures:
        return [], start + 1
    index += 1
    noun = names[index].removesuffix("s")
    if noun in ("note", "rest"):
        index += 1
    prefix = "r" if noun == "rest" else ""
    return [prefix + figure + dot for figure in figures] * (count or 1), index


def _count_in_digits(names: Sequence[str]) -> int:
    """Return the count that opens a phrase such as `4 quarter notes`, or else 0.

    Digits are a count only before the full name of a duration. Anywhere else they are a figure.
    """
    if not re.fullmatch("[0-9]{1,2}", names[0]):
        return 0
    name = names[2] if names[1] == "dotted" else names[1]
    return int(names[0]) if name.removesuffix("s") in DURATION_NAMES else 0
