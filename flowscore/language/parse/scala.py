"""Reads a tuning from a Scala .scl file.

The file holds a description, the number of notes, and then one pitch a line, in cents or as a
ratio. The last pitch is the period, the interval at which the scale repeats. A line that starts
with ! is a comment.
"""

from __future__ import annotations

import re
from math import log2
from pathlib import Path

from flowscore import limits
from flowscore.errors import InputError, Place
from flowscore.files import decode_text, read_bytes
from flowscore.flow.tuning import SLACK, Tuning
from flowscore.language.tokens import Word

# The format lets any remark follow a value. One that looks like more of the number
# (701,955 or 3/2.5 or 3:2) is refused, since ignoring it would give another pitch.
_CENTS = re.compile(r"([-+]?(?:[0-9]{1,9}\.[0-9]*|\.[0-9]+))(?![0-9.,/]|[eE][-+]?[0-9])")
_RATIO = re.compile(r"\+?([0-9]{1,200})(?:\s*/\s*([0-9]{1,200}))?(?![0-9.,:\\^*]|\s*/|[eE][0-9])")
_COUNT = re.compile(r"[0-9]{1,9}(?![0-9.,/])")
_LAYOUT = "A Scala file holds a description, the number of notes, then one pitch a line."


def read_scala(path: Path) -> Tuning:
    # Only its numbers matter, so its description may be in any code page.
    text = decode_text(read_bytes(path, limits.SPEC_BYTES), str(path), significant=lambda _: "")
    return parse_scala(text, str(path))


def parse_scala(text: str, name: str) -> Tuning:
    """Return the tuning in a Scala file's text, with its 1/1 on middle C.

    `name` is the file's name, for error messages.
    """
    lines = [
        Word(line.strip(), Place(name, number, 1, line, len(line)))
        for number, line in enumerate(re.split(r"\r\n?|\n", text), 1)
        if not line.lstrip().startswith("!")
    ]
    # The first line is the description, which counts even if blank. Other blank lines do not.
    values = [line for line in lines[1:] if line.typed]
    if not values:
        raise InputError("this Scala file lists no notes", _LAYOUT, Place(name, 1))
    heading, *listed = values
    digits = _COUNT.match(heading.typed)
    count = int(digits[0]) if digits else 0
    if count == 0:
        raise heading.fault(f"{heading} is not a number of notes, such as 12", _LAYOUT)
    if len(listed) < count:
        raise heading.fault(f"this scale promises {count} notes but lists {len(listed)}", _LAYOUT)
    *pitches, period = map(_semitones, listed[:count])
    try:
        return Tuning(_degrees(pitches, period), period)
    except ValueError as error:
        cure = "The last pitch is the interval at which the scale repeats, such as 2/1."
        raise listed[count - 1].fault(str(error), cure) from None


def _semitones(line: Word) -> float:
    """Return the pitch on a line, in semitones above the 1/1."""
    if cents := _CENTS.match(line.typed):
        return float(cents[1]) / 100
    if ratio := _RATIO.match(line.typed):
        numerator, denominator = int(ratio[1]), int(ratio[2] or 1)
        if numerator and denominator:
            return 12 * log2(numerator / denominator)
    cure = "Write cents with a point, as 701.955, or a ratio above 0, as 3/2."
    raise line.fault(f"{line} is not a pitch", cure)


def _degrees(pitches: list[float], period: float) -> tuple[float, ...]:
    """Return the scale's distinct degrees within one period, rising from 0.

    A file may list pitches in any order, twice, or outside the period: the scale is the same.
    """
    degrees = [0.0]
    for degree in sorted(pitch % period for pitch in pitches if period > 0):
        if degrees[-1] + SLACK < degree < period - SLACK:
            degrees.append(degree)
    return tuple(degrees)
