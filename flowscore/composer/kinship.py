"""A scale for a tuning that has no keys: the tones whose partials meet those of the home tone.

Section 6 of Anderson's paper proposes as much: the spectrum should choose the scale.
"""

from __future__ import annotations

from itertools import permutations
from math import log2

import numpy as np

from flowscore.flow.model import FlowModel
from flowscore.style.gamut import Floats, Ints

_ENOUGH_DEGREES = 5


def kinship(model: FlowModel, home: int, tones: Ints) -> Floats:
    """From 0, where no partial of a tone's degree meets one of home's, to 1."""
    tuning = model.tuning
    by_degree = np.zeros(tuning.size)
    partials = zip(model.partials, model.weights, strict=True)
    for (ratio, weight), (other, other_weight) in permutations(partials, 2):
        pitch = tuning.pitch(home) + 12 * log2(ratio / other)
        tone = tuning.nearest(pitch)
        if abs(tuning.pitch(tone) - pitch) < model.tolerance:
            by_degree[tone % tuning.size] += weight * other_weight
    by_degree[home % tuning.size] = by_degree.max()
    if np.count_nonzero(by_degree) < _ENOUGH_DEGREES:
        return np.ones(len(tones))
    shares: Floats = by_degree[tones % tuning.size] / by_degree.max()
    return shares
