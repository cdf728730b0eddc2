"""Lays out a whole piece: its written melodies where they stand, and its rhythms in between.

The piece and each section may have a `melody`, whose notes are called given. Time that they leave
free takes the repeating pattern of the `rhythm` in force there, or is left open if there is none.
It is left open too where the form repeats a given bar, so that the composer can copy that bar.

Open time is left to the composer. A Material holds the bar lines (`grid`), upbeat, pattern and
given notes of a piece or a section, and an Appearance is one playing of a section. Sections are
separate if they have headings, names or repeat signs; each then has its own upbeat. A prime, as in
A', marks a section that returns with a varied close.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from flowscore.errors import Place
from flowscore.language.draft.bars import Grid, describe_length
from flowscore.language.draft.material import Material
from flowscore.language.draft.patterns import Pattern, indivisible_span
from flowscore.language.draft.sections import Appearance, has_separate_sections, starting_bars
from flowscore.language.draft.slots import Layout, untied_at_the_end
from flowscore.language.parse.notes import Item
from flowscore.language.tokens import Word
from flowscore.music.draft import varied_bars

_Stretch = tuple[Fraction, Fraction]
"""A start and an end."""


class Placed(NamedTuple):
    """A note or a rest, and where in the piece it starts."""

    offset: Fraction
    item: Item

    @property
    def end(self) -> Fraction:
        return self.offset + self.item.duration


class _PatternEntry(NamedTuple):
    """A pattern, or None for open time, that is in force from `start` until the next entry."""

    start: Fraction
    pattern: Pattern | None
    origin: Fraction = Fraction(0)
    """The offset at which the pattern's own time is 0."""
    ties_on: bool = False
    """Whether a tie at its end leads into what follows, as only the pickup's does."""


def lay_out(
    material: Material, bars: int, sections: Sequence[Appearance] = (), tones: int | None = None
) -> Layout:
    """Lay out so many full bars, which must hold the melodies. Stop early at `tones` notes."""
    given = given_items(material, sections)
    end = _end_of_music(material, bars, given)
    entries = list(_pattern_entries(material, sections))
    if given and tones is None and any(section.material.pattern for section in sections):
        entries = _opened(entries, _repeats_of_given(material, sections, given))
    anywhere = Word("", Place(material.spec.name))

    def items() -> Iterator[Item]:
        now = Fraction(0)
        for placed in given:
            yield from _fill(entries, now, placed.offset, anywhere)
            yield placed.item
            now = placed.end
        yield from _fill(entries, now, end, anywhere)

    return Layout(material.grid).lay(items(), tones)


def _end_of_music(material: Material, bars: int, given: Sequence[Placed]) -> Fraction:
    """Return the offset to lay out to: the end of the last bar, or short of it by the pickup."""
    full_end = material.grid.end_of(bars)
    short_end = full_end - material.grid.pickup
    given_end = given[-1].end if given else 0
    # A written last bar that is short by just the pickup is complete, as in print.
    if given and not given[-1].item.tie and material.given_length <= given_end == short_end:
        return short_end
    if (
        material.traits.balances_pickup
        and has_separate_sections(material.spec)
        and given_end < short_end
    ):
        return short_end
    return full_end


def given_items(material: Material, sections: Sequence[Appearance]) -> list[Placed]:
    """Return the written notes and rests in order. The piece's melody overrides a section's."""
    of_piece = _placed(material.given, Fraction(0))
    of_sections = _given_in_sections(sections, material.grid)
    if not of_sections:
        return of_piece
    taken = [(placed.offset, placed.end) for placed in of_piece]
    return sorted([*of_piece, *_outside(of_sections, taken)], key=lambda placed: placed.offset)


def _given_in_sections(sections: Sequence[Appearance], grid: Grid) -> list[Placed]:
    """Return the notes and rests of the sections' own melodies, each time that they are played."""
    given: list[Placed] = []
    originals: dict[str, Appearance] = {}
    for section in sections:
        original = originals.setdefault(section.name, section)
        placed = _placed(section.material.given, grid.end_of(section.bars.start) - grid.pickup)
        shares_melody = section.own_statement("melody") is original.own_statement("melody")
        if section.primes != original.primes and shares_melody:
            # A' has the melody of A, but for its close, which is left to be varied.
            close = section.bars.stop - max(1, varied_bars(len(section.bars)))
            placed = _outside(placed, [(grid.end_of(close), grid.end_of(section.bars.stop))])
        if given and placed and given[-1].end > placed[0].offset:
            excess = given[-1].end - placed[0].offset
            message = f"this leaves no time for the upbeat of {section.name}"
            cure = f"End {describe_length(excess, grid.metre_at(placed[0].offset))} sooner."
            raise given[-1].item.word.fault(message, cure)
        given += placed
    return given


def _placed(items: Sequence[Item], start: Fraction) -> list[Placed]:
    """Place items end to end from an offset, leaving out the open stretches."""
    offsets = accumulate((item.duration for item in items), initial=start)
    pairs = zip(offsets, items, strict=False)
    return [Placed(offset, item) for offset, item in pairs if item.kind != "open"]


