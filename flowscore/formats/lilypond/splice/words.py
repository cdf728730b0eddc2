"""Edits the lyrics so that the words after a change stay on their notes.

LilyPond deals a verse's items (syllables and skips) out to the notes by counting. So where a run of
new notes takes more or fewer syllables than the old notes did, skips are added or items are
commented out.

A run is an unbroken stretch of new music in one voice. A verse's underlay gives the time of each
item; one that is `waiting` stands over an empty bar, with no note yet.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache

from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.contexts import PlayedAtom
from flowscore.formats.lilypond.performance import Verse
from flowscore.formats.lilypond.splice.editing import Edit, after, before
from flowscore.formats.lilypond.splice.runs import Run
from flowscore.formats.lilypond.splice.sharing import Edits, extent
from flowscore.formats.lilypond.verses import sung_onsets, text_of


def word_edits(old: PlayedScore, runs: list[Run], new: PlayedScore) -> Edits:
    """Return the edits to the verses of `new`, which is `old` with the runs' notes put in."""
    edits: dict[PlayedAtom | None, list[Edit]] = defaultdict(list)
    sung = cache(sung_onsets)
    for was, now in zip(old.underlays, new.underlays, strict=True):
        if not (was.voice and now.voice):
            continue
        for run in runs:
            held = range(bisect_left(was.onsets, run.start), bisect_left(was.onsets, run.end))
            # `held` indexes the items sung during the run, so it stops at 0 if all come later.
            joins_another_verse = was.verse.joins_after > 0
            enters_later = run.end <= was.verse.start or (joins_another_verse and held.stop == 0)
            if enters_later:
                continue
            ignores_melismas = _ignores_melismas(was.verse, held.start)
            old_onsets = _within(sung(was.voice, ignores_melismas), run)
            new_onsets = _within(sung(now.voice, ignores_melismas), run)
            is_waiting = any(index in was.waiting for index in held)
            if old_onsets != new_onsets or is_waiting:
                keeps_words = is_waiting or any(head.lyric for head in run.heads)
                for item, edit in _balanced(now.verse.items, held, len(new_onsets), keeps_words):
                    edits[item].append(edit)
    return edits


def _ignores_melismas(verse: Verse, index: int) -> bool:
    """Return whether ignoreMelismata is on at one of a verse's items."""
    settings = [
        sign.text
        for position, sign in verse.changes.items()
        if position <= index and sign.name == "ignoreMelismata"
    ]
    return bool(settings) and settings[-1] == "#t"


def _within(onsets: list[Fraction], run: Run) -> list[Fraction]:
    return onsets[bisect_left(onsets, run.start) : bisect_left(onsets, run.end)]


def _balanced(
    items: list[PlayedAtom], held: range, notes: int, keeps_words: bool
) -> Iterator[tuple[PlayedAtom, Edit]]:
    """Yield the edits that leave a run with one item for each of its `notes`.

    `held` are the indexes of the items that it had. Its syllables go unless it `keeps_words`.
    """
    words_follow = any(map(text_of, items[held.stop :]))
    if keeps_words and not words_follow:
        return
    kept = [index for index in held if keeps_words or not text_of(items[index])][:notes]
    gone = [index for index in held if index not in kept]
    if gone and gone[0] > 0 and not words_follow:  # A hyphen needs a syllable to lead to.
        previous = next(filter(text_of, reversed(items[: gone[0]])), items[0])
        for mark in previous.atom.marks:
            if mark.text == "--":
                yield previous, Edit(mark.spot, ("%{ -- %}",))
    for index in gone:
        yield from _surrounded(items[index], "%{ ", " %}")
    missing = notes - len(kept)
    if words_follow and missing:
        skips = f"\\repeat unfold {missing} {{ \\skip 1 }}" if missing > 1 else "\\skip 1"
        if held.stop > 0:  # There is an item for the skips to follow.
            yield from _surrounded(items[held.stop - 1], "", f" {skips}")
        else:
            yield from _surrounded(items[0], f"{skips} ", "")


def _surrounded(item: PlayedAtom, opening: str, closing: str) -> Iterator[tuple[PlayedAtom, Edit]]:
    """Yield the edits that put text around an item, and braces too if it needs them."""
    if item.atom.is_bare:
        opening, closing = "{ " + opening, closing + " }"
    spot = extent(item.atom)
    yield item, before(spot, opening)
    yield item, after(spot, closing)
