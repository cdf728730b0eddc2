"""From a draft to a melody: key, phrases, rhythm, then pitches."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from random import Random

import numpy as np

from flowscore import limits
from flowscore.composer.conflicts import SHORT_MELODY, SMALL_EFFORT, explain_failure
from flowscore.composer.constraints import Scope
from flowscore.composer.describing import describe, spelled
from flowscore.composer.failures import DeadEndError, SearchError
from flowscore.composer.guide import Guide
from flowscore.composer.outline import Outline
from flowscore.composer.paper import DEFAULT_NO_REPEAT, paper_melody, with_fixed_key
from flowscore.composer.phrases import Phrase, plan_phrases
from flowscore.composer.problem import Problem
from flowscore.composer.rhythm.compose import with_rhythm
from flowscore.composer.search import styled_melody
from flowscore.errors import InputError, Place
from flowscore.music.draft import Draft
from flowscore.music.piece import Piece, after_pickup, bar_index
from flowscore.style.gamut import Ints
from flowscore.style.model import Scorer
from flowscore.style.setting import Setting
from flowscore.style.storage import scorer_for
from flowscore.tonality.keys import with_keys

Sketch = tuple[Draft, tuple[Phrase, ...]]
_COUNTS_AROUND = 14
"""Rhythms of up to this many notes more or fewer than the first are tried."""
_MOST_UNDECIDED = 10
_Failure = tuple[Scope, dict[int, int], dict[int, int], SearchError]


def fill(draft: Draft) -> Piece:
    """Raises ImpossibleError where no melody keeps the rules, or GaveUpError."""
    scorer = scorer_for(draft.style)
    failures: list[_Failure] = []
    for sketch, phrases in sketches(draft):
        given = given_tones(sketch)
        if len(given) == len(sketch.slots):
            return describe(sketch, np.array(list(given.values()), dtype=np.int64), scorer)
        setting = Setting(sketch)
        outline = Outline(sketch, setting, phrases)
        scope = Scope(sketch, setting.keys, setting.gamut, outline.variations)
        try:
            effort = SMALL_EFFORT if failures else limits.SEARCH_EFFORT
            tones = _pitches(
                Problem(scope, given, outline.copies, effort), setting, outline, scorer
            )
        except SearchError as failure:
            failures.append((scope, given, outline.copies, failure))
            undecided = sum(not isinstance(past, DeadEndError) for *_, past in failures)
            if len(sketch.slots) > SHORT_MELODY or undecided > _MOST_UNDECIDED:
                break
        else:
            if draft.style == "paper" and not _needs_key(draft):
                sketch = _with_heard_key(draft, sketch, tones)
            return describe(sketch, tones, scorer)
    ruled_out = sum(isinstance(failure, DeadEndError) for *_, failure in failures)
    raise explain_failure(*failures[0], rhythms=max(1, ruled_out) if draft.gaps else 0)


def sketches(draft: Draft) -> Iterator[Sketch]:
    """The draft with keys, a rhythm and its seed in place.

    Whether the rules can be kept may hang on how many notes there are, so other rhythms follow.
    """
    if draft.style == "paper" and draft.rules.no_repeat is None:
        draft = replace(draft, rules=replace(draft.rules, no_repeat=DEFAULT_NO_REPEAT))
    is_fixed = draft.style == "paper" and _needs_key(draft)
    draft = with_fixed_key(draft) if is_fixed else with_keys(draft)
    rng = Random(draft.take)
    first = _sketch(draft, rng)
    yield first
    if not draft.gaps or draft.style == "paper":
        return
    densities = [draft.density] * 2 + ["busy", "busy", "sparse"] * (draft.density is None)
    others = [replace(draft, density=density) for density in densities]
    usual = len(first[0].slots)
    for more in sorted(range(-min(_COUNTS_AROUND, usual // 3), _COUNTS_AROUND + 1), key=abs):
        count = draft.tone_count or max(usual + more, len(draft.seed), len(draft.slots) + 1)
        others.append(replace(draft, tone_count=count))
    for other in others:
        # The form's repeats cannot add up to every count.
        with suppress(InputError):
            sketch = _sketch(other, rng)
            if _seeded_sections(sketch[0], draft) <= _seeded_sections(first[0], draft):
                yield sketch


def _seeded_sections(sketch: Draft, draft: Draft) -> int:
    """How far into the form the seed reaches. Given notes are free of it, so no further is fair."""
    if not (draft.seed and draft.form):
        return 0
    bars = after_pickup(sketch.bars)
    bar = bar_index(bars, sketch.slots[len(draft.seed) - 1].offset)
    return bar * len(draft.form) // max(1, len(bars))


def _sketch(draft: Draft, rng: Random) -> Sketch:
    phrases = plan_phrases(draft, rng)
    sketch = with_rhythm(draft, phrases, rng) if draft.gaps else draft
    if len(sketch.bars) != len(draft.bars):
        phrases = plan_phrases(sketch, rng)
    if len(sketch.slots) > limits.TONES:
        raise InputError(
            f"the melody would have {len(sketch.slots):,} notes; {limits.TONES:,} is the limit",
            "Make it shorter, or work on it in parts.",
            draft.places.get("bars", Place(draft.source)),
        )
    return _with_seed(sketch), phrases


def given_tones(draft: Draft) -> dict[int, int]:
    nearest = draft.model.tuning.nearest
    return {note: nearest(slot.pitch.midi) for note, slot in enumerate(draft.slots) if slot.pitch}


def _with_seed(draft: Draft) -> Draft:
    if len(draft.seed) > len(draft.slots):
        raise InputError(
            f"the seed has {len(draft.seed)} tones, but there is room for {len(draft.slots)}",
            "Shorten the seed, or ask for more bars or tones.",
            draft.places.get("seed"),
        )
    slots = list(draft.slots)
    for note, pitch in enumerate(draft.seed):
        written = slots[note].pitch
        if written is not None and written.midi != pitch.midi:
            raise InputError(
                f"tone {note + 1} of the seed is {pitch.name}, but the melody has {written.name}",
                "Make them agree, or remove the seed.",
                draft.places.get("seed"),
            )
        slots[note] = replace(slots[note], pitch=written or pitch)
    return replace(draft, slots=tuple(slots), seed=())


def _pitches(problem: Problem, setting: Setting, outline: Outline, scorer: Scorer) -> Ints:
    draft = problem.scope.draft
    if draft.style == "paper":
        return paper_melody(problem)
    random = np.random.default_rng(abs(draft.take)) if draft.temperature else None
    return styled_melody(Guide(problem, setting, outline, scorer, random), random)


def _needs_key(draft: Draft) -> bool:
    return draft.rules.diatonic or draft.rules.end_on_tonic


def _with_heard_key(draft: Draft, sketch: Draft, tones: Ints) -> Draft:
    """No key guides the paper's generator, so one that was not stated is read off its melody."""
    pitches = spelled(sketch, tones)
    slots = tuple(replace(slot, pitch=p) for slot, p in zip(sketch.slots, pitches, strict=True))
    stated = (*draft.bars, *draft.bars[-1:] * len(sketch.bars))
    bars = tuple(replace(bar, key=old.key) for bar, old in zip(sketch.bars, stated, strict=False))
    return replace(sketch, bars=with_keys(replace(sketch, slots=slots, bars=bars)).bars)
