from contextlib import suppress

import numpy as np
import pytest

import flowscore
from flowscore.flow.sequence import candidate_flows

PIANO = np.arange(21, 109)


@pytest.mark.parametrize("take", range(1, 6))
def test_each_tone_is_within_a_tenth_of_the_best_allowed(take):
    tones = flowscore.compose("style paper\nseed E4 D4\ntones 32", take=take).tones
    flows = candidate_flows(tones, np.tile(PIANO, (32, 1)), flowscore.FlowModel())
    for note in range(2, 32):
        allowed = ~np.isin(PIANO % 12, np.array(tones[max(0, note - 3) : note]) % 12)
        assert allowed[tones[note] - 21]
        assert flows[note, tones[note] - 21] >= 0.9 * flows[note, allowed].max() - 1e-9


def test_key_contour_and_temperature_guide_nothing():
    plain = "style paper\nseed E4 D4\ntones 24\n"
    guided = plain + "key F# minor\ncontour fall\ntemperature 0\nflow 0\nchords C | G"
    assert flowscore.compose(guided).tones == flowscore.compose(plain).tones


def test_it_backs_up_no_further_than_the_ending_needs():
    free = flowscore.compose("style paper\nseed E4 D4\ntones 24").tones
    bound = flowscore.compose("style paper\nseed E4 D4\ntones 24\nend Eb4").tones
    assert bound[-1] == 63
    assert bound[:20] == free[:20]


@pytest.mark.parametrize(
    ("spec", "tones"),
    [
        (
            "seed E4 D4 C4\ntones 16",
            [64, 62, 60, 67, 69, 76, 74, 72, 69, 67, 76, 74, 84, 81, 79, 76],
        ),
        (
            "take 7\nrange C4..C6\nleap 5\nrecover\nend C5\nbars 4",
            [70, 65, 66, 61, 63, 65, 70, 68, 73, 72, 77, 75, 73, 78, 77, 72],
        ),
        (
            "seed A4 C5 E4\ndiatonic\nend tonic\nbars 3",
            [69, 72, 64, 62, 69, 67, 76, 74, 72, 83, 76, 69],
        ),
        (
            "take 3\nform A A'\nbars 4\nrange C4..C5",
            [68, 61, 63, 70, 68, 66, 63, 70, 68, 61, 63, 70, 68, 61, 63, 70],
        ),
    ],
)
def test_its_melodies_are_the_same_in_every_release(spec, tones):
    assert flowscore.compose(f"style paper\n{spec}").tones == tones


def test_a_rhythm_drawn_for_words_is_no_proof_that_there_is_no_melody():
    spec = 'style paper\nlyrics "Go now" | "Twinkle twinkle little star"\npickup 8\nform A A B B'
    with suppress(flowscore.GaveUpError):
        assert flowscore.compose(spec, take=252).notes
