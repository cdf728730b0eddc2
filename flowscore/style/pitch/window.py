"""Pairs the notes being scored with their sources, the other notes that they are compared with.

A note hears the sources before it. When a gap is being filled, it also hears the given notes after
the gap. The motif term lets each heard source vote, as strongly as its surroundings are like the
note's. A window holds all of that comparison that does not depend on pitch, so a search can work
it out for many notes at once, and then take them one at a time.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flowscore.flow.arrays import Bools, Ints
from flowscore.music.gamut import distinct
from flowscore.style.pitch.facts import NoteFacts

MEMORY = 128
"""How many notes back, and ahead past a gap, a note hears."""

LIKENESS = {"run": 7, "behind": 6, "ahead": 5, "place": 6, "rhythm": 7, "distance": 5, "end": 2}
"""The ways in which a note is compared with a source, and how many grades each has.

- run: how many pitches in a row, just before the two, are alike
- behind, ahead: the share of the pitches before them, or after them, that are alike
- place: whether they are a whole number of beats, or of 1, 2, 4 or 8 bars, apart
- rhythm: how far around them the note values are alike
- distance: how many notes apart they are
- end: whether the note is among the melody's last few

A likeness is a grade for each, packed into one index into a table of this shape.
"""
STRIDES = {
    name: int(np.prod(list(LIKENESS.values())[index + 1 :])) for index, name in enumerate(LIKENESS)
}
"""What one grade of each adds to a likeness."""
RUN_NEIGHBOURS = 6
"""How many notes before a note and a source are paired by counting back."""
TIMED_NEIGHBOURS = 8
"""How many notes on a side of a note are paired with what sounds as far from the source."""

_NEIGHBOUR_STEPS = np.arange(1, TIMED_NEIGHBOURS + 1)[:, None, None]
_RHYTHM_OFFSETS = np.array([-4, -3, 3, 4, -2, 1, 2, -1, 0])[:, None, None]
"""The notes whose values are compared: four far ones, and then five near ones."""
_FADING = 0.97 ** np.arange(MEMORY + 1)
"""By its distance in notes, how much a source counts toward the melody's centre."""
_PLACE_GRADE = np.array([5, 2, 3, 2, 4, 2, 3, 2])
"""By whole bars apart, modulo 8. Whole beats apart is grade 1, and anything else 0."""
_DISTANCE_GRADE = np.repeat([4, 0, 1, 2, 3], [1, 3, 6, 24, 1])
"""By notes back plus 1: grade 4 is ahead, and then up to 2, 8, 32 or more notes back."""
_CLOSING_NOTES = 3


class Neighbours(NamedTuple):
    """The pairs of notes whose pitches are compared: one near the note, and one near the source.

    First come the RUN_NEIGHBOURS, then the TIMED_NEIGHBOURS before, and in a gap those after.
    Notes are counted from the window's `first`.
    """

    of_note: Ints
    """[neighbour, note, 1]"""
    of_source: Ints
    """[neighbour, note, source]"""
    usable: Bools
    """[kind of vote, 1, neighbour, note, source]: whether both of a pair are heard."""


