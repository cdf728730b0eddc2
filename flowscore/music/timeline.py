"""The timeline on which a melody's rhythm is composed.

It is a sorted list of marks, at times counted in whole ticks. Each mark says what happens from its
tick until the next mark: a note starts, a rest starts, the note before is held, or the time is
open, which means still to be composed. Time that is not open is settled. Composing starts from a
draft whose gaps are open, and settles them bit by bit. A seam is a tick across which no composed
note may be held; the start of every gap is one.

A draft is the piece still to be composed. Its slots are the notes whose rhythm is already settled,
and its gaps are the stretches whose rhythm is not.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator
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
    """The time is still to be composed."""


NOTE, REST, HOLD, OPEN = Mark
"""Aliases for inner loops, since looking a member up on its class is slow."""


class Event(NamedTuple):
    """A note or a rest, in ticks."""

    length: int
    is_rest: bool = False


Figure = tuple[tuple[int, Mark], ...]
"""Marks with their ticks from the figure's start. The first is at 0."""

_TupletTicks = tuple[int, int, int, int]
"""A tuplet's start and end, and its actual and normal numbers of notes."""


class Timeline:
    """A rhythm in the making. Writing only ever changes open time, so whatever was given stays."""

    def __init__(self, draft: Draft, grid: TickGrid) -> None:
        self._draft = draft
        self._grid = grid
        self.gaps: list[tuple[int, int]] = []
        """The start and end of each of the draft's gaps, with those that adjoin merged."""
        previous_end = None
        for gap in draft.gaps:
            start, end = grid.ticks(gap.offset), grid.ticks(gap.end)
            if start == previous_end:
                start, _ = self.gaps.pop()
            self.gaps.append((start, end))
            previous_end = end
        self._seams = {start for start, _ in self.gaps}

        # A rest follows every note and gap, unless another starts there.
        notes = [(grid.ticks(slot.offset), grid.ticks(slot.end)) for slot in draft.slots]
        marks = {grid.frames[0].start: REST, grid.frames[-1].end: REST}
        marks |= {end: REST for _, end in (*notes, *self.gaps)}
        marks |= {start: NOTE for start, _ in notes}
        marks |= {start: OPEN for start, _ in self.gaps}
        self._ticks = sorted(marks)
        self._marks = [marks[tick] for tick in self._ticks]

        self._tuplets: list[_TupletTicks] = []
        for tuplet in draft.tuplets:
            start, end = grid.ticks(tuplet.offset), grid.ticks(tuplet.offset + tuplet.length)
            insort(self._tuplets, (start, end, tuplet.actual, tuplet.normal))
        # Nothing is composed inside a stated tuplet: each open stretch there becomes one note.
        for start, end, _, _ in self._tuplets:
            self.write(start, end, ((0, NOTE),))

    def clone(self) -> Timeline:
        """Return a copy that can be written on separately. It shares this one's gaps and seams."""
        other = copy(self)
        other._ticks, other._marks = self._ticks.copy(), self._marks.copy()
        other._tuplets = self._tuplets.copy()
        return other

    def events(self) -> Iterator[tuple[int, Event]]:
        """Yield the tick and the event of every mark that is not open."""
        for (tick, end), mark in zip(pairwise(self._ticks), self._marks, strict=False):
            if mark is not OPEN:
                yield tick, Event(end - tick, mark is REST)

    def event_at(self, tick: int) -> Event | None:
        """Return what is left of the event at a tick; None in open time, or outside the piece."""
        after = bisect_right(self._ticks, tick)
        if not 0 < after < len(self._ticks) or self._marks[after - 1] is OPEN:
            return None
        return Event(self._ticks[after] - tick, self._marks[after - 1] is REST)

    def before(self, tick: int, count: int) -> list[Event]:
        """Return up to `count` events before the mark at a tick, going back only to open time."""
        ticks, marks = self._ticks, self._marks
        first = stop = bisect_left(ticks, tick)
        while first > max(0, stop - count) and marks[first - 1] is not OPEN:
            first -= 1
        return [Event(ticks[i + 1] - ticks[i], marks[i] is REST) for i in range(first, stop)]

    def agreement(self, tick: int, other: int, most: int) -> int:
        """Count the events, up to `most`, that are the same going back from two ticks.

        The count is 0 if there is no mark at `other`.
        """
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
        """Return the tick of the next mark. From open time, that is a seam or settled time."""
        return self._ticks[bisect_right(self._ticks, tick)]

    def gap_around(self, tick: int) -> tuple[int, int]:
        """Return the start and end of the merged gap that holds a tick."""
        # The last gap that starts by `tick`: (tick + 1,) sorts before any gap that starts later.
        return self.gaps[bisect_left(self.gaps, (tick + 1,)) - 1]

    def at(self, tick: int) -> Mark:
        """Return the mark in force at a tick. Within a note, that is HOLD."""
        index = bisect_right(self._ticks, tick) - 1
        mark = self._marks[index]
        return HOLD if mark is NOTE and self._ticks[index] < tick else mark

    def read(self, start: int, end: int) -> Figure:
        """Return the marks from `start` up to `end` as a figure."""
        inner = range(bisect_right(self._ticks, start), bisect_left(self._ticks, end))
        return ((0, self.at(start)), *((self._ticks[i] - start, self._marks[i]) for i in inner))

    def onsets(self, start: int, end: int) -> tuple[int, ...]:
        """Return the ticks, counted from `start`, at which notes begin before `end`."""
        return tuple(tick for tick, mark in self.read(start, end) if mark is NOTE)

    def stretches(self, start: int, end: int, *, open: bool) -> list[tuple[int, int]]:
        """Return the start and end of each part of a span that is open, or else that is settled.

        Settled parts that adjoin are merged. Open ones are not, so that seams divide them.
        """
        found: list[tuple[int, int]] = []
        figure = self.read(start, end)
        stops = [*(start + tick for tick, _ in figure[1:]), end]
        for (tick, mark), stop in zip(figure, stops, strict=True):
            if (mark is OPEN) == open:
                first = start + tick
                if not open and found and found[-1][1] == first:  # The last part ends here.
                    first = found.pop()[0]
                found.append((first, stop))
        return found

    def add_seam(self, tick: int) -> None:
        """Let no composed note sound across a tick."""
        self._seams.add(tick)
        if self.at(tick) is OPEN:
            self.put(tick, OPEN)

    def _is_inside_tuplet(self, tick: int) -> bool:
        index = bisect_left(self._tuplets, (tick,)) - 1
        if index < 0:
            return False
        _, end, _, _ = self._tuplets[index]  # The last tuplet to start before the tick.
        return tick < end

    def put(self, tick: int, mark: Mark) -> None:
        """Set the mark at a tick, whether or not the time there is open."""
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
                self.put(last, OPEN)  # What follows must stay open.
            # The stretch may begin partway through one of the figure's notes or rests.
            tick, mark = next(pair for pair in reversed(figure) if start + pair[0] <= first)
            is_mid_note = mark is HOLD or (mark is NOTE and start + tick < first)
            if is_mid_note:
                mark = NOTE if first in self._seams else HOLD
            self.put(first, mark)
            for tick, mark in figure:
                if first < start + tick < last:
                    self.put(start + tick, mark)

    def copy(self, source: int, target: int, length: int) -> None:
        """Write what is settled from `source` over what is open from `target`, with its tuplets.

        A stretch is left open if it would take only part of a tuplet, or if it has one and the
        draft allows none.
        """
        shift = target - source
        for first, last in self.stretches(target, target + length, open=True):
            for start, end in self.stretches(first - shift, last - shift, open=False):
                if self._is_inside_tuplet(start) or self._is_inside_tuplet(end):
                    continue
                if not self._draft.allows_tuplets and self._tuplets_from(start, end):
                    continue
                self.write(start + shift, end + shift, self.read(start, end))
                for begins, ends, actual, normal in self._tuplets_from(start, end):
                    insort(self._tuplets, (begins + shift, ends + shift, actual, normal))

    def notes_in(self, start: int, end: int) -> int:
        """Count the notes that begin in a span."""
        first, last = (bisect_left(self._ticks, tick) for tick in (start, end))
        return self._marks[first:last].count(NOTE)

    def open_in(self, start: int, end: int) -> int:
        """Return how many ticks of a span are open."""
        ticks = self._ticks
        index = max(0, bisect_right(ticks, start) - 1)
        total = 0
        while True:
            # Searching with `index` is much faster than looking at each mark in turn.
            try:
                index = self._marks.index(OPEN, index)
            except ValueError:
                return total
            if ticks[index] >= end:
                return total
            total += min(ticks[index + 1], end) - max(ticks[index], start)
            index += 1

    def to_draft(self, only: tuple[int, int] | None = None) -> Draft:
        """Return the draft with a slot for each composed note, and gaps where time is still open.

        With `only`, a span, the draft has just the notes whose pitch the user gave, and those
        composed in that span. Everything else is rest.
        """
        if only:
            slots = [slot for slot in self._draft.slots if slot.pitch]
            slots += self._slots_in(*only)
            gaps = []
        else:
            slots = list(self._draft.slots)
            for start, end in self.gaps:
                slots += self._slots_in(start, end)
            gaps = self._open_gaps()
        slots.sort(key=lambda slot: self._grid.ticks(slot.offset))
        time = self._grid.time
        tuplets = tuple(
            Tuplet(time(start), time(end - start), actual, normal)
            for start, end, actual, normal in self._tuplets
        )
        return replace(self._draft, slots=tuple(slots), gaps=tuple(gaps), tuplets=tuplets)

    def _slots_in(self, start: int, end: int) -> Iterator[Slot]:
        """Yield a slot for each note that begins in a span, with any holds that lengthen it."""
        time = self._grid.time
        changes = [(tick, mark) for tick, mark in self.read(start, end) if mark is not HOLD]
        for (tick, mark), (stop, _) in pairwise([*changes, (end - start, REST)]):
            if mark is NOTE:
                yield Slot(time(start + tick), time(stop - tick))

    def _open_gaps(self) -> list[Gap]:
        """Return the time that is still open as gaps, each within one bar."""
        if OPEN not in self._marks:
            return []
        time = self._grid.time
        return [
            Gap(time(start), time(end - start))
            for frame in self._grid.frames
            for start, end in self.stretches(frame.start, frame.end, open=True)
        ]

    def _tuplets_from(self, start: int, end: int) -> list[_TupletTicks]:
        """Return the tuplets that begin in a span."""
        first, last = (bisect_left(self._tuplets, (tick,)) for tick in (start, end))
        return self._tuplets[first:last]
