"""How a melody carries out its plan: its register, its triads and cadences, and its returns.

These terms are fitted last, to real tunes and the plans read off them. They guide composing only.
A note's `probability` leaves them out, since a plan tells of notes still to come.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from flowscore.flow.arrays import Ints
from flowscore.music.plan import PEAKS, Cadence, Return
from flowscore.style.pitch.context import Context
from flowscore.style.pitch.facts import NO_TRIAD
from flowscore.style.pitch.features import ONLY, Feature, Reading, cells, feature
from flowscore.style.pitch.triads import IN_TRIAD

PLAN_FEATURES: list[Feature] = []
_feature = partial(feature, PLAN_FEATURES)
_PEAKS = np.array(PEAKS)
_PARTS = 5
_SEQUENCE = int(Return.SEQUENCE)
_BACK = np.arange(3)


def _keys(c: Context, tones: Ints) -> Ints:
    """The nearest piano keys."""
    gamut = c.facts.gamut
    return tones if gamut.is_standard else np.rint(gamut.pitches(tones)).astype(np.int64)


@_feature("register", len(PEAKS), 2, _PARTS, 14)
def toward_trough(c: Context) -> Reading:
    plan = c.facts.plan
    bottom = _keys(c, c.phrase_tones.min(axis=-1, keepdims=True))
    low, trough = c.here(plan.low), c.here(plan.trough)
    is_reached = (bottom <= low + _PEAKS[trough]) * 1
    return (
        trough,
        is_reached,
        c.here(plan.part),
        cells(_keys(c, c.candidates) - low, -2, 11),
    ), None


@_feature("register", len(PEAKS), 14, local=True)
def over_lowest(c: Context) -> Reading:
    plan = c.facts.plan
    return (c.here(plan.trough), cells(_keys(c, c.candidates) - c.here(plan.low), -2, 11)), None


@_feature("register", len(PEAKS), 2, _PARTS, 14)
def toward_peak(c: Context) -> Reading:
    """A phrase climbs until it has had its top note, and goes no higher."""
    plan = c.facts.plan
    top = _keys(c, c.phrase_tones.max(axis=-1, keepdims=True))
    high, peak = c.here(plan.high), c.here(plan.peak)
    is_reached = (top >= high - _PEAKS[peak]).astype(np.int64)
    return (peak, is_reached, c.here(plan.part), cells(_keys(c, c.candidates) - high, -11, 2)), None


@_feature("register", len(PEAKS), 14, local=True)
def under_highest(c: Context) -> Reading:
    plan = c.facts.plan
    return (c.here(plan.peak), cells(_keys(c, c.candidates) - c.here(plan.high), -11, 2)), None


@_feature("register", 3, 4, 4, local=True)
def at_the_edge(c: Context) -> Reading:
    """The lengths and places of the lowest and highest notes."""
    plan, keys = c.facts.plan, _keys(c, c.candidates)
    low, high = c.here(plan.low), c.here(plan.high)
    edge = np.where(
        (keys < low) | (keys > high), 3, (keys == low) + 2 * (keys == high) * (high > low)
    )
    return (c.stress, c.here(c.facts.length), edge), None


@_feature("register", 2)
def less_contour(c: Context) -> Reading:
    return ((c.size > 0).astype(np.int64),), c.scores["contour"]


@_feature("goal", len(Cadence) + 1, 4, 14, local=True)
def to_cadence(c: Context) -> Reading:
    cadence, left = c.here(c.facts.plan.cadence), c.here(c.facts.to_cadence)
    return (cadence, np.minimum(left, 3), c.degree), None


@_feature("goal", 7, 14, local=True)
def to_home(c: Context) -> Reading:
    """The last notes find their way to the tonic in its planned octave."""
    home = c.here(c.facts.plan.home)
    left = np.minimum(c.facts.size - 1 - c.note, 6)
    return (left, cells(c.steps(c.candidates) - c.steps(home), -4, 9)), None


_IN_TRIAD = np.vstack([IN_TRIAD, np.zeros(7)]).astype(np.int64)


def _has_triad(c: Context) -> Ints:
    return np.sign(NO_TRIAD - c.here(c.facts.plan.triad))


def _in_triad(c: Context) -> Ints:
    is_in: Ints = _IN_TRIAD[c.here(c.facts.plan.triad), c.degree % 7]
    return is_in


@_feature("goal", 3, 4, 2, local=True)
def in_triad(c: Context) -> Reading:
    return (c.stress, c.here(c.facts.length), _in_triad(c)), _has_triad(c)


@_feature("goal", 2, NO_TRIAD + 1, 2, 14, local=True)
def degree_in_triad(c: Context) -> Reading:
    facts = c.facts
    opens = (c.here(facts.onset) == c.here(facts.group_start)).astype(np.int64)
    return (c.here(facts.minor), c.here(facts.plan.triad), opens, c.degree), _has_triad(c)


@_feature("goal", 2, 2, 2, 5, local=True)
def through_triad(c: Context) -> Reading:
    """Notes outside the triad are reached and left by step."""
    last, triad = c.here(c.facts.plan.triad, -1), c.here(c.facts.plan.triad)
    was_in = _IN_TRIAD[last, c.previous_letter]
    return ((last == triad).astype(np.int64), was_in, _in_triad(c), c.size), _has_triad(c)


@_feature("goal", NO_TRIAD + 1, 2, 7, local=True)
def before_triad(c: Context) -> Reading:
    """The note that leads into another triad."""
    triad, following = c.here(c.facts.plan.triad), c.here(c.facts.plan.triad, 1)
    return (following, _in_triad(c), c.degree % 7), _has_triad(c) * (following != triad)


@_feature("goal", 1)
def key_under_triad(c: Context) -> Reading:
    return (ONLY,), _has_triad(c) * (c.scores["key"] + c.scores["cadence"])


@_feature("return", 2, 3, 2)
def as_the_bar_before(c: Context) -> Reading:
    """By how long the melody has been repeating that bar, and whether that bar repeated its own."""
    earlier = c.tones_at(c.facts.plan.bar_back[c.notes])
    tone, same = earlier[..., :1], earlier[..., 1:3] == c.recent[..., :2]
    run = same[..., :1] * (1 + same[..., 1:])
    is_returning = c.here(c.facts.plan.kind) > _SEQUENCE
    return (is_returning * 1, run, (tone == earlier[..., 3:]) * 1), c.candidates == tone


@_feature("return", len(Return), _PARTS, 2, 2, 2, 4)
def as_its_source(c: Context) -> Reading:
    """Whether the tone is the source's, and the move; by whether the last tone and move were."""
    plan = c.facts.plan
    kind = c.here(plan.kind)
    if not np.count_nonzero(kind):
        return (kind,) * 6, kind
    tones = c.tones_at(c.here(plan.source) - _BACK)
    steps = c.steps(tones)
    moves = steps[..., :-1] - steps[..., 1:]
    is_same = (c.candidates == tones[..., :1]) + 2 * (c.move == moves[..., :1])
    was_same, moved_alike = c.previous == tones[..., 1:2], c.last_move == moves[..., 1:]
    cell = (
        kind,
        c.here(plan.part),
        c.here(plan.is_aligned),
        was_same * 1,
        moved_alike * 1,
        is_same,
    )
    return cell, np.sign(kind)


@_feature("return", len(Return), _PARTS, 2)
def tone_of_source(c: Context) -> Reading:
    plan = c.facts.plan
    kind, is_same = c.here(plan.kind), c.candidates == c.tones_at(c.here(plan.source))
    return (kind, c.here(plan.part), c.here(plan.is_aligned)), is_same & (kind > 0)


@_feature("return", len(Return), _PARTS)
def motif_by_return(c: Context) -> Reading:
    """Where the plan says what returns, the motif term has less to say."""
    return (c.here(c.facts.plan.kind), c.here(c.facts.plan.part)), c.scores["motif"]
