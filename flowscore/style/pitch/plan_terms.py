"""The features of the terms by which a melody carries out its plan.

A candidate tone, a pitch that a note might take, is scored by a sum of terms. The plan, drawn up
before any note is chosen, says what each phrase is to do, and adds these three:

- register: the melody keeps to its range, and each phrase reaches its peak and its trough. These
  grade how near a phrase comes to the tune's highest and lowest notes.
- goal: it heads for its cadences and final tonic, and outlines the triads that it is to imply.
- return: a phrase follows its source, the earlier phrase that it brings back.

These terms are fitted last, to real tunes and the plans read off them. They guide composing only.
A note's `probability` leaves them out, since a plan tells of notes still to come.

Each function returns a candidate's cell in a table of the shape that its decorator gives, and an
amount that multiplies the weight there, or None for 1. A `local` feature reads no tone but the
candidate and the one before. Style files store the functions' names.

A move is an interval in scale steps, and a letter is a degree from 0 to 6, whatever its accidental.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from flowscore.flow.arrays import Ints
from flowscore.music.plan import PEAKS, Cadence, Return
from flowscore.style.pitch.context import REPEAT, Context
from flowscore.style.pitch.facts import CADENCE_PART, NO_TRIAD
from flowscore.style.pitch.features import (
    N_DEGREES,
    N_FLAGS,
    N_LENGTHS,
    N_LETTERS,
    N_SIZES,
    N_STRESSES,
    ONLY_CELL,
    Feature,
    Reading,
    clipped_index,
    feature,
)
from flowscore.style.pitch.triads import IN_TRIAD

PLAN_FEATURES: list[Feature] = []
_feature = partial(feature, PLAN_FEATURES)

_N_PARTS = CADENCE_PART + 1
"""A phrase's upbeat, its three thirds, and its cadence note."""
_N_TRIADS = NO_TRIAD + 1
_OUTSIDE, _INSIDE = 2, 11
"""How many semitones are told apart on either side of an edge of the register."""
_N_HEIGHTS = _OUTSIDE + 1 + _INSIDE
_PEAKS = np.array(PEAKS)
"""By a peak or a trough, the most semitones by which the phrase may fall short of that edge."""
_NO_RETURN, _SEQUENCE = int(Return.NOTHING), int(Return.SEQUENCE)
"""Kinds of return, as plain integers, with which NumPy compares more quickly than with an enum.

The kinds rise with how much comes back. Those above a sequence bring back the very pitches.
"""
_SOURCE_AND_TWO_BEFORE = np.arange(3)
_IN_TRIAD = np.vstack([IN_TRIAD, np.zeros(N_LETTERS)]).astype(np.int64)
"""[triad, letter], with an empty row for NO_TRIAD."""


def _piano_keys(context: Context, tones: Ints) -> Ints:
    """Return the nearest MIDI numbers to tones of any tuning."""
    gamut = context.facts.gamut
    return tones if gamut.is_standard else np.rint(gamut.pitches(tones)).astype(np.int64)


def _height_over(context: Context, low: Ints) -> Ints:
    """Return an index for each candidate's semitones from the register's lowest note."""
    return clipped_index(_piano_keys(context, context.candidates) - low, -_OUTSIDE, _INSIDE)


def _height_under(context: Context, high: Ints) -> Ints:
    """Return an index for each candidate's semitones from the register's highest note."""
    return clipped_index(_piano_keys(context, context.candidates) - high, -_INSIDE, _OUTSIDE)


@_feature("register", len(PEAKS), N_FLAGS, _N_PARTS, _N_HEIGHTS)
def toward_trough(context: Context) -> Reading:
    """Weigh the height over the lowest note, by whether the phrase has had its trough yet."""
    plan = context.facts.plan
    bottom = _piano_keys(context, context.phrase_tones.min(axis=-1, keepdims=True))
    low, trough = context.here(plan.low), context.here(plan.trough)
    is_reached = (bottom <= low + _PEAKS[trough]).astype(np.int64)
    return (trough, is_reached, context.here(plan.part), _height_over(context, low)), None


@_feature("register", len(PEAKS), _N_HEIGHTS, local=True)
def over_lowest(context: Context) -> Reading:
    """Weigh the height over the lowest note, by the phrase's trough."""
    plan = context.facts.plan
    return (context.here(plan.trough), _height_over(context, context.here(plan.low))), None


