"""`intonation expressive`: section 3 of the paper suggests that players bend notes so that
harmonics on strong flow lines coincide exactly."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flowscore.flow.arrays import Floats, Ints, partial_heights
from flowscore.flow.memory import Coincidences
from flowscore.flow.sequence import partial_strengths
from flowscore.music.folding import fold
from flowscore.music.piece import Piece

WIDEST_BEND = 30
"""In cents."""
_EARSHOT = 8
"""How many notes back a coincidence still counts."""
_FADE = 0.6
"""What is left of its weight for each note between."""
_RETURN = 0.25
"""The paper counts the unison as a weak interval, so a pitch may come back a little changed."""
_ANCHOR = 0.003
"""The pull of each note toward its written pitch, beside that of an average note's partials."""
_EXACT = 1.0
"""A miss of this many cents is as good as none."""
_ROUNDS, _SWEEPS = 10, 20


class _Meetings(NamedTuple):
    """Each pair of partials that coincide. The notes are numbered by the bend that they take."""

    earlier: Ints
    later: Ints
    miss: Floats
    """How many cents the later partial lies above the earlier, before any bend."""
    weight: Floats


def intoned(piece: Piece) -> Piece:
    """An expressive piece's melody, bent by whole cents. A note typed with cents keeps them."""
    if not piece.expressive or len(piece.notes) < 2:
        return piece
    shared = _shared_bends(piece)
    limits = np.full(len(shared), WIDEST_BEND)
    np.minimum.at(limits, shared, _limits(piece))
    bends = _solve(_meetings(piece, shared), limits)[shared].tolist()
    notes = (
        replace(note, pitch=replace(note.pitch, cents=round(note.pitch.cents + bend, 9)))
        for note, bend in zip(piece.notes, bends, strict=True)
    )
    return replace(piece, notes=tuple(notes))


def _shared_bends(piece: Piece) -> Ints:
    """For each note, the first that must bend as it does: a section sounds alike each time."""
    printed = fold(piece)
    origins = printed.origins
    starts = [section.offset for section in piece.sections]
    firsts: dict[object, int] = {}
    shared = list(range(len(piece.notes)))
    for index, note in enumerate(piece.notes):
        first = origins[printed.places[index]]
        if first == index and starts:
            section = piece.sections[max(0, bisect_right(starts, note.offset) - 1)]
            place = section.name, note.offset - section.offset, note.pitch
            first = firsts.setdefault(place, index)
        shared[index] = shared[first]
    return np.array(shared)


def _limits(piece: Piece) -> list[int]:
    """A bent note stays nearest its own step, so that the flow is that of the written notes."""
    tuning, limits = piece.model.tuning, []
    for note, tone in zip(piece.notes, piece.tones, strict=True):
        below, own, above = (100 * tuning.pitch(tone + way) for way in (-1, 0, 1))
        is_typed = abs(100 * note.pitch.midi - own) > 1e-6
        limits.append(0 if is_typed else int(min(own - below, above - own) / 2 - 1e-6))
    return limits


def _meetings(piece: Piece, shared: Ints) -> _Meetings:
    model, tones = piece.model, piece.tones
    coincidences = Coincidences(model)
    steps, strengths = coincidences.steps(np.array(tones)), partial_strengths(tones, model)
    pitches = np.array([note.pitch.midi for note in piece.notes])
    cents = 100 * (pitches[:, None] + partial_heights(model))
    found = []
    for apart in range(1, min(_EARSHOT + 1, len(tones))):
        meet = coincidences.meet(steps[:-apart, :, None], steps[apart:, None, :])
        meet[shared[:-apart] == shared[apart:]] = False
        notes, partials, later_partials = meet.nonzero()
        earlier, later = (notes, partials), (notes + apart, later_partials)
        weight = strengths[earlier] * strengths[later] * _FADE**apart
        if apart > 1:
            weight[partials == later_partials] *= _RETURN
        found.append((shared[notes], shared[notes + apart], cents[later] - cents[earlier], weight))
    return _Meetings(*map(np.concatenate, zip(*found, strict=True)))


def _solve(meetings: _Meetings, limits: Ints) -> Floats:
    """The bends with the least weighted sum of misses, by reweighted least squares.

    Least squares alone would leave every pair a little out; this makes most of them exact.
    """
    earlier, later, miss, weight = meetings
    count, bends = len(limits), np.zeros(len(limits))
    notes, partners = np.append(earlier, later), np.append(later, earlier)
    miss, weight = np.append(miss, -miss), np.tile(weight, 2)
    weight *= len(np.unique(notes)) / (weight.sum() or 1)
    pull = weight / 10
    for _ in range(_ROUNDS):
        l2_penalty = np.bincount(notes, pull, count) + _ANCHOR
        for _ in range(_SWEEPS):
            wanted = np.bincount(notes, pull * (bends[partners] + miss), count) / l2_penalty
            # Two notes that each moved all the way to the other would only change places.
            bends += 0.8 * (wanted.clip(-limits, limits) - bends)
        pull = weight / np.maximum(abs(bends[partners] + miss - bends[notes]), _EXACT)
    return bends.round() + 0.0
