"""What a piece itself says about its chords: the user's symbols, other parts, and its end."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, pairwise

import numpy as np

from flowscore.composer.harmony.features import Cues
from flowscore.composer.harmony.model import NEVER
from flowscore.composer.harmony.step_arrays import sounding_times
from flowscore.composer.harmony.steps import ChordStep, after_upbeat
from flowscore.composer.harmony.vocabulary import (
    CHORD_COUNT,
    DOMINANT,
    MAJOR,
    MEMBERS,
    MINOR,
    index_of,
)
from flowscore.flow.arrays import Floats
from flowscore.music.chord import Chord
from flowscore.music.key import Key
from flowscore.music.piece import Note, Piece

# These add to the model's scores, which are natural logarithms of odds, once a beat.
_OTHER_PARTS = 4.0
_OPENING, _HOME = 2.0, 6.0
_CADENCE_CHORDS = ((7, (MAJOR, DOMINANT), (2, 11, 5, 7)), (10, (MAJOR,), (2, 10, 5)))
"""V, and a mode's flat VII: root, families and notes, the tonic's neighbours first."""
_CARRIED_ON = 4.0
"""For the user's chord in one further bar. Over several bars with no symbol, it counts less."""
_SKETCHED = 0.55
"""With symbols in a smaller share of its bars, a score is taken to be waiting for more."""
_HELD_FIT = 0.5
"""With this share of each bar's melody on its notes, a chord is taken to be held on purpose."""

_FOREIGN_NOTE = 1.5
_MISSING_MEMBER = 0.3
_ROOT_IN_BASS = 0.3
_LATE_ENTRY = 0.4
"""A note that enters within a step may be passing, and counts for less."""


def with_evidence(scores: Floats, piece: Piece, steps: Sequence[ChordStep], cues: Cues) -> Floats:
    """The model's scores, by step and chord above C, adjusted in place."""
    beats = cues.at("anywhere")[:, None]
    if played := [note for voice in piece.parts for note in voice.notes]:
        is_heard = fit_to_notes(steps, played).any(axis=1, keepdims=True)
        # What is really played may lie outside the model's vocabulary.
        floor = scores.max(axis=1, keepdims=True) - _OTHER_PARTS * beats
        fit = _OTHER_PARTS * beats * fit_to_notes(steps, [*played, *piece.notes])
        scores[:] = np.where(is_heard, np.maximum(scores, floor) + fit, scores)
    _frame_with_tonic(scores, piece, steps, cues)
    _keep_own_chords(scores, steps, beats[:, 0])
    return scores


def _frame_with_tonic(scores: Floats, piece: Piece, steps: Sequence[ChordStep], cues: Cues) -> None:
    """Where the melody allows, it opens on the tonic chord and ends with a perfect cadence."""

    def degree(step: ChordStep) -> int | None:
        return (
            (step.notes[0].pitch.key_number - step.key.tonic.semitone) % 12 if step.notes else None
        )

    def home(key: Key) -> int:
        return 4 * key.tonic.semitone + (MINOR if key.has_minor_third else MAJOR)

    first = after_upbeat(steps)
    if degree(steps[first]) in (0, 3 if steps[first].key.has_minor_third else 4, 7):
        scores[first, home(steps[first].key)] += _OPENING
    key, close = steps[-1].key, int(np.flatnonzero(cues.at("close"))[0])
    if piece.notes[-1].pitch.pitch_class != key.tonic:
        return
    while (
        close > first and steps[close - 1].bar is steps[close].bar and degree(steps[close - 1]) == 0
    ):
        close -= 1
    scores[close:, home(key)] += _HOME
    approach = steps[close - 1]
    if close <= first + 1 or not approach.notes:
        return
    first_degree, last_degree = (
        (approach.notes[end].pitch.key_number - key.tonic.semitone) % 12 for end in (0, -1)
    )
    for root, families, degrees in _CADENCE_CHORDS:
        is_apt = root == 7 or key.mode != "major"
        if is_apt and first_degree in degrees and last_degree in degrees[:2]:
            index = 4 * ((key.tonic.semitone + root) % 12)
            scores[close - 1, [index + family for family in families]] += _HOME


