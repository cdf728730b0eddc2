"""Puts syllables on the notes of a staff, and on rests where they wait for notes.

A staff is given here as slices, by bar and then by lane. A slice is one written note or rest, and a
lane is one of the staff's written voices.

An underlay gives the time of each syllable of a verse. Its `waiting` maps the index of each one
that has no note yet to the index of the empty bar that it stands over. Its `voice` is the voice
whose notes the words follow, or None if the words have durations of their own.

A verse's `line` is the Lyrics context that holds it, which several verses may share. Each line is
printed as one row of words under the staff, and the rows are numbered from 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from flowscore.formats.lilypond.bars import Timing
from flowscore.formats.lilypond.contexts import MusicContext
from flowscore.formats.lilypond.verses import VerseUnderlay, text_of
from flowscore.formats.lilypond.written.notes import Slice
from flowscore.formats.lilypond.written.signs import printable
from flowscore.notation.underlay import PrintedSyllable

_ANY_LANE = -1


def add_words(
    bars: list[list[list[Slice]]], underlays: Sequence[VerseUnderlay], timing: Timing
) -> None:
    """Put each verse's syllables on the slices at their times, in its own lane if it can."""
    _make_room(bars, underlays, timing)
    places = _places(bars)
    lines_by_lane: dict[int, list[MusicContext]] = {}
    for underlay in underlays:
        lane = underlay.lane
        lines = lines_by_lane.setdefault(lane, [])
        if underlay.verse.line not in lines:
            lines.append(underlay.verse.line)
        in_word = False
        for played, onset in zip(underlay.verse.items, underlay.onsets, strict=False):
            text = printable(text_of(played))
            if not text:
                continue
            if piece := places.get((lane, onset)) or places.get((_ANY_LANE, onset)):
                row_number = lines.index(underlay.verse.line)
                while row_number in piece.syllables:  # The words of another lane have this row.
                    row_number += 1
                syllable = PrintedSyllable(
                    text, follows_hyphen=in_word, hyphen=played.has("--"), extender=played.has("__")
                )
                piece.syllables[row_number] = syllable
            in_word = played.has("--")


def _places(bars: list[list[list[Slice]]]) -> dict[tuple[int, Fraction], Slice]:
    """Return the slices that can take a syllable, by lane and onset."""
    places: dict[tuple[int, Fraction], Slice] = {}
    for lanes in bars:
        for lane, row in enumerate(lanes):
            for piece in row:
                is_made_for_words = piece.played is None  # By `_make_room`.
                if piece.is_note or is_made_for_words:
                    places[lane, piece.onset] = piece
                    places.setdefault((_ANY_LANE, piece.onset), piece)
    return places


def _make_room(
    bars: list[list[list[Slice]]], underlays: Sequence[VerseUnderlay], timing: Timing
) -> None:
    """Give an empty bar a rest for each syllable, or a slash where the words have durations."""
    # By bar and lane: the onset of each syllable, and whether it is to be a slash.
    wanted: dict[tuple[int, int], dict[Fraction, bool]] = {}
    for underlay in underlays:
        lane = underlay.lane
        for syllable_index, bar_index in underlay.waiting.items():
            wanted.setdefault((bar_index, lane), {})[underlay.onsets[syllable_index]] = False
        has_own_durations = underlay.voice is None
        if not has_own_durations:
            continue
        for played in underlay.verse.items:
            bar_index = timing.index_at(played.onset)
            is_empty = not any(piece.is_note for row in bars[bar_index] for piece in row)
            if is_empty and text_of(played) and played.onset < timing.spans[bar_index].end:
                wanted.setdefault((bar_index, lane), {})[played.onset] = True
    for (bar_index, lane), slashes in wanted.items():
        span = timing.spans[bar_index]
        edges = pairwise(sorted({span.start, span.end, *slashes}))
        bars[bar_index][lane] = [
            Slice(start, end - start, is_slash=slashes.get(start, False)) for start, end in edges
        ]
