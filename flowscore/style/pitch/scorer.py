"""The weights of the pitch terms, and the scores that they give to candidate tones."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, reduce
from operator import attrgetter

import numpy as np

from flowscore.flow.arrays import Floats, Ints
from flowscore.style.pitch.chord_term import CHORD_FEATURES
from flowscore.style.pitch.context import Context
from flowscore.style.pitch.features import Feature, flat_index
from flowscore.style.pitch.motif import FACTORS, KINDS, Votes
from flowscore.style.pitch.plan_terms import PLAN_FEATURES
from flowscore.style.pitch.terms import FEATURES
from flowscore.style.pitch.window import LIKENESS

Weights = Mapping[str, Mapping[str, Floats]]
"""By term, then by feature."""

MELODY_TERMS = ("flow", "contour", "key", "cadence", "motif")
PLAN_TERMS = ("register", "goal", "return")
_SIZE = attrgetter("size")
_TWELVE_TONE_TERMS = frozenset({"key", "chord", "cadence", "goal"})


def factor_name(kind: str, factor: tuple[str, ...]) -> str:
    return "_".join((kind, *factor))


def weight_shapes() -> Iterator[tuple[str, str, tuple[int, ...]]]:
    """The term, name and shape of every table of weights."""
    for feature in (*FEATURES, *CHORD_FEATURES, *PLAN_FEATURES):
        yield feature.term, feature.name, feature.shape
    for kind in KINDS:
        yield "motif", kind, (2,)
        for factor in FACTORS:
            yield "motif", factor_name(kind, factor), tuple(LIKENESS[name] for name in factor)


class Scorer:
    """Each method adds to `context.scores`: what each term gives to each candidate's log odds."""

    def __init__(self, weights: Weights) -> None:
        self.weights = weights
        self._powers = 1 + np.array([weights["motif"][kind][1] for kind in KINDS])

    @cached_property
    def vote_strengths(self) -> Floats:
        """[kind, likeness]"""
        motif, rows = self.weights["motif"], []
        for kind in KINDS:
            total = motif[kind][:1]
            for factor in FACTORS:
                shape = [size if name in factor else 1 for name, size in LIKENESS.items()]
                total = total + motif[factor_name(kind, factor)].reshape(shape)
            rows.append(np.exp(total).ravel())
        return np.array(rows)

    def with_table(self, term: str, name: str, table: Floats) -> Scorer:
        """The same but for one table, which is not the motif term's."""
        other = Scorer({**self.weights, term: {**self.weights[term], name: table}})
        other.vote_strengths = self.vote_strengths
        return other

    def add(self, context: Context, features: Iterable[Feature]) -> None:
        is_standard, parts = context.facts.gamut.is_standard, defaultdict(list)
        for feature in features:
            if is_standard or feature.term not in _TWELVE_TONE_TERMS:
                cell, amount = feature.read(context)
                score = _looked_up(self.weights[feature.term][feature.name], cell)
                parts[feature.term].append(score if amount is None else score * amount)
        for term, scores in parts.items():
            if term in context.scores:
                scores.append(context.scores[term])
            # The small arrays first, so that few of the sums are large.
            scores.sort(key=_SIZE)
            context.scores[term] = reduce(np.add, scores)

    def add_motif(self, context: Context, votes: Votes) -> None:
        exact, transposed = np.log1p(votes.tally(self.vote_strengths))
        context.scores["motif"] = self._powers[0] * exact + self._powers[1] * transposed

    def listen(self, context: Context, votes: Votes) -> Floats:
        """The sum of every term that a listener could know: all but the plan's."""
        self.add(context, FEATURES)
        self.add_motif(context, votes)
        if context.here(context.facts.chord).any():
            self.add(context, CHORD_FEATURES)
        return total(context)


def _looked_up(table: Floats, cell: tuple[Ints, ...]) -> Floats:
    """As `table[cell]`, which is slow to set up and slow for each candidate."""
    while len(cell) > 1 and not cell[0].ndim:
        table, cell = table[cell[0]], cell[1:]
    return table.take(flat_index(cell, table.shape))


def total(context: Context) -> Floats:
    scores: Floats = reduce(np.add, context.scores.values())
    return scores
