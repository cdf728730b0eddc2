"""Finds the cheapest path through rows of candidates: the search for chords and for voicings.

Each place in a piece has several candidates with a cost each, and each pair of candidates at
neighbouring places has a cost too. A place may repeat an earlier one, its original, and must then
take the same candidate.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from flowscore.flow.arrays import Floats, Ints

Link = Callable[[int, Ints, Ints], Floats]
"""Takes a place, candidates there and candidates at the next place; returns each pair's cost.

The two arrays of candidates broadcast against each other.
"""

_BEAM = 48


def cheapest_path(
    costs: Sequence[Floats], link: Link, originals: Sequence[int], beam: int = _BEAM
) -> list[int]:
    """Choose a candidate for each place, by a Viterbi search that keeps the `beam` best paths.

    `costs` has an array for each place, with a cost for each candidate. `originals` has the index
    of the place that each one repeats, or else its own. A repeated choice is charged everywhere
    that it sounds, so the joins around a repeat count too.
    """
    # The search visits only the originals. Each carries the costs of all its repeats.
    totals: dict[int, Floats] = {}
    for cost, original in zip(costs, originals, strict=True):
        totals[original] = totals.get(original, 0.0) + cost
    rank = {original: index for index, original in enumerate(totals)}
    # A join is two neighbouring places, by the ranks of their originals. The originals 0 1 0 1 4
    # give the joins (0, 1), (1, 0), (0, 1) and (1, 2).
    joins = [(rank[before], rank[after]) for before, after in pairwise(originals)]
    join_counts = Counter(joins)
    join_places = {join: place for place, join in enumerate(joins)}
    # A join can be priced once the search has reached the later of its two ends.
    joins_ending_at = defaultdict(list)
    for join in join_counts:
        joins_ending_at[max(join)].append(join)

    # For each original visited: the last candidate of each surviving path, and the path it extends.
    kept: list[Ints] = []
    parents: list[Ints] = []
    path_costs = np.zeros(1)

    def chosen_at(index: int) -> Ints:
        """Return the candidate that each surviving path took at an earlier original."""
        paths = np.arange(len(path_costs))
        for later in range(len(kept) - 1, index, -1):
            paths = parents[later][paths]
        return kept[index][paths]

    for index, cost in enumerate(totals.values()):
        candidates = np.arange(len(cost))
        table = path_costs[:, None] + cost  # [surviving path, candidate]
        for join in joins_ending_at[index]:
            before, after = (
                candidates[None, :] if end == index else chosen_at(end)[:, None] for end in join
            )
            table += join_counts[join] * link(join_places[join], before, after)
        best = table.min(axis=0)
        kept.append(np.argsort(best, kind="stable")[:beam])
        parents.append(table.argmin(axis=0)[kept[-1]])
        path_costs = best[kept[-1]]

    # Trace back from the cheapest path, which is the first. `choices` comes out last to first.
    choices, path = [], 0
    for survivors, parent in zip(reversed(kept), reversed(parents), strict=True):
        choices.append(int(survivors[path]))
        path = parent[path]
    return [choices[-1 - rank[original]] for original in originals]
