import subprocess
import sys
from dataclasses import fields

import pytest

from flowscore.flow.model import CONSTANTS, FlowModel, with_constant
from flowscore.flow.spectra import SPECTRA, with_spectrum
from flowscore.flow.tuning import Tuning
from tests.support.outside import ROOT

PAPER = FlowModel()


def test_every_number_of_the_model_can_be_set_and_is_documented():
    numbers = {field.name for field in fields(FlowModel)} - {"tuning", "partials", "weights"}
    assert {constant.field for constant in CONSTANTS.values()} == numbers
    manual = (ROOT / "docs" / "model.md").read_text(encoding="utf-8")
    for name, (field, low, high) in CONSTANTS.items():
        paper, fitted = getattr(PAPER, field), getattr(FlowModel.fitted(), field)
        assert f"| `{name}` | `{field}` | {paper:g} | {low:g}–{high:g} | {fitted:g} |" in manual


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: with_constant(PAPER, "alpha", 1.5), "alpha goes from 0 to 1, not 1.5"),
        (lambda: FlowModel(decay=float("nan")), "decay goes from"),
        (lambda: FlowModel(partials=[1, 2]), "2 partials need 2 weights, not 12"),
        (lambda: with_spectrum(PAPER, []), "1 to 32 partials, not 0"),
        (lambda: with_spectrum(PAPER, range(1, 34)), "1 to 32 partials, not 33"),
        (lambda: with_spectrum(PAPER, [1, 3, 2]), "2 comes after 3"),
        (lambda: with_spectrum(PAPER, [440, 880]), "a ratio to the note's own frequency"),
        (lambda: with_spectrum(PAPER, [1, 2], [1, 2]), "weight goes from 0 to 1, not 2"),
        (lambda: with_spectrum(PAPER, [1, 2], [0, 0]), "weight above 0"),
        (lambda: Tuning.equal(0), "at least one step"),
        (lambda: Tuning.equal(10**9), "too fine"),
        (lambda: Tuning.equal(12, -12), "repeat upward"),
        (lambda: Tuning((0, 7, 4)), "must rise"),
    ],
)
def test_values_out_of_range_are_refused_in_words(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_the_defaults_spelled_out_are_the_paper():
    assert with_spectrum(FlowModel(tuning=Tuning.equal(12)), *SPECTRA["harmonic"]) == PAPER


def test_partials_without_weights_take_the_papers_in_order():
    assert with_spectrum(PAPER, [1, 2.1, 3.24]).weights == (0.3, 0.8, 0.9)
    assert with_spectrum(PAPER, range(1, 15)).weights[-4:] == (0.05,) * 4


def test_the_nearest_tone_is_found_across_periods_and_a_tie_goes_down():
    tuning = Tuning((0, 2, 7), 10)
    assert [tuning.nearest(pitch) for pitch in (49.9, 58.4, 58.6, 61, 64.5, 70)] == [
        *(57, 59, 60, 60, 61, 63)
    ]
    assert [tuning.pitch(tone) for tone in (57, 59, 63)] == [50, 57, 70]


def test_setting_up_a_model_does_not_load_numpy():
    code = "import sys, flowscore.flow.spectra; exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0


def test_in_free_tuning_a_note_under_half_a_semitone_out_is_the_same_note():
    free, fine = Tuning.free(), Tuning.equal(1200)
    assert [free.same_note(60, 60 + cents) for cents in (-49, 49, 50, 1200)] == [1, 1, 0, 0]
    assert [free.same_class(60, 60 + cents) for cents in (1151, -1249, 1150)] == [1, 1, 0]
    assert [fine.same_class(60, 60 + cents) for cents in (1200, 1201)] == [1, 0]
