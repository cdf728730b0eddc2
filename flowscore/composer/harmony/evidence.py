"""Adjusts the chord model's scores by what a piece itself says about its chords.

The evidence is what other parts play, how the melody opens and ends, and the user's own symbols.
Scores have a row for each step (a beat, or part of one) and a column for each of the model's 48
chords. A user's chord is "stated" in the bar of its symbol, and "carried" in later bars. A score
with few symbols is a "sketch", whose bare bars are waiting for chords of their own.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, pairwise

import numpy as np

from flowscore.composer.harmony.features import StepFeatures
from flowscore.composer.harmony.model import NEVER
from flowscore.composer.harmony.step_arrays import sounding_times
from flowscore.composer.harmony.steps import ChordStep, after_upbeat
from flowscore.composer.harmony.vocabulary import (
    CHORD_COUNT,
    DOMINANT,
    MAJOR,
    MEMBERS,
    MINOR,
    chord_index,
    index_of,
    root_of,
)
from flowscore.flow.arrays import Floats
from flowscore.music.chord import Chord
from flowscore.music.key import Key
from flowscore.music.piece import Note, Piece

# These add to the model's scores, which are log probabilities.
_OTHER_PARTS = 4.0
"""The weight, for each beat, of a chord's fit to what the other parts play."""
_OPENING_BONUS = 2.0
_CADENCE_BONUS = 6.0
_CARRIED_BONUS = 4.0
"""For each beat of the user's chord in one further bar. Over several bars, it counts less."""
_CARRIED_DECAY = 1.5
"""That bonus is divided by the number of bare bars to this power.

Since the power is over 1, even the bonus of all those bars together shrinks as they grow in number.
"""
_SKETCH_DIVISOR = 6
"""How many times smaller that bonus is in a sketch."""
_CARRIED_LAG = 3
"""The most, for each beat, by which a carried chord trails the best chord before its bonus."""
_RULED_OUT = 5 * NEVER
"""The score of every other chord where the user states one, which itself scores 0.

NEVER is the score of a chord outside the vocabulary, and the factor only puts this far below it.
"""

_CADENCE_CHORDS = ((7, (MAJOR, DOMINANT), (2, 11, 5, 7)), (10, (MAJOR,), (2, 10, 5)))
"""The chords that lead to the tonic, V and a mode's flat VII: each one's root, families and notes.
Roots and notes are in semitones above the tonic, and the first two notes are its neighbours."""
_SKETCHED = 0.55
"""With symbols in a smaller share of its bars, a score is a sketch."""
_HELD_FIT = 0.5
"""With this share of each bar's melody on its notes, a chord is taken to be held on purpose."""

# These weigh a chord's fit to notes, against 1 for each of its members that sounds.
_FOREIGN_NOTE = 1.5
_MISSING_MEMBER = 0.3
_ROOT_IN_BASS = 0.3
_LATE_ENTRY = 0.4
"""A note that enters within a step may be passing, and counts for less."""
_FIFTH = 7
_NO_BASS = 128
"""A key number above any note's."""


def with_evidence(
    scores: Floats, piece: Piece, steps: Sequence[ChordStep], features: StepFeatures
) -> Floats:
    """Add all the evidence to `scores`, in place, and return them."""
    beats = features.at("anywhere")[:, None]  # Each step's length in beats.
    if played := [note for voice in piece.parts for note in voice.notes]:
        is_heard = fit_to_notes(steps, played).any(axis=1, keepdims=True)
        # What is really played may lie outside the model's vocabulary.
        floor = scores.max(axis=1, keepdims=True) - _OTHER_PARTS * beats
        fit = _OTHER_PARTS * beats * fit_to_notes(steps, [*played, *piece.notes])
        scores[:] = np.where(is_heard, np.maximum(scores, floor) + fit, scores)
    _favour_opening_tonic(scores, steps)
    _favour_final_cadence(scores, piece, steps, features)
    _keep_own_chords(scores, steps, beats[:, 0])
    return scores


def _favour_opening_tonic(scores: Floats, steps: Sequence[ChordStep]) -> None:
    """Favour the tonic chord on the first step after the upbeat, if it holds the melody's note."""
    first = after_upbeat(steps)
    key = steps[first].key
    third = 3 if key.has_minor_third else 4
    if _first_degree(steps[first]) in (0, third, _FIFTH):
        scores[first, _tonic_chord(key)] += _OPENING_BONUS


def _favour_final_cadence(
    scores: Floats, piece: Piece, steps: Sequence[ChordStep], features: StepFeatures
) -> None:
    """Favour the tonic chord under a final tonic, and before it a chord that leads there."""
    key = steps[-1].key
    if piece.notes[-1].pitch.pitch_class != key.tonic:
        return
    first = after_upbeat(steps)
    close = int(np.flatnonzero(features.at("close"))[0])  # The step of the melody's last note.
    # The melody may reach the tonic earlier in its last bar, and repeat it.
    while (
        close > first
        and steps[close - 1].bar is steps[close].bar
        and _first_degree(steps[close - 1]) == 0
    ):
        close -= 1
    scores[close:, _tonic_chord(key)] += _CADENCE_BONUS
    approach = steps[close - 1]
    if close <= first + 1 or not approach.notes:
        return
    first_degree = _degree(approach.notes[0], key)
    last_degree = _degree(approach.notes[-1], key)
    for root, families, degrees in _CADENCE_CHORDS:
        suits_mode = root == _FIFTH or key.mode != "major"
        if suits_mode and first_degree in degrees and last_degree in degrees[:2]:
            chords = [chord_index((key.tonic.semitone + root) % 12, family) for family in families]
            scores[close - 1, chords] += _CADENCE_BONUS


