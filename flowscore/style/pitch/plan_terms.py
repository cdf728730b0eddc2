"""How a melody carries out its plan: its register, its cadences and its returns.

These terms are fitted last, to real tunes and the plans read off them. They guide composing only.
A note's `probability` leaves them out, since a plan tells of notes still to come.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from flowscore.music.gamut import Ints
from flowscore.music.plan import PEAKS, Cadence, Return
from flowscore.style.pitch.context import Context
from flowscore.style.pitch.features import STRESS, Feature, Reading, cells, feature

PLAN_FEATURES: list[Feature] = []
_feature = partial(feature, PLAN_FEATURES)
_PEAKS = np.array(PEAKS)
_PARTS = 5


def _keys(c: Context, tones: Ints) -> Ints:
    """The nearest piano keys."""
    gamut = c.facts.gamut
    return tones if gamut.is_standard else np.rint(gamut.pitches(tones)).astype(np.int64)


@_feature("register", 2, 3, 8)
def over_lowest(c: Context) -> Reading:
    plan = c.facts.plan
    is_reached = (_keys(c, c.lowest) <= c.here(plan.low)).astype(np.int64)
    height = _keys(c, c.candidates) - c.here(plan.low)
    return (is_reached, c.here(plan.stage), cells(height, -2, 5)), None


@_feature("register", len(PEAKS), 2, _PARTS, 14)
def toward_peak(c: Context) -> Reading:
    """A phrase climbs until it has had its top note, and goes no higher."""
    plan, sources = c.facts.plan, c.window.sources
    in_phrase = (sources >= c.here(c.facts.first)) & (sources < c.notes[:, None])
    top = _keys(c, (c.source_tones * in_phrase).max(axis=-1, keepdims=True))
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
    return (STRESS[c.here(c.facts.level)], c.here(c.facts.length), edge), None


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
    left = np.minimum(c.facts.size - 1 - c.notes[:, None], 6)
    return (left, cells(c.steps(c.candidates) - c.steps(home), -4, 9)), None


def _of_source(c: Context, back: int = 0) -> Ints:
    source = c.facts.plan.source[c.notes] - back
    return c.melodies.take(source, axis=1, mode="clip")[..., None]


@_feature("return", len(Return), _PARTS, 2, 2, 2, 4)
def as_its_source(c: Context) -> Reading:
    """Whether the tone is the source's, and the move; by whether the last tone and move were."""
    plan = c.facts.plan
    tone, before, earlier = (_of_source(c, back) for back in range(3))
    steps = c.steps(before)
    is_same = (c.candidates == tone) + 2 * (c.move == c.steps(tone) - steps)
    was_same = (c.previous == before).astype(np.int64)
    moved_alike = (c.last_move == steps - c.steps(earlier)).astype(np.int64)
    kind, part = c.here(plan.kind), c.here(plan.part)
    return (kind, part, c.here(plan.is_aligned), was_same, moved_alike, is_same), np.sign(kind)


@_feature("return", len(Return), _PARTS, 2)
def tone_of_source(c: Context) -> Reading:
    plan = c.facts.plan
    kind, is_same = c.here(plan.kind), c.candidates == _of_source(c)
    return (kind, c.here(plan.part), c.here(plan.is_aligned)), np.sign(kind) * is_same


@_feature("return", len(Return), _PARTS)
def motif_by_return(c: Context) -> Reading:
    """Where the plan says what returns, the motif term has less to say."""
    return (c.here(c.facts.plan.kind), c.here(c.facts.plan.part)), c.scores["motif"]
