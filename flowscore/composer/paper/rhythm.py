"""Fills a draft's gaps with the rhythm of `style paper`, by rule and with nothing left to chance.

A *draft* is a piece still to be finished. A *gap* is time whose rhythm is open, and a *slot* is a
note whose rhythm is settled. The user may state a number of notes, by `tones`, and a *seed*, the
opening pitches.

`style paper`, after Anderson's paper on melodic consonance, promises the same melody for the same
statements in every release, so these rules may never change.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence, Set
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise

from flowscore.music.draft import Draft, Slot
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar, bar_index

_DENSITIES = ("sparse", "medium", "busy")

_Version = tuple[str, int]
"""A section's name and its number of primes: A', a variation of A, is ("A", 1)."""


def plain_rhythm(draft: Draft) -> Draft:
    """Return the draft with a note on each felt beat of its gaps.

    `density sparse` has one on each strong beat, and `busy` divides the beats. A count of `tones`
    sets the length, unless a form sets it. Where the bars are fixed and have too few notes for the
    count or the seed, the density rises.
    """
    stated = draft.density or "medium"
    if draft.tone_count and not draft.sections:
        return _resized_to_count(_filled(draft, stated), draft, draft.tone_count, stated)
    for density in _DENSITIES[_DENSITIES.index(stated) :]:
        filled = _filled(draft, density)
        if draft.tone_count:
            filled = _thinned_by_section(filled, draft, draft.tone_count)
        if len(filled.slots) >= (draft.tone_count or len(draft.seed)):
            break
    return filled


def _filled(draft: Draft, density: str) -> Draft:
    """Return the draft with slots of this density in place of its gaps."""
    slots = list(draft.slots)
    for gap in draft.gaps:
        bar = draft.bars[bar_index(draft.bars, gap.offset)]
        slots += _slots_between(bar, gap.offset, gap.end, density)
    return replace(draft, slots=tuple(sorted(slots, key=lambda slot: slot.offset)), gaps=())


def _resized_to_count(filled: Draft, draft: Draft, count: int, density: str) -> Draft:
    """Add or drop bars at the end of `filled` until it has `count` notes, and hold the last.

    `draft` is as it was before filling. Its notes are the user's, and stay as they are.
    """
    bars = list(filled.bars)
    slots = list(filled.slots)
    given = set(draft.slots)
    while len(slots) < count:
        bar = bars[-1].following()
        bars.append(bar)
        slots += _slots_between(bar, bar.offset, bar.end, density)
    while len(slots) > count and slots[-1] not in given:
        slots.pop()
    del bars[bisect_left(bars, slots[-1].end, key=lambda bar: bar.offset) :]
    if slots[-1] not in given:
        slots[-1] = replace(slots[-1], duration=bars[-1].end - slots[-1].offset)
    harmony = tuple(change for change in draft.harmony if change.offset < bars[-1].end)
    slots = _thinned(slots, given, count)
    return replace(filled, bars=tuple(bars), slots=tuple(slots), harmony=harmony)


def _thinned_by_section(filled: Draft, draft: Draft, count: int) -> Draft:
    """Thin each section of `filled` to its share of `count` notes. Those of `draft` all stay."""
    form = [(section.name, section.primes) for section in draft.sections]
    starts = [draft.bars[section.bars.start].offset for section in draft.sections]
    firsts = [bisect_left(filled.slots, start, key=lambda slot: slot.offset) for start in starts]
    stops = [*firsts[1:], len(filled.slots)]
    pickup = filled.slots[: firsts[0]]
    shares = _shares(form, count - len(pickup))
    given = set(draft.slots)
    slots = list(pickup)
    for (name, primes), first, stop in zip(form, firsts, stops, strict=False):
        # A and A' open alike, so any notes that one has more than the other go at its very end.
        common = min(share for (other, _), share in shares.items() if other == name)
        extra = shares[name, primes] - common
        split = max(first, stop - extra)
        slots += _thinned(list(filled.slots[first:split]), given, common)
        slots += filled.slots[split:stop]
    return replace(filled, slots=tuple(slots))


def _shares(form: Sequence[_Version], count: int) -> dict[_Version, int]:
    """Share notes out evenly. Any over go to the latest sections whose repeats can take them.

    >>> _shares([("A", 0), ("A", 0), ("B", 0)], 25)
    {('A', 0): 8, ('B', 0): 9}
    """
    share, left_over = divmod(count, len(form))
    shares = dict.fromkeys(form, share)
    while left_over:
        fitting = [version for version in reversed(form) if form.count(version) <= left_over]
        if not fitting:
            break
        taker = min(fitting, key=shares.__getitem__)
        shares[taker] += 1
        left_over -= form.count(taker)
    return shares


def _thinned(slots: list[Slot], given: Set[Slot], count: int) -> list[Slot]:
    """Remove composed notes from the end of `slots` until `count` are left, and return the list.

    A composed note just before one that is removed is held in its place.
    """
    for index in reversed(range(len(slots))):
        if len(slots) <= count or slots[index] in given:
            continue
        removed = slots.pop(index)
        if index > 0:
            before = slots[index - 1]
            if before not in given and before.end == removed.offset:
                slots[index - 1] = replace(before, duration=removed.end - before.offset)
    return slots


def _slots_between(bar: Bar, start: Fraction, end: Fraction, density: str) -> list[Slot]:
    """Return open notes that fill the time from `start` to `end`, which lies in one bar."""
    downbeat = bar.offset - bar.lead  # `lead` is the part of a full bar missing before a pickup.
    onsets = (downbeat + position for position in _positions(bar.metre, density))
    times = [start, *(onset for onset in onsets if start < onset < end), end]
    return [Slot(earlier, later - earlier) for earlier, later in pairwise(times)]


def _positions(metre: Metre, density: str) -> list[Fraction]:
    """Return where notes start in a full bar, in quarter notes from the bar line."""
    pulse = Fraction(4, metre.denominator)
    beats_group_pulses = len(metre.beats) < metre.numerator
    if density == "busy":
        step = pulse if beats_group_pulses else pulse / 2
        return [step * index for index in range(metre.length // step)]
    if density == "medium":
        return list(metre.beat_starts)
    # Sparse: every other beat where beats group pulses, as in 12/8, or else each group of pulses.
    if beats_group_pulses:
        return list(metre.beat_starts[:-1:2])
    return list(accumulate((pulse * count for count in metre.grouping[:-1]), initial=Fraction(0)))
