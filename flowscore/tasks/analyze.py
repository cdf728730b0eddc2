"""Analyses a melody: its key, each note's flow, and the notes that other tones would improve.

A tone is a pitch counted in steps of the tuning. Its flow, Φ, measures how well its harmonics carry
on those of the tones before it. A tone's merit is its log probability in the style plus a multiple
of log Φ, and its gain is the merit that it has over the note as written.

The melody is read as a draft, in which a slot is a note with a settled rhythm and a gap is time
with none. It must have no gaps, and a pitch in every slot. Its `Sketch` adds the keys, the phrases
and the style's models, by which tones are scored.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flowscore.composer.assemble import assemble
from flowscore.composer.fill import composer_for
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

_MOST_WEAK_NOTES = 3
_MOST_BETTER_TONES = 3
_SHORTLIST = 10
"""How many notes are examined together with the note after them, which is slow."""
_FLOW_WEIGHT = 2.0
"""The weight of log Φ in a tone's merit."""
_TINY = 1e-300
"""Added to a probability so that its logarithm is finite."""
_OCTAVE = 12
_WIDE_LEAP_PENALTY = 6
"""Taken from the score of a leap wider than an octave."""


@dataclass(frozen=True)
class WeakNote:
    """A note that could be improved, with its index in the melody."""

    index: int
    note: Note
    better: tuple[Candidate, ...]
    """Tones with more flow that also suit the notes on both sides, best first."""


@dataclass(frozen=True)
class Analysis:
    """A melody whose notes carry their flow and reasons, and its weakest notes."""

    melody: Piece
    weakest: tuple[WeakNote, ...]
    """Up to three, the one with the most to gain first."""


class _Gain(NamedTuple):
    """The most that another tone gains at a note, and all the tones that gain there, best first."""

    best: float
    note: int
    tones: Ints


def analyze(
    source: ScoreSource | Piece,
    *,
    part: str | int | None = None,
    spec: Spec | None = None,
    tune: str | int | None = None,
) -> Analysis:
    """Find a melody's key, the flow of each note, and its weakest notes.

    `source` is typed tones, a score's file, a music21 stream or a piece. `part` and `tune` choose
    within a score, as for `complete`. `spec` gives the style, and rules that better tones must
    keep.

    >>> analysis = analyze("C4 E4 G4 F4 D4 B3 C4")
    >>> analysis.melody.key.name
    'C major'
    >>> len(analysis.melody.notes)
    7
    """
    draft = draft_from(source, part, spec, tune)
    if draft.gaps or not draft.slots or not all(slot.pitch for slot in draft.slots):
        raise InputError(
            "there are open notes here" if draft.slots or draft.gaps else "there are no notes here",
            'Give a melody with a pitch for every note, such as "E4 D4 C4".',
            Place(draft.source) if draft.source else None,
        )
    method = composer_for(draft)
    sketch = next(method.sketches())
    tones = np.array(list(sketch.given.values()))
    melody = assemble(sketch, tones, method.gives_reasons)
    weakest = []
    for _, index, better in sorted(_gains(sketch, tones), key=lambda gain: -gain.best):
        allowed = [candidate for candidate in weigh(sketch, index, better) if not candidate.broken]
        if allowed:
            weakest.append(
                WeakNote(index, melody.notes[index], tuple(allowed[:_MOST_BETTER_TONES]))
            )
        if len(weakest) == _MOST_WEAK_NOTES:
            break
    return Analysis(melody, tuple(weakest))


def _gains(sketch: Sketch, tones: Ints) -> Iterator[_Gain]:
    """Yield what is to be gained at each weak note of the melody `tones`.

    Notes are shortlisted by their gain alone. The effect on the following note is then added.
    """
    # A prediction is [note, tone]: the tones within an octave of the note before, and then those
    # that are asked about. Here that is one tone, the note as written.
    as_written = tones[:, None]
    predictions = predict(sketch.models, sketch.heard_facts, sketch.draft.model, tones, as_written)
    # For each note: the gain of each option, the note's index, and the options.
    notes = [
        (_gain_alone(prediction, row), int(note), prediction.tones[row])
        for prediction in predictions
        for row, note in enumerate(prediction.notes)
    ]
    notes.sort(key=lambda entry: -entry[0].max())
    for gain, note, options in notes[:_SHORTLIST]:
        if note + 1 < len(tones):
            next_log_probs = _log_probs_of_next(sketch, tones, note, options)
            # The last option is the note as written.
            gain = gain + next_log_probs - next_log_probs[-1]
        gaining = np.argsort(-gain)[: (gain > 0).sum()]
        if len(gaining):
            yield _Gain(float(gain.max()), note, options[gaining])


def _gain_alone(prediction: Prediction, row: int) -> Floats:
    """Return the gain of each tone at one note of a prediction, ignoring the notes after it.

    The last tone is the note as written. A tone with no more flow than that gets -inf, and so does
    a unison or an octave of the previous note, since those always flow well.
    """
    flows = np.maximum(prediction.flows[row], LEAST_FLOW)
    merit = np.log(prediction.probabilities[row] + _TINY) + _FLOW_WEIGHT * np.log(flows)
    steps = prediction.tones[row] - prediction.context.previous[0, row]  # Of the only melody, 0.
    octave = prediction.near // 2  # `near` counts the tones from an octave down to an octave up.
    changes_pitch_class = steps % octave != 0
    return np.where(changes_pitch_class & (flows > flows[-1]), merit - merit[-1], -np.inf)


def _log_probs_of_next(sketch: Sketch, tones: Ints, note: int, options: Ints) -> Floats:
    """Return the log probability of the note after `note`, for each option put in `note`'s place.

    Flow is left out. The following note competes with the tones within an octave of itself.
    """
    melodies = np.tile(tones, (len(options), 1))
    melodies[:, note] = options
    octave = sketch.heard_facts.gamut.octave
    # The shape is [1, 1, tone], and the written tone is in the middle, at index `octave`.
    following = tones[note + 1] + np.arange(-octave, octave + 1)[None, None]
    flows = np.ones((len(options), *following.shape[1:]))
    context = Context(Window(sketch.heard_facts, np.array([note + 1])), melodies, following, flows)
    # Votes are the pull of earlier notes towards repeating their tone or their move.
    # The scores are [option, note, tone], with one note.
    scores = sketch.models.pitch.score_without_plan(context, votes_of(context))
    is_wide = np.abs(context.interval) > _OCTAVE
    log_probs: Floats = log_softmax(scores - _WIDE_LEAP_PENALTY * is_wide)[:, 0, octave]
    return log_probs
