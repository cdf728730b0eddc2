"""Turns a written tune into training examples for the rhythm model.

The rhythm is hidden and then written back one value at a time, and each step is an example. This
is done for the whole tune under its plan, as in composing from a spec, and again for a few random
gaps with the other bars in view, as in completing a score.

A tune's slots are its notes, and a gap is a passage whose rhythm is still to be composed. The plan
is the tune's phrases, each with its pace (its density of notes) and what it brings back. Ticks are
whole numbers of a time fine enough for every note of the tune.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from flowscore.music.draft import Draft, Gap
from flowscore.music.grid import TickGrid
from flowscore.music.plan import Phrase
from flowscore.music.timeline import Event, Timeline
from flowscore.style.choices import Example
from flowscore.style.form.phrasing import estimate_phrases
from flowscore.style.rhythm.features import RhythmContext

_GAP_BARS = (1, 2, 2, 2, 4)
"""The lengths that a random gap is drawn from."""
_BARS_PER_GAP, _MOST_GAPS = 6, 4


def with_bars_open(tune: Draft, first: int, count: int) -> Draft:
    """Return a tune with `count` bars, from the index `first`, emptied and made its only gaps.

    A note that is tied into those bars is cut short.
    """
    bars = tune.bars[first : first + count]
    start, end = bars[0].offset, bars[-1].end
    slots = []
    for slot in tune.slots:
        if slot.offset < start < slot.end:
            slots.append(replace(slot, duration=start - slot.offset))
        elif not start <= slot.offset < end:
            slots.append(slot)
    return replace(
        tune,
        slots=tuple(slots),
        gaps=tuple(Gap(bar.offset, bar.length) for bar in bars),
        tuplets=tuple(tuplet for tuplet in tune.tuplets if not start <= tuplet.offset < end),
    )


def rhythm_examples(tune: Draft, phrases: Sequence[Phrase]) -> Iterator[Example]:
    """Yield the choice of each of a tune's values, and then again of those in some random gaps."""
    grid = TickGrid(tune)
    written = Timeline(tune, grid)
    all_open = with_bars_open(tune, first=0, count=len(tune.bars))
    context = RhythmContext(all_open, phrases, grid)
    for phrase in phrases:
        yield from _write_back(context, written, grid.ticks(phrase.start), grid.ticks(phrase.end))

    # The tune is the seed, so that the same tunes always teach the same style.
    rng = np.random.default_rng([len(tune.slots), len(tune.bars)])
    for _ in range(min(len(tune.bars) // _BARS_PER_GAP, _MOST_GAPS)):
        first = int(rng.integers(1, len(tune.bars)))
        gapped = with_bars_open(tune, first, int(rng.choice(_GAP_BARS)))
        unplanned = [replace(phrase, pace=phrases[0].pace) for phrase in estimate_phrases(gapped)]
        context = RhythmContext(gapped, unplanned, grid)
        start, stop = grid.ticks(gapped.gaps[0].offset), grid.ticks(gapped.gaps[-1].end)
        yield from _write_back(context, written, start, stop)


def _write_back(
    context: RhythmContext, written: Timeline, start: int, stop: int
) -> Iterator[Example]:
    """Copy the `written` rhythm between two ticks into `context`, and yield each value's choice.

    What is left of a note that began before `start` counts as a rest.
    """
    onsets = {start + tick for tick in written.onsets(start, stop)}
    marks = [start + tick for tick, _ in written.read(start, stop)]
    # A value begins where a note starts or stops, so rests in a row are one.
    changes = [tick for before, tick in pairwise(marks) if before in onsets or tick in onsets]
    for now, end in pairwise([start, *changes, stop]):
        event = Event(end - now, is_rest=now not in onsets)
        # A song may wait a bar for its accompanist, but a composed rhythm should not learn to.
        bar_length = context.frame_at(now).length
        is_bar_of_rest = event.is_rest and event.length >= bar_length
        if not is_bar_of_rest:
            yield context.choice(now, stop), context.option_of(now, event)
        context.write(now, event)
