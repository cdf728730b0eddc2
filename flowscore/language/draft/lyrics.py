"""Works out the bars and the upbeat that words call for, and checks that they fit a draft.

The words are lines of verse, from `lyrics`, or lines of wordless syllables, from `syllables`. Every
syllable needs a note.

Both are statements of the spec, the parsed .flow file. A Material holds the bar lines (`grid`),
repeating rhythm (`pattern`) and written melody (`given`) of a piece or a section. The draft is the
piece as the composer receives it: its slots are notes with a fixed rhythm, and its gaps are
stretches whose rhythm is open, or left to compose.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from math import ceil, log2
from statistics import fmean, median_high
from typing import NamedTuple

from flowscore.errors import InputError
from flowscore.language.draft.bars import length_of
from flowscore.language.draft.material import Material
from flowscore.language.parse.notes import Item, has_bar_lines
from flowscore.language.spec import Spec
from flowscore.music.draft import Draft, Rules
from flowscore.music.lyrics import UNSTRESSED, UNSURE, VerseLine
from flowscore.music.metre import Metre
from flowscore.wording import counted

_SYLLABLES_A_BAR = {"2/2": 2.9, "2/4": 2.9, "3/4": 2.8, "3/8": 2.1, "4/4": 3.5, "6/8": 3.2}
_IN_HYMNS = {"2/4": 2.0, "3/4": 1.9, "4/4": 3.1}
_IN_OTHER_METRES = 3.3
"""The three above are syllables a bar: medians of real songs, from training/line_lengths.py."""
_BY_DENSITY = {"sparse": 0.7, "medium": 1.0, "busy": 1.4}
"""What each `density` multiplies the syllables a bar by."""
_MOST_CROWDING = 1.75
"""How many times the usual syllables a line's bars may hold, before it gets twice the bars."""
_ROUNDING_SLACK = 1e-9
_FEET = [(2, 0), (2, 1), (3, 0), (3, 1), (3, 2)]
"""Each regular foot of verse, as its number of syllables and the index of its stressed one."""


class _BarRoom(NamedTuple):
    """The most notes that can start in a bar, and whether any of its rhythm is open."""

    notes: int
    is_open: bool


def lines_of(spec: Spec) -> tuple[VerseLine, ...]:
    """Return the lines of the spec's `lyrics`, or else of its `syllables`."""
    lines: tuple[VerseLine, ...] = spec.value("lyrics") or spec.value("syllables", ())
    return lines


def bars_for_lines(lines: Sequence[VerseLine], material: Material) -> int:
    """Return how many bars the lines of verse need in all.

    Each line gets 2, 4, 8 or more: as many as the others, unless it is much longer. If the given
    melody has notes enough, or the rhythm exactly enough, the words take its length instead.
    """
    spec, metre = material.spec, material.grid.metre
    counts = [len(line.lyrics) for line in lines]
    if _note_count(material.given) >= sum(counts):
        return material.given_bars
    needs: Sequence[float] = counts
    if pattern := material.pattern:
        notes = _note_count(pattern.items)
        if notes == sum(counts):
            return ceil(pattern.length / metre.length)
        usual_rate = float(notes * metre.length / pattern.length)
        highest_rate = usual_rate
        # With a set rhythm the lines follow one another, so only their sum must fit.
        needs = [fmean(counts)] * len(counts)
    else:
        usual_rate = _syllables_a_bar(spec, metre)
        most_notes = float(metre.length / _shortest(spec.value("durations"), metre))
        highest_rate = min(most_notes, _MOST_CROWDING * usual_rate)
    # A line's bars are a power of two, so `usual` and `least` are exponents: 2 means four bars.
    usual = max(1, round(log2(median_high(counts) / usual_rate)))
    least = (ceil(log2(count / highest_rate) - _ROUNDING_SLACK) for count in needs)
    return sum(1 << max(usual, exponent) for exponent in least)


def _note_count(items: Sequence[Item]) -> int:
    """Count the notes, taking tied ones as one."""
    return sum(1 for item in items if item.kind == "note" and not item.tie)


def _syllables_a_bar(spec: Spec, metre: Metre) -> float:
    """Return how many syllables a bar usually holds, in the spec's style and at its density."""
    rates = _SYLLABLES_A_BAR
    if spec.value("style") == "hymn" or spec.find("syllables"):
        rates = _SYLLABLES_A_BAR | _IN_HYMNS
    rate = rates.get(metre.name, max(_IN_OTHER_METRES, len(metre.beats)))
    return rate * _BY_DENSITY[spec.value("density", "medium")]


def implied_pickup(line: VerseLine, material: Material) -> list[Fraction]:
    """Return the durations of the upbeat that a first line calls for, which may be none."""
    melody = material.spec.value("melody")
    if melody and melody[0].items[0].kind != "open":
        # A written melody shows for itself whether it has an upbeat.
        opening = melody[0].items
        is_upbeat = has_bar_lines(melody) and len(melody) > 1 and opening[-1].kind != "open"
        notes = [length_of(opening)] if is_upbeat else []
    else:
        notes = _upbeat_for_words(line, material)
    return notes if sum(notes) < material.grid.metre.length else []


