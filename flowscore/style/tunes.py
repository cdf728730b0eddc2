"""Makes a score's melody ready to be learned from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from flowscore.flow.arrays import Ints
from flowscore.music.draft import Draft
from flowscore.music.piece import Bar, bar_index
from flowscore.music.repeats import early_endings
from flowscore.tonality.keys import estimate_keys

FEWEST_NOTES = 8
OCTAVE = 12


def tones_of(tune: Draft) -> Ints:
    return np.array([slot.pitch.key_number for slot in tune.slots if slot.pitch])


def is_usable(tune: Draft) -> bool:
    return int((np.abs(np.diff(tones_of(tune))) <= OCTAVE).sum()) >= FEWEST_NOTES - 1


def prepared(tune: Draft) -> Draft:
    """With keys, and without what upsets the count of bars: first endings and empty bars."""
    tune = replace(tune, slots=tuple(s for s in tune.slots if s.pitch), tuplets=(), parts=())
    spans = (
        (bar_index(tune.bars, s.offset), bar_index(tune.bars, s.end - s.duration / 64))
        for s in tune.slots
    )
    sounding = sorted({index for first, last in spans for index in range(first, last + 1)})
    early = early_endings([bar.signs for bar in tune.bars])
    for bars in ([n for n in sounding if n not in early], sounding):
        if bars and is_usable(shorter := excerpt(tune, [tune.bars[index] for index in bars])):
            return estimate_keys(shorter)
    return estimate_keys(tune)


def excerpt(tune: Draft, bars: Sequence[Bar]) -> Draft:
    """Some of a tune's bars, closed up. A late entry in the first of them becomes a pickup."""
    first = bars[0]
    entry = next((s.offset for s in tune.slots if s.offset >= first.offset), first.end)
    if first.offset < entry < first.end and 2 * first.position(entry) >= first.metre.length:
        first = replace(first, offset=entry, length=first.end - entry, lead=first.position(entry))
    old, new, now = [first, *bars[1:]], [], Fraction(0)
    for bar in old:
        new.append(replace(bar, offset=now) if now != bar.offset else bar)
        now += bar.length
    if tuple(new) == tune.bars:
        return tune

    def moved(offset: Fraction) -> Fraction | None:
        index = bar_index(old, offset)
        is_kept = old[index].offset <= offset < old[index].end
        return offset - old[index].offset + new[index].offset if is_kept else None

    slots = [replace(s, offset=at) for s in tune.slots if (at := moved(s.offset)) is not None]
    ends = [*(slot.offset for slot in slots[1:]), now]
    slots = [
        replace(s, duration=min(s.end, end) - s.offset) for s, end in zip(slots, ends, strict=False)
    ]
    harmony = [replace(h, offset=at) for h in tune.harmony if (at := moved(h.offset)) is not None]
    return replace(tune, bars=tuple(new), slots=tuple(slots), harmony=tuple(harmony))
