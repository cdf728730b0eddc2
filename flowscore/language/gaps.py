"""Lays a spec's rhythm in the gaps of a score, as if it had run from the first full bar."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from flowscore.language.barring import Grid
from flowscore.language.layout import Layout, untied_at_the_end
from flowscore.language.patterns import pattern_of
from flowscore.language.spec import Spec
from flowscore.music.draft import Draft
from flowscore.music.metre import Metre
from flowscore.music.piece import bar_index


@dataclass
class _Run:
    """Gaps that follow one another in one metre."""

    metre: Metre
    start: Fraction
    end: Fraction
    shift: Fraction
    """From the score's time to the pattern's."""


def with_pattern(spec: Spec, draft: Draft) -> Draft:
    runs = _runs(draft)
    metres = dict.fromkeys(run.metre for run in runs)
    patterns = {metre: pattern_of(spec, Grid(metre)) for metre in metres}
    slots, tuplets = list(draft.slots), list(draft.tuplets)
    for run in runs:
        pattern = patterns[run.metre]
        if pattern is None:
            return draft
        items = untied_at_the_end(pattern.between(run.start + run.shift, run.end + run.shift))
        layout = Layout(Grid(run.metre, -run.shift % run.metre.length), run.start).lay(items)
        slots += layout.slots
        tuplets += layout.tuplets
    slots.sort(key=lambda slot: slot.offset)
    tuplets.sort(key=lambda tuplet: tuplet.offset)
    return replace(draft, slots=tuple(slots), gaps=(), tuplets=tuple(tuplets))


def _runs(draft: Draft) -> list[_Run]:
    runs: list[_Run] = []
    for gap in draft.gaps:
        index = bar_index(draft.bars, gap.offset)
        bar = draft.bars[index]
        full_bars_before = index - bool(draft.bars[0].lead)
        shift = full_bars_before * bar.metre.length + bar.position(gap.offset) - gap.offset
        if runs and (runs[-1].metre, runs[-1].end, runs[-1].shift) == (
            bar.metre,
            gap.offset,
            shift,
        ):
            runs[-1].end = gap.end
        else:
            runs.append(_Run(bar.metre, gap.offset, gap.end, shift))
    return runs
