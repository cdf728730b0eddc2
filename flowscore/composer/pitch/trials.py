"""Chooses among rival rhythms for a short gap, by trying a search for pitches in each.

A *short gap* is open time among the user's own notes. Each rival is a *draft*, a piece still to be
finished, that has one rhythm there but no pitches for it. A *tone* is a step of the tuning.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flowscore.composer.constraints.failures import SearchError
from flowscore.composer.pitch.scoring import Scoring
from flowscore.composer.pitch.search import Search
from flowscore.composer.sampler import Sampler
from flowscore.composer.sketch import Sketch
from flowscore.music.draft import Draft
from flowscore.music.plan import Plan
from flowscore.style.choices import draw, log_softmax

_SEARCH_WIDTH = 48

_Note = tuple[int, int]
"""An onset and a tone, by which notes are compared across rhythms."""


class _Trial(NamedTuple):
    """What a search for pitches found in one rhythm."""

    log_weight: float
    """The log of the summed weights of all the melodies found."""
    melody: list[_Note]
    """The new notes of the melody that agrees most with the others."""
    note_probs: dict[_Note, float]
    """The probability of each note, over all its melodies."""


_FAILED = _Trial(-np.inf, [], {})


def best_rhythm(
    plan: Plan, sampler: Sampler, drafts: Sequence[Draft], log_probs: Sequence[float]
) -> int:
    """Return the index of one of `drafts`, which have the rhythms with these log probabilities.

    A rhythm gains by how well its pitches keep the rules, suit the other parts and lead on. At
    temperature 0, the choice is the one with the most notes in common with all the others.
    """
    # Each draft has only the one gap filled, so the form's repeats cannot be applied to it.
    formless = Plan(plan.phrases)
    trials = [_try_pitches(Sketch(draft, formless, sampler.models), sampler) for draft in drafts]
    scores = np.array(log_probs) + [trial.log_weight for trial in trials]
    if not sampler.is_cold or not np.isfinite(scores).any():
        return draw(scores, sampler.rng)
    probs = np.exp(log_softmax(scores)).tolist()
    return int(np.argmax([_expected_overlap(trial.melody, trials, probs) for trial in trials]))


def _try_pitches(sketch: Sketch, sampler: Sampler) -> _Trial:
    try:
        problem = sketch.problem()
        search = Search(Scoring(problem, sketch.facts, sampler), width=_SEARCH_WIDTH)
    except SearchError:
        return _FAILED
    free = list(filter(problem.is_free, range(problem.size)))
    if not (free and search.run()):
        return _FAILED
    onsets = sketch.facts.onset[free].tolist()
    melodies = [list(zip(onsets, row, strict=True)) for row in search.melodies[:, free].tolist()]
    probs = np.exp(log_softmax(search.log_weights)).tolist()
    note_probs: dict[_Note, float] = {}
    for melody, prob in zip(melodies, probs, strict=True):
        for note in dict.fromkeys(melody):
            note_probs[note] = note_probs.get(note, 0) + prob
    log_weight = float(np.logaddexp.reduce(search.log_weights))
    return _Trial(log_weight, melodies[search.consensus()], note_probs)


def _expected_overlap(
    melody: list[_Note], trials: Sequence[_Trial], probs: Sequence[float]
) -> float:
    """Return a melody's mean Dice coefficient with the trials, which have these probabilities."""
    overlaps = []
    for trial, prob in zip(trials, probs, strict=True):
        shared = sum(trial.note_probs.get(note, 0) for note in melody)
        overlaps.append(prob * 2 * shared / max(1, len(melody) + len(trial.melody)))
    return sum(overlaps)
