"""Type aliases for NumPy arrays, and small array functions that the flow engine shares.

A tone is a numbered step of a tuning, with middle C at 60, and its partials are its harmonics.
"""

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


def pitches_of(tones: Ints, tuning: Tuning) -> Floats:
    """Return the pitch of each tone as a fractional MIDI number: `Tuning.pitch` for arrays."""
    periods, degrees = np.divmod(tones - MIDDLE_C, tuning.size)
    pitches: Floats = MIDDLE_C + periods * tuning.period + np.array(tuning.degrees)[degrees]
    return pitches


def clip(indexes: Ints, last: int) -> Ints:
    """Clip indexes to 0..last, in place. `np.clip` costs several times as much on small arrays."""
    np.maximum(indexes, 0, out=indexes)
    np.minimum(indexes, last, out=indexes)
    return indexes


def partial_heights(model: FlowModel) -> Floats:
    """Return the semitones from a tone up to each of its partials."""
    return np.array([12 * log2(ratio) for ratio in model.partials])