class Window:
    """Some notes, each against its sources. Arrays are [note, source].

    `notes` must rise, and leave out note 0, which has nothing to hear. `later` has a flag for
    every note of the melody, set for those that are heard even before their time; or it is None.
    """

    def __init__(self, facts: NoteFacts, notes: Ints, later: Bools | None = None) -> None:
        self.facts = facts
        self.notes = notes
        self.later = later
        last = int(notes[-1])
        self.stop = last if later is None else min(facts.size, last + MEMORY + 1)
        """The note after the last source."""
        self.sources = sources = np.arange(max(0, int(notes[0]) - MEMORY), self.stop)
        self.first = max(0, int(sources[0]) - TIMED_NEIGHBOURS - 1)
        """The earliest note that is looked at, as a neighbour or for the move to one."""
        distance = notes[:, None] - sources
        self.heard = self._is_heard(sources) & (np.abs(distance) <= MEMORY)
        self.has_move = self.heard & self._is_heard(np.maximum(sources - 1, 0)) & (sources > 0)
        """Whether the note before the source is heard too, and so the move to it."""
        nearness = self.heard * _FADING.take(np.abs(distance), mode="clip")
        self.nearness = nearness / nearness.sum(axis=1, keepdims=True)
        """Weights for a moving average of the tones heard. A note's add up to 1."""
        self.likeness = (
            STRIDES["place"] * self._place_grades()
            + STRIDES["rhythm"] * self._rhythm_grades()
            + STRIDES["distance"] * _DISTANCE_GRADE.take(distance + 1, mode="clip")
            + STRIDES["end"] * (notes[:, None] >= facts.size - _CLOSING_NOTES)
        )
        """The part of the likeness that does not depend on pitch."""
        self.neighbours = self._neighbours()

    def at(self, row: int) -> Window:
        """Return the window of `notes[row]` alone, sliced from this one."""
        note = int(self.notes[row])
        rows = slice(row, row + 1)
        window = object.__new__(Window)
        window.facts = self.facts
        window.notes = self.notes[rows]
        window.later = self.later
        window.first = self.first
        window.stop = note if self.later is None else self.stop
        first_source = int(self.sources[0])
        columns = slice(max(0, note - MEMORY - first_source), window.stop - first_source)
        window.sources = self.sources[columns]
        window.heard = self.heard[rows, columns]
        window.has_move = self.has_move[rows, columns]
        window.nearness = self.nearness[rows, columns]
        window.likeness = self.likeness[rows, columns]
        of_note, of_source, usable = self.neighbours
        window.neighbours = Neighbours(
            of_note[:, rows], of_source[:, rows, columns], usable[..., rows, columns]
        )
        return window

    def _is_heard(self, others: Ints) -> Bools:
        """Return [note, other]: whether each other note's tone is known at each note."""
        notes = self.notes[:, None]
        if self.later is None:
            return others < notes
        heard: Bools = (others < notes) | (self.later[others] & (others != notes))
        return heard

    def _place_grades(self) -> Ints:
        """Grade how alike a note's place in the metre is to each source's, from 0 to 5."""
        facts, notes = self.facts, self.notes[:, None]
        lag = facts.onset[notes] - facts.onset[self.sources]
        bars, remainder = np.divmod(lag, facts.bar_length[notes])
        is_whole_beats = lag % facts.beat[notes] == 0
        grade: Ints = np.where(remainder, is_whole_beats, _PLACE_GRADE[bars % len(_PLACE_GRADE)])
        return grade

    def _rhythm_grades(self) -> Ints:
        """Grade how alike the values around a note are to those around each source, from 0 to 6."""
        span = self.facts.span
        around_note = span.take(self.notes[:, None] + _RHYTHM_OFFSETS, mode="clip")
        same = around_note == span.take(self.sources + _RHYTHM_OFFSETS, mode="clip")
        same_value, same_before = same[-1], same[-2]
        same_near = same[4:].all(axis=0)
        same_far = same_near & same[:4].all(axis=0)
        # Even notes match anywhere, so a match says more where the rhythm has some shape.
        has_shape = (around_note != around_note[-1]).any(axis=0)
        grade: Ints = 2 * same_value + same_before + same_near + same_far + (same_far & has_shape)
        return grade

    def _neighbours(self) -> Neighbours:
        """Pair the neighbours of each note with those of each source."""
        onset = self.facts.onset
        timed = self._timed_neighbours()
        of_note = np.concatenate([timed[:RUN_NEIGHBOURS], timed])
        # Few distances in time occur, so the sources' neighbours are found once for each. A row of
        # `table` holds every source's neighbour at one count back, or at one such distance.
        distances = onset[self.notes[:, None]] - onset[np.maximum(timed, 0)]
        distinct_distances = distinct(distances)
        counts = _NEIGHBOUR_STEPS[:RUN_NEIGHBOURS, 0]
        times = onset[self.sources] - distinct_distances[:, None]
        table = np.concatenate([self.sources - counts, onset.searchsorted(times, "right") - 1])
        counted_rows = np.broadcast_to(counts - 1, (RUN_NEIGHBOURS, len(self.notes)))
        timed_rows = RUN_NEIGHBOURS + distinct_distances.searchsorted(distances[..., 0])
        rows = np.concatenate([counted_rows, timed_rows])

        every_row = np.arange(rows.size).reshape(rows.shape)
        usable = self._is_usable(table, rows) & self._is_usable(of_note.reshape(-1, 1), every_row)
        return Neighbours(of_note - self.first, (table - self.first).take(rows, 0), usable[:, None])

    def _timed_neighbours(self) -> Ints:
        """Return [neighbour, note, 1]: the notes just before, and in a gap the next heard after.

        A neighbour that does not exist is negative.
        """
        notes = self.notes[:, None]
        before: Ints = notes - _NEIGHBOUR_STEPS
        if self.later is None:
            return before
        given = np.flatnonzero(self.later[: self.stop])
        next_given = np.searchsorted(given, notes, side="right")
        padded = np.append(given, [-1] * TIMED_NEIGHBOURS)
        return np.concatenate([before, padded[next_given + _NEIGHBOUR_STEPS - 1]])

    def _is_usable(self, table: Ints, rows: Ints) -> Bools:
        """Return whether the tone of each note in `table[rows]` is heard, and then the move to it.

        `rows` is [neighbour, note], and the result is [kind of vote, neighbour, note, source].
        """
        notes = self.notes.astype(np.int32)[:, None]
        table = table.astype(np.int32)
        with_previous = np.stack([table, table - 1])
        # A tone is heard after its own note; or from the start if given; or never, if outside.
        heard_after = with_previous
        if self.later is not None:
            heard_after = np.where(self.later.take(with_previous, mode="clip"), -1, with_previous)
        is_outside = (with_previous < self.first) | (with_previous >= self.stop)
        heard_after = np.where(is_outside, self.facts.size, heard_after)
        usable: Bools = heard_after.take(rows, 1) < notes
        if self.later is not None and self.later[self.notes].any():
            # A given note that is being scored must not hear itself.
            usable &= with_previous.take(rows, 1) != notes
        usable[1] &= usable[0]
        return usable
