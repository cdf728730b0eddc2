"""Reads and writes lists of bar numbers, such as `5-8,13`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from flowscore.errors import InputError, Place
from flowscore.music.piece import Bar

_DASH = re.compile(r"\s*(?:[-–—−]|\.\.|\bto\b)\s*")
_RANGE = re.compile(r"(?P<first>[0-9]{1,9})(?:(?P<dash>-)(?P<last>[0-9]{1,9})?)?")
_EXAMPLE = "Write bar numbers as they are printed, like 5-8,13."


def select_bars(text: str, bars: Sequence[Bar], place: Place) -> set[int]:
    """Return the indexes of the bars whose printed numbers `text` lists. `9-` runs to the end."""
    numbers = {bar.number for bar in bars}
    items = _DASH.sub("-", text).replace(",", " ").replace(";", " ").split()
    if not items:
        items = [text]  # So that an empty list is refused as it was typed.
    chosen: set[int] = set()
    for item in items:
        first, last = _read_range(item, numbers, place)
        chosen.update(index for index, bar in enumerate(bars) if first <= bar.number <= last)
    return chosen


def _read_range(item: str, numbers: set[int], place: Place) -> tuple[int, int]:
    """Return the first and last bar of `5`, `5-8` or `5-`. Both must be among `numbers`."""
    found = _RANGE.fullmatch(item)
    if not found:
        raise InputError(f'"{item}" is not a bar or a range of bars', _EXAMPLE)
    first = int(found["first"])
    if found["last"]:
        last = int(found["last"])
    elif found["dash"]:
        last = max(numbers)
    else:
        last = first
    for number in (first, last):
        if number not in numbers:
            cure = f"It has {name_bars(numbers)}."
            if number > max(numbers):
                cure += " To add bars, use --extend."
            raise InputError(f"this score has no bar {number}", cure, place)
    if first > last:
        raise InputError(f"bars {item} run backwards", f"Write {last}-{first}.")
    return first, last


def consecutive_runs(numbers: Iterable[int]) -> list[range]:
    """Return the runs of consecutive numbers, in order."""
    found: list[range] = []
    for number in sorted(set(numbers)):
        if found and found[-1].stop == number:
            found[-1] = range(found[-1].start, number + 1)
        else:
            found.append(range(number, number + 1))
    return found


def name_bars(numbers: Iterable[int]) -> str:
    """Name some bars for a message.

    >>> name_bars([5]), name_bars([13, 5, 6, 7, 8])
    ('bar 5', 'bars 5-8, 13')
    """
    found = consecutive_runs(numbers)
    names = (f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in found)
    noun = "bar" if sum(map(len, found)) == 1 else "bars"
    return f"{noun} {', '.join(names)}"
