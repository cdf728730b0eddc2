"""Computes the features from which the chord model scores each step of a piece.

A step is a beat, or part of one, that takes one chord. Note features describe the melody around it.
Place features say where it stands in the bar, the phrase and the piece; the "close" is the melody's
last note. Change features say how likely the chord is to change there.

In `StepArrays`, `levels` say how weak each step's place in the bar is, `shares` how much of a beat
it lasts, and `keys` are the notes' MIDI numbers. A note's *arrival step* is the one in which it
starts, or the next if the note comes early and is held into it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flowscore.composer.harmony.note_features import NOTE_FEATURES, note_features
from flowscore.composer.harmony.step_arrays import StepArrays
from flowscore.composer.harmony.steps import ChordStep, after_upbeat
from flowscore.flow.arrays import Floats
from flowscore.music.metre import BEAT, DOWNBEAT, STRONG_BEAT
from flowscore.music.piece import Piece

DEGREE_FEATURES = NOTE_FEATURES[:2]
"""The note features that each chord of a key also weighs by their degree of the scale."""
PLACE_FEATURES = (
    *("anywhere", "downbeat", "last beat", "opening", "close", "before the close"),
    *("second last bar", "third last bar", "phrase end", "before a phrase end", "phrase start"),
    *(f"bar {number} of 8" for number in range(1, 9)),
)
CHANGE_FEATURES = (
    *("downbeat", "strong beat", "beat", "off the beat", "last beat", "second of two beats"),
    *("dotted beat", "even bar", "fifth bar", "note struck", "rest", "long note", "short note"),
    *("repeated note", "close", "near the close", "phrase end", "before a phrase end"),
    *("downbeat of a short bar", "quick melody"),
)


@dataclass(frozen=True)
class StepFeatures:
    """The features of a piece, with one row for each step."""

    notes: Floats
    """Shape (steps, NOTE_FEATURES, 12 semitones above the tonic)."""
    places: Floats
    """Shape (steps, PLACE_FEATURES)."""
    changes: Floats
    """Shape (steps, CHANGE_FEATURES)."""

    def holds(self, place: str, step: int) -> bool:
        """Return whether a place feature, such as "close", is true of a step."""
        return bool(self.places[step, PLACE_FEATURES.index(place)])

    def at(self, place: str) -> Floats:
        """Return each step's length in beats where a place feature holds, and elsewhere 0."""
        return self.places[:, PLACE_FEATURES.index(place)]

    @property
    def in_key(self) -> Floats:
        """The features for which each chord of a key has weights of its own, by step."""
        degrees = self.notes[:, : len(DEGREE_FEATURES)].reshape(len(self.notes), -1)
        return np.hstack([self.places, degrees])


def features_of(steps: Sequence[ChordStep], piece: Piece) -> StepFeatures:
    """Compute the features of `steps`, which cover the bars from the first note to the last."""
    arrays = StepArrays(steps, piece)
    tonics = np.array([step.key.tonic.semitone for step in steps])
    degrees = (np.arange(12) + tonics[:, None, None]) % 12
    notes = np.take_along_axis(note_features(arrays), degrees, axis=2)
    places = _place_features(arrays, piece, after_upbeat(steps))
    return StepFeatures(notes, places * arrays.shares[:, None], _change_features(arrays, places))


