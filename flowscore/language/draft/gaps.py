"""Lays a spec's rhythm in the gaps of a score, as if it had run from the first full bar."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from flowscore.language.draft.bars import Grid, whole_bars
from flowscore.language.draft.patterns import Pattern, pattern_of
from flowscore.language.draft.sections import Appearance, owns_upbeats, starts_in
from flowscore.language.draft.slots import Layout, untied_at_the_end
from flowscore.language.spec import Spec
from flowscore.music.draft import Draft, Gap
from flowscore.music.metre import Metre
from flowscore.music.piece import bar_index


class _RhythmSource(NamedTuple):
    """Where a gap's rhythm comes from. Gaps in a row that have the same are filled as one."""

    pattern: Pattern | None
    metre: Metre
    shift: Fraction
    """From the score's time to the pattern's."""


def with_pattern(spec: Spec, draft: Draft, sections: Sequence[Appearance]) -> Draft:
    runs: list[tuple[_RhythmSource, Gap]] = []
    gaps = []
    for gap, source in _sources(spec, draft, sections if owns_upbeats(spec) else ()):
        if not source.pattern:
            gaps.append(gap)
        elif runs and runs[-1][0] == source and runs[-1][1].end == gap.offset:
            runs[-1] = source, replace(runs[-1][1], length=runs[-1][1].length + gap.length)
        else:
            runs.append((source, gap))
    slots, tuplets = list(draft.slots), list(draft.tuplets)
    for (pattern, metre, shift), run in runs:
        items = pattern.between(run.offset + shift, run.end + shift) if pattern else ()
        layout = Layout(Grid(metre, -shift % metre.length), run.offset)
        slots += layout.lay(untied_at_the_end(items)).slots
        tuplets += layout.tuplets
    slots.sort(key=lambda slot: slot.offset)
    tuplets.sort(key=lambda tuplet: tuplet.offset)
    return replace(draft, slots=tuple(slots), gaps=tuple(gaps), tuplets=tuple(tuplets))


def _sources(
    spec: Spec, draft: Draft, sections: Sequence[Appearance]
) -> Iterator[tuple[Gap, _RhythmSource]]:
    @cache
    def pattern_in(section: int, metre: Metre) -> tuple[Pattern | None, int]:
        """With the bar of the score at which the pattern's first bar would stand."""
        pattern = pattern_of(sections[section].spec if sections else spec, Grid(metre))
        if not (pattern and sections):
            return pattern, 0
        starts = starts_in(spec, sections, "rhythm", pattern.length / metre.length)
        return pattern, sections[section].bars.start - starts[section]

    firsts = whole_bars(draft.bars)
    for gap in draft.gaps:
        index = bar_index(draft.bars, gap.offset)
        bar, number = draft.bars[index], bisect_right(firsts, index) - 1
        section = max(0, bisect_right(sections, number, key=lambda each: each.bars.start) - 1)
        pattern, origin = pattern_in(section, bar.metre)
        shift = (number - origin) * bar.metre.length + bar.position(gap.offset) - gap.offset
        yield gap, _RhythmSource(pattern, bar.metre, shift)
