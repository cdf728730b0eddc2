from dataclasses import replace
from fractions import Fraction

import pytest

from flowscore.errors import InputError
from flowscore.language.draft.build import apply_spec
from flowscore.language.draft.tones import draft_of_tones
from flowscore.music.piece import Tuplet
from tests.support.spec_text import drafted, spec, timeline


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("bars 3; melody E4:4 ?:4 G4:2 | ... | r2 C4:2", "E4@0+1 ?@1+1 G4@2+2 ...@4+4 C4@10+2"),
        ("bars 1; melody C4 D4:8 r ?:4. r:8", "C4@0+1 D4@1+1/2 ?@2+3/2"),
        ("bars 2; melody C4:2 D4:4", "C4@0+2 D4@2+1 ...@3+1 ...@4+4"),
        ("bars 1; melody C4:4 ... G4:4 |", "C4@0+1 ...@1+2 G4@3+1"),
        ("bars 3; melody C4:4 ... ... G4:1", "C4@0+1 ...@1+3 ...@4+4 G4@8+4"),
        ("bars 1; melody r1", ""),
        # Ties
        ("bars 2; melody r2 ?:2~ | C4:4~ ?:4 r2", "C4@2+4"),
        ("bars 2; melody C4:1~ | ...", "C4@0+5 ...@5+3"),
        ("bars 2; rhythm 2; melody C4:1~", "C4@0+6 ?@6+2"),
        ("bars 2; rhythm 4 2 4~", "?@0+1 ?@1+2 ?@3+2 ?@5+2 ?@7+1"),
        ("bars 2; rhythm 2 2~; melody ... | C4:1", "?@0+2 ?@2+2 C4@4+4"),
        # Patterns
        ("bars 3; rhythm 1 | 2 r2", "?@0+4 ?@4+2 ?@8+4"),
        ("bars 2; rhythm 2.", "?@0+3 ?@3+3 ?@6+2"),
        ("bars 3; rhythm 1 | 2 2; melody C4:1 | ...", "C4@0+4 ?@4+2 ?@6+2 ?@8+4"),
        ("bars 1; rhythm 3(4 4 4) 2; melody C4:4", "C4@0+1 ?@1+1 ?@2+2"),
        ("bars 2; time 3/4; rhythm a b; rhythm b = 2.; rhythm a = 2 4", "?@0+2 ?@2+1 ?@3+3"),
        ("bars 2; rhythm h = 2; rhythm h h | 1", "?@0+2 ?@2+2 ?@4+4"),
        ("bars 2; time 3/4; rhythm long = 2.; rhythm long waltz", "?@0+3 ?@3+2 ?@5+1"),
        ("bars 1; rhythm waltz = 1; rhythm waltz", "?@0+4"),
        ("bars 1; rhythm unused = 1", "...@0+4"),
        # Pickups
        ("bars 1; pickup 8 8", "?@0+1/2 ?@1/2+1/2 ...@1+3"),
        ("bars 1; pickup 8~; rhythm 2", "?@0+5/2 ?@5/2+2"),
        ("bars 1; pickup 4; melody ... | C4:1", "?@0+1 C4@1+4"),
        ("bars 1; pickup 4; melody G3:8 A3 | ...", "G3@0+1/2 A3@1/2+1/2 ...@1+3"),
        ("bars 1; pickup 4; melody G3:4 | C4:2. |", "G3@0+1 C4@1+3"),
        # A count of tones
        ("tones 3; rhythm 2", "?@0+2 ?@2+2 ?@4+2"),
        ("tones 2; rhythm 2 2~ | 4 2.", "?@0+2 ?@2+3"),
        ("tones 3; pickup 4; rhythm 1", "?@0+1 ?@1+4 ?@5+4"),
        ("tones 2; melody C4 D4", "C4@0+1 D4@1+1"),
        ("tones 5; style paper", "...@0+4 ...@4+4"),
    ],
)
def test_what_lies_where(text, expected):
    assert timeline(drafted(text)) == expected


@pytest.mark.parametrize(
    ("rhythm", "tuplet", "first"),
    [
        ("4 3(8 8 8) 2", Tuplet(1, 1, 3, 2), "1/3"),
        ("4 3(4 8) 2", Tuplet(1, 1, 3, 2), "2/3"),
        ("4 5(16 16 16 16 r16) 2", Tuplet(1, 1, 5, 4), "1/5"),
        ("4 2(4 4)", Tuplet(1, 3, 2, 3), "3/2"),
        ("4 5:3(4 4 4 4 4)", Tuplet(1, 3, 5, 3), "3/5"),
    ],
)
def test_tuplets_are_timed_and_recorded(rhythm, tuplet, first):
    draft = drafted(f"bars 2; rhythm {rhythm} |")
    assert draft.tuplets == (tuplet, replace(tuplet, offset=5))
    assert draft.slots[1].duration == Fraction(first)


