"""What words ask of the bars: how many, whether an upbeat, and whether they fit those stated."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from math import ceil, log2
from statistics import fmean, median_high

from flowscore.errors import InputError
from flowscore.language.draft.bars import length_of
from flowscore.language.draft.material import Material
from flowscore.language.parse.notes import has_bar_lines
from flowscore.language.spec import Spec
from flowscore.music.draft import Draft, Rules
from flowscore.music.metre import Metre
from flowscore.music.words import UNSTRESSED, UNSURE, VerseLine
from flowscore.wording import counted

_SYLLABLES_A_BAR = {"2/2": 2.9, "2/4": 2.9, "3/4": 2.8, "3/8": 2.1, "4/4": 3.5, "6/8": 3.2}
_IN_HYMNS = {"2/4": 2.0, "3/4": 1.9, "4/4": 3.1}
_IN_OTHER_METRES = 3.3
"""Medians of real songs, from benchmarks/line_lengths.py."""
_BY_DENSITY = {"sparse": 0.7, "medium": 1.0, "busy": 1.4}


def lines_of(spec: Spec) -> tuple[VerseLine, ...]:
    lines: tuple[VerseLine, ...] = spec.value("lyrics") or spec.value("syllables", ())
    return lines


def bars_for_lines(lines: Sequence[VerseLine], material: Material) -> int:
    """Each line gets 2, 4 or 8 bars: as many as the others, unless it is much longer."""
    spec, metre = material.spec, material.grid.metre
    counts = [len(line.lyrics) for line in lines]
    written = [item for item in material.given if item.kind == "note" and not item.tie]
    if len(written) >= sum(counts):
        return material.given_bars
    table = _IN_HYMNS if spec.value("style") == "hymn" or spec.find("syllables") else {}
    rate = (_SYLLABLES_A_BAR | table).get(metre.name, max(_IN_OTHER_METRES, len(metre.beats)))
    rate *= _BY_DENSITY[spec.value("density", "medium")]
    most = float(metre.length / _shortest(spec.value("durations"), metre))
    if pattern := material.pattern:
        struck = sum(item.kind == "note" and not item.tie for item in pattern.items)
        rate = most = float(struck * metre.length / pattern.length)
        if struck == sum(counts):
            return ceil(pattern.length / metre.length)
    usual = max(1, round(log2(median_high(counts) / rate)))
    # With a set rhythm the lines follow one another, so only their sum must fit.
    needs = [fmean(counts)] * len(counts) if pattern else counts
    least = (ceil(log2(count / min(most, 1.75 * rate)) - 1e-9) for count in needs)
    return sum(1 << max(usual, doublings) for doublings in least)


def implied_pickup(line: VerseLine, material: Material) -> list[Fraction]:
    """The notes of the upbeat that a first line asks for: a beat, or in 6/8 an eighth."""
    metre, melody = material.grid.metre, material.spec.value("melody")
    sung = [next((each for each in lyric.verses if each), None) for lyric in line.lyrics]
    count = _before_the_stress([syllable.stress if syllable else UNSTRESSED for syllable in sung])
    beat = Fraction(4, metre.denominator) if metre.denominator > 2 else Fraction(1)
    notes = [beat if metre.is_compound else beat / max(1, count)] * count
    allowed = material.spec.value("durations")
    if allowed and notes and notes[0] not in allowed:
        notes = [min(allowed, key=lambda length: abs(length - notes[0]))] * count
    if melody and melody[0].items[0].kind != "open":
        # A written melody shows for itself whether it has an upbeat.
        opening = melody[0].items
        is_upbeat = has_bar_lines(melody) and len(melody) > 1 and opening[-1].kind != "open"
        notes = [length_of(opening)] * is_upbeat
    return notes if sum(notes) < metre.length else []


def _before_the_stress(stresses: Sequence[int]) -> int:
    """0, 1 or 2 syllables, by the regular foot that best fits the line, and its opening most."""

    def fit(pattern: tuple[int, int]) -> float:
        foot, lead = pattern
        return sum(
            (stress - UNSURE) * ((index % foot == lead) - 1 / foot) / (index + 4)
            for index, stress in enumerate(stresses)
        )

    return max([(2, 0), (2, 1), (3, 0), (3, 1), (3, 2)], key=fit)[1]


def check_fit(draft: Draft, *, owns_upbeats: bool) -> None:
    """Raises InputError at the first line that there are not notes enough for."""
    pickup = draft.bars[0].length if draft.bars[0].lead else Fraction(0)
    stretches = [(draft.lines, range(bool(pickup), len(draft.bars)), draft.rules)]
    stretches += [(section.lines, section.bars, section.rules) for section in draft.sections]
    for lines, indices, rules in stretches:
        if not lines:
            continue
        # Lines start with their upbeats, so the bars are counted from there.
        edges = [draft.bars[index].offset - pickup for index in indices]
        end = draft.bars[indices[-1]].end
        edges.append(end if indices.stop == len(draft.bars) or not owns_upbeats else end - pickup)
        _check_lines(lines, [_room(draft, rules, *edge) for edge in pairwise(edges)])
    total = sum(len(line.lyrics) for lines, _, _ in stretches for line in lines)
    if draft.tone_count and draft.tone_count < total:
        message = f"the words have {total} syllables, but there are only {draft.tone_count} tones"
        raise InputError(
            message, "Leave this out: the words set the length.", draft.places["tones"]
        )


def _shortest(durations: frozenset[Fraction] | None, metre: Metre) -> Fraction:
    return min(durations or [Fraction(1, 2 if metre.denominator <= 2 else 4)])


def _room(draft: Draft, rules: Rules, start: Fraction, end: Fraction) -> tuple[int, bool]:
    """The most notes that can start in a stretch, and whether any of its rhythm is open."""
    first, last = (
        bisect_left(draft.slots, at, key=lambda slot: slot.offset) for at in (start, end)
    )
    gaps = draft.gaps[
        bisect_left(draft.gaps, start, key=lambda gap: gap.end) : bisect_left(
            draft.gaps, end, key=lambda gap: gap.offset
        )
    ]
    open_time = sum(min(end, gap.end) - max(start, gap.offset) for gap in gaps)
    return last - first + open_time // _shortest(
        rules.durations, draft.bars[0].metre
    ), open_time > 0


def _check_lines(lines: Sequence[VerseLine], bars: Sequence[tuple[int, bool]]) -> None:
    """A line whose rhythm is open takes whole bars."""
    index = spare = 0
    for number, line in enumerate(lines, 1):
        count = len(line.lyrics)
        while spare < count and index < len(bars):
            spare, index = spare + bars[index][0], index + 1
        if spare < count:
            needed, size = sum(len(each.lyrics) for each in lines), counted(len(bars), "bar")
            message = (
                f"line {number} has {counted(count, 'syllable')}, but there is room for {spare}"
            )
            cure = (
                f"The words have {counted(len(lines), 'line')} and {needed} syllables for {size}, "
                "and each line needs a bar or more. Leave out bars, and the words set the length."
            )
            if not any(is_open for _, is_open in bars):
                cure = (
                    f"The words have {needed} syllables, and the rhythm of {size} has "
                    f"{sum(notes for notes, _ in bars)} notes. Give more bars, or shorter notes."
                )
            raise InputError(message, cure, line.place)
        spare = 0 if bars[index - 1][1] else spare - count
