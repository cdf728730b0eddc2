"""Computes the chord model's features of the melody in and around each step.

A step is a beat, or part of one, that takes one chord. Each feature has a value for every pitch
class: "left by leap", for example, says how much of the step is a C that is left by leap, how much
a C sharp, and so on. The model weighs each value by its interval above a chord's root.

In `StepArrays`, `levels` say how weak each step's place in the bar is, and `shares` how much of a
beat it lasts. By note, `keys` are MIDI numbers, `lengths` are in beats, and `arrival_steps` are
where each starts, or the next step if it comes early and is held into it.
"""

from __future__ import annotations

import numpy as np

from flowscore.composer.harmony.step_arrays import StepArrays, sounding_times
from flowscore.flow.arrays import Bools, Floats, Ints
from flowscore.music.metre import STRONG_BEAT

NOTE_FEATURES = (
    *("sounding", "in the bar", "struck on a strong beat", "struck on a weak beat", "long"),
    *("left by leap", "reached by leap", "passing", "rising a semitone", "resolved to", "early"),
    *("two steps before", "a step before", "a step after", "two steps after", "in the half bar"),
    *("first in the bar", "last in the bar", "sharpened in the bar", "flattened in the bar"),
    *("in the bar before", "in the bar after", "first in the bar after", "nearby", "anywhere"),
)
"""The features' names, which are also their keys in the model's file."""


def note_features(arrays: StepArrays) -> Floats:
    """Return every feature of the melody. Shape (steps, features, 12 pitch classes above C)."""
    notes = list(
        zip(arrays.onsets.tolist(), arrays.releases.tolist(), arrays.keys.tolist(), strict=True)
    )
    sounding = sounding_times(arrays.starts, arrays.ends, notes)
    long_notes = [notes[index] for index in np.flatnonzero(arrays.lengths > 1)]
    padded = np.pad(sounding, ((2, 2), (0, 0)))
    half_bars = np.cumsum(arrays.levels <= STRONG_BEAT)
    by_half_bar = np.zeros((half_bars[-1] + 1, 12))
    np.add.at(by_half_bar, half_bars, sounding)
    lasting = {
        "sounding": sounding,
        "long": sounding_times(arrays.starts, arrays.ends, long_notes),
        "two steps before": padded[:-4],
        "a step before": padded[1:-3],
        "a step after": padded[3:-1],
        "two steps after": padded[4:],
        "in the half bar": by_half_bar[half_bars] > 0,
        **_bar_features(arrays, sounding * arrays.shares[:, None]),
    }
    # The lasting features count for less in a step that is shorter than a beat.
    features = {name: feature * arrays.shares[:, None] for name, feature in lasting.items()}
    features |= _onset_features(arrays)
    return np.stack([features[name] for name in NOTE_FEATURES], axis=1)


def _onset_features(arrays: StepArrays) -> dict[str, Floats]:
    """Return the features that count each note once, in the step where it starts."""

    def summed_by_step(weights: Floats, keys: Ints = arrays.keys) -> Floats:
        counts = np.zeros((len(arrays.starts), 12))
        np.add.at(counts, (arrays.onset_steps, keys % 12), weights)
        return counts

    following = np.append(arrays.keys[1:], arrays.keys[-1])
    leaps = np.abs(following - arrays.keys) > 2
    moves_by_step = ~leaps & (following != arrays.keys)
    weight = np.minimum(arrays.lengths, 1)
    is_strong = arrays.levels[arrays.onset_steps] <= STRONG_BEAT
    return {
        "struck on a strong beat": summed_by_step(1.0 * (arrays.is_on_step & is_strong)),
        "struck on a weak beat": summed_by_step(1.0 * (arrays.is_on_step & ~is_strong)),
        "left by leap": summed_by_step(weight * leaps),
        "reached by leap": summed_by_step(weight * np.roll(leaps, 1)),
        "passing": summed_by_step(weight * (moves_by_step & np.roll(moves_by_step, 1))),
        "rising a semitone": summed_by_step(weight * (following - arrays.keys == 1)),
        "resolved to": summed_by_step(weight * (moves_by_step & arrays.is_on_step), following),
        "early": summed_by_step(1.0 * (arrays.arrival_steps > arrays.onset_steps)),
    }


def _bar_features(arrays: StepArrays, beats_sounding: Floats) -> dict[str, Floats]:
    """Return the features of a step's bar, of the bars around it, and of the whole melody.

    `beats_sounding` has the beats for which each pitch class sounds in each step.
    """
    # Two empty bars stand at either end, so that every bar has neighbours.
    bars = arrays.bars + 2
    note_bars = arrays.bars[arrays.arrival_steps] + 2
    heard = np.zeros((bars[-1] + 3, 12))
    np.add.at(heard, bars, beats_sounding)
    # A pitch class counts in full once it fills a twentieth of the melody.
    in_piece = np.minimum(20 * heard.sum(axis=0) / heard.sum(), 1)
    heard /= np.maximum(heard.sum(axis=1, keepdims=True), 1)

    def marked(notes: Bools) -> Floats:
        """Return 1 for the pitch classes of the flagged notes in each bar. Shape (bars, 12)."""
        marks = np.zeros_like(heard)
        marks[note_bars[notes], arrays.keys[notes] % 12] = 1
        return marks

    firsts = marked(np.diff(note_bars, prepend=0) > 0)
    # On the line of fifths, the signature's own notes lie from -1 to 5: in C major, from F to B.
    return {
        "in the bar": heard[bars],
        "first in the bar": firsts[bars],
        "last in the bar": marked(np.diff(note_bars, append=0) != 0)[bars],
        "sharpened in the bar": marked(arrays.fifths > 5)[bars],
        "flattened in the bar": marked(arrays.fifths < -1)[bars],
        "in the bar before": heard[bars - 1],
        "in the bar after": heard[bars + 1],
        "first in the bar after": firsts[bars + 1],
        "nearby": np.minimum(3 * sum(heard[bars + shift] for shift in range(-2, 3)), 1),
        "anywhere": in_piece[None, :],
    }
