"""Lists of bars, such as `5-8,13`: reading one, and writing one."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from flowscore.errors import InputError, Place
from flowscore.music.piece import Bar

_DASH = re.compile(r"\s*(?:[-–—−]|\.\.|\bto\b)\s*")
_RANGE = re.compile(r"([0-9]{1,9})(?:(-)([0-9]{1,9})?)?")
_EXAMPLE = "Write bar numbers as they are printed, like 5-8,13."


def select_bars(text: str, bars: Sequence[Bar], place: Place) -> set[int]:
    """The indexes of the bars that `text` names. `9-` runs to the end."""
    numbers = {bar.number for bar in bars}
    chosen: set[int] = set()
    for item in _DASH.sub("-", text).replace(",", " ").replace(";", " ").split() or [text]:
        found = _RANGE.fullmatch(item)
        if not found:
            raise InputError(f'"{item}" is not a bar or a range of bars', _EXAMPLE)
        first = int(found[1])
        last = int(found[3] or (max(numbers) if found[2] else first))
        for number in (first, last):
            if number not in numbers:
                cure = f"It has {name_bars(numbers)}."
                if number > max(numbers):
                    cure += " To add bars, use --extend."
                raise InputError(f"this score has no bar {number}", cure, place)
        if first > last:
            raise InputError(f"bars {item} run backwards", f"Write {last}-{first}.")
        chosen.update(index for index, bar in enumerate(bars) if first <= bar.number <= last)
    return chosen


def runs(numbers: Iterable[int]) -> list[range]:
    """The unbroken runs among some numbers, in order."""
    found: list[range] = []
    for number in sorted(set(numbers)):
        start = found.pop().start if found and found[-1].stop == number else number
        found.append(range(start, number + 1))
    return found


def name_bars(numbers: Iterable[int]) -> str:
    """Such as "bar 5" or "bars 5-8, 13"."""
    found = runs(numbers)
    names = (f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in found)
    return f"{'bar' if sum(map(len, found)) == 1 else 'bars'} {', '.join(names)}"
