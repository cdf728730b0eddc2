"""Fits a style to tunes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from flowscore.music.draft import Draft
from flowscore.style.examples import OCTAVE, WEIGHT_COUNT, Examples, examples_of, tones_of
from flowscore.style.fitting import ROUNDS, STIFFNESS, Likelihood, fit_weights, flattened, tabled
from flowscore.style.model import Style
from flowscore.style.setting import Setting
from flowscore.style.storage import OPENINGS_SHAPE
from flowscore.tonality.keys import with_keys

Progress = Callable[[str, int, int], None]
FEWEST_NOTES = 8


def is_usable(tune: Draft) -> bool:
    return int((np.abs(np.diff(tones_of(tune))) <= OCTAVE).sum()) >= FEWEST_NOTES - 1


def prepared(tune: Draft) -> Draft:
    return with_keys(replace(tune, slots=tuple(slot for slot in tune.slots if slot.pitch)))


def fit_style(
    tunes: Sequence[tuple[Draft, float]],
    prior: Style | None,
    report: Progress,
    stiffness: float = STIFFNESS,
) -> Style:
    """Each tune comes with its emphasis. What the tunes do not show is taken from `prior`."""
    parts: list[Examples] = []
    openings = np.zeros(OPENINGS_SHAPE)
    notes = wide_leaps = 0
    for done, (tune, emphasis) in enumerate(tunes, 1):
        tune = prepared(tune)
        parts += examples_of(tune, emphasis)
        setting, tones = Setting(tune), tones_of(tune)
        openings[
            setting.minor[0], int(setting.level[0] > 0), (tones[0] - setting.tonic[0]) % 12
        ] += 1
        notes += len(tones)
        wide_leaps += int((np.abs(np.diff(tones)) > OCTAVE).sum())
        report("listening", done, len(tunes))
    rounds = count(1)
    weights = fit_weights(
        Likelihood(Examples.joined(parts)),
        flattened(prior._weights) if prior else np.zeros(WEIGHT_COUNT),
        stiffness,
        lambda: report("fitting", next(rounds), ROUNDS),
    )
    report("fitting", ROUNDS, ROUNDS)
    return Style(tabled(weights), openings, wide_leaps, len(tunes), notes)
