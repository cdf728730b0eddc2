"""A style stored in format 2 must open, and mean the same, in every later release."""

from pathlib import Path

import pytest

import flowscore


def composed(text):
    spec = flowscore.parse_spec(f'style "format-2.json"\n{text}', folder=Path(__file__).parent)
    return flowscore.compose(spec)


def test_it_gives_the_same_probabilities():
    tune = "G4:4 A4:8 B4:8 D5:2 | C5:4 r4 F#4:2 | G4:4 A4:8 B4:8 D5:2 | C#5:2 G4:2"
    notes = composed(f"key G major\nchords G | D7\nbars 4\nmelody {tune}").notes
    stored = [0.221, 0.76, 0.263, 0.224, 0.039, 0.768, 0.431, 0.979, 0.903, 0.000996, 0.0205]
    assert [note.probability for note in notes[1:]] == pytest.approx(stored, rel=0.005)


def test_its_rhythm_is_still_a_waltzs():
    assert 1.2 < len(composed("time 3/4\nbars 32").notes) / 32 < 3.5