@pytest.mark.parametrize(
    ("text", "bars"),
    [
        ("melody C4:1", 8),
        ("melody " + "C4:1 |" * 10, 10),
        ("form A B A C; melody " + "C4:1 |" * 10, 12),
        ("chords " + "C |" * 12, 12),
        ("bars 4; chords " + "C |" * 12, 4),
        ("rhythm 1; seed " + "C4 " * 8, 8),
        ("rhythm 1; seed " + "C4 " * 9, 12),
        ("seed " + "C4 " * 70, 16),
        ("style paper; seed " + "C4 " * 33, 12),
        ("tones 9; rhythm 4", 3),
        ("tones 1", 1),
        ("tones 40", 8),
        ("tones 40; density busy", 5),
        ("tones 33; style paper", 9),
        ("tones 33; style paper; pickup 4", 8),
        ("tones 32; style paper; time 6/8", 16),
        ("tones 33; style paper; form A B", 10),
    ],
)
def test_the_length(text, bars):
    assert drafted(text).bars[-1].number == bars


def test_the_count_of_tones_is_left_to_the_composer_only_if_the_rhythm_is():
    assert (drafted("tones 9").tone_count, drafted("tones 9; rhythm 4").tone_count) == (9, None)


def test_a_pickup_is_bar_zero():
    upbeat, first = drafted("time 6/8; pickup 8").bars[:2]
    assert (upbeat.number, upbeat.length, upbeat.lead) == (0, 0.5, 2.5)
    assert (first.number, first.offset, first.length) == (1, 0.5, 3)


def test_a_template_brings_its_metre():
    assert drafted("rhythm slip-jig").bars[0].metre.name == "9/8"


def test_a_seed_may_agree_with_the_melody():
    assert len(drafted("seed C4 D4 E4; melody C4 ? E4 F4").seed) == 3


SCORE = "instrument clarinet; pickup 4; bars 4; melody G4:4 | C4:1 | ... | ... | E4:1"


def test_a_score_takes_a_specs_rules_and_keeps_its_own_frame():
    score = drafted(SCORE)
    rules = spec("time 3/4; bars 16; instrument flute; leap 4; key F; chords F | C; take 3")
    draft = apply_spec(rules, score)
    assert (draft.rules.leap, draft.take, draft.bars[-1].key.name) == (4, 3, "F major")
    assert [harmony.offset for harmony in draft.harmony] == [1, 5, 9, 13]
    assert (draft.instrument.lowest, draft.instrument.written) == (60, score.instrument.written)
    assert (timeline(draft), len(draft.bars)) == (timeline(score), 5)


def test_a_specs_rhythm_fills_only_the_gaps_of_a_score():
    draft = apply_spec(spec("rhythm 2 3(2 4) | 2 2~"), drafted(SCORE))
    assert timeline(draft) == "G4@0+1 C4@1+4 ?@5+2 ?@7+4 ?@11+4/3 ?@37/3+2/3 E4@13+4"
    assert draft.tuplets == (Tuplet(11, 2),)


@pytest.mark.parametrize(
    ("text", "words"),
    [("melody C4", "its own notes"), ("rhythm waltz", "is in 3/4"), ("form A B A", "4 bars")],
)
def test_what_cannot_apply_to_a_score_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        apply_spec(spec(text), drafted(SCORE))


@pytest.mark.parametrize(
    ("text", "metre", "expected"),
    [
        ("e4, d4, c4", "4/4", "E4@0+1 D4@1+1 C4@2+1"),
        ("C4:2 r4 | D4:4 |", "3/4", "C4@0+2 D4@3+1"),
        ("G3:8 | C4:4. D4:4 | E4", "5/8", "G3@0+1/2 C4@1/2+3/2 D4@2+1 E4@3+1"),
    ],
)
def test_typed_tones(text, metre, expected):
    draft = draft_of_tones(text)
    assert (draft.bars[-1].metre.name, timeline(draft)) == (metre, expected)
    assert draft.bars[-1].key is None


def test_typed_tones_take_a_specs_metre_and_its_next_chord_but_not_its_form():
    rules = spec("time 3/4; pickup 4; bars 8; form A A; chords C | G")
    draft = apply_spec(rules, draft_of_tones("G3 C4 D4 E4", rules))
    assert ([bar.length for bar in draft.bars], draft.sections) == ([1, 3], ())
    assert [(each.offset, each.chord.name) for each in draft.harmony] == [(1, "C"), (4, "G")]


@pytest.mark.parametrize(
    "text", ["", "r4", "C4 ?", "C4 ...", "C4 H4", "C4~", '"C4"', "C4 D4 | C4 D4 | C4 | C4"]
)
def test_faulty_typed_tones_get_a_cure(text):
    with pytest.raises(InputError, match="<tones>") as caught:
        draft_of_tones(text)
    assert caught.value.cure
