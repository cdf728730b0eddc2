"""Lays out a whole piece: its melodies where they stand, and its rhythms in the time between."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from flowscore.errors import Place
from flowscore.language.draft.bars import Grid, in_beats
from flowscore.language.draft.material import Material, is_paper
from flowscore.language.draft.patterns import Pattern
from flowscore.language.draft.sections import Appearance, owns_upbeats, starts_in
from flowscore.language.draft.slots import Layout, untied_at_the_end
from flowscore.language.parse.notes import Item
from flowscore.language.tokens import Word
from flowscore.music.draft import varied_bars

Placed = tuple[Fraction, Item]


class _Reach(NamedTuple):
    """A pattern holds from `start` until the next one does. Its own time counts from `origin`."""

    start: Fraction
    pattern: Pattern | None
    origin: Fraction = Fraction(0)
    ties_on: bool = False
    """Whether a tie at its end leads into what follows, as only the pickup's does."""


def lay_out(
    material: Material, bars: int, sections: Sequence[Appearance] = (), tones: int | None = None
) -> Layout:
    """Over so many full bars, which must hold the melodies. It stops at `tones` notes."""
    grid, end = material.grid, material.grid.end_of(bars)
    given = given_items(material, sections)
    written_end, last = (given[-1][0] + given[-1][1].duration, given[-1][1]) if given else (0, None)
    # A last bar that is short by just the pickup is complete, as in print.
    is_complete = (
        last and not last.tie and material.given_length <= written_end == end - grid.pickup
    )
    is_short = owns_upbeats(material.spec) and not is_paper(material.spec)
    if is_complete or (is_short and written_end < end - grid.pickup):
        end -= grid.pickup
    reaches = list(_reaches(material, sections))
    if given and tones is None and any(section.material.pattern for section in sections):
        reaches = _without(reaches, _restating(material, sections, given))
    anywhere = Word("", Place(material.spec.name))

    def items() -> Iterator[Item]:
        now = Fraction(0)
        for offset, item in given:
            yield from _patterned(reaches, now, offset, anywhere)
            yield item
            now = offset + item.duration
        yield from _patterned(reaches, now, end, anywhere)

    return Layout(grid).lay(items(), tones)


def given_items(material: Material, sections: Sequence[Appearance]) -> list[Placed]:
    """The written notes and rests, in order. Those of the piece hide a section's."""
    grid, whole = material.grid, _placed(material.given, Fraction(0))
    own: list[Placed] = []
    originals: dict[str, Appearance] = {}
    for section in sections:
        original = originals.setdefault(section.name, section)
        start = grid.end_of(section.bars.start) - grid.pickup
        placed = _placed(section.material.given, start)
        if section.primes != original.primes and section.own("melody") is original.own("melody"):
            close = section.bars.stop - max(1, varied_bars(len(section.bars)))
            placed = _outside(placed, [(grid.end_of(close), grid.end_of(section.bars.stop))])
        if own and placed and (excess := own[-1][0] + own[-1][1].duration - placed[0][0]) > 0:
            cure = f"End {in_beats(excess, grid.metre_at(placed[0][0]))} sooner."
            raise own[-1][1].word.fault(
                f"this leaves no time for the upbeat of {section.name}", cure
            )
        own += placed
    if not own:
        return whole
    taken = [(offset, offset + item.duration) for offset, item in whole]
    return sorted([*whole, *_outside(own, taken)], key=lambda entry: entry[0])


def _placed(items: Sequence[Item], start: Fraction) -> list[Placed]:
    offsets = accumulate((item.duration for item in items), initial=start)
    return [(at, item) for at, item in zip(offsets, items, strict=False) if item.kind != "open"]


def _outside(placed: Sequence[Placed], taken: Sequence[tuple[Fraction, Fraction]]) -> list[Placed]:
    """Without the items and whole tuplets that touch a stretch that is taken, or ties to them."""
    kept: list[Placed] = []
    for offset, item in placed:
        start = offset + item.tuplet.offset if item.tuplet else offset
        end = start + (item.tuplet.length if item.tuplet else item.duration)
        index = bisect_right(taken, start, key=lambda stretch: stretch[1])
        if index == len(taken) or taken[index][0] >= end:
            kept.append((offset, item))
        elif kept and kept[-1][0] + kept[-1][1].duration == offset:
            kept[-1] = (kept[-1][0], replace(kept[-1][1], tie=None))
    return kept


