"""Pairs the notes being scored with their sources, the other notes that they are compared with.

A note is an index into the melody, its tone is its pitch, and its move is the interval that leads
to it. A note hears a source if the source's tone is known when the note's is chosen. So it hears
the notes before it; and in a gap, a passage left to be composed, also the user's notes after it.

The motif term is the part of a candidate tone's score that rewards repetition. In it, each heard
source casts two kinds of vote: an exact one for its own tone, and a transposed one for its own
move. A vote is as strong as the source's surroundings are like the note's. A window holds all of
that comparison that does not depend on pitch, so a search can work it out for many notes at once,
and then take them one at a time.

To compare surroundings, each neighbour of the note is paired with a neighbour of the source, in
two ways. Suppose that two quarters, p and q, lead to the source, and two eighths, x and y, to the
note:

    source:  p . q . S        by counting back:  y with q, and x with p
    note:        x y N        by time:           y with q, and x with q too

Counting finds a run of pitches in another rhythm, and time finds a tune that has been ornamented.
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
"""[neighbour, 1, 1]: how many notes away each neighbour is."""
_EXACT_VOTE, _TRANSPOSED_VOTE = range(2)
"""The indexes along an axis of kinds of vote."""
_FAR_OFFSETS, _NEAR_OFFSETS = (-4, -3, 3, 4), (-2, 1, 2, -1, 0)
_OFFSETS = _FAR_OFFSETS + _NEAR_OFFSETS
_RHYTHM_OFFSETS = np.array(_OFFSETS)[:, None, None]
"""[offset, 1, 1]: the notes whose values are compared, counted from a note or from a source."""
_FAR_ROWS, _NEAR_ROWS = slice(len(_FAR_OFFSETS)), slice(len(_FAR_OFFSETS), None)
_OWN_ROW, _PREVIOUS_ROW = _OFFSETS.index(0), _OFFSETS.index(-1)
_FADING = 0.97 ** np.arange(MEMORY + 1)
"""By its distance in notes, how much a source counts toward the melody's centre."""
_PLACE_GRADE = np.array([5, 2, 3, 2, 4, 2, 3, 2])
"""By whole bars apart, modulo 8. Whole beats apart is grade 1, and anything else 0."""
_DISTANCE_GRADE = np.repeat([4, 0, 1, 2, 3], [1, 3, 6, 24, 1])
"""By notes back plus 1. Grades 0 to 3 are up to 2, 8, 32 and more notes back; 4 is any ahead."""
_CLOSING_NOTES = 3
"""How many of the melody's last notes have grade 1 for "end"."""


class Neighbours(NamedTuple):
    """The pairs of notes whose pitches are compared: one near the note, and one near the source.

    Along the axis of neighbours come first the RUN_NEIGHBOURS, paired by counting back; then the
    TIMED_NEIGHBOURS before, paired by time; and in a gap as many after. The values are indexes of
    notes, counted from the window's `first`.
    """

    of_note: Ints
    """[neighbour, note, 1]"""
    of_source: Ints
    """[neighbour, note, source]"""
    usable: Bools
    """[kind of vote, 1, neighbour, note, source]: whether both tones of a pair are heard, or for
    a transposed vote both moves. The axis of length 1 broadcasts over a search's melodies."""


class Window:
    """Some notes, each against its sources. Arrays are [note, source].

    `notes` must rise, and leave out note 0, which has nothing to hear. `later` is None unless a
    gap is being filled. Then it has a flag for every note of the melody, set for the given notes,
    whose tones are known from the start.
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
        distance = notes[:, None] - sources  # In notes; negative for a source that lies ahead.
        self.heard = self._is_heard(sources) & (np.abs(distance) <= MEMORY)
        """Whether the note hears the source."""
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
        span = self.facts.span  # A note's value is taken as the time until the next note.
        # `around_note` is [offset, note, 1], and `same` is [offset, note, source].
        around_note = span.take(self.notes[:, None] + _RHYTHM_OFFSETS, mode="clip")
        same = around_note == span.take(self.sources + _RHYTHM_OFFSETS, mode="clip")
        same_value, same_before = same[_OWN_ROW], same[_PREVIOUS_ROW]
        same_near = same[_NEAR_ROWS].all(axis=0)
        same_all = same_near & same[_FAR_ROWS].all(axis=0)
        # Even notes match anywhere, so a match says more where the rhythm has some shape.
        has_shape = (around_note != around_note[_OWN_ROW]).any(axis=0)
        grade: Ints = 2 * same_value + same_before + same_near + same_all + (same_all & has_shape)
        return grade

    def _neighbours(self) -> Neighbours:
        """Pair the neighbours of each note with those of each source."""
        onset = self.facts.onset
        timed = self._timed_neighbours()
        # The note's nearest neighbours serve twice: for pairing by count, and then by time.
        of_note = np.concatenate([timed[:RUN_NEIGHBOURS], timed])
        # [neighbour, note, 1]: how long before its note each timed neighbour begins.
        distances = onset[self.notes[:, None]] - onset[np.maximum(timed, 0)]

        # Few distances occur, so the sources' neighbours are found once for each. `table` is
        # [row, source]. Its first rows hold the note 1, 2, 3... before each source, and each later
        # row holds the note that sounds at one of the distinct distances before it.
        distinct_distances = distinct(distances)
        counts = _NEIGHBOUR_STEPS[:RUN_NEIGHBOURS, 0]
        times = onset[self.sources] - distinct_distances[:, None]
        table = np.concatenate([self.sources - counts, onset.searchsorted(times, "right") - 1])

        # `rows` is [neighbour, note]: the row of `table` that holds that neighbour's partners.
        counted_rows = np.broadcast_to(counts - 1, (RUN_NEIGHBOURS, len(self.notes)))
        timed_rows = RUN_NEIGHBOURS + distinct_distances.searchsorted(distances[..., 0])
        rows = np.concatenate([counted_rows, timed_rows])

        # The note's own neighbours are checked as a table of one column, with a row for each.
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
        """Return whether enough is heard of each neighbour in `table[rows]` to compare it.

        An exact vote needs the neighbour's tone. A transposed vote needs its move, and so the tone
        before it too. `table` is [row, source] and holds notes, `rows` is [neighbour, note], and
        the result is [kind of vote, neighbour, note, source].
        """
        notes = self.notes.astype(np.int32)[:, None]
        table = table.astype(np.int32)
        with_previous = np.stack([table, table - 1])  # [kind of vote, row, source]
        # Each tone is heard by the notes past `heard_after`. That is its own note; or -1, before
        # all notes, if it is given; or the melody's size, past all, if it is outside the window.
        heard_after = with_previous
        if self.later is not None:
            heard_after = np.where(self.later.take(with_previous, mode="clip"), -1, with_previous)
        is_outside = (with_previous < self.first) | (with_previous >= self.stop)
        heard_after = np.where(is_outside, self.facts.size, heard_after)
        usable: Bools = heard_after.take(rows, 1) < notes
        if self.later is not None and self.later[self.notes].any():
            # A given note that is being scored must not hear itself.
            usable &= with_previous.take(rows, 1) != notes
        usable[_TRANSPOSED_VOTE] &= usable[_EXACT_VOTE]
        return usable