def _place_features(arrays: StepArrays, piece: Piece, first_chord: int) -> Floats:
    """Return 1 where each place feature holds. `first_chord` is the step after the upbeat."""
    steps = np.arange(len(arrays.starts))
    arrival_steps = arrays.arrival_steps
    close = arrival_steps[-1]
    # Two spare entries leave room for a phrase that starts at the very end.
    phrase_end, before_end, phrase_start = np.zeros((3, len(steps) + 2))
    for note in _phrase_ends(arrays, piece):
        after = max(arrays.onset_steps[note + 1], arrival_steps[note] + 1)
        phrase_end[arrival_steps[note] : after] = 1
        before_end[max(0, arrival_steps[note] - 2) : arrival_steps[note]] = 1
        phrase_start[after : after + 2] = 1

    # Bars are counted from the first downbeat of each section.
    downbeats = np.append(np.flatnonzero(arrays.levels == DOWNBEAT), steps[-1])
    starts = np.array([float(section.offset) for section in piece.sections])
    starts = np.append(first_chord, np.maximum(arrays.step_at(starts), first_chord))
    opening_steps = downbeats[np.searchsorted(downbeats, starts)]
    section = np.maximum(np.searchsorted(opening_steps, steps, "right") - 1, 0)
    bar_in_section = arrays.bars - arrays.bars[opening_steps[section]]
    bars_left = arrays.bars[close] - arrays.bars
    # In the order of PLACE_FEATURES.
    columns = (
        steps >= 0,  # anywhere
        arrays.levels == DOWNBEAT,  # downbeat
        (arrays.levels == BEAT) & np.append(np.diff(arrays.bars) > 0, False),  # last beat
        arrays.bars <= arrays.bars[opening_steps[0]],  # opening
        steps >= close,  # close
        (steps < close) & (steps >= close - 2),  # before the close
        bars_left == 1,  # second last bar
        bars_left == 2,  # third last bar
        *(flags[:-2] for flags in (phrase_end, before_end, phrase_start)),
        *(bar_in_section % 8 == number for number in range(8)),
    )
    return np.stack(columns, axis=1).astype(float)


def _phrase_ends(arrays: StepArrays, piece: Piece) -> list[int]:
    """Return the indexes of the notes that end a phrase, other than the last note.

    A composed melody has its phrases planned. In a given one, a phrase ends where the wait for the
    next note is long, both against the usual wait and against the beat.
    """
    if piece.phrase_starts and not all(note.given for note in piece.notes):
        firsts = np.searchsorted(arrays.onsets, [float(start) for start in piece.phrase_starts])
        return [first - 1 for first in firsts.tolist() if 0 < first < len(arrays.onsets)]
    waits = np.diff(arrays.onsets)
    usual = np.median(waits) if len(waits) else 0
    is_long = (waits >= 2.5 * usual) & (waits >= 1.6 * arrays.beats[arrays.onset_steps[:-1]])
    return [int(note) for note in np.flatnonzero(is_long)]


def _change_features(arrays: StepArrays, places: Floats) -> Floats:
    """Return the features that bear on a change of chord, in the order of CHANGE_FEATURES."""

    def at(place: str) -> Floats:
        return places[:, PLACE_FEATURES.index(place)]

    downbeat = arrays.levels == DOWNBEAT
    beat = arrays.levels == BEAT
    lengths = arrays.at_onsets(arrays.lengths)  # In beats, or 0 where no note starts with the step.
    latest_note = np.searchsorted(arrays.onsets, arrays.starts, "right") - 1
    bar_of_eight = places[:, -8:]  # The features "bar 1 of 8" to "bar 8 of 8".
    columns = (
        downbeat,
        arrays.levels == STRONG_BEAT,
        beat,
        arrays.levels > BEAT,  # off the beat
        at("last beat"),
        beat & (arrays.beat_counts == 2),  # second of two beats
        beat & (arrays.beats % 0.75 == 0),  # dotted beat
        downbeat * bar_of_eight[:, 1::2].sum(axis=1),  # even bar
        downbeat * bar_of_eight[:, ::4].sum(axis=1),  # fifth bar, and the first
        lengths > 0,  # note struck
        arrays.releases[latest_note] <= arrays.starts,  # rest
        lengths > 1,  # long note
        (lengths > 0) & (lengths < 1),  # short note
        arrays.at_onsets(1.0 * (np.diff(arrays.keys, prepend=0) == 0)),  # repeated note
        at("close"),
        ~downbeat * at("second last bar"),  # near the close
        at("phrase end") * (lengths == 0),
        ~downbeat * at("before a phrase end"),
        downbeat & (arrays.beat_counts < 4),  # downbeat of a short bar
        ~downbeat * np.clip(-np.log2(np.median(arrays.lengths)), -1, 1),  # quick melody
    )
    return np.stack(columns, axis=1).astype(float)
