"""Cuts a note or rest into values that can be written and that show the metre.

A bar is a tree of pulses: halves or groups, then beats, then their divisions. A value may hide a
boundary of that tree only in the ways that engravers allow. All lengths here are in quarter notes,
and are dyadic: their denominators are powers of two.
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
    """A stretch of the bar, as groups of `unit`. A bar of 6/8 is (3, 3) of an eighth."""

    groups: tuple[int, ...]
    unit: Fraction

    @property
    def length(self) -> Fraction:
        return sum(self.groups) * self.unit

    @property
    def parts(self) -> list[_Pulse]:
        """The pulses that it divides into, one level down.

        By `groups`, in the order of the cases: (3, 3, 3, 3) gives two of (3, 3); (2, 2, 3) gives
        (2), (2) and (3); (1) gives its halves; (3) gives three of (1); and (5) gives (3) and (2).
        """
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
        """The boundaries of its parts, from 0 to its length."""
        return list(accumulate((part.length for part in self.parts), initial=Fraction(0)))


@lru_cache(maxsize=8192)
def split_in_metre(
    metre: Metre, start: Fraction, end: Fraction, rest: bool
) -> tuple[Fraction, ...]:
    """Return the lengths that write a note, or with `rest` a rest, between two places in a bar.

    A dotted quarter that crosses the middle of 4/4 becomes an eighth tied to a quarter:

    >>> lengths = split_in_metre(Metre(4, 4), Fraction(3, 2), Fraction(3), rest=False)
    >>> [str(length) for length in lengths]
    ['1/2', '1']
    """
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
    """Split a length into values, longest first, without regard to beats, as in a tuplet."""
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
    """Return the lengths that write from `start` to `end`, both counted within `pulse`.

    `beat` is the length of the metre's beat, such as 3/2 in 6/8.
    """
    edges = pulse.edges
    crossed = [edge for edge in edges if start < edge < end]
    if not crossed:
        index = max(index for index, edge in enumerate(edges) if edge <= start)
        return _split(pulse.parts[index], start - edges[index], end - edges[index], rest, beat)

    def is_one_value(stop: Fraction) -> bool:
        written = value_and_dots(stop - start)
        if written is None:
            return False
        _, dots = written
        if rest:
            return _is_one_rest(pulse, start, stop, dots, beat)
        return _is_one_note(pulse, start, stop, dots)

    if is_one_value(end):
        return [end - start]
    if start in edges:
        # Take as many whole parts as one value can show.
        for cut in reversed(crossed[1:]):
            if is_one_value(cut):
                return [cut - start, *_split(pulse, cut, end, rest, beat)]
    cut = crossed[0]
    return _split(pulse, start, cut, rest, beat) + _split(pulse, cut, end, rest, beat)


def _is_one_note(pulse: _Pulse, start: Fraction, end: Fraction, dots: int) -> bool:
    """Return whether one note may hide the boundaries of `pulse` that it crosses.

    The comments give rhythms as LilyPond does: `4. 8` is a dotted quarter and then an eighth.
    """
    edges, parts = pulse.edges, pulse.parts
    if start in edges and end in edges:
        return dots < 2
    # A note that starts or ends within a part needs parts that are alike and divide in halves.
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
        # 8 4. and 4 2. are allowed, but 4. 4. would make three beats look like two.
        return dots == 1 and end - start < 2 * part.length and start * 2 != pulse.length
    return end - start == part.length  # 8 4 8, 4 2 4


def _is_one_rest(pulse: _Pulse, start: Fraction, end: Fraction, dots: int, beat: Fraction) -> bool:
    """Return whether one rest may hide the boundaries of `pulse` that it crosses.

    Rests are never syncopated, and only those within a beat, or of whole groups, have dots.
    """
    if start != 0 or dots > 1:
        return False
    if end == pulse.length:
        return True
    if end in pulse.edges:
        return pulse.parts[0].length != beat or dots > 0  # Two beats of 3/4 are two rests.
    return pulse.length <= beat and len(pulse.parts) == 2
