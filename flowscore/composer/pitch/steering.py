"""Bends the style's probabilities for a melody's next tone by the temperature and by `flow`.

A *tone* is a step of the tuning. Its *flow*, Φ, is how well its harmonics carry on those of the
notes before, and the user's setting `flow` says how much that counts.

A low temperature and flow would both favour repeating a note, and flow also favours fifths. So the
moves are sorted into *kinds*, such as repeats and leaps, and probability is shifted only among
moves of one kind. How often each kind occurs stays as the style has it.

Arrays are [melody, candidate tone].
"""

from __future__ import annotations

import numpy as np

from flowscore.composer import preferences
from flowscore.composer.sampler import Sampler
from flowscore.flow.arrays import Floats, Ints
from flowscore.style.pitch.context import Context
from flowscore.style.pitch.terms import LEAST_FLOW

_KINDS = 5
"""A repeat is 0 and another move 1, plus 1 if it leaves the scale, plus `_LEAP` if it leaps."""
_LEAP = 2
_MAJOR_THIRD = 4
_ORDINARY_FLOW_SHARE = 0.8
"""The Φ of an ordinary tone, as a share of the best."""
_TINY = 1e-200
"""Added to probabilities, so that none has a log of minus infinity."""


def flow_power(flow: float) -> float:
    """Return the power to which Φ is raised in a tone's probability, for a value of `flow`."""
    powers = preferences.FLOW_POWERS
    return float(np.interp(flow, list(powers), list(powers.values())))


def steered(
    scores: Floats,
    context: Context,
    sizes: Ints,
    sampler: Sampler,
    power_of_flow: float,
    is_planned: bool,
) -> Floats:
    """Return log probabilities, from the style's scores for the candidates of `context`.

    `sizes` holds the semitones of each move, and `is_planned` says that the phrase has a plan.
    """
    probs = np.exp(scores - scores.max(axis=1, keepdims=True)) + _TINY
    is_move = np.sign(sizes)
    # `by_repeat` and `by_scale` hold each move's kind: the first tells only repeats from moves, and
    # the second also tells moves that leave the scale. Each melody has its own numbers for the
    # kinds, so that one count serves them all.
    by_repeat = is_move + np.arange(0, _KINDS * len(scores), _KINDS)[:, None]
    by_scale = by_repeat
    if context.facts.gamut.is_standard:
        by_scale = by_repeat + is_move * (1 - context.in_scale[0])
    if is_planned or not sampler.is_cold:
        gains = _sharpening_gains(scores, context, sampler, is_planned)
        # Sharpening may make tones outside the scale rarer, but flattening adds none.
        probs = _shifted(probs, gains, by_repeat if sampler.sharpness > 1 else by_scale)
    if power_of_flow:
        gains = power_of_flow * _log_flow_shares(context.flows[:, 0], sizes)
        probs = _shifted(probs, gains, by_scale + _LEAP * (sizes > _MAJOR_THIRD))
    log_probs: Floats = np.log(probs / probs.sum(axis=1, keepdims=True))
    return log_probs


def _sharpening_gains(
    scores: Floats, context: Context, sampler: Sampler, is_planned: bool
) -> Floats:
    """Return what the temperature adds to each score.

    A score is a sum of terms. "motif" and "return", which reward copying earlier notes, are
    sharpened half as much, or every motif would loop.
    """
    copying = (context.scores["motif"] + context.scores.get("return", 0))[:, 0]
    tempered = scores - copying / 2
    power = sampler.power(preferences.PITCH_SHARPNESS, is_planned)
    return sampler.sharpened(tempered, power) - tempered


def _log_flow_shares(flows: Floats, sizes: Ints) -> Floats:
    """Return the log of each tone's Φ, as a share of the best.

    Φ is highest for the unison and the octave, so they are given that of an ordinary tone.
    """
    is_other_class = (sizes % 12).astype(np.bool_)
    flows = np.maximum(flows * is_other_class, LEAST_FLOW)
    shares = flows / flows.max(axis=1, keepdims=True)
    return np.log(np.where(is_other_class, shares, _ORDINARY_FLOW_SHARE))


def _shifted(probs: Floats, gains: Floats, kinds: Ints) -> Floats:
    """Add its gain to the log of each probability, and rescale so each kind keeps its total."""
    # The floor on the exponent keeps a kind with very low gains from vanishing altogether, and the
    # one on the divisor covers a kind that has no members.
    shifted = probs * np.exp(np.maximum(gains - gains.max(), -150))
    flat = kinds.ravel()
    rescaling = np.bincount(flat, probs.ravel()) / (np.bincount(flat, shifted.ravel()) + 1e-300)
    result: Floats = shifted * rescaling.take(kinds) + _TINY
    return result
