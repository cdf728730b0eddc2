"""The tones that a search chooses among.

A tuning with no keys gets a scale from its spectrum, as section 6 of Anderson's paper proposes:
the degrees whose partials best meet those of the home tone.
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

_DEGREES, _FEWEST_DEGREES = 7, 5
_SPARE_TONES = 4
_MAJOR_SCALE = (0, 7, 5, 4, 9, 2, 11)
_MARGIN, _MARGIN_UNPLANNED = 2, 4
"""Semitones beyond the register."""


def home_tone(problem: Problem, facts: NoteFacts) -> int:
    return problem.given.get(0, facts.gamut.tuning.nearest(MIDDLE_C + int(facts.tonic[0])))


def palette_of(problem: Problem, facts: NoteFacts, notes: Ints) -> Ints:
    """The register's tones at some notes, widened until each has one that it may take."""
    tones, plan = problem.tones, facts.plan
    pitches, size = facts.gamut.pitches(tones), facts.gamut.tuning.size
    margin = _MARGIN if plan.is_planned[notes].all() else _MARGIN_UNPLANNED
    low, high = plan.low[notes].min() - margin, plan.high[notes].max() + margin
    in_scale = np.ones(len(tones), np.bool_)
    if not facts.gamut.is_standard:
        degrees = _scale_on(home_tone(problem, facts), problem.scope.draft.model)
        in_scale = np.isin(tones % size, np.array([*degrees, *problem.given.values()]) % size)
    domains = problem.domains[np.array(problem.original)[notes]]
    distance = np.abs(pitches - np.clip(pitches, low, high)) + 6 * ~in_scale
    needed = distinct(np.where(domains, distance, np.inf).argmin(axis=1))
    low, high = min(low, pitches[needed[0]]), max(high, pitches[needed[-1]])
    likely = in_scale & (pitches >= low) & (pitches <= high) & domains.any(axis=0)
    likely[needed] = True
    # `no-repeat` may need more tones than the register has.
    span = max(rules.no_repeat or 0 for rules, _ in problem.scope.ruled)
    if span > likely.sum():
        nearest = np.argsort(distance, kind="stable")
        likely[nearest[domains.any(axis=0)[nearest]][: span + _SPARE_TONES]] = True
    palette: Ints = tones[likely]
    return palette


def _scale_on(home: int, model: FlowModel) -> list[int]:
    """Its degrees lie about a semitone apart at least. The major scale ekes out a poor spectrum."""
    tuning = model.tuning
    merit: dict[int, float] = {}
    partials = zip(model.partials, model.weights, strict=True)
    for (ratio, weight), (other, other_weight) in permutations(partials, 2):
        pitch = tuning.pitch(home) + 12 * log2(ratio / other)
        tone = tuning.nearest(pitch)
        if abs(tuning.pitch(tone) - pitch) < model.tolerance:
            merit[tone % tuning.size] = merit.get(tone % tuning.size, 0) + weight * other_weight
    major = [tuning.nearest(tuning.pitch(home) + step) % tuning.size for step in _MAJOR_SCALE]
    # An interval and its inversion are always equally good.
    ranked = [
        home,
        *sorted(
            merit,
            key=lambda degree: (-round(merit[degree], 9), min(abs(degree - n) for n in major)),
        ),
    ]
    if len(merit) < _FEWEST_DEGREES:
        ranked += major
    scale: list[int] = []
    for tone in ranked:
        apart = (
            np.array([tuning.pitch(other) for other in scale]) - tuning.pitch(tone)
        ) % tuning.period
        if (np.minimum(apart, tuning.period - apart) > 0.85).all():
            scale.append(tone)
    return scale[:_DEGREES]
