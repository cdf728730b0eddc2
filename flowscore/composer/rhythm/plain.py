"""Rhythm by rule alone.

`style paper` promises the same melody for a spec in every release, so nothing here may change.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise

from flowscore.draft import Draft, Gap, Slot
from flowscore.music.melody import Bar, bar_index
from flowscore.music.metre import Metre

_DENSITIES = ("sparse", "medium", "busy")


def plain_rhythm(draft: Draft) -> Draft:
    """A note to each felt beat; sparse has one to each strong beat, and busy divides the beats.

    A stated count of tones sets the length. A seed with more tones than there are notes raises
    the density, and lengthens the melody only if that is not enough.
    """
    for density in _DENSITIES[_DENSITIES.index(draft.density or "medium") :]:
        composed = [slot for gap in draft.gaps for slot in _fill(draft, gap, density)]
        if draft.tone_count or len(draft.slots) + len(composed) >= len(draft.seed):
            break
    if draft.tone_count:
        composed = composed[: max(0, draft.tone_count - len(draft.slots))]
    slots = sorted([*draft.slots, *composed], key=lambda slot: slot.offset)
    result = replace(draft, slots=tuple(slots), gaps=())
    if draft.tone_count and composed and slots[-1] is composed[-1]:
        result = _ended(result, draft.gaps[-1].end)
    return lengthened(result, draft.tone_count or len(draft.seed), density)


def lengthened(draft: Draft, count: int, density: str = "medium") -> Draft:
    """The draft with bars added, if it needs them to have `count` notes."""
    bars, slots = list(draft.bars), list(draft.slots)
    if len(slots) >= count:
        return draft
    while len(slots) < count:
        last = bars[-1]
        start = last.end
        if (missing := last.metre.length - last.lead - last.length) > 0:
            bars[-1] = replace(last, length=last.length + missing)
        else:
            length = last.metre.length
            bars.append(
                replace(last, number=last.number + 1, offset=start, length=length, lead=Fraction(0))
            )
        slots += _slots(bars[-1], start, bars[-1].end, density)
    return _ended(replace(draft, bars=tuple(bars), slots=tuple(slots[:count])), bars[-1].end)


def _ended(draft: Draft, limit: Fraction) -> Draft:
    """Hold the last note to the end of its bar, or to the limit, and end with that bar."""
    *slots, last = draft.slots
    bars = draft.bars[: bar_index(draft.bars, last.offset) + 1]
    end = bars[-1].end
    return replace(
        draft,
        bars=bars,
        slots=(*slots, replace(last, duration=min(end, limit) - last.offset)),
        harmony=tuple(change for change in draft.harmony if change.offset < end),
    )


def _fill(draft: Draft, gap: Gap, density: str) -> list[Slot]:
    return _slots(draft.bars[bar_index(draft.bars, gap.offset)], gap.offset, gap.end, density)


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
