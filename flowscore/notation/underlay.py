"""Lays out the words under the notes: hyphens, extender lines and the slurs over melismas.

A melisma is one syllable sung over several notes, which are slurred. Hyphens join the syllables of
a word, and an extender line follows a word's last syllable for as long as it is held.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flowscore.music.lyrics import MELISMA
from flowscore.music.piece import Note, Piece, repeat_edges
from flowscore.notation.written import Written


@dataclass(frozen=True)
class PrintedSyllable:
    """A syllable with the hyphens and the extender line around it."""

    text: str
    follows_hyphen: bool
    hyphen: bool
    extender: bool
    """Whether it ends a word, and is held over the next note."""


@dataclass(frozen=True)
class Underlay:
    """What is printed at one note for its words: a syllable or None for each verse, and slurs."""

    verses: tuple[PrintedSyllable | None, ...] = ()
    held: tuple[bool, ...] = ()
    """By verse: whether the syllable before goes on over this note."""
    starts_slur: bool = False
    stops_slur: bool = False
    slurred: bool = False
    """Whether a slur reaches it from the note before."""

    def on(self, head: Written) -> Underlay:
        """Return the part of this underlay that goes on one of the note's tied heads.

        The first head has the syllables and starts any slur, and the last ends any slur.
        """
        if head.tied_from:
            return Underlay(stops_slur=self.stops_slur and not head.tied_to, slurred=self.slurred)
        return replace(self, stops_slur=False) if head.tied_to else self


NO_WORDS = Underlay()


def underlay(piece: Piece) -> dict[int, Underlay]:
    """Return the words of a piece, by the index of the melody's note.

    The piece is folded: a repeated passage stands in it once, between its signs.
    Nothing is held over a rest, into a section or across a repeat sign.
    """
    edges = {section.offset for section in piece.sections} | repeat_edges(piece.bars)
    edges.update(bar.offset for bar in piece.bars if bar.signs.starts_ending)
    return underlay_of(piece.notes, edges, set(piece.phrase_starts))


def underlay_of(
    notes: Sequence[Note], edges: Collection[Fraction] = (), phrases: Collection[Fraction] = ()
) -> dict[int, Underlay]:
    """Return the underlay of each note that has a lyric, by the note's index.

    No syllable is held into a note that starts at one of `edges`. `phrases` are the offsets at
    which phrases start. A syllable is held into a new phrase only by a melisma.
    """
    # A tune that is composed to a count of syllables has empty ones, and those print nothing.
    printed = (
        note.lyric.verses
        for note in notes
        if note.lyric and any(syllable and syllable.text for syllable in note.lyric.verses)
    )
    verse_count = max(map(len, printed), default=0)
    joined = [_follows_sung_note(notes, index, edges) for index in range(len(notes))]
    slurred = [joined[index] and note.lyric == MELISMA for index, note in enumerate(notes)]
    slurred.append(False)  # So that the last note has a next one to look at.
    verses = [
        _lay_out_verse(notes, verse, joined, slurred, phrases) for verse in range(verse_count)
    ]
    return {
        index: Underlay(
            tuple(syllables[index] for syllables, _ in verses),
            tuple(held[index] for _, held in verses),
            starts_slur=slurred[index + 1] and not slurred[index],
            stops_slur=slurred[index] and not slurred[index + 1],
            slurred=slurred[index],
        )
        for index, note in enumerate(notes)
        if note.lyric
    }


def _follows_sung_note(notes: Sequence[Note], index: int, edges: Collection[Fraction]) -> bool:
    """Return whether a note comes straight after one with a lyric, with no rest or edge between."""
    if index == 0:
        return False
    before, note = notes[index - 1], notes[index]
    return bool(before.lyric) and before.end == note.offset and note.offset not in edges


def _lay_out_verse(
    notes: Sequence[Note],
    verse: int,
    joined: Sequence[bool],
    slurred: Sequence[bool],
    phrases: Collection[Fraction],
) -> tuple[list[PrintedSyllable | None], list[bool]]:
    """Return each note's syllable in one verse, and whether each holds the syllable before.

    For each note, `joined` says whether it follows a sung note, and `slurred` whether it carries
    on a melisma. A syllable is also held over a note that only other verses have a syllable for.
    """
    syllables: list[PrintedSyllable | None] = [None] * len(notes)
    held = [False] * len(notes)
    latest: PrintedSyllable | None = None
    latest_index = 0
    is_sounding = False
    for index, note in enumerate(notes):
        verses = note.lyric.verses if note.lyric else ()
        has_verse = verse < len(verses)
        syllable = verses[verse] if has_verse else None
        if syllable and syllable.text:
            follows_hyphen = latest is not None and latest.hyphen
            latest = PrintedSyllable(syllable.text, follows_hyphen, syllable.hyphen, extender=False)
            syllables[index] = latest
            latest_index = index
            is_sounding = True
            continue
        waits_for_other_verses = joined[index] and has_verse and note.offset not in phrases
        is_sounding = is_sounding and (slurred[index] or waits_for_other_verses)
        held[index] = is_sounding
        if is_sounding and latest and not latest.hyphen:
            latest = replace(latest, extender=True)
            syllables[latest_index] = latest
    if latest:
        syllables[latest_index] = replace(latest, hyphen=False)  # No syllable follows.
    return syllables, held
