"""Fits the weights of the pitch model to tunes, by penalised maximum likelihood.

At each note, the tone that the tune took competes with every other within an octave of the note
before. There are three stages: the melody's own terms, then the chord term, then the plan's terms.
Each later stage is fitted on top of the melody's terms and leaves them as they are, so that they
can be used without chords or a plan.

A tone is a MIDI number, and a term is one part of its score. Most terms sum features, each of which
looks up a weight in a table. The motif term instead counts the votes of other notes for having
their tone, or their move, repeated. The flow term weighs how well a tone's harmonics carry on those
before. A plan gives each phrase its range, its cadence, and the earlier music that it brings back.

While they are fitted, all the tables of weights lie end to end in one vector. Features are read
once, into sparse matrices with a row for each candidate of each note.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate
from math import ceil
from typing import NamedTuple

import numpy as np
from scipy import sparse

from flowscore.flow.arrays import Floats, Ints
from flowscore.flow.sequence import candidate_flows
from flowscore.music.draft import Draft
from flowscore.style.choices import log_softmax
from flowscore.style.fitting import minimise
from flowscore.style.pitch.chord_term import CHORD_FEATURES
from flowscore.style.pitch.context import Context
from flowscore.style.pitch.facts import NoteFacts
from flowscore.style.pitch.features import Feature, flat_index
from flowscore.style.pitch.motif import FACTORS, KINDS, Votes, votes_of
from flowscore.style.pitch.plan_terms import PLAN_FEATURES
from flowscore.style.pitch.scorer import (
    BASE_STRENGTH,
    MELODY_TERMS,
    POWER,
    Weights,
    factor_name,
    weight_shapes,
)
from flowscore.style.pitch.terms import FEATURES
from flowscore.style.pitch.window import LIKENESS, MEMORY, Window
from flowscore.style.tunes import OCTAVE, tones_of

CANDIDATES = np.arange(-OCTAVE, OCTAVE + 1)
"""The tones that compete at a note, in semitones from the note before."""

_LIKENESS_COUNT = int(np.prod(list(LIKENESS.values())))
"""A vote's likeness is one index that grades how alike the surroundings of its two notes are."""
_GAP_BARS = (1, 2, 2, 4)
"""The lengths that a random gap is drawn from. A gap's tones are hidden, and the rest are heard."""
_NOTES_PER_GAP = 40
_SEED_NOTES = 16
"""How many of a tune's first tones seed the drawing of its gaps."""
_SMALL_TABLE_SIZE, _SMALL_TABLE_PENALTY = 30, 0.15
"""Small tables hold a style's broad habits, which a few tunes can show, so they bear only this
share of the L2 penalty."""
_LATER_STAGE_PENALTY = 0.25
"""The share of the L2 penalty that the chord's and the plan's terms bear."""
_LARGEST_LOG_STRENGTH = 30
"""A vote's strength is capped, so that a trial step of the optimiser cannot overflow."""
_USAGE_PER_VOTE = 0.05
"""A vote is one of many at its note, so it counts for this much of an observation."""

_TABLE_SIZES = {(term, name): int(np.prod(shape)) for term, name, shape in weight_shapes()}
_LAYOUT = {
    table: slice(stop - size, stop)
    for (table, size), stop in zip(
        _TABLE_SIZES.items(), accumulate(_TABLE_SIZES.values()), strict=True
    )
}
"""Where each table, by term and name, lies in the vector of all the weights."""
_WEIGHT_COUNT = sum(_TABLE_SIZES.values())

_TermScores = dict[str, Floats]
"""One excerpt's scores by term, each [1, note, candidate]."""


class Excerpt(NamedTuple):
    """Some notes of a tune, with what the melody's terms read at each of their CANDIDATES."""

    facts: NoteFacts
    notes: Ints
    tones: Ints
    """Those of the whole tune."""
    features: sparse.csr_array
    """[note and candidate, weight]: the amount by which the weight counts."""
    votes: list[sparse.csr_array]
    """For each kind of vote in the motif term, [note and candidate, likeness]: how many."""
    is_gap: bool
    """Whether the notes after these were heard too, as when a gap is filled."""

    @property
    def chosen(self) -> Ints:
        """The index in CANDIDATES of each note's own tone."""
        return self.tones[self.notes] - self.tones[self.notes - 1] + OCTAVE


