"""A rhythm in the making: marks in time, each holding until the next."""

from __future__ import annotations

from bisect import bisect_left, bisect_right, insort
from dataclasses import replace
from enum import Enum, auto
from itertools import pairwise

from flowscore.composer.rhythm.grid import Grid
from flowscore.music.draft import Draft, Gap, Slot
from flowscore.music.piece import Tuplet


class Mark(Enum):
    NOTE = auto()
    REST = auto()
    HOLD = auto()
    """The note before goes on."""
    OPEN = auto()


Figure = tuple[tuple[int, Mark], ...]
"""Marks with their ticks from the figure's start. The first is at 0."""


class Timeline:
    """Writing only ever changes open time, so whatever was given stays."""

    def __init__(self, draft: Draft, grid: Grid) -> None:
        self._draft, self._grid = draft, grid
        self._gaps: list[tuple[int, int]] = []
        for gap in draft.gaps:
            start, end = grid.ticks(gap.offset), grid.ticks(gap.end)
            if self._gaps and self._gaps[-1][1] == start:
                start = self._gaps.pop()[0]
            self._gaps.append((start, end))
        notes = [(grid.ticks(slot.offset), grid.ticks(slot.end)) for slot in draft.slots]
        marks = {grid.frames[0].start: Mark.REST}
        marks |= {end: Mark.REST for _, end in (*notes, *self._gaps)}
        marks |= {start: Mark.NOTE for start, _ in notes}
        marks |= {start: Mark.OPEN for start, _ in self._gaps}
        self._ticks = sorted(marks)
        self._marks = [marks[tick] for tick in self._ticks]
        self._seams = {start for start, _ in self._gaps}
        self._tuplets = sorted(
            (grid.ticks(t.offset), grid.ticks(t.offset + t.length), t.actual, t.normal)
            for t in draft.tuplets
        )
        for start, end, *_ in self._tuplets:
            self.write(start, end, ((0, Mark.NOTE),))

    def at(self, tick: int) -> Mark:
        """The mark at a tick; within a note, that is HOLD."""
        index = bisect_right(self._ticks, tick) - 1
        mark = self._marks[index]
        return Mark.HOLD if mark is Mark.NOTE and self._ticks[index] < tick else mark

    def read(self, start: int, end: int) -> Figure:
        inner = range(bisect_right(self._ticks, start), bisect_left(self._ticks, end))
        return ((0, self.at(start)), *((self._ticks[i] - start, self._marks[i]) for i in inner))

    def onsets(self, start: int, end: int) -> tuple[int, ...]:
        """Where notes begin, counted from `start`."""
        return tuple(tick for tick, mark in self.read(start, end) if mark is Mark.NOTE)

    def stretches(self, start: int, end: int, *, open: bool) -> list[tuple[int, int]]:
        """The parts of a span that are open, or else those that are settled."""
        found: list[tuple[int, int]] = []
        figure = self.read(start, end)
        stops = [*(start + tick for tick, _ in figure[1:]), end]
        for (tick, mark), stop in zip(figure, stops, strict=True):
            if (mark is Mark.OPEN) == open:
                joins = not open and found and found[-1][1] == start + tick
                found.append((found.pop()[0] if joins else start + tick, stop))
        return found

    def was_open(self, tick: int) -> bool:
        index = bisect_left(self._gaps, (tick + 1,)) - 1
        return index >= 0 and tick < self._gaps[index][1]

    def is_seam(self, tick: int) -> bool:
        return tick in self._seams

    def add_seam(self, tick: int) -> None:
        """Let no composed note sound across a tick."""
        self._seams.add(tick)
        if self.at(tick) is Mark.OPEN:
            self.put(tick, Mark.OPEN)

    def cuts_tuplet(self, tick: int) -> bool:
        index = bisect_left(self._tuplets, (tick,)) - 1
        return index >= 0 and tick < self._tuplets[index][1]

    def has_tuplet(self, start: int, end: int) -> bool:
        return bool(self._tuplets_from(start, end)) or self.cuts_tuplet(start)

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
            if self.at(last) is Mark.OPEN:
                self.put(last, Mark.OPEN)
            tick, mark = next(pair for pair in reversed(figure) if start + pair[0] <= first)
            if mark is Mark.HOLD or (mark is Mark.NOTE and start + tick < first):
                mark = Mark.NOTE if first in self._seams else Mark.HOLD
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
                self.write(start + shift, end + shift, self.read(start, end))
                for a, b, actual, normal in self._tuplets_from(start, end):
                    insort(self._tuplets, (a + shift, b + shift, actual, normal))

    def sound_every_gap(self) -> None:
        """Begin a note wherever a hold has nothing to hold, or a whole gap came out silent."""
        for index, mark in enumerate(self._marks):
            if mark is Mark.HOLD and self._marks[index - 1] is Mark.REST:
                self._marks[index] = Mark.NOTE
        for start, end in self._gaps:
            if all(mark is Mark.REST for _, mark in self.read(start, end)):
                self.put(start, Mark.NOTE)

    @property
    def note_count(self) -> int:
        return self._marks.count(Mark.NOTE)

    def to_draft(self) -> Draft:
        time = self._grid.time
        slots, gaps = list(self._draft.slots), []
        for start, end in self._gaps:
            changes = [pair for pair in self.read(start, end) if pair[1] is not Mark.HOLD]
            for (tick, mark), (stop, _) in pairwise([*changes, (end - start, Mark.REST)]):
                if mark is Mark.NOTE:
                    slots.append(Slot(time(start + tick), time(stop - tick)))
        for frame in self._grid.frames if Mark.OPEN in self._marks else ():
            stretches = self.stretches(frame.start, frame.end, open=True)
            gaps += [Gap(time(start), time(end - start)) for start, end in stretches]
        slots.sort(key=lambda slot: self._grid.ticks(slot.offset))
        tuplets = tuple(Tuplet(time(a), time(b - a), *ratio) for a, b, *ratio in self._tuplets)
        return replace(self._draft, slots=tuple(slots), gaps=tuple(gaps), tuplets=tuplets)

    def _tuplets_from(self, start: int, end: int) -> list[tuple[int, int, int, int]]:
        first, last = (bisect_left(self._tuplets, (tick,)) for tick in (start, end))
        return self._tuplets[first:last]
