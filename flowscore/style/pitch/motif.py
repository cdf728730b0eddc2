"""The motif term: every heard note, or source, votes for doing again what was done there.

The term is the part of a candidate pitch's score that rewards repetition. A note is heard if its
pitch, or tone, is already known; a gap is a passage left to be composed among given notes.

An exact vote is for the same tone, and a transposed vote for the same move along the scale. A vote
is as strong as the source's surroundings are like those of the note being chosen: the pitches that
led to it, its rhythm, its place in the bar, and, when a gap is being filled, the pitches that
follow. These are graded, and the grades packed into one index, the likeness (`window.LIKENESS`).
The window grades what does not depend on pitch, and this module adds the rest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowscore.flow.arrays import Bools, Floats, Ints
from flowscore.style.pitch.context import Context
from flowscore.style.pitch.window import RUN_NEIGHBOURS, STRIDES, TIMED_NEIGHBOURS, Window

FACTORS = (
    ("run", "place"),
    ("run", "rhythm"),
    ("behind", "place"),
    ("ahead", "place"),
    ("place", "rhythm"),
    ("run", "distance"),
    ("run", "end"),
)
"""Pairs of a likeness's grades. A vote's log strength sums one fitted weight for each pair.

"run" counts the pitches in a row that are alike just before the note and the source. "behind" and
"ahead" grade the share that are alike on each side. "end" marks the melody's last few notes.
"""

KINDS = ("exact", "transposed")
EXACT, TRANSPOSED = range(len(KINDS))
_KIND_INDEX = np.arange(len(KINDS)).reshape(-1, 1, 1, 1)


class Votes(NamedTuple):
    """Every source's votes. Arrays but `candidates` broadcast to [kind, melody, note, source]."""

    likeness: Ints
    is_cast: Bools
    voted_for: Ints
    """The source's tone, or for a transposed vote its move."""
    candidates: Ints
    """[kind, melody, note, candidate]: each candidate's tone, or its move."""

    def strengths(self, by_likeness: Floats) -> Floats:
        """Return each vote's strength, or 0 if not cast. `by_likeness` is [kind, likeness]."""
        flat_index = self.likeness + _KIND_INDEX * by_likeness.shape[1]
        strengths: Floats = by_likeness.take(flat_index) * self.is_cast
        return strengths

    def tally(self, by_likeness: Floats) -> Floats:
        """Return [kind, melody, note, candidate]: the total strength of the votes for each."""
        strengths = self.strengths(by_likeness)
        # One histogram counts every ballot: each kind, melody and note has `width` bins of it.
        # A spare bin at either end takes the votes that lie beyond all the candidates.
        ballots = strengths.size // strengths.shape[-1]
        lowest = int(self.candidates.min()) - 1
        highest = int(self.candidates.max()) + 1
        width = highest - lowest + 1
        offsets = np.arange(-lowest, ballots * width - lowest, width)
        offsets = offsets.reshape(*strengths.shape[:-1], 1)
        bins = offsets + np.minimum(np.maximum(self.voted_for, lowest), highest)
        totals = np.bincount(bins.ravel(), strengths.ravel(), ballots * width)
        return np.asarray(totals.take(offsets + self.candidates), dtype=np.float64)


def votes_of(context: Context) -> Votes:
    """Collect the votes of every source at the notes of a context."""
    window = context.window
    tones_and_moves = _tones_and_moves(context)
    likeness = _likeness(window, tones_and_moves)
    is_cast = np.empty(likeness.shape, np.bool_)
    is_cast[EXACT] = window.heard
    # The same move from the same tone would only repeat the exact vote.
    before_source = context.melodies.take(window.sources - 1, 1)[:, None]
    is_cast[TRANSPOSED] = window.has_move & (before_source != context.previous)
    voted_for = tones_and_moves[:, :, None, window.sources[0] - window.first :].astype(np.int64)
    candidates = np.empty((len(KINDS), *context.interval.shape), np.int64)
    candidates[EXACT] = context.candidates
    candidates[TRANSPOSED] = context.move
    return Votes(likeness, is_cast, voted_for, candidates)


