"""Reads the words under the melody: each note's syllables, and the melismas.

A melisma is one syllable sung over several notes. MusicXML gives its later notes no lyric at all,
so they must be told apart from music that has no words.

A slot is one note of the melody, with any tied notes joined.
"""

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
from flowscore.music.lyrics import MELISMA, Lyric, Syllable

_ELISION = "‿"
_MOST_VERSES = 32
_LONGEST_UNMARKED_MELISMA = 6
"""More bare notes than this, with no hyphen, slur or extender, are music without words."""


def read_lyric(event: NoteEvent) -> Lyric | None:
    """Return an event's syllable in each verse; None if it has no words.

    A syllable on a grace note counts for its main note, where that has none.
    """
    verses: dict[int, Syllable] = {}
    for note in (*event.elements, *event.graces):
        on_note: dict[int, Syllable] = {}
        for lyric in note.iterchildren("lyric"):
            if syllable := _syllable(lyric):
                verse = _verse_index(lyric)
                while verse in on_note:  # Lyrics that share a number are successive verses.
                    verse += 1
                on_note[verse] = syllable
        verses = on_note | verses
    if not verses:
        return None
    return Lyric(tuple(verses.get(verse) for verse in range(max(verses) + 1)))


def _verse_index(lyric: Element) -> int:
    """Return a <lyric>'s verse, from 0. Only the last digits count: Sibelius has "part1verse2"."""
    number = re.search(r"[0-9]{1,4}$", lyric.get("number", "").strip())
    return min(max(int(number[0]), 1), _MOST_VERSES) - 1 if number else 0


def _syllable(lyric: Element) -> Syllable | None:
    """Read a <lyric>; None if it has no text. Syllables that share the note become one."""
    text = ""
    hyphen = False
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
    """Return whether a slur or an extender line starts at an event."""
    marks = (mark for note in event.elements for mark in note.iter("slur", "extend"))
    return any(mark.get("type", "start") == "start" for mark in marks)


def join_lyrics(first: Lyric | None, second: Lyric | None) -> Lyric | None:
    """Join the words of two tied notes. One verse may sing twice where another holds the note."""
    if first is None or second is None:
        return first or second
    return Lyric(tuple(_join(*pair) for pair in zip_longest(first.verses, second.verses)))


def _join(first: Syllable | None, second: Syllable | None) -> Syllable | None:
    if first is None or second is None:
        return first or second
    return Syllable(first.text + ("" if first.hyphen else _ELISION) + second.text, second.hyphen)


def with_melismas(slots: Sequence[Slot], marked: Collection[Fraction]) -> list[Slot]:
    """Return the slots, with MELISMA as the lyric of those that carry a syllable on.

    Within a word, a syllable lasts to the next one. At a word's end it lasts to the next syllable
    or rest, if that comes soon or if the syllable is marked. `marked` has the offsets of the notes
    at which a slur or an extender starts.
    """
    result = list(slots)
    sung = {index: slot.lyric for index, slot in enumerate(slots) if slot.lyric}
    for start, next_sung in pairwise([*sung, len(slots)]):
        has_hyphen = any(syllable and syllable.hyphen for syllable in sung[start].verses[:1])
        is_mid_word = has_hyphen and next_sung < len(slots)
        stop = next_sung if is_mid_word else _first_after_rest(slots, start + 1, next_sung)
        is_short = stop - start <= _LONGEST_UNMARKED_MELISMA
        if is_mid_word or is_short or slots[start].offset in marked:
            for index in range(start + 1, stop):
                result[index] = replace(slots[index], lyric=MELISMA)
    return result


def _first_after_rest(slots: Sequence[Slot], start: int, stop: int) -> int:
    """Return the first index from `start` whose slot follows a rest, or else `stop`."""
    for index in range(start, stop):
        if slots[index].offset > slots[index - 1].end:
            return index
    return stop
