"""The one search, for composing and for filling gaps.

A few dozen partial melodies grow a note at a time. At temperature 0 the likeliest go on (a
beam); otherwise they are drawn by their odds, without replacement (particles). If they all meet
a dead end, the exhaustive search finds some melody or proves there is none, and the search runs
again with that melody kept among the others as a way through.
"""

from __future__ import annotations

import numpy as np

from flowscore.composer.exhaustive import Exhaustive
from flowscore.composer.guide import Guide
from flowscore.flow.state import FlowState
from flowscore.style.gamut import Floats, Ints

WIDTH = 32


def styled_melody(guide: Guide, random: np.random.Generator | None) -> Ints:
    """Raises DeadEndError or UndecidedError."""
    melody = _grow(guide, random, None)
    if melody is None:
        problem = guide.problem
        way_through = Exhaustive(problem, wishes=guide.wishes.odds).find()
        pitches = problem.scope.gamut.pitches(problem.tones)
        used = problem.scope.gamut.pitches(np.union1d(guide.palette, way_through))
        guide.use_palette(problem.tones[(pitches >= used[0]) & (pitches <= used[-1])])
        melody = _grow(guide, random, way_through)
        return way_through if melody is None else melody
    return melody


def _grow(
    guide: Guide, random: np.random.Generator | None, way_through: Ints | None
) -> Ints | None:
    problem, palette = guide.problem, guide.palette
    melodies = problem.start[None].copy()
    flow = FlowState.begin(problem.scope.draft.model, 1)
    weights, foreseen = np.zeros(1), np.zeros(1)
    weighed = [note for note in range(problem.size) if problem.is_free(note) or guide.hears(note)]
    for note in range(max(weighed, default=-1) + 1):
        if problem.is_free(note):
            allowed = problem.allowed_in(melodies, note, palette) & guide.permitted[note]
            if not allowed.any():
                return None
            ahead = guide.foresight.at(note, melodies)
            odds = (weights - foreseen)[:, None] + guide.odds(note, melodies, flow) + ahead
            kept, weights = _survivors(np.where(allowed, odds, -np.inf).ravel(), random)
            if way_through is not None:
                # The way through is always the first row.
                own = int(np.searchsorted(palette, way_through[note]))
                own_weight = weights[kept == own] if own in kept else odds[0, own]
                kept, weights = (
                    np.append(own, kept[kept != own]),
                    np.append(own_weight, weights[kept != own]),
                )
            parents, picks = np.divmod(kept, len(palette))
            melodies, flow, foreseen = (
                melodies[parents],
                flow.select(parents),
                ahead[parents, picks],
            )
            melodies[:, note] = palette[picks]
        else:
            melodies[:, note] = melodies[:, problem.original[note]]
            if guide.hears(note):
                picks = np.searchsorted(palette, melodies[:, note])
                odds = guide.odds(note, melodies, flow)[np.arange(len(melodies)), picks]
                weights, foreseen = weights - foreseen + odds, np.zeros(len(melodies))
        flow = flow.after(melodies[:, note])
    luck = random.gumbel(size=len(weights)) if random else 0
    melody: Ints = melodies[np.argmax(weights - foreseen + luck), problem.original]
    return melody


def _survivors(odds: Floats, random: np.random.Generator | None) -> tuple[Ints, Floats]:
    """Priority sampling: a survivor's weight also stands for the like ones that were dropped."""
    priority = odds + random.exponential(size=len(odds)) if random else odds
    order = np.argsort(-priority, kind="stable")[: WIDTH + 1]
    order = order[np.isfinite(priority[order])]
    kept = order[:WIDTH]
    if random and len(order) > WIDTH:
        return kept, np.maximum(odds[kept], priority[order[-1]])
    return kept, odds[kept]
