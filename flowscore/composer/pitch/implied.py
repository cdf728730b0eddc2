"""Draws the triads that a melody is to imply where no chords are stated.

The notes are split into *groups* of a few beats, and each group gets a triad of the scale, known
by the degree of its root. The progression is never printed. The style favours tones that fit it,
which gives a bare melody a sense of harmony.

A *note* is an index into the melody. Its *original* is the note that the form makes it copy, or
else itself, and its *source* is the note that it brings back where the plan returns to an earlier
phrase.
"""

from __future__ import annotations

import numpy as np

from flowscore.composer.constraints.problem import Problem
from flowscore.composer.sampler import Sampler
from flowscore.flow.arrays import Ints
from flowscore.music.plan import Return
from flowscore.style.choices import draw
from flowscore.style.pitch.facts import NO_TRIAD, UPBEAT_PART, NoteFacts
from flowscore.style.pitch.triads import TriadGroups

_MISFIT_WEIGHT = 3.0
"""Turns how badly given notes fit a triad into a penalty on its log probability."""


def implied_triads(problem: Problem, facts: NoteFacts, sampler: Sampler) -> Ints:
    """Return a triad for each note, or NO_TRIAD where it has a chord or its phrase has no plan.

    Triads tend to fit the given notes, and music that is repeated has the triads of its source.
    """
    groups = TriadGroups(facts)
    plan = facts.plan
    original = np.array(problem.original)
    is_known = np.isin(original, list(problem.given))
    # [group, triad]: how badly the group's known tones fit the triad.
    misfits = groups.misfits(problem.initial_melody[original], is_known)
    has_no_chord = facts.chord == 0
    needs_triad = plan.is_planned & has_no_chord
    # A group that needs no triad keeps the one that fits best, as context for those after it.
    triads = misfits.argmin(axis=1)
    for group, note in enumerate(groups.firsts.tolist()):
        is_upbeat = plan.part[note] == UPBEAT_PART
        if original[note] < note:
            triads[group] = triads[groups.of_note[original[note]]]
        elif plan.kind[note] == Return.EXACT and not is_upbeat and not misfits[group].any():
            triads[group] = triads[groups.of_note[plan.source[note]]]
        elif needs_triad[note]:
            log_probs = sampler.models.form.log_probs(groups.choice(triads, group))
            scores = sampler.sharpened(log_probs, power=1) - _MISFIT_WEIGHT * misfits[group]
            triads[group] = draw(scores, sampler.rng)
    return np.where(needs_triad, triads[groups.of_note], NO_TRIAD)
