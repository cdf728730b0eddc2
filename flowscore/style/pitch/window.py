"""Some notes against the notes that they listen to: all that does not depend on pitch.

A search works this out for many notes at once, and then takes them one at a time.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flowscore.flow.arrays import Bools, Ints
from flowscore.music.gamut import distinct
from flowscore.style.pitch.facts import NoteFacts

MEMORY = 128
"""How many notes back, and ahead past a gap, a style listens."""

LIKENESS = {"run": 7, "behind": 6, "ahead": 5, "place": 6, "rhythm": 7, "distance": 5, "end": 2}
"""The ways in which two notes' surroundings are compared, and the grades of each."""
STRIDES = {
    name: int(np.prod(list(LIKENESS.values())[index + 1 :])) for index, name in enumerate(LIKENESS)
}
COMPARED, RUN = 8, 6
"""How many neighbours on a side are compared by time, and how many before by count."""

_NEIGHBOURS = np.arange(1, COMPARED + 1)[:, None, None]
_AROUND = np.array([-4, -3, 3, 4, -2, 1, 2, -1, 0])[:, None, None]
_FADING = 0.97 ** np.arange(MEMORY + 1)
_LAG_BARS = np.array([5, 2, 3, 2, 4, 2, 3, 2])
_DISTANCE_GRADE = np.repeat([4, 0, 1, 2, 3], [1, 3, 6, 24, 1])
"""From one note ahead to 33 behind."""


class Neighbours(NamedTuple):
    """The neighbours of each note, and those of each source: first the RUN before it by count,
    then the COMPARED before it by time, then in a gap the COMPARED after it."""

    ours: Ints
    """[neighbour, note, 1], counted from the window's `first`."""
    theirs: Ints
    """[neighbour, note, source]"""
    usable: Bools
    """[kind of vote, 1, neighbour, note, source]"""


class Window:
    """`notes` rise from 1. `later` marks the notes that count as heard even before their time.

    Arrays are [note, source].
    """

    def __init__(self, facts: NoteFacts, notes: Ints, later: Bools | None = None) -> None:
        self.facts, self.notes, self.later = facts, notes, later
        last = int(notes[-1])
        self.stop = last if later is None else min(facts.size, last + MEMORY + 1)
        self.sources = sources = np.arange(max(0, int(notes[0]) - MEMORY), self.stop)
        self.first = max(0, int(sources[0]) - COMPARED - 1)
        """The earliest note that is looked at."""
        column = notes[:, None]
        distance = column - sources
        self.heard = self._is_heard(sources) & (np.abs(distance) <= MEMORY)
        self.has_move = self.heard & self._is_heard(np.maximum(sources - 1, 0)) & (sources > 0)
        nearness = self.heard * _FADING.take(np.abs(distance), mode="clip")
        self.nearness = nearness / nearness.sum(axis=1, keepdims=True)
        lag = facts.onset[column] - facts.onset[sources]
        bars, spare = np.divmod(lag, facts.bar_length[column])
        self.likeness = (
            STRIDES["place"] * np.where(spare, lag % facts.beat[column] == 0, _LAG_BARS[bars % 8])
            + STRIDES["rhythm"] * self._rhythm()
            + STRIDES["distance"] * _DISTANCE_GRADE.take(distance + 1, mode="clip")
            + STRIDES["end"] * (column >= facts.size - 3)
        )
        """The grades that rhythm alone decides, as an index into a table shaped like LIKENESS."""
        self.neighbours = self._neighbours()

    def at(self, row: int) -> Window:
        """The same for one of its notes."""
        one, rows = object.__new__(Window), slice(row, row + 1)
        one.facts, one.later, one.first = self.facts, self.later, self.first
        one.notes = self.notes[rows]
        one.stop = int(one.notes[0]) if self.later is None else self.stop
        start = int(self.sources[0])
        kept = slice(max(0, int(one.notes[0]) - MEMORY - start), one.stop - start)
        one.sources = self.sources[kept]
        one.heard, one.has_move = self.heard[rows, kept], self.has_move[rows, kept]
        one.nearness, one.likeness = self.nearness[rows, kept], self.likeness[rows, kept]
        ours, theirs, usable = self.neighbours
        one.neighbours = Neighbours(ours[:, rows], theirs[:, rows, kept], usable[..., rows, kept])
        return one

    def _is_heard(self, others: Ints) -> Bools:
        column = self.notes[:, None]
        if self.later is None:
            return others < column
        heard: Bools = (others < column) | (self.later[others] & (others != column))
        return heard

    def _neighbours(self) -> Neighbours:
        column, onset = self.notes[:, None], self.facts.onset
        timed = column - _NEIGHBOURS
        if self.later is not None:
            later = np.append(np.flatnonzero(self.later[: self.stop]), [-1] * COMPARED)
            nearest = np.searchsorted(later[:-COMPARED], column, side="right")
            timed = np.concatenate([timed, later[nearest + _NEIGHBOURS - 1]])
        # Few distances in time occur, so the sources' neighbours are found once for each.
        distances = onset[column] - onset[np.maximum(timed, 0)]
        usual = distinct(distances)
        at_distance = onset.searchsorted(onset[self.sources] - usual[:, None], "right") - 1
        found = np.concatenate([self.sources - _NEIGHBOURS[:RUN, 0], at_distance])
        counted = np.broadcast_to(_NEIGHBOURS[:RUN, 0] - 1, (RUN, len(column)))
        rows = np.concatenate([counted, RUN + usual.searchsorted(distances[..., 0])])
        ours = np.concatenate([timed[:RUN], timed])
        usable = self._is_usable(found, rows) & self._is_usable(
            ours.reshape(-1, 1), np.arange(rows.size).reshape(rows.shape)
        )
        return Neighbours(ours - self.first, (found - self.first).take(rows, 0), usable[:, None])

    def _is_usable(self, others: Ints, rows: Ints) -> Bools:
        """[kind of vote, neighbour, note, source]: whether the tone of each of `others[rows]` is
        heard, and whether the move to it is."""
        column, others = self.notes.astype(np.int32)[:, None], others.astype(np.int32)
        pair = np.stack([others, others - 1])
        since = pair
        if self.later is not None:
            since = np.where(self.later.take(pair, mode="clip"), -1, pair)
        since = np.where((pair < self.first) | (pair >= self.stop), self.facts.size, since)
        usable: Bools = since.take(rows, 1) < column
        if self.later is not None and self.later[self.notes].any():
            usable &= pair.take(rows, 1) != column
        usable[1] &= usable[0]
        return usable

    def _rhythm(self) -> Ints:
        span = self.facts.span
        ours = span.take(self.notes[:, None] + _AROUND, mode="clip")
        same = ours == span.take(self.sources + _AROUND, mode="clip")
        near = same[4:].all(axis=0)
        far = near & same[:4].all(axis=0)
        # Even notes match anywhere, so a match says more where the rhythm has some shape.
        has_shape = (ours != ours[-1]).any(axis=0)
        grade: Ints = 2 * same[-1] + same[-2] + near + far + (far & has_shape)
        return grade
