from fractions import Fraction

import pytest

from flowscore.errors import InputError
from flowscore.formats.reading import musicxml_of, read_draft
from tests.support.abc import notes, saved

KERN = "**kern\n*ITrd1c2\n*M3/4\n*k[f#]\n*e:\n4e\n=1\n[2f#\n4f#]\n=2\n2.r\n=3\n2.g\n==\n*-\n"


def test_kern_is_read_at_sounding_pitch(tmp_path):
    draft = read_draft(saved(tmp_path, KERN, "tune.krn"))
    assert notes(draft) == "E4 F#4:3 G4:3"
    assert draft.slots[-1].offset == Fraction(7)
    assert draft.bars[0].key.name == "E minor"


@pytest.mark.parametrize(("line", "cause"), [("fog", "'fog'"), ("*^", "split")])
def test_kern_that_would_be_misread_is_refused(tmp_path, line, cause):
    with pytest.raises(InputError, match=cause):
        musicxml_of(saved(tmp_path, KERN.replace("2.r", line), "tune.krn"))


def test_kern_gives_the_same_score_each_time_and_pads_no_short_bar(tmp_path):
    path = saved(tmp_path, KERN.replace("2.r", "2r\n=:|!\n4g"), "tune.krn")
    assert musicxml_of(path) == musicxml_of(path)
    assert [bar.length for bar in read_draft(path).bars] == [1, 3, 2, 1, 3]
    assert read_draft(path).header.title == ""


@pytest.mark.parametrize("text", ["", "4c\n", "**kern\n*M0/0\n4c\n*-\n", "**kern\n4c\t4d\n*-\n"])
def test_damaged_kern_is_read_or_refused_with_a_cure(tmp_path, text):
    try:
        assert notes(read_draft(saved(tmp_path, text, "tune.krn"))).startswith("C4")
    except InputError as error:
        assert error.cure
