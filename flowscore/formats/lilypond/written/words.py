"""Putting syllables on the notes of a staff, and on rests where they wait for notes."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from flowscore.formats.lilypond.bars import Timing
from flowscore.formats.lilypond.contexts import MusicContext
from flowscore.formats.lilypond.verses import LaidVerse, text_of
from flowscore.formats.lilypond.written.notes import Slice
from flowscore.formats.lilypond.written.signs import printable
from flowscore.notation.underlay import PrintedSyllable


def add_words(
    bars: list[list[list[Slice]]], underlays: Sequence[LaidVerse], timing: Timing
) -> None:
    """`bars` holds each bar's slices, lane by lane."""
    _make_room(bars, underlays, timing)
    places: dict[tuple[int, Fraction], Slice] = {}
    for lanes in bars:
        for lane, row in enumerate(lanes):
            for piece in row:
                if piece.is_note or piece.played is None:
                    places[lane, piece.onset] = piece
                    places.setdefault((-1, piece.onset), piece)
    lines: dict[int, list[MusicContext]] = {}
    for underlay in underlays:
        lane, line = underlay.lane, underlay.verse.line
        if line not in lines.setdefault(lane, []):
            lines[lane].append(line)
        in_word = False
        for item, onset in zip(underlay.verse.items, underlay.onsets, strict=False):
            found = places.get((lane, onset)) or places.get((-1, onset))
            if text := printable(text_of(item)):
                if found:
                    verse = lines[lane].index(line)
                    while verse in found.syllables:  # The words of another lane have this line.
                        verse += 1
                    syllable = PrintedSyllable(text, in_word, item.has("--"), item.has("__"))
                    found.syllables[verse] = syllable
                in_word = item.has("--")


def _make_room(
    bars: list[list[list[Slice]]], underlays: Sequence[LaidVerse], timing: Timing
) -> None:
    """An empty bar gets a rest for each syllable, or a slash where the words have durations."""
    wanted: dict[tuple[int, int], dict[Fraction, bool]] = {}
    for underlay in underlays:
        lane = underlay.lane
        for item, index in underlay.waiting.items():
            wanted.setdefault((index, lane), {})[underlay.onsets[item]] = False
        for played in underlay.verse.items if underlay.voice is None else ():
            index = timing.index_at(played.onset)
            is_empty = not any(piece.is_note for row in bars[index] for piece in row)
            if is_empty and text_of(played) and played.onset < timing.spans[index].end:
                wanted.setdefault((index, lane), {})[played.onset] = True
    for (index, lane), slashes in wanted.items():
        span = timing.spans[index]
        edges = pairwise(sorted({span.start, span.end, *slashes}))
        bars[index][lane] = [Slice(a, b - a, is_slash=slashes.get(a, False)) for a, b in edges]
