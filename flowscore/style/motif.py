"""The motif term: every heard note votes for doing again what was done there.

A note's vote is as strong as its surroundings are like those of the note being chosen: the
pitches that led to it, its rhythm, its place in the bar and the phrase, and, when a gap is being
filled, the pitches that follow. An exact vote is for the same tone, and a transposed vote for
the same move along the scale.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from flowscore.style.context import Context
from flowscore.style.gamut import Bools, Floats, Ints

LIKENESS = {"run": 7, "behind": 6, "ahead": 5, "place": 6, "rhythm": 7, "distance": 5, "end": 2}
"""The ways in which two notes' surroundings are compared, and the grades of each."""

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

_STRIDES = {
    name: int(np.prod(list(LIKENESS.values())[index + 1 :])) for index, name in enumerate(LIKENESS)
}
_BEHIND = np.arange(1, 9)
_AROUND = np.array([-4, -3, 3, 4, -2, 1, 2, -1, 0])
_LAG_BARS = np.array([5, 2, 3, 2, 4, 2, 3, 2])
_DISTANCES = np.array([0, 3, 9, 33])
_DISTANCE_GRADE = np.array([4, 0, 1, 2, 3])


@dataclass(frozen=True)
class Votes:
    """Arrays broadcast to [melody, note, source], but `wanted` to [melody, note, candidate]."""

    likeness: Ints
    """All the grades, as one index into a table shaped like LIKENESS."""
    cast: Bools
    choice: Ints
    """What the source votes for, in the same terms as `wanted`."""
    wanted: Ints

    def tally(self, strength: Floats) -> Floats:
        """The votes for each candidate, given the strength of every likeness."""
        weights = strength[self.likeness] * self.cast
        melodies, notes, _ = weights.shape
        low = int(self.wanted.min()) - 1
        width = int(self.wanted.max()) + 2 - low
        rows = width * np.arange(melodies * notes).reshape(melodies, notes, 1) - low
        boxes = rows + np.minimum(np.maximum(self.choice, low), low + width - 1)
        totals = np.bincount(boxes.ravel(), weights.ravel(), melodies * notes * width)
        return np.asarray(totals[rows + self.wanted], dtype=np.float64)


def votes_of(context: Context) -> dict[str, Votes]:
    pairs = _Pairs(context)
    sources, setting = context.sources, context.setting
    tones = context.melodies[:, pairs.first : pairs.stop]
    tonic = setting.tonic[pairs.first : pairs.stop]
    moves = context.steps(tones, tonic).copy()
    moves[:, 1:] -= context.steps(tones[:, :-1], tonic[1:])
    before = np.maximum(sources - 1, 0)
    has_move = context.heard & context.is_heard(before, context.notes[:, None]) & (sources > 0)
    elsewhere = context.melodies[:, None, before] != context.previous
    return {
        "exact": Votes(
            pairs.likeness(tones, 0), context.heard[None], context.source_tones, context.candidates
        ),
        "transposed": Votes(
            pairs.likeness(moves, 1),
            has_move & elsewhere,
            moves[:, None, sources - pairs.first],
            context.move,
        ),
    }


class _Pairs:
    """Every note against every source: all that does not depend on pitch."""

    def __init__(self, context: Context) -> None:
        self.context = context
        setting = context.setting
        notes, sources = context.notes[:, None], context.sources
        self.first = max(0, int(sources[0]) - len(_BEHIND) - 1)
        self.stop = int(sources[-1]) + 1
        lag = setting.onset[notes] - setting.onset[sources]
        # The axis of the notes compared comes first: sums over it are then cheap.
        behind = notes - _BEHIND[:, None, None]
        self._run = (behind[:6], sources - _BEHIND[:6, None, None])
        self._behind = (behind, self._at_lag(behind, lag))
        self._ahead = None
        if context.later is not None:
            later = np.append(np.flatnonzero(context.later[: self.stop]), [-1] * len(_BEHIND))
            nearest = np.searchsorted(later[: -len(_BEHIND)], notes, side="right")
            ahead = later[nearest + _BEHIND[:, None, None] - 1]
            self._ahead = (ahead, self._at_lag(ahead, lag))
        bars, spare = np.divmod(lag, setting.bar_length[notes])
        on_like_beat = lag % setting.beat[notes] == 0
        distance = _DISTANCE_GRADE[np.searchsorted(_DISTANCES, notes - sources, side="right")]
        self._fixed = (
            _STRIDES["place"] * np.where(spare == 0, _LAG_BARS[bars % 8], on_like_beat)
            + _STRIDES["rhythm"] * self._rhythm()
            + _STRIDES["distance"] * distance
            + _STRIDES["end"] * (notes >= setting.size - 3)
        )

    def likeness(self, line: Ints, needs_before: int) -> Ints:
        """`line` holds tones, or moves, which also need the note before to have been heard."""
        same, _ = self._compare(line, self._run, needs_before)
        run = same[:, -1].astype(np.int8)
        for back in reversed(range(same.shape[1] - 1)):
            run = same[:, back] * (run + 1)
        same, compared = self._compare(line, self._behind, needs_before)
        likeness: Ints = self._fixed + _STRIDES["run"] * run.astype(np.int64)
        likeness += _STRIDES["behind"] * _BEHIND_GRADE[compared, same.sum(axis=1, dtype=np.int8)]
        if self._ahead is not None:
            same, compared = self._compare(line, self._ahead, needs_before)
            likeness += _STRIDES["ahead"] * _AHEAD_GRADE[compared, same.sum(axis=1, dtype=np.int8)]
        return likeness

    def _compare(self, line: Ints, pair: tuple[Ints, Ints], needs: int) -> tuple[Bools, Ints]:
        notes = self.context.notes[:, None]
        usable = np.True_
        values = []
        for others in pair:
            inside = np.minimum(np.maximum(others, self.first + needs), self.stop - 1)
            usable = usable & (inside == others) & self.context.is_heard(inside, notes)
            if needs and self.context.later is not None:
                usable = usable & self.context.is_heard(inside - 1, notes)
            values.append(line.astype(np.int16).take(inside - self.first, axis=1))
        return (values[0] == values[1]) & usable, usable.sum(axis=0)

    def _at_lag(self, others: Ints, lag: Ints) -> Ints:
        """The note that sounded `lag` before each of `others`."""
        onset = self.context.setting.onset
        return np.searchsorted(onset, onset[np.maximum(others, 0)] - lag, side="right") - 1

    def _rhythm(self) -> Ints:
        span, around = self.context.setting.span, _AROUND[:, None, None]
        ours = span.take(self.context.notes[:, None] + around, mode="clip")
        same = ours == span.take(self.context.sources + around, mode="clip")
        near = same[4:].all(axis=0)
        far = near & same[:4].all(axis=0)
        # Even notes match anywhere, so a match says more where the rhythm has some shape.
        has_shape = (ours != ours[-1]).any(axis=0)
        grade: Ints = 2 * same[-1] + same[-2] + near + far + (far & has_shape)
        return grade


def _grades(bounds: tuple[float, ...]) -> Ints:
    """By notes compared and notes alike: 0 if none were compared, then rising with the share."""
    compared, alike = np.ogrid[: len(_BEHIND) + 1, : len(_BEHIND) + 1]
    return np.where(compared == 0, 0, 1 + np.digitize((alike + 0.5) / (compared + 2), bounds))


_BEHIND_GRADE = _grades((0.2, 0.4, 0.6, 0.8))
_AHEAD_GRADE = _grades((0.3, 0.5, 0.7))
