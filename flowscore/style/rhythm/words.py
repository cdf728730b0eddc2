"""The model of word setting: which notes carry a melisma on, and where stresses fall.

Both are choices made at a note, by its level (how weak its place in the bar is, from 0 to 4) and
its size (a grade of its length). Each feature of a choice names a table that has a weight for each
option. Style files store those names, so none may change.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from flowscore.music.draft import Draft
from flowscore.music.grid import UNITS_PER_PULSE
from flowscore.music.lyrics import STRESSED, UNSTRESSED, UNSURE, Lyric
from flowscore.music.piece import bar_index
from flowscore.style.choices import Choice, Example, free_choice

SIZES = np.array([7, 13, 25, 49])
"""The bounds between sizes, in 24ths of a pulse, the note that a metre's lower number names."""

_FEET = ((1, 2), (0, 2), (1, 3), (0, 3), (2, 3))
"""Iamb, trochee, amphibrach, dactyl and anapaest: the stressed syllable's index, and the foot's
length. A tie goes to the earlier, so where nothing tells, verse is iambic."""
_STRESS_EVIDENCE = {STRESSED: 3.0, UNSURE: 0.3, UNSTRESSED: -1.5}
"""How much a syllable of each kind wants to be the stress of a foot."""
_LINE_END_EVIDENCE = 1.0
"""Added for a line's last syllable, unless it is known to be unstressed."""


def stress_of(lyric: Lyric) -> int:
    """Return the stress of the first verse that has a syllable here, or UNSURE if none has."""
    return next((syllable.stress for syllable in lyric.verses if syllable), UNSURE)


def scansion(line: Sequence[Lyric]) -> list[int]:
    """Return the stresses of a line of verse. The foot that fits best settles any UNSURE."""
    stresses = [stress_of(lyric) for lyric in line]
    evidence = np.array([_STRESS_EVIDENCE[stress] for stress in stresses])
    if stresses[-1] != UNSTRESSED:
        evidence[-1] += _LINE_END_EVIDENCE

    def fit_of(foot: tuple[int, int]) -> float:
        """Return the evidence on the syllables that a foot stresses, less that on the others."""
        stressed, length = foot
        return float(2 * evidence[stressed::length].sum() - evidence.sum())

    stressed, length = max(_FEET, key=fit_of)
    for index, stress in enumerate(stresses):
        if stress == UNSURE:
            stresses[index] = STRESSED if index % length == stressed else UNSTRESSED
    return stresses


def melisma_choice(level: int, size: int, is_compound: bool, last_stress: int) -> Choice:
    """Return a note's choice between a new syllable (0) and carrying the last one on (1).

    `is_compound` is true of a metre such as 6/8. `last_stress` is that of the last syllable.
    """
    beat = "divided" if is_compound else "plain"
    names = [
        "melisma",
        f"melisma at level {level} of size {size} on a {beat} beat",
        f"melisma of {last_stress} at level {level}",
        f"melisma of {last_stress} of size {size}",
    ]
    return free_choice(2, names)


def stress_choice(level: int, size: int, last_level: int | None) -> Choice:
    """Return the choice of the stress of a note's syllable: UNSTRESSED, UNSURE or STRESSED.

    `last_level` is the level of the syllable before, or None after a breath.
    """
    after = "after a breath" if last_level is None else f"after level {last_level}"
    names = [f"stress at level {level} {after}", f"stress at level {level} of size {size}"]
    return free_choice(len((UNSTRESSED, UNSURE, STRESSED)), names)


def word_examples(tune: Draft) -> Iterator[Example]:
    """Yield a tune's choices of melisma, and of stress if its words have stresses marked."""
    lyrics = [slot.lyric for slot in tune.slots if slot.lyric]
    if not lyrics:
        return
    has_stresses = any(stress_of(lyric) == STRESSED for lyric in lyrics)
    last_level = None
    last_end = None
    last_stress = UNSURE
    for slot in tune.slots:
        # A rest is a breath, and so is a note with no words.
        if slot.lyric is None or slot.offset != last_end:
            last_level = None
        last_end = slot.end
        if slot.lyric is None:
            continue
        bar = tune.bars[bar_index(tune.bars, slot.offset)]
        level = bar.metre.level(bar.position(slot.offset))
        size = int(
            SIZES.searchsorted(float(slot.duration) * bar.metre.denominator / 4 * UNITS_PER_PULSE)
        )
        is_melisma = slot.lyric.first is None  # The first verse has no new syllable here.
        if last_level is not None:
            is_compound = len(bar.metre.beats) < bar.metre.numerator
            yield melisma_choice(level, size, is_compound, last_stress), int(is_melisma)
        if not is_melisma:
            if has_stresses:
                yield stress_choice(level, size, last_level), stress_of(slot.lyric)
            last_level = level
            last_stress = stress_of(slot.lyric)
