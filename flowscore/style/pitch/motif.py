"""The motif term: every heard note votes for doing again what was done there.

A note's vote is as strong as its surroundings are like those of the note being chosen: the
pitches that led to it, its rhythm, its place in the bar and the phrase, and, when a gap is being
filled, the pitches that follow. An exact vote is for the same tone, and a transposed vote for
the same move along the scale.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowscore.flow.arrays import Bools, Floats, Ints
from flowscore.style.pitch.context import Context
from flowscore.style.pitch.window import COMPARED, RUN, STRIDES

FACTORS = (
    ("run", "place"),
    ("run", "rhythm"),
    ("behind", "place"),
    ("ahead", "place"),
    ("place", "rhythm"),
    ("run", "distance"),
    ("run", "end"),
)
"""A vote's log strength is the sum of one fitted weight for each of these pairs."""

KINDS = ("exact", "transposed")


class Votes(NamedTuple):
    """Arrays broadcast to [kind, melody, note, source], but `wanted` to [..., candidate]."""

    likeness: Ints
    """All the grades, as one index into a table shaped like LIKENESS."""
    cast: Bools
    choice: Ints
    """What the source votes for, in the same terms as `wanted`."""
    wanted: Ints

    def strengths(self, by_likeness: Floats) -> Floats:
        """`by_likeness` has a row for each kind."""
        strengths: Floats = (
            by_likeness.take(self.likeness + _KIND * by_likeness.shape[1]) * self.cast
        )
        return strengths

    def tally(self, by_likeness: Floats) -> Floats:
        """The votes for each candidate."""
        weights = self.strengths(by_likeness)
        count = weights.size // weights.shape[-1]
        low = int(self.wanted.min()) - 1
        width = int(self.wanted.max()) + 2 - low
        rows = np.arange(-low, count * width - low, width).reshape(*weights.shape[:-1], 1)
        boxes = rows + np.minimum(np.maximum(self.choice, low), low + width - 1)
        totals = np.bincount(boxes.ravel(), weights.ravel(), count * width)
        return np.asarray(totals.take(rows + self.wanted), dtype=np.float64)


def votes_of(context: Context) -> Votes:
    window, pairs = context.window, context.window.neighbours
    tones = context.melodies[:, window.first : window.stop]
    tonic, steps = context.facts.tonic[window.first + 1 : window.stop], context.steps
    lines = np.zeros((len(KINDS), *tones.shape), np.int16)
    lines[0] = tones
    lines[1, :, 1:] = steps(tones[:, 1:], tonic) - steps(tones[:, :-1], tonic)
    same = lines.take(pairs.ours, 2, mode="clip") == lines.take(pairs.theirs, 2, mode="clip")
    # Each neighbour adds a bit to the run, or to one sum of those compared and those alike.
    count = len(pairs.ours)
    codes = same.view(np.uint8) * _IF_ALIKE[:count] + _IF_COMPARED[:count]
    codes *= pairs.usable.view(np.uint8)
    likeness = window.likeness + _RUN_GRADE.take(_sum(codes[:, :, :RUN]))
    likeness += _BEHIND_GRADE.take(_sum(codes[:, :, RUN : RUN + COMPARED]))
    if window.later is not None:
        likeness += _AHEAD_GRADE.take(_sum(codes[:, :, RUN + COMPARED :]))
    cast = np.empty(likeness.shape, np.bool_)
    cast[0] = window.heard
    cast[1] = window.has_move & (
        context.melodies.take(window.sources - 1, 1)[:, None] != context.previous
    )
    wanted = np.empty((len(KINDS), *context.interval.shape), np.int64)
    wanted[0], wanted[1] = context.candidates, context.move
    choice = lines[:, :, None, window.sources[0] - window.first :].astype(np.int64)
    return Votes(likeness, cast, choice, wanted)


def _sum(codes: NDArray[np.uint8]) -> NDArray[np.uint8]:
    return np.asarray(np.add.reduce(codes, 2, np.uint8))


def _grades(bounds: tuple[float, ...]) -> Ints:
    """By notes compared and notes alike: 0 if none were compared, then rising with the share."""
    compared, alike = np.ogrid[: COMPARED + 1, : COMPARED + 1]
    return np.where(compared == 0, 0, 1 + np.digitize((alike + 0.5) / (compared + 2), bounds))


_BEHIND_GRADE = STRIDES["behind"] * _grades((0.2, 0.4, 0.6, 0.8))
_AHEAD_GRADE = STRIDES["ahead"] * _grades((0.3, 0.5, 0.7))
_RUN_GRADE = STRIDES["run"] * np.array([(n ^ (n + 1)).bit_length() - 1 for n in range(2**RUN)])
"""By the bits of the neighbours that are alike: how many in a row are, from the nearest."""
_IF_ALIKE = np.array([*2 ** np.arange(RUN), *[1] * 2 * COMPARED], np.uint8)[:, None, None]
_IF_COMPARED = np.array([0] * RUN + [COMPARED + 1] * 2 * COMPARED, np.uint8)[:, None, None]
_KIND = np.arange(len(KINDS)).reshape(-1, 1, 1, 1)
