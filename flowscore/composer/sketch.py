"""A draft that has keys, a plan and a rhythm throughout. Only pitches are open."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from flowscore import limits
from flowscore.composer.constraints.conflicts import impossible
from flowscore.composer.constraints.problem import Problem
from flowscore.composer.constraints.repeats import Repeats
from flowscore.composer.constraints.rules import Scope
from flowscore.errors import InputError, Place
from flowscore.music.draft import Draft
from flowscore.music.piece import bar_index
from flowscore.music.plan import Plan
from flowscore.style.form.phrasing import hear_phrases
from flowscore.style.model import Models
from flowscore.style.pitch.facts import NoteFacts


@dataclass(frozen=True)
class Sketch:
    draft: Draft
    plan: Plan
    models: Models

    @cached_property
    def facts(self) -> NoteFacts:
        return NoteFacts(self.draft, self.plan.phrases, self.models.knows_phrases)

    @cached_property
    def heard_facts(self) -> NoteFacts:
        """With the phrases as heard, so that odds do not depend on how the notes came about."""
        heard = hear_phrases(self.draft)
        if [(p.start, p.downbeat) for p in heard] == [
            (p.start, p.downbeat) for p in self.plan.phrases
        ]:
            return self.facts
        return NoteFacts(self.draft, heard, self.models.knows_phrases)

    @cached_property
    def given(self) -> dict[int, int]:
        nearest, slots = self.draft.model.tuning.nearest, self.draft.slots
        return {note: nearest(slot.pitch.midi) for note, slot in enumerate(slots) if slot.pitch}

    @cached_property
    def repeats(self) -> Repeats:
        return Repeats(self.draft, self.plan)

    @cached_property
    def scope(self) -> Scope:
        facts, sections = self.facts, self.section_notes()
        keys = list(facts.keys)
        for section, notes in zip(self.draft.sections, sections, strict=False):
            # An upbeat is in its section's key, though the bar that it stands in is not yet.
            first = self.draft.bars[section.bars.start]
            downbeat = bisect_left(self.draft.slots, first.offset, key=lambda slot: slot.offset)
            for note in range(notes.start, downbeat):
                keys[note] = first.key or keys[note]
        return Scope(self.draft, keys, facts.gamut, sections, self.repeats.variations)

    def section_notes(self) -> list[range]:
        """A pickup counts with the first section."""
        draft, end = self.draft, len(self.draft.slots)
        # A trial of one gap has no use for the form, but must keep its sections' rules.
        starts = [section.offset for section in self.plan.sections]
        starts = starts or [draft.bars[section.bars.start].offset for section in draft.sections]
        firsts = [bisect_left(draft.slots, start, key=lambda slot: slot.offset) for start in starts]
        return [range(*pair) for pair in pairwise([0, *firsts[1:], end])] if starts else []

    def problem(self, effort: int = limits.SEARCH_EFFORT) -> Problem:
        """Raises DeadEndError, or ImpossibleError for a `rhythm` that breaks the form."""
        if (time := self.repeats.out_of_step()) is not None:
            bar = self.draft.bars[bar_index(self.draft.bars, time)]
            raise impossible(self.draft, ["form", "rhythm"], bar.number)
        return Problem(self.scope, self.given, self.repeats.copies, effort)

    def seeded(self) -> Sketch:
        """With the seeds laid on the first notes of the piece, and of their sections."""
        draft, slots = self.draft, list(self.draft.slots)
        if len(slots) > limits.TONES:
            raise InputError(
                f"the melody would have {len(slots):,} notes; {limits.TONES:,} is the limit",
                "Make it shorter, or work on it in parts.",
                draft.places.get("bars", Place(draft.source)),
            )
        seeds = [(draft.seed, range(len(slots)), draft.places)]
        if any(section.seed for section in draft.sections):
            pairs = zip(draft.sections, self.section_notes(), strict=True)
            seeds += [(section.seed, notes, section.places) for section, notes in pairs]
        for seed, notes, places in seeds:
            if len(seed) > len(notes):
                raise InputError(
                    f"the seed has {len(seed)} tones, but there is room for {len(notes)}",
                    "Shorten the seed, or ask for more bars or tones.",
                    places.get("seed"),
                )
            for number, (note, pitch) in enumerate(zip(notes, seed, strict=False), 1):
                written = slots[note].pitch
                if written is not None and written.midi != pitch.midi:
                    raise InputError(
                        f"tone {number} of the seed is {pitch.name}, "
                        f"but the melody has {written.name}",
                        "Make them agree, or remove the seed.",
                        places.get("seed"),
                    )
                slots[note] = replace(slots[note], pitch=written or pitch)
        return Sketch(replace(draft, slots=tuple(slots), seed=()), self.plan, self.models)
