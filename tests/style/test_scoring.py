import numpy as np
import pytest

import flowscore
from flowscore.composer.fill import given_tones, sketches
from flowscore.language.drafting import draft_of
from flowscore.style.pitch.context import Context
from flowscore.style.pitch.examples import CANDIDATES, Examples, examples_of
from flowscore.style.pitch.fitting import Likelihood, flattened
from flowscore.style.pitch.judging import judge
from flowscore.style.pitch.facts import Setting
from flowscore.style.storage import scorer_for, shipped_style

TUNE = "G4:4 A4:8 B4:8 D5:4 B4:4 | C5:4 A4:4 F#4:2 | G4:4 A4:8 B4:8 D5:4 B4:4 | A4:4 C#5:4 G4:2"
SPEC = f"key G major\nchords G | D7\nbars 4\nmelody {TUNE}"


@pytest.fixture
def tune():
    draft, _ = next(sketches(draft_of(flowscore.parse_spec(SPEC))))
    return draft, np.array(list(given_tones(draft).values()))


def test_the_odds_of_all_tones_add_up_to_one(tune):
    draft, tones = tune
    every = np.tile(np.arange(-40, 170), (len(tones), 1))
    (verdict,) = judge(scorer_for("folk"), Setting(draft), draft.model, tones, every)
    assert verdict.probabilities[:, verdict.near :].sum(axis=1) == pytest.approx(1)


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
def test_a_search_and_a_fit_see_the_same_scores_and_nothing_unheard(tune, gap):
    draft, tones = tune
    setting, scorer = Setting(draft), scorer_for("song")
    later = None if gap is None else ~np.isin(np.arange(len(tones)), gap)
    notes = np.arange(1, len(tones)) if gap is None else np.array(gap)
    candidates = (tones[notes - 1, None] + CANDIDATES)[None]
    flows = np.ones(candidates.shape)
    together = scorer.terms(Context(setting, tones[None], notes, candidates, flows, later))
    for row, note in enumerate(notes):
        unheard = (np.arange(len(tones)) >= note) & (True if later is None else ~later)
        melodies = np.tile(np.where(unheard, 61, tones), (2, 1))
        one = slice(row, row + 1)
        context = Context(setting, melodies, notes[one], candidates[:, one], flows[:, one], later)
        for term, scores in scorer.terms(context).items():
            assert scores[1, 0] == pytest.approx(together[term][0, row]), term


def test_the_fit_measures_the_probabilities_that_users_see(tune):
    draft, _ = tune
    examples = Examples.joined(list(examples_of(draft, gaps=False)))
    surprise, _ = Likelihood(examples)(flattened(shipped_style("folk")._weights))
    near = 1 - scorer_for("folk").wide_leap_share
    shown = [note.probability / near for note in flowscore.compose(SPEC).notes[1:]]
    assert surprise == pytest.approx(-np.log(shown).sum(), rel=1e-4)


def test_the_gradient_is_the_slope(tune):
    likelihood = Likelihood(Examples.joined(list(examples_of(tune[0]))))
    weights = flattened(shipped_style("folk")._weights)
    step = np.random.default_rng(0).normal(size=len(weights)) * 0.002
    slope = (likelihood(weights + step)[0] - likelihood(weights - step)[0]) / 2
    assert slope == pytest.approx(likelihood(weights)[1] @ step, rel=0.01)
