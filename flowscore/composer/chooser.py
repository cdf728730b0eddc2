"""A style, a temperature and a take: all that it takes to make a choice."""

from __future__ import annotations

import numpy as np

from flowscore.composer import preferences
from flowscore.music.draft import Draft
from flowscore.music.gamut import Bools, Floats
from flowscore.style.choices import Chance, Choice, draw, log_softmax
from flowscore.style.model import Models

_COOLEST = 0.35
"""Sharper than this, the style would drown out what the user asked for."""


class Chooser:
    def __init__(self, draft: Draft, models: Models) -> None:
        self.models = models
        self.random = np.random.default_rng(abs(draft.take) if draft.temperature else 0)
        """At temperature 0 it is the same in every take, and serves only to explore."""
        self.chance: Chance = self.random if draft.temperature else None
        self.sharpness = 1 / max(draft.temperature, _COOLEST)

    def tempered(self, log_odds: Floats, sharpness: float = 1.0) -> Floats:
        """Log probabilities at the take's temperature, with the style's rarest choices rarer still."""
        sharp = log_odds * (sharpness * self.sharpness)
        rarity = sharp.max(axis=-1, keepdims=True) - preferences.RARE - sharp
        return log_softmax(sharp - np.maximum(rarity, 0) * min(self.sharpness, 1) ** 2)

    def of_form(self, choice: Choice, allowed: Bools | None = None) -> int:
        """`allowed` narrows the options, unless it would leave none."""
        if allowed is not None and (allowed & choice.allowed).any():
            choice = choice._replace(allowed=allowed & choice.allowed)
        odds = self.tempered(self.models.form.log_odds(choice), preferences.FORM_SHARPNESS)
        return draw(odds, self.chance)
