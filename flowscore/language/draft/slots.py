"""Turns a row of notes, rests and open stretches into a draft's slots, gaps and tuplets.

A slot is a note whose rhythm is fixed, though its pitch may be open. Tied notes make one slot. A
gap is a stretch within one bar whose rhythm is left to the composer. A draft is the piece as the
composer receives it, and what is open in it is still to be composed.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

from flowscore import limits
from flowscore.language.draft.bars import Grid
from flowscore.language.parse.notes import Item
from flowscore.language.tokens import Word
from flowscore.music.draft import Gap, Slot
from flowscore.music.piece import Tuplet

_MOST_ITEMS = 2 * limits.TONES
"""The limit on notes, their tied continuations and rests together."""


@dataclass
class Layout:
    """The slots, gaps and tuplets of items that are laid end to end, from the offset `now`."""

    grid: Grid
    """Where the bar lines fall."""
    now: Fraction = Fraction(0)
    slots: list[Slot] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    tuplets: list[Tuplet] = field(default_factory=list)
    tie: Word | None = None
    """A tie that waits for its second note."""

    def lay(self, items: Iterable[Item], tones: int | None = None) -> Layout:
        """Add the items, and return this layout. Stop early once it has `tones` notes."""
        for count, item in enumerate(items):
            if len(self.slots) == tones and not self.tie:
                break
            if count > _MOST_ITEMS or len(self.slots) > limits.TONES:
                message = f"the piece would have more than the limit of {limits.TONES:,} notes"
                raise item.word.fault(message, "Ask for fewer bars, or for longer notes.")
            self._add(item)
        if self.tie:
            cure = "Take out the tie, or add the note that it holds on to."
            raise self.tie.fault("this tie leads nowhere: it is on the last note", cure)
        return self

    def _add(self, item: Item) -> None:
        if item.tuplet and item.tuplet.offset == 0:  # The first item of its tuplet.
            if self.now + item.tuplet.length > self.grid.next_bar_line(self.now):
                cure = "Move it, or write one tuplet on each side with a tie between them."
                raise item.word.fault("this tuplet would cross a bar line", cure)
            self.tuplets.append(replace(item.tuplet, offset=self.now))
        if item.kind == "open":
            self._open(self.now, self.now + item.duration)
        elif self.tie:
            self._hold(item, self.tie)
        elif item.kind == "note":
            self.slots.append(Slot(self.now, item.duration, item.pitch))
        self.now += item.duration
        self.tie = item.tie

    def _hold(self, item: Item, tie: Word) -> None:
        """Lengthen the last slot by the item that it is tied to."""
        held = self.slots[-1]
        if item.kind == "rest":
            raise tie.fault("this tie leads to a rest", "Take out the tie, or the rest.")
        if held.pitch and item.pitch and held.pitch.midi != item.pitch.midi:
            message = (
                f"this tie joins two different pitches, {held.pitch.name} and {item.pitch.name}"
            )
            raise tie.fault(message, "A tie holds one pitch. Take it out, or repeat the pitch.")
        self.slots[-1] = Slot(held.offset, held.duration + item.duration, held.pitch or item.pitch)

    def _open(self, start: Fraction, end: Fraction) -> None:
        """Leave a stretch open, as one gap a bar. A note tied into it holds to the next beat."""
        if self.tie:
            metre = self.grid.metre_at(start)
            position = start + metre.length - self.grid.next_bar_line(start)
            next_beat = next(at for at in (*metre.beat_starts, metre.length) if at > position)
            start = min(end, start + next_beat - position)
            held = self.slots[-1]
            self.slots[-1] = replace(held, duration=start - held.offset)
        while start < end:
            stop = min(end, self.grid.next_bar_line(start))
            self.gaps.append(Gap(start, stop - start))
            start = stop


def untied_at_the_end(items: Iterable[Item]) -> Iterator[Item]:
    """Yield the items with no tie on the last, for a pattern that breaks off there."""
    previous = None
    for item in items:
        if previous:
            yield previous
        previous = item
    if previous:
        yield replace(previous, tie=None)
