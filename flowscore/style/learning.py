"""Fits a style to tunes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from flowscore import progress
from flowscore.music.draft import Draft
from flowscore.style.choices import Choice, Tables
from flowscore.style.fitting import Observations
from flowscore.style.form.examples import form_choices, phrases_of
from flowscore.style.model import Models, Style
from flowscore.style.pitch.facts import NoteFacts
from flowscore.style.pitch.fitting import Excerpt, excerpts_of, fit_pitch
from flowscore.style.pitch.scorer import Scorer
from flowscore.style.pitch.triads import Groups
from flowscore.style.rhythm.examples import rhythm_choices
from flowscore.style.rhythm.words import word_choices
from flowscore.style.storage import models_of, shipped_names
from flowscore.style.tunes import OCTAVE, tones_of

STIFFNESS = {"form": 1.5, "rhythm": 3.0, "words": 3.0, "pitch": 16.0}
"""How firmly each model's weights are held to those of the style that it starts from."""
_SAMPLED_TUNES = 12
_PRIOR_NOTES = 500
"""A share of wide leaps is counted as if one had been heard in so many more notes."""


def nearest_shipped(tunes: Sequence[Draft]) -> Models:
    """The shipped style that best predicts the form and rhythm of some prepared tunes."""
    sample = [(tune, phrases_of(tune)) for tune in tunes[:: -(-len(tunes) // _SAMPLED_TUNES)]]
    form = [made for pair in sample for made in form_choices(*pair)]
    rhythm = [made for pair in sample for made in rhythm_choices(*pair)]
    return max(
        map(models_of, shipped_names()),
        key=lambda models: (
            log_likelihood(models.form, form) + log_likelihood(models.rhythm, rhythm)
        ),
    )


def log_likelihood(tables: Tables, made: Iterable[tuple[Choice, int]]) -> float:
    return sum(
        float(tables.log_probs(choice)[chosen])
        for choice, chosen in made
        if 0 <= chosen < len(choice.allowed) and choice.allowed[chosen]
    )


def fit_style(
    tunes: Sequence[Draft], prior: Models | None, report: progress.Reporter = progress.report
) -> Style:
    """What the prepared tunes do not show is taken from `prior`."""
    observed = {name: Observations() for name in ("form", "rhythm", "words")}
    excerpts: list[Excerpt] = []
    notes = wide_leaps = 0
    for done, tune in enumerate(tunes, 1):
        phrases = phrases_of(tune)
        facts = NoteFacts(tune, phrases)
        groups = Groups(facts)
        triads = groups.hear(tones_of(tune))
        facts.plan.triad = triads[groups.of_note]
        made = (
            chain(form_choices(tune, phrases), groups.choices(triads)),
            rhythm_choices(tune, phrases),
            word_choices(tune),
        )
        for observations, choices in zip(observed.values(), made, strict=True):
            for choice, chosen in choices:
                observations.add(choice, chosen)
        excerpts += excerpts_of(tune, facts)
        notes += len(tune.slots)
        wide_leaps += int((np.abs(np.diff(tones_of(tune))) > OCTAVE).sum())
        report("listening", done, len(tunes))
    tables = []
    for done, name in enumerate(list(observed)):
        report("fitting", done, len(STIFFNESS))
        start = getattr(prior, name) if prior else Tables({})
        tables.append(observed.pop(name).fit(start, STIFFNESS[name]))
    report("fitting", len(tables), len(STIFFNESS))
    pitch = fit_pitch(excerpts, prior.pitch.weights if prior else None, STIFFNESS["pitch"])
    report("fitting", len(STIFFNESS), len(STIFFNESS))
    form, rhythm, words = tables
    wide = (wide_leaps + 1) / (notes + _PRIOR_NOTES)
    return Style(Models(form, rhythm, words, Scorer(pitch), wide), len(tunes), notes)
