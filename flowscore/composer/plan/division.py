"""Divides a draft into phrases: by its words, by its own rhythm, or as the style would."""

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
from flowscore.music.plan import Phrase, pickup_of
from flowscore.music.words import STRESSED, Lyric, VerseLine
from flowscore.style.form.features import LENGTHS, UPBEATS, length_choice, upbeat_choice
from flowscore.style.form.phrasing import Breaths, Start, phrases_from
from flowscore.style.rhythm.words import scansion


def divide(draft: Draft, form: Form, paces: Sequence[int], sampler: Sampler) -> list[Phrase]:
    """Each phrase has its pace and its words. `paces` has one for each measure."""
    breaths, measures = Breaths(draft), form.measures
    has_words = any(section.lines for section in draft.sections)
    is_whole = not has_words and all(len(span) == 1 for span in form.spans)
    spans = [range(len(measures))] if is_whole else form.spans
    divided: list[list[Start]] = []
    words: list[tuple[Lyric, ...]] = []
    for index, span in enumerate(spans):
        lines = _merged(draft.lines if is_whole else draft.sections[index].lines, len(span))
        model = index if is_whole else form.model(index)
        is_alike = len(spans[model]) == len(span)
        if model < index and is_alike and len(lines) in (0, len(divided[model])):
            shift = measures[span.start].offset - measures[spans[model].start].offset
            bars = span.start - spans[model].start
            starts = [(first + bars, start + shift) for first, start in divided[model]]
            starts[0] = (span.start, breaths.usual_start(span.start))
        elif lines:
            starts = _by_words(lines, span, breaths)
        elif _is_blank(draft, measures[span.start].offset, measures[span[-1]].end):
            starts = _drawn(span, breaths, pickup_of(draft.bars), paces[span.start], sampler)
        else:
            starts = breaths.divide(span)
        divided.append(starts)
        words += lines or [()] * len(starts)
    starts = [start for section in divided for start in section]
    return [
        replace(phrase, pace=paces[first], lyrics=lyrics)
        for phrase, (first, _), lyrics in zip(
            phrases_from(starts, measures), starts, words, strict=True
        )
    ]


def _is_blank(draft: Draft, start: Fraction, end: Fraction) -> bool:
    """Whether neither notes nor chords say where its phrases lie. An upbeat says nothing."""
    open_time = sum(gap.length for gap in draft.gaps if start <= gap.offset < end)
    has_chords = any(change.members for change in draft.harmony)
    return not has_chords and open_time >= end - start - pickup_of(draft.bars)


def _drawn(
    span: range, breaths: Breaths, pickup: Fraction, pace: int, sampler: Sampler
) -> list[Start]:
    lengths: list[int] = []
    starts = [(span.start, breaths.usual_start(span.start))]
    pulse = Fraction(4, breaths.measures[span.start].metre.denominator)
    upbeats = [pickup / pulse]
    while True:
        metre = breaths.measures[starts[-1][0]].metre
        choice = length_choice(lengths, len(span) - sum(lengths), metre, pace)
        lengths.append(int(LENGTHS[sampler.of_form(choice, None, preferences.FORM_SHARPNESS)]))
        if sum(lengths) == len(span):
            return starts
        first = span.start + sum(lengths)
        choice = upbeat_choice(metre, pickup / pulse, upbeats, sum(lengths))
        room = (breaths.measures[first].offset - breaths.measures[first - 1].offset) / pulse
        upbeats.append(
            UPBEATS[
                sampler.of_form(
                    choice, np.array([u < room for u in UPBEATS]), preferences.FORM_SHARPNESS
                )
            ]
        )
        starts.append((first, breaths.measures[first].offset - upbeats[-1] * pulse))


def _merged(lines: Sequence[VerseLine], bars: int) -> list[tuple[Lyric, ...]]:
    """A phrase has a bar at least, so short lines may have to share one."""
    cuts = np.linspace(0, len(lines), min(len(lines), bars) + 1).round().astype(int).tolist()
    return [sum((line.lyrics for line in lines[a:b]), ()) for a, b in pairwise(cuts)]


def _by_words(lines: Sequence[tuple[Lyric, ...]], span: range, breaths: Breaths) -> list[Start]:
    """The lines get equal numbers of bars, and spare ones go to the most crowded, two at a time."""
    share = len(span) // len(lines)
    is_even = share * len(lines) == len(span) and max(map(len, lines)) < 2 * min(map(len, lines))
    bars = [share if is_even else 1 if share < 3 else 2] * len(lines)
    while spare := len(span) - sum(bars):
        crowded = max(range(len(lines)), key=lambda n: (len(lines[n]) / (bars[n] + 0.5), n))
        bars[crowded] += 2 if spare > 1 and bars[crowded] % 2 == 0 else 1
    starts = [(span.start, breaths.usual_start(span.start))]
    for line, done in zip(lines[1:], accumulate(bars), strict=False):
        before, measure = breaths.measures[span.start + done - 1 : span.start + done + 1]
        usual = measure.offset - breaths.usual_start(span.start + done)
        pulse = Fraction(4, before.metre.denominator)
        upbeat = (usual or pulse / (2 if before.metre.numerator < 3 else 1)) * (
            scansion(line)[0] != STRESSED
        )
        starts.append((span.start + done, measure.offset - min(upbeat, before.end - before.offset)))
    return starts
