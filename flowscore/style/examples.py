"""Tunes as a design matrix: one row for each candidate at each note."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from flowscore.flow.sequence import candidate_flows
from flowscore.music.draft import Draft
from flowscore.style.context import MEMORY, Context
from flowscore.style.gamut import Floats, Ints
from flowscore.style.model import weight_shapes
from flowscore.style.motif import KINDS, LIKENESS, Votes, votes_of
from flowscore.style.setting import Setting
from flowscore.style.terms import FEATURES

OCTAVE = 12
CANDIDATES = np.arange(-OCTAVE, OCTAVE + 1)
LIKENESSES = int(np.prod(list(LIKENESS.values())))
_GAP_BARS = (1, 2, 2, 4)
_NOTES_PER_GAP = 48


def _layout() -> dict[tuple[str, str], slice]:
    layout, start = {}, 0
    for term, name, shape in weight_shapes():
        layout[term, name] = slice(start, start := start + int(np.prod(shape)))
    return layout


LAYOUT = _layout()
"""Where each table lies in the vector of all the weights."""
WEIGHT_COUNT = max(place.stop for place in LAYOUT.values())


@dataclass(frozen=True)
class Examples:
    features: sparse.csr_array
    votes: dict[str, sparse.csr_array]
    """How many votes of each likeness a candidate has."""
    chosen: Ints
    emphasis: Floats

    @classmethod
    def joined(cls, parts: Sequence[Examples]) -> Examples:
        return cls(
            sparse.vstack([part.features for part in parts], format="csr"),
            {k: sparse.vstack([part.votes[k] for part in parts], format="csr") for k in KINDS},
            np.concatenate([part.chosen for part in parts]),
            np.concatenate([part.emphasis for part in parts]),
        )


def tones_of(draft: Draft) -> Ints:
    return np.array([slot.pitch.key_number for slot in draft.slots if slot.pitch])


def examples_of(draft: Draft, emphasis: float = 1.0, *, gaps: bool = True) -> Iterator[Examples]:
    """Each note from those before it; with `gaps`, some bars again from both sides."""
    setting, tones = Setting(draft), tones_of(draft)
    candidates = np.roll(tones, 1)[:, None] + CANDIDATES
    flows = candidate_flows(tones.tolist(), candidates, draft.model)
    notes = 1 + np.flatnonzero(np.abs(np.diff(tones)) <= OCTAVE)
    views: list[tuple[Ints, np.ndarray | None]] = [
        (notes[start : start + MEMORY], None) for start in range(0, len(notes), MEMORY)
    ]
    random = np.random.default_rng(tones[:16].clip(0).tolist())
    for _ in range(-(-len(tones) // _NOTES_PER_GAP) * gaps):
        first = random.choice(setting.bar_count)
        later = (setting.bar_count < first) | (
            setting.bar_count >= first + random.choice(_GAP_BARS)
        )
        views.append((notes[~later[notes]], later))
    for some, later in views:
        if len(some):
            context = Context(
                setting, tones[None], some, candidates[None, some], flows[None, some], later
            )
            yield Examples(
                _feature_rows(context),
                {kind: _vote_rows(votes) for kind, votes in votes_of(context).items()},
                tones[some] - tones[some - 1] + OCTAVE,
                np.full(len(some), emphasis),
            )


def _feature_rows(context: Context) -> sparse.csr_array:
    shape = (*context.interval.shape, len(FEATURES))
    columns, amounts = np.empty(shape, np.int32), np.empty(shape, np.float32)
    for index, feature in enumerate(FEATURES):
        cell, amount = feature.read(context)
        start = LAYOUT[feature.term, feature.name].start
        columns[..., index] = start + np.ravel_multi_index(cell, feature.shape)
        amounts[..., index] = 1 if amount is None else amount
    starts = np.arange(0, columns.size + 1, len(FEATURES), dtype=np.int32)
    rows = sparse.csr_array(
        (amounts.ravel(), columns.ravel(), starts), (len(starts) - 1, WEIGHT_COUNT)
    )
    rows.eliminate_zeros()
    return rows


def _vote_rows(votes: Votes) -> sparse.csr_array:
    choice = np.broadcast_to(votes.choice, votes.likeness.shape)[0]
    cast = np.broadcast_to(votes.cast, votes.likeness.shape)[0]
    wanted = votes.wanted[0]
    note, candidate, source = np.nonzero((wanted[:, :, None] == choice[:, None]) & cast[:, None])
    rows = (note * len(CANDIDATES) + candidate).astype(np.int32)
    cells = (rows, votes.likeness[0, note, source].astype(np.int32))
    return sparse.csr_array((np.ones(len(note), np.float32), cells), (wanted.size, LIKENESSES))
