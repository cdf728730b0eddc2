"""A choir added under a user's melody, and one that is composed."""

from lxml import etree

import flowscore
from tests.support.engraved import compile_sources
from tests.support.repeats import CASES
from tests.support.schema import assert_valid


def test_an_added_choir_is_in_open_score_under_one_bracket_with_every_fermata(tmp_path):
    result = flowscore.harmonize(CASES / "choir-layout.ly", accompany="choir")
    root = etree.fromstring(result.musicxml)
    listed = [each.findtext("part-name", each.get("type")) for each in root.find("part-list")]
    assert listed == ["start", "", "Alto", "Tenor", "Bass", "stop"]
    assert [len(part.findall(".//fermata")) for part in root.iterfind("part")] == [3] * 4
    text = flowscore.render(result, "ly").decode()
    assert (text.count("\\fermata"), text.count("ChoirStaff")) == (12, 1)
    compile_sources(tmp_path, {"hymn": text}, "--svg")
    assert_valid(result.musicxml)


def test_a_composed_choirs_staves_are_named_for_both_their_voices():
    musicxml = flowscore.render(flowscore.compose("bars 2\naccompany choir"), "musicxml")
    names = etree.fromstring(musicxml).xpath("//part-name/text()")
    assert names == ["Soprano, Alto", "Tenor, Bass"]


def test_added_parts_share_the_melodys_sign_for_common_time(tmp_path):
    (path := tmp_path / "a.abc").write_text("X:1\nM:C\nL:1/4\nK:C\nEDCD|E2C2|]\n", encoding="utf-8")
    result = flowscore.harmonize(path, accompany="choir")
    assert etree.fromstring(result.musicxml).xpath("//time/@symbol") == ["common"] * 4
    assert flowscore.render(result, "abc").count(b"M:C\n") == 4


def test_a_notice_says_that_lilypond_will_not_unfold_the_added_lines(tmp_path):
    text = "m = \\repeat volta 2 { e'2 d' c'1 }\n\\score { \\m }\n"
    (path := tmp_path / "a.ly").write_text(text, encoding="utf-8")
    assert flowscore.harmonize(path).notices(["ly"]) == []
    path.write_text(text + "\\score { \\unfoldRepeats \\m \\midi { } }\n", encoding="utf-8")
    assert "\\unfoldRepeats" in flowscore.harmonize(path).notices(["ly"])[0]
