import numpy as np
import pytest

import flowscore
from flowscore.style.choices import Choice, Tables
from flowscore.style.fitting import Observations
from flowscore.style.pitch.context import Context
from flowscore.style.pitch.fitting import CANDIDATES, Likelihood, excerpts_of, flattened
from flowscore.style.pitch.motif import votes_of
from flowscore.style.pitch.prediction import predict
from flowscore.style.pitch.scorer import MELODY_TERMS
from flowscore.style.pitch.window import Window
from flowscore.style.tunes import tones_of
from tests.support.rhythms import drafted, sketched

TUNE = "G4:4 A4:8 B4:8 D5:4 B4:4 | C5:4 A4:4 F#4:2 | G4:4 A4:8 B4:8 D5:4 B4:4 | A4:4 C#5:4 G4:2"
ALONE = f"key G major\nbars 4\nmelody {TUNE}"
SPEC = f"chords G | D7\n{ALONE}"


def test_the_odds_of_all_tones_add_up_to_one():
    sketch = sketched(drafted(SPEC))
    tones = tones_of(sketch.draft)
    every = np.tile(np.arange(-40, 170), (len(tones), 1))
    (prediction,) = predict(sketch.models, sketch.facts, sketch.draft.model, tones, every)
    assert prediction.probabilities[:, prediction.near :].sum(axis=1) == pytest.approx(1)


def test_a_probability_does_not_hear_later_pitches():
    changed = SPEC.replace("A4:4 C#5:4 G4:2", "E5:4 D5:4 B4:2")
    ours, theirs = (flowscore.compose(spec).notes for spec in (SPEC, changed))
    assert [note.probability for note in ours[:-3]] == [note.probability for note in theirs[:-3]]
    assert ours[-3].probability != theirs[-3].probability


def test_a_returning_bar_is_expected_and_says_what_it_answers():
    notes = flowscore.compose(SPEC).notes
    assert notes[11].probability > 2 * notes[3].probability
    assert "answers bar 1" in notes[11].reason
    assert "in the chord" in flowscore.compose(SPEC).notes[4].reason


@pytest.mark.parametrize("gap", [None, range(8, 13)])
def test_a_search_and_a_fit_see_the_same_scores_and_nothing_unheard(gap):
    sketch = sketched(drafted(SPEC))
    tones, scorer = tones_of(sketch.draft), sketch.models.pitch
    later = None if gap is None else ~np.isin(np.arange(len(tones)), gap)
    notes = np.arange(1, len(tones)) if gap is None else np.array(gap)
    window, candidates = (
        Window(sketch.facts, notes, later),
        (tones[notes - 1, None] + CANDIDATES)[None],
    )
    context = Context(window, tones[None], candidates, np.ones(1))
    together = scorer.score_without_plan(context, votes_of(context))
    for row, note in enumerate(notes):
        unheard = (np.arange(len(tones)) >= note) & (True if later is None else ~later)
        melodies = np.tile(np.where(unheard, 61, tones), (2, 1))
        context = Context(window.at(row), melodies, candidates[:, row : row + 1], np.ones(1))
        assert scorer.score_without_plan(context, votes_of(context))[1, 0] == pytest.approx(
            together[0, row]
        )


def likelihood_of(sketch, with_gaps):
    excerpts = [e for e in excerpts_of(sketch.draft, sketch.facts) if with_gaps or not e.is_gap]
    return Likelihood(excerpts, [excerpt.features for excerpt in excerpts], MELODY_TERMS)


def test_the_fit_measures_the_probabilities_that_users_see():
    sketch = sketched(drafted(ALONE))
    surprise, _ = likelihood_of(sketch, False)(flattened(sketch.models.pitch.weights))
    near = 1 - sketch.models.wide_leap_share
    shown = [note.probability / near for note in flowscore.compose(ALONE).notes[1:]]
    assert surprise == pytest.approx(-np.log(shown).sum(), rel=1e-4)


def test_the_gradient_is_the_slope():
    sketch = sketched(drafted(ALONE))
    likelihood, weights = likelihood_of(sketch, True), flattened(sketch.models.pitch.weights)
    step = np.random.default_rng(0).normal(size=len(weights)) * 0.002
    slope = (likelihood(weights + step)[0] - likelihood(weights - step)[0]) / 2
    assert slope == pytest.approx(likelihood(weights)[1] @ step, rel=0.01)


def test_a_fitted_choice_has_the_odds_that_were_seen_and_keeps_what_was_not():
    choice, seen = Choice([("coin", np.arange(3))], np.array([True, True, False])), Observations()
    for chosen in [0] * 300 + [1] * 100 + [2] * 50:
        seen.add(choice, chosen)
    tables = seen.fit(Tables({"die": {0: 1.0}}), 0.1)
    assert np.exp(tables.log_probs(choice)) == pytest.approx([0.75, 0.25, 0], abs=0.01)
    assert tables.stored["die"] == {0: 1.0}
