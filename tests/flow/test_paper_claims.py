"""What the paper says of its generator, held against `style paper`."""

import numpy as np
import pytest

import flowscore
from benchmarks import paper

RUNS = 56


@pytest.fixture(scope="module")
def melodies():
    return paper.style_paper(RUNS)


def test_every_tone_is_within_90_percent_of_the_best_allowed(melodies):
    choices = paper.choices_along(melodies, paper.PIANO)
    assert np.take_along_axis(choices, melodies[:, 2:, None] - paper.PIANO[0], 2).all()


def test_style_paper_is_tonal_has_few_choices_and_drifts_upward(melodies):
    diatonic, few_choices, steps, leaps, drift = paper.figures(melodies, paper.PIANO).values()
    assert 92 < diatonic < 98
    assert 55 < few_choices < 75
    assert 33 < steps < 48
    assert 43 < leaps < 58
    assert drift > 15


def test_on_the_papers_own_range_nothing_holds_the_drift_back():
    melodies = paper.on_the_papers_range(140)
    diatonic, few_choices, _, _, drift = paper.figures(melodies, paper.PAPERS_RANGE).values()
    assert (diatonic, few_choices, drift) == pytest.approx((95, 64, 31), abs=3)


def test_after_e_d_c_the_b_flows_better_than_the_c_sharp():
    flows = {it.pitch.name: it.flow for it in flowscore.suggest("E4 D4 C4")}
    assert flows["B3"] == pytest.approx(0.268, abs=5e-4)
    assert flows.get("C#4", flows.get("Db4")) == pytest.approx(0.187, abs=5e-4)
