"""The choices of rhythm that a written tune made: from its plan, and between its other bars."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from flowscore.music.draft import Draft, Gap
from flowscore.music.grid import TickGrid
from flowscore.music.plan import Phrase
from flowscore.music.timeline import Event, Timeline
from flowscore.style.choices import Choice
from flowscore.style.form.phrasing import hear_phrases
from flowscore.style.rhythm.features import RhythmContext

_GAP_BARS = (1, 2, 2, 2, 4)
_BARS_PER_GAP, _MOST_GAPS = 6, 4


def with_bars_open(tune: Draft, first: int, count: int) -> Draft:
    """A note that is tied into the bars is cut short."""
    bars = tune.bars[first : first + count]
    start, end = bars[0].offset, bars[-1].end
    slots = [
        replace(slot, duration=start - slot.offset) if slot.offset < start < slot.end else slot
        for slot in tune.slots
        if not start <= slot.offset < end
    ]
    return replace(
        tune,
        slots=tuple(slots),
        gaps=tuple(Gap(bar.offset, bar.length) for bar in bars),
        tuplets=tuple(tuplet for tuplet in tune.tuplets if not start <= tuplet.offset < end),
    )


def rhythm_choices(tune: Draft, phrases: Sequence[Phrase]) -> Iterator[tuple[Choice, int]]:
    grid = TickGrid(tune)
    truth, ticks = Timeline(tune, grid), grid.ticks
    context = RhythmContext(with_bars_open(tune, 0, len(tune.bars)), phrases, grid)
    for phrase in phrases:
        yield from _retraced(context, truth, ticks(phrase.start), ticks(phrase.end))

    random = np.random.default_rng([len(tune.slots), len(tune.bars)])
    for _ in range(min(len(tune.bars) // _BARS_PER_GAP, _MOST_GAPS)):
        first = int(random.integers(1, len(tune.bars)))
        gapped = with_bars_open(tune, first, int(random.choice(_GAP_BARS)))
        heard = [replace(phrase, pace=phrases[0].pace) for phrase in hear_phrases(gapped)]
        context = RhythmContext(gapped, heard, grid)
        yield from _retraced(
            context, truth, ticks(gapped.gaps[0].offset), ticks(gapped.gaps[-1].end)
        )


def _retraced(
    context: RhythmContext, truth: Timeline, start: int, stop: int
) -> Iterator[tuple[Choice, int]]:
    """What is left of a note that began before `start` counts as a rest."""
    onsets = {start + tick for tick in truth.onsets(start, stop)}
    marks = [start + tick for tick, _ in truth.read(start, stop)]
    changes = [start, *(now for last, now in pairwise(marks) if {last, now} & onsets)]
    for now, end in pairwise([*changes, stop]):
        event = Event(end - now, now not in onsets)
        # A composed rhythm has no empty bar, though a song waits for its accompanist.
        if not (event.is_rest and event.length >= context.frame_at(now).length):
            yield context.choice(now, stop), context.option_of(now, event)
        context.write(now, event)
