"""A rhythm in the making: marks in time, each holding until the next."""

from __future__ import annotations

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from flowscore.music.draft import Draft, Gap, Slot
from flowscore.music.grid import TickGrid
from flowscore.music.piece import Tuplet


class Mark(Enum):
    NOTE = auto()
    REST = auto()
    HOLD = auto()
    """The note before goes on."""
    OPEN = auto()


NOTE, REST, HOLD, OPEN = Mark
"""Looking a member up on its class is slow."""


class Event(NamedTuple):
    """A note or a rest, in ticks."""

    length: int
    is_rest: bool = False


Figure = tuple[tuple[int, Mark], ...]
"""Marks with their ticks from the figure's start. The first is at 0."""


class Timeline:
    """Writing only ever changes open time, so whatever was given stays."""

    def __init__(self, draft: Draft, grid: TickGrid) -> None:
        self._draft, self._grid = draft, grid
        self.gaps: list[tuple[int, int]] = []
        for gap in draft.gaps:
            start, end = grid.ticks(gap.offset), grid.ticks(gap.end)
            if self.gaps and self.gaps[-1][1] == start:
                start = self.gaps.pop()[0]
            self.gaps.append((start, end))
        notes = [(grid.ticks(slot.offset), grid.ticks(slot.end)) for slot in draft.slots]
        marks = {grid.frames[0].start: REST, grid.frames[-1].end: REST}
        marks |= {end: REST for _, end in (*notes, *self.gaps)}
        marks |= {start: NOTE for start, _ in notes}
        marks |= {start: OPEN for start, _ in self.gaps}
        self._ticks = sorted(marks)
        self._marks = [marks[tick] for tick in self._ticks]
        self._seams = {start for start, _ in self.gaps}
        self._tuplets = sorted(
            (grid.ticks(t.offset), grid.ticks(t.offset + t.length), t.actual, t.normal)
            for t in draft.tuplets
        )
        for start, end, *_ in self._tuplets:
            self.write(start, end, ((0, NOTE),))

    def clone(self) -> Timeline:
        other = copy(self)
        other._ticks, other._marks = self._ticks.copy(), self._marks.copy()
        other._tuplets = self._tuplets.copy()
        return other

    def events(self) -> Iterator[tuple[int, Event]]:
        for (tick, end), mark in zip(pairwise(self._ticks), self._marks, strict=False):
            if mark is not OPEN:
                yield tick, Event(end - tick, mark is REST)

    def event_at(self, tick: int) -> Event | None:
        """What is left of the note or rest at a tick. None where it is open, or outside."""
        after = bisect_right(self._ticks, tick)
        if not 0 < after < len(self._ticks) or self._marks[after - 1] is OPEN:
            return None
        return Event(self._ticks[after] - tick, self._marks[after - 1] is REST)

    def before(self, tick: int, count: int) -> list[Event]:
        """The last events before a mark, as far back as they are settled."""
        ticks, marks, stop = self._ticks, self._marks, bisect_left(self._ticks, tick)
        first = stop
        while first > max(0, stop - count) and marks[first - 1] is not OPEN:
            first -= 1
        return [Event(ticks[n + 1] - ticks[n], marks[n] is REST) for n in range(first, stop)]

    def agreement(self, tick: int, other: int, most: int) -> int:
        """How many events in a row led to both of two ticks."""
        ticks, marks = self._ticks, self._marks
        ours, theirs = bisect_left(ticks, tick), bisect_left(ticks, other)
        if ticks[theirs] != other:
            return 0
        for back in range(1, most + 1):
            a, b = ours - back, theirs - back
            if a < 0 or b < 0 or ticks[a] - tick != ticks[b] - other or marks[a] is not marks[b]:
                return back - 1
        return most

    def add(self, tick: int, event: Event) -> None:
        """Write a note or a rest where the time is open."""
        if self.at(tick + event.length) is OPEN:
            self.put(tick + event.length, OPEN)
        self.put(tick, REST if event.is_rest else NOTE)

    def open_until(self, tick: int) -> int:
        """The next seam, or else the end of the open time that a tick lies in."""
        return self._ticks[bisect_right(self._ticks, tick)]

    def gap_around(self, tick: int) -> tuple[int, int]:
        """The draft's gaps that adjoin the one at a tick, as one span."""
        return self.gaps[bisect_left(self.gaps, (tick + 1,)) - 1]

    def at(self, tick: int) -> Mark:
        """The mark at a tick; within a note, that is HOLD."""
        index = bisect_right(self._ticks, tick) - 1
        mark = self._marks[index]
        return HOLD if mark is NOTE and self._ticks[index] < tick else mark

    def read(self, start: int, end: int) -> Figure:
        inner = range(bisect_right(self._ticks, start), bisect_left(self._ticks, end))
        return ((0, self.at(start)), *((self._ticks[i] - start, self._marks[i]) for i in inner))

    def onsets(self, start: int, end: int) -> tuple[int, ...]:
        """Where notes begin, counted from `start`."""
        return tuple(tick for tick, mark in self.read(start, end) if mark is NOTE)

    def stretches(self, start: int, end: int, *, open: bool) -> list[tuple[int, int]]:
        """The parts of a span that are open, or else those that are settled."""
        found: list[tuple[int, int]] = []
        figure = self.read(start, end)
        stops = [*(start + tick for tick, _ in figure[1:]), end]
        for (tick, mark), stop in zip(figure, stops, strict=True):
            if (mark is OPEN) == open:
                joins = not open and found and found[-1][1] == start + tick
                found.append((found.pop()[0] if joins else start + tick, stop))
        return found

    def add_seam(self, tick: int) -> None:
        """Let no composed note sound across a tick."""
        self._seams.add(tick)
        if self.at(tick) is OPEN:
            self.put(tick, OPEN)

    def cuts_tuplet(self, tick: int) -> bool:
        index = bisect_left(self._tuplets, (tick,)) - 1
        return index >= 0 and tick < self._tuplets[index][1]

    def put(self, tick: int, mark: Mark) -> None:
        index = bisect_left(self._ticks, tick)
        if self._ticks[index : index + 1] == [tick]:
            self._marks[index] = mark
        else:
            self._ticks.insert(index, tick)
            self._marks.insert(index, mark)

    def write(self, start: int, end: int, figure: Figure) -> None:
        """Lay a figure from `start` over whatever is open before `end`."""
        for first, last in self.stretches(start, end, open=True):
            if self.at(last) is OPEN:
                self.put(last, OPEN)
            tick, mark = next(pair for pair in reversed(figure) if start + pair[0] <= first)
            if mark is HOLD or (mark is NOTE and start + tick < first):
                mark = NOTE if first in self._seams else HOLD
            self.put(first, mark)
            for tick, mark in figure:
                if first < start + tick < last:
                    self.put(start + tick, mark)

    def copy(self, source: int, target: int, length: int) -> None:
        """Write what is settled from `source` over what is open from `target`."""
        shift = target - source
        for first, last in self.stretches(target, target + length, open=True):
            for start, end in self.stretches(first - shift, last - shift, open=False):
                if self.cuts_tuplet(start) or self.cuts_tuplet(end):
                    continue
                if not self._draft.allows_tuplets and self._tuplets_from(start, end):
                    continue
                self.write(start + shift, end + shift, self.read(start, end))
                for a, b, actual, normal in self._tuplets_from(start, end):
                    insort(self._tuplets, (a + shift, b + shift, actual, normal))

    def notes_in(self, start: int, end: int) -> int:
        first, last = (bisect_left(self._ticks, tick) for tick in (start, end))
        return self._marks[first:last].count(NOTE)

    def open_in(self, start: int, end: int) -> int:
        """How much time is open."""
        found, total = bisect_right(self._ticks, start) - 2, 0
        with suppress(ValueError):
            while self._ticks[found := self._marks.index(OPEN, max(0, found + 1))] < end:
                total += min(self._ticks[found + 1], end) - max(self._ticks[found], start)
        return total

    def to_draft(self, only: tuple[int, int] | None = None) -> Draft:
        """With `only`, the one span is all that is new, and every other open note is a rest."""
        time = self._grid.time
        slots, gaps = [slot for slot in self._draft.slots if slot.pitch or not only], []
        for start, end in [only] if only else self.gaps:
            changes = [pair for pair in self.read(start, end) if pair[1] is not HOLD]
            for (tick, mark), (stop, _) in pairwise([*changes, (end - start, REST)]):
                if mark is NOTE:
                    slots.append(Slot(time(start + tick), time(stop - tick)))
        for frame in self._grid.frames if OPEN in self._marks and not only else ():
            stretches = self.stretches(frame.start, frame.end, open=True)
            gaps += [Gap(time(start), time(end - start)) for start, end in stretches]
        slots.sort(key=lambda slot: self._grid.ticks(slot.offset))
        tuplets = tuple(Tuplet(time(a), time(b - a), *ratio) for a, b, *ratio in self._tuplets)
        return replace(self._draft, slots=tuple(slots), gaps=tuple(gaps), tuplets=tuplets)

    def _tuplets_from(self, start: int, end: int) -> list[tuple[int, int, int, int]]:
        first, last = (bisect_left(self._tuplets, (tick,)) for tick in (start, end))
        return self._tuplets[first:last]
