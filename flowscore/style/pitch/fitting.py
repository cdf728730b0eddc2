"""Fits the pitch terms, in three stages: the melody alone, then under chords, then under a plan."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate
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
from flowscore.style.pitch.scorer import MELODY_TERMS, Weights, factor_name, weight_shapes
from flowscore.style.pitch.terms import FEATURES
from flowscore.style.pitch.window import LIKENESS, MEMORY, Window
from flowscore.style.tunes import OCTAVE, tones_of

CANDIDATES = np.arange(-OCTAVE, OCTAVE + 1)
_LIKENESSES = int(np.prod(list(LIKENESS.values())))
_GAP_BARS, _NOTES_PER_GAP = (1, 2, 2, 4), 40
_SMALL_TABLE, _SMALL_TABLE_STIFFNESS = 30, 0.15
"""Small tables hold a style's broad habits, which a few tunes can show, so they move freely."""

_SIZES = {(term, name): int(np.prod(shape)) for term, name, shape in weight_shapes()}
_LAYOUT = {
    table: slice(stop - size, stop)
    for (table, size), stop in zip(_SIZES.items(), accumulate(_SIZES.values()), strict=True)
}
"""Where each table lies in the vector of all the weights."""
_WEIGHT_COUNT = sum(_SIZES.values())


class Excerpt(NamedTuple):
    """Some notes of a tune, each with the 25 tones that could have stood there."""

    window_of: tuple[NoteFacts, Ints]
    tones: Ints
    features: sparse.csr_array
    """[note and candidate, weight]"""
    votes: list[sparse.csr_array]
    """For each kind, [note and candidate, likeness]."""
    is_gap: bool

    @property
    def chosen(self) -> Ints:
        notes = self.window_of[1]
        return self.tones[notes] - self.tones[notes - 1] + OCTAVE


