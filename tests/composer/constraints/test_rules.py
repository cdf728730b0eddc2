"""Hard constraints, checked by code that shares nothing with the composer."""

from random import Random

import pytest

import flowscore
from benchmarks.judges.rules import (
    Case,
    broken_form,
    broken_rules,
    is_solvable,
    random_case,
    small_case,
)
from flowscore import limits
from flowscore.composer.constraints import exhaustive
from flowscore.composer.sketch import Sketch


@pytest.mark.parametrize("batch", range(4))
def test_random_specs_break_no_rule(batch):
    composed = 0
    for seed in range(25 * batch, 25 * batch + 25):
        case = random_case(Random(seed))
        try:
            melody = flowscore.compose(case.text)
        except (flowscore.ImpossibleError, flowscore.GaveUpError):
            continue
        composed += 1
        assert not broken_rules(case, melody.tones), case.text
        assert not broken_form(case, melody), case.text
    assert composed >= 12


def test_small_specs_agree_with_brute_force():
    verdicts = []
    for seed in range(120):
        case, size = small_case(Random(seed))
        try:
            assert not broken_rules(case, flowscore.compose(case.text).tones), case.text
            verdicts.append(True)
        except flowscore.ImpossibleError:
            verdicts.append(False)
        assert verdicts[-1] == is_solvable(case, size), case.text
    assert 30 < sum(verdicts) < 90


@pytest.mark.parametrize(
    ("case", "tones", "broken"),
    [
        (Case(range=(60, 64)), [60, 65], "range"),
        (Case(leap=2), [60, 63], "leap"),
        (Case(run=2), [60, 62, 64, 65], "run"),
        (Case(recover=True), [60, 67, 67], "recover"),
        (Case(no_repeat=3), [60, 62, 72], "no-repeat"),
        (Case(classes={0}), [60, 62], "classes"),
        (Case(endings={60}), [60, 72], "end"),
        (Case(given={0: 62}), [60, 62], "given"),
    ],
)
def test_the_checker_sees_each_fault(case, tones, broken):
    assert broken_rules(case, tones) == {broken}


@pytest.mark.parametrize("style", ["folk", "paper"])
def test_given_notes_may_break_every_rule(style):
    rules = "range C4..C5\nleap 4\nno-repeat 3\ndiatonic\nkey C major"
    melody = flowscore.compose(f"style {style}\nseed C2 C2 F#6 G4\n{rules}")
    assert [note.pitch.name for note in melody.notes[:4]] == ["C2", "C2", "F#6", "G4"]
    case = Case(given=dict(enumerate(melody.tones[:4])), range=(60, 72), leap=4, no_repeat=3)
    assert not broken_rules(case, melody.tones)


@pytest.mark.parametrize("style", ["folk", "paper"])
def test_the_only_melody_is_found(style):
    spec = f"style {style}\nseed C4\nleap 1\nend C6\ntones 25\nrhythm 4 4 4 4"
    assert flowscore.compose(spec).tones == list(range(60, 85))


@pytest.mark.parametrize("style", ["folk", "paper"])
def test_a_tone_row_is_found_though_greedy_choices_all_fail(style):
    spec = f"style {style}\nno-repeat 12\nleap 4\nrange C4..C5\nend C4\ntones 26\nrhythm 4 4 4 4"
    case = Case(range=(60, 72), leap=4, no_repeat=12, endings={60})
    assert not broken_rules(case, flowscore.compose(spec).tones)


def test_a_tone_row_is_counted_rather_than_tried():
    row = "no-repeat 12\nrhythm 4 4 4 4\n"
    case = Case(no_repeat=12, endings={108})
    assert not broken_rules(case, flowscore.compose(row + "bars 12\nend C8").tones)
    assert not broken_rules(Case(no_repeat=12), flowscore.compose(row + "bars 6\nform A A").tones)
    with pytest.raises(flowscore.ImpossibleError, match=r"`form A A`.* and `no-repeat 12`"):
        flowscore.compose(row + "bars 8\nform A A")


def test_an_early_conflict_in_a_long_melody_is_named():
    spec = "no-repeat 4\nleap 3\nrun 2\nrecover\nonly C D E G A\nbars 100\nend C"
    with pytest.raises(flowscore.ImpossibleError, match=r"`only .*`leap 3`.*`no-repeat 4`"):
        flowscore.compose(spec)


def test_rhythms_of_other_counts_are_tried():
    spec = "no-repeat 7\ndiatonic\nkey C major\nend tonic\nseed C4"
    for take in range(1, 7):
        assert len(flowscore.compose(spec, take=take).notes) % 7 == 1


def test_no_other_rhythm_lets_the_seed_escape_the_form():
    spec = "key F major\ndiatonic\ntime 2/4\ndensity sparse\nseed E4 F#4\nform A A\ntake 506"
    with pytest.raises(flowscore.ImpossibleError, match=r"`form A A`.*`seed E4 F#4`.*`diatonic`"):
        flowscore.compose(spec)


def test_a_busier_rhythm_is_tried_when_the_first_has_too_few_notes():
    tones = flowscore.compose("bars 4\nseed C4\nleap 1\nend F5").tones
    assert not broken_rules(Case(given={0: 60}, leap=1, endings={77}), tones)


def test_a_conflict_names_only_its_statements_and_its_bar():
    spec = 'title "x"\nrun 3\nrange C4..G4\nrecover\nend A4  # too high\nbars 4'
    with pytest.raises(flowscore.ImpossibleError) as caught:
        flowscore.compose(spec)
    assert str(caught.value).startswith(
        "<spec>:5:1: no melody is possible: `range C4..G4` (line 3) and `end A4` (line 5) "
        "conflict at bar 4"
    )


