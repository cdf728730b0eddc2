import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowscore.errors import InputError
from flowscore.language.parse import scala


def parse_scala(text):
    return scala.parse_scala(text, "made.scl")


def scale(*pitches):
    return "\n".join(["! made.scl", "A scale", f" {len(pitches)}", "!", *pitches, ""])


def cents(tuning):
    return [round(100 * semitones, 2) for semitones in (*tuning.degrees, tuning.period)]


def test_cents_and_ratios_with_remarks_after_them():
    text = scale(" 76.049 C#", "5/4   E\\", "\t408. ! third", "3 / 2", "884.36cents", "2")
    assert cents(parse_scala(text)) == [0, 76.05, 386.31, 408, 701.96, 884.36, 1200]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_blank_description_and_any_line_ending(ending):
    text = ending.join(["! x", "", "2 notes", "", "3/2", "3/1", "anything after"])
    assert cents(parse_scala(text)) == [0, 701.96, 1901.96]


def test_pitches_out_of_order_twice_or_outside_the_period_give_the_same_scale():
    assert cents(parse_scala(scale("3/2", "-5.0", "9/4", "1/1", "3/1", "2/1"))) == [
        *(0, 203.91, 701.96, 1195, 1200)
    ]


def test_twelve_equal_steps_are_the_standard_tuning():
    assert parse_scala(scale(*(f"{step}00.0" for step in range(1, 13)))).is_standard


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", ":1: this Scala file lists no"),
        ("name\nseven\n3/2", ':2:1: "seven" is not a number'),
        ("name\n0", ":2:1: "),
        ("name\n3\n3/2\n2/1", ":2:1: this scale promises 3 notes but lists 2"),
        (scale("3/2", "1/2"), ":6:1: a scale must repeat upward"),
        (scale("3/2", "1/1"), ":6:1: a scale must repeat upward"),
        *(
            (scale("9/8", wrong, "2/1"), ":6:1: .* is not a pitch")
            for wrong in (
                "C#",
                "-3/2",
                "3/0",
                "0",
                "701,955",
                "3/2.5",
                "3:2",
                "7\\12",
                "1.5e2",
                "3/",
            )
        ),
    ],
)
def test_a_fault_names_its_line(text, message):
    with pytest.raises(InputError, match=message):
        parse_scala(text)


@given(st.lists(st.text("0123456789./- ", max_size=12), min_size=1, max_size=4))
def test_any_text_is_a_rising_scale_or_an_error_with_a_line(pitches):
    try:
        tuning = parse_scala(scale(*pitches))
    except InputError as error:
        assert error.place.line
    else:
        assert all(tuning.pitch(tone) < tuning.pitch(tone + 1) for tone in range(50, 70))