def excerpts_of(tune: Draft, facts: NoteFacts) -> Iterator[Excerpt]:
    """Yield excerpts that predict each note from those before it, and some bars from both sides.

    The first note is left out, and so is any that is reached by a leap of more than an octave.
    """
    tones = tones_of(tune)
    candidates = np.roll(tones, 1)[:, None] + CANDIDATES
    flows = candidate_flows(tones.tolist(), candidates, tune.model)
    predicted = 1 + np.flatnonzero(np.abs(np.diff(tones)) <= OCTAVE)
    windows = [
        Window(facts, predicted[start : start + MEMORY])
        for start in range(0, len(predicted), MEMORY)
    ]
    windows += _gap_windows(facts, tones, predicted)
    for window in windows:
        notes = window.notes
        context = Context(window, tones[None], candidates[None, notes], flows[None, notes])
        features = _feature_rows(context, FEATURES)
        votes = _vote_rows(votes_of(context))
        yield Excerpt(facts, notes, tones, features, votes, is_gap=window.later is not None)


def _gap_windows(facts: NoteFacts, tones: Ints, predicted: Ints) -> Iterator[Window]:
    """Yield windows on the `predicted` notes in random runs of bars, with the other bars heard."""
    # The tune is the seed, so that the same tunes always teach the same style.
    rng = np.random.default_rng(tones[:_SEED_NOTES].clip(0).tolist())
    bar_lines = facts.onset - facts.position
    for _ in range(ceil(len(tones) / _NOTES_PER_GAP)):
        bars_into_gap = (bar_lines - rng.choice(bar_lines)) // facts.bar_length
        is_given = (bars_into_gap < 0) | (bars_into_gap >= rng.choice(_GAP_BARS))
        hidden = predicted[~is_given[predicted]]
        if len(hidden):
            yield Window(facts, hidden, later=is_given)


def fit_pitch(
    excerpts: Sequence[Excerpt],
    prior: Weights | None,
    l2_penalty: float,
    terms: Collection[str] = MELODY_TERMS,
) -> Weights:
    """Return the weights that fit the excerpts, held toward `prior`, or toward 0 if it is None.

    `terms` may leave out some of the melody's, to measure what they add. Those then weigh 0.
    """
    weights = flattened(prior) if prior else np.zeros(_WEIGHT_COUNT)
    weights *= 1 - _mask_of(set(MELODY_TERMS) - set(terms))
    sizes = list(_TABLE_SIZES.values())
    shares = [_SMALL_TABLE_PENALTY if size <= _SMALL_TABLE_SIZE else 1 for size in sizes]
    penalties = l2_penalty * np.repeat(shares, sizes)

    first_stage = Likelihood(excerpts, [excerpt.features for excerpt in excerpts], terms)
    weights = minimise(first_stage, weights, penalties, first_stage.usage())

    under_chords = [
        (excerpt, scores)
        for excerpt, scores in first_stage.scores_by_term(weights)
        if not excerpt.is_gap and excerpt.facts.chord.any()
    ]
    weights = _fit_later_stage(CHORD_FEATURES, under_chords, weights, penalties)

    under_plan = [
        (excerpt, scores)
        for excerpt, scores in first_stage.scores_by_term(_as_under_plan(weights))
        if not excerpt.is_gap
    ]
    weights = _fit_later_stage(PLAN_FEATURES, under_plan, weights, penalties)
    return _as_tables(weights)


def _fit_later_stage(
    features: Sequence[Feature],
    scored: Sequence[tuple[Excerpt, _TermScores]],
    weights: Floats,
    penalties: Floats,
) -> Floats:
    """Return `weights` with `features` fitted, on top of the scores that each excerpt has."""
    if not scored:
        return weights
    excerpts = [excerpt for excerpt, _ in scored]
    rows = [_feature_rows(_context_of(excerpt, scores), features) for excerpt, scores in scored]
    offsets = np.concatenate([sum(scores.values()) for _, scores in scored], axis=None)
    likelihood = Likelihood(excerpts, rows, {feature.term for feature in features}, offsets)
    return minimise(likelihood, weights, penalties * _LATER_STAGE_PENALTY, likelihood.usage())


