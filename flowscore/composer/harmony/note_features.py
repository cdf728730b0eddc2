"""What the chord model is told about the melody in and around each step."""

from __future__ import annotations

import numpy as np

from flowscore.composer.harmony.step_arrays import StepArrays, sounding_times
from flowscore.flow.arrays import Flags, Floats, Ints
from flowscore.music.metre import STRONG_BEAT

NOTE_CUES = (
    *("sounding", "in the bar", "struck on a strong beat", "struck on a weak beat", "long"),
    *("left by leap", "reached by leap", "passing", "rising a semitone", "resolved to", "early"),
    *("two steps before", "a step before", "a step after", "two steps after", "in the half bar"),
    *("first in the bar", "last in the bar", "sharpened in the bar", "flattened in the bar"),
    *("in the bar before", "in the bar after", "first in the bar after", "nearby", "anywhere"),
)
"""Each has a value for every pitch class, and is weighed by its interval above a chord's root."""


def note_cues(time: StepArrays) -> Floats:
    notes = list(zip(time.onsets.tolist(), time.releases.tolist(), time.keys.tolist(), strict=True))
    sounding = sounding_times(time.starts, time.ends, notes)
    long = [notes[index] for index in np.flatnonzero(time.lengths > 1)]
    around = np.pad(sounding, ((2, 2), (0, 0)))
    halves = np.cumsum(time.levels <= STRONG_BEAT)
    by_half = np.zeros((halves[-1] + 1, 12))
    np.add.at(by_half, halves, sounding)
    lasting = {
        "sounding": sounding,
        "long": sounding_times(time.starts, time.ends, long),
        "two steps before": around[:-4],
        "a step before": around[1:-3],
        "a step after": around[3:-1],
        "two steps after": around[4:],
        "in the half bar": by_half[halves] > 0,
        **_bar_cues(time, sounding * time.shares[:, None]),
    }
    cues = {name: cue * time.shares[:, None] for name, cue in lasting.items()} | _onset_cues(time)
    return np.stack([cues[name] for name in NOTE_CUES], axis=1)


def _onset_cues(time: StepArrays) -> dict[str, Floats]:
    def counted(weights: Floats, keys: Ints = time.keys) -> Floats:
        counts = np.zeros((len(time.starts), 12))
        np.add.at(counts, (time.homes, keys % 12), weights)
        return counts

    following = np.append(time.keys[1:], time.keys[-1])
    leaps = np.abs(following - time.keys) > 2
    steps_on = ~leaps & (following != time.keys)
    weight = np.minimum(time.lengths, 1)
    is_strong = time.levels[time.homes] <= STRONG_BEAT
    return {
        "struck on a strong beat": counted(1.0 * (time.is_on_step & is_strong)),
        "struck on a weak beat": counted(1.0 * (time.is_on_step & ~is_strong)),
        "left by leap": counted(weight * leaps),
        "reached by leap": counted(weight * np.roll(leaps, 1)),
        "passing": counted(weight * (steps_on & np.roll(steps_on, 1))),
        "rising a semitone": counted(weight * (following - time.keys == 1)),
        "resolved to": counted(weight * (steps_on & time.is_on_step), following),
        "early": counted(1.0 * (time.arrivals > time.homes)),
    }


def _bar_cues(time: StepArrays, beats_sounding: Floats) -> dict[str, Floats]:
    # Two empty bars stand at either end.
    bars, note_bars = time.bars + 2, time.bars[time.arrivals] + 2
    heard = np.zeros((bars[-1] + 3, 12))
    np.add.at(heard, bars, beats_sounding)
    whole = np.minimum(20 * heard.sum(axis=0) / heard.sum(), 1)
    heard /= np.maximum(heard.sum(axis=1, keepdims=True), 1)

    def marked(notes: Flags) -> Floats:
        marks = np.zeros_like(heard)
        marks[note_bars[notes], time.keys[notes] % 12] = 1
        return marks

    firsts = marked(np.diff(note_bars, prepend=0) > 0)
    return {
        "in the bar": heard[bars],
        "first in the bar": firsts[bars],
        "last in the bar": marked(np.diff(note_bars, append=0) != 0)[bars],
        "sharpened in the bar": marked(time.fifths > 5)[bars],
        "flattened in the bar": marked(time.fifths < -1)[bars],
        "in the bar before": heard[bars - 1],
        "in the bar after": heard[bars + 1],
        "first in the bar after": firsts[bars + 1],
        "nearby": np.minimum(3 * sum(heard[bars + shift] for shift in range(-2, 3)), 1),
        "anywhere": whole[None, :],
    }
