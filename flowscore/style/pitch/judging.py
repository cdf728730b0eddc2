"""What a style, as fitted, makes of the tones that could stand at the notes of one melody."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from flowscore.flow.fates import LineFates, line_fates
from flowscore.flow.model import FlowModel
from flowscore.music.gamut import Floats, Ints
from flowscore.style.choices import log_softmax
from flowscore.style.model import Models
from flowscore.style.pitch.context import Context
from flowscore.style.pitch.facts import NoteFacts
from flowscore.style.pitch.motif import votes_of
from flowscore.style.pitch.window import MEMORY, Window

_WIDE_DECAY = 0.8
"""Past the octave, each further tone is this much less likely."""


class Verdict:
    """On some notes. Arrays are [note, tone], with the tones within an octave of the note before
    in the first `near` columns, and the tones that were asked about after them."""

    def __init__(self, models: Models, context: Context, fates: LineFates) -> None:
        self.models, self.context, self.fates = models, context, fates
        self.notes, self.tones, self.flows = context.notes, context.candidates[0], context.flows[0]
        self.near = 2 * context.facts.gamut.octave + 1
        self.votes = votes_of(context)
        self._scores = models.pitch.listen(context, self.votes)[0]

    @cached_property
    def probabilities(self) -> Floats:
        """They add up to 1 over all tones: leaps past the octave share what the style counted."""
        reach, wide = self.near // 2, self.models.wide_leap_share
        near = np.exp(log_softmax(self._scores[:, : self.near]))
        steps = self.tones - self.context.previous[0]
        inside = np.take_along_axis(near, np.clip(steps + reach, 0, 2 * reach), axis=1)
        beyond = (1 - _WIDE_DECAY) / 2 * _WIDE_DECAY ** np.maximum(np.abs(steps) - reach - 1, 0)
        chances: Floats = np.where(np.abs(steps) <= reach, (1 - wide) * inside, wide * beyond)
        return chances

    @cached_property
    def favour(self) -> dict[str, Floats]:
        """How much more each term likes a tone than it likes the style's usual choice."""
        chances = self.probabilities[:, : self.near]
        scores = self.context.scores.items()
        terms = {name: np.broadcast_to(term, (1, *self.tones.shape))[0] for name, term in scores}
        return {
            name: term - (term[:, : self.near] * chances).sum(axis=1, keepdims=True)
            for name, term in terms.items()
        }


def judge(
    models: Models, facts: NoteFacts, model: FlowModel, tones: Ints, asked: Ints, first: int = 1
) -> Iterator[Verdict]:
    """Row i of `asked` holds the tones to ask about at note i. Verdicts start at `first`."""
    reach = facts.gamut.octave
    around = np.roll(tones, 1)[: len(asked), None] + np.arange(-reach, reach + 1)
    candidates = np.hstack([around, asked])
    fates = line_fates(tones[: len(asked)].tolist(), candidates, model)
    for start in range(first, len(asked), MEMORY):
        notes = np.arange(start, min(start + MEMORY, len(asked)))
        flows = fates.flows[None, notes]
        context = Context(Window(facts, notes), tones[None], candidates[None, notes], flows)
        yield Verdict(models, context, fates)