@_feature("register", len(PEAKS), N_FLAGS, _N_PARTS, _N_HEIGHTS)
def toward_peak(context: Context) -> Reading:
    """Weigh the depth under the highest note, by whether the phrase has had its peak yet.

    A phrase climbs until it has had its top note, and goes no higher.
    """
    plan = context.facts.plan
    top = _piano_keys(context, context.phrase_tones.max(axis=-1, keepdims=True))
    high, peak = context.here(plan.high), context.here(plan.peak)
    is_reached = (top >= high - _PEAKS[peak]).astype(np.int64)
    return (peak, is_reached, context.here(plan.part), _height_under(context, high)), None


@_feature("register", len(PEAKS), _N_HEIGHTS, local=True)
def under_highest(context: Context) -> Reading:
    """Weigh the depth under the highest note, by the phrase's peak."""
    plan = context.facts.plan
    return (context.here(plan.peak), _height_under(context, context.here(plan.high))), None


@_feature("register", N_STRESSES, N_LENGTHS, 4, local=True)
def at_the_edge(context: Context) -> Reading:
    """Weigh the edges of the register by the note's stress and length.

    A tone is inside the register (0), its lowest (1), its highest (2), or outside it (3).
    """
    plan = context.facts.plan
    keys = _piano_keys(context, context.candidates)
    low, high = context.here(plan.low), context.here(plan.high)
    is_highest = (keys == high) & (high > low)
    is_outside = (keys < low) | (keys > high)
    edge = np.where(is_outside, 3, (keys == low) + 2 * is_highest)
    return (context.stress, context.here(context.facts.length), edge), None


@_feature("register", N_FLAGS)
def less_contour(context: Context) -> Reading:
    """Rescale the contour term under a plan, by whether the melody moves."""
    return ((context.size > REPEAT).astype(np.int64),), context.scores["contour"]


@_feature("goal", len(Cadence) + 1, 4, N_DEGREES, local=True)
def to_cadence(context: Context) -> Reading:
    """Weigh the degree by the planned cadence, and by the notes left until it, up to three."""
    notes_left = np.minimum(context.here(context.facts.to_cadence), 3)
    return (context.here(context.facts.plan.cadence), notes_left, context.degree), None


@_feature("goal", 7, 14, local=True)
def to_home(context: Context) -> Reading:
    """Weigh the scale steps from the final tonic, by the notes left in the melody, up to six.

    This feature leads the last notes to the tonic in its planned octave.
    """
    home = context.here(context.facts.plan.home)
    notes_left = np.minimum(context.facts.size - 1 - context.note, 6)
    above_home = context.steps(context.candidates) - context.steps(home)
    return (notes_left, clipped_index(above_home, -4, 9)), None


def _has_triad(context: Context) -> Ints:
    """Return 1 at the notes that are to imply a triad, and 0 at the others."""
    return np.sign(NO_TRIAD - context.here(context.facts.plan.triad))


def _in_triad(context: Context) -> Ints:
    """Return 1 where a candidate's letter is in the note's triad, and 0 where it is not."""
    is_in: Ints = _IN_TRIAD[context.here(context.facts.plan.triad), context.letter]
    return is_in


@_feature("goal", N_STRESSES, N_LENGTHS, N_FLAGS, local=True)
def in_triad(context: Context) -> Reading:
    """Weigh being in the triad by the note's stress and length."""
    length = context.here(context.facts.length)
    return (context.stress, length, _in_triad(context)), _has_triad(context)


@_feature("goal", N_FLAGS, _N_TRIADS, N_FLAGS, N_DEGREES, local=True)
def degree_in_triad(context: Context) -> Reading:
    """Weigh the degree by major or minor, the triad, and whether it opens a group of pulses."""
    facts = context.facts
    opens_group = (context.here(facts.onset) == context.here(facts.group_start)).astype(np.int64)
    cell = (context.here(facts.minor), context.here(facts.plan.triad), opens_group, context.degree)
    return cell, _has_triad(context)


