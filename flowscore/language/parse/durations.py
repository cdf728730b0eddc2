"""Durations: as figures, and by the names that musicians give them."""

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
    **dict(zip("whqes", _NAMES, strict=False)),
    **{f"1/{figure}": figure for figure in _NAMES},
    **{"♩": "4", "♪": "8", "♫": "8 8", "♬": "16 16"},
    # Kodály's syllables.
    **{"ta": "4", "ti": "8", "ti-ti": "8 8", "titi": "8 8", "ta-a": "2", "tika-tika": "16 " * 4},
}


def spelled(length: Fraction) -> str:
    """A length as durations to type, such as `2 8`."""
    words = []
    for word, value in sorted(LENGTHS.items(), key=lambda entry: -entry[1]):
        while ".." not in word and value <= length and (length - value) * 8 % 1 == 0:
            words.append(word)
            length -= value
    return " ".join(words)


def figures_for(text: str) -> list[str]:
    """For one word, such as `quavers`, `q.` or `dotted-half`. Empty if it names no duration."""
    name = re.sub(r"-notes?$", "", text.lower().rstrip(".")).removeprefix("dotted-")
    dots = text[len(text.rstrip(".")) :] + "." * text.lower().startswith("dotted-")
    figures = _SHORTHAND.get(name) or DURATION_NAMES.get(name.removesuffix("s"), "")
    return [figure + dots for figure in figures.split()]


def in_figures(words: Sequence[Word], defined: Collection[str] = ()) -> list[Word]:
    """With the likes of `dotted quarter, two eighth notes, half rest` put as `4. 8 8 r2`.

    The name of a rhythm that the spec defines stays a name.
    """
    names = ["" if word.lower in defined or word.kind != "word" else word.lower for word in words]
    names += ["", ""]
    result: list[Word] = []
    index = 0
    while index < len(words):
        word, start = words[index], index
        count = NUMBERS.get(names[index]) or _count_at(names[index : index + 4])
        index += bool(count)
        dots = "." * (names[index] == "dotted")
        index += len(dots)
        if figures := figures_for(names[index]):
            suffix = names[index + 1].removesuffix("s")
            index += 1 + (suffix in ("note", "rest"))
            word = word.through(words[index - 1])
            typed = ["r" * (suffix == "rest") + figure + dots for figure in figures]
            result += [replace(word, typed=each) for each in typed * (count or 1)]
            if len(result) > 2 * limits.TONES:
                raise too_long(f"{limits.TONES:,} notes", word.place)
        else:
            index = start + 1
            if names[start] != "and":
                result.append(replace(word, typed="r") if names[start] == "rest" else word)
    return result


def _count_at(names: Sequence[str]) -> int:
    """In `4 quarter notes` the figure is a count. It is never one before a figure or a letter."""
    if not re.fullmatch("[0-9]{1,2}", names[0]):
        return 0
    name = names[2] if names[1] == "dotted" else names[1]
    return int(names[0]) if name.removesuffix("s") in DURATION_NAMES else 0
