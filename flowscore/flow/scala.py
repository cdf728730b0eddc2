"""Scala's .scl files: a description, a count, then one pitch a line, the last being the period."""

from __future__ import annotations

import re
from math import log2

from flowscore.flow.tuning import SLACK, Tuning

# The format lets any remark follow a value. One that looks like more of the number
# (701,955 or 3/2.5 or 3:2) is refused, since ignoring it would give another pitch.
_CENTS = re.compile(r"([-+]?(?:[0-9]{1,9}\.[0-9]*|\.[0-9]+))(?![0-9.,/]|[eE][-+]?[0-9])")
_RATIO = re.compile(r"\+?([0-9]{1,200})(?:\s*/\s*([0-9]{1,200}))?(?![0-9.,:\\^*]|\s*/|[eE][0-9])")
_COUNT = re.compile(r"[0-9]{1,9}(?![0-9.,/])")


def parse_scala(text: str) -> Tuning:
    """The file's 1/1 is middle C. Raises ValueError, naming the line."""
    numbered = enumerate(re.split(r"\r\n?|\n", text.lstrip("\ufeff")), 1)
    lines = [(number, line.strip()) for number, line in numbered if not _is_comment(line)]
    # Only the description may be blank.
    values = [(number, line) for number, line in lines[1:] if line]
    if not values:
        raise ValueError("line 1: a Scala file needs a description, a count of notes, and pitches")
    (count_line, count_text), *listed = values
    count = _count(count_line, count_text)
    if len(listed) < count:
        raise ValueError(f"line {count_line}: it promises {count} notes but lists {len(listed)}")
    *pitches, period = (_semitones(number, line) for number, line in listed[:count])
    try:
        return Tuning(_degrees(pitches, period), period)
    except ValueError as error:
        raise ValueError(f"line {listed[count - 1][0]}: {error}") from None


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("!")


def _count(number: int, line: str) -> int:
    match = _COUNT.match(line)
    if not match or int(match[0]) == 0:
        raise ValueError(
            f"line {number}: after the description comes the number of notes, "
            f"such as 12, not '{line[:40]}'"
        )
    return int(match[0])


def _semitones(number: int, line: str) -> float:
    if cents := _CENTS.match(line):
        return float(cents[1]) / 100
    if ratio := _RATIO.match(line):
        above, below = int(ratio[1]), int(ratio[2] or 1)
        if above and below:
            return 12 * log2(above / below)
    raise ValueError(
        f"line {number}: '{line[:40]}' is not a pitch; "
        "write cents with a point, as 701.955, or a ratio above 0, as 3/2"
    )


def _degrees(pitches: list[float], period: float) -> tuple[float, ...]:
    """A file may list pitches in any order, twice, or outside the period: the scale is the same."""
    degrees = [0.0]
    for degree in sorted(pitch % period for pitch in pitches if period > 0):
        if degrees[-1] + SLACK < degree < period - SLACK:
            degrees.append(degree)
    return tuple(degrees)
