"""Holds the weights of the pitch model, and scores candidate tones with them.

A tone is a pitch that a note might take. Its score is an unnormalised log probability, and is a sum
of terms. Most terms add one weight for each of their features. A plan, which only the composer
knows, gives each phrase its range, its cadence, and the earlier music that it brings back.

The motif term rewards repetition. Other notes cast two kinds of vote: exact, for their own tone,
and transposed, for their own move along the scale. The term is `power * log(1 + votes)`, summed
over the kinds. Each kind has a table of two weights, a vote's base log strength and the power less
1. A vote's likeness grades in several ways how alike the surroundings of the two notes are. A
factor is a pair of those ways, and has a table of what their grades add to the log strength.
"""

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
from flowscore.style.pitch.motif import EXACT, FACTORS, KINDS, TRANSPOSED, Votes
from flowscore.style.pitch.plan_terms import PLAN_FEATURES
from flowscore.style.pitch.terms import FEATURES
from flowscore.style.pitch.window import LIKENESS

Weights = Mapping[str, Mapping[str, Floats]]
"""The tables of weights, by term and then by name."""

MELODY_TERMS = ("flow", "contour", "key", "cadence", "motif")
"""The terms that need neither chords nor a plan."""
PLAN_TERMS = ("register", "goal", "return")
BASE_STRENGTH, POWER = range(2)
"""The places of the two weights in the table of a kind of vote."""
_TWELVE_TONE_TERMS = frozenset({"key", "chord", "cadence", "goal"})
"""These terms count in semitones of a key, so other tunings go without them."""
_ARRAY_SIZE = attrgetter("size")


def factor_name(kind: str, factor: tuple[str, ...]) -> str:
    """Return the name of a factor's table for a kind of vote, such as "exact_run_place"."""
    return "_".join((kind, *factor))


def weight_shapes() -> Iterator[tuple[str, str, tuple[int, ...]]]:
    """Yield the term, name and shape of every table of weights."""
    for feature in (*FEATURES, *CHORD_FEATURES, *PLAN_FEATURES):
        yield feature.term, feature.name, feature.shape
    for kind in KINDS:
        yield "motif", kind, (2,)  # BASE_STRENGTH and POWER.
        for factor in FACTORS:
            yield "motif", factor_name(kind, factor), tuple(LIKENESS[name] for name in factor)


class Scorer:
    """A fitted pitch model. Its methods keep each term's scores in `context.scores`."""

    def __init__(self, weights: Weights) -> None:
        self.weights = weights
        self._powers = 1 + np.array([weights["motif"][kind][POWER] for kind in KINDS])

    @cached_property
    def vote_strengths(self) -> Floats:
        """[kind, likeness]: the strength of a vote of the motif term."""
        motif = self.weights["motif"]
        rows = []
        for kind in KINDS:
            log_strengths = motif[kind][[BASE_STRENGTH]]
            # Each factor broadcasts along its own two axes of a table with one for every grade.
            for factor in FACTORS:
                shape = [size if name in factor else 1 for name, size in LIKENESS.items()]
                log_strengths = log_strengths + motif[factor_name(kind, factor)].reshape(shape)
            rows.append(np.exp(log_strengths).ravel())
        return np.array(rows)

    def with_table(self, term: str, name: str, table: Floats) -> Scorer:
        """Return a copy with one table replaced, which must not be one of the motif term's."""
        other = Scorer({**self.weights, term: {**self.weights[term], name: table}})
        other.vote_strengths = self.vote_strengths
        return other

    def add(self, context: Context, features: Iterable[Feature]) -> None:
        """Add the scores of some features to their terms in `context.scores`."""
        is_standard_tuning = context.facts.gamut.is_standard
        scores_by_term = defaultdict(list)
        for feature in features:
            if is_standard_tuning or feature.term not in _TWELVE_TONE_TERMS:
                cell, amount = feature.read(context)
                weight = _look_up(self.weights[feature.term][feature.name], cell)
                scores_by_term[feature.term].append(weight if amount is None else weight * amount)
        for term, scores in scores_by_term.items():
            if term in context.scores:
                scores.append(context.scores[term])
            # The small arrays first, so that few of the sums are large.
            scores.sort(key=_ARRAY_SIZE)
            context.scores[term] = reduce(np.add, scores)

    def add_motif(self, context: Context, votes: Votes) -> None:
        """Set the motif term in `context.scores`."""
        exact, transposed = np.log1p(votes.tally(self.vote_strengths))
        powers = self._powers
        context.scores["motif"] = powers[EXACT] * exact + powers[TRANSPOSED] * transposed

    def score_without_plan(self, context: Context, votes: Votes) -> Floats:
        """Work out every term that a listener could know, all but the plan's; return their sum."""
        self.add(context, FEATURES)
        self.add_motif(context, votes)
        if context.here(context.facts.chord).any():
            self.add(context, CHORD_FEATURES)
        return total(context)


def _look_up(table: Floats, cell: tuple[Ints, ...]) -> Floats:
    """Return `table[cell]`, faster than NumPy's indexing with several arrays does."""
    # Leading indexes that are scalars just narrow the table.
    while len(cell) > 1 and cell[0].ndim == 0:
        table = table[cell[0]]
        cell = cell[1:]
    return table.take(flat_index(cell, table.shape))


def total(context: Context) -> Floats:
    """Return the sum of the terms that have been worked out: [melody, note, candidate]."""
    scores: Floats = reduce(np.add, context.scores.values())
    return scores