def _as_under_plan(weights: Floats) -> Floats:
    """Return a copy of the weights, with 0 for the features that a planned melody goes without."""
    weights = weights.copy()
    for feature in FEATURES:
        if feature.is_replaced_by_plan or feature.term == "flow":
            weights[_LAYOUT[feature.term, feature.name]] = 0
    return weights


def flattened(weights: Weights) -> Floats:
    """Return tables of weights as one vector."""
    return np.concatenate([weights[term][name].ravel() for term, name in _LAYOUT])


def _as_tables(weights: Floats) -> Weights:
    """Return a vector of weights as tables."""
    tables: dict[str, dict[str, Floats]] = {}
    for term, name, shape in weight_shapes():
        tables.setdefault(term, {})[name] = weights[_LAYOUT[term, name]].reshape(shape)
    return tables


def _mask_of(terms: Collection[str]) -> Floats:
    """Return a vector with 1 for each weight of these terms, and 0 for the others."""
    by_table = [float(term in terms) for term, _ in _TABLE_SIZES]
    return np.repeat(by_table, list(_TABLE_SIZES.values()))


class Likelihood:
    """The objective of one stage: how well the weights of `terms` predict some excerpts.

    `rows` holds each excerpt's matrix of features, and `offsets` is the score that every
    candidate already has from an earlier stage.
    """

    def __init__(
        self,
        excerpts: Sequence[Excerpt],
        rows: Sequence[sparse.csr_array],
        terms: Collection[str],
        offsets: Floats | float = 0.0,
    ) -> None:
        self._excerpts = excerpts
        self._rows = sparse.vstack(rows, format="csr")
        self._mask = _mask_of(terms)
        self._offsets = offsets
        chosen = np.concatenate([excerpt.chosen for excerpt in excerpts])
        self._chosen_rows = np.arange(len(chosen)) * len(CANDIDATES) + chosen
        self._motifs: list[_MotifTerm] = []
        if "motif" in terms:
            for index, kind in enumerate(KINDS):
                votes = sparse.vstack([excerpt.votes[index] for excerpt in excerpts], format="csr")
                self._motifs.append(_MotifTerm(kind, votes))

    def __call__(self, weights: Floats) -> tuple[float, Floats]:
        """Return the negative log likelihood of the tunes' own tones, and its gradient."""
        weights = weights * self._mask
        scores = self._rows @ weights.astype(np.float32) + np.float32(self._offsets)
        for motif in self._motifs:
            scores = scores + motif.scores(weights)
        log_probs = log_softmax(scores.reshape(-1, len(CANDIDATES))).ravel()
        residuals = np.exp(log_probs)
        residuals[self._chosen_rows] -= 1
        gradient = self._rows.T @ residuals
        for motif in self._motifs:
            gradient = gradient + motif.gradient(residuals)
        return -float(log_probs[self._chosen_rows].sum(dtype=np.float64)), gradient * self._mask

    def usage(self) -> Floats:
        """Return roughly how many observations bear on each weight."""
        usage = np.asarray((self._rows[self._chosen_rows] ** 2).sum(axis=0), dtype=np.float64)
        for motif in self._motifs:
            usage += motif.usage(self._chosen_rows)
        return usage

    def scores_by_term(self, weights: Floats) -> Iterator[tuple[Excerpt, _TermScores]]:
        """Yield each excerpt, with the scores that each of the melody's terms gives it."""
        scores = {
            term: self._rows @ (weights * _mask_of({term})).astype(np.float32)
            for term in MELODY_TERMS
        }
        for motif in self._motifs:
            scores["motif"] = scores["motif"] + motif.scores(weights)
        by_note = {term: flat.reshape(1, -1, len(CANDIDATES)) for term, flat in scores.items()}
        start = 0
        for excerpt in self._excerpts:
            stop = start + len(excerpt.notes)
            yield excerpt, {term: table[:, start:stop] for term, table in by_note.items()}
            start = stop


