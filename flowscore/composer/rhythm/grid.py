"""Bars measured in whole ticks, and cut into the groups of pulses that cells fill."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import lcm
from typing import NamedTuple

from flowscore.music.draft import Draft
from flowscore.music.metre import Metre

STEPS = 4
"""The finest division of a pulse that composed rhythms use."""


class Group(NamedTuple):
    """Two or three pulses, the first of them strong: half a bar of 4/4, or a beat of 6/8."""

    start: int
    pulses: int


@dataclass(frozen=True)
class Frame:
    """A bar, in ticks. Its groups count from `origin`, where a full bar would begin."""

    origin: int
    start: int
    end: int
    metre: Metre
    pulse: int
    groups: tuple[Group, ...]

    @property
    def length(self) -> int:
        """Of a full bar."""
        return self.pulse * self.metre.numerator

    @property
    def is_whole(self) -> bool:
        return self.end - self.start == self.length and self.start == self.origin

    @property
    def is_divided(self) -> bool:
        """Whether a pulse is part of a felt beat, as in 6/8, rather than the beat itself."""
        return len(self.metre.beats) < self.metre.numerator

    def weakness(self, position: int) -> float:
        """0 on the downbeat, 1 on a group, 2 on a pulse, and one more for each halving."""
        group = self.groups[bisect_right(self.groups, (position, STEPS)) - 1]
        if position == group.start:
            return 1 if position else 0
        if position % self.pulse == 0:
            # Long-short is the natural way to have two notes in three pulses.
            return 2.5 if group.pulses == 3 and position == group.start + self.pulse else 2
        return next((3 + n for n in range(2) if position * 2 ** (n + 1) % self.pulse == 0), 5)


class Grid:
    """Ticks fine enough to make every time in a draft a whole number."""

    def __init__(self, draft: Draft) -> None:
        times = [
            *(time for bar in draft.bars for time in (bar.offset, bar.length, bar.lead)),
            *(time for slot in draft.slots for time in (slot.offset, slot.duration)),
            *(time for gap in draft.gaps for time in (gap.offset, gap.length)),
            *(time for tuplet in draft.tuplets for time in (tuplet.offset, tuplet.length)),
        ]
        pulses = {STEPS * bar.metre.denominator for bar in draft.bars}
        self.quarter = lcm(*pulses, *{time.denominator for time in times})
        self.frames: list[Frame] = []
        for bar in draft.bars:
            start, pulse = self.ticks(bar.offset), 4 * self.quarter // bar.metre.denominator
            origin, end = start - self.ticks(bar.lead), start + self.ticks(bar.length)
            self.frames.append(
                Frame(origin, start, end, bar.metre, pulse, _groups(bar.metre, pulse))
            )
        self._starts = [frame.start for frame in self.frames]

    def ticks(self, time: Fraction) -> int:
        return time.numerator * self.quarter // time.denominator

    def time(self, ticks: int) -> Fraction:
        return Fraction(ticks, self.quarter)

    def index(self, tick: int) -> int:
        """Which bar a tick falls in."""
        return max(0, bisect_right(self._starts, tick) - 1)


@lru_cache(maxsize=256)
def _groups(metre: Metre, pulse: int) -> tuple[Group, ...]:
    groups, start = [], 0
    for count in metre.grouping:
        for pulses in (count,) if count <= 3 else Metre(count, 4).grouping:
            groups.append(Group(start, pulses))
            start += pulses * pulse
    return tuple(groups)
