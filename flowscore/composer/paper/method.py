"""Composing by the paper's generator."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from flowscore.composer.assemble import spelled
from flowscore.composer.constraints.conflicts import wrong_count
from flowscore.composer.constraints.problem import Problem
from flowscore.composer.learned import LearnedComposer
from flowscore.composer.paper.generator import DEFAULT_NO_REPEAT, paper_melody, with_fixed_key
from flowscore.composer.paper.rhythm import plain_rhythm
from flowscore.composer.plan.form import Form
from flowscore.composer.rhythm.filling import repeat_given
from flowscore.composer.sketch import Sketch
from flowscore.flow.arrays import Ints
from flowscore.music.draft import Draft, Rules
from flowscore.music.grid import TickGrid
from flowscore.music.timeline import Timeline
from flowscore.style.form.phrasing import hear_phrases
from flowscore.style.storage import models_of
from flowscore.tonality.keys import estimate_keys

_JUDGED_AS = "folk"
"""The generator has no odds of its own, and no rhythm for words or for `durations`."""


class PaperComposer:
    gives_reasons = False
    """Nothing but flow guides it."""

    def __init__(self, draft: Draft) -> None:
        sections = tuple(replace(s, rules=_with_default(s.rules)) for s in draft.sections)
        self._stated = draft = replace(draft, rules=_with_default(draft.rules), sections=sections)
        self._rules = [draft.rules, *(section.rules for section in sections)]
        self._needs_key = any(r.diatonic or r.end_on_tonic or r.start_on_tonic for r in self._rules)
        self._draft = with_fixed_key(draft) if self._needs_key else estimate_keys(draft)
        self.composes_rhythm = bool(draft.lines) or any(
            [*(s.lines for s in sections), *(g.lyrics for g in draft.gaps)]
            + [rules.durations for rules in self._rules]
        )
        """Otherwise its rhythm follows from the spec."""

    def sketches(self) -> Iterator[Sketch]:
        draft = self._draft
        if self.composes_rhythm:
            yield from LearnedComposer(replace(draft, style=_JUDGED_AS)).sketches()
            return
        if draft.gaps:
            grid = TickGrid(draft)
            line, repeats = Timeline(draft, grid), Form(draft).repeats()
            repeat_given(
                line, [(grid.ticks(a), grid.ticks(b), grid.ticks(c)) for a, b, c in repeats]
            )
            draft = plain_rhythm(line.to_draft())
            if draft.tone_count not in (None, len(draft.slots)):
                raise wrong_count(draft, is_proven=True)
        yield Sketch(draft, Form(draft).plan(hear_phrases(draft)), models_of(_JUDGED_AS)).seeded()

    def pitches(self, sketch: Sketch, problem: Problem) -> tuple[Sketch, Ints]:
        """No key guides the generator, so one that was not stated is read off its melody."""
        tones, draft = paper_melody(problem), sketch.draft
        if self._needs_key:
            return sketch, tones
        pairs = zip(draft.slots, spelled(draft, tones), strict=True)
        slots = tuple(replace(slot, pitch=pitch) for slot, pitch in pairs)
        stated = (*self._stated.bars, *self._stated.bars[-1:] * len(draft.bars))
        bars = tuple(
            replace(bar, key=old.key) for bar, old in zip(draft.bars, stated, strict=False)
        )
        bars = estimate_keys(replace(draft, slots=slots, bars=bars)).bars
        return replace(sketch, draft=replace(draft, bars=bars)), tones

    def merit(self, flow: float, probability: float) -> float:
        return flow


def _with_default(rules: Rules) -> Rules:
    return replace(rules, no_repeat=rules.no_repeat or DEFAULT_NO_REPEAT)
