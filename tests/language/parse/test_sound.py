from dataclasses import replace

import pytest

from flowscore.errors import InputError
from flowscore.flow.model import FlowModel
from flowscore.flow.tuning import Tuning
from tests.support.spec_text import drafted


@pytest.mark.parametrize("text", ["model fitted; model kappa 0.5", "model kappa 0.5; MODEL Fitted"])
def test_a_single_constant_applies_over_the_fitted_ones_in_either_order(text):
    assert drafted(text).model == FlowModel.fitted(decay=0.5) != FlowModel(decay=0.5)


def test_the_paper_is_the_default():
    assert drafted("model paper").model == drafted("bars 4").model == FlowModel()


def test_fitted_weights_serve_a_spectrum_that_has_none():
    model = drafted("spectrum 1 2 3; tuning free; model fitted").model
    fitted = FlowModel.fitted(tuning=Tuning.free())
    assert model == replace(fitted, partials=(1, 2, 3), weights=fitted.weights[:3])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("model fited", 'Did you mean "fitted"?'),
        ("model kappa", "and its value"),
        ("model fitted kappa 0.2", "on a line of its own"),
        ("model fitted; model paper", "stated twice"),
        ("tuning fre", "or free for any pitch"),
    ],
)
def test_faults_name_their_cure(text, words):
    with pytest.raises(InputError) as raised:
        drafted(text)
    assert words in f"{raised.value.message} {raised.value.cure}"
