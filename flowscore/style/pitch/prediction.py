"""The probability that a style gives to the tones that could stand at each note of a melody.

A tone is a numbered step of the tuning, and in the standard one a MIDI number. This is the style as
a listener: it knows the rhythm, the chords and the tones before, but no later tone, and nothing of
the composer's plan for the phrases. The pitch model scores a tone by a sum of terms, such as
contour and key, and so shares out the probability among the tones within an octave of the note
before. Wider leaps share a small remainder, which falls off with their size.

`models` are always the style's. `model` is the flow model, which follows flow lines: chains of
nearby harmonics through successive tones. A tone's flow says how well it carries them on.
"""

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
"""Past the octave, each further tone is this many times as likely as the last."""
_CENTS_PER_SEMITONE = 100
_TINY = 1e-300
"""Keeps a probability of 0 out of a log or a divisor."""


class Prediction:
    """The prediction for a run of notes in one melody. Arrays are [note, tone].

    The first `near` columns are the tones within an octave of the note before, rising. The tones
    that were asked about come after them.
    """

    def __init__(
        self, models: Models, context: Context, model: FlowModel, continuations: LineContinuations
    ) -> None:
        self.models = models
        self.context = context
        self.model = model
        self.continuations = continuations
        """What each tone does with the flow lines. It has a row for every note of the melody."""
        self.notes = context.notes
        # A context's arrays are [melody, note, tone], and here there is only one melody.
        self.tones = context.candidates[0]
        self.flows = context.flows[0]
        self._octave = context.facts.gamut.octave
        """In steps of the tuning."""
        self.near = 2 * self._octave + 1
        self.votes = votes_of(context)
        """What each earlier note would have repeated here: its tone, or its move."""
        self._scores = models.pitch.score_without_plan(context, self.votes)[0]

    @cached_property
    def probabilities(self) -> Floats:
        """Each tone's probability. Those of all tones, however far off, would add up to 1."""
        octave, wide_share = self._octave, self.models.wide_leap_share
        leaps = self.tones - self.context.previous[0]
        among_near = np.exp(log_softmax(self._scores[:, : self.near]))
        if_near = np.take_along_axis(among_near, np.clip(leaps + octave, 0, 2 * octave), axis=1)
        # Wide leaps form a geometric series, halved between leaps up and leaps down.
        if_wide = (1 - _WIDE_DECAY) / 2 * _WIDE_DECAY ** np.maximum(np.abs(leaps) - octave - 1, 0)
        probabilities: Floats = np.where(
            np.abs(leaps) <= octave, (1 - wide_share) * if_near, wide_share * if_wide
        )
        if self.model.tuning.is_free:
            # A cent is too fine a step for a probability worth printing, so these are per semitone.
            return np.minimum(_CENTS_PER_SEMITONE * probabilities, 1)
        return probabilities

    @cached_property
    def advantages(self) -> dict[str, Floats]:
        """By term, [note, tone asked about]: the tone's score, less the mean of its rivals'.

        The rivals are the other near tones, weighted by their probabilities.
        """
        near = self.near
        # `is_rival` and `rival_weights` are [note, tone asked about, near tone].
        is_rival = self.tones[:, None, :near] != self.tones[:, near:, None]
        rival_weights = self.probabilities[:, None, :near] * is_rival + _TINY
        rival_weights /= rival_weights.sum(axis=-1, keepdims=True)
        advantages = {}
        for term, scores in self.context.scores.items():
            by_tone = np.broadcast_to(scores, (1, *self.tones.shape))[0]
            rivals_mean = (by_tone[:, None, :near] * rival_weights).sum(axis=-1)
            advantages[term] = by_tone[:, near:] - rivals_mean
        # Past the octave, a probability comes from how rare such leaps are, and not from the terms.
        is_wide = np.abs(self.tones[:, near:] - self.context.previous[0]) > self._octave
        log_probs = np.log(self.probabilities[:, near:] + _TINY)
        advantages["contour"] = np.where(is_wide, log_probs, advantages["contour"])
        return advantages


def predict(
    models: Models, facts: NoteFacts, model: FlowModel, tones: Ints, asked: Ints, first: int = 1
) -> Iterator[Prediction]:
    """Yield predictions for the melody `tones` from the note `first` on, a run of notes at a time.

    Row i of `asked` holds the tones to ask about at note i. The predictions end at its last row.
    """
    octave = facts.gamut.octave
    previous = np.roll(tones, 1)[: len(asked), None]
    candidates = np.hstack([previous + np.arange(-octave, octave + 1), asked])
    continuations = line_continuations(tones[: len(asked)].tolist(), candidates, model)
    for start in range(first, len(asked), MEMORY):
        notes = np.arange(start, min(start + MEMORY, len(asked)))
        flows = continuations.flows[None, notes]
        context = Context(Window(facts, notes), tones[None], candidates[None, notes], flows)
        yield Prediction(models, context, model, continuations)
