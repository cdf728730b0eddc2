"""What a style, as fitted, makes of the tones that could stand at the notes of one melody."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from flowscore.flow.arrays import Floats, Ints
from flowscore.flow.continuations import LineContinuations, line_continuations
from flowscore.flow.model import FlowModel
from flowscore.style.choices import log_softmax
from flowscore.style.model import Models
from flowscore.style.pitch.context import Context
from flowscore.style.pitch.facts import NoteFacts
from flowscore.style.pitch.motif import votes_of
from flowscore.style.pitch.window import MEMORY, Window

_WIDE_DECAY = 0.8
"""Past the octave, each further tone is this much less likely."""


class Prediction:
    """On some notes. Arrays are [note, tone], with the tones within an octave of the note before
    in the first `near` columns, and the tones that were asked about after them."""

    def __init__(
        self, models: Models, context: Context, model: FlowModel, continuations: LineContinuations
    ) -> None:
        self.models, self.context, self.model, self.continuations = (
            models,
            context,
            model,
            continuations,
        )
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
        # A cent is too fine a step to have odds worth printing, so these are per semitone.
        return np.minimum(100 * chances, 1) if self.model.tuning.is_free else chances

    @cached_property
    def favour(self) -> dict[str, Floats]:
        """[note, tone asked about]: how much more each term likes a tone than its rivals."""
        near = self.near
        is_rival = self.tones[:, None, :near] != self.tones[:, near:, None]
        chances = self.probabilities[:, None, :near] * is_rival + 1e-300
        chances /= chances.sum(axis=-1, keepdims=True)
        scores = self.context.scores.items()
        terms = {name: np.broadcast_to(term, (1, *self.tones.shape))[0] for name, term in scores}
        favour = {
            n: t[:, near:] - (t[:, None, :near] * chances).sum(axis=-1) for n, t in terms.items()
        }
        # Past the octave, the odds come from how rare such leaps are, and not from the terms.
        is_wide = np.abs(self.tones[:, near:] - self.context.previous[0]) > near // 2
        favour["contour"] = np.where(
            is_wide, np.log(self.probabilities[:, near:] + 1e-300), favour["contour"]
        )
        return favour


def predict(
    models: Models, facts: NoteFacts, model: FlowModel, tones: Ints, asked: Ints, first: int = 1
) -> Iterator[Prediction]:
    """Row i of `asked` holds the tones to ask about at note i. Verdicts start at `first`."""
    reach = facts.gamut.octave
    around = np.roll(tones, 1)[: len(asked), None] + np.arange(-reach, reach + 1)
    candidates = np.hstack([around, asked])
    continuations = line_continuations(tones[: len(asked)].tolist(), candidates, model)
    for start in range(first, len(asked), MEMORY):
        notes = np.arange(start, min(start + MEMORY, len(asked)))
        flows = continuations.flows[None, notes]
        context = Context(Window(facts, notes), tones[None], candidates[None, notes], flows)
        yield Prediction(models, context, model, continuations)
