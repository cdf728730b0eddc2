"""Scores a key for a melody, by multiplying the melody's features by fitted weights.

The model is log-linear, so scores are in nats. A feature is about one or two pitch classes, and its
weight depends on which degrees of the key those are. Major and minor have a set of weights each,
and a church mode uses those of its parent, the one of the two that it is nearest.
"""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import TypedDict

from flowscore.tonality.features import Features
from flowscore.tonality.modes import PARENTS, degrees_in_parent

FILE = Path(__file__).with_name("weights.json")
"""Written by `python -m training.fit_keys`."""


class Weights(TypedDict):
    """The contents of the weights file."""

    modes: dict[str, float]
    """The score of each mode before any note is heard."""
    cues: dict[str, dict[str, list[float]]]
    """For major and minor, each feature's weight by degree, or by 12 * first + second of a pair."""


@cache
def _weights() -> Weights:
    weights: Weights = json.loads(FILE.read_text(encoding="utf-8"))
    return weights


def melody_fit(features: Features, tonic: int, mode: str) -> float:
    """Return the score of a key, whose tonic is a pitch class, for a melody with these features."""
    tables = _weights()["cues"][PARENTS[mode]]
    degrees = degrees_in_parent(tonic, mode)
    score = _weights()["modes"][mode]
    for (name, pitch_classes), value in features.items():
        index = degrees[pitch_classes[0]]
        if len(pitch_classes) > 1:
            index = 12 * index + degrees[pitch_classes[1]]
        score += value * tables[name][index]
    return score
