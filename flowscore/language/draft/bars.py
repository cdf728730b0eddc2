"""Says where bar lines fall, and checks the bars of a typed melody against them.

Offsets and lengths are in quarter notes. A pickup is not a full bar, and full bars are indexed from
0. A melody's items are its notes, its rests and each `...`, an "open" item that leaves the rest of
its bar to the composer. An error's cure is the advice that follows its message.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from math import ceil
from operator import attrgetter
from typing import NamedTuple

from flowscore.errors import InputError
from flowscore.language.parse.durations import format_duration
from flowscore.language.parse.notes import Item, WrittenBar, WrittenBars, has_bar_lines
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar

_UNITS = {1: "whole", 2: "half", 4: "quarter", 8: "eighth", 16: "sixteenth", 32: "thirty-second"}


def length_of(items: Iterable[Item]) -> Fraction:
    return sum((item.duration for item in items), Fraction(0))


class _MetreStart(NamedTuple):
    """Where a metre comes into force: after so many full bars, and at what offset."""

    bars: int
    offset: Fraction
    metre: Metre


@dataclass(frozen=True)
class Grid:
    """The bar lines of a piece, which go on without end in its last metre."""

    metre: Metre
    pickup: Fraction = Fraction(0)
    changes: tuple[tuple[int, Metre], ...] = ()
    """For each later metre, the number of full bars before it, and the metre."""

    @cached_property
    def _metres(self) -> list[_MetreStart]:
        starts = [_MetreStart(0, self.pickup, self.metre)]
        for bars, metre in self.changes:
            last = starts[-1]
            offset = last.offset + (bars - last.bars) * last.metre.length
            starts.append(_MetreStart(bars, offset, metre))
        return starts

    def _in_force(self, field: str, at: Fraction | int) -> _MetreStart:
        """Return the start of the metre in force at a place, by "bars" or by "offset"."""
        # With lo=1, a place in the pickup, before every start, gets the first metre.
        return self._metres[bisect_right(self._metres, at, lo=1, key=attrgetter(field)) - 1]

    def metre_of(self, index: int) -> Metre:
        """Return the metre of the full bar with this index."""
        return self._in_force("bars", index).metre

    def metre_at(self, offset: Fraction) -> Metre:
        return self._in_force("offset", offset).metre

    def end_of(self, bars: int) -> Fraction:
        """Return the offset after so many full bars, where the bar with that index starts."""
        start = self._in_force("bars", bars)
        return start.offset + (bars - start.bars) * start.metre.length

    def bars_to(self, offset: Fraction) -> int:
        """Return how many full bars it takes to reach an offset."""
        start = self._in_force("offset", offset)
        return start.bars + ceil((offset - start.offset) / start.metre.length)

    def next_bar_line(self, offset: Fraction) -> Fraction:
        """Return the offset of the first bar line after an offset, and not at it."""
        start = self._in_force("offset", offset)
        return offset + start.metre.length - (offset - start.offset) % start.metre.length

    def bars(self, count: int) -> tuple[Bar, ...]:
        """Return any pickup bar, and then so many full bars."""
        bars = []
        if self.pickup:
            missing = self.metre.length - self.pickup
            bars.append(
                Bar(
                    number=0, offset=Fraction(0), length=self.pickup, metre=self.metre, lead=missing
                )
            )
        for index in range(count):
            metre = self.metre_of(index)
            bars.append(Bar(index + 1, self.end_of(index), metre.length, metre))
        return tuple(bars)


def full_bar_starts(bars: Sequence[Bar]) -> list[int]:
    """Return the index in `bars` at which each full bar starts.

    A pickup is left out, and so is the second half of a bar that a score splits in two.
    """
    return [index for index, bar in enumerate(bars) if not bar.starts_mid_bar]


def describe_length(length: Fraction, metre: Metre) -> str:
    """Put a length in words, counting the metre's note value: "3 eighth notes"."""
    count = length * metre.denominator / 4
    noun = "note" if count == 1 else "notes"
    return f"{float(count):.4g} {_UNITS.get(metre.denominator, 'short')} {noun}"


def bar_length_error(
    name: str, bar: WrittenBar, room: Fraction, metre: Metre, hint: str = ""
) -> InputError:
    """Return the error for a bar that is longer or shorter than `room`.

    It points at the notes that are too many, or at the end of a short bar. `name` is what the
    message calls the bar, and `hint` is added to the cure.
    """
    length = length_of(bar.items)
    against = metre.name if room == metre.length else "the pickup"
    takes = describe_length(room, metre).split()[0]  # The count, without "quarter notes".
    holds = f"it holds {describe_length(length, metre)}, and {against} takes {takes}"
    difference = describe_length(abs(length - room), metre)
    if length > room:
        ends = accumulate(item.duration for item in bar.items)
        first = next(item for item, end in zip(bar.items, ends, strict=True) if end > room)
        cure = f"Shorten it by {difference}, or move a bar line. {hint}"
        excess = first.word.through(bar.items[-1].word)
        return excess.fault(f"{name} is too long: {holds}", cure.strip())
    cure = f"Lengthen it by {difference}, or move a bar line. {hint}"
    at = bar.bar_line or bar.items[-1].word
    return at.fault(f"{name} is too short: {holds}", cure.strip())


def timed_melody(
    passage: WrittenBars, grid: Grid, next_upbeat: Fraction | None = None
) -> list[Item]:
    """Return a melody's items from the start of the grid, with a duration for each `...`.

    Raises InputError at a bar of the wrong length. The last may be short if no bar line closes it,
    or if it is short by just the pickup or by `next_upbeat`, that of the following section.
    """
    if not has_bar_lines(passage):
        return _without_bar_lines(passage[0].items, grid)
    items: list[Item] = []
    first_number = 0 if grid.pickup else 1
    for number, bar in enumerate(passage, first_number):
        metre = grid.metre_of(number - 1)
        is_pickup = number == 0
        room = grid.pickup if is_pickup else metre.length
        spare = room - length_of(bar.items)
        opens = [item for item in bar.items if item.kind == "open"]
        if len(opens) > 1 or (opens and spare == 0):
            cure = "One ... takes all the time that is left in its bar. Put | between bars."
            raise opens[-1].word.fault("there is no time left in this bar for ...", cure)
        may_be_short = bar is passage[-1] and (
            not bar.bar_line or spare in (grid.pickup, next_upbeat)
        )
        if spare < 0 or (spare > 0 and not opens and not may_be_short):
            hint = _opening_hint(room - spare, grid) if number == first_number else ""
            name = "the melody's upbeat" if is_pickup else f"bar {number}"
            raise bar_length_error(name, bar, room, metre, hint)
        items += [replace(i, duration=spare) if i.kind == "open" else i for i in bar.items]
    return items


def _opening_hint(length: Fraction, grid: Grid) -> str:
    """Return a guess at why a melody's first bar has this wrong length."""
    if grid.pickup:
        return "The melody starts with the upbeat; to leave that open, start it with ... |"
    if length < grid.metre.length:
        return f"If it is an upbeat, add the line: pickup {format_duration(length)}"
    return f"If the metre is not {grid.metre.name}, state it with time."


def _without_bar_lines(written: Iterable[Item], grid: Grid) -> list[Item]:
    """Return the items of a melody, with each `...` lasting to the next bar line."""
    items = []
    offset = Fraction(0)
    for item in written:
        is_untimed = item.duration == 0
        duration = grid.next_bar_line(offset) - offset if is_untimed else item.duration
        items.append(replace(item, duration=duration) if item.kind == "open" else item)
        offset += duration
    return items
