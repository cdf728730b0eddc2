"""Works out how one voice's rhythm is written: its values, ties, rests, tuplets and beams.

Every notated format takes its rhythm from here, so that they all agree. A bar is divided into
spans, each a note or a silence. A span is written as one head, or as several that are tied.

Times are in quarter notes. A bar's `lead` is the time missing from its start, as in a pickup.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Protocol

from flowscore.music.durations import value_and_dots
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar, Tuplet, bar_index
from flowscore.notation.beams import beams_of
from flowscore.notation.tuplets import tuplets_of
from flowscore.notation.values import split_freely, split_in_metre
from flowscore.notation.written import Written


class Timed(Protocol):
    """Anything with a place and a length in quarter notes, such as a note."""

    @property
    def offset(self) -> Fraction: ...

    @property
    def duration(self) -> Fraction: ...


def notate(
    bars: Sequence[Bar], notes: Sequence[Timed], tuplets: Sequence[Tuplet] = ()
) -> list[list[Written]]:
    """Return the heads and rests to write in each bar.

    Notes are in time order and do not overlap. The bars need not be adjacent, and a note may
    reach outside them: it is then marked as tied there. `tuplets` are used where they still fit.
    """
    if not bars:
        return []
    notes_by_bar: list[dict[int, Timed]] = [{} for _ in bars]
    for index, note in enumerate(notes):
        end = note.offset + note.duration
        place = bar_index(bars, note.offset)
        while place < len(bars) and bars[place].offset < end:
            if note.offset < bars[place].end:
                notes_by_bar[place][index] = note
            place += 1
    tuplets_by_bar: list[list[Tuplet]] = [[] for _ in bars]
    for tuplet in sorted(tuplets, key=lambda tuplet: tuplet.offset):
        tuplets_by_bar[bar_index(bars, tuplet.offset)].append(tuplet)
    return list(map(_notate_bar, bars, notes_by_bar, tuplets_by_bar))


def _notate_bar(bar: Bar, notes: dict[int, Timed], stated: Sequence[Tuplet]) -> list[Written]:
    """Write one bar, given its notes by their index in the voice, and its stated tuplets."""
    if not notes and bar.length == bar.metre.length:
        return [Written(bar.offset, bar.length, value=Fraction(4), whole_bar_rest=True)]
    spans = list(_spans(bar, notes))
    # The rhythm is moved to offset 0, so that all bars that have it share an entry in the cache.
    origin = bar.offset - bar.lead
    # The cache's key has each end as a numerator and denominator, since fractions are slow to hash.
    ends = tuple((end - origin).as_integer_ratio() for _, end, _ in spans)
    sounding = tuple(index is not None for _, _, index in spans)
    tuplets = tuple(replace(tuplet, offset=tuplet.offset - origin) for tuplet in stated)
    row = []
    for span, head in _notate_rhythm(bar.metre, bar.lead, ends, sounding, tuplets):
        start, end, index = spans[span]
        tied_from = tied_to = False
        if index is not None:
            # A head is tied within its span, or because its note began in an earlier bar.
            tied_from = head.tied_from or notes[index].offset != start
            tied_to = head.tied_to or _crosses_bar_line(notes[index], end, bar)
        tuplet = replace(head.tuplet, offset=head.tuplet.offset + origin) if head.tuplet else None
        row.append(
            Written(
                head.offset + origin if head.tied_from else start,
                head.duration,
                head.value,
                head.dots,
                index,
                tied_from,
                tied_to,
                tuplet,
                beams=head.beams,
            )
        )
    return row


def _crosses_bar_line(note: Timed, end: Fraction, bar: Bar) -> bool:
    """Return whether a note, whose span in a bar stops at `end`, goes on past that bar."""
    return end == bar.end and note.offset + note.duration > end


@lru_cache(maxsize=4096)
def _notate_rhythm(
    metre: Metre,
    lead: Fraction,
    ends: tuple[tuple[int, int], ...],
    sounding: tuple[bool, ...],
    stated: tuple[Tuplet, ...],
) -> tuple[tuple[int, Written], ...]:
    """Return the heads of a bar whose downbeat is at offset 0, each with the index of its span.

    `lead` is the part of the bar that a pickup lacks. For each span, `ends` has its end as a ratio,
    and `sounding` has whether it is a note.
    """
    edges = [lead, *(Fraction(*end) for end in ends)]
    bar = Bar(number=0, offset=lead, length=edges[-1] - lead, metre=metre, lead=lead)
    tuplets = tuplets_of(bar, edges, stated)
    spans, row = [], []
    for span, (start, end) in enumerate(pairwise(edges)):
        for head in _heads_of_span(bar, start, end, span if sounding[span] else None, tuplets):
            spans.append(span)
            row.append(replace(head, tied_from=head.offset > start, tied_to=head.end < end))
    beamed = (
        replace(head, beams=beams) for head, beams in zip(row, beams_of(bar, row), strict=True)
    )
    return tuple(zip(spans, beamed, strict=True))


def _spans(bar: Bar, notes: dict[int, Timed]) -> Iterator[tuple[Fraction, Fraction, int | None]]:
    """Yield the start and end of each note and silence in a bar, with the note's index or None."""
    now = bar.offset
    for index, note in notes.items():
        start, end = max(now, note.offset), min(bar.end, note.offset + note.duration)
        if now < start:
            yield now, start, None
        if start < end:
            yield start, end, index
            now = end
    if now < bar.end:
        yield now, bar.end, None


def _heads_of_span(
    bar: Bar, start: Fraction, end: Fraction, note: int | None, tuplets: Sequence[Tuplet]
) -> Iterator[Written]:
    """Yield the values that write a span, cut at the edges of tuplets and as the metre demands."""
    brackets = {
        edge for tuplet in tuplets for edge in (tuplet.offset, tuplet.offset + tuplet.length)
    }
    cuts = sorted(edge for edge in brackets if start < edge < end)
    for offset, stop in pairwise((start, *cuts, end)):
        tuplet = _tuplet_at(offset, tuplets)
        scale = Fraction(tuplet.actual, tuplet.normal) if tuplet else 1
        lengths: Sequence[Fraction]
        if tuplet:
            lengths = split_freely((stop - offset) * scale)
        else:
            is_rest = note is None
            lengths = split_in_metre(bar.metre, bar.position(offset), bar.position(stop), is_rest)
        for length in lengths:
            shape = value_and_dots(length)
            assert shape is not None
            value, dots = shape
            yield Written(offset, length / scale, value, dots, note, tuplet=tuplet)
            offset += length / scale


def _tuplet_at(offset: Fraction, tuplets: Sequence[Tuplet]) -> Tuplet | None:
    return next((tuplet for tuplet in tuplets if 0 <= offset - tuplet.offset < tuplet.length), None)
