"""Divides a rhythm into phrases.

Each bar line is scored as a place to breathe: by a long note or a rest just before it, or before
an upbeat to it. Dynamic programming then finds the division with the best breaths, at a cost for
phrases of unusual lengths. Pitch is never looked at: the pitch model reads the phrases, and they
must not give away the notes that it predicts.

A measure is a bar as a listener counts it: the pickup is none, and a split bar is one. A draft is a
piece that may be unfinished: its slots are the notes that have a rhythm, and its gaps are the
passages that have none yet. Times are in quarter notes.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import groupby, pairwise
from math import log2
from statistics import median

from flowscore.music.draft import Draft
from flowscore.music.plan import Measure, Phrase, measures_of, pickup_of

PhraseStart = tuple[int, Fraction]
"""The index of a phrase's first measure, and the time at which its upbeat begins."""

_COST_OF_BARS = {4: 0.0, 2: 0.8, 3: 1.9, 6: 1.9, 5: 2.1, 1: 4.0}
"""What a breath must score to be worth a phrase of each length."""
_SCORE_PER_DOUBLING = 1.3
"""For each doubling of the note before a breath, against the median note."""
_LONGEST_HOLD = 6
"""In median notes. A longer note makes no better a breath."""
_REST_BONUS = 1.0
_USUAL_UPBEAT_BONUS = 0.8
"""For a phrase whose upbeat is as long as the tune's pickup."""
_REGULARITY_BONUS = 0.9
"""For a breath after a whole number of phrases of the usual length."""
_TIE_PENALTY = 2 * _SCORE_PER_DOUBLING
"""A note tied over the bar line is seldom the last of a phrase."""
_BARS_PER_EXTRA_COST = 12
"""Taking 3 or 5 bars as the usual length has that length's cost once, and again in so many bars."""
_LONGEST_UPBEAT = 0.76
"""In bars."""
_TOLERANCE = 1e-6
"""In quarter notes."""