def excerpts_of(tune: Draft, facts: NoteFacts) -> Iterator[Excerpt]:
    """Each note from those before it, and some bars again from both sides."""
    tones = tones_of(tune)
    candidates = np.roll(tones, 1)[:, None] + CANDIDATES
    flows = candidate_flows(tones.tolist(), candidates, tune.model)
    notes = 1 + np.flatnonzero(np.abs(np.diff(tones)) <= OCTAVE)
    windows = [Window(facts, notes[n : n + MEMORY]) for n in range(0, len(notes), MEMORY)]
    random, bars = np.random.default_rng(tones[:16].clip(0).tolist()), facts.onset - facts.position
    for _ in range(-(-len(tones) // _NOTES_PER_GAP)):
        since = (bars - random.choice(bars)) // facts.bar_length
        later = (since < 0) | (since >= random.choice(_GAP_BARS))
        if len(hidden := notes[~later[notes]]):
            windows.append(Window(facts, hidden, later))
    for window in windows:
        some = window.notes
        context = Context(window, tones[None], candidates[None, some], flows[None, some])
        rows, votes = _feature_rows(context, FEATURES), _vote_rows(votes_of(context))
        yield Excerpt((facts, some), tones, rows, votes, window.later is not None)


def flattened(weights: Weights) -> Floats:
    return np.concatenate([weights[term][name].ravel() for term, name in _LAYOUT])


def fit_pitch(
    excerpts: Sequence[Excerpt],
    prior: Weights | None,
    l2_penalty: float,
    terms: Collection[str] = MELODY_TERMS,
) -> Weights:
    """`terms` may leave some out, to measure what they add."""
    weights = flattened(prior) if prior else np.zeros(_WEIGHT_COUNT)
    weights *= 1 - _mask_of(set(MELODY_TERMS) - set(terms))
    springs = l2_penalty * np.repeat(
        [_SMALL_TABLE_STIFFNESS if size <= _SMALL_TABLE else 1 for size in _SIZES.values()],
        list(_SIZES.values()),
    )
    alone = Likelihood(excerpts, [excerpt.features for excerpt in excerpts], terms)
    weights = minimise(alone, weights, springs, alone.usage())
    for features in (CHORD_FEATURES, PLAN_FEATURES):
        kept = weights.copy()
        for each in FEATURES if features is PLAN_FEATURES else ():
            kept[_LAYOUT[each.term, each.name]] *= not (
                each.is_for_listening or each.term == "flow"
            )
        scores = alone.scores_by_term(kept, excerpts)
        stage = [
            (excerpt, known)
            for excerpt, known in zip(excerpts, scores, strict=True)
            if not excerpt.is_gap
            and (features is PLAN_FEATURES or excerpt.window_of[0].chord.any())
        ]
        if stage:
            rows = [_feature_rows(_context_of(*pair), features) for pair in stage]
            added = Likelihood([excerpt for excerpt, _ in stage], rows, {f.term for f in features})
            added.offsets = np.concatenate([sum(known.values()) for _, known in stage], axis=None)
            weights = minimise(added, weights, springs / 4, added.usage())
    tables: dict[str, dict[str, Floats]] = {}
    for term, name, shape in weight_shapes():
        tables.setdefault(term, {})[name] = weights[_LAYOUT[term, name]].reshape(shape)
    return tables


class Likelihood:
    """How well weights predict some excerpts, using only `terms`."""

    def __init__(
        self, excerpts: Sequence[Excerpt], rows: Sequence[sparse.csr_array], terms: Collection[str]
    ) -> None:
        self._rows, self._used = sparse.vstack(rows, format="csr"), _mask_of(terms)
        self.offsets: Floats | float = 0.0
        """What earlier stages give each candidate."""
        chosen = np.concatenate([excerpt.chosen for excerpt in excerpts])
        self._chosen = np.arange(len(chosen)) * len(CANDIDATES) + chosen
        self._motifs = [
            _Motif(kind, sparse.vstack([excerpt.votes[n] for excerpt in excerpts], format="csr"))
            for n, kind in enumerate(KINDS if "motif" in terms else ())
        ]

    def __call__(self, weights: Floats) -> tuple[float, Floats]:
        weights = weights * self._used
        scores = self._rows @ weights.astype(np.float32) + np.float32(self.offsets)
        scores = sum((motif.scores(weights) for motif in self._motifs), scores)
        logs = log_softmax(scores.reshape(-1, len(CANDIDATES)))
        excess = np.exp(logs).ravel()
        excess[self._chosen] -= 1
        gradient = sum((motif.gradient(excess) for motif in self._motifs), self._rows.T @ excess)
        return -float(logs.ravel()[self._chosen].sum(dtype=np.float64)), gradient * self._used

    def usage(self) -> Floats:
        usage = np.asarray((self._rows[self._chosen] ** 2).sum(axis=0), dtype=np.float64)
        return sum((motif.usage(self._chosen) for motif in self._motifs), usage)

    def scores_by_term(
        self, weights: Floats, excerpts: Sequence[Excerpt]
    ) -> list[dict[str, Floats]]:
        by_term = {
            t: self._rows @ (weights * _mask_of({t})).astype(np.float32) for t in MELODY_TERMS
        }
        by_term["motif"] = sum((motif.scores(weights) for motif in self._motifs), by_term["motif"])
        cuts = np.cumsum([len(excerpt.chosen) for excerpt in excerpts])[:-1]
        parts = [
            np.split(s.reshape(1, -1, len(CANDIDATES)), cuts, axis=1) for s in by_term.values()
        ]
        return [dict(zip(by_term, part, strict=True)) for part in zip(*parts, strict=True)]


class _Motif:
    """One kind of vote. Only the likenesses that occur are kept, which are few of the many."""

    def __init__(self, kind: str, votes: sparse.csr_array) -> None:
        seen = np.flatnonzero(np.bincount(votes.indices))
        self._votes = votes[:, seen]
        self._power_at = _LAYOUT["motif", kind].start + 1
        grades = dict(zip(LIKENESS, np.unravel_index(seen, tuple(LIKENESS.values())), strict=True))
        columns = [np.full(len(seen), self._power_at - 1)]
        for first, second in FACTORS:
            start = _LAYOUT["motif", factor_name(kind, (first, second))].start
            columns.append(start + grades[first] * LIKENESS[second] + grades[second])
        cells = (np.tile(np.arange(len(seen)), len(columns)), np.concatenate(columns))
        self._factors = sparse.csr_array(
            (np.ones(len(cells[0])), cells), (len(seen), _WEIGHT_COUNT)
        )

    def scores(self, weights: Floats) -> Floats:
        self._power = np.float32(1 + weights[self._power_at])
        self._strength = np.exp(np.minimum(self._factors @ weights, 30)).astype(np.float32)
        self._tally = 1 + self._votes @ self._strength
        self._log_tally: Floats = np.log(self._tally)
        scores: Floats = self._power * self._log_tally
        return scores

    def gradient(self, excess: Floats) -> Floats:
        """At the weights that `scores` was last given."""
        by_likeness = self._strength * (self._votes.T @ (excess / self._tally))
        gradient: Floats = self._power * (self._factors.T @ by_likeness)
        gradient[self._power_at] += excess @ self._log_tally
        return gradient

    def usage(self, chosen: Ints) -> Floats:
        usage: Floats = 0.05 * (self._factors.T @ self._votes[chosen].sum(axis=0))
        usage[self._power_at] = len(chosen)
        return usage


def _mask_of(terms: Collection[str]) -> Floats:
    return np.repeat([float(term in terms) for term, _ in _SIZES], list(_SIZES.values()))


def _context_of(excerpt: Excerpt, scores: dict[str, Floats]) -> Context:
    facts, notes = excerpt.window_of
    candidates = excerpt.tones[None, notes - 1, None] + CANDIDATES
    context = Context(Window(facts, notes), excerpt.tones[None], candidates, np.ones(1))
    context.scores = scores
    return context


def _feature_rows(context: Context, features: Sequence[Feature]) -> sparse.csr_array:
    shape = (*context.interval.shape, len(features))
    columns, amounts = np.empty(shape, np.int32), np.empty(shape, np.float32)
    for index, feature in enumerate(features):
        cell, amount = feature.read(context)
        start = _LAYOUT[feature.term, feature.name].start
        columns[..., index] = start + flat_index(cell, feature.shape)
        amounts[..., index] = 1 if amount is None else amount
    starts = np.arange(0, columns.size + 1, len(features), dtype=np.int32)
    rows = sparse.csr_array(
        (amounts.ravel(), columns.ravel(), starts), (len(starts) - 1, _WEIGHT_COUNT)
    )
    rows.eliminate_zeros()
    return rows


def _vote_rows(votes: Votes) -> list[sparse.csr_array]:
    tables = []
    for likeness, cast, choice, wanted in zip(*(array[:, 0] for array in votes), strict=True):
        agrees = (wanted[:, :, None] == choice[:, None]) & cast[:, None]
        rows, source = np.divmod(np.flatnonzero(agrees).astype(np.int32), agrees.shape[2])
        cells = (rows, likeness.astype(np.int32)[rows // len(CANDIDATES), source])
        ones = np.ones(len(rows), np.float32)
        tables.append(sparse.csr_array((ones, cells), (wanted.size, _LIKENESSES)))
    return tables
