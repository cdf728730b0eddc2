"""Rhythm by rule alone.

`style paper` promises the same melody for a spec in every release, so nothing here may change.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Set
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise

from flowscore.music.draft import Draft, Slot
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar, bar_index

_DENSITIES = ("sparse", "medium", "busy")


def plain_rhythm(draft: Draft) -> Draft:
    """A note to each felt beat; sparse has one to each strong beat, and busy divides the beats.

    A count of tones sets the length, unless a form has. Where the bars are fixed and have too few
    notes for the count or the seed, the density rises.
    """
    stated = draft.density or "medium"
    if draft.tone_count and not draft.sections:
        return _to_count(_filled(draft, stated), draft, draft.tone_count, stated)
    for density in _DENSITIES[_DENSITIES.index(stated) :]:
        filled = _filled(draft, density)
        if draft.tone_count:
            filled = _in_sections(filled, draft, draft.tone_count)
        if len(filled.slots) >= (draft.tone_count or len(draft.seed)):
            break
    return filled


def _filled(draft: Draft, density: str) -> Draft:
    slots = list(draft.slots)
    for gap in draft.gaps:
        slots += _slots(draft.bars[bar_index(draft.bars, gap.offset)], gap.offset, gap.end, density)
    return replace(draft, slots=tuple(sorted(slots, key=lambda slot: slot.offset)), gaps=())


def _to_count(filled: Draft, draft: Draft, count: int, density: str) -> Draft:
    """Add or drop bars at the end, and hold the last note to the end of its bar."""
    bars, slots, given = list(filled.bars), list(filled.slots), set(draft.slots)
    while len(slots) < count:
        whole = bars[-1].following()
        bars.append(whole)
        slots += _slots(whole, whole.offset, whole.end, density)
    while len(slots) > count and slots[-1] not in given:
        slots.pop()
    del bars[bisect_left(bars, slots[-1].end, key=lambda bar: bar.offset) :]
    if slots[-1] not in given:
        slots[-1] = replace(slots[-1], duration=bars[-1].end - slots[-1].offset)
    harmony = tuple(change for change in draft.harmony if change.offset < bars[-1].end)
    return replace(
        filled, bars=tuple(bars), slots=tuple(_thinned(slots, given, count)), harmony=harmony
    )


def _in_sections(filled: Draft, draft: Draft, count: int) -> Draft:
    """Share the tones out evenly. Any over go to the latest section whose repeats can take them."""
    form = [(section.name, section.primes) for section in draft.sections]
    starts = [draft.bars[section.bars.start].offset for section in draft.sections]
    edges = [bisect_left(filled.slots, start, key=lambda slot: slot.offset) for start in starts]
    slots = list(filled.slots[: edges[0]])
    share, over = divmod(count - len(slots), len(form))
    shares = dict.fromkeys(form, share)
    while over and (fitting := [s for s in reversed(form) if form.count(s) <= over]):
        taker = min(fitting, key=shares.__getitem__)
        shares[taker] += 1
        over -= form.count(taker)
    given, stops = set(draft.slots), [*edges[1:], len(filled.slots)]
    for section, first, stop in zip(form, edges, stops, strict=False):
        # Versions of a letter open alike, so the tones that one has over go at its very end.
        least = min(n for other, n in shares.items() if other[0] == section[0])
        split = max(first, stop - shares[section] + least)
        slots += _thinned(list(filled.slots[first:split]), given, least)
        slots += filled.slots[split:stop]
    return replace(filled, slots=tuple(slots))


def _thinned(slots: list[Slot], given: Set[Slot], count: int) -> list[Slot]:
    """Take away composed notes from the end; the composed note before each is held in its place."""
    for index in reversed(range(len(slots))):
        if len(slots) > count and slots[index] not in given:
            gone = slots.pop(index)
            if index and (before := slots[index - 1]) not in given and before.end == gone.offset:
                slots[index - 1] = replace(before, duration=gone.end - before.offset)
    return slots


def _slots(bar: Bar, start: Fraction, end: Fraction, density: str) -> list[Slot]:
    onsets = (bar.offset - bar.lead + position for position in _positions(bar.metre, density))
    times = [start, *(onset for onset in onsets if start < onset < end), end]
    return [Slot(earlier, later - earlier) for earlier, later in pairwise(times)]


def _positions(metre: Metre, density: str) -> list[Fraction]:
    unit = Fraction(4, metre.denominator)
    is_grouped = len(metre.beats) < metre.numerator
    if density == "busy":
        step = unit if is_grouped else unit / 2
        return [step * index for index in range(metre.length // step)]
    if density == "medium":
        return list(metre.beat_starts)
    if is_grouped:
        return list(metre.beat_starts[:-1:2])
    return list(accumulate((unit * count for count in metre.grouping[:-1]), initial=Fraction(0)))
