"""Records which notes and rests of a composed melody a spec's `melody` statement writes out.

A spec is the parsed text of a `.flow` file, and a take is one of the melodies that it can give. The
melody is cut into fragments, at bar lines and at the edges of tuplets. A fragment is written or
left open, and a written note may have its pitch written or only its rhythm. What is written stays
the same in every take, so a bar is kept by writing it in full.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from flowscore.language.draft.build import melody_items
from flowscore.language.parse.notes import Item
from flowscore.language.spec import Spec
from flowscore.music.piece import Piece, Tuplet, bar_index
from flowscore.notation.rhythm import notate

NOT_KEPT = "# not kept"
"""Ends the line of a bar that is written only so that it stays as it is until the next take."""


class Fragment(NamedTuple):
    """As much of a note or a silence as lies in one bar, and on one side of a tuplet's bracket."""

    bar: int
    """An index into the melody's bars."""
    offset: Fraction
    end: Fraction
    note: int | None
    """An index into the melody's notes; None for a silence."""
    tuplet: Tuplet | None


@dataclass(frozen=True)
class Transcript:
    """A melody, with how much of it is written. Methods that change it return a new one."""

    melody: Piece
    fragments: tuple[Fragment, ...]
    written: frozenset[Fragment]
    """The fragments whose rhythm is written. The others are left open, as `...`."""
    pitched: frozenset[int]
    """The notes whose pitch is written. Other written notes are `?`."""
    temporary: frozenset[int] = frozenset()
    """The indices of the bars that are written, but marked as not kept."""

    @classmethod
    def whole(cls, melody: Piece) -> Transcript:
        """Return the transcript that writes every rhythm and pitch of a melody."""
        fragments = tuple(_fragments(melody))
        return cls(melody, fragments, frozenset(fragments), frozenset(range(len(melody.notes))))

    @classmethod
    def of(cls, spec: Spec, melody: Piece) -> Transcript:
        """Return the transcript of what a spec writes, for a melody composed from that spec."""
        fragments = tuple(_fragments(melody))
        by_bar = {bar: list(row) for bar, row in groupby(fragments, lambda fragment: fragment.bar)}
        written, pitched, temporary = set(), set(), set()
        for offset, item in timed_items(spec):
            end = offset + item.duration
            first_bar, last_bar = bar_index(melody.bars, offset), bar_index(melody.bars, end)
            if NOT_KEPT in item.word.place.text:  # The whole line that the item is typed on.
                temporary.add(first_bar)
            for bar in range(first_bar, last_bar + 1):
                for fragment in by_bar[bar]:
                    overlaps = offset < fragment.end and fragment.offset < end
                    if item.kind != "open" and overlaps:
                        written.add(fragment)
                        if item.pitch and fragment.note is not None:
                            pitched.add(fragment.note)
        bare = cls(
            melody,
            fragments,
            written=frozenset(),
            pitched=frozenset(pitched),
            temporary=frozenset(temporary),
        )
        return bare.with_rhythm_written(written)

    @property
    def kept(self) -> set[int]:
        """The indices of the bars that leave nothing open, now or in the next take."""
        unsettled = (
            fragment.bar
            for fragment in self.fragments
            if fragment not in self.written
            or not (fragment.note is None or fragment.note in self.pitched)
        )
        return set(range(len(self.melody.bars))).difference(unsettled, self.temporary)

    def with_rhythm_written(self, fragments: Collection[Fragment]) -> Transcript:
        """Write the rhythm of these fragments too. A note or a tuplet is only written whole."""
        written = self.written.union(fragments)
        while True:
            notes = {fragment.note for fragment in written} - {None}
            tuplets = {fragment.tuplet for fragment in written} - {None}
            attached = {
                fragment
                for fragment in self.fragments
                if fragment.note in notes or fragment.tuplet in tuplets
            }
            if attached <= written:
                return replace(self, written=written)
            written |= attached

    def with_bars_kept(self, bars: Collection[int]) -> Transcript:
        """Write the bars at these indexes in full. A note tied into or out of one is kept whole."""
        fragments = [fragment for fragment in self.fragments if fragment.bar in bars]
        notes = {fragment.note for fragment in fragments if fragment.note is not None}
        return replace(self, pitched=self.pitched | notes).with_rhythm_written(fragments)

    def with_bars_opened(self, bars: Collection[int]) -> Transcript:
        """Open the bars at these indexes, and the notes that are tied into or out of them."""
        notes = {fragment.note for fragment in self.fragments if fragment.bar in bars} - {None}
        left = [
            fragment
            for fragment in self.written
            if fragment.bar not in bars and fragment.note not in notes
        ]
        bare = replace(self, written=frozenset(), pitched=self.pitched - notes)
        return replace(bare, temporary=self.temporary.difference(bars)).with_rhythm_written(left)


def timed_items(spec: Spec) -> Iterator[tuple[Fraction, Item]]:
    """Yield the offset and the item of each note, rest or open stretch in a spec's `melody`."""
    offset = Fraction(0)
    for item in melody_items(spec):
        yield offset, item
        offset += item.duration


def _fragments(melody: Piece) -> Iterator[Fragment]:
    """Cut a melody, rests included, into fragments in time order."""
    for bar, row in enumerate(notate(melody.bars, melody.notes, melody.tuplets)):
        for (note, tuplet), group in groupby(row, lambda head: (head.note, head.tuplet)):
            heads = list(group)
            yield Fragment(bar, heads[0].offset, heads[-1].end, note, tuplet)
