"""Composes in a learned style, which is every style but `paper`.

A *draft* is a piece still to be finished. Its *slots* are notes whose rhythm is settled, its *gaps*
are time whose rhythm is open, and its `lines` are lines of verse. A *tone* is a pitch, as a step of
the tuning, and the user's statement `tones N` asks for N notes in all.

The composer offers *sketches*: the draft with keys, a plan of phrases and a rhythm. Some rules can
be kept only with certain numbers of notes, so the first sketch is followed by others with more or
fewer. A rhythm is steered to a number by a `Count`, which says how many notes some phrases must
have. Counts also serve `tones N`, and make room for a *seed*, the opening tones a user states.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from functools import partial
from math import gcd

from flowscore.composer.constraints.conflicts import wrong_count
from flowscore.composer.constraints.problem import Problem
from flowscore.composer.pitch.scoring import Scoring
from flowscore.composer.pitch.search import styled_melody
from flowscore.composer.pitch.steering import flow_power
from flowscore.composer.pitch.trials import best_rhythm
from flowscore.composer.plan.form import Form
from flowscore.composer.plan.planner import make_plan
from flowscore.composer.rhythm.filling import Count, with_rhythm
from flowscore.composer.sampler import Sampler
from flowscore.composer.sketch import Sketch
from flowscore.flow.arrays import Ints
from flowscore.music.draft import Draft
from flowscore.music.plan import Plan
from flowscore.style.form.phrasing import estimate_phrases
from flowscore.style.pitch.terms import LEAST_FLOW
from flowscore.style.storage import models_of
from flowscore.tonality.keys import estimate_keys

_TRIES_FOR_A_COUNT = 16
_MOST_NOTES_FOR_TRIALS = 1500
"""In a longer melody, it would take too long to try pitches in rival rhythms for a gap."""
_COUNTS_AROUND = 12
"""Where the rules cannot be kept, rhythms of up to this many notes more or fewer are tried."""
_REDRAWS = 3
"""How many further rhythms are tried where `tones` or words settle the number of notes."""


class LearnedComposer:
    """Makes the sketches of one draft, and chooses their tones, by its style's models."""

    gives_reasons = True
    composes_rhythm = True

    def __init__(self, draft: Draft) -> None:
        self._draft = estimate_keys(draft)
        self._sampler = Sampler(draft, models_of(draft.style))

    def sketches(self) -> Iterator[Sketch]:
        """Yield a sketch, and then others to try if no melody on it keeps the rules."""
        draft = self._draft
        models = self._sampler.models
        has_words = draft.lines or any(section.lines for section in draft.sections)
        needs_rhythm = draft.gaps or has_words
        if not needs_rhythm and all(slot.pitch for slot in draft.slots):
            yield Sketch(draft, Form(draft).plan(estimate_phrases(draft)), models)
            return
        plan = make_plan(draft, self._sampler)
        if not needs_rhythm:
            yield Sketch(draft, plan, models).seeded()
            return
        stated = [Count(range(len(plan.phrases)), draft.tone_count)] if draft.tone_count else []
        first = self._sketch(plan, stated)
        yield first
        if draft.gaps:
            others = [stated] * _REDRAWS if stated or has_words else self._other_counts(first)
            for counts in others:
                yield self._sketch(plan, counts)

    def choose_tones(self, sketch: Sketch, problem: Problem) -> tuple[Sketch, Ints]:
        """Return the sketch, unchanged, and a tone for each of its notes. Raises SearchError."""
        return sketch, styled_melody(Scoring(problem, sketch.facts, self._sampler))

    def merit(self, flow: float, probability: float) -> float:
        """Return the score by which a suggested tone is ranked.

        `flow` is how well the tone's harmonics carry on those of the notes before. `probability`
        already weighs that by the default setting, `Draft.flow`, so flow counts here only as far
        as this draft's setting differs.
        """
        power = flow_power(self._draft.flow) - flow_power(Draft.flow)
        return float(probability * max(flow, LEAST_FLOW) ** power)

    def _sketch(self, plan: Plan, counts: list[Count]) -> Sketch:
        """Draw rhythms until one has room for the seeds, and the number of notes in `tones`."""
        draft = self._draft
        sampler = self._sampler
        judge = None
        if 0 < len(draft.slots) <= _MOST_NOTES_FOR_TRIALS and not counts:
            judge = partial(best_rhythm, plan, sampler)
        for _ in range(_TRIES_FOR_A_COUNT):
            sketch = Sketch(with_rhythm(draft, plan, sampler, counts, judge), plan, sampler.models)
            has_right_count = draft.tone_count in (None, len(sketch.draft.slots))
            new_counts = [count for count in _counts_for_seeds(sketch) if count not in counts]
            if has_right_count and not new_counts:
                break
            counts = [*counts, *new_counts]
        if not has_right_count:
            raise wrong_count(draft, is_proven=self._is_count_impossible())
        return sketch.seeded()

    def _other_counts(self, first: Sketch) -> Iterator[list[Count]]:
        """Yield the counts for further rhythms: no count at all, then ever further from `first`'s.

        Where the form has repeats, every section gets the same number of notes.
        """
        plan = first.plan
        draft = self._draft
        spans = [_phrases_of(plan, section) for section in range(len(plan.sections))]
        if not (plan.repeats and spans and all(spans)):
            spans = [range(len(plan.phrases))]
        usual = len(first.draft.slots) // len(spans)
        least = max(len(draft.seed) + 1, len(draft.slots) // len(spans) + 1, usual // 2)
        sizes = sorted(range(least, usual + _COUNTS_AROUND + 1), key=lambda n: abs(n - usual))
        sizes = sizes[: 2 * _COUNTS_AROUND]
        row_length = draft.rules.no_repeat
        if plan.repeats and row_length:
            # A repeated section must hold whole turns of any tone row that `no-repeat` forces.
            below = usual // row_length * row_length
            sizes = [size for size in (below, below + row_length) if size >= least] + sizes
        yield []
        for size in dict.fromkeys(sizes):
            yield [Count(span, size) for span in spans]

    def _is_count_impossible(self) -> bool:
        """Return whether the form's repeats rule out the number of notes in `tones`.

        A A B B plays each note twice, so the number must be even, unless a pickup adds to it.
        """
        draft = self._draft
        names = [section.name + "'" * section.primes for section in draft.sections]
        times = gcd(*map(names.count, names))
        has_pickup = draft.bars[0].lead != 0
        return not has_pickup and times > 1 and (draft.tone_count or 0) % times > 0


def _counts_for_seeds(sketch: Sketch) -> Iterator[Count]:
    """Yield a count for each seed that the sketch's rhythm has too few notes for.

    A section's seed must end within the section and leave it a note to close on. So must the
    piece's seed, if the first section comes back.
    """
    draft = sketch.draft
    plan = sketch.plan
    if not (draft.seed or any(section.seed for section in draft.sections)):
        return
    if len(draft.seed) > len(draft.slots):
        yield Count(range(len(plan.phrases)), len(draft.seed) + 1)
    names = [section.name for section in draft.sections]
    for index, notes in enumerate(sketch.section_notes()):
        seed = draft.sections[index].seed
        if not seed and index == 0 and names[0] in names[1:]:
            seed = draft.seed
        if not seed or len(notes) > len(seed):
            continue
        if phrases := _phrases_of(plan, index):
            needed = len(seed) + 1
            has_pickup = notes and draft.slots[notes.start].offset < plan.sections[index].offset
            if has_pickup:
                needed += 1
            yield Count(phrases, needed)


def _phrases_of(plan: Plan, section: int) -> range:
    """Return the indexes of the phrases whose first downbeat lies in a section."""
    downbeats = [phrase.downbeat for phrase in plan.phrases]
    start = plan.sections[section].offset
    end = start + plan.sections[section].duration
    return range(bisect_left(downbeats, start), bisect_left(downbeats, end))
