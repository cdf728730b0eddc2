"""Lays out a piece's steps and melody as NumPy arrays, from which the features are computed.

A step is a beat, or part of one, that takes one chord. Times are in quarter notes.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from flowscore.composer.harmony.steps import ChordStep, felt_metre
from flowscore.flow.arrays import Floats, Ints
from flowscore.music.metre import DOWNBEAT
from flowscore.music.piece import Piece


class StepArrays:
    """Arrays with an entry for each step, and arrays with an entry for each melody note.

    - By step: `starts` and `ends`; `levels`, the metric level from DOWNBEAT; `beats` and
      `beat_counts`, the length and number of its bar's beats; `shares`, the share of a beat that
      it lasts; and `bars`, the number of downbeats so far.
    - By note: `onsets`, `releases` and MIDI `keys`; `lengths` in beats; `onset_steps`, the step in
      which it starts, and `is_on_step`, whether it starts with that step; `arrival_steps`, the
      step to which it belongs; and `fifths`, its place on the line of fifths, counted from the
      major tonic of the key signature.
    """

    def __init__(self, steps: Sequence[ChordStep], piece: Piece) -> None:
        self.starts = np.array([float(step.offset) for step in steps])
        self.ends = np.array([float(step.end) for step in steps])
        self.levels = np.array([step.level for step in steps])
        self.beats = np.array([float(felt_metre(step.bar).beats[0]) for step in steps])
        self.beat_counts = np.array([len(felt_metre(step.bar).beats) for step in steps])
        self.shares = np.minimum((self.ends - self.starts) / self.beats, 1)
        self.bars = np.cumsum(self.levels == DOWNBEAT)

        self.onsets = np.array([float(note.offset) for note in piece.notes])
        self.releases = np.array([float(note.end) for note in piece.notes])
        self.keys = np.array([note.pitch.key_number for note in piece.notes])
        self.onset_steps = self.step_at(self.onsets)
        self.lengths = (self.releases - self.onsets) / self.beats[self.onset_steps]
        self.is_on_step = self.onsets == self.starts[self.onset_steps]
        # A note that comes early belongs to the beat that it is held over.
        is_early = ~self.is_on_step & (self.releases > self.ends[self.onset_steps])
        self.arrival_steps = np.minimum(self.onset_steps + is_early, len(steps) - 1)
        self.fifths = np.array([note.pitch.pitch_class.fifths for note in piece.notes])
        self.fifths -= np.array([step.key.sharps for step in steps])[self.onset_steps]

    def step_at(self, times: Floats) -> Ints:
        """Return the index of the step in which each time falls."""
        return np.maximum(np.searchsorted(self.starts, times, "right") - 1, 0)

    def at_onsets(self, values: Floats | Ints) -> Floats:
        """Turn values by note into values by step: that of the note starting with it, or 0."""
        found = np.zeros(len(self.starts))
        found[self.onset_steps[self.is_on_step]] = values[self.is_on_step]
        return found


def sounding_times(
    starts: Floats, ends: Floats, notes: Sequence[tuple[float, float, int]]
) -> Floats:
    """Return the share of each step for which each pitch class sounds. Shape (steps, 12).

    Each note is its onset, release and key number.
    """
    times = np.zeros((len(starts), 12))
    opens, closes = starts.tolist(), ends.tolist()
    for onset, release, key in notes:
        for step in range(bisect_right(closes, onset), bisect_left(opens, release)):
            times[step, key % 12] += min(release, closes[step]) - max(onset, opens[step])
    return times / (ends - starts)[:, None]
