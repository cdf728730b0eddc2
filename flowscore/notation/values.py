"""Cuts a stretch of a bar into values that can be written and that show the metre.

A bar is a tree of pulses: halves or groups, then beats, then their divisions. A value may hide
a boundary of that tree only in the ways that engravers allow.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

from flowscore.music.durations import BREVE, value_and_dots
from flowscore.music.metre import Metre


@dataclass(frozen=True)
class _Pulse:
    """A stretch of the bar, as groups of `unit`."""

    groups: tuple[int, ...]
    unit: Fraction

    @property
    def length(self) -> Fraction:
        return sum(self.groups) * self.unit

    @property
    def parts(self) -> list[_Pulse]:
        count, total = len(self.groups), sum(self.groups)
        if count > 2 and count % 2 == 0 and len(set(self.groups)) == 1:
            return [_Pulse(self.groups[: count // 2], self.unit)] * 2
        if count > 1:
            return [_Pulse((group,), self.unit) for group in self.groups]
        if total == 1:
            return [_Pulse((1,), self.unit / 2)] * 2
        if total <= 3:
            return [_Pulse((1,), self.unit)] * total
        return [_Pulse((half,), self.unit) for half in (total - total // 2, total // 2)]

    @property
    def edges(self) -> list[Fraction]:
        return list(accumulate((part.length for part in self.parts), initial=Fraction(0)))


@lru_cache(maxsize=8192)
def split_in_metre(
    metre: Metre, start: Fraction, end: Fraction, rest: bool
) -> tuple[Fraction, ...]:
    """The lengths to write from `start` to `end`, both dyadic places in the bar."""
    bar = _Pulse(metre.grouping, Fraction(4, metre.denominator))
    lengths: list[Fraction] = []
    # An overlong bar, such as a cadenza, goes on as further bars would.
    while start < end:
        origin = start - start % metre.length
        stop = min(end, origin + metre.length)
        lengths += _split(bar, start - origin, stop - origin, rest, metre.tempo_beat)
        start = stop
    return tuple(lengths)


def split_freely(length: Fraction) -> list[Fraction]:
    """A dyadic length as the fewest values, longest first: for use within a tuplet."""
    lengths = []
    while not value_and_dots(length):
        longest = Fraction(BREVE)
        while longest > length:
            longest /= 2
        lengths.append(longest)
        length -= longest
    return [*lengths, length]


def _split(
    pulse: _Pulse, start: Fraction, end: Fraction, rest: bool, beat: Fraction
) -> list[Fraction]:
    edges = pulse.edges
    crossed = [edge for edge in edges if start < edge < end]
    if not crossed:
        index = max(index for index, edge in enumerate(edges) if edge <= start)
        return _split(pulse.parts[index], start - edges[index], end - edges[index], rest, beat)

    def stands(stop: Fraction) -> bool:
        written = value_and_dots(stop - start)
        if written is None:
            return False
        dots = written[1]
        if rest:
            return _rest_stands(pulse, start, stop, dots, beat)
        return _note_stands(pulse, start, stop, dots)

    if stands(end):
        return [end - start]
    for cut in reversed(crossed[1:]) if start in edges else ():
        if stands(cut):
            return [cut - start, *_split(pulse, cut, end, rest, beat)]
    cut = crossed[0]
    return _split(pulse, start, cut, rest, beat) + _split(pulse, cut, end, rest, beat)


def _note_stands(pulse: _Pulse, start: Fraction, end: Fraction, dots: int) -> bool:
    """Whether one note may hide the boundaries of `pulse` that it crosses."""
    edges, parts = pulse.edges, pulse.parts
    if start in edges and end in edges:
        return dots < 2
    part = parts[0]
    if any(other != part for other in parts) or len(part.parts) != 2:
        return False
    if part.parts[0] != part.parts[1]:
        return False
    if start in edges:
        return dots > 0 and (start - end) % (part.length / 4) == 0  # 4. 8, 2. 4, 4.. 16
    if start % part.length != part.length / 2:
        return False
    if end in edges:
        # 8 4. and 4 2. stand, but 4. 4. would make three beats look like two.
        return dots == 1 and end - start < 2 * part.length and start * 2 != pulse.length
    return end - start == part.length  # 8 4 8, 4 2 4


def _rest_stands(pulse: _Pulse, start: Fraction, end: Fraction, dots: int, beat: Fraction) -> bool:
    """Rests are never syncopated, and only those within a beat, or of whole groups, have dots."""
    if start != 0 or dots > 1:
        return False
    if end == pulse.length:
        return True
    if end in pulse.edges:
        return pulse.parts[0].length != beat or dots > 0  # Two beats of 3/4 are two rests.
    return pulse.length <= beat and len(pulse.parts) == 2
