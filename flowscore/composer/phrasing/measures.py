"""A draft's bars as a listener counts them, with what is already settled in each."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from flowscore.music.chord import Harmony
from flowscore.music.draft import Draft, Slot
from flowscore.music.key import Key
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar

EchoKind = Literal["exact", "sequence", "rhythm"]


@dataclass(frozen=True)
class Measure:
    """A bar, with the short bar that completes it if there is one. Times count from its start."""

    offset: Fraction
    length: Fraction
    metre: Metre
    key: Key | None
    notes: tuple[Slot, ...]
    gaps: tuple[tuple[Fraction, Fraction], ...]
    chords: tuple[tuple[Fraction, frozenset[int]], ...]
    is_held_into: bool
    """A note from an earlier bar is still sounding at its start."""

    @property
    def end(self) -> Fraction:
        return self.offset + self.length

    @property
    def is_silent(self) -> bool:
        return not (self.notes or self.gaps or self.is_held_into)

    @property
    def entry(self) -> Fraction:
        """When the melody comes in."""
        starts = [*(note.offset for note in self.notes), *(start for start, _ in self.gaps)]
        return min(starts, default=Fraction(0))

    def can_restate(self, source: Measure, wish: EchoKind) -> EchoKind | None:
        """The nearest thing to the wish that the metre, chords and given notes allow."""
        if self.metre != source.metre or not (self._allows(source) and source._allows(self)):
            return None
        given = {note.offset: note.pitch.midi for note in source.notes if note.pitch}
        moves = [
            note.pitch.midi - given[note.offset]
            for note in self.notes
            if note.pitch and note.offset in given
        ]
        if wish == "rhythm" or any(moves) or (moves and wish == "sequence"):
            return "rhythm"
        if (self.chords, self.key) != (source.chords, source.key):
            return "rhythm" if moves else "sequence"
        # Moving a figure by step over an unchanged chord would take it off the chord.
        return "rhythm" if wish == "sequence" and self.chords else wish

    def _allows(self, other: Measure) -> bool:
        """Whether the other's notes are here too, or fall where the rhythm is open."""
        if self.is_silent or (other.is_held_into and not self.is_held_into):
            return False
        if self.gaps and 2 * other.entry >= other.length > 2 * self.entry:
            return False
        onsets = {note.offset for note in self.notes}
        return all(
            note.offset in onsets or any(start <= note.offset < end for start, end in self.gaps)
            for note in other.notes
            if note.offset < self.length
        )


def pickup_of(bars: Sequence[Bar]) -> Fraction:
    return bars[0].length if bars[0].lead and len(bars) > 1 else Fraction(0)


def measures_of(draft: Draft) -> list[Measure]:
    """The measures after any pickup."""
    body = draft.bars[1:] if pickup_of(draft.bars) else draft.bars
    heads = [body[0], *(bar for bar in body[1:] if not bar.lead)]
    ends = [*(bar.offset for bar in heads[1:]), body[-1].end]
    onsets = [slot.offset for slot in draft.slots]
    openings = [gap.offset for gap in draft.gaps]
    measures = []
    for bar, end in zip(heads, ends, strict=True):
        start = bar.offset
        first = bisect_left(onsets, start)
        slots = draft.slots[first : bisect_left(onsets, end)]
        gaps = draft.gaps[bisect_left(openings, start) : bisect_left(openings, end)]
        measures.append(
            Measure(
                start,
                end - start,
                bar.metre,
                bar.key,
                tuple(Slot(slot.offset - start, slot.duration, slot.pitch) for slot in slots),
                tuple((gap.offset - start, gap.end - start) for gap in gaps),
                _chords(draft.harmony, start, end),
                is_held_into=first > 0 and draft.slots[first - 1].end > start,
            )
        )
    return measures


def _chords(
    harmony: Sequence[Harmony], start: Fraction, end: Fraction
) -> tuple[tuple[Fraction, frozenset[int]], ...]:
    first = max(0, bisect_right(harmony, start, key=lambda change: change.offset) - 1)
    last = bisect_left(harmony, end, key=lambda change: change.offset)
    return tuple(
        (max(change.offset, start) - start, frozenset(note.semitone for note in change.members))
        for change in harmony[first:last]
        if change.members
    )
