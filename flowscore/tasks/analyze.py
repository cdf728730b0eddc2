"""A melody's key and flow, and the notes that another tone would serve better."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flowscore.composer.assemble import assemble
from flowscore.composer.fill import method_for
from flowscore.composer.sketch import Sketch
from flowscore.errors import InputError, Place
from flowscore.flow.arrays import Floats, Ints
from flowscore.formats.source import ScoreSource
from flowscore.language.spec import Spec
from flowscore.music.piece import Note, Piece
from flowscore.style.choices import log_softmax
from flowscore.style.pitch.context import Context
from flowscore.style.pitch.motif import votes_of
from flowscore.style.pitch.prediction import Prediction, predict
from flowscore.style.pitch.terms import LEAST_FLOW
from flowscore.style.pitch.window import Window
from flowscore.tasks.sources import draft_from
from flowscore.tasks.suggest import Candidate, weigh

_WEAKEST = 3
_BETTER = 3
_LOOKED_AT = 10
_FLOW_POWER = 2.0
"""How much a tone's Φ counts beside its odds in the style."""


@dataclass(frozen=True)
class WeakNote:
    index: int
    note: Note
    better: tuple[Candidate, ...]
    """Tones with more flow that also suit the notes on both sides, best first."""


@dataclass(frozen=True)
class Analysis:
    melody: Piece
    weakest: tuple[WeakNote, ...]
    """Up to three, the one with the most to gain first."""


def analyze(
    source: ScoreSource | Piece,
    *,
    part: str | int | None = None,
    spec: Spec | None = None,
    tune: str | int | None = None,
) -> Analysis:
    """Analyse typed tones, a score's file, a music21 stream or a melody."""
    draft = draft_from(source, part, spec, tune)
    if draft.gaps or not draft.slots or not all(slot.pitch for slot in draft.slots):
        raise InputError(
            "there are open notes here" if draft.slots or draft.gaps else "there are no notes here",
            'Give a melody with a pitch for every note, such as "E4 D4 C4".',
            Place(draft.source) if draft.source else None,
        )
    method = method_for(draft)
    sketch = next(method.sketches())
    tones = np.array(list(sketch.given.values()))
    melody = assemble(sketch, tones, method.gives_reasons)
    weakest = []
    for _, index, better in sorted(_gains(sketch, tones), key=lambda gain: -gain[0]):
        allowed = [candidate for candidate in weigh(sketch, index, better) if not candidate.broken]
        if allowed:
            weakest.append(WeakNote(index, melody.notes[index], tuple(allowed[:_BETTER])))
        if len(weakest) == _WEAKEST:
            break
    return Analysis(melody, tuple(weakest))


def _gains(sketch: Sketch, tones: Ints) -> Iterator[tuple[float, int, Ints]]:
    """For the least convincing notes: the most that a change gains, and the tones that gain."""
    doubts = [
        (_gain_alone(prediction, row), int(note), prediction.tones[row])
        for prediction in predict(
            sketch.models, sketch.heard_facts, sketch.draft.model, tones, tones[:, None]
        )
        for row, note in enumerate(prediction.notes)
    ]
    for gain, note, options in sorted(doubts, key=lambda doubt: -doubt[0].max())[:_LOOKED_AT]:
        if note + 1 < len(tones):
            onward = _odds_of_next(sketch, tones, note, options)
            gain = gain + onward - onward[-1]
        order = np.argsort(-gain)[: (gain > 0).sum()]
        if len(order):
            yield float(gain.max()), note, options[order]


def _gain_alone(prediction: Prediction, row: int) -> Floats:
    """The last column is the note as written. Unisons and octaves flow by default, so are out."""
    flows = np.maximum(prediction.flows[row], LEAST_FLOW)
    merit = np.log(prediction.probabilities[row] + 1e-300) + _FLOW_POWER * np.log(flows)
    apart = (prediction.tones[row] - prediction.context.previous[0, row]) % (
        prediction.near // 2
    ) != 0
    return np.where(apart & (flows > flows[-1]), merit - merit[-1], -np.inf)


def _odds_of_next(sketch: Sketch, tones: Ints, note: int, options: Ints) -> Floats:
    """The log odds of the following note after each option, flow aside."""
    melodies = np.tile(tones, (len(options), 1))
    melodies[:, note] = options
    reach = sketch.heard_facts.gamut.octave
    following = tones[note + 1] + np.arange(-reach, reach + 1)[None, None]
    flows = np.ones((len(options), *following.shape[1:]))
    context = Context(Window(sketch.heard_facts, np.array([note + 1])), melodies, following, flows)
    scores = sketch.models.pitch.listen(context, votes_of(context))
    odds: Floats = log_softmax(scores - 6 * (np.abs(context.interval) > 12))[:, 0, reach]
    return odds
