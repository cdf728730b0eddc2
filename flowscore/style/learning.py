"""Learns a style from tunes, which `tunes.prepare_tune` has made ready.

Each tune is analysed into the choices of form, rhythm, word setting and pitch that would have
composed it. The style's four models are then fitted to those choices, one after another. A tune is
a `Draft` whose notes, its slots, all have pitches. An example is one choice with the option that
the tune took, and an excerpt is a run of notes with what the pitch model reads at each.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import ceil

import numpy as np

from flowscore import progress
from flowscore.music.draft import Draft
from flowscore.style.choices import Example, Tables
from flowscore.style.fitting import Observations
from flowscore.style.form.examples import form_examples, phrases_of
from flowscore.style.model import Models, Style, estimate_wide_leap_share
from flowscore.style.pitch.facts import NoteFacts
from flowscore.style.pitch.fitting import Excerpt, excerpts_of, fit_pitch
from flowscore.style.pitch.scorer import Scorer
from flowscore.style.pitch.triads import TriadGroups
from flowscore.style.rhythm.examples import rhythm_examples
from flowscore.style.rhythm.words import word_examples
from flowscore.style.storage import models_of, shipped_names
from flowscore.style.tunes import OCTAVE, tones_of
from flowscore.style.writing import CHOICE_MODELS

_L2_PENALTIES = {"form": 1.5, "rhythm": 3.0, "words": 3.0, "pitch": 16.0}
"""How firmly each model's weights are held to those of the style that it starts from."""
_SAMPLED_TUNES = 12
"""The most tunes that are compared with the shipped styles."""


def nearest_shipped(tunes: Sequence[Draft]) -> Models:
    """Return the shipped style that best predicts the form and rhythm of some tunes."""
    form: list[Example] = []
    rhythm: list[Example] = []
    for tune in tunes[:: ceil(len(tunes) / _SAMPLED_TUNES)]:
        phrases = phrases_of(tune)
        form += form_examples(tune, phrases)
        rhythm += rhythm_examples(tune, phrases)

    def fit_of(models: Models) -> float:
        return _log_likelihood(models.form, form) + _log_likelihood(models.rhythm, rhythm)

    return max(map(models_of, shipped_names()), key=fit_of)


def _log_likelihood(tables: Tables, examples: Iterable[Example]) -> float:
    """Return the log probability of the examples, but for those that no style could produce."""
    return sum(
        float(tables.log_probs(choice)[chosen])
        for choice, chosen in examples
        if choice.allows(chosen)
    )


def fit_style(
    tunes: Sequence[Draft], prior: Models | None, report: progress.Reporter = progress.report
) -> Style:
    """Fit a style to some tunes. Whatever they do not show is taken from `prior`.

    With no prior, every weight starts at 0. `report` is told of the progress.
    """
    observations = {name: Observations() for name in CHOICE_MODELS}
    excerpts: list[Excerpt] = []
    notes = wide_leaps = 0
    for done, tune in enumerate(tunes, 1):
        examples, tune_excerpts = _training_data(tune)
        for name in CHOICE_MODELS:
            for choice, chosen in examples[name]:
                observations[name].add(choice, chosen)
        excerpts += tune_excerpts
        notes += len(tune.slots)
        wide_leaps += int((np.abs(np.diff(tones_of(tune))) > OCTAVE).sum())
        report("listening", done, len(tunes))

    model_count = len(_L2_PENALTIES)
    fitted: list[Tables] = []
    for name in CHOICE_MODELS:
        report("fitting", len(fitted), model_count)
        prior_tables = getattr(prior, name) if prior else Tables({})
        # Observations are large, so each model's are let go once it is fitted.
        fitted.append(observations.pop(name).fit(prior_tables, _L2_PENALTIES[name]))
    report("fitting", len(fitted), model_count)
    prior_pitch = prior.pitch.weights if prior else None
    pitch = Scorer(fit_pitch(excerpts, prior_pitch, _L2_PENALTIES["pitch"]))
    report("fitting", model_count, model_count)

    form, rhythm, words = fitted
    models = Models(form, rhythm, words, pitch, estimate_wide_leap_share(wide_leaps, notes))
    return Style(models, len(tunes), notes)


def _training_data(tune: Draft) -> tuple[dict[str, Iterable[Example]], Iterable[Excerpt]]:
    """Return a tune's examples for each model of choices, and its excerpts for the pitch model."""
    phrases = phrases_of(tune)
    facts = NoteFacts(tune, phrases)
    # The form model learns which triads the melody implies, and the pitch model how it fits them.
    groups = TriadGroups(facts)
    triads = groups.estimate_triads(tones_of(tune))
    facts.plan.triad = triads[groups.of_note]
    examples: dict[str, Iterable[Example]] = {
        "form": [*form_examples(tune, phrases), *groups.examples(triads)],
        "rhythm": rhythm_examples(tune, phrases),
        "words": word_examples(tune),
    }
    return examples, excerpts_of(tune, facts)
