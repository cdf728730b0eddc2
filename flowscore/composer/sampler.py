"""Makes a take's random choices from a style's probabilities, at the draft's temperature.

A *draft* is a piece still to be finished. A *take* is one numbered attempt at it, and its number
seeds the random generator. To *sharpen* log probabilities is to multiply them, so that the likely
choices grow likelier. The lower the temperature, the more they are sharpened. A *short gap* is open
time so closely surrounded by the user's own notes that its phrase gets no plan.
"""

from __future__ import annotations

import numpy as np

from flowscore.composer import preferences
from flowscore.flow.arrays import Bools, Floats
from flowscore.music.draft import Draft
from flowscore.style.choices import Choice, draw
from flowscore.style.model import Models

_LOWEST_TEMPERATURE = 0.55
"""What `temperature 0` is taken as. The likeliest choice at every turn makes a tune of one note."""


class Sampler:
    """A style's models, with the random generator and the sharpness of one take."""

    def __init__(self, draft: Draft, models: Models) -> None:
        self.models = models
        self.is_cold = draft.temperature == 0
        """At temperature 0, every take draws alike, and a short gap gets the likeliest notes."""
        self.rng = np.random.default_rng(0 if self.is_cold else abs(draft.take))
        rescaled = _LOWEST_TEMPERATURE + (1 - _LOWEST_TEMPERATURE) * draft.temperature
        temperature = max(draft.temperature, rescaled)
        self._style_sharpness = preferences.STYLE_SHARPNESS.get(str(draft.style), 1)
        self.sharpness = self._style_sharpness / temperature

    def power(self, usual: float, is_planned: bool) -> float:
        """Return the power to pass to `sharpened`: the usual one, except in a short gap.

        Such a gap has no plan, and the notes around it leave little choice. Its takes would be
        alike if anything but the temperature sharpened them, so its power cancels the style's own
        sharpness.
        """
        return usual if is_planned or self.is_cold else 1 / self._style_sharpness

    def sharpened(self, scores: Floats, power: float, rare: float | None = None) -> Floats:
        """Sharpen log scores by `power` and by the take's sharpness. The result is unnormalized.

        Along the last axis, a score that lies more than `rare` below the best is lowered further.
        """
        sharp = scores * (power * self.sharpness)
        shortfall = sharp.max(axis=-1, keepdims=True) - (rare or preferences.RARE_THRESHOLD) - sharp
        sharper: Floats = sharp - np.maximum(shortfall, 0) * min(self.sharpness, 1) ** 2
        return sharper

    def choose(self, choice: Choice, allowed: Bools | None = None, power: float = 1) -> int:
        """Draw the index of one of a choice's options, by the style's model of form.

        `allowed` narrows the options, unless it would leave none.
        """
        if allowed is not None and (allowed & choice.allowed).any():
            choice = choice._replace(allowed=allowed & choice.allowed)
        return draw(self.sharpened(self.models.form.log_probs(choice), power), self.rng)