def test_a_conflict_with_given_notes_names_them():
    with pytest.raises(flowscore.ImpossibleError, match=r"`melody .*`leap 2`.* at bar 2"):
        flowscore.compose("melody C4:2 C4:2 | C4:4 ?:4 C5:2\nleap 2\nbars 2\nrange C3..C6")


def test_a_conflict_with_the_papers_default_says_where_that_comes_from():
    with pytest.raises(flowscore.ImpossibleError, match="the default of `style paper`"):
        flowscore.compose("style paper\nonly C D E")


def test_a_rhythm_out_of_step_with_the_form_is_a_conflict():
    with pytest.raises(flowscore.ImpossibleError, match=r"`form A A`.*`rhythm .* at bar 5"):
        flowscore.compose("form A A\nbars 8\nrhythm 4 4 2 | 2 2 | 1")


def test_running_out_of_effort_is_not_called_impossible(monkeypatch):
    spec = "no-repeat 12\nleap 2\nrun 2\nrange C4..C5\ntones 40\nrhythm 4 4 4 4"
    with pytest.raises(flowscore.ImpossibleError):
        flowscore.compose(spec)
    monkeypatch.setattr(exhaustive, "_WIDTHS", (2, 3))
    with pytest.raises(flowscore.GaveUpError, match="may still exist"):
        flowscore.compose(spec)


def test_too_many_notes_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "TONES", 10)
    with pytest.raises(flowscore.InputError, match="10 is the limit"):
        flowscore.compose("bars 16")


def test_a_tone_row_with_a_form_gets_a_rhythm_that_suits_it():
    case = Case(no_repeat=12, form=["A", "A'", "B", "A"])
    for take in (1, 2):
        melody = flowscore.compose("no-repeat 12\nform A A' B A", take=take)
        assert not broken_rules(case, melody.tones)
        assert not broken_form(case, melody)


@pytest.mark.parametrize(
    "spec",
    [
        "only C D E\nno-repeat 4",
        "seed C4\nonly C E\nleap 2\nend E4",
        "seed C4\nleap 1\nend C8\nbars 1",
    ],
)
def test_a_conflict_that_holds_in_any_rhythm_is_called_impossible(spec):
    with pytest.raises(flowscore.ImpossibleError, match="no melody is possible"):
        flowscore.compose(spec)


def test_a_conflict_that_another_rhythm_would_escape_is_not():
    spec = "seed C4\nleap 1\nend G6\nbars 1\n"
    with pytest.raises(flowscore.GaveUpError, match=r"gave up: .*`leap 1`.* rhythms tried"):
        flowscore.compose(spec)
    assert flowscore.compose(spec + "rhythm 32").tones == list(range(60, 92))


def test_each_section_keeps_its_own_rules_and_the_piece_its_ends():
    text = "key C major\nleap 4\nstart on E4\nend C5\n"
    text += "section low\nrange C4..G4\nscale pentatonic\n"
    text += "section high\nrange G4..G5\nleap 2\nno-repeat 2"
    for take in range(1, 5):
        piece = flowscore.compose(text, take=take)
        low = [note.pitch.midi for note in piece.notes if note.offset < piece.sections[1].offset]
        high = piece.tones[len(low) :]
        assert (low[0], high[-1]) == (64, 72)
        assert not broken_rules(Case(range=(60, 67), leap=4, classes={0, 2, 4, 7, 9}), low)
        assert not broken_rules(
            Case(given={0: low[-1]}, range=(67, 79), leap=2, no_repeat=2), low[-1:] + high
        )


def test_an_upbeat_keeps_the_rules_in_its_own_sections_key():
    spec = "pickup 4\nform v c\nsection v\nkey C\nbars 4\nsection c\nkey Eb\nstart on tonic\nbars 4"
    piece = flowscore.compose(spec)
    upbeat = next(note for note in piece.notes if note.offset >= piece.sections[1].offset)
    assert piece.bars[upbeat.bar].key.name == "C major"
    assert upbeat.pitch.midi % 12 == 3


def test_a_rule_that_needs_more_tones_than_a_register_needs_no_exhaustive_search(monkeypatch):
    monkeypatch.delattr(exhaustive.ExhaustiveSearch, "find")
    tones = flowscore.compose("bars 12\nno-repeat 24 pitch").tones
    assert all(len(set(tones[n : n + 24])) == 24 for n in range(len(tones) - 23))


@pytest.mark.filterwarnings("error")
def test_a_short_last_bar_of_a_section_is_not_left_empty():
    spec = (
        "pickup 8 8\nstyle song\nkey E\nrange Eb4..Eb5\nform v c v c\nrepeats\n"
        "section v\nseed E4 G4 A4\nchords C\nsection c\ntime 2/4\nstart D\nbars 8"
    )
    piece = flowscore.compose(spec, take=4)
    for bar in piece.bars:
        assert any(n.offset < bar.end and n.end > bar.offset for n in piece.notes), bar.number


def test_the_stated_first_note_is_a_clue_to_the_key():
    assert flowscore.compose("bars 4\ndiatonic\nstart F#").tones[0] % 12 == 6


def test_a_conflict_that_no_rhythm_can_mend_is_reported_after_one(monkeypatch):
    tried, problem = [], Sketch.problem
    monkeypatch.setattr(Sketch, "problem", lambda *given: tried.append(1) or problem(*given))
    with pytest.raises(flowscore.ImpossibleError):
        flowscore.compose("bars 4\nkey C\ndiatonic\nstart F#")
    assert len(tried) == 1