@_feature("goal", N_FLAGS, N_FLAGS, N_FLAGS, N_SIZES, local=True)
def through_triad(context: Context) -> Reading:
    """Weigh the interval's size by whether the triad holds, and whether each end is in its triad.

    Notes outside the triad are reached and left by step.
    """
    triads = context.facts.plan.triad
    last_triad = context.here(triads, shift=-1)
    is_same_triad = (last_triad == context.here(triads)).astype(np.int64)
    was_in_triad = _IN_TRIAD[last_triad, context.previous_letter]
    return (is_same_triad, was_in_triad, _in_triad(context), context.size), _has_triad(context)


@_feature("goal", _N_TRIADS, N_FLAGS, N_LETTERS, local=True)
def before_triad(context: Context) -> Reading:
    """Weigh the degree of a note that leads into another triad, by that triad."""
    triads = context.facts.plan.triad
    next_triad = context.here(triads, shift=1)
    changes = next_triad != context.here(triads)
    return (next_triad, _in_triad(context), context.letter), _has_triad(context) * changes


@_feature("goal", 1)
def key_under_triad(context: Context) -> Reading:
    """Rescale the key and cadence terms, since a triad says much of what they would."""
    return (ONLY_CELL,), _has_triad(context) * (context.scores["key"] + context.scores["cadence"])


@_feature("return", N_FLAGS, 3, N_FLAGS)
def as_the_bar_before(context: Context) -> Reading:
    """Weigh repeating the tone of a bar ago.

    The weight is by whether the phrase brings back earlier pitches, by how many of the last two
    notes in a row repeated that bar, and by whether that tone itself repeated the bar before it.
    """
    plan = context.facts.plan
    # The last axis of `earlier` holds the tones a bar before this note, a bar before each of the
    # last two notes, and two bars before this note.
    earlier = context.tones_at(plan.bar_back[context.notes])
    bar_ago, two_bars_ago = earlier[..., :1], earlier[..., 3:]
    repeated = earlier[..., 1:3] == context.recent[..., :2]
    run = repeated[..., :1] * (1 + repeated[..., 1:])
    brings_back_pitches = (context.here(plan.kind) > _SEQUENCE).astype(np.int64)
    was_repeat = (bar_ago == two_bars_ago).astype(np.int64)
    return (brings_back_pitches, run, was_repeat), context.candidates == bar_ago


@_feature("return", len(Return), _N_PARTS, N_FLAGS, N_FLAGS, N_FLAGS, 4)
def as_its_source(context: Context) -> Reading:
    """Weigh matching the source's tone (1), its move (2), both (3) or neither (0).

    The weight is by the kind of return, the part of the phrase, whether the source's note began
    at this point, and whether the last tone and the last move matched.
    """
    plan = context.facts.plan
    kind = context.here(plan.kind)
    if not np.count_nonzero(kind):
        # Nothing returns, so `kind` is all zeros, and serves as every index and as the amount.
        return (kind,) * 6, kind
    # Along the last axis, `tones` holds the source's tone at this point and then the two before
    # it, and `moves` holds the moves into the first two of those.
    tones = context.tones_at(context.here(plan.source) - _SOURCE_AND_TWO_BEFORE)
    steps = context.steps(tones)
    moves = steps[..., :-1] - steps[..., 1:]
    match = (context.candidates == tones[..., :1]) + 2 * (context.move == moves[..., :1])
    last_tone_matched = (context.previous == tones[..., 1:2]).astype(np.int64)
    last_move_matched = (context.last_move == moves[..., 1:]).astype(np.int64)
    part, is_aligned = context.here(plan.part), context.here(plan.is_aligned)
    return (kind, part, is_aligned, last_tone_matched, last_move_matched, match), np.sign(kind)


@_feature("return", len(Return), _N_PARTS, N_FLAGS)
def tone_of_source(context: Context) -> Reading:
    """Weigh taking the source's tone, whatever came before, by the kind and part of the return."""
    plan = context.facts.plan
    kind = context.here(plan.kind)
    is_source_tone = context.candidates == context.tones_at(context.here(plan.source))
    cell = (kind, context.here(plan.part), context.here(plan.is_aligned))
    return cell, is_source_tone & (kind != _NO_RETURN)


@_feature("return", len(Return), _N_PARTS)
def motif_by_return(context: Context) -> Reading:
    """Rescale the motif term, which rewards any repetition, where the plan says what returns."""
    plan = context.facts.plan
    return (context.here(plan.kind), context.here(plan.part)), context.scores["motif"]
