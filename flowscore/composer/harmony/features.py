"""What the chord model is told about each step: the melody around it, and where it stands."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flowscore.composer.harmony.note_features import NOTE_CUES, note_cues
from flowscore.composer.harmony.step_arrays import StepArrays
from flowscore.composer.harmony.steps import ChordStep, after_upbeat
from flowscore.flow.arrays import Floats
from flowscore.music.metre import BEAT, DOWNBEAT, STRONG_BEAT
from flowscore.music.piece import Piece

DEGREE_CUES = NOTE_CUES[:2]
"""These note cues are also weighed by degree of the scale, for each chord of the key."""
PLACE_CUES = (
    *("anywhere", "downbeat", "last beat", "opening", "close", "before the close"),
    *("second last bar", "third last bar", "phrase end", "before a phrase end", "phrase start"),
    *(f"bar {number} of 8" for number in range(1, 9)),
)
CHANGE_CUES = (
    *("downbeat", "strong beat", "beat", "off the beat", "last beat", "second of two beats"),
    *("dotted beat", "even bar", "fifth bar", "note struck", "rest", "long note", "short note"),
    *("repeated note", "close", "near the close", "phrase end", "before a phrase end"),
    *("downbeat of a short bar", "quick melody"),
)


@dataclass(frozen=True)
class Cues:
    """One row for each step."""

    notes: Floats
    """By NOTE_CUES, and then by semitones above the tonic."""
    places: Floats
    changes: Floats

    def holds(self, place: str, step: int) -> bool:
        return bool(self.places[step, PLACE_CUES.index(place)])

    def at(self, place: str) -> Floats:
        """Each step's length in beats where the cue holds, and elsewhere 0."""
        return self.places[:, PLACE_CUES.index(place)]

    @property
    def in_key(self) -> Floats:
        """The cues that each chord of the key weighs for itself."""
        degrees = self.notes[:, : len(DEGREE_CUES)].reshape(len(self.notes), -1)
        return np.hstack([self.places, degrees])


def cues_of(steps: Sequence[ChordStep], piece: Piece) -> Cues:
    """The steps are those of the bars from its first note to its last."""
    time = StepArrays(steps, piece)
    tonics = np.array([step.key.tonic.semitone for step in steps])
    degrees = (np.arange(12) + tonics[:, None, None]) % 12
    notes = np.take_along_axis(note_cues(time), degrees, axis=2)
    places = _place_cues(time, piece, after_upbeat(steps))
    return Cues(notes, places * time.shares[:, None], _change_cues(time, places))


def _place_cues(time: StepArrays, piece: Piece, first_chord: int) -> Floats:
    steps = np.arange(len(time.starts))
    arrivals, close = time.arrivals, time.arrivals[-1]
    phrase_end, before_end, phrase_start = np.zeros((3, len(steps) + 2))
    for note in _phrase_ends(time, piece):
        after = max(time.homes[note + 1], arrivals[note] + 1)
        phrase_end[arrivals[note] : after] = 1
        before_end[max(0, arrivals[note] - 2) : arrivals[note]] = 1
        phrase_start[after : after + 2] = 1

    downbeats = np.append(np.flatnonzero(time.levels == DOWNBEAT), steps[-1])
    starts = np.array([float(section.offset) for section in piece.sections])
    starts = np.append(first_chord, np.maximum(time.step_at(starts), first_chord))
    opening_steps = downbeats[np.searchsorted(downbeats, starts)]
    section = np.maximum(np.searchsorted(opening_steps, steps, "right") - 1, 0)
    bar_in_section = time.bars - time.bars[opening_steps[section]]
    bars_left = time.bars[close] - time.bars
    cues = (
        steps >= 0,
        time.levels == DOWNBEAT,
        (time.levels == BEAT) & np.append(np.diff(time.bars) > 0, False),
        time.bars <= time.bars[opening_steps[0]],
        steps >= close,
        (steps < close) & (steps >= close - 2),
        bars_left == 1,
        bars_left == 2,
        *(cue[:-2] for cue in (phrase_end, before_end, phrase_start)),
        *(bar_in_section % 8 == number for number in range(8)),
    )
    return np.stack(cues, axis=1).astype(float)


def _phrase_ends(time: StepArrays, piece: Piece) -> list[int]:
    """The notes before the phrases that were planned; in a given melody, the long ones."""
    if piece.phrase_starts and not all(note.given for note in piece.notes):
        firsts = np.searchsorted(time.onsets, [float(start) for start in piece.phrase_starts])
        return [first - 1 for first in firsts.tolist() if 0 < first < len(time.onsets)]
    waits = np.diff(time.onsets)
    usual = np.median(waits) if len(waits) else 0
    is_long = (waits >= 2.5 * usual) & (waits >= 1.6 * time.beats[time.homes[:-1]])
    return [int(note) for note in np.flatnonzero(is_long)]


def _change_cues(time: StepArrays, places: Floats) -> Floats:
    def at(place: str) -> Floats:
        return places[:, PLACE_CUES.index(place)]

    downbeat, beat = time.levels == DOWNBEAT, time.levels == BEAT
    lengths = time.of_struck(time.lengths)
    latest = np.searchsorted(time.onsets, time.starts, "right") - 1
    in_eight = places[:, -8:]
    cues = (
        downbeat,
        time.levels == STRONG_BEAT,
        beat,
        time.levels > BEAT,
        at("last beat"),
        beat & (time.beat_counts == 2),
        beat & (time.beats % 0.75 == 0),
        downbeat * in_eight[:, 1::2].sum(axis=1),
        downbeat * in_eight[:, ::4].sum(axis=1),
        lengths > 0,
        time.releases[latest] <= time.starts,
        lengths > 1,
        (lengths > 0) & (lengths < 1),
        time.of_struck(1.0 * (np.diff(time.keys, prepend=0) == 0)),
        at("close"),
        ~downbeat * at("second last bar"),
        at("phrase end") * (lengths == 0),
        ~downbeat * at("before a phrase end"),
        downbeat & (time.beat_counts < 4),
        ~downbeat * np.clip(-np.log2(np.median(time.lengths)), -1, 1),
    )
    return np.stack(cues, axis=1).astype(float)
