"""Composes in `style paper`, behind the same interface as `LearnedComposer`.

The paper is Anderson's on melodic consonance. Its generator chooses *tones*, pitches as steps of
the tuning, by *flow* alone: how well a note's harmonics carry on those of the notes before. It
knows nothing of keys or rhythm, so this module supplies those.

A *draft* is a piece still to be finished, made from a *spec*, the user's statements. Its *slots*
are notes whose rhythm is settled, its *gaps* are time whose rhythm is open, and its `lines` are
lines of verse. A *sketch* is the draft with all but its pitches settled.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from flowscore.composer.assemble import spell_tones
from flowscore.composer.constraints.conflicts import wrong_count
from flowscore.composer.constraints.problem import Problem
from flowscore.composer.learned import LearnedComposer
from flowscore.composer.paper.generator import DEFAULT_NO_REPEAT, paper_melody, with_fixed_key
from flowscore.composer.paper.rhythm import plain_rhythm
from flowscore.composer.plan.form import Form
from flowscore.composer.rhythm.filling import copy_given_rhythms, repeats_in_ticks
from flowscore.composer.sketch import Sketch
from flowscore.flow.arrays import Ints
from flowscore.music.draft import Draft, Rules
from flowscore.music.grid import TickGrid
from flowscore.music.timeline import Timeline
from flowscore.style.form.phrasing import estimate_phrases
from flowscore.style.storage import models_of
from flowscore.tonality.keys import estimate_keys

_STAND_IN_STYLE = "folk"
"""The learned style that supplies what the generator lacks: the probabilities reported for each
note, and a rhythm where there are words or a `durations` rule."""


class PaperComposer:
    """Makes the sketches of one draft, and chooses their tones by the paper's generator."""

    gives_reasons = False
    """Flow alone chooses the tones, so no note is explained by a learned style's reasons."""

    def __init__(self, draft: Draft) -> None:
        sections = tuple(
            replace(section, rules=_with_default_no_repeat(section.rules))
            for section in draft.sections
        )
        draft = replace(draft, rules=_with_default_no_repeat(draft.rules), sections=sections)
        all_rules = [draft.rules, *(section.rules for section in sections)]
        self._stated_bars = draft.bars
        self._rules_need_key = any(
            rules.diatonic or rules.end_on_tonic or rules.start_on_tonic for rules in all_rules
        )
        self._draft = with_fixed_key(draft) if self._rules_need_key else estimate_keys(draft)
        self.composes_rhythm = (
            bool(draft.lines)
            or any(section.lines for section in sections)
            or any(gap.lyrics for gap in draft.gaps)
            or any(rules.durations for rules in all_rules)
        )
        """Whether a rhythm is drawn at random. Otherwise fixed rules derive it from the spec."""

    def sketches(self) -> Iterator[Sketch]:
        """Yield the one sketch that the spec implies, or else those of the stand-in style."""
        draft = self._draft
        if self.composes_rhythm:
            yield from LearnedComposer(replace(draft, style=_STAND_IN_STYLE)).sketches()
            return
        if draft.gaps:
            grid = TickGrid(draft)
            timeline = Timeline(draft, grid)
            copy_given_rhythms(timeline, repeats_in_ticks(Form(draft).repeats(), grid))
            draft = plain_rhythm(timeline.to_draft())
            misses_stated_count = draft.tone_count not in (None, len(draft.slots))
            if misses_stated_count:
                raise wrong_count(draft, is_proven=True)
        plan = Form(draft).plan(estimate_phrases(draft))
        yield Sketch(draft, plan, models_of(_STAND_IN_STYLE)).seeded()

    def choose_tones(self, sketch: Sketch, problem: Problem) -> tuple[Sketch, Ints]:
        """Return the sketch with its final keys, and a tone for each note. Raises SearchError."""
        tones = paper_melody(problem)
        if self._rules_need_key:
            # The tones were chosen to fit these keys, so the keys must stand.
            return sketch, tones
        return replace(sketch, draft=self._with_keys_of_melody(sketch.draft, tones)), tones

    def merit(self, flow: float, probability: float) -> float:
        """Return the score by which a suggested tone is ranked, which is its flow alone."""
        return flow

    def _with_keys_of_melody(self, draft: Draft, tones: Ints) -> Draft:
        """Estimate anew, from the finished melody, each key that the user did not state."""
        slots = tuple(
            replace(slot, pitch=pitch)
            for slot, pitch in zip(draft.slots, spell_tones(draft, tones), strict=True)
        )
        # A stated count of notes may have added bars, which take the last stated bar's key.
        last = len(self._stated_bars) - 1
        bars = tuple(
            replace(bar, key=self._stated_bars[min(index, last)].key)
            for index, bar in enumerate(draft.bars)
        )
        return replace(draft, bars=estimate_keys(replace(draft, slots=slots, bars=bars)).bars)


def _with_default_no_repeat(rules: Rules) -> Rules:
    return replace(rules, no_repeat=rules.no_repeat or DEFAULT_NO_REPEAT)
