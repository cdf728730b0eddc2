"""Keeping the words after a change on their notes. LilyPond deals syllables out by counting."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache

from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.contexts import PlayedAtom
from flowscore.formats.lilypond.splice.editing import Edit, after, before
from flowscore.formats.lilypond.splice.runs import Replacement
from flowscore.formats.lilypond.splice.sharing import Edits, extent
from flowscore.formats.lilypond.verses import LaidVerse, sung_onsets, text_of


def word_edits(old: PlayedScore, runs: list[Replacement], new: PlayedScore) -> Edits:
    edits: dict[PlayedAtom | None, list[Edit]] = defaultdict(list)
    sung = cache(sung_onsets)
    for was, now in zip(old.underlays, new.underlays, strict=True):
        for run in runs if was.voice and now.voice else ():
            first, last = (bisect_left(was.onsets, time) for time in (run.start, run.end))
            if run.end <= was.verse.start or (was.verse.joins_after and not last):
                continue
            changes = [it for i, it in was.verse.changes.items() if i <= first]
            ignores = [it.text for it in changes if it.name == "ignoreMelismata"][-1:] == ["#t"]
            had, has = (_within(sung(it.voice, ignores), run) for it in (was, now))
            is_waiting = any(index in was.waiting for index in range(first, last))
            if had != has or is_waiting:
                keeps = is_waiting or any(head.lyric for head in run.heads)
                for item, edit in _balanced(now, range(first, last), len(has), keeps):
                    edits[item].append(edit)
    return edits


def _within(onsets: list[Fraction], run: Replacement) -> list[Fraction]:
    return onsets[bisect_left(onsets, run.start) : bisect_left(onsets, run.end)]


def _balanced(
    underlay: LaidVerse, held: range, notes: int, keeps_words: bool
) -> Iterator[tuple[PlayedAtom, Edit]]:
    """The items that were `held` in the run must come to one for each of its `notes`."""
    items = underlay.verse.items
    words_follow = any(map(text_of, items[held.stop :]))
    if keeps_words and not words_follow:
        return
    kept = [index for index in held if keeps_words or not text_of(items[index])][:notes]
    gone = [index for index in held if index not in kept]
    if gone and gone[0] and not words_follow:  # A hyphen needs a syllable to lead to.
        previous = next(filter(text_of, reversed(items[: gone[0]])), items[0])
        for hyphen in (mark.spot for mark in previous.atom.marks if mark.text == "--"):
            yield previous, Edit(hyphen, ("%{ -- %}",))
    for item in (items[index] for index in gone):
        spot = extent(item.atom)
        yield item, before(spot, "{ %{ " if item.atom.is_bare else "%{ ")
        yield item, after(spot, " %} }" if item.atom.is_bare else " %}")
    if words_follow and (count := notes - len(kept)):
        skips = f"\\repeat unfold {count} {{ \\skip 1 }}" if count > 1 else "\\skip 1"
        item = items[max(0, held.stop - 1)]
        spot = extent(item.atom)
        opening, closing = ("{ ", " }") if item.atom.is_bare else ("", "")
        yield item, before(spot, opening + ("" if held.stop else f"{skips} "))
        yield item, after(spot, (f" {skips}" if held.stop else "") + closing)
