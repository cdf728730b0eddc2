"""Where a melody breathes, and which stretches restate earlier ones."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from random import Random
from typing import Literal

from flowscore.draft import Draft


@dataclass(frozen=True)
class Echo:
    start: Fraction
    source: Fraction
    length: Fraction
    kind: Literal["exact", "sequence", "rhythm"]
    binding: bool = False


@dataclass(frozen=True)
class Phrase:
    start: Fraction
    end: Fraction
    cadence: Literal["open", "closed"]
    echoes: tuple[Echo, ...] = ()


def plan_phrases(draft: Draft, rng: Random) -> tuple[Phrase, ...]:
    """Tile the draft with phrases."""
    pickup = draft.bars[0].length if draft.bars[0].lead else 0
    bars = draft.bars[1:] if pickup else draft.bars
    starts = [bar.offset - pickup for bar in bars[::4]] or [Fraction(0)]
    ends = [*starts[1:], draft.bars[-1].end]
    phrases = []
    for index, (start, end) in enumerate(zip(starts, ends, strict=True)):
        length = min(end - start, ends[0]) / 2
        echoes = (Echo(start, starts[index - 1], length, "exact"),) if index % 2 else ()
        closed = index % 2 or end == ends[-1]
        phrases.append(Phrase(start, end, "closed" if closed else "open", echoes))
    return tuple(phrases)