def with_held_chords(steps: Sequence[ChordStep], piece: Piece) -> list[ChordStep]:
    """Restates in each bar a chord that the user meant to last until their next.

    That is assumed where the melody keeps to the chord, unless the score is still a sketch.
    """
    if piece.parts:
        return list(steps)
    openings = {section.offset for section in piece.sections}
    runs = [list(run) for _, run in groupby(steps, lambda step: (step.harmony, step.is_carried))]
    for run, following in pairwise(runs):
        harmony = run[0].harmony
        if not (harmony and harmony.chord and run[0].is_carried and following[0].harmony):
            continue
        bars = [list(bar) for _, bar in groupby(run, lambda step: step.bar.offset)]
        fits = all(_share_in(harmony.chord, bar) >= _HELD_FIT for bar in bars)
        if fits and not any(step.offset in openings for step in run):
            run[:] = (replace(it, harmony=replace(harmony, offset=it.bar.offset)) for it in run)
    held = [step for run in runs for step in run]
    return list(steps) if _is_sketch(held) else held


def _share_in(chord: Chord, steps: Sequence[ChordStep]) -> float:
    """Of the time that the melody sounds, how much is on the chord's notes."""
    members = {member.semitone for member in chord.members}
    times = [time for step in steps for time in step.melody_times()]
    inside = sum(time for key, time in times if key % 12 in members)
    return inside / sum(time for _, time in times) if times else 1.0


def _stated_bars(steps: Sequence[ChordStep]) -> set[Fraction]:
    return {step.bar.offset for step in steps if step.harmony and not step.is_carried}


def _is_sketch(steps: Sequence[ChordStep]) -> bool:
    return len(_stated_bars(steps)) < _SKETCHED * len({step.bar.offset for step in steps})


def _keep_own_chords(scores: Floats, steps: Sequence[ChordStep], beats: Floats) -> None:
    stated, is_sketch = _stated_bars(steps), _is_sketch(steps)
    runs = groupby(range(len(steps)), lambda place: (steps[place].chord, steps[place].is_carried))
    for (chord, is_carried), group in runs:
        if chord is None:
            continue
        run, index = list(group), index_of(chord)
        if is_carried:
            bare_bars = len({steps[place].bar.offset for place in run} - stated)
            bonus = _CARRIED_ON / max(bare_bars, 1) ** 1.5 / (1 + 5 * is_sketch) * beats[run]
            floor = scores[run].max(axis=1) - 3 * beats[run]
            scores[run, index] = np.maximum(scores[run, index], floor) + bonus
        else:
            scores[run] = 5 * NEVER
            scores[run, index] = 0


def fit_to_notes(steps: Sequence[ChordStep], notes: Iterable[Note]) -> Floats:
    """By step and chord: 1 for each member that sounds throughout, less for each misfit."""
    starts = np.array([float(step.offset) for step in steps])
    ends = np.array([float(step.end) for step in steps])
    played = [(float(note.offset), float(note.end), note.pitch.key_number) for note in notes]
    at_start = np.zeros((len(steps), 12))
    basses = np.full(len(steps), 128)
    for onset, release, key in played:
        first, last = np.searchsorted(starts, (onset, release))
        at_start[first:last, key % 12] = 1
        basses[first:last] = np.minimum(basses[first:last], key)
    throughout = np.minimum(sounding_times(starts, ends, played), 1)
    heard = _LATE_ENTRY * np.sqrt(throughout) + (1 - _LATE_ENTRY) * at_start * np.sqrt(throughout)
    fit: Floats = heard @ np.where(MEMBERS, 1, -_FOREIGN_NOTE).T
    fit -= _MISSING_MEMBER * ((heard == 0) * 1.0 @ MEMBERS.T) * heard.any(axis=1, keepdims=True)
    is_root = basses[:, None] % 12 == np.arange(CHORD_COUNT) // 4
    fit += _ROOT_IN_BASS * (is_root & (basses < 128)[:, None])
    return fit
