"""Keeps new bars of a completed score from one take to the next.

A score's rules cannot hold a `melody`, so the kept notes are laid into its draft.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flowscore.music.draft import Draft, Gap, Slot
from flowscore.music.piece import Note, Piece, bar_index
from flowscore.music.words import MELISMA
from flowscore.tasks.edit.melody_text import unbent
from flowscore.tasks.edit.tones import parse_pitch, with_pitch


@dataclass(frozen=True)
class KeptInScore:
    melody: Piece
    """The take that the notes come from."""
    bars: frozenset[int]
    """By their printed numbers."""
    is_whole: bool = False
    """After a tone is changed, the other bars stay too, until the next take."""

    def with_tone(self, at: int, pitch: str) -> KeptInScore:
        bars = self.bars | {self.melody.notes[at].bar}
        return KeptInScore(with_pitch(self.melody, [at], parse_pitch(pitch)), bars, is_whole=True)

    def laid_into(self, draft: Draft) -> Draft:
        """Only where the draft is still open: the score may have changed since."""
        bars = {
            index
            for index, (old, new) in enumerate(zip(self.melody.bars, draft.bars, strict=False))
            if (old.offset, old.length) == (new.offset, new.length)
            and (self.is_whole or new.number in self.bars)
        }
        notes = {
            note.offset: note
            for note in unbent(self.melody).notes
            if bars.intersection(_bars_under(note, draft))
        }
        slots = [_filled(slot, notes.get(slot.offset)) for slot in draft.slots]
        added = [note for note in notes.values() if _lies_in(note, draft.gaps)]
        slots += [Slot(note.offset, note.duration, note.pitch, note.lyric) for note in added]
        gaps = [gap for gap in draft.gaps if bar_index(draft.bars, gap.offset) not in bars]
        tuplets = [
            tuplet
            for tuplet in self.melody.tuplets
            if bar_index(draft.bars, tuplet.offset) in bars and tuplet not in draft.tuplets
        ]
        has_words = any(gap.lyrics for gap in draft.gaps)
        return replace(
            draft,
            slots=tuple(sorted(slots, key=lambda slot: slot.offset)),
            gaps=tuple(self._with_words(gap) if has_words else gap for gap in _less(gaps, added)),
            tuplets=tuple(sorted([*draft.tuplets, *tuplets], key=lambda tuplet: tuplet.offset)),
        )

    def _with_words(self, gap: Gap) -> Gap:
        """Words may have run on from one gap to the next, so each takes those that it had."""
        sung = (note.lyric for note in self.melody.notes if gap.offset <= note.offset < gap.end)
        return replace(gap, lyrics=tuple(lyric for lyric in sung if lyric and lyric != MELISMA))


def _bars_under(note: Note, draft: Draft) -> range:
    stop = bisect_left(draft.bars, note.end, key=lambda bar: bar.offset)
    return range(bar_index(draft.bars, note.offset), stop)


def _filled(slot: Slot, note: Note | None) -> Slot:
    return replace(slot, pitch=note.pitch) if note and not slot.pitch else slot


def _lies_in(note: Note, gaps: Sequence[Gap]) -> bool:
    reached: Fraction = note.offset
    for gap in gaps[bisect_right(gaps, note.offset, key=lambda gap: gap.end) :]:
        if gap.offset > reached or reached >= note.end:
            break
        reached = gap.end
    return reached >= note.end


def _less(gaps: Sequence[Gap], notes: Collection[Note]) -> Iterator[Gap]:
    """Without the time of notes that are tied in from a kept bar, or out to one."""
    for gap in gaps:
        start = max([gap.offset, *(note.end for note in notes if note.offset <= gap.offset)])
        end = min([gap.end, *(note.offset for note in notes if note.offset > gap.offset)])
        if start < end:
            yield replace(gap, offset=start, length=end - start)
