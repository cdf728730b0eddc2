"""Composing in a learned style."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from functools import partial
from math import gcd

from flowscore.composer.constraints.conflicts import wrong_count
from flowscore.composer.constraints.problem import Problem
from flowscore.composer.pitch.scoring import Scoring, flow_power
from flowscore.composer.pitch.search import styled_melody
from flowscore.composer.pitch.trials import best_rhythm
from flowscore.composer.plan.form import Form
from flowscore.composer.plan.planner import make_plan
from flowscore.composer.rhythm.filling import Count, with_rhythm
from flowscore.composer.sampler import Sampler
from flowscore.composer.sketch import Sketch
from flowscore.flow.arrays import Ints
from flowscore.music.draft import Draft
from flowscore.music.plan import Plan
from flowscore.style.form.phrasing import hear_phrases
from flowscore.style.pitch.terms import LEAST_FLOW
from flowscore.style.storage import models_of
from flowscore.tonality.keys import estimate_keys

_TRIES_FOR_A_COUNT = 16
_MOST_NOTES_FOR_TRIALS = 1500
_COUNTS_AROUND = 12
"""Where the rules cannot be kept, rhythms of up to this many notes more or fewer are tried."""


class LearnedComposer:
    gives_reasons = composes_rhythm = True

    def __init__(self, draft: Draft) -> None:
        self._draft = estimate_keys(draft)
        self._sampler = Sampler(draft, models_of(draft.style))

    def sketches(self) -> Iterator[Sketch]:
        """The rules may be kept with some numbers of notes only, so other rhythms follow."""
        draft, models = self._draft, self._sampler.models
        has_words = draft.lines or any(section.lines for section in draft.sections)
        if not (draft.gaps or has_words) and all(slot.pitch for slot in draft.slots):
            yield Sketch(draft, Form(draft).plan(hear_phrases(draft)), models)
            return
        plan = make_plan(draft, self._sampler)
        if not (draft.gaps or has_words):
            yield Sketch(draft, plan, models).seeded()
            return
        stated = [Count(range(len(plan.phrases)), draft.tone_count)] if draft.tone_count else []
        yield (first := self._sketch(plan, stated))
        if draft.gaps:
            others = [stated] * 3 if stated or has_words else self._other_counts(first)
            yield from (self._sketch(plan, counts) for counts in others)

    def pitches(self, sketch: Sketch, problem: Problem) -> tuple[Sketch, Ints]:
        return sketch, styled_melody(Scoring(problem, sketch.facts, self._sampler))

    def merit(self, flow: float, probability: float) -> float:
        """`probability` already holds what flow is worth by default; the dial changes that."""
        power = flow_power(self._draft.flow) - flow_power(Draft.flow)
        return float(probability * max(flow, LEAST_FLOW) ** power)

    def _sketch(self, plan: Plan, counts: list[Count]) -> Sketch:
        draft, sampler = self._draft, self._sampler
        is_short = 0 < len(draft.slots) <= _MOST_NOTES_FOR_TRIALS
        judge = partial(best_rhythm, plan, sampler) if is_short and not counts else None
        for _ in range(_TRIES_FOR_A_COUNT):
            sketch = Sketch(with_rhythm(draft, plan, sampler, counts, judge), plan, sampler.models)
            cramped = [count for count in self._room_for_seeds(sketch) if count not in counts]
            if not cramped and draft.tone_count in (None, len(sketch.draft.slots)):
                break
            counts = [*counts, *cramped]
        if draft.tone_count not in (None, len(sketch.draft.slots)):
            raise wrong_count(draft, is_proven=self._cannot_add_up())
        return sketch.seeded()

    def _room_for_seeds(self, sketch: Sketch) -> Iterator[Count]:
        """A seed must end within a section that returns, and leave it a note to close on."""
        draft, plan = sketch.draft, sketch.plan
        if not (draft.seed or any(section.seed for section in draft.sections)):
            return
        if len(draft.seed) > len(draft.slots):
            yield Count(range(len(plan.phrases)), len(draft.seed) + 1)
        names = [section.name for section in draft.sections]
        for index, notes in enumerate(sketch.section_notes()):
            seed = draft.sections[index].seed or draft.seed * (index == 0 and names[0] in names[1:])
            if seed and len(notes) <= len(seed) and (phrases := _phrases_of(plan, index)):
                upbeat = (
                    draft.slots[notes.start].offset < plan.sections[index].offset if notes else 0
                )
                yield Count(phrases, len(seed) + 1 + upbeat)

    def _other_counts(self, first: Sketch) -> Iterator[list[Count]]:
        """With a form, every section gets one number. A tone row needs a multiple of its length."""
        plan, draft = first.plan, self._draft
        spans = [span for n in range(len(plan.sections)) if (span := _phrases_of(plan, n))]
        spans = (
            spans
            if plan.repeats and len(spans) == len(plan.sections)
            else [range(len(plan.phrases))]
        )
        usual = len(first.draft.slots) // len(spans)
        least = max(len(draft.seed) + 1, len(draft.slots) // len(spans) + 1, usual // 2)
        counts = sorted(range(least, usual + _COUNTS_AROUND + 1), key=lambda n: abs(n - usual))
        counts = counts[: 2 * _COUNTS_AROUND]
        if plan.repeats and (row := draft.rules.no_repeat):
            counts = [
                *(n * row for n in (usual // row, usual // row + 1) if n * row >= least),
                *counts,
            ]
        yield []
        for count in dict.fromkeys(counts):
            yield [Count(span, count) for span in spans]

    def _cannot_add_up(self) -> bool:
        """Whether every note is heard a number of times that does not divide the count."""
        draft = self._draft
        names = [section.name + "'" * section.primes for section in draft.sections]
        times = gcd(*map(names.count, names))
        return not draft.bars[0].lead and times > 1 and (draft.tone_count or 0) % times > 0


def _phrases_of(plan: Plan, section: int) -> range:
    downbeats = [phrase.downbeat for phrase in plan.phrases]
    start, length = plan.sections[section].offset, plan.sections[section].duration
    return range(bisect_left(downbeats, start), bisect_left(downbeats, start + length))
