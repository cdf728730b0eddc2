"""Chooses among the rhythms for a gap by trying pitches in each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from flowscore.composer.constraints.failures import SearchError
from flowscore.composer.pitch.scoring import Scoring
from flowscore.composer.pitch.search import Search
from flowscore.composer.sampler import Sampler
from flowscore.composer.sketch import Sketch
from flowscore.music.draft import Draft
from flowscore.music.plan import Plan
from flowscore.style.choices import draw, log_softmax

_ROWS = 48
Notes = dict[tuple[int, int], float]
"""The odds of each onset and tone."""


def best_rhythm(
    plan: Plan, sampler: Sampler, drafts: Sequence[Draft], log_probs: Sequence[float]
) -> int:
    """A rhythm gains by how well its pitches keep the rules, suit the other parts and lead on.

    At temperature 0, the choice is the one with the most notes in common with all the others.
    """
    trials = [
        _tried(Sketch(draft, Plan(plan.phrases), sampler.models), sampler) for draft in drafts
    ]
    odds = np.array(log_probs) + [fit for fit, *_ in trials]
    if not sampler.is_cold or not np.isfinite(odds).any():
        return draw(odds, sampler.random)
    chances = np.exp(log_softmax(odds))

    def expected_share(melody: list[tuple[int, int]]) -> float:
        return sum(
            chance
            * 2
            * sum(notes.get(note, 0) for note in melody)
            / max(1, len(melody) + len(other))
            for chance, (_, other, notes) in zip(chances.tolist(), trials, strict=True)
        )

    return int(np.argmax([expected_share(melody) for _, melody, _ in trials]))


def _tried(sketch: Sketch, sampler: Sampler) -> tuple[float, list[tuple[int, int]], Notes]:
    """How well the pitches came out, the best of them, and the odds of each."""
    try:
        problem = sketch.problem()
        search = Search(Scoring(problem, sketch.facts, sampler), width=_ROWS)
    except SearchError:
        return -np.inf, [], {}
    free = list(filter(problem.is_free, range(problem.size)))
    if not (free and search.run()):
        return -np.inf, [], {}
    onsets = sketch.facts.onset[free].tolist()
    rows = [list(zip(onsets, row, strict=True)) for row in search.melodies[:, free].tolist()]
    notes: Counter[tuple[int, int]] = Counter()
    for row, chance in zip(rows, np.exp(log_softmax(search.weights)).tolist(), strict=True):
        notes.update(dict.fromkeys(row, chance))
    return float(np.logaddexp.reduce(search.weights)), rows[search.consensus()], dict(notes)
