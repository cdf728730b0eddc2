"""Chooses how busy each part of a melody is.

A *pace* counts the notes to a pulse, the note value that a metre's lower number names. Its steps
are thirds of a doubling: 0 is one note to a pulse, 3 is two, and -3 is one to two pulses.

A *draft* is a piece still to be finished. Its *slots* are notes whose rhythm is settled, its *gaps*
are time whose rhythm is open, and a section's `lines` are lines of verse.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flowscore.composer.sampler import Sampler
from flowscore.music.draft import Draft, Gap, SectionDraft
from flowscore.music.metre import Metre
from flowscore.music.plan import Measure, Phrase
from flowscore.style.form.analysis import PACES, pace_of, written_pace
from flowscore.style.form.features import pace_choice

_DENSITY_STEPS = {"sparse": -2, "medium": 0, "busy": 2}
"""Steps from the style's usual pace: sparse has about 2/3 as many notes, and busy about 3/2."""


def notes_per_pulse(pace: int) -> float:
    """Return how many notes to a pulse a pace stands for.

    >>> notes_per_pulse(3)
    2.0
    """
    return 2 ** (pace / 3)


def choose_paces(
    draft: Draft,
    sections: Sequence[SectionDraft],
    spans: Sequence[range],
    measures: Sequence[Measure],
    sampler: Sampler,
) -> list[int]:
    """Return a pace for each measure. `spans` holds the measures of each section.

    A section's pace is set by the first of these that there is: its words, a stated count of
    notes, its `density`, and enough written rhythm. Otherwise the style draws one for each metre.
    """
    drawn: dict[Metre, int] = {}
    paces: list[int] = []
    for section, span in zip(sections, spans, strict=True):
        metre = measures[span.start].metre
        if section.lines:
            syllables = sum(len(line.lyrics) for line in section.lines)
            pace = pace_of(syllables, len(span) * metre.numerator)
        elif draft.tone_count:
            pace = pace_of(draft.tone_count, sum(measure.metre.numerator for measure in measures))
        elif section.density:
            pace = _pace_for_density(section.density, metre, sampler)
        elif _has_enough_rhythm(draft, metre) or not draft.gaps:
            pace = written_pace(draft)
        else:
            if metre not in drawn:
                drawn[metre] = PACES[sampler.choose(pace_choice(metre))]
            pace = drawn[metre]
        paces += [pace] * len(span)
    return paces


def with_sung_paces(phrases: Sequence[Phrase], gaps: Sequence[Gap]) -> list[Phrase]:
    """Return the phrases, with those that touch gaps under words at the pace of those words."""
    paced = list(phrases)
    for run in _sung_runs(gaps):
        start, end = run[0].offset, run[-1].end
        syllables = sum(len(gap.lyrics) for gap in run)
        for index, phrase in enumerate(paced):
            if phrase.start < end and start < phrase.end:
                pulses = float(end - start) * phrase.measures[0].metre.denominator / 4
                paced[index] = replace(phrase, pace=pace_of(syllables, pulses))
    return paced


def _pace_for_density(density: str, metre: Metre, sampler: Sampler) -> int:
    """Return the style's median pace in a metre, moved up or down by a stated `density`."""
    probabilities = np.exp(sampler.models.form.log_probs(pace_choice(metre)))
    median = int(probabilities.cumsum().searchsorted(0.5))
    return PACES[min(max(median + _DENSITY_STEPS[density], 0), len(PACES) - 1)]


def _has_enough_rhythm(draft: Draft, metre: Metre) -> bool:
    """Return whether the written notes show a pace: three or more, over about a bar and a half."""
    if len(draft.slots) < 3:
        return False
    written = sum(slot.duration for slot in draft.slots)
    return written >= max(metre.length, draft.bars[0].length * 3 / 2)


def _sung_runs(gaps: Sequence[Gap]) -> list[list[Gap]]:
    """Return the unbroken runs of gaps that have words over them."""
    if not any(gap.lyrics for gap in gaps):
        return []
    runs: list[list[Gap]] = []
    for gap in gaps:
        if runs and runs[-1][-1].end == gap.offset:
            runs[-1].append(gap)
        else:
            runs.append([gap])
    return [run for run in runs if any(gap.lyrics for gap in run)]
