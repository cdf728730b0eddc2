"""The words under the melody: each note's syllables, and the notes that carry one on."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, zip_longest

from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.measures import NoteEvent
from flowscore.formats.musicxml.values import words
from flowscore.music.draft import Slot
from flowscore.music.words import MELISMA, Lyric, Syllable

_ELISION = "‿"
_MOST_VERSES = 32
_LONGEST_UNMARKED_MELISMA = 6
"""More bare notes than this, with no hyphen, slur or extender, are music without words."""


def read_lyric(event: NoteEvent) -> Lyric | None:
    """A syllable on a grace note counts for its main note, where that has none."""
    verses: dict[int, Syllable] = {}
    for note in (*event.elements, *event.graces):
        on_note: dict[int, Syllable] = {}
        for lyric in note.iterchildren("lyric"):
            if syllable := _syllable(lyric):
                verse = _verse_index(lyric)
                while verse in on_note:
                    verse += 1
                on_note[verse] = syllable
        verses = on_note | verses
    return Lyric(tuple(map(verses.get, range(max(verses) + 1)))) if verses else None


def _verse_index(lyric: Element) -> int:
    """Sibelius numbers its verses as "part1verse2"."""
    number = re.search(r"[0-9]{1,4}$", lyric.get("number", "").strip())
    return min(max(int(number[0]), 1), _MOST_VERSES) - 1 if number else 0


def _syllable(lyric: Element) -> Syllable | None:
    text, hyphen = "", False
    for child in lyric:
        if child.tag == "text":
            text += words(child)
        elif child.tag == "elision":
            text += _ELISION
        elif child.tag == "syllabic":
            hyphen = words(child) in ("begin", "middle")
    # Some people type the hyphen or the extender as part of the text.
    bare = text.strip(f"-_ {_ELISION}")
    return Syllable(bare, hyphen or text.endswith("-")) if bare else None


def marks_melisma(event: NoteEvent) -> bool:
    """Whether a slur or an extender line starts here."""
    marks = (mark for note in event.elements for mark in note.iter("slur", "extend"))
    return any(mark.get("type", "start") == "start" for mark in marks)


def join_lyrics(first: Lyric | None, second: Lyric | None) -> Lyric | None:
    """The words of two tied notes. One verse may sing twice where another holds the note."""
    if first is None or second is None:
        return first or second
    return Lyric(tuple(_join(*pair) for pair in zip_longest(first.verses, second.verses)))


def _join(first: Syllable | None, second: Syllable | None) -> Syllable | None:
    if first is None or second is None:
        return first or second
    return Syllable(first.text + ("" if first.hyphen else _ELISION) + second.text, second.hyphen)


def with_melismas(slots: Sequence[Slot], marked: Collection[Fraction]) -> list[Slot]:
    """Give MELISMA to the notes that carry a syllable on; `marked` are the offsets of slurs."""
    result = list(slots)
    sung = {index: slot.lyric for index, slot in enumerate(slots) if slot.lyric}
    for start, following in pairwise([*sung, len(slots)]):
        stop = following
        goes_on = stop < len(slots) and any(s and s.hyphen for s in sung[start].verses[:1])
        if not goes_on:
            rests = (i for i in range(start + 1, stop) if slots[i].offset > slots[i - 1].end)
            stop = next(rests, following)
        if goes_on or slots[start].offset in marked or stop - start <= _LONGEST_UNMARKED_MELISMA:
            result[start + 1 : stop] = [replace(s, lyric=MELISMA) for s in slots[start + 1 : stop]]
    return result