def _reaches(material: Material, sections: Sequence[Appearance]) -> Iterator[_Reach]:
    grid, spec = material.grid, material.spec
    yield _Reach(Fraction(0), material.upbeat, ties_on=True)
    if not (sections and owns_upbeats(spec)):
        yield _Reach(grid.pickup, material.pattern, grid.pickup)
        return
    shared = next((each.material for each in sections if not each.own("rhythm")), None)
    length = shared.pattern.length / shared.grid.metre.length if shared and shared.pattern else 0
    for section, first in zip(sections, starts_in(spec, sections, "rhythm", length), strict=True):
        start, pattern = grid.end_of(section.bars.start), section.material.pattern
        if section.bars.start and grid.pickup:
            yield _Reach(start - grid.pickup, pattern and material.upbeat, start - grid.pickup)
        yield _Reach(start, pattern, start - first * section.material.grid.metre.length)


def _restating(
    material: Material, sections: Sequence[Appearance], given: Sequence[Placed]
) -> list[tuple[Fraction, Fraction]]:
    """The stretches that the form makes repeat a written one, whatever the pattern."""
    upbeat = material.grid.pickup * owns_upbeats(material.spec)
    alike: dict[object, list[tuple[Fraction, Fraction]]] = {}
    for section in sections:
        for kind, stretch in _bars_of(section, material.grid, upbeat):
            alike.setdefault(kind, []).append(stretch)
    onsets = [offset for offset, _ in given]
    left_open = []
    for stretches in alike.values():
        if any(bisect_left(onsets, start) < bisect_left(onsets, end) for start, end in stretches):
            for start, end in stretches:
                index = bisect_right(onsets, start)
                if not index or onsets[index - 1] + given[index - 1][1].duration <= start:
                    left_open.append((start, min([end, *onsets[index : index + 1]])))
    return sorted(left_open)


def _bars_of(
    section: Appearance, grid: Grid, upbeat: Fraction
) -> Iterator[tuple[object, tuple[Fraction, Fraction]]]:
    """Each bar's stretch, after a value that it shares with the bars that repeat it."""
    size, start = len(section.bars), grid.end_of(section.bars.start)
    shared_by_primes = size - varied_bars(size) if size > 1 else 0
    if upbeat and section.bars.start:
        yield (section.name, -1), (start - upbeat, start)
    for place, bar in enumerate(section.bars):
        end = grid.end_of(bar + 1) - upbeat * (place == size - 1)
        primes = None if place < shared_by_primes else section.primes
        yield (section.name, primes, place), (grid.end_of(bar), end)


def _without(reaches: list[_Reach], stretches: Iterable[tuple[Fraction, Fraction]]) -> list[_Reach]:
    """With no pattern in these stretches, none of which runs from one reach into another."""
    by_start = {reach.start: reach for reach in reaches}
    for start, end in stretches:
        if start == reaches[1].start:
            by_start[Fraction(0)] = reaches[0]._replace(ties_on=False)
        resumed = reaches[bisect_right(reaches, end, key=lambda reach: reach.start) - 1]
        by_start |= {start: _Reach(start, None), end: resumed._replace(start=end)}
    return sorted(by_start.values(), key=lambda reach: reach.start)


def _patterned(
    reaches: Sequence[_Reach], start: Fraction, end: Fraction, word: Word
) -> Iterator[Item]:
    """The patterns in a stretch where nothing is written. Where there is none, it is open."""
    open_time = Fraction(0)
    while start < end:
        index = bisect_right(reaches, start, key=lambda reach: reach.start)
        _, pattern, origin, ties_on = reaches[index - 1]
        stop = min(end, reaches[index].start) if index < len(reaches) else end
        if pattern:
            if open_time:
                yield Item("open", word, open_time)
            items = pattern.between(start - origin, stop - origin)
            yield from items if ties_on and stop < end else untied_at_the_end(items)
        open_time = Fraction(0) if pattern else open_time + stop - start
        start = stop
    if open_time:
        yield Item("open", word, open_time)