class _MotifTerm:
    """The motif term for one kind of vote, as a function of the weights.

    A candidate scores `power * log(1 + the strengths of its votes)`. A vote's strength depends on
    its likeness, the grades of how alike the surroundings of the two notes are. Only the
    likenesses that occur are kept, which are few of the many.
    """

    def __init__(self, kind: str, votes: sparse.csr_array) -> None:
        seen = np.flatnonzero(np.bincount(votes.indices))
        self._votes = votes[:, seen]
        table_start = _LAYOUT["motif", kind].start
        self._power_index = table_start + POWER
        grades = dict(zip(LIKENESS, np.unravel_index(seen, tuple(LIKENESS.values())), strict=True))
        columns = [np.full(len(seen), table_start + BASE_STRENGTH)]
        for first, second in FACTORS:
            start = _LAYOUT["motif", factor_name(kind, (first, second))].start
            columns.append(start + grades[first] * LIKENESS[second] + grades[second])
        rows = np.tile(np.arange(len(seen)), len(columns))
        self._factors = sparse.csr_array(
            (np.ones(len(rows)), (rows, np.concatenate(columns))), (len(seen), _WEIGHT_COUNT)
        )
        """[likeness, weight]: 1 for each weight that adds to the likeness's log strength."""

    def scores(self, weights: Floats) -> Floats:
        """Return each candidate's score, and keep the working for `gradient`."""
        self._power = np.float32(1 + weights[self._power_index])
        log_strengths = np.minimum(self._factors @ weights, _LARGEST_LOG_STRENGTH)
        self._strengths = np.exp(log_strengths).astype(np.float32)
        self._tally = 1 + self._votes @ self._strengths
        self._log_tally: Floats = np.log(self._tally)
        scores: Floats = self._power * self._log_tally
        return scores

    def gradient(self, residuals: Floats) -> Floats:
        """Return this term's part of the gradient, at the weights that `scores` was last given.

        A candidate's residual is its probability, less 1 if it was chosen.
        """
        by_likeness = self._strengths * (self._votes.T @ (residuals / self._tally))
        gradient: Floats = self._power * (self._factors.T @ by_likeness)
        gradient[self._power_index] += residuals @ self._log_tally
        return gradient

    def usage(self, chosen_rows: Ints) -> Floats:
        """Return roughly how many observations bear on each weight through this term."""
        usage: Floats = _USAGE_PER_VOTE * (self._factors.T @ self._votes[chosen_rows].sum(axis=0))
        usage[self._power_index] = len(chosen_rows)
        return usage


def _context_of(excerpt: Excerpt, scores: _TermScores) -> Context:
    """Rebuild an excerpt's context for a later stage, whose features read `scores` but no flow."""
    candidates = excerpt.tones[None, excerpt.notes - 1, None] + CANDIDATES
    window = Window(excerpt.facts, excerpt.notes)
    context = Context(window, excerpt.tones[None], candidates, flows=np.ones(1))
    context.scores = scores
    return context


def _feature_rows(context: Context, features: Sequence[Feature]) -> sparse.csr_array:
    """Read some features into a matrix of amounts, [note and candidate, weight]."""
    shape = (*context.interval.shape, len(features))
    columns = np.empty(shape, np.int32)
    amounts = np.empty(shape, np.float32)
    for index, feature in enumerate(features):
        cell, amount = feature.read(context)
        table_start = _LAYOUT[feature.term, feature.name].start
        columns[..., index] = table_start + flat_index(cell, feature.shape)
        amounts[..., index] = 1 if amount is None else amount
    row_starts = np.arange(0, columns.size + 1, len(features), dtype=np.int32)
    rows = sparse.csr_array(
        (amounts.ravel(), columns.ravel(), row_starts), (len(row_starts) - 1, _WEIGHT_COUNT)
    )
    rows.eliminate_zeros()
    return rows


def _vote_rows(votes: Votes) -> list[sparse.csr_array]:
    """Count one melody's votes of each kind into a matrix, [note and candidate, likeness]."""
    matrices = []
    for kind in range(len(KINDS)):
        # Index 0 picks the one melody. `is_vote` is [note, candidate, source], where a source is
        # the note that votes.
        likeness, is_cast, voted_for, candidates = (array[kind, 0] for array in votes)
        is_vote = (candidates[:, :, None] == voted_for[:, None]) & is_cast[:, None]
        rows, sources = np.divmod(np.flatnonzero(is_vote).astype(np.int32), is_vote.shape[2])
        columns = likeness.astype(np.int32)[rows // len(CANDIDATES), sources]
        ones = np.ones(len(rows), np.float32)
        shape = (candidates.size, _LIKENESS_COUNT)
        matrices.append(sparse.csr_array((ones, (rows, columns)), shape))
    return matrices
