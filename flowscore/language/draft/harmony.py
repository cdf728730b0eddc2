"""Lays the chords of `chords` statements over a draft's bars.

The statements come from a spec, a parsed .flow file; the draft is the piece as the composer
receives it. The chords of one statement are a chart, which repeats until its section or the piece
ends. Each of its bars is a row of equal shares, with a chord for each, and the metre decides on
which beats the changes fall. `C / F G` has four shares, and changes on beats 1, 3 and 4 of 4/4.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flowscore.language.draft.bars import full_bar_starts
from flowscore.language.draft.sections import Appearance, has_separate_sections, starting_bars
from flowscore.language.parse.chords import ChordBars, Share
from flowscore.language.spec import Spec
from flowscore.music.chord import Harmony
from flowscore.music.chord_numerals import Numeral
from flowscore.music.draft import Draft
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar


class _Stretch(NamedTuple):
    """A section, or else the whole piece, with its chart if it has one."""

    chart: ChordBars | None
    bars: range
    """Indices of full bars."""
    chart_start: int
    """The bar of the chart that falls on the first of `bars`."""


def with_chords(spec: Spec, draft: Draft, sections: Sequence[Appearance]) -> Draft:
    """Return the draft with the spec's chords. A section that has none keeps the draft's own."""
    firsts = full_bar_starts(draft.bars)
    stretches = _stretches(spec, sections, len(firsts))
    if not any(stretch.chart for stretch in stretches):
        return draft
    bar_lines = [*(draft.bars[index].offset for index in firsts), draft.bars[-1].end]
    # Sections with headings, names or repeat signs each have an upbeat as long as the pickup.
    upbeat = bar_lines[0] if has_separate_sections(spec) else Fraction(0)
    harmony: list[Harmony] = []
    for chart, bars, chart_start in stretches:
        if chart:
            for turn, index in enumerate(bars, chart_start):
                end = bar_lines[index + 1]
                room = end - bar_lines[index]
                leads_to_next_section = index == bars[-1] and index + 1 < len(firsts)
                if leads_to_next_section:
                    room -= upbeat
                changes = _changes(chart[turn % len(chart)], draft.bars[firsts[index]], room)
                harmony += [change for change in changes if change.offset < end]
        else:
            start, end = bar_lines[bars.start], bar_lines[bars.stop]
            kept = [change for change in draft.harmony if start <= change.offset < end]
            # The last chord of the section before must not sound on through this one.
            if harmony and harmony[-1].members and not (kept and kept[0].offset == start):
                harmony.append(Harmony(start))  # No chord.
            harmony += kept
    return replace(draft, harmony=tuple(harmony))


def _stretches(spec: Spec, sections: Sequence[Appearance], bar_count: int) -> list[_Stretch]:
    if not sections:
        return [_Stretch(spec.value("chords"), range(bar_count), 0)]
    starts = starting_bars(spec, sections, "chords", len(spec.value("chords", ())))
    return [
        _Stretch(section.spec.value("chords"), section.bars, start)
        for section, start in zip(sections, starts, strict=True)
    ]


def _changes(shares: Sequence[Share], bar: Bar, room: Fraction) -> Iterator[Harmony]:
    """Yield the changes of chord in one bar. Numerals are left out if the bar has no key yet.

    `room` is the length of the bar, less any upbeat of the next section.
    """
    changes = [i for i, chord in enumerate(shares) if i == 0 or chord != shares[i - 1]]
    positions = bar.metre.chord_positions(len(shares), changes)
    last_falls_in_upbeat = positions[-1] >= room > 0
    has_held_chord = len(changes) < len(shares)
    if last_falls_in_upbeat and not has_held_chord:
        # A closing V7 I must close before the upbeat, so spread it over a bar of just `room`.
        # Where a chord is held, as with slashes, the user has chosen the beats.
        shorter = Metre(room.numerator, 4 * room.denominator)
        positions = shorter.chord_positions(len(shares), changes)
    for index, position in zip(changes, positions, strict=True):
        chord = shares[index]
        if not isinstance(chord, Numeral):
            yield Harmony.symbol(bar.offset + position, chord)
        elif bar.key:
            yield Harmony.symbol(bar.offset + position, chord.in_key(bar.key))
