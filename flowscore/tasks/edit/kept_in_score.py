"""Keeps new bars of a completed score from one take to the next.

A take is one numbered version of the new notes. A spec (the text of a `.flow` file) keeps bars by
writing them in its `melody` statement, but the rules for a score cannot have one. So the kept notes
are laid into the score's draft, which the composer is given to finish, as if the user had written
them. In a draft, a slot is a note whose rhythm is settled, and a gap is a stretch whose rhythm is
open too.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flowscore.music.draft import Draft, Gap, Slot
from flowscore.music.lyrics import MELISMA
from flowscore.music.piece import Note, Piece, bar_index
from flowscore.tasks.edit.melody_text import without_intonation
from flowscore.tasks.edit.tones import parse_pitch, with_pitch


@dataclass(frozen=True)
class KeptInScore:
    """A take of a score's melody, and which of its bars to keep."""

    melody: Piece
    """The take that the notes come from."""
    bars: frozenset[int]
    """By their printed numbers."""
    is_whole: bool = False
    """Whether every bar stays, and not just `bars`: from a change of tone until the next take."""

    def with_tone(self, at: int, pitch: str) -> KeptInScore:
        """Change the note at an index to a pitch such as "F#4", and keep its bar."""
        bars = self.bars | {self.melody.notes[at].bar}
        return KeptInScore(with_pitch(self.melody, [at], parse_pitch(pitch)), bars, is_whole=True)

    def laid_into(self, draft: Draft) -> Draft:
        """Return the draft with the kept notes given.

        The score may have changed since the take, so notes go only where the draft is still open,
        and only into bars that have the same place and length as before.
        """
        kept_indexes = {
            index
            for index, (old, new) in enumerate(zip(self.melody.bars, draft.bars, strict=False))
            if (old.offset, old.length) == (new.offset, new.length)
            and (self.is_whole or new.number in self.bars)
        }
        notes = {
            note.offset: note
            for note in without_intonation(self.melody).notes
            if kept_indexes.intersection(_bars_under(note, draft))
        }
        slots = [_with_pitch_of(slot, notes.get(slot.offset)) for slot in draft.slots]
        added = [note for note in notes.values() if _lies_in(note, draft.gaps)]
        slots += [Slot(note.offset, note.duration, note.pitch, note.lyric) for note in added]
        gaps = [gap for gap in draft.gaps if bar_index(draft.bars, gap.offset) not in kept_indexes]
        tuplets = [
            tuplet
            for tuplet in self.melody.tuplets
            if bar_index(draft.bars, tuplet.offset) in kept_indexes and tuplet not in draft.tuplets
        ]
        gaps = list(_without_time_of(gaps, added))
        if any(gap.lyrics for gap in draft.gaps):
            gaps = [self._with_words(gap) for gap in gaps]
        return replace(
            draft,
            slots=tuple(sorted(slots, key=lambda slot: slot.offset)),
            gaps=tuple(gaps),
            tuplets=tuple(sorted([*draft.tuplets, *tuplets], key=lambda tuplet: tuplet.offset)),
        )

    def _with_words(self, gap: Gap) -> Gap:
        """Give a gap the words that the take sang in it, some perhaps from an earlier gap."""
        sung = (note.lyric for note in self.melody.notes if gap.offset <= note.offset < gap.end)
        return replace(gap, lyrics=tuple(lyric for lyric in sung if lyric and lyric != MELISMA))


def _bars_under(note: Note, draft: Draft) -> range:
    """Return the indexes of the bars in which a note sounds."""
    stop = bisect_left(draft.bars, note.end, key=lambda bar: bar.offset)
    return range(bar_index(draft.bars, note.offset), stop)


def _with_pitch_of(slot: Slot, note: Note | None) -> Slot:
    """Give an open slot the pitch of the kept note that starts with it, if there is one."""
    return replace(slot, pitch=note.pitch) if note and not slot.pitch else slot


def _lies_in(note: Note, gaps: Sequence[Gap]) -> bool:
    """Return whether gaps cover the whole of a note, with no break between them."""
    reached: Fraction = note.offset
    for gap in gaps[bisect_right(gaps, note.offset, key=lambda gap: gap.end) :]:
        if gap.offset > reached or reached >= note.end:
            break
        reached = gap.end
    return reached >= note.end


def _without_time_of(gaps: Sequence[Gap], notes: Collection[Note]) -> Iterator[Gap]:
    """Yield the gaps, less the time of notes that are tied in from a kept bar, or out to one."""
    for gap in gaps:
        start = max([gap.offset, *(note.end for note in notes if note.offset <= gap.offset)])
        end = min([gap.end, *(note.offset for note in notes if note.offset > gap.offset)])
        if start < end:
            yield replace(gap, offset=start, length=end - start)
