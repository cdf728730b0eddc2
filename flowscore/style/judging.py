"""What a style, as fitted, makes of the tones that could stand at the notes of one melody."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from flowscore.flow.model import FlowModel
from flowscore.flow.sequence import candidate_flows, strong_lines
from flowscore.style.context import MEMORY, Context
from flowscore.style.gamut import Floats, Ints
from flowscore.style.model import Scorer, log_softmax
from flowscore.style.motif import votes_of
from flowscore.style.setting import Setting

_WIDE_DECAY = 0.8
"""Past the octave, each further tone is this much less likely."""


class Verdict:
    """On some notes. Arrays are [note, tone], with the tones within an octave of the note before
    in the first `near` columns, and the tones that were asked about after them."""

    def __init__(self, scorer: Scorer, context: Context, strong: Ints) -> None:
        self.scorer, self.context = scorer, context
        self.notes, self.tones, self.flows = context.notes, context.candidates[0], context.flows[0]
        self.strong = strong
        """How many strong lines each of the tones asked about carries on."""
        self.near = 2 * context.setting.gamut.octave + 1
        self.votes = votes_of(context)
        self.terms = {name: term[0] for name, term in scorer.terms(context, self.votes).items()}

    @cached_property
    def probabilities(self) -> Floats:
        """They add up to 1 over all tones: leaps past the octave share what the style counted."""
        reach, wide = self.near // 2, self.scorer.wide_leap_share
        near = np.exp(log_softmax(np.add.reduce(list(self.terms.values()))[:, : self.near]))
        steps = self.tones - self.context.previous[0]
        inside = np.take_along_axis(near, np.clip(steps + reach, 0, 2 * reach), axis=1)
        beyond = (1 - _WIDE_DECAY) / 2 * _WIDE_DECAY ** np.maximum(np.abs(steps) - reach - 1, 0)
        chances: Floats = np.where(np.abs(steps) <= reach, (1 - wide) * inside, wide * beyond)
        return chances

    @cached_property
    def favour(self) -> dict[str, Floats]:
        """How much more each term likes a tone than it likes the style's usual choice."""
        chances = self.probabilities[:, : self.near]
        return {
            name: term - (term[:, : self.near] * chances).sum(axis=1, keepdims=True)
            for name, term in self.terms.items()
        }


def judge(
    scorer: Scorer, setting: Setting, model: FlowModel, tones: Ints, asked: Ints, first: int = 1
) -> Iterator[Verdict]:
    """Row i of `asked` holds the tones to ask about at note i. Verdicts start at `first`."""
    reach = setting.gamut.octave
    around = np.roll(tones, 1)[: len(asked), None] + np.arange(-reach, reach + 1)
    candidates = np.hstack([around, asked])
    heard = tones[: len(asked)].tolist()
    flows, strong = candidate_flows(heard, candidates, model), strong_lines(heard, asked, model)
    for start in range(first, len(asked), MEMORY):
        notes = np.arange(start, min(start + MEMORY, len(asked)))
        context = Context(setting, tones[None], notes, candidates[None, notes], flows[None, notes])
        yield Verdict(scorer, context, strong[notes])
