"""The fitted weights that turn a melody's cues into a score for each key, in nats."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import TypedDict

from flowscore.tonality.features import Cues
from flowscore.tonality.modes import PARENTS, degrees_in_parent

FILE = Path(__file__).with_name("weights.json")


class Weights(TypedDict):
    modes: dict[str, float]
    """How likely each mode is before any note is heard."""
    cues: dict[str, dict[str, list[float]]]
    """For major and minor, each cue's weight by degree, or by 12 * first + second for a pair."""


@cache
def _weights() -> Weights:
    weights: Weights = json.loads(FILE.read_text(encoding="utf-8"))
    return weights


def melody_fit(cues: Cues, tonic: int, mode: str) -> float:
    tables = _weights()["cues"][PARENTS[mode]]
    degree = degrees_in_parent(tonic, mode)
    score = _weights()["modes"][mode]
    for (name, about), value in cues.items():
        index = degree[about[0]] if len(about) == 1 else 12 * degree[about[0]] + degree[about[1]]
        score += value * tables[name][index]
    return score
