"""Makes a score's melody ready to be learned from.

A tune is a `Draft`, the form that a piece has before it is composed, in which every note (a slot)
already has its pitch. Phrases are found by counting bars, so the bars that would upset the count
are cut out: empty ones, and first endings. Times are in quarter notes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from flowscore.flow.arrays import Ints
from flowscore.music.draft import Draft, Slot
from flowscore.music.piece import Bar, bar_index
from flowscore.music.repeats import early_endings
from flowscore.tonality.keys import estimate_keys

FEWEST_NOTES = 8
OCTAVE = 12


def tones_of(tune: Draft) -> Ints:
    """Return the MIDI number of each note that has a pitch."""
    return np.array([slot.pitch.key_number for slot in tune.slots if slot.pitch])


def is_usable(tune: Draft) -> bool:
    """Return whether a tune is long enough to learn from. Leaps over an octave do not count."""
    intervals = np.abs(np.diff(tones_of(tune)))
    return int((intervals <= OCTAVE).sum()) >= FEWEST_NOTES - 1


def prepare_tune(tune: Draft) -> Draft:
    """Return the melody alone, with a key in every bar, and without empty bars or first endings.

    The endings stay if too little would be left without them, and then so may the empty bars.
    """
    pitched = tuple(slot for slot in tune.slots if slot.pitch)
    tune = replace(tune, slots=pitched, tuplets=(), parts=())
    sounding = _sounding_bars(tune)
    endings = early_endings([bar.signs for bar in tune.bars])
    without_endings = [index for index in sounding if index not in endings]
    for kept in (without_endings, sounding):
        if kept:
            shorter = excerpt(tune, [tune.bars[index] for index in kept])
            if is_usable(shorter):
                return estimate_keys(shorter)
    return estimate_keys(tune)


def _sounding_bars(tune: Draft) -> list[int]:
    """Return the indexes of the bars in which a note sounds, in order."""
    sounding: set[int] = set()
    for slot in tune.slots:
        # A note that ends on a bar line does not sound in the bar after it.
        just_before_end = slot.end - slot.duration / 64
        first, last = bar_index(tune.bars, slot.offset), bar_index(tune.bars, just_before_end)
        sounding.update(range(first, last + 1))
    return sorted(sounding)


def excerpt(tune: Draft, bars: Sequence[Bar]) -> Draft:
    """Return some of a tune's bars, moved to follow each other from time 0.

    If the melody enters in the second half of the first of them, that bar becomes a pickup.
    """
    old_bars = [_as_pickup(bars[0], tune.slots), *bars[1:]]
    new_bars = []
    end = Fraction(0)
    for bar in old_bars:
        new_bars.append(replace(bar, offset=end) if end != bar.offset else bar)
        end += bar.length
    if tuple(new_bars) == tune.bars:
        return tune

    def moved(offset: Fraction) -> Fraction | None:
        """Return where a time lies in the excerpt, or None if it is cut out."""
        index = bar_index(old_bars, offset)
        if not old_bars[index].offset <= offset < old_bars[index].end:
            return None
        return offset - old_bars[index].offset + new_bars[index].offset

    slots = []
    for slot in tune.slots:
        if (offset := moved(slot.offset)) is not None:
            slots.append(replace(slot, offset=offset))
    harmony = []
    for chord in tune.harmony:
        if (offset := moved(chord.offset)) is not None:
            harmony.append(replace(chord, offset=offset))
    return replace(
        tune, bars=tuple(new_bars), slots=_without_overlaps(slots, end), harmony=tuple(harmony)
    )


def _as_pickup(bar: Bar, slots: Sequence[Slot]) -> Bar:
    """Return a bar without its opening rest if that fills half of it, or else unchanged.

    The rest becomes the bar's `lead`: the part of a full bar that is missing before it starts.
    """
    entry = next((slot.offset for slot in slots if slot.offset >= bar.offset), bar.end)
    if bar.offset < entry < bar.end and 2 * bar.position(entry) >= bar.metre.length:
        return replace(bar, offset=entry, length=bar.end - entry, lead=bar.position(entry))
    return bar


def _without_overlaps(slots: Sequence[Slot], end: Fraction) -> tuple[Slot, ...]:
    """Cut each note short where the next begins, and the last at `end`."""
    limits = [*(slot.offset for slot in slots[1:]), end]
    return tuple(
        replace(slot, duration=min(slot.end, limit) - slot.offset)
        for slot, limit in zip(slots, limits, strict=False)
    )
