"""The one search behind chords and voicings: the cheapest path through rows of candidates."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from flowscore.flow.arrays import Floats, Ints

Link = Callable[[int, Ints, Ints], Floats]
"""Given a place, and candidates there and at the next place: the cost of each succession.

The two arrays of candidates broadcast against each other.
"""

_BEAM = 48


def cheapest_path(
    costs: Sequence[Floats], link: Link, originals: Sequence[int], beam: int = _BEAM
) -> list[int]:
    """One candidate for each place, by a Viterbi search that keeps the `beam` best paths.

    A place whose original is an earlier one has the same candidates, and takes the same choice.
    That choice is weighed everywhere it sounds, so the joins around a repeat are sound too.
    """
    totals: dict[int, Floats] = {}
    for cost, original in zip(costs, originals, strict=True):
        totals[original] = totals.get(original, 0.0) + cost
    rank = {original: index for index, original in enumerate(totals)}
    joins = [(rank[before], rank[after]) for before, after in pairwise(originals)]
    times, places = Counter(joins), {join: place for place, join in enumerate(joins)}
    settled_at = defaultdict(list)
    for join in times:
        settled_at[max(join)].append(join)

    kept: list[Ints] = []
    parents: list[Ints] = []
    scores = np.zeros(1)

    def chosen_at(index: int) -> Ints:
        """What each surviving path took there."""
        paths = np.arange(len(scores))
        for later in range(len(kept) - 1, index, -1):
            paths = parents[later][paths]
        return kept[index][paths]

    for index, cost in enumerate(totals.values()):
        candidates = np.arange(len(cost))
        table = scores[:, None] + cost
        for join in settled_at[index]:
            before, after = (
                candidates[None, :] if end == index else chosen_at(end)[:, None] for end in join
            )
            table += times[join] * link(places[join], before, after)
        best = table.min(axis=0)
        kept.append(np.argsort(best, kind="stable")[:beam])
        parents.append(table.argmin(axis=0)[kept[-1]])
        scores = best[kept[-1]]

    choices, path = [], 0
    for survivors, parent in zip(reversed(kept), reversed(parents), strict=True):
        choices.append(int(survivors[path]))
        path = parent[path]
    return [choices[-1 - rank[original]] for original in originals]
