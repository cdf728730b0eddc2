"""Hears where the phrases of a rhythm begin. Pitch has no say, so it cannot leak into the odds."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import groupby, pairwise
from math import log2
from statistics import median

from flowscore.music.draft import Draft
from flowscore.music.plan import Measure, Phrase, measures_of, pickup_of

Start = tuple[int, Fraction]
"""A phrase's first measure, and the time at which its upbeat begins."""

_COST_OF_BARS = {4: 0.0, 2: 0.8, 3: 1.9, 6: 1.9, 5: 2.1, 1: 4.0}
"""What a breath must be worth to make a phrase of each length."""
_PER_DOUBLING, _FOR_A_REST, _FOR_THE_USUAL_UPBEAT, _FOR_REGULARITY = 1.3, 1.0, 0.8, 0.9
"""What a breath is worth: for the length of the note before it, and so on."""
_LONGEST_UPBEAT = 0.76
"""In bars."""


class Breaths:
    """How plainly a rhythm pauses before each bar line."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self.measures = measures_of(draft.bars)
        self._pickup = pickup_of(draft.bars)
        self._onsets = [float(slot.offset) for slot in draft.slots]
        self._ends = [float(slot.end) for slot in draft.slots]
        self._gaps = [float(gap.offset) for gap in draft.gaps]
        self._usual = median([b - a for a, b in pairwise(self._onsets)] or [1.0])

    def divide(self, span: range) -> list[Start]:
        """The phrases of some measures. The count starts afresh after an empty bar."""
        starts: list[Start] = []
        for is_silent, group in groupby(span, self._is_silent):
            run = list(group)
            if is_silent:
                continue
            first = self.measures[run[0]]
            entry = self._entry(first)
            if run[0] == span.start and (self._pickup or span.start):
                starts.append((run[0], self.usual_start(run[0])))
            elif len(run) > 1 and 2 * entry >= first.offset + first.end:
                run.pop(0)
                starts.append((run[0], entry))
            else:
                starts.append((run[0], first.offset))
            starts += self._within(run[0], run[-1] + 1)
        return starts or [(span.start, self.usual_start(span.start))]

    def usual_start(self, index: int) -> Fraction:
        """A pickup before the bar line, unless a shorter metre leaves no room for that."""
        start = self.measures[index].offset - self._pickup
        fits = not index or start > self.measures[index - 1].offset
        return start if fits else self.measures[index].offset

    def _within(self, first: int, stop: int) -> list[Start]:
        breaths = {index: self._breath(index) for index in range(first + 1, stop)}
        worths = sorted(worth for worth, _ in breaths.values())
        ordinary = max(0.0, worths[len(worths) // 4]) if worths else 0.0
        gains = {index: worth - ordinary for index, (worth, _) in breaths.items()}
        usual = [
            4,
            *(bars for bars in (3, 5) if (stop - first) % bars == 0 and stop - first > bars),
        ]
        _, starts = max(_best_division(gains, range(first, stop), bars) for bars in usual)
        return [(index, breaths[index][1]) for index in starts]

    def _breath(self, index: int) -> tuple[float, Fraction]:
        """The best place for a phrase to start by this measure's bar line, and its worth."""
        before, line = self.measures[index - 1], self.measures[index].offset
        usual = self.usual_start(index)
        if self._is_open(before):
            return _FOR_THE_USUAL_UPBEAT, usual
        at = float(line)
        first = bisect_left(self._onsets, at - _LONGEST_UPBEAT * (at - float(before.offset)))
        options = [(-_PER_DOUBLING, line)]
        for note in range(max(1, first), bisect_left(self._onsets, at) + 1):
            is_late = note == len(self._onsets) or self._onsets[note] > at
            onset = at if is_late else self._onsets[note]
            start = line if is_late else self._draft.slots[note].offset
            held = min(onset - self._onsets[note - 1], 6 * self._usual)
            worth = _PER_DOUBLING * log2(held / self._usual)
            worth += _FOR_A_REST * (self._ends[note - 1] < onset - 1e-6)
            # A note tied over the bar line is seldom the last of a phrase.
            worth -= 2 * _PER_DOUBLING * (self._ends[note - 1] > onset + 1e-6)
            options.append((worth + _FOR_THE_USUAL_UPBEAT * (start == usual), start))
        return max(options)

    def _is_open(self, measure: Measure) -> bool:
        return bisect_left(self._gaps, float(measure.end)) > bisect_left(
            self._gaps, float(measure.offset)
        )

    def _is_silent(self, index: int) -> bool:
        measure = self.measures[index]
        sounding = bisect_right(self._ends, float(measure.offset))
        is_sung = sounding < len(self._onsets) and self._onsets[sounding] < float(measure.end)
        return not (is_sung or self._is_open(measure))

    def _entry(self, measure: Measure) -> Fraction:
        note = bisect_left(self._onsets, float(measure.offset))
        if self._is_open(measure) or note == len(self._onsets):
            return measure.offset
        return self._draft.slots[note].offset


def _best_division(gains: Mapping[int, float], span: range, usual: int) -> tuple[float, list[int]]:
    """Its worth, and the measures at which the later phrases start, if most have `usual` bars."""
    costs = _COST_OF_BARS | {4: _COST_OF_BARS[usual], usual: 0.0}
    best = {span.start: (-_COST_OF_BARS[usual] * (1 + len(span) / 12), span.start)}
    for end in range(span.start + 1, span.stop + 1):
        gain = (
            gains[end] + _FOR_REGULARITY * ((end - span.start) % usual == 0) if end in gains else 0
        )
        ways = (
            (best[end - n][0] + gain - cost, end - n)
            for n, cost in costs.items()
            if end - n in best
        )
        best[end] = max(ways)
    starts, end = [], span.stop
    while (end := best[end][1]) > span.start:
        starts.append(end)
    return best[span.stop][0], starts[::-1]


def phrases_from(starts: Sequence[Start], measures: Sequence[Measure]) -> list[Phrase]:
    """They cover all the time from 0."""
    stops = [*starts[1:], (len(measures), measures[-1].end)]
    return [
        Phrase(start if number else Fraction(0), end, measures[first:stop])
        for number, ((first, start), (stop, end)) in enumerate(zip(starts, stops, strict=True))
    ]


def hear_phrases(draft: Draft) -> list[Phrase]:
    breaths = Breaths(draft)
    return phrases_from(breaths.divide(range(len(breaths.measures))), breaths.measures)