def _tones_and_moves(context: Context) -> NDArray[np.int16]:
    """Return [kind, melody, note from the window's first]: each tone, and the move to it."""
    window = context.window
    tones = context.melodies[:, window.first : window.stop]
    tonic = context.facts.tonic[window.first + 1 : window.stop]
    by_kind = np.zeros((len(KINDS), *tones.shape), np.int16)
    by_kind[EXACT] = tones
    moves = context.steps(tones[:, 1:], tonic) - context.steps(tones[:, :-1], tonic)
    by_kind[TRANSPOSED, :, 1:] = moves
    return by_kind


def _likeness(window: Window, tones_and_moves: NDArray[np.int16]) -> Ints:
    """Return [kind, melody, note, source]: the window's likeness, with the grades of pitch added.

    The window pairs each neighbour of the note with one of the source: for the run by counting
    notes back, and for behind and ahead by time. For speed each pair is coded in a byte, such that
    the sum of the bytes indexes a table of grades.

    In the run, each pair that is alike sets its own bit, the nearest the lowest: 0b1011 is a run of
    two. The sum of the timed pairs has two digits in base TIMED_NEIGHBOURS + 1: how many were
    compared, and how many of those are alike. So 3 alike of 5 compared is 5 * 9 + 3.
    """
    of_note, of_source, usable = window.neighbours
    # These are [kind, melody, neighbour, note, source], once broadcast.
    near_note = tones_and_moves.take(of_note, axis=2, mode="clip")
    is_alike = near_note == tones_and_moves.take(of_source, axis=2, mode="clip")
    count = len(of_note)
    codes = is_alike.view(np.uint8) * _CODE_IF_ALIKE[:count] + _CODE_IF_COMPARED[:count]
    codes *= usable.view(np.uint8)
    likeness: Ints = window.likeness + _RUN_GRADE.take(_sum_codes(codes[:, :, _RUN]))
    likeness += _BEHIND_GRADE.take(_sum_codes(codes[:, :, _BEHIND]))
    if window.later is not None:  # A gap is being filled, so there are neighbours ahead.
        likeness += _AHEAD_GRADE.take(_sum_codes(codes[:, :, _AHEAD]))
    return likeness


def _sum_codes(codes: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Sum [kind, melody, neighbour, note, source] over the neighbours."""
    return np.asarray(np.add.reduce(codes, 2, np.uint8))


def _share_grades(bounds: tuple[float, ...]) -> Ints:
    """Return grades by [compared, alike]: 0 if none were compared, then rising with the share."""
    compared, alike = np.ogrid[: TIMED_NEIGHBOURS + 1, : TIMED_NEIGHBOURS + 1]
    smoothed_share = (alike + 0.5) / (compared + 2)
    return np.where(compared == 0, 0, 1 + np.digitize(smoothed_share, bounds))


def _trailing_ones(bits: int) -> int:
    """Return how many of a number's lowest bits in a row are set."""
    return (bits ^ (bits + 1)).bit_length() - 1


# The three parts of the axis of neighbours.
_RUN = slice(RUN_NEIGHBOURS)
_BEHIND = slice(RUN_NEIGHBOURS, RUN_NEIGHBOURS + TIMED_NEIGHBOURS)
_AHEAD = slice(RUN_NEIGHBOURS + TIMED_NEIGHBOURS, None)

_CODE_IF_ALIKE = np.ones((RUN_NEIGHBOURS + 2 * TIMED_NEIGHBOURS, 1, 1), np.uint8)
_CODE_IF_ALIKE[_RUN, 0, 0] = 2 ** np.arange(RUN_NEIGHBOURS)
_CODE_IF_COMPARED = np.full_like(_CODE_IF_ALIKE, TIMED_NEIGHBOURS + 1)
_CODE_IF_COMPARED[_RUN] = 0

# By a sum of codes, what its grade adds to a likeness.
_RUN_GRADE = STRIDES["run"] * np.array([_trailing_ones(bits) for bits in range(2**RUN_NEIGHBOURS)])
_BEHIND_GRADE = STRIDES["behind"] * _share_grades((0.2, 0.4, 0.6, 0.8))
_AHEAD_GRADE = STRIDES["ahead"] * _share_grades((0.3, 0.5, 0.7))
