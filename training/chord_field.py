"""Fits the weights of a chord model by maximum likelihood, with a penalty on their size."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from flowscore.composer.harmony.features import CHANGE_FEATURES
from flowscore.composer.harmony.model import (
    BY_INTERVAL,
    BY_ROOT_MOTION,
    KEY_FEATURE_COUNT,
    NEVER,
    ChordModel,
)
from flowscore.composer.harmony.note_features import NOTE_FEATURES
from flowscore.composer.harmony.vocabulary import CHORD_COUNT

SHAPES = {
    "intervals": (len(NOTE_FEATURES), 12, 4),
    "root_motion": (4, 4, 12),
    "changes": (len(CHANGE_FEATURES),),
    "in_key": (2, KEY_FEATURE_COUNT, CHORD_COUNT),
    "successions": (2, CHORD_COUNT, CHORD_COUNT),
}
PENALTIES = {"intervals": 40, "root_motion": 3, "changes": 1, "in_key": 30, "successions": 3}
"""Chosen by cross-validation among the lead sheets that are not held out."""
ITERATIONS = 90


class LabelledRun(NamedTuple):
    """Steps in one key, with their features and their chords above the tonic."""

    mode: int
    notes: np.ndarray
    in_key: np.ndarray
    changes: np.ndarray
    chords: np.ndarray


class _Batch:
    """The passages of one mode, step by step: every first step, then every second, and so on."""

    def __init__(self, passages: Sequence[LabelledRun], known: np.ndarray) -> None:
        passages = sorted(passages, key=lambda passage: -len(passage.chords))
        times = np.concatenate([np.arange(len(passage.chords)) for passage in passages])
        order = np.argsort(times, kind="stable")
        notes, in_key, self.changes, chords = (
            np.concatenate(column)[order] for column in list(zip(*passages, strict=True))[1:]
        )
        self.features = sparse.csr_array(np.hstack([notes.reshape(len(notes), -1), in_key]))
        self.known, self.sizes = known, np.bincount(times)
        self.starts = np.concatenate([[0], np.cumsum(self.sizes)])
        self.chords = np.searchsorted(known, chords)
        self.later = np.arange(self.sizes[0], len(chords))
        self.earlier = self.later - np.repeat(self.sizes[:-1], self.sizes[1:])

    def loss(self, weights: np.ndarray, table: np.ndarray, changes: np.ndarray) -> tuple:
        """The negative log likelihood, and its gradient by each of the three."""
        scores, change = self.features @ weights, self.changes @ changes
        scores -= scores.max(axis=1, keepdims=True)
        odds, rates = np.exp(scores), np.exp(change)[:, None]
        moves = np.exp(table) * (1 - np.eye(len(table)))
        forward, backward, totals = odds.copy(), np.ones_like(odds), np.ones((len(odds), 1))
        rows = [slice(a, b) for a, b in zip(self.starts, self.starts[1:], strict=False)]
        for time, now in enumerate(rows):
            if time:
                before = forward[rows[time - 1]][: self.sizes[time]]
                forward[now] *= before + rates[now] * (before @ moves)
            totals[now] = forward[now].sum(axis=1, keepdims=True)
            forward[now] /= totals[now]
        for time in range(len(rows) - 1, 0, -1):
            now = rows[time]
            after = backward[now] * odds[now] / totals[now]
            backward[rows[time - 1]][: len(after)] = after + rates[now] * (after @ moves.T)

        old, new = self.chords[self.earlier], self.chords[self.later]
        changed, steps = old != new, np.arange(len(odds))
        truth = scores[steps, self.chords].sum() + (table[old, new] + change[self.later]) @ changed
        surplus = forward * backward
        surplus[steps, self.chords] -= 1
        before, after = forward[self.earlier], (backward * odds * rates / totals)[self.later]
        by_move = (before.T @ after) * moves
        np.subtract.at(by_move, (old[changed], new[changed]), 1)
        by_change = (((before @ moves) * after).sum(axis=1) - changed) @ self.changes[self.later]
        return np.log(totals).sum() - truth, self.features.T @ surplus, by_move, by_change


def fit(passages: Sequence[LabelledRun], vocabularies: Sequence[np.ndarray]) -> ChordModel:
    """Each passage keeps to its mode's vocabulary."""
    batches = [
        _Batch([passage for passage in passages if passage.mode == mode], known)
        for mode, known in enumerate(vocabularies)
    ]
    sizes = [prod(shape) for shape in SHAPES.values()]
    penalty = np.repeat([PENALTIES[name] for name in SHAPES], sizes)

    def unpacked(vector: np.ndarray) -> dict[str, np.ndarray]:
        parts = np.split(vector, np.cumsum(sizes)[:-1])
        return {name: part.reshape(SHAPES[name]) for name, part in zip(SHAPES, parts, strict=True)}

    def objective(vector: np.ndarray) -> tuple[float, np.ndarray]:
        total, gradient = penalty @ vector**2 / 2, penalty * vector
        weights, slopes = unpacked(vector), unpacked(gradient)
        for mode, batch in enumerate(batches):
            known, pairs = batch.known, np.ix_(batch.known, batch.known)
            interval = (slice(None), *(index[:, known] for index in BY_INTERVAL))
            motion = tuple(index[pairs] for index in np.broadcast_arrays(*BY_ROOT_MOTION))
            by_note = weights["intervals"][interval].reshape(-1, len(known))
            loss, by_cue, by_move, by_change = batch.loss(
                np.vstack([by_note, weights["in_key"][mode][:, known]]),
                weights["successions"][mode][pairs] + weights["root_motion"][motion],
                weights["changes"],
            )
            total += loss
            notes = by_cue[: len(by_note)].reshape(len(NOTE_FEATURES), 12, -1)
            np.add.at(slopes["intervals"], interval, notes)
            slopes["in_key"][mode][:, known] += by_cue[len(by_note) :]
            slopes["successions"][mode][pairs] += by_move
            np.add.at(slopes["root_motion"], motion, by_move)
            slopes["changes"] += by_change
        return total, gradient

    options = {"maxiter": ITERATIONS, "maxcor": 30}
    best = minimize(objective, np.zeros(sum(sizes)), jac=True, method="L-BFGS-B", options=options)
    vocabulary = np.full((2, CHORD_COUNT), NEVER)
    for mode, known in enumerate(vocabularies):
        vocabulary[mode, known] = 0
    return ChordModel(**unpacked(best.x), vocabulary=vocabulary, kinds={})
