"""Words under the notes: hyphens, extender lines and the slurs over melismas."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flowscore.music.piece import Note, Piece, repeat_edges
from flowscore.music.words import MELISMA
from flowscore.notation.written import Written


@dataclass(frozen=True)
class PrintedSyllable:
    text: str
    follows_hyphen: bool
    hyphen: bool
    extender: bool
    """It ends a word, and is held over the next note."""


@dataclass(frozen=True)
class Underlay:
    """What one note has for its words."""

    verses: tuple[PrintedSyllable | None, ...] = ()
    held: tuple[bool, ...] = ()
    """By verse: whether the syllable before goes on over this note."""
    starts_slur: bool = False
    stops_slur: bool = False
    slurred: bool = False
    """A slur reaches it from the note before."""

    def on(self, head: Written) -> Underlay:
        """A tied note has its syllable on the first head, and ends a slur on the last."""
        if head.tied_from:
            return Underlay(stops_slur=self.stops_slur and not head.tied_to, slurred=self.slurred)
        return replace(self, stops_slur=False) if head.tied_to else self


NO_WORDS = Underlay()


def underlay(piece: Piece) -> dict[int, Underlay]:
    """Return the words of a folded piece, by the index of the melody's note.

    Nothing is held over a rest, into a section or across a repeat sign.
    """
    edges = {section.offset for section in piece.sections} | repeat_edges(piece.bars)
    edges.update(bar.offset for bar in piece.bars if bar.signs.starts_ending)
    return underlay_of(piece.notes, edges, set(piece.phrase_starts))


def underlay_of(
    notes: Sequence[Note], edges: Collection[Fraction] = (), phrases: Collection[Fraction] = ()
) -> dict[int, Underlay]:
    # A hymn metre stands for words with empty syllables, and leaves nothing to print.
    sung = [note.lyric.verses if note.lyric else () for note in notes]
    count = max((len(verses) for verses in sung if any(s and s.text for s in verses)), default=0)
    joined = [
        bool(index and notes[index - 1].lyric)
        and notes[index - 1].end == note.offset
        and note.offset not in edges
        for index, note in enumerate(notes)
    ]
    slurred = [*(j and n.lyric == MELISMA for j, n in zip(joined, notes, strict=True)), False]
    syllables: list[list[PrintedSyllable | None]] = [[None] * count for _ in notes]
    held = [[False] * count for _ in notes]
    for verse in range(count):
        last: int | None = None
        is_open = False
        for index, (note, verses) in enumerate(zip(notes, sung, strict=True)):
            before = None if last is None else syllables[last][verse]
            if verse < len(verses) and (own := verses[verse]) and own.text:
                follows = bool(before and before.hyphen)
                syllables[index][verse] = PrintedSyllable(own.text, follows, own.hyphen, False)
                last, is_open = index, True
                continue
            waits = joined[index] and verse < len(verses) and note.offset not in phrases
            held[index][verse] = is_open = is_open and (slurred[index] or waits)
            if is_open and last is not None and before and not before.hyphen:
                syllables[last][verse] = replace(before, extender=True)
        if last is not None and (final := syllables[last][verse]):
            syllables[last][verse] = replace(final, hyphen=False)  # It would lead nowhere.
    return {
        index: Underlay(
            tuple(syllables[index]),
            tuple(held[index]),
            starts_slur=slurred[index + 1] and not slurred[index],
            stops_slur=slurred[index] and not slurred[index + 1],
            slurred=slurred[index],
        )
        for index, note in enumerate(notes)
        if note.lyric
    }
