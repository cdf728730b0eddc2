"""Checks bar lines against the metre, and lays a `melody` out in time."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from operator import attrgetter
from typing import NamedTuple

from flowscore.errors import InputError
from flowscore.language.parse.durations import spelled
from flowscore.language.parse.notes import Item, WrittenBar, WrittenBars, has_bar_lines
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar

_UNITS = {1: "whole", 2: "half", 4: "quarter", 8: "eighth", 16: "sixteenth", 32: "thirty-second"}


def length_of(items: Iterable[Item]) -> Fraction:
    return sum((item.duration for item in items), Fraction(0))


class _MetreStart(NamedTuple):
    bars: int
    offset: Fraction
    metre: Metre


@dataclass(frozen=True)
class Grid:
    """Where the bar lines fall."""

    metre: Metre
    pickup: Fraction = Fraction(0)
    changes: tuple[tuple[int, Metre], ...] = ()
    """Each later metre, after the number of full bars before it."""

    @cached_property
    def _metres(self) -> list[_MetreStart]:
        starts = [_MetreStart(0, self.pickup, self.metre)]
        for bars, metre in self.changes:
            last = starts[-1]
            offset = last.offset + (bars - last.bars) * last.metre.length
            starts.append(_MetreStart(bars, offset, metre))
        return starts

    def _in_force(self, field: str, at: Fraction | int) -> _MetreStart:
        return self._metres[bisect_right(self._metres, at, lo=1, key=attrgetter(field)) - 1]

    def metre_of(self, index: int) -> Metre:
        """Full bars count from 0."""
        return self._in_force("bars", index).metre

    def metre_at(self, offset: Fraction) -> Metre:
        return self._in_force("offset", offset).metre

    def end_of(self, bars: int) -> Fraction:
        start = self._in_force("bars", bars)
        return start.offset + (bars - start.bars) * start.metre.length

    def bars_to(self, offset: Fraction) -> int:
        """How many full bars it takes to reach an offset."""
        start = self._in_force("offset", offset)
        return start.bars - (start.offset - offset) // start.metre.length

    def next_bar_line(self, offset: Fraction) -> Fraction:
        start = self._in_force("offset", offset)
        return offset + start.metre.length - (offset - start.offset) % start.metre.length

    def bars(self, count: int) -> tuple[Bar, ...]:
        upbeat = Bar(0, Fraction(0), self.pickup, self.metre, self.metre.length - self.pickup)
        metres = enumerate(map(self.metre_of, range(count)))
        full = (Bar(index + 1, self.end_of(index), metre.length, metre) for index, metre in metres)
        return (upbeat, *full) if self.pickup else tuple(full)


def whole_bars(bars: Sequence[Bar]) -> list[int]:
    """The index at which each bar starts, pickup aside. The halves of a split bar are one bar."""
    return [index for index, bar in enumerate(bars) if not bar.lead]


def in_beats(length: Fraction, metre: Metre) -> str:
    count = length * metre.denominator / 4
    return f"{float(count):.4g} {_UNITS.get(metre.denominator, 'short')} note{'s' * (count != 1)}"


def misfit(name: str, bar: WrittenBar, room: Fraction, metre: Metre, hint: str = "") -> InputError:
    """The error for a bar that is too long or too short; its carets are under the excess."""
    length = length_of(bar.items)
    against = metre.name if room == metre.length else "the pickup"
    takes = in_beats(room, metre).split()[0]
    holds = f"it holds {in_beats(length, metre)}, and {against} takes {takes}"
    amend = in_beats(abs(length - room), metre)
    if length > room:
        ends = accumulate(item.duration for item in bar.items)
        first = next(item for item, end in zip(bar.items, ends, strict=True) if end > room)
        cure = f"Shorten it by {amend}, or move a bar line. {hint}"
        excess = first.word.through(bar.items[-1].word)
        return excess.fault(f"{name} is too long: {holds}", cure.strip())
    cure = f"Lengthen it by {amend}, or move a bar line. {hint}"
    at = bar.bar_line or bar.items[-1].word
    return at.fault(f"{name} is too short: {holds}", cure.strip())


def timed_melody(
    passage: WrittenBars, grid: Grid, next_upbeat: Fraction | None = None
) -> list[Item]:
    """The melody's items from the start of the piece, with a length for each `...`."""
    if not has_bar_lines(passage):
        return _without_bar_lines(passage[0].items, grid)
    items: list[Item] = []
    for index, bar in enumerate(passage):
        number = index + (not grid.pickup)
        metre = grid.metre_of(number - 1)
        room = metre.length if number else grid.pickup
        spare = room - length_of(bar.items)
        opens = [item for item in bar.items if item.kind == "open"]
        if len(opens) > 1 or (opens and spare == 0):
            cure = "One ... takes all the time that is left in its bar. Put | between bars."
            raise opens[-1].word.fault("there is no time left in this bar for ...", cure)
        # The last bar may be unfinished, or be what the pickup leaves of a bar.
        may_be_short = bar is passage[-1] and (
            not bar.bar_line or spare in (grid.pickup, next_upbeat)
        )
        if spare < 0 or (spare > 0 and not opens and not may_be_short):
            hint = "" if index else _opening_hint(room - spare, grid)
            name = f"bar {number}" if number else "the melody's upbeat"
            raise misfit(name, bar, room, metre, hint)
        items += [replace(i, duration=spare) if i.kind == "open" else i for i in bar.items]
    return items


def _opening_hint(length: Fraction, grid: Grid) -> str:
    if grid.pickup:
        return "The melody starts with the upbeat; to leave that open, start it with ... |"
    if length < grid.metre.length:
        return f"If it is an upbeat, add the line: pickup {spelled(length)}"
    return f"If the metre is not {grid.metre.name}, state it with time."


def _without_bar_lines(written: Iterable[Item], grid: Grid) -> list[Item]:
    items, offset = [], Fraction(0)
    for item in written:
        duration = item.duration or grid.next_bar_line(offset) - offset
        items.append(replace(item, duration=duration) if item.kind == "open" else item)
        offset += duration
    return items
