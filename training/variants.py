"""Finds the variants of a tune, so that a split never has them on both sides."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import groupby, pairwise

from flowscore.music.draft import Draft

FIGURE = 8
"""Intervals in a figure that is long enough to tell tunes apart."""
SHARED = 0.2
"""Two tunes are variants when they have this share of the shorter one's figures in common."""
FEWEST_SHARED = 6
COMMONPLACE = 15
"""A figure that stands in more tunes than this, such as a scale, says nothing."""


def outline(draft: Draft) -> tuple[int, ...]:
    """The steps on the staff, repeated notes aside: the same in any key and to any words."""
    heights = (step for step, _ in groupby(s.pitch.staff_step for s in draft.slots if s.pitch))
    return tuple(after - before for before, after in pairwise(heights))


def families(tunes: Mapping[str, Draft]) -> dict[str, str]:
    """Each tune's name, with that of the first tune in its family."""
    names = list(tunes)
    leaders = list(range(len(names)))
    sizes: list[int] = []
    holders: dict[tuple[int, ...], list[int]] = defaultdict(list)

    def leader(index: int) -> int:
        while leaders[index] != index:
            index = leaders[index]
        return index

    for index, steps in enumerate(map(outline, tunes.values())):
        figures = {steps[start : start + FIGURE] for start in range(len(steps) - FIGURE + 1)}
        sizes.append(len(figures))
        telling = (holders[figure] for figure in figures if len(holders[figure]) <= COMMONPLACE)
        for other, shared in Counter(other for some in telling for other in some).items():
            if shared >= max(FEWEST_SHARED, SHARED * min(len(figures), sizes[other])):
                first, second = sorted((leader(index), leader(other)))
                leaders[second] = first
        for figure in figures:
            holders[figure].append(index)
    return {name: names[leader(index)] for index, name in enumerate(names)}
