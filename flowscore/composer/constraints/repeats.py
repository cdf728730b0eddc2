"""The form's demands, note by note: which notes are copies, and which closes must differ."""

from __future__ import annotations

from bisect import bisect_left
from fractions import Fraction

from flowscore.music.draft import Draft
from flowscore.music.plan import Plan, Restatement

Pairs = list[tuple[int, int]]
"""Each note, with the note in its place in the source."""


class Repeats:
    def __init__(self, draft: Draft, plan: Plan) -> None:
        self._draft, self._plan = draft, plan
        self._offsets = [slot.offset for slot in draft.slots] if plan.repeats else []
        self.copies = self._copies([pair for span in plan.repeats for pair in self._pairs(span)])
        """Open notes that the form makes equal to another, with that one."""
        self.variations = [
            pairs
            for span in plan.variations
            if (pairs := self._pairs(span)) and not self._unmatched(span)
        ]
        """The closes of primes that only pitch can vary."""

    def out_of_step(self) -> Fraction | None:
        """Where a `rhythm` pattern would break the form unnoticed."""
        draft = self._draft
        # Given notes may depart from the form, and `tones` may cut the last section short.
        if "rhythm" not in draft.places or "melody" in draft.places or draft.marks_sections:
            return None
        end = draft.slots[-1].offset if "tones" in draft.places else draft.bars[-1].end
        first = draft.bars[0].end if draft.bars[0].lead else 0
        times = (
            span.start + time
            for span in self._plan.repeats
            for time in self._unmatched(span)
            if span.source + time >= first
        )
        return next((time for time in times if time <= end), None)

    def _pairs(self, span: Restatement) -> Pairs:
        ours, theirs = (self._sounding(start, span.length) for start in (span.start, span.source))
        return [(n, theirs[time]) for time, n in ours.items() if theirs.get(time, n) != n]

    def _unmatched(self, span: Restatement) -> list[Fraction]:
        """The times in a span at which it or its source starts a note, but not both."""
        ours, theirs = (self._sounding(start, span.length) for start in (span.start, span.source))
        return sorted(ours.keys() ^ theirs.keys())

    def _sounding(self, start: Fraction, length: Fraction) -> dict[Fraction, int]:
        """The notes of a span by their time in it. One that is tied into it counts as its first."""
        notes = range(bisect_left(self._offsets, start), bisect_left(self._offsets, start + length))
        is_held = notes.start > 0 and self._draft.slots[notes.start - 1].end > start
        held = {Fraction(0): notes.start - 1} if is_held else {}
        return held | {self._offsets[note] - start: note for note in notes}

    def _copies(self, pairs: Pairs) -> dict[int, int]:
        """A given note is the original of its equals; where two are given, the first."""
        slots = self._draft.slots
        first: dict[int, int] = {}
        for note, source in sorted(pairs):
            first[note] = first.setdefault(source, source)
        given = {first[note]: note for note in sorted(first, reverse=True) if slots[note].pitch}
        originals = {note: given.get(root, root) for note, root in first.items()}
        return {
            n: original for n, original in originals.items() if n != original and not slots[n].pitch
        }
