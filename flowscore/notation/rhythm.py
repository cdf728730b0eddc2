"""How notes are written: values, ties, rests, tuplets, beams and the clef.

Every notated format takes its rhythm from here, so that they all agree.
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
    @property
    def offset(self) -> Fraction: ...

    @property
    def duration(self) -> Fraction: ...


def notate(
    bars: Sequence[Bar], notes: Sequence[Timed], tuplets: Sequence[Tuplet] = ()
) -> list[list[Written]]:
    """What to write in each bar, rests included.

    Notes are in time order and do not overlap. The bars need not be adjacent, and a note may
    reach outside them: it is then marked as tied there.
    """
    held: list[list[int]] = [[] for _ in bars]
    for index, note in enumerate(notes):
        end = note.offset + note.duration
        place = bar_index(bars, note.offset)
        while place < len(bars) and bars[place].offset < end:
            if note.offset < bars[place].end:
                held[place].append(index)
            place += 1
    stated: list[list[Tuplet]] = [[] for _ in bars]
    for tuplet in sorted(tuplets, key=lambda tuplet: tuplet.offset) if bars else ():
        stated[bar_index(bars, tuplet.offset)].append(tuplet)
    return [
        _notate_bar(bar, {index: notes[index] for index in indices}, own)
        for bar, indices, own in zip(bars, held, stated, strict=True)
    ]


def _notate_bar(bar: Bar, notes: dict[int, Timed], stated: Sequence[Tuplet]) -> list[Written]:
    if not notes and bar.length == bar.metre.length:
        return [Written(bar.offset, bar.length, Fraction(4), whole_bar_rest=True)]
    spans = list(_spans(bar, notes))
    origin = bar.offset - bar.lead
    # Whole numbers, since fractions are slow to hash.
    edges = tuple((end - origin).as_integer_ratio() for _, end, _ in spans)
    sounding = tuple(index is not None for _, _, index in spans)
    tuplets = tuple(replace(tuplet, offset=tuplet.offset - origin) for tuplet in stated)
    row = []
    for span, head in _notate_rhythm(bar.metre, bar.lead, edges, sounding, tuplets):
        start, end, index = spans[span]
        note = None if index is None else notes[index]
        row.append(
            Written(
                head.offset + origin if head.tied_from else start,
                head.duration,
                head.value,
                head.dots,
                index,
                note is not None and (head.tied_from or note.offset != start),
                note is not None and (head.tied_to or _runs_on(note, end, bar)),
                head.tuplet and replace(head.tuplet, offset=head.tuplet.offset + origin),
                beams=head.beams,
            )
        )
    return row


def _runs_on(note: Timed, end: Fraction, bar: Bar) -> bool:
    return end == bar.end and note.offset + note.duration > end


@lru_cache(maxsize=4096)
def _notate_rhythm(
    metre: Metre,
    lead: Fraction,
    ends: tuple[tuple[int, int], ...],
    sounding: tuple[bool, ...],
    stated: tuple[Tuplet, ...],
) -> tuple[tuple[int, Written], ...]:
    """The heads of a bar at offset 0, each with the note or silence that it is part of."""
    edges = [lead, *(Fraction(*end) for end in ends)]
    bar = Bar(0, lead, edges[-1] - lead, metre, lead)
    tuplets = tuplets_of(bar, edges, stated)
    spans, row = [], []
    for span, (start, end) in enumerate(pairwise(edges)):
        for head in _values(bar, start, end, span if sounding[span] else None, tuplets):
            spans.append(span)
            row.append(replace(head, tied_from=head.offset > start, tied_to=head.end < end))
    beamed = (replace(h, beams=b) for h, b in zip(row, beams_of(bar, row), strict=True))
    return tuple(zip(spans, beamed, strict=True))


def _spans(bar: Bar, notes: dict[int, Timed]) -> Iterator[tuple[Fraction, Fraction, int | None]]:
    """The start and end of each note and silence in the bar, with the note's index."""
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


def _values(
    bar: Bar, start: Fraction, end: Fraction, note: int | None, tuplets: Sequence[Tuplet]
) -> Iterator[Written]:
    brackets = {edge for each in tuplets for edge in (each.offset, each.offset + each.length)}
    cuts = sorted(edge for edge in brackets if start < edge < end)
    for offset, stop in pairwise((start, *cuts, end)):
        tuplet = next((each for each in tuplets if 0 <= offset - each.offset < each.length), None)
        scale = Fraction(tuplet.actual, tuplet.normal) if tuplet else 1
        lengths: Sequence[Fraction] = (
            split_freely((stop - offset) * scale)
            if tuplet
            else split_in_metre(bar.metre, bar.position(offset), bar.position(stop), note is None)
        )
        for length in lengths:
            shape = value_and_dots(length)
            assert shape is not None
            yield Written(offset, length / scale, *shape, note, tuplet=tuplet)
            offset += length / scale
