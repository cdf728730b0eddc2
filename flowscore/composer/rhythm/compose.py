"""Turns a draft's gaps into open notes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from random import Random

from flowscore.composer.phrases import Phrase
from flowscore.draft import Draft, Slot
from flowscore.music.melody import bar_index


def with_rhythm(draft: Draft, phrases: Sequence[Phrase], rng: Random) -> Draft:
    """The draft with open slots in place of its gaps."""
    slots = list(draft.slots)
    for gap in draft.gaps:
        bar = draft.bars[bar_index(draft.bars, gap.offset)]
        beats = [bar.offset - bar.lead + start for start in bar.metre.beat_starts]
        inner = [at for at in beats if gap.offset < at < gap.end < phrases[-1].end]
        slots += [Slot(a, b - a) for a, b in pairwise([gap.offset, *inner, gap.end])]
    return replace(draft, slots=tuple(sorted(slots, key=lambda slot: slot.offset)), gaps=())
