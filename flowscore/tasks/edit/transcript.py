"""A melody, with a record of which of its notes and rests the `melody` statement writes out."""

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
    tuplet: Tuplet | None


@dataclass(frozen=True)
class Transcript:
    melody: Piece
    fragments: tuple[Fragment, ...]
    written: frozenset[Fragment]
    """The others are left open, as `...`."""
    pitched: frozenset[int]
    """The notes whose pitch is written. Other written notes are `?`."""
    temporary: frozenset[int] = frozenset()
    """The indices of the bars that are written, but marked as not kept."""

    @classmethod
    def whole(cls, melody: Piece) -> Transcript:
        fragments = tuple(_fragments(melody))
        return cls(melody, fragments, frozenset(fragments), frozenset(range(len(melody.notes))))

    @classmethod
    def of(cls, spec: Spec, melody: Piece) -> Transcript:
        """What the spec, from which the melody was composed, writes of it."""
        whole = cls.whole(melody)
        rows = {
            bar: list(row) for bar, row in groupby(whole.fragments, lambda fragment: fragment.bar)
        }
        written, pitched, temporary = set(), set(), set()
        for offset, item in timed_items(spec):
            end = offset + item.duration
            if NOT_KEPT in item.word.place.text:
                temporary.add(bar_index(melody.bars, offset))
            bars = range(bar_index(melody.bars, offset), bar_index(melody.bars, end) + 1)
            for fragment in (fragment for bar in bars for fragment in rows[bar]):
                if item.kind != "open" and offset < fragment.end and fragment.offset < end:
                    written.add(fragment)
                    if item.pitch and fragment.note is not None:
                        pitched.add(fragment.note)
        bare = cls(melody, whole.fragments, frozenset(), frozenset(pitched), frozenset(temporary))
        return bare.writing(written)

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

    def writing(self, fragments: Collection[Fragment]) -> Transcript:
        """With the rhythm of these written too, and of all that cannot be cut from them."""
        written = self.written.union(fragments)
        while True:
            wholes = {whole for each in written for whole in (each.note, each.tuplet)} - {None}
            joined = {f for f in self.fragments if f.note in wholes or f.tuplet in wholes}
            if joined <= written:
                return replace(self, written=written)
            written |= joined

    def keeping(self, bars: Collection[int]) -> Transcript:
        """With these bars written in full. A note tied over their bar lines is kept whole."""
        fragments = [fragment for fragment in self.fragments if fragment.bar in bars]
        notes = {fragment.note for fragment in fragments if fragment.note is not None}
        return replace(self, pitched=self.pitched | notes).writing(fragments)

    def releasing(self, bars: Collection[int]) -> Transcript:
        """With these bars open, and the notes that are tied into or out of them."""
        notes = {fragment.note for fragment in self.fragments if fragment.bar in bars} - {None}
        left = [p for p in self.written if p.bar not in bars and p.note not in notes]
        bare = replace(self, written=frozenset(), pitched=self.pitched - notes)
        return replace(bare, temporary=self.temporary.difference(bars)).writing(left)


def timed_items(spec: Spec) -> Iterator[tuple[Fraction, Item]]:
    """Each word of the `melody` statement, after its offset."""
    offset = Fraction(0)
    for item in melody_items(spec):
        yield offset, item
        offset += item.duration


def _fragments(melody: Piece) -> Iterator[Fragment]:
    for bar, row in enumerate(notate(melody.bars, melody.notes, melody.tuplets)):
        for (note, tuplet), group in groupby(row, lambda head: (head.note, head.tuplet)):
            heads = list(group)
            yield Fragment(bar, heads[0].offset, heads[-1].end, note, tuplet)
