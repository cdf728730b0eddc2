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
