"""A style, a temperature and a take: all that it takes to make a choice."""

from __future__ import annotations

import numpy as np

from flowscore.composer import preferences
from flowscore.flow.arrays import Bools, Floats
from flowscore.music.draft import Draft
from flowscore.style.choices import Choice, draw
from flowscore.style.model import Models

_COLD = 0.55
"""The temperature at which 0 draws. The likeliest choice at every turn makes a tune of one note."""


class Sampler:
    def __init__(self, draft: Draft, models: Models) -> None:
        self.models = models
        self.random = np.random.default_rng(abs(draft.take) if draft.temperature else 0)
        self.is_cold = not draft.temperature
        """Then every take draws alike, and a short gap gets the likeliest notes."""
        temperature = max(draft.temperature, _COLD + (1 - _COLD) * draft.temperature)
        self._polish = preferences.POLISH.get(str(draft.style), 1)
        self.sharpness = self._polish / temperature

    def power(self, usual: float, is_planned: bool) -> float:
        """For `sharpened`. A short gap's context leaves little choice, so its takes would be
        alike if anything but the temperature sharpened them."""
        return usual if is_planned or self.is_cold else 1 / self._polish

    def sharpened(self, scores: Floats, power: float, rare: float | None = None) -> Floats:
        """Scores at the take's temperature, with the style's rarest choices made rarer still."""
        sharp = scores * (power * self.sharpness)
        rarity = sharp.max(axis=-1, keepdims=True) - (rare or preferences.RARE) - sharp
        sharper: Floats = sharp - np.maximum(rarity, 0) * min(self.sharpness, 1) ** 2
        return sharper

    def of_form(self, choice: Choice, allowed: Bools | None = None, power: float = 1) -> int:
        """`allowed` narrows the options, unless it would leave none."""
        if allowed is not None and (allowed & choice.allowed).any():
            choice = choice._replace(allowed=allowed & choice.allowed)
        odds = self.sharpened(self.models.form.log_probs(choice), power)
        return draw(odds, self.random)
