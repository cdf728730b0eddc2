import pytest

from flowscore import InputError, parse_spec, set_take


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "take 7\n"),
        ("bars 4", "bars 4\ntake 7"),
        ("bars 4\n\n", "bars 4\ntake 7\n\n"),
        ("bars 4\r\n# end\r\n", "bars 4\r\n# end\r\ntake 7\r\n"),
        ("  TAKE   12   # the good one\nbars 4\n", "  TAKE 7   # the good one\nbars 4\n"),
        ('# take 3\ntitle "take 3"\n', '# take 3\ntitle "take 3"\ntake 7\n'),
        ("bars 4\n# the tune\nmelody C4:1\n", "bars 4\ntake 7\n# the tune\nmelody C4:1\n"),
        ("chords C | G |\n", "chords C | G |\ntake 7\n"),
    ],
)
def test_only_the_take_changes(text, expected):
    changed = set_take(parse_spec(text), 7)
    assert changed.text == expected
    assert changed.value("take") == 7


def test_a_take_below_zero_is_refused():
    with pytest.raises(InputError, match="take"):
        set_take(parse_spec(""), -1)
