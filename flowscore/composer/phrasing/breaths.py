"""Divides measures into phrases: of the usual length, unless the given notes breathe elsewhere."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from math import inf, log2
from statistics import median

from flowscore.composer.phrasing.measures import Measure
from flowscore.music.metre import Metre

_LENGTH_COSTS = {
    2: {2: 0.0, 3: 0.9, 1: 1.6},
    4: {4: 0.0, 3: 0.8, 2: 1.2, 5: 1.2, 6: 1.5},
    8: {8: 0.0, 6: 0.8, 4: 1.2, 10: 1.2, 7: 1.4, 5: 1.5, 9: 1.5},
}
"""For each usual length in bars, how odd the other lengths are."""
_REGULAR = 0.6
"""An odd length is less odd when every phrase can have it, as three bars can in six."""


def usual_length(metre: Metre) -> int:
    if metre.length < Fraction(3, 2):
        return 8
    return 2 if len(metre.beats) > 3 and metre.length > 5 else 4


def divide(measures: Sequence[Measure], span: range) -> list[range]:
    """The phrases of a span of measures, as ranges of indices."""
    breaths = _breaths(measures[span.start : span.stop])
    count = len(span)
    # Each entry is the least cost of the measures from there on, and its first phrase's length.
    best = [(inf, count - start) for start in range(count)] + [(0.0, 0)]
    for start in reversed(range(count)):
        for length, cost in _LENGTH_COSTS[usual_length(measures[span[start]].metre)].items():
            stop = start + length
            if stop > count:
                continue
            oddness = cost * _REGULAR if length % 2 and count % length == 0 else cost
            total = oddness + best[stop][0] - (breaths[stop - 1] if stop < count else 0)
            if total < best[start][0] - 1e-9:
                best[start] = (total, length)
    phrases, start = [], 0
    while start < count:
        phrases.append(span[start : start + best[start][1]])
        start += best[start][1]
    return phrases


def _breaths(measures: Sequence[Measure]) -> list[float]:
    """From -1 to 1: how much more than usual each measure rests on one note. Open ones get 0."""
    waits = [_longest_wait(measure) for measure in measures]
    known = [wait for wait in waits if wait]
    usual = median(known) if known else 1.0
    breaths = [max(-1.0, min(1.0, log2(wait / usual))) if wait else 0.0 for wait in waits]
    for index, measure in enumerate(measures[1:]):
        if measure.is_held_into and not measure.notes:
            breaths[index] = -1.0
    return breaths


def _longest_wait(measure: Measure) -> float:
    if measure.gaps:
        return 0.0
    times = [0.0, *(float(note.offset) for note in measure.notes), float(measure.length)]
    return max(later - earlier for earlier, later in pairwise(times))