def _degree(note: Note, key: Key) -> int:
    """Return a note's semitones above the tonic, from 0 to 11."""
    return (note.pitch.key_number - key.tonic.semitone) % 12


def _first_degree(step: ChordStep) -> int | None:
    return _degree(step.notes[0], step.key) if step.notes else None


def _tonic_chord(key: Key) -> int:
    return chord_index(key.tonic.semitone, MINOR if key.has_minor_third else MAJOR)


def with_held_chords(steps: Sequence[ChordStep], piece: Piece) -> list[ChordStep]:
    """Restate in each bar a chord that the user meant to last until their next.

    A chord is taken to last where the melody keeps to it, unless the score is still a sketch.
    """
    if piece.parts:
        return list(steps)
    section_starts = {section.offset for section in piece.sections}
    runs = [list(run) for _, run in groupby(steps, lambda step: (step.harmony, step.is_carried))]
    for run, following in pairwise(runs):
        harmony = run[0].harmony
        if not (harmony and harmony.chord and run[0].is_carried and following[0].harmony):
            continue
        bars = [list(bar) for _, bar in groupby(run, lambda step: step.bar.offset)]
        fits = all(_share_in(harmony.chord, bar) >= _HELD_FIT for bar in bars)
        if fits and not any(step.offset in section_starts for step in run):
            run[:] = (
                replace(step, harmony=replace(harmony, offset=step.bar.offset)) for step in run
            )
    held = [step for run in runs for step in run]
    return list(steps) if _is_sketch(held) else held


def _share_in(chord: Chord, steps: Sequence[ChordStep]) -> float:
    """Return the share of the melody's sounding time that is on a chord's notes."""
    members = {member.semitone for member in chord.members}
    times = [time for step in steps for time in step.melody_times()]
    inside = sum(time for key, time in times if key % 12 in members)
    return inside / sum(time for _, time in times) if times else 1.0


def _stated_bars(steps: Sequence[ChordStep]) -> set[Fraction]:
    """Return the offsets of the bars that have a symbol of the user's."""
    return {step.bar.offset for step in steps if step.harmony and not step.is_carried}


def _is_sketch(steps: Sequence[ChordStep]) -> bool:
    return len(_stated_bars(steps)) < _SKETCHED * len({step.bar.offset for step in steps})


def _keep_own_chords(scores: Floats, steps: Sequence[ChordStep], beats: Floats) -> None:
    """Force the user's chords where they are stated, and favour them where they are carried."""
    stated = _stated_bars(steps)
    divisor = _SKETCH_DIVISOR if _is_sketch(steps) else 1
    runs = groupby(range(len(steps)), lambda place: (steps[place].chord, steps[place].is_carried))
    for (chord, is_carried), group in runs:
        if chord is None:
            continue
        run = list(group)
        index = index_of(chord)
        if is_carried:
            bare_bars = len({steps[place].bar.offset for place in run} - stated)
            bonus = _CARRIED_BONUS / max(bare_bars, 1) ** _CARRIED_DECAY / divisor * beats[run]
            floor = scores[run].max(axis=1) - _CARRIED_LAG * beats[run]
            scores[run, index] = np.maximum(scores[run, index], floor) + bonus
        else:
            scores[run] = _RULED_OUT
            scores[run, index] = 0


def fit_to_notes(steps: Sequence[ChordStep], notes: Iterable[Note]) -> Floats:
    """Score how well each chord fits some notes. Shape (steps, 48).

    The chords are numbered by their roots' semitones above C, whatever the key. A chord gains up
    to 1 for each member that sounds, and a little if its root is the bass. It loses for each
    foreign note and each missing member.
    """
    starts = np.array([float(step.offset) for step in steps])
    ends = np.array([float(step.end) for step in steps])
    played = [(float(note.offset), float(note.end), note.pitch.key_number) for note in notes]
    at_start = np.zeros((len(steps), 12))
    basses = np.full(len(steps), _NO_BASS)
    for onset, release, key in played:
        first, last = np.searchsorted(starts, (onset, release))
        at_start[first:last, key % 12] = 1
        basses[first:last] = np.minimum(basses[first:last], key)
    # [step, pitch class]: the share of the step that it sounds for. Doubled notes could exceed 1.
    sounding_share = np.minimum(sounding_times(starts, ends, played), 1)
    # The square root lets short notes count for more: a quarter of a step counts as a half.
    presence = np.sqrt(sounding_share)
    heard = _LATE_ENTRY * presence + (1 - _LATE_ENTRY) * at_start * presence
    fit: Floats = heard @ np.where(MEMBERS, 1, -_FOREIGN_NOTE).T
    is_silent = heard == 0
    missing_members = is_silent.astype(float) @ MEMBERS.T  # A count, by [step, chord].
    step_has_notes = heard.any(axis=1, keepdims=True)
    fit -= _MISSING_MEMBER * missing_members * step_has_notes
    is_root = basses[:, None] % 12 == root_of(np.arange(CHORD_COUNT))
    fit += _ROOT_IN_BASS * (is_root & (basses < _NO_BASS)[:, None])
    return fit
