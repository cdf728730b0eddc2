"""Bars measured in whole ticks, which are far quicker to count in than fractions."""

from __future__ import annotations

from bisect import bisect_right
from fractions import Fraction
from functools import lru_cache
from math import lcm
from typing import NamedTuple

from flowscore.music.draft import Draft
from flowscore.music.metre import Metre

PULSE = 24
"""Units to a pulse, the note that a metre's lower number names."""


class Frame(NamedTuple):
    """A bar, in ticks."""

    origin: int
    """Where it would begin if it were full."""
    start: int
    end: int
    metre: Metre
    unit: int
    pulse: int
    length: int
    """Of a full bar."""


class TickGrid:
    """Ticks fine enough to make every time in a draft a whole number."""

    def __init__(self, draft: Draft) -> None:
        rules = [draft.rules, *(section.rules for section in draft.sections)]
        times = [
            *(time for bar in draft.bars for time in (bar.offset, bar.length, bar.lead)),
            *(time for slot in draft.slots for time in (slot.offset, slot.duration)),
            *(time for gap in draft.gaps for time in (gap.offset, gap.length)),
            *(time for tuplet in draft.tuplets for time in (tuplet.offset, tuplet.length)),
            *(time for each in rules for time in each.durations or ()),
        ]
        pulses = {PULSE * bar.metre.denominator for bar in draft.bars}
        self.quarter = lcm(*pulses, *{time.denominator for time in times})
        self.frames: list[Frame] = []
        for bar in draft.bars:
            start, pulse = self.ticks(bar.offset), 4 * self.quarter // bar.metre.denominator
            origin, end = start - self.ticks(bar.lead), start + self.ticks(bar.length)
            length = pulse * bar.metre.numerator
            self.frames.append(Frame(origin, start, end, bar.metre, pulse // PULSE, pulse, length))
        self._starts = [frame.start for frame in self.frames]

    def ticks(self, time: Fraction) -> int:
        return time.numerator * self.quarter // time.denominator

    def time(self, ticks: int) -> Fraction:
        return Fraction(ticks, self.quarter)

    def frame_at(self, tick: int) -> Frame:
        return self.frames[max(0, bisect_right(self._starts, tick) - 1)]


@lru_cache(maxsize=256)
def groups_of(metre: Metre) -> tuple[tuple[int, int], ...]:
    """The groups of two or three pulses: the unit at which each starts, and its size."""
    groups, start = [], 0
    for count in metre.grouping:
        for pulses in (count,) if count <= 3 else Metre(count, 4).grouping:
            groups.append((start, pulses))
            start += pulses * PULSE
    return tuple(groups)
