"""Bends a melody's notes by a few cents, for `intonation expressive`.

A flow line is a chain of nearby partials (harmonics) through successive notes, which gains strength
as it goes on. Section 3 of Anderson's paper on flow lines suggests that players bend notes so that
partials on strong lines coincide exactly. This module finds the pairs of partials of nearby notes
that nearly coincide, weighs each pair by the strength of its lines, and solves for the bends that
leave the least weighted sum of misses. A tone is a numbered step of the piece's tuning.
"""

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
_NOTES_REMEMBERED = 8
"""How many notes back a coincidence still counts."""
_FADE = 0.6
"""The factor by which a pair's weight falls for each note that its partials are apart."""
_UNISON_WEIGHT = 0.25
"""The paper counts the unison as a weak interval, so a pitch may come back a little changed."""
_ANCHOR = 0.003
"""The pull of each note toward its written pitch, beside that of an average note's partials."""
_EXACT_CENTS = 1.0
"""A miss of this many cents is as good as none."""
_FIRST_MISS_CENTS = 10
"""The miss that every pair is assumed to have before the first round."""
_ROUNDS = 10
"""How often the pairs are reweighted."""
_SWEEPS = 20
"""How often, in each round, every note moves toward its best bend."""
_DAMPING = 0.8
"""The part of the way that a note moves in a sweep. Two that went all the way would swap places."""
_ROUNDING_CENTS = 1e-6


class _Pairs(NamedTuple):
    """The pairs of partials that coincide, as arrays of [pair].

    `earlier` and `later` index the bends of each pair's two notes.
    """

    earlier: Ints
    later: Ints
    miss: Floats
    """How many cents the later partial lies above the earlier, before any bend."""
    weight: Floats


def apply_intonation(piece: Piece) -> Piece:
    """Return an expressive piece with its melody bent by whole cents, and any other unchanged.

    A note that was typed with cents keeps them.
    """
    if not piece.expressive or len(piece.notes) < 2:
        return piece
    shared = _shared_bends(piece)
    limits = np.full(len(shared), WIDEST_BEND)
    np.minimum.at(limits, shared, _bend_limits(piece))  # A shared bend takes the tightest limit.
    bends = _solve(_coinciding_pairs(piece, shared), limits)[shared].tolist()
    notes = (
        replace(note, pitch=replace(note.pitch, cents=round(note.pitch.cents + bend, 9)))
        for note, bend in zip(piece.notes, bends, strict=True)
    )
    return replace(piece, notes=tuple(notes))


def _shared_bends(piece: Piece) -> Ints:
    """Return, for each note, the index of the first note that must bend as it does.

    Notes share a bend if they are printed as one note between repeat signs, or are the same note of
    a section that returns.
    """
    printed = fold(piece)
    origins = printed.origins
    starts = [section.offset for section in piece.sections]
    firsts: dict[object, int] = {}
    shared = list(range(len(piece.notes)))
    for index, note in enumerate(piece.notes):
        first = origins[printed.places[index]]  # The first playing of the same printed note.
        if first == index and starts:
            section = piece.sections[max(0, bisect_right(starts, note.offset) - 1)]
            place = section.name, note.offset - section.offset, note.pitch
            first = firsts.setdefault(place, index)
        shared[index] = shared[first]
    return np.array(shared)


def _bend_limits(piece: Piece) -> list[int]:
    """Return the most cents that each note may bend.

    A bent note stays nearest its own step of the tuning, so that its flow lines do not change.
    """
    tuning = piece.model.tuning
    limits = []
    for note, tone in zip(piece.notes, piece.tones, strict=True):
        below, step, above = (100 * tuning.pitch(near) for near in (tone - 1, tone, tone + 1))
        has_typed_cents = abs(100 * note.pitch.midi - step) > _ROUNDING_CENTS
        halfway = min(step - below, above - step) / 2
        limits.append(0 if has_typed_cents else int(halfway - _ROUNDING_CENTS))
    return limits


def _coinciding_pairs(piece: Piece, shared: Ints) -> _Pairs:
    """Find the coinciding partials of nearby notes, except of notes that share a bend."""
    model, tones = piece.model, piece.tones
    coincidences = Coincidences(model)
    steps = coincidences.steps(np.array(tones))  # [note, partial], as are strengths and cents.
    strengths = partial_strengths(tones, model)
    pitches = np.array([note.pitch.midi for note in piece.notes])
    cents = 100 * (pitches[:, None] + partial_heights(model))
    found = []
    for apart in range(1, min(_NOTES_REMEMBERED + 1, len(tones))):
        # [earlier note, its partial, partial of the note that comes `apart` notes later]
        meet = coincidences.meet(steps[:-apart, :, None], steps[apart:, None, :])
        meet[shared[:-apart] == shared[apart:]] = False
        notes, partials, later_partials = meet.nonzero()
        earlier, later = (notes, partials), (notes + apart, later_partials)
        weight = strengths[earlier] * strengths[later] * _FADE**apart
        if apart > 1:
            weight[partials == later_partials] *= _UNISON_WEIGHT
        found.append((shared[notes], shared[notes + apart], cents[later] - cents[earlier], weight))
    return _Pairs(*map(np.concatenate, zip(*found, strict=True)))


def _solve(pairs: _Pairs, limits: Ints) -> Floats:
    """Return the bends with the least weighted sum of misses, by reweighted least squares.

    Least squares alone would leave every pair a little out. Dividing each pair's weight by its
    latest miss makes most of them exact. `limits` and the result are in cents, as [note].
    """
    count = len(limits)
    bends = np.zeros(count)
    # Each pair is listed twice, once from the side of each of its notes.
    notes = np.append(pairs.earlier, pairs.later)
    partners = np.append(pairs.later, pairs.earlier)
    miss = np.append(pairs.miss, -pairs.miss)
    weight = np.tile(pairs.weight, 2)
    weight *= len(np.unique(notes)) / (weight.sum() or 1)  # An average note's weights sum to 1.
    pull = weight / _FIRST_MISS_CENTS
    for _ in range(_ROUNDS):
        total_pull = np.bincount(notes, pull, count) + _ANCHOR
        for _ in range(_SWEEPS):
            wanted = np.bincount(notes, pull * (bends[partners] + miss), count) / total_pull
            bends += _DAMPING * (wanted.clip(-limits, limits) - bends)
        pull = weight / np.maximum(abs(bends[partners] + miss - bends[notes]), _EXACT_CENTS)
    return bends.round() + 0.0  # Adding zero turns -0.0 into 0.0.