class PhraseFinder:
    """Finds where a draft's rhythm breathes, and so where its phrases start."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self.measures = measures_of(draft.bars)
        self._pickup = pickup_of(draft.bars)
        self._onsets = [float(slot.offset) for slot in draft.slots]
        self._ends = [float(slot.end) for slot in draft.slots]
        self._gap_starts = [float(gap.offset) for gap in draft.gaps]
        spans = [after - before for before, after in pairwise(self._onsets)]
        self._median_span = median(spans) if spans else 1.0

    def divide(self, span: range) -> list[PhraseStart]:
        """Return the start of each phrase in a range of measures.

        The count of bars starts afresh after a silent one.
        """
        starts: list[PhraseStart] = []
        for is_silent, group in groupby(span, self._is_silent):
            if is_silent:
                continue
            run = list(group)
            first, time = self._first_start(run, span)
            starts.append((first, time))
            starts += self._later_starts(first, run[-1] + 1)
        return starts or [(span.start, self.usual_start(span.start))]

    def usual_start(self, index: int) -> Fraction:
        """Return when a phrase at a measure starts, if its upbeat is as long as the pickup.

        It starts at the bar line if the measure before is too short for such an upbeat.
        """
        start = self.measures[index].offset - self._pickup
        has_room = index == 0 or start > self.measures[index - 1].offset
        return start if has_room else self.measures[index].offset

    def _first_start(self, run: Sequence[int], span: range) -> PhraseStart:
        """Return the start of the first phrase in a run of sounding measures within `span`."""
        index = run[0]
        opens_tune_without_pickup = index == 0 and self._pickup == 0
        if index == span.start and not opens_tune_without_pickup:
            return index, self.usual_start(index)
        measure = self.measures[index]
        entry = self._entry(measure)
        # A melody that enters in the measure's second half is an upbeat to the next measure.
        is_only_upbeat = 2 * entry >= measure.offset + measure.end
        if is_only_upbeat and len(run) > 1:
            return run[1], entry
        return index, measure.offset

    def _later_starts(self, first: int, stop: int) -> list[PhraseStart]:
        """Return the starts of all phrases but the first, in the measures `first` to `stop`."""
        breaths = {index: self._best_breath(index) for index in range(first + 1, stop)}
        # A breath counts for as much as it stands out from the lower quartile.
        scores = sorted(score for score, _ in breaths.values())
        baseline = max(0.0, scores[len(scores) // 4]) if scores else 0.0
        gains = {index: score - baseline for index, (score, _) in breaths.items()}
        span = range(first, stop)
        odd_lengths = [bars for bars in (3, 5) if len(span) % bars == 0 and len(span) > bars]
        _, starts = max(_best_division(gains, span, usual) for usual in (4, *odd_lengths))
        return [(index, breaths[index][1]) for index in starts]

    def _best_breath(self, index: int) -> tuple[float, Fraction]:
        """Return the score and time of the best start for a phrase at a measure."""
        before = self.measures[index - 1]
        usual_start = self.usual_start(index)
        if self._has_gap(before):
            return _USUAL_UPBEAT_BONUS, usual_start
        bar_line = self.measures[index].offset
        downbeat = float(bar_line)
        earliest = downbeat - _LONGEST_UPBEAT * (downbeat - float(before.offset))
        first_note = max(1, bisect_left(self._onsets, earliest))
        # Each option is a score and a start. The bare bar line is always one, though a poor one.
        options = [(-_SCORE_PER_DOUBLING, bar_line)]
        for note in range(first_note, bisect_left(self._onsets, downbeat) + 1):
            # A phrase whose first note comes after the bar line starts at the bar line.
            if note == len(self._onsets) or self._onsets[note] > downbeat:
                onset, start = downbeat, bar_line
            else:
                onset, start = self._onsets[note], self._draft.slots[note].offset
            score = self._pause_score(note - 1, onset)
            if start == usual_start:
                score += _USUAL_UPBEAT_BONUS
            options.append((score, start))
        return max(options)

    def _pause_score(self, note: int, next_start: float) -> float:
        """Return how well a note ends a phrase, if the next phrase starts at `next_start`."""
        held = min(next_start - self._onsets[note], _LONGEST_HOLD * self._median_span)
        score = _SCORE_PER_DOUBLING * log2(held / self._median_span)
        if self._ends[note] < next_start - _TOLERANCE:
            score += _REST_BONUS
        elif self._ends[note] > next_start + _TOLERANCE:
            score -= _TIE_PENALTY
        return score

    def _has_gap(self, measure: Measure) -> bool:
        """Return whether some of a measure's rhythm is still to be composed."""
        first = bisect_left(self._gap_starts, float(measure.offset))
        return bisect_left(self._gap_starts, float(measure.end)) > first

    def _is_silent(self, index: int) -> bool:
        """Return whether a measure holds nothing but rests."""
        measure = self.measures[index]
        note = bisect_right(self._ends, float(measure.offset))
        has_note = note < len(self._onsets) and self._onsets[note] < float(measure.end)
        return not (has_note or self._has_gap(measure))

    def _entry(self, measure: Measure) -> Fraction:
        """Return the first onset from a measure's bar line on, or the bar line if not known."""
        note = bisect_left(self._onsets, float(measure.offset))
        if self._has_gap(measure) or note == len(self._onsets):
            return measure.offset
        return self._draft.slots[note].offset


def _best_division(gains: Mapping[int, float], span: range, usual: int) -> tuple[float, list[int]]:
    """Divide a range of measures into phrases, most of which should have `usual` bars.

    `gains` scores a breath before each measure but the first. Return the division's score, and
    the first measure of each phrase but the first.
    """
    # The usual length trades costs with the length of four bars.
    costs = _COST_OF_BARS | {4: _COST_OF_BARS[usual], usual: 0.0}
    opening_score = -_COST_OF_BARS[usual] * (1 + len(span) / _BARS_PER_EXTRA_COST)
    # For each bar line: the best score of the phrases up to it, and where the last of them starts.
    best = {span.start: (opening_score, span.start)}
    for end in range(span.start + 1, span.stop + 1):
        gain = gains.get(end, 0.0)
        if end in gains and (end - span.start) % usual == 0:
            gain += _REGULARITY_BONUS
        best[end] = max(
            (best[end - bars][0] + gain - cost, end - bars)
            for bars, cost in costs.items()
            if end - bars in best
        )
    score, start = best[span.stop]
    starts = []
    while start > span.start:
        starts.append(start)
        _, start = best[start]
    return score, starts[::-1]


def phrases_from(starts: Sequence[PhraseStart], measures: Sequence[Measure]) -> list[Phrase]:
    """Return the phrases with these starts. The first begins at time 0, so they cover all time."""
    stops = [*starts[1:], (len(measures), measures[-1].end)]
    phrases: list[Phrase] = []
    for (first, start), (stop, end) in zip(starts, stops, strict=True):
        phrases.append(Phrase(start if phrases else Fraction(0), end, measures[first:stop]))
    return phrases


def estimate_phrases(draft: Draft) -> list[Phrase]:
    """Divide a whole draft into phrases, by its rhythm."""
    finder = PhraseFinder(draft)
    return phrases_from(finder.divide(range(len(finder.measures))), finder.measures)