def _upbeat_for_words(line: VerseLine, material: Material) -> list[Fraction]:
    """Return a duration for each syllable before the first stress.

    Together they take one beat, but in a metre such as 6/8 each takes an eighth.
    """
    sung = [next((s for s in lyric.verses if s), None) for lyric in line.lyrics]
    count = _before_the_stress([syllable.stress if syllable else UNSTRESSED for syllable in sung])
    if count == 0:
        return []
    metre = material.grid.metre
    # In 2/2, the upbeat is a quarter and not a half.
    beat = Fraction(4, metre.denominator) if metre.denominator > 2 else Fraction(1)
    duration = beat if metre.is_compound else beat / count
    allowed = material.spec.value("durations")
    if allowed and duration not in allowed:
        return [min(allowed, key=lambda length: abs(length - duration))] * count
    return [duration] * count


def _before_the_stress(stresses: Sequence[int]) -> int:
    """Return how many syllables come before the first stress in the foot that best fits a line."""

    def fit(foot: tuple[int, int]) -> float:
        size, stressed = foot
        terms = []
        for index, stress in enumerate(stresses):
            # Centred on 0, so that a foot gains nothing merely by having more stresses.
            expected = (1 if index % size == stressed else 0) - 1 / size
            # `stress - UNSURE` is 1, 0 or -1. The divisor makes the line's opening count most.
            terms.append((stress - UNSURE) * expected / (index + 4))
        return sum(terms)

    _, stressed = max(_FEET, key=fit)
    return stressed


def check_fit(draft: Draft, *, has_separate_sections: bool) -> None:
    """Raise InputError at the first line of verse for which the draft has too few notes.

    Sections are separate if they have headings, names or repeat signs. Each then gives up the end
    of its last bar to the next one's upbeat.
    """
    has_pickup = draft.bars[0].starts_mid_bar
    pickup = draft.bars[0].length if has_pickup else Fraction(0)
    full_bars = range(1 if has_pickup else 0, len(draft.bars))
    stretches = [(draft.lines, full_bars, draft.rules)]
    stretches += [(section.lines, section.bars, section.rules) for section in draft.sections]
    for lines, indices, rules in stretches:
        if not lines:
            continue
        # Lines start with their upbeats, so the bars are counted from there.
        starts = [draft.bars[index].offset - pickup for index in indices]
        end = draft.bars[indices[-1]].end
        if has_separate_sections and indices.stop != len(draft.bars):
            end -= pickup
        _check_lines(lines, [_room(draft, rules, *span) for span in pairwise([*starts, end])])
    total = sum(len(line.lyrics) for lines, _, _ in stretches for line in lines)
    if draft.tone_count and draft.tone_count < total:
        message = f"the words have {total} syllables, but there are only {draft.tone_count} tones"
        cure = "Leave this out: the words set the length."
        raise InputError(message, cure, draft.places["tones"])


def _shortest(durations: frozenset[Fraction] | None, metre: Metre) -> Fraction:
    """Return the shortest note allowed, which by default is a sixteenth, or in 2/2 an eighth."""
    if durations:
        return min(durations)
    return Fraction(1, 2) if metre.denominator <= 2 else Fraction(1, 4)


def _room(draft: Draft, rules: Rules, start: Fraction, end: Fraction) -> _BarRoom:
    """Return the room between two offsets: its slots, and its gaps full of the shortest notes."""
    first_slot = bisect_left(draft.slots, start, key=lambda slot: slot.offset)
    stop_slot = bisect_left(draft.slots, end, key=lambda slot: slot.offset)
    first_gap = bisect_left(draft.gaps, start, key=lambda gap: gap.end)
    stop_gap = bisect_left(draft.gaps, end, key=lambda gap: gap.offset)
    gaps = draft.gaps[first_gap:stop_gap]
    open_time = sum(min(end, gap.end) - max(start, gap.offset) for gap in gaps)
    open_notes = open_time // _shortest(rules.durations, draft.bars[0].metre)
    return _BarRoom(stop_slot - first_slot + open_notes, is_open=open_time > 0)


def _check_lines(lines: Sequence[VerseLine], bars: Sequence[_BarRoom]) -> None:
    """Deal the bars out to the lines in turn, and raise InputError at a line that runs out."""
    bars_used = 0
    spare = 0
    for number, line in enumerate(lines, 1):
        count = len(line.lyrics)
        while spare < count and bars_used < len(bars):
            spare += bars[bars_used].notes
            bars_used += 1
        if spare < count:
            message = (
                f"line {number} has {counted(count, 'syllable')}, but there is room for {spare}"
            )
            raise InputError(message, _cure_for_crowding(lines, bars), line.place)
        # A line that ends in an open bar takes all of it. Given notes pass on to the next line.
        spare = 0 if bars[bars_used - 1].is_open else spare - count


def _cure_for_crowding(lines: Sequence[VerseLine], bars: Sequence[_BarRoom]) -> str:
    needed = sum(len(line.lyrics) for line in lines)
    size = counted(len(bars), "bar")
    if any(bar.is_open for bar in bars):
        return (
            f"The words have {counted(len(lines), 'line')} and {needed} syllables for {size}, "
            "and each line needs a bar or more. Leave out bars, and the words set the length."
        )
    return (
        f"The words have {needed} syllables, and the rhythm of {size} has "
        f"{sum(bar.notes for bar in bars)} notes. Give more bars, or shorter notes."
    )
