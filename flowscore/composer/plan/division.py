"""Divides a draft into phrases: by its words, by its own rhythm, or as the style would.

Each section is divided on its own, and one that repeats or varies another is divided like it.
A division is a list of *starts*, one for each phrase: the index of its first measure, and the time
at which its upbeat begins. A *span* is a range of measures, and `PhraseFinder` finds where a
written rhythm pauses. Its `usual_start` of a measure is when a phrase there would begin with an
upbeat as long as the piece's pickup, or the bar line if there is no room for one.

A *draft* is a piece still to be finished, and its *gaps* are time whose rhythm is open. A *line* is
a line of verse, and a *pulse* is the note value that a metre's lower number names.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np

from flowscore.composer import preferences
from flowscore.composer.plan.form import Form
from flowscore.composer.sampler import Sampler
from flowscore.music.draft import Draft
from flowscore.music.lyrics import STRESSED, Lyric, VerseLine
from flowscore.music.plan import Phrase, pickup_of
from flowscore.style.form.features import LENGTHS, UPBEATS, length_choice, upbeat_choice
from flowscore.style.form.phrasing import PhraseFinder, PhraseStart, phrases_from
from flowscore.style.rhythm.words import scansion

_Line = tuple[Lyric, ...]
"""The words of one phrase."""

_CROWDING_EXTRA_BARS = 0.5
"""Added to a line's bars when its syllables to a bar are worked out.

Of two lines that are equally crowded, it makes the longer one get the next spare bar.
"""


def divide(draft: Draft, form: Form, paces: Sequence[int], sampler: Sampler) -> list[Phrase]:
    """Return the draft's phrases, each with its pace and its words.

    `paces` says for each measure how busy it is.
    """
    finder = PhraseFinder(draft)
    measures = form.measures
    sections_have_words = any(section.lines for section in draft.sections)
    # With no form, or with sections of one measure, the piece is divided as a whole.
    is_whole = not sections_have_words and all(len(span) == 1 for span in form.spans)
    spans = [range(len(measures))] if is_whole else form.spans
    divisions: list[list[PhraseStart]] = []
    words: list[_Line] = []
    for index, span in enumerate(spans):
        verse = draft.lines if is_whole else draft.sections[index].lines
        lines = _merged_to_fit(verse, len(span))
        # The section that this one repeats or varies, or else this one.
        source = index if is_whole else form.source_of(index)
        follows_source = (
            source < index
            and len(spans[source]) == len(span)
            and len(lines) in (0, len(divisions[source]))
        )
        if follows_source:
            starts = _moved(divisions[source], spans[source], span, finder)
        elif lines:
            starts = _by_words(lines, span, finder)
        elif _is_blank(draft, measures[span.start].offset, measures[span[-1]].end):
            starts = _by_style(span, finder, pickup_of(draft.bars), paces[span.start], sampler)
        else:
            starts = finder.divide(span)
        divisions.append(starts)
        words += lines or [()] * len(starts)
    starts = [start for division in divisions for start in division]
    phrases = phrases_from(starts, measures)
    return [
        replace(phrase, pace=paces[first], lyrics=lyrics)
        for phrase, (first, _), lyrics in zip(phrases, starts, words, strict=True)
    ]


def _moved(
    starts: Sequence[PhraseStart], source: range, span: range, finder: PhraseFinder
) -> list[PhraseStart]:
    """Move the division of the span `source` onto another span of as many measures."""
    measures_later = span.start - source.start
    time_later = finder.measures[span.start].offset - finder.measures[source.start].offset
    moved = [(first + measures_later, time + time_later) for first, time in starts]
    moved[0] = (span.start, finder.usual_start(span.start))
    return moved


def _is_blank(draft: Draft, start: Fraction, end: Fraction) -> bool:
    """Return whether no notes or chords say where phrases lie here. An upbeat says nothing."""
    open_time = sum(gap.length for gap in draft.gaps if start <= gap.offset < end)
    has_chords = any(change.members for change in draft.harmony)
    return not has_chords and open_time >= end - start - pickup_of(draft.bars)


def _by_style(
    span: range, finder: PhraseFinder, pickup: Fraction, pace: int, sampler: Sampler
) -> list[PhraseStart]:
    """Draw each phrase's length, and then the next one's upbeat, until the span is full."""
    measures = finder.measures
    pulse = Fraction(4, measures[span.start].metre.denominator)
    starts = [(span.start, finder.usual_start(span.start))]
    lengths: list[int] = []
    upbeats = [pickup / pulse]
    first = span.start
    while True:
        metre = measures[first].metre
        choice = length_choice(lengths, span.stop - first, metre, pace)
        lengths.append(int(LENGTHS[sampler.choose(choice, power=preferences.FORM_SHARPNESS)]))
        first += lengths[-1]
        if first == span.stop:
            return starts
        choice = upbeat_choice(metre, pickup / pulse, upbeats, sum(lengths))
        room = (measures[first].offset - measures[first - 1].offset) / pulse
        fits = np.array([upbeat < room for upbeat in UPBEATS])
        upbeats.append(UPBEATS[sampler.choose(choice, fits, power=preferences.FORM_SHARPNESS)])
        starts.append((first, measures[first].offset - upbeats[-1] * pulse))


def _merged_to_fit(lines: Sequence[VerseLine], bars: int) -> list[_Line]:
    """Join lines of verse until there are no more of them than bars, since a phrase needs one."""
    cuts = np.linspace(0, len(lines), min(len(lines), bars) + 1).round().astype(int).tolist()
    return [sum((line.lyrics for line in lines[a:b]), ()) for a, b in pairwise(cuts)]


def _by_words(lines: Sequence[_Line], span: range, finder: PhraseFinder) -> list[PhraseStart]:
    """Give each line a phrase. One that starts on an unstressed syllable gets an upbeat."""
    starts = [(span.start, finder.usual_start(span.start))]
    bars = _bars_for_lines(lines, len(span))
    for line, bars_before in zip(lines[1:], accumulate(bars), strict=False):
        first = span.start + bars_before
        start = finder.measures[first].offset
        if scansion(line)[0] != STRESSED:
            start -= _upbeat_before(first, finder)
        starts.append((first, start))
    return starts


def _bars_for_lines(lines: Sequence[_Line], total: int) -> list[int]:
    """Share `total` bars out among lines, and return how many each gets.

    The shares are equal if the bars divide evenly and the longest line has fewer than twice the
    syllables of the shortest. Otherwise each line gets one or two bars, and the rest go to the
    lines with the most syllables to a bar, in twos where they can.
    """
    share, left_over = divmod(total, len(lines))
    if not left_over and max(map(len, lines)) < 2 * min(map(len, lines)):
        return [share] * len(lines)
    least = 1 if share < 3 else 2
    bars = [least] * len(lines)
    while spare := total - sum(bars):
        crowding = [len(line) / (bars[n] + _CROWDING_EXTRA_BARS) for n, line in enumerate(lines)]
        _, crowded = max((value, n) for n, value in enumerate(crowding))  # The later line of a tie.
        bars[crowded] += 2 if spare > 1 and bars[crowded] % 2 == 0 else 1
    return bars


def _upbeat_before(measure: int, finder: PhraseFinder) -> Fraction:
    """Return the length of a sung upbeat: the pickup's, or else a pulse, or half one in 2/4."""
    before = finder.measures[measure - 1]
    upbeat = finder.measures[measure].offset - finder.usual_start(measure)
    if upbeat == 0:
        pulse = Fraction(4, before.metre.denominator)
        upbeat = pulse / 2 if before.metre.numerator < 3 else pulse
    return min(upbeat, before.end - before.offset)
