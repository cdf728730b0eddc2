"""Turns the form's demands on spans of time into demands on notes.

A plan says that one span restates an earlier one, its *source*. Once there is a rhythm, the notes
of the two can be paired. In a repeat, paired notes have the same tone. In the close of a primed
section such as A', at least one pair must differ, unless the rhythms differ already.

A *note* is an index into the draft's *slots*, the notes whose rhythm is settled. One is *given* if
its slot has a pitch, and otherwise *open*. Times are in quarter notes.
"""

from __future__ import annotations

from bisect import bisect_left
from fractions import Fraction

from flowscore.music.draft import Draft
from flowscore.music.plan import Plan, Restatement

Pairs = list[tuple[int, int]]
"""Notes of a span, each with the note that stands in its place in the source."""


class Repeats:
    """Which notes of a draft are copies of others, and which closes must differ."""

    def __init__(self, draft: Draft, plan: Plan) -> None:
        self._draft = draft
        self._plan = plan
        self._offsets = [slot.offset for slot in draft.slots] if plan.repeats else []
        self.copies = self._copies([pair for span in plan.repeats for pair in self._pairs(span)])
        """Maps each open note that the form makes equal to another to that one, its original."""
        self.variations: list[Pairs] = []
        """The closes of primes that have their source's rhythm, so that only pitch can vary."""
        for span in plan.variations:
            pairs = self._pairs(span)
            if pairs and not self._unmatched_onsets(span):
                self.variations.append(pairs)

    def first_rhythm_mismatch(self) -> Fraction | None:
        """Return a time at which a stated `rhythm` makes a repeat differ from its source."""
        draft = self._draft
        # `places` has the keywords that the user stated. Given notes may depart from the form.
        if "rhythm" not in draft.places or "melody" in draft.places or draft.marks_sections:
            return None
        # A count of notes, stated by `tones`, may cut the last section short.
        end = draft.slots[-1].offset if "tones" in draft.places else draft.bars[-1].end
        has_pickup = draft.bars[0].lead != 0
        first_downbeat = draft.bars[0].end if has_pickup else 0
        for span in self._plan.repeats:
            for time in self._unmatched_onsets(span):
                if span.source + time >= first_downbeat and span.start + time <= end:
                    return span.start + time
        return None

    def _pairs(self, span: Restatement) -> Pairs:
        """Pair the notes that start at the same time into a span and into its source."""
        notes = self._notes_by_time(span.start, span.length)
        sources = self._notes_by_time(span.source, span.length)
        return [
            (note, sources[time])
            for time, note in notes.items()
            if time in sources and sources[time] != note
        ]

    def _unmatched_onsets(self, span: Restatement) -> list[Fraction]:
        """Return the times into a span at which it or its source starts a note, but not both."""
        notes = self._notes_by_time(span.start, span.length)
        sources = self._notes_by_time(span.source, span.length)
        return sorted(notes.keys() ^ sources.keys())

    def _notes_by_time(self, start: Fraction, length: Fraction) -> dict[Fraction, int]:
        """Return the notes of a span by their time into it. One tied into it counts as at 0."""
        notes = range(bisect_left(self._offsets, start), bisect_left(self._offsets, start + length))
        is_tied_in = notes.start > 0 and self._draft.slots[notes.start - 1].end > start
        tied = {Fraction(0): notes.start - 1} if is_tied_in else {}
        return tied | {self._offsets[note] - start: note for note in notes}

    def _copies(self, pairs: Pairs) -> dict[int, int]:
        """Map each open note among the pairs to its original, if that is another note.

        Of a group of equal notes, the original is the first that is given, or else the first.
        """
        slots = self._draft.slots
        # Each note's group is known by its first note.
        first_of: dict[int, int] = {}
        for note, source in sorted(pairs):
            first_of[note] = first_of.setdefault(source, source)
        # Going backwards leaves each group with its earliest given note.
        given_for = {
            first_of[note]: note for note in sorted(first_of, reverse=True) if slots[note].pitch
        }
        copies = {}
        for note, first in first_of.items():
            original = given_for.get(first, first)
            if note != original and not slots[note].pitch:
                copies[note] = original
        return copies
