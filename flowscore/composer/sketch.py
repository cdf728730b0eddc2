"""The sketch: a draft that has keys, a plan and a rhythm throughout, so only pitches are open.

A *draft* is a piece still to be finished. Its *slots* are notes whose rhythm is settled, and its
*gaps* are time whose rhythm is open. A *note* is an index into the slots, and a *tone* is a step of
the tuning, which in the standard tuning is a MIDI number. A *seed* is the opening tones that a user
states for the piece or a section.

The sketch derives what the search for pitches needs: facts about each note for the style, and a
constraint problem for the rules.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from flowscore import limits
from flowscore.composer.constraints.conflicts import impossible
from flowscore.composer.constraints.problem import Problem
from flowscore.composer.constraints.repeats import Repeats
from flowscore.composer.constraints.rules import Scope
from flowscore.errors import InputError, Place
from flowscore.music.draft import Draft, Slot
from flowscore.music.piece import bar_index
from flowscore.music.pitch import Pitch
from flowscore.music.plan import Plan
from flowscore.style.form.phrasing import estimate_phrases
from flowscore.style.model import Models
from flowscore.style.pitch.facts import NoteFacts


@dataclass(frozen=True)
class Sketch:
    """A draft with no gaps left, its plan, and the models of the style that scores it."""

    draft: Draft
    plan: Plan
    models: Models

    @cached_property
    def facts(self) -> NoteFacts:
        """Each note's rhythm, key, chord and place in the plan's phrases."""
        return NoteFacts(self.draft, self.plan.phrases, self.models.knows_phrases)

    @cached_property
    def heard_facts(self) -> NoteFacts:
        """The same facts, with the phrases that a listener would hear in the rhythm.

        A finished melody is scored by these, so that its probabilities do not depend on whether
        it was composed or typed.
        """
        heard = estimate_phrases(self.draft)
        heard_starts = [(phrase.start, phrase.downbeat) for phrase in heard]
        planned_starts = [(phrase.start, phrase.downbeat) for phrase in self.plan.phrases]
        if heard_starts == planned_starts:
            return self.facts
        return NoteFacts(self.draft, heard, self.models.knows_phrases)

    @cached_property
    def given(self) -> dict[int, int]:
        """The tone of each note that has a pitch already."""
        nearest = self.draft.model.tuning.nearest
        slots = self.draft.slots
        return {note: nearest(slot.pitch.midi) for note, slot in enumerate(slots) if slot.pitch}

    @cached_property
    def repeats(self) -> Repeats:
        """The notes that the form makes equal, and those that it makes differ."""
        return Repeats(self.draft, self.plan)

    @cached_property
    def scope(self) -> Scope:
        """The notes as the rules see them."""
        sections = self.section_notes()
        keys = list(self.facts.keys)
        for section, notes in zip(self.draft.sections, sections, strict=False):
            # An upbeat is in its section's key, though the bar that it stands in is not yet.
            first_bar = self.draft.bars[section.bars.start]
            for note in range(notes.start, self._first_note_from(first_bar.offset)):
                keys[note] = first_bar.key or keys[note]
        return Scope(self.draft, keys, self.facts.gamut, sections, self.repeats.variations)

    def section_notes(self) -> list[range]:
        """Return the notes of each section. A pickup counts with the first."""
        draft = self.draft
        if self.plan.sections:
            starts = [section.offset for section in self.plan.sections]
        elif draft.sections:
            # Rival rhythms for a gap are tried under a plan with no sections, but the rules of
            # the draft's sections still hold.
            starts = [draft.bars[section.bars.start].offset for section in draft.sections]
        else:
            return []
        edges = [0, *map(self._first_note_from, starts[1:]), len(draft.slots)]
        return [range(first, stop) for first, stop in pairwise(edges)]

    def problem(self, effort: int = limits.SEARCH_EFFORT) -> Problem:
        """Return the constraint problem of the pitches. `effort` bounds its exhaustive search.

        Raises DeadEndError if it plainly has no solution, or ImpossibleError for a `rhythm` that
        breaks the form.
        """
        mismatch = self.repeats.first_rhythm_mismatch()
        if mismatch is not None:
            bar = self.draft.bars[bar_index(self.draft.bars, mismatch)]
            raise impossible(self.draft, ["form", "rhythm"], bar.number)
        return Problem(self.scope, self.given, self.repeats.copies, effort)

    def seeded(self) -> Sketch:
        """Return the sketch with each `seed` laid on the first notes of the piece or its section.

        Raises InputError if a seed does not fit, or if the melody has too many notes.
        """
        draft = self.draft
        slots = list(draft.slots)
        if len(slots) > limits.TONES:
            raise InputError(
                f"the melody would have {len(slots):,} notes; {limits.TONES:,} is the limit",
                "Make it shorter, or work on it in parts.",
                draft.places.get("bars", Place(draft.source)),
            )
        _lay_seed(slots, draft.seed, range(len(slots)), draft.places.get("seed"))
        if any(section.seed for section in draft.sections):
            for section, notes in zip(draft.sections, self.section_notes(), strict=True):
                _lay_seed(slots, section.seed, notes, section.places.get("seed"))
        return Sketch(replace(draft, slots=tuple(slots), seed=()), self.plan, self.models)

    def _first_note_from(self, time: Fraction) -> int:
        return bisect_left(self.draft.slots, time, key=lambda slot: slot.offset)


def _lay_seed(slots: list[Slot], seed: Sequence[Pitch], notes: range, place: Place | None) -> None:
    """Give the first of `notes` the seed's pitches, in place. Errors point at `place`."""
    if len(seed) > len(notes):
        raise InputError(
            f"the seed has {len(seed)} tones, but there is room for {len(notes)}",
            "Shorten the seed, or ask for more bars or tones.",
            place,
        )
    for number, (note, pitch) in enumerate(zip(notes, seed, strict=False), 1):
        written = slots[note].pitch
        if written is not None and written.midi != pitch.midi:
            raise InputError(
                f"tone {number} of the seed is {pitch.name}, but the melody has {written.name}",
                "Make them agree, or remove the seed.",
                place,
            )
        slots[note] = replace(slots[note], pitch=written or pitch)
