"""The first thing said of a tone is what most sets it above or below its rivals."""

import re

import numpy as np
import pytest

import flowscore
from flowscore.style.pitch.prediction import predict
from flowscore.style.pitch.reasons import WEAK
from flowscore.style.tunes import tones_of
from tests.support.rhythms import drafted, sketched

SAYINGS = {
    "flow": r"(breaks|carries|holds) the line",
    "chord": r"(in|(passes )?outside) the chord",
    "cadence": r"(closes|rests) on|.* point of the phrase|.* to rest on",
    "motif": r"answers|follows|departs|keeps to what",
    "contour": r"steps|leaps|turns|repeats|stays",
    "key": r"outside the key|the \w+ (of the key|seldom)|the leading note",
}


def term_of(words):
    return next(term for term, pattern in SAYINGS.items() if re.match(pattern, words))


@pytest.mark.parametrize("chords", ["", "chords G | C | D7 | G"])
def test_the_term_named_first_is_the_one_whose_loss_would_move_the_odds_most(chords):
    tune = "G4:4 A4:8 B4:8 D5:4 B4 | C5 A4 F#5:2 | G4:4 A4:8 B4:8 D5:4 Eb4 | A4 C#5 G4:2"
    spec = f"key G major\nbars 4\n{chords}\nmelody {tune}"
    sketch, notes = sketched(drafted(spec)), flowscore.compose(spec).notes[1:]
    tones = tones_of(sketch.draft)
    (prediction,) = predict(sketch.models, sketch.facts, sketch.draft.model, tones, tones[:, None])
    assert {note.probability < WEAK for note in notes} == {True, False}
    for row, note in enumerate(notes):
        rivals = prediction.tones[row] != note.pitch.key_number
        chances = prediction.probabilities[row, rivals]
        leads = {}
        for term, scores in prediction.context.scores.items():
            scores = np.broadcast_to(scores, (1, *prediction.tones.shape))[0, row]
            leads[term] = scores[-1] - np.average(scores[rivals], weights=chances)
        deciding = (min if note.probability < WEAK else max)(leads, key=leads.get)
        assert term_of(note.reason.split("; ")[0]) == deciding, note


def test_rivals_get_different_reasons_and_a_wild_leap_its_fault():
    reasons = {each.pitch.name: each.reason for each in flowscore.suggest("E4 D4 C4")}
    assert reasons["B3"].split("; ")[0] != reasons["C4"].split("; ")[0]
    assert "carries the line on C5 to B4" in reasons["B3"]
    assert reasons["D3"].startswith("leaps down a seventh, which is rare here")
    assert re.search(r"breaks the lines on \w+, \w+ and \w+$", reasons["D3"])
    assert reasons["C#4"].startswith("outside the key")
