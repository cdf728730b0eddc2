"""Lays a spec's rhythm in the gaps of a score, as if it had run from the first full bar.

The spec is a parsed .flow file, and the draft is the score as the composer receives it. A gap is a
stretch whose rhythm is open: left to compose. Where a `rhythm` statement is in force, its repeating
pattern turns the gap into slots: notes whose rhythm is fixed and whose pitch is still open.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from flowscore.language.draft.bars import Grid, full_bar_starts
from flowscore.language.draft.patterns import Pattern, pattern_of
from flowscore.language.draft.sections import Appearance, has_separate_sections, starting_bars
from flowscore.language.draft.slots import Layout, untied_at_the_end
from flowscore.language.spec import Spec
from flowscore.music.draft import Draft, Gap
from flowscore.music.metre import Metre
from flowscore.music.piece import bar_index


class _RhythmSource(NamedTuple):
    """Where a gap's rhythm comes from. Adjoining gaps with one source are filled as one."""

    pattern: Pattern | None
    metre: Metre
    shift: Fraction
    """What is added to an offset in the score to give the offset in the pattern."""


def with_pattern(spec: Spec, draft: Draft, sections: Sequence[Appearance]) -> Draft:
    """Return the draft with slots in place of each gap that a `rhythm` covers."""
    if not has_separate_sections(spec):
        sections = ()  # Plain letters, as in A A B A, do not start the rhythm again.
    runs: list[tuple[_RhythmSource, Gap]] = []
    still_open = []
    for gap, source in _sources(spec, draft, sections):
        if not source.pattern:
            still_open.append(gap)
            continue
        if runs:
            last_source, last_run = runs[-1]
            if last_source == source and last_run.end == gap.offset:
                runs[-1] = source, replace(last_run, length=last_run.length + gap.length)
                continue
        runs.append((source, gap))
    slots, tuplets = list(draft.slots), list(draft.tuplets)
    for (pattern, metre, shift), run in runs:
        items = pattern.between(run.offset + shift, run.end + shift) if pattern else ()
        # This pickup puts the grid's bar lines where the score has them.
        grid = Grid(metre, pickup=-shift % metre.length)
        layout = Layout(grid, run.offset).lay(untied_at_the_end(items))
        slots += layout.slots
        tuplets += layout.tuplets
    slots.sort(key=lambda slot: slot.offset)
    tuplets.sort(key=lambda tuplet: tuplet.offset)
    return replace(draft, slots=tuple(slots), gaps=tuple(still_open), tuplets=tuple(tuplets))


def _sources(
    spec: Spec, draft: Draft, sections: Sequence[Appearance]
) -> Iterator[tuple[Gap, _RhythmSource]]:
    """Yield each gap of the draft, with where its rhythm comes from."""

    @cache
    def pattern_in(section: int, metre: Metre) -> tuple[Pattern | None, int]:
        """Return a section's pattern, and the full bar at which its time is 0."""
        pattern = pattern_of(sections[section].spec if sections else spec, Grid(metre))
        if not (pattern and sections):
            return pattern, 0
        starts = starting_bars(spec, sections, "rhythm", pattern.length / metre.length)
        return pattern, sections[section].bars.start - starts[section]

    firsts = full_bar_starts(draft.bars)
    for gap in draft.gaps:
        index = bar_index(draft.bars, gap.offset)
        bar = draft.bars[index]
        number = bisect_right(firsts, index) - 1  # Among the full bars, so -1 for a pickup.
        section = max(0, bisect_right(sections, number, key=lambda s: s.bars.start) - 1)
        pattern, origin = pattern_in(section, bar.metre)
        shift = (number - origin) * bar.metre.length + bar.position(gap.offset) - gap.offset
        yield gap, _RhythmSource(pattern, bar.metre, shift)
