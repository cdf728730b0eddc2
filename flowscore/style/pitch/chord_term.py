"""The chord term. It is fitted after the others, so they stand alone where no chord sounds."""

from __future__ import annotations

from functools import partial

import numpy as np

from flowscore.flow.arrays import Ints
from flowscore.style.pitch.context import Context
from flowscore.style.pitch.facts import holds
from flowscore.style.pitch.features import ONLY, Feature, Reading, feature

CHORD_FEATURES: list[Feature] = []
_feature = partial(feature, CHORD_FEATURES, "chord")


def _has_chord(c: Context) -> Ints:
    return np.sign(c.here(c.facts.chord))


@_feature(3, 4, local=True)
def in_chord(c: Context) -> Reading:
    return (c.stress, c.here(c.facts.length)), c.in_chord


@_feature(2, 12, local=True)
def above_root(c: Context) -> Reading:
    return (c.in_chord, (c.candidates - c.here(c.facts.root)) % 12), _has_chord(c)


@_feature(2, 2, 5, local=True)
def passing(c: Context) -> Reading:
    """Notes outside the chord are reached and left by step."""
    last_chord = c.here(c.facts.chord, -1)
    was_in = holds(last_chord, c.previous) | (last_chord == 0)
    return (was_in, c.in_chord, c.size), _has_chord(c)


@_feature(2, 3, local=True)
def chord_accidental(c: Context) -> Reading:
    """A chord's accidental displaces the scale note beside it."""
    foreign = c.here(c.facts.chord & ~c.facts.scale)
    beside = holds(foreign, c.candidates + 1) | holds(foreign, c.candidates - 1)
    return (c.in_scale, np.where(c.in_chord, 2, beside)), _has_chord(c)


@_feature(1)
def less_key(c: Context) -> Reading:
    """A chord says much of what the key and the cadence would have said."""
    return (ONLY,), _has_chord(c) * (c.scores["key"] + c.scores["cadence"])


@_feature(2)
def less_motif(c: Context) -> Reading:
    return (c.in_chord,), _has_chord(c) * c.scores["motif"]