def _outside(given: Sequence[Placed], taken: Sequence[_Stretch]) -> list[Placed]:
    """Drop the items and whole tuplets that overlap a stretch in `taken`, and any ties to them."""
    kept: list[Placed] = []
    for placed in given:
        start, end = indivisible_span(placed.item, placed.offset)
        # Only the first stretch that ends after the item starts can begin before the item ends.
        index = bisect_right(taken, start, key=lambda stretch: stretch[1])
        overlaps = index < len(taken) and taken[index][0] < end
        if not overlaps:
            kept.append(placed)
        elif kept and kept[-1].end == placed.offset:
            kept[-1] = Placed(kept[-1].offset, replace(kept[-1].item, tie=None))
    return kept


def _pattern_entries(material: Material, sections: Sequence[Appearance]) -> Iterator[_PatternEntry]:
    """Yield the patterns in order: the pickup's, then the piece's or each separate section's."""
    grid, spec = material.grid, material.spec
    yield _PatternEntry(Fraction(0), material.upbeat, ties_on=True)
    if not (sections and has_separate_sections(spec)):
        yield _PatternEntry(grid.pickup, material.pattern, origin=grid.pickup)
        return
    shared = next(
        (section.material for section in sections if not section.own_statement("rhythm")), None
    )
    shared_bars = Fraction(0)
    if shared and shared.pattern:
        shared_bars = shared.pattern.length / shared.grid.metre.length
    first_bars = starting_bars(spec, sections, "rhythm", shared_bars)
    for section, first_bar in zip(sections, first_bars, strict=True):
        start = grid.end_of(section.bars.start)
        pattern = section.material.pattern
        if section.bars.start > 0 and grid.pickup:  # The first section's upbeat is the pickup.
            upbeat = material.upbeat if pattern else None
            yield _PatternEntry(start - grid.pickup, upbeat, origin=start - grid.pickup)
        origin = start - first_bar * section.material.grid.metre.length
        yield _PatternEntry(start, pattern, origin)


def _repeats_of_given(
    material: Material, sections: Sequence[Appearance], given: Sequence[Placed]
) -> list[_Stretch]:
    """Return the free stretches that the form makes repeat a bar with given notes, in order.

    Each runs from the start of a bar to its end, or to its first given note.
    """
    upbeat = material.grid.pickup if has_separate_sections(material.spec) else Fraction(0)
    alike: dict[object, list[_Stretch]] = {}
    for section in sections:
        for label, stretch in _labelled_bars(section, material.grid, upbeat):
            alike.setdefault(label, []).append(stretch)
    onsets = [placed.offset for placed in given]
    repeats = []
    for bars in alike.values():
        has_given = any(
            bisect_left(onsets, start) < bisect_left(onsets, end) for start, end in bars
        )
        if not has_given:
            continue
        for start, end in bars:
            following = bisect_right(onsets, start)
            starts_free = following == 0 or given[following - 1].end <= start
            if starts_free:
                stop = min(end, onsets[following]) if following < len(onsets) else end
                repeats.append((start, stop))
    return sorted(repeats)


def _labelled_bars(
    section: Appearance, grid: Grid, upbeat: Fraction
) -> Iterator[tuple[object, _Stretch]]:
    """Yield a label and a stretch for each bar of a section. Bars that repeat share a label.

    Any upbeat counts as a bar, except the piece's first, and the last bar is short by as much.
    """
    size = len(section.bars)
    start = grid.end_of(section.bars.start)
    shared_by_primes = size - varied_bars(size) if size > 1 else 0
    if upbeat and section.bars.start > 0:
        yield (section.name, "upbeat"), (start - upbeat, start)
    for place, bar in enumerate(section.bars):
        end = grid.end_of(bar + 1)
        if place == size - 1:
            end -= upbeat
        # Before the varied close, A and A' have the same bars, so their labels ignore primes.
        primes = None if place < shared_by_primes else section.primes
        yield (section.name, primes, place), (grid.end_of(bar), end)


def _opened(entries: list[_PatternEntry], stretches: Iterable[_Stretch]) -> list[_PatternEntry]:
    """Return the entries with these stretches left open. None may run across an entry's start."""
    pickup, first_bar = entries[:2]
    by_start = {entry.start: entry for entry in entries}
    for start, end in stretches:
        if start == first_bar.start:
            # The pattern that the pickup would tie into is gone.
            by_start[Fraction(0)] = pickup._replace(ties_on=False)
        resumed = entries[bisect_right(entries, end, key=lambda entry: entry.start) - 1]
        by_start[start] = _PatternEntry(start, None)
        by_start[end] = resumed._replace(start=end)
    return sorted(by_start.values(), key=lambda entry: entry.start)


def _fill(
    entries: Sequence[_PatternEntry], start: Fraction, end: Fraction, word: Word
) -> Iterator[Item]:
    """Yield the items for a stretch with nothing given: its patterns, and open time elsewhere.

    `word` gives the open items a place, for errors to point at.
    """
    open_time = Fraction(0)
    while start < end:
        index = bisect_right(entries, start, key=lambda entry: entry.start)
        _, pattern, origin, ties_on = entries[index - 1]
        stop = min(end, entries[index].start) if index < len(entries) else end
        if pattern:
            if open_time:
                yield Item("open", word, open_time)
                open_time = Fraction(0)
            items = pattern.between(start - origin, stop - origin)
            if not (ties_on and stop < end):
                items = untied_at_the_end(items)
            yield from items
        else:
            open_time += stop - start
        start = stop
    if open_time:
        yield Item("open", word, open_time)
