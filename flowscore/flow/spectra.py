"""Named spectra for the flow model. A spectrum is the set of partials that every note has.

The flow model judges a melody by how well the partials of each note carry on those of the notes
before. Each partial has a weight, from 0 to 1, for how much it counts in that judgement.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import log2, sqrt
from typing import NamedTuple

from flowscore.flow.model import FlowModel

_HARMONICS = FlowModel().partials
"""The default spectrum, that of Anderson's paper on the model: the ratios 1, 2, 3... 12."""


class Spectrum(NamedTuple):
    partials: tuple[float, ...]
    """Frequency ratios to the note's own pitch, rising."""
    weights: tuple[float, ...] | None = None
    """How much each partial matters; None keeps the model's weights."""


def _with_octave(octave: float) -> Spectrum:
    """Return the harmonic series with each octave, a ratio of 2, made a ratio of `octave`.

    With 2.1, partials 1, 2 and 4 lie at 1, 2.1 and 4.41, and the others in proportion.
    """
    return Spectrum(tuple(octave ** log2(number) for number in _HARMONICS))


SPECTRA = {
    "harmonic": Spectrum(_HARMONICS),
    # The odd harmonics alone, much as in a clarinet.
    "odd": Spectrum(partials=(1, 3, 5, 7, 9, 11, 13), weights=(0.5, 0.9, 0.8, 0.6, 0.4, 0.2, 0.1)),
    "stretched": _with_octave(2.1),
    "compressed": _with_octave(1.9),
    # The modes of a uniform bar with free ends, as in a glockenspiel.
    "bar": Spectrum(
        partials=(1, 2.7565, 5.4039, 8.933, 13.3443, 18.6379),
        weights=(0.8, 0.9, 0.7, 0.5, 0.3, 0.1),
    ),
    # A tuned church bell: hum, prime, tierce, quint, nominal, and three partials above.
    "bell": Spectrum(
        partials=(0.5, 1, 1.2, 1.5, 2, 2.5, 3, 4), weights=(0.5, 0.7, 0.8, 0.3, 0.9, 0.3, 0.6, 0.4)
    ),
    # Octaves alone, as in a Shepard tone, weighted most at the note's own pitch.
    "shepard": Spectrum(
        partials=(0.125, 0.25, 0.5, 1, 2, 4, 8), weights=(0.1, 0.4, 0.8, 1, 0.8, 0.4, 0.1)
    ),
}


def with_spectrum(
    model: FlowModel, partials: Sequence[float], weights: Sequence[float] | None = None
) -> FlowModel:
    """Return the model with other partials.

    If no weights are given, the partials take the model's weights in order. Any partials beyond
    the model's number all take its last weight.
    """
    if weights is None:
        last = len(model.weights) - 1
        weights = [model.weights[min(index, last)] for index in range(len(partials))]
    return replace(model, partials=tuple(partials), weights=tuple(weights))


def amplitudes(model: FlowModel) -> tuple[float, ...]:
    """Return how loud to play each partial. The amplitudes sum to 1.

    Weights say how much a partial matters, not how loud it is: played as amplitudes, the default
    weights would bury the fundamental. So loudness falls as 1, 1/2, 1/3... on each side of the
    partial nearest the note's own pitch, and is only shaded by the square root of the weight.
    """
    distances = [abs(log2(ratio)) for ratio in model.partials]
    fundamental = distances.index(min(distances))
    levels = [
        sqrt(weight) / (1 + abs(index - fundamental)) for index, weight in enumerate(model.weights)
    ]
    return tuple(level / sum(levels) for level in levels)
