"""Names for the engine's arrays, and a tuning applied to them."""

from __future__ import annotations

from math import log2
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from flowscore.flow.model import FlowModel
from flowscore.flow.tuning import MIDDLE_C, Tuning

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Flags: TypeAlias = NDArray[np.bool_]


def pitches_of(tones: Ints, tuning: Tuning) -> Floats:
    periods, degrees = np.divmod(tones - MIDDLE_C, tuning.size)
    pitches: Floats = MIDDLE_C + periods * tuning.period + np.array(tuning.degrees)[degrees]
    return pitches


def clip(places: Ints, last: int) -> Ints:
    """To 0..last, in place. NumPy's own clip costs several times as much on small arrays."""
    np.maximum(places, 0, out=places)
    np.minimum(places, last, out=places)
    return places


def partial_heights(model: FlowModel) -> Floats:
    """Semitones from a tone up to each of its partials."""
    return np.array([12 * log2(ratio) for ratio in model.partials])
