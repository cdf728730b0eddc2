"""Picks the *palette*: the tones that the search for pitches chooses among.

A *tone* is a step of the tuning, and a *note* is an index into the melody. The palette holds the
tones in and just around the melody's planned *register*, its lowest to its highest pitch, since
scoring every tone that the rules allow would be slow.

Only the standard tuning has keys. Any other gets a scale from the partials of its sound, as section
6 of Anderson's paper on melodic consonance proposes: the degrees whose partials best meet those of
the *home* tone, which stands for the tonic.
"""

from __future__ import annotations

from itertools import permutations
from math import log2

import numpy as np

from flowscore.composer.constraints.problem import Problem
from flowscore.flow.arrays import Ints
from flowscore.flow.model import FlowModel
from flowscore.flow.tuning import MIDDLE_C
from flowscore.music.gamut import distinct
from flowscore.style.pitch.facts import NoteFacts

_MARGIN, _MARGIN_UNPLANNED = 2, 4
"""Semitones beyond the register: if all the notes are in planned phrases, and otherwise."""
_OUT_OF_SCALE_DISTANCE = 6
"""A tone outside the scale counts as lying this many semitones further from the register."""
_SPARE_TONES = 4
"""`no-repeat N` wants N notes in a row to differ, and gets this many tones more to choose from."""
_MOST_DEGREES, _FEWEST_DEGREES = 7, 5
_LEAST_STEP = 0.85
"""Semitones between two degrees of a scale."""
_MAJOR_SCALE = (0, 7, 5, 4, 9, 2, 11)
"""Semitones above the tonic, with the most important degrees first."""


def home_tone(problem: Problem, facts: NoteFacts) -> int:
    """Return the melody's first tone if it is given, or else the tonic from middle C up."""
    return problem.given.get(0, facts.gamut.tuning.nearest(MIDDLE_C + int(facts.tonic[0])))


def palette_of(problem: Problem, facts: NoteFacts, notes: Ints) -> Ints:
    """Return the tones of these notes' register, widened until each has one that it may take."""
    tones = problem.tones
    plan = facts.plan
    pitches = facts.gamut.pitches(tones)
    margin = _MARGIN if plan.is_planned[notes].all() else _MARGIN_UNPLANNED
    low = plan.low[notes].min() - margin
    high = plan.high[notes].max() + margin
    in_scale = np.ones(len(tones), np.bool_)
    if not facts.gamut.is_standard:
        size = facts.gamut.tuning.size
        degrees = _scale_on(home_tone(problem, facts), problem.scope.draft.model)
        in_scale = np.isin(tones % size, np.array([*degrees, *problem.given.values()]) % size)

    # [note, tone]: whether the rules leave a tone open to a note.
    domains = problem.domains[np.array(problem.original)[notes]]
    is_usable = domains.any(axis=0)
    distance = np.abs(pitches - np.clip(pitches, low, high)) + _OUT_OF_SCALE_DISTANCE * ~in_scale
    # Each note's nearest allowed tone, as an index into `tones`.
    needed = distinct(np.where(domains, distance, np.inf).argmin(axis=1))
    low = min(low, pitches[needed[0]])
    high = max(high, pitches[needed[-1]])
    in_palette = in_scale & (pitches >= low) & (pitches <= high) & is_usable
    in_palette[needed] = True

    # `no-repeat` may need more tones than the register has.
    span = max(rules.no_repeat or 0 for rules, _ in problem.scope.rule_spans)
    if span > in_palette.sum():
        nearest_first = np.argsort(distance, kind="stable")
        usable = nearest_first[is_usable[nearest_first]]
        in_palette[usable[: span + _SPARE_TONES]] = True
    palette: Ints = tones[in_palette]
    return palette


def _scale_on(home: int, model: FlowModel) -> list[int]:
    """Return a tone for each degree of a scale on `home`, about a semitone apart at least.

    If the spectrum gives too few degrees, those of the major scale make up the number.
    """
    tuning = model.tuning
    consonance = _consonance_with(home, model)
    major = [tuning.nearest(tuning.pitch(home) + step) % tuning.size for step in _MAJOR_SCALE]

    def rank(degree: int) -> tuple[float, int]:
        # An interval and its inversion always tie, so nearness to the major scale decides.
        return -round(consonance[degree], 9), min(abs(degree - other) for other in major)

    candidates = [home, *sorted(consonance, key=rank)]
    if len(consonance) < _FEWEST_DEGREES:
        candidates += major
    scale: list[int] = []
    for tone in candidates:
        taken = np.array([tuning.pitch(other) for other in scale])
        apart = (taken - tuning.pitch(tone)) % tuning.period
        if (np.minimum(apart, tuning.period - apart) > _LEAST_STEP).all():
            scale.append(tone)
    return scale[:_MOST_DEGREES]


def _consonance_with(home: int, model: FlowModel) -> dict[int, float]:
    """Return, for each degree that has partials in common with `home`, their summed weight."""
    tuning = model.tuning
    consonance: dict[int, float] = {}
    partials = zip(model.partials, model.weights, strict=True)
    for (ratio, weight), (other_ratio, other_weight) in permutations(partials, 2):
        pitch = tuning.pitch(home) + 12 * log2(ratio / other_ratio)
        tone = tuning.nearest(pitch)
        if abs(tuning.pitch(tone) - pitch) < model.tolerance:
            degree = tone % tuning.size
            consonance[degree] = consonance.get(degree, 0) + weight * other_weight
    return consonance
