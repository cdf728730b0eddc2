"""How syllables lie on notes: which notes carry a melisma on, and where stresses fall."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from flowscore.music.draft import Draft
from flowscore.music.grid import PULSE
from flowscore.music.piece import bar_index
from flowscore.music.words import STRESSED, UNSTRESSED, UNSURE, Lyric
from flowscore.style.choices import Choice

_FEET = ((1, 2), (0, 2), (1, 3), (0, 3), (2, 3))
"""The first stressed syllable and the size of the foot. Where nothing tells, verse is iambic."""
SIZES = np.array([7, 13, 25, 49])
"""Grades of length, in 24ths of a pulse."""


def stress_of(lyric: Lyric) -> int:
    """Of the first verse that has a syllable here."""
    return next((syllable.stress for syllable in lyric.verses if syllable), UNSURE)


def scansion(line: Sequence[Lyric]) -> list[int]:
    """Each syllable's stress. Where it is unsure, the feet that best fit the line decide."""
    stresses = [stress_of(lyric) for lyric in line]
    signs = np.array([{STRESSED: 3.0, UNSTRESSED: -1.5}.get(stress, 0.3) for stress in stresses])
    signs[-1] += signs[-1] > 0
    first, size = max(_FEET, key=lambda foot: 2 * signs[foot[0] :: foot[1]].sum() - signs.sum())
    by_feet = (STRESSED if index % size == first else UNSTRESSED for index in range(len(line)))
    return [beat if own == UNSURE else own for own, beat in zip(stresses, by_feet, strict=True)]


def _choice(options: int, *names: str) -> Choice:
    return Choice([(name, np.arange(options)) for name in names], np.ones(options, np.bool_))


def melisma_choice(level: int, size: int, is_divided: bool, carried: int) -> Choice:
    """`carried` is the stress of the syllable before. `is_divided` is as in 6/8."""
    beat = "divided" if is_divided else "plain"
    names = (f"melisma of {carried} at level {level}", f"melisma of {carried} of size {size}")
    return _choice(
        2, "melisma", f"melisma at level {level} of size {size} on a {beat} beat", *names
    )


def stress_choice(level: int, size: int, last_level: int | None) -> Choice:
    """`last_level` is that of the syllable before, or None after a breath."""
    step = "after a breath" if last_level is None else f"after level {last_level}"
    names = (f"stress at level {level} {step}", f"stress at level {level} of size {size}")
    return _choice(STRESSED + 1, *names)


def word_choices(tune: Draft) -> Iterator[tuple[Choice, int]]:
    """Stresses are learned only from words that have them marked."""
    has_stresses = any(slot.lyric and stress_of(slot.lyric) == STRESSED for slot in tune.slots)
    last_level, last_end, carried = None, None, UNSURE
    for slot in tune.slots if any(slot.lyric for slot in tune.slots) else ():
        bar = tune.bars[bar_index(tune.bars, slot.offset)]
        level = bar.metre.level(bar.position(slot.offset))
        size = int(SIZES.searchsorted(float(slot.duration) * bar.metre.denominator / 4 * PULSE))
        if slot.lyric is None or slot.offset != last_end:
            last_level = None
        if slot.lyric and last_level is not None:
            is_divided = len(bar.metre.beats) < bar.metre.numerator
            yield melisma_choice(level, size, is_divided, carried), int(slot.lyric.first is None)
        if slot.lyric and slot.lyric.first:
            if has_stresses:
                yield stress_choice(level, size, last_level), stress_of(slot.lyric)
            last_level = level
            carried = stress_of(slot.lyric)
        last_end = slot.end
