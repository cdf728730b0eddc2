from fractions import Fraction

import pytest

from flowscore import InputError, compose, keep_bars, parse_spec, set_tone, view_of
from flowscore.tasks.edit.melody_text import without_intonation


def edited(text, *edit):
    spec = parse_spec(text)
    return set_tone(spec, compose(spec), *edit)


def notes(spec):
    melody = without_intonation(compose(spec))
    return [(note.offset, note.duration, note.pitch.name) for note in melody.notes]


@pytest.mark.parametrize(
    "text",
    [
        "bars 4\nform A A\nrange C4..C5",
        "bars 2\nseed E4 D4 C4  # opening",
        "bars 2\npickup 4\nrhythm 3(8 8 8) 4 2~ | 2 r2",
        "tones 9\nstyle paper",
        "bars 2\ntuning 19-edo",
        "bars 2\nintonation expressive",
        "bars 2\nkey D\ninstrument clarinet\nwritten\nseed D5 E5",
        "bars 2\ntuning 19-edo\nseed E4",
        "bars 2\ntuning 19-edo\nseed E4 D4 B3",
    ],
)
def test_one_note_changes_and_nothing_else(text):
    before = notes(text)
    spec = edited(text, 1, "C6")
    assert notes(spec) == [before[0], (*before[1][:2], "C6"), *before[2:]]
    assert compose(spec).key == compose(text).key


def test_the_seed_follows_its_note():
    assert "seed E4 F4 C4  # opening" in edited("bars 2\nseed E4 D4 C4  # opening", 1, "F4").text


def test_a_melody_is_made_from_nothing():
    text = "time 3/4\nbars 1\nmelody r2.\n"
    for pitch, length in [("E4", "3/2"), ("D4", "1/2"), ("F#4", "2"), ("G4", "1/4")]:
        text = edited(text, None, pitch, Fraction(length)).text
    assert text == "time 3/4\nbars 2\nmelody E4:4. D4:8 F#4:4~ |\n  F#4:4 G4:16 r4. r16\n"


@pytest.mark.parametrize(
    "text",
    [
        "bars 4\nform A A",
        "tones 8",
        "tones 8\nrhythm 2",
        "pickup 8",
        "bars 1\nrhythm 2. 3(8 r8 r8)",
    ],
)
def test_a_note_is_added_after_the_last(text):
    *earlier, (offset, duration, name) = notes(edited(text, None, "A4", Fraction(4)))
    assert earlier == notes(text)
    assert (duration, name) == (4, "A4")
    assert offset >= sum(earlier[-1][:2])


def test_a_form_that_no_longer_divides_the_bars_becomes_a_comment():
    assert "\n# form A A\n" in edited("bars 2\nform A A\nrhythm 1", None, "C4").text


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ((4, "C4"), "no note 4"),
        ((-1, "C4"), "no note -1"),
        ((0, "H4"), "not a pitch"),
        ((None, "C4", Fraction(1, 3)), "1/3 quarter notes"),
        ((None, "C4", Fraction(0)), "0 quarter notes"),
    ],
)
def test_a_bad_edit_is_refused(edit, message):
    with pytest.raises(InputError, match=message):
        edited("bars 1\nrhythm 4", *edit)


def test_bars_that_are_not_kept_stay_until_the_next_take():
    text = "key C\nbars 3\nrhythm 2\nmelody ... | ... | C4:1  # mine\n"
    spec = parse_spec(text)
    spec = set_tone(spec, compose(spec), 0, "C6", keep_all=False)
    assert notes(spec)[1:] == notes(text)[1:]
    assert [line.partition("#")[2] for line in spec.text.splitlines()[3:]] == [
        "",
        " not kept",
        " mine",
    ]
    assert view_of(spec, compose(spec), 500).kept == (1, 3)
    assert keep_bars(spec, compose(spec), [1, 3]).text.endswith("|\n  ... |\n  C4:1  # mine\n")
    assert "not kept" not in keep_bars(spec, compose(spec), [1, 2, 3]).text


def test_a_note_between_repeat_signs_changes_in_every_pass():
    spec = edited("key C\nbars 2\nform A A\nrepeats\nrhythm 2", 1, "C6")
    assert [name for *_, name in notes(spec)][1::2] == ["C6", "C6"]


def test_a_last_section_does_not_grow_by_itself():
    with pytest.raises(InputError, match="no room"):
        edited("section A\nbars 1\nrhythm 1", None, "C4")
