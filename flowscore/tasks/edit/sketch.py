"""A melody, with a record of which of its notes and rests the `melody` statement writes out."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from flowscore.language.layout import Material
from flowscore.language.notes import Item
from flowscore.language.spec import Spec
from flowscore.music.notation import notate
from flowscore.music.piece import Piece, Tuplet, bar_index


class Fragment(NamedTuple):
    """As much of a note or a silence as lies in one bar, and on one side of a tuplet's bracket."""

    bar: int
    """An index into the melody's bars."""
    offset: Fraction
    end: Fraction
    note: int | None
    tuplet: Tuplet | None


@dataclass(frozen=True)
class Sketch:
    melody: Piece
    pieces: tuple[Fragment, ...]
    written: frozenset[Fragment]
    """The others are left open, as `...`."""
    pitched: frozenset[int]
    """The notes whose pitch is written. Other written notes are `?`."""

    @classmethod
    def whole(cls, melody: Piece) -> Sketch:
        pieces = tuple(_pieces(melody))
        return cls(melody, pieces, frozenset(pieces), frozenset(range(len(melody.notes))))

    @classmethod
    def of(cls, spec: Spec, melody: Piece) -> Sketch:
        """What the spec, from which the melody was composed, writes of it."""
        whole = cls.whole(melody)
        rows = {bar: list(row) for bar, row in groupby(whole.pieces, lambda piece: piece.bar)}
        written, pitched = set(), set()
        for offset, item in timed_items(spec):
            end = offset + item.duration
            bars = range(bar_index(melody.bars, offset), bar_index(melody.bars, end) + 1)
            for piece in (piece for bar in bars for piece in rows[bar]):
                if item.kind != "open" and offset < piece.end and piece.offset < end:
                    written.add(piece)
                    if item.pitch and piece.note is not None:
                        pitched.add(piece.note)
        return replace(whole, written=frozenset(), pitched=frozenset(pitched)).writing(written)

    @property
    def kept(self) -> set[int]:
        """The indices of the bars that leave nothing open."""
        loose = (
            piece.bar
            for piece in self.pieces
            if piece not in self.written or not (piece.note is None or piece.note in self.pitched)
        )
        return set(range(len(self.melody.bars))).difference(loose)

    def writing(self, pieces: Collection[Fragment]) -> Sketch:
        """With the rhythm of these pieces written too, and of all that cannot be cut from them."""
        written = self.written.union(pieces)
        while True:
            bonds = {bond for piece in written for bond in (piece.note, piece.tuplet)} - {None}
            bound = {p for p in self.pieces if p.note in bonds or p.tuplet in bonds}
            if bound <= written:
                return replace(self, written=written)
            written |= bound

    def keeping(self, bars: Collection[int]) -> Sketch:
        """With these bars written in full. A note tied over their bar lines is kept whole."""
        pieces = [piece for piece in self.pieces if piece.bar in bars]
        notes = {piece.note for piece in pieces if piece.note is not None}
        return replace(self, pitched=self.pitched | notes).writing(pieces)

    def releasing(self, bars: Collection[int]) -> Sketch:
        """With these bars open, and the notes that are tied into or out of them."""
        notes = {piece.note for piece in self.pieces if piece.bar in bars} - {None}
        left = [p for p in self.written if p.bar not in bars and p.note not in notes]
        return replace(self, written=frozenset(), pitched=self.pitched - notes).writing(left)


def timed_items(spec: Spec) -> Iterator[tuple[Fraction, Item]]:
    """Each word of the `melody` statement, after its offset."""
    offset = Fraction(0)
    for item in Material(spec).given:
        yield offset, item
        offset += item.duration


def _pieces(melody: Piece) -> Iterator[Fragment]:
    for bar, row in enumerate(notate(melody.bars, melody.notes, melody.tuplets)):
        for (note, tuplet), group in groupby(row, lambda head: (head.note, head.tuplet)):
            heads = list(group)
            yield Fragment(bar, heads[0].offset, heads[-1].end, note, tuplet)
