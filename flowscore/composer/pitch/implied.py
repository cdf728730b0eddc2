"""Draws the triads that a melody is to imply where no chords are stated."""

from __future__ import annotations

import numpy as np

from flowscore.composer.constraints.problem import Problem
from flowscore.composer.sampler import Sampler
from flowscore.flow.arrays import Ints
from flowscore.music.plan import Return
from flowscore.style.choices import draw
from flowscore.style.pitch.facts import NO_TRIAD, NoteFacts
from flowscore.style.pitch.triads import Groups

_CERTAINTY = 3.0
"""From how badly given notes fit a triad, to log odds."""


def implied_triads(problem: Problem, facts: NoteFacts, sampler: Sampler) -> Ints:
    """For each note. Under given notes they are those that fit, and a repeat has its source's."""
    groups, plan = Groups(facts), facts.plan
    original = np.array(problem.original)
    misfits = groups.misfits(problem.start[original], np.isin(original, list(problem.given)))
    is_wanted = plan.is_planned & (facts.chord == 0)
    triads = misfits.argmin(axis=1)
    for group, note in enumerate(groups.firsts.tolist()):
        if original[note] < note:
            triads[group] = triads[groups.of_note[original[note]]]
        elif plan.kind[note] == Return.EXACT and plan.part[note] and not misfits[group].any():
            triads[group] = triads[groups.of_note[plan.source[note]]]
        elif is_wanted[note]:
            odds = sampler.models.form.log_probs(groups.choice(triads, group))
            odds = sampler.sharpened(odds, 1) - _CERTAINTY * misfits[group]
            triads[group] = draw(odds, sampler.random)
    return np.where(is_wanted, triads[groups.of_note], NO_TRIAD)
