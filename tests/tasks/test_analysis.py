import pytest

import flowscore
from flowscore.tasks.suggest import weigh_tones


def names(candidates):
    return [candidate.pitch.name for candidate in candidates]


def test_suggestions_cover_an_octave_each_way_best_first():
    candidates = flowscore.suggest("E4 D4 C4")
    assert sorted(candidate.pitch.midi for candidate in candidates) == list(range(48, 73))
    odds = [candidate.probability for candidate in candidates]
    assert odds == sorted(odds, reverse=True)
    assert sum(odds) == pytest.approx(1, abs=0.01)
    by_tone = {candidate.pitch.midi: candidate for candidate in candidates}
    assert by_tone[59].flow == pytest.approx(0.268101145321)
    assert by_tone[59].probability > by_tone[61].probability
    assert "outside the key" in by_tone[61].reason


def test_rules_narrow_the_suggestions_but_an_ending_does_not_bind_the_next_tone():
    rules = flowscore.parse_spec("key C major\ndiatonic\nleap 4\nno-repeat 2\nend G4")
    assert set(names(flowscore.suggest("E4 D4 C4", spec=rules))) == {"A3", "B3", "D4", "E4"}
    assert len(flowscore.suggest("E4 D4 C4", spec=rules, top=2)) == 2


def test_a_forbidden_tone_names_the_rules_it_breaks_on_both_sides():
    rules = flowscore.parse_spec("leap 4\nrange C4..C5")
    low, fine, far = weigh_tones("C4 D4 G4", rules, 1, [59, 64, 62])
    assert (low.broken, fine.broken, far.broken) == (("range", "leap"), (), ("leap",))


def test_a_reason_comes_from_the_chord_and_the_motif():
    rules = flowscore.parse_spec("chords C")
    (best,) = flowscore.suggest("C4 G4 F4 E4 | D4 E4 F4 D4 | C4 G4 F4", spec=rules, top=1)
    assert best.pitch.name == "E4"
    assert "in the chord" in best.reason
    assert "answers bar 1" in best.reason
    assert " the line" in best.reason


def test_style_paper_ranks_by_flow_alone():
    candidates = flowscore.suggest("E4 D4 C4", spec=flowscore.parse_spec("style paper"))
    assert names(candidates)[0] == "G4"
    assert not {"C5", "D4", "E4"} & set(names(candidates))


def test_a_spec_is_continued_from_its_seed():
    from_spec = flowscore.suggest(flowscore.parse_spec("seed E4 D4 C4"))
    assert {c.pitch.midi: c.flow for c in from_spec} == {
        c.pitch.midi: c.flow for c in flowscore.suggest("E4 D4 C4")
    }


def test_a_note_that_is_not_there_is_refused():
    with pytest.raises(flowscore.InputError, match="no note 4"):
        flowscore.suggest("E4 D4 C4", at=3)


def test_a_wrong_note_is_the_weakest_and_gets_better_ones():
    analysis = flowscore.analyze("C4 D4 E4 F4 G4 C#5 G4 F4 E4 D4 C4")
    weakest = analysis.weakest[0]
    assert (analysis.melody.key.name, weakest.index) == ("C major", 5)
    assert all(candidate.flow > weakest.note.flow for candidate in weakest.better)
    assert {"A4", "C5"} & set(names(weakest.better))


def test_a_score_is_analysed_as_the_melody_it_was_written_from(tmp_path):
    melody = flowscore.compose("key D major\nchords D | A7")
    flowscore.save(melody, tmp_path / "tune.musicxml")
    heard = flowscore.analyze(tmp_path / "tune.musicxml").melody
    assert heard.key == melody.key
    assert [(n.flow, n.probability) for n in heard.notes] == [
        (n.flow, n.probability) for n in melody.notes
    ]


def test_one_tone_can_be_analysed_and_continued():
    assert flowscore.analyze("C4").weakest == ()
    assert len(flowscore.suggest("C4")) == 25
