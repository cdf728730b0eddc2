"""Measures a draft's bars in whole ticks, which are far quicker to count in than fractions.

There are three sizes of time here. A pulse is the note value that a metre's lower number names,
such as an eighth in 6/8. A unit is a 24th of a pulse, in any metre. A tick is the same throughout a
draft, and fine enough that every unit and every time in the draft is a whole number of ticks.

A draft is a piece still to be composed. Its slots are notes whose rhythm is settled, and its gaps
are stretches whose rhythm is not.
"""

from __future__ import annotations

from bisect import bisect_right
from fractions import Fraction
from functools import lru_cache
from math import lcm
from typing import NamedTuple

from flowscore.music.draft import Draft
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar

UNITS_PER_PULSE = 24
"""The units in a pulse."""


class TickBar(NamedTuple):
    """A bar, in ticks."""

    origin: int
    """Where it would begin if it were full."""
    start: int
    end: int
    metre: Metre
    unit: int
    """The ticks in a unit."""
    pulse: int
    """The ticks in a pulse."""
    length: int
    """The length of a full bar of the metre."""


class TickGrid:
    """Converts a draft's times between quarter notes and ticks."""

    def __init__(self, draft: Draft) -> None:
        all_rules = [draft.rules, *(section.rules for section in draft.sections)]
        times = [
            *(time for bar in draft.bars for time in (bar.offset, bar.length, bar.lead)),
            *(time for slot in draft.slots for time in (slot.offset, slot.duration)),
            *(time for gap in draft.gaps for time in (gap.offset, gap.length)),
            *(time for tuplet in draft.tuplets for time in (tuplet.offset, tuplet.length)),
            *(time for rules in all_rules for time in rules.durations or ()),
        ]
        units_per_whole_note = {UNITS_PER_PULSE * bar.metre.denominator for bar in draft.bars}
        self.quarter = lcm(*units_per_whole_note, *{time.denominator for time in times})
        """The ticks in a quarter note."""
        self.frames = [self._frame(bar) for bar in draft.bars]
        """Each of the draft's bars, in ticks."""
        self._starts = [frame.start for frame in self.frames]

    def ticks(self, time: Fraction) -> int:
        """Convert quarter notes to ticks."""
        return time.numerator * self.quarter // time.denominator

    def time(self, ticks: int) -> Fraction:
        """Convert ticks to quarter notes."""
        return Fraction(ticks, self.quarter)

    def frame_at(self, tick: int) -> TickBar:
        """Return the bar that holds a tick, or the nearest bar if none does."""
        return self.frames[max(0, bisect_right(self._starts, tick) - 1)]

    def _frame(self, bar: Bar) -> TickBar:
        start = self.ticks(bar.offset)
        pulse = 4 * self.quarter // bar.metre.denominator
        return TickBar(
            origin=start - self.ticks(bar.lead),  # The lead is what a pickup lacks of a full bar.
            start=start,
            end=start + self.ticks(bar.length),
            metre=bar.metre,
            unit=pulse // UNITS_PER_PULSE,
            pulse=pulse,
            length=pulse * bar.metre.numerator,
        )


@lru_cache(maxsize=256)
def groups_of(metre: Metre) -> tuple[tuple[int, int], ...]:
    """Divide a bar into groups of up to three pulses, as (starting unit, number of pulses).

    >>> groups_of(Metre(5, 8))
    ((0, 3), (72, 2))
    """
    groups = []
    start = 0
    for count in metre.grouping:
        # A longer stated group is divided as a bar of that length would be.
        sizes = (count,) if count <= 3 else Metre(count, 4).grouping
        for pulses in sizes:
            groups.append((start, pulses))
            start += pulses * UNITS_PER_PULSE
    return tuple(groups)
