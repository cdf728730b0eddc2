"""A piece's steps and melody as arrays, from which the cues are worked out."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from flowscore.composer.harmony.steps import ChordStep, felt_metre
from flowscore.flow.arrays import Floats, Ints
from flowscore.music.metre import DOWNBEAT
from flowscore.music.piece import Piece


class StepArrays:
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
        self.homes = self.step_at(self.onsets)
        self.lengths = (self.releases - self.onsets) / self.beats[self.homes]
        self.is_on_step = self.onsets == self.starts[self.homes]
        # A note that comes early belongs to the beat that it is held over.
        is_early = ~self.is_on_step & (self.releases > self.ends[self.homes])
        self.arrivals = np.minimum(self.homes + is_early, len(steps) - 1)
        self.fifths = np.array([note.pitch.pitch_class.fifths for note in piece.notes])
        self.fifths -= np.array([step.key.sharps for step in steps])[self.homes]

    def step_at(self, times: Floats) -> Ints:
        return np.maximum(np.searchsorted(self.starts, times, "right") - 1, 0)

    def of_struck(self, values: Floats | Ints) -> Floats:
        """For each step, the value of the note that starts with it, or else 0."""
        found = np.zeros(len(self.starts))
        found[self.homes[self.is_on_step]] = values[self.is_on_step]
        return found


def sounding_times(
    starts: Floats, ends: Floats, notes: Sequence[tuple[float, float, int]]
) -> Floats:
    """By step and pitch class, the share of the step that notes (onset, release, key) fill."""
    times = np.zeros((len(starts), 12))
    opens, closes = starts.tolist(), ends.tolist()
    for onset, release, key in notes:
        for step in range(bisect_right(closes, onset), bisect_left(opens, release)):
            times[step, key % 12] += min(release, closes[step]) - max(onset, opens[step])
    return times / (ends - starts)[:, None]
