"""Predicting each next pitch of real tunes from flow: what `fit_flow` and `flow_value` share.

The candidates are the 25 pitches within an octave of the note before. Wider leaps are left out.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from math import exp, log
from typing import NamedTuple

import numpy as np

from flowscore.flow.model import FlowModel
from flowscore.flow.state import FlowState
from flowscore.music.draft import Draft
from training.corpus import is_held_out, load

MOVES = np.arange(-12, 13)
FLAGS = np.stack([MOVES == 0, abs(MOVES) == 12], 1).astype(float)
"""[candidate, feature]: the unison and the octave."""
SIZES = (abs(MOVES)[:, None] == np.arange(12)).astype(float)
"""[candidate, feature]: each size of interval has a weight of its own."""
LEAST_FLOW = 0.01
MIXTURE = {"songs": 240, "hymns": 100, "lead-sheets": 50, "lieder": 50, "oneills": 40}
"""How many tunes each collection gives. All but O'Neill's are sung."""
_ROWS = 80


def mixture(*, held_out: bool) -> list[Draft]:
    drafts = []
    for collection, count in MIXTURE.items():
        tunes = [tune.draft for tune in load(collection) if is_held_out(tune) == held_out]
        drafts += random.Random(0).sample(tunes, min(count, len(tunes)))
    return drafts


class _Batch(NamedTuple):
    tones: np.ndarray
    """[note, tune]; a tune that is over holds its last tone."""
    lengths: np.ndarray
    """[note, tune]: the time to the next note, where the tune's median is 1."""
    counted: np.ndarray
    """[note after the first, tune]"""


class Notes:
    """Every note but the first of some tunes, or of their openings."""

    def __init__(self, drafts: Sequence[Draft], longest: int | None = None) -> None:
        tunes = [[slot for slot in draft.slots if slot.pitch][:longest] for draft in drafts]
        tunes = sorted((tune for tune in tunes if len(tune) > 1), key=len)
        self._batches = [_batch(tunes[at : at + _ROWS]) for at in range(0, len(tunes), _ROWS)]
        moves = [np.diff(batch.tones, axis=0)[batch.counted] for batch in self._batches]
        self.chosen = np.concatenate(moves) + 12
        self.places = np.concatenate([batch.counted.nonzero()[0] + 1 for batch in self._batches])
        """Each note's index in its tune."""

    def log_flows(self, model: FlowModel, *, by_time: bool = False) -> np.ndarray:
        """[note, candidate]. `by_time` fades coincidences by the time since their notes ended."""
        found = []
        for tones, lengths, counted in self._batches:
            state, flows = FlowState.begin(model, tones.shape[1]), []
            for row, length in zip(tones[:-1], lengths, strict=False):
                memory, state = state.memory, state.after(row)
                if by_time:
                    extra = exp(-model.decay) ** (length[:, None] - 1)
                    hearings, pairs = memory.hearings * extra[..., None], memory.pairs * extra
                    memory = memory._replace(hearings=hearings, pairs=pairs).after(row)
                    state = FlowState(state.geometry, memory, state.before, row, state.slots)
                flows.append(state.flows(row[:, None] + MOVES))
            found.append(np.array(flows)[counted])
        return np.log(np.maximum(np.concatenate(found), LEAST_FLOW))


def _batch(tunes: list) -> _Batch:
    tones, lengths = np.zeros((len(tunes[-1]), len(tunes)), int), []
    for column, slots in enumerate(tunes):
        spare = (0, len(tones) - len(slots))
        keys = np.array([slot.pitch.key_number for slot in slots])
        # Flow is the same in any key, and one register for all keeps the engine's arrays small.
        tones[:, column] = np.pad(keys - int(np.median(keys)) + 67, spare, "edge")
        gaps = np.diff([float(slot.offset) for slot in slots])
        lengths.append(np.pad(gaps / np.median(gaps), spare, "edge"))
    sounding = np.arange(1, len(tones))[:, None] < [len(slots) for slots in tunes]
    return _Batch(tones, np.array(lengths).T, sounding & (abs(np.diff(tones, axis=0)) <= 12))


def features(fixed: np.ndarray, *varying: np.ndarray) -> np.ndarray:
    """[note, candidate, feature], from some that all notes share and some [note, candidate]."""
    shared = np.broadcast_to(fixed, (len(varying[0]), *fixed.shape))
    return np.concatenate([np.stack(varying, 2), shared], 2)


def log_probs(scores: np.ndarray) -> np.ndarray:
    scores = scores - scores.max(1, keepdims=True)
    return scores - np.log(np.exp(scores).sum(1, keepdims=True))


def surprises(scores: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """In bits, for each note."""
    return -log_probs(scores)[np.arange(len(chosen)), chosen] / log(2)


def slope_and_curvature(
    scores: np.ndarray, derivatives: np.ndarray, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The gradient of the mean log likelihood, and its Fisher information."""
    odds = np.exp(log_probs(scores))
    centred = derivatives - odds[:, None] @ derivatives
    slope = centred[np.arange(len(chosen)), chosen].mean(0)
    centred *= np.sqrt(odds)[..., None]
    flat = centred.reshape(-1, len(slope))
    return slope, flat.T @ flat / len(chosen)


def fit_weights(terms: np.ndarray, chosen: np.ndarray, ridge: float = 1e-3) -> np.ndarray:
    """The likeliest weights of a log-linear model, by Newton's method."""
    weights, pull = np.zeros(terms.shape[2]), ridge / len(chosen)
    for _ in range(30):
        slope, curvature = slope_and_curvature(terms @ weights, terms, chosen)
        slope -= pull * weights
        step = np.linalg.solve(curvature + pull * np.eye(len(slope)), slope)
        promise = slope @ step
        weights += step / max(1, promise)
        if promise < 1e-6:
            break
    return weights
