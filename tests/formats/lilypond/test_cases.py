"""Small files, each with one kind of fault that was seen in real ones."""

from pathlib import Path

import pytest
from lxml import etree

import flowscore
from flowscore.errors import InputError
from flowscore.formats.musicxml.melody.line import find_line
from flowscore.formats.musicxml.score import parse_score
from flowscore.formats.reading import musicxml_of, read_draft, read_score
from tests.support.schema import assert_valid

CASES = Path(__file__).parent / "cases"


def found(name, path):
    xml = musicxml_of(CASES / f"{name}.ly")
    assert_valid(xml)
    return etree.fromstring(xml).xpath(path)


@pytest.mark.parametrize(
    "name",
    [
        *("toc-item", "unused-layout-variable", "markup-colour-name"),
        *("header-plus", "key-alterations"),
    ],
)
def test_what_cannot_change_the_notes_is_passed_over(name):
    path = CASES / f"{name}.ly"
    assert " ".join(it.pitch.name for it in read_draft(path).slots) == "C5 D5 E5 G5 F5 E5 D5 B4 C5"
    assert find_line(parse_score(musicxml_of(path), name)).empty_bars == [2]


@pytest.mark.parametrize(
    ("name", "path", "expected"),
    [
        ("three-passes", "//ending[@type='start']/@number", ["1, 2", "3"]),
        ("three-passes", "//repeat[@times='3']/@direction", ["backward"]),
        ("simultaneous-key", "//fifths/text()", ["2"]),
        ("simultaneous-time", "//beats/text() | //measure/@number", ["1", "2", "2", "3", "4"]),
        ("with-variable-drops-lyrics", "//lyric/text/text()", ["Pa", "per", "kite"]),
        ("with-variable-refused", "//lyric/text/text()", ["a", "pa", "per", "kite"]),
        ("open-ottava", "//note[last()]/following-sibling::*//octave-shift/@type", ["stop"]),
        ("note-over-bar-line", "//note[tie]/pitch/step/text()", ["G", "G"]),
        ("song-to-give-back", "//rights/text()", ["(c) 2026 Anon."]),
    ],
)
def test_the_musicxml_holds(name, path, expected):
    assert found(name, path) == expected


def test_a_transposition_beside_the_notes_counts():
    analysis = flowscore.analyze(CASES / "simultaneous-transposition.ly")
    assert (analysis.melody.notes[0].pitch.name, analysis.melody.key.name) == ("Bb4", "Bb major")


def test_an_octave_check_that_fails_moves_the_notes_after_it_as_in_lilypond():
    assert read_draft(CASES / "octave-check.ly").slots[4].pitch.name == "F4"


def test_a_measure_position_makes_a_pickup():
    first = read_draft(CASES / "measure-position.ly").bars[0]
    assert (first.number, first.length, first.lead) == (0, 1, 3)


def test_what_the_musicxml_lacks_is_said():
    (said,) = read_score(CASES / "key-alterations.ly").omitted
    assert "unusual key signature" in said


def test_a_score_is_chosen_by_number_or_title_and_a_faulty_one_stops_no_other(tmp_path):
    path = tmp_path / "book.ly"
    path.write_bytes(rb"""\book {
        \bookpart { \header { title = "Dawn" } \score { { c'1 } } \score { { c'1 } \midi { } } }
        \bookpart { \score { \retrograde { d'1 } } }
        \bookpart { \score { { e'1 } \header { piece = "At Dusk" } } } }""")
    assert [read_draft(path, tune=it).slots[0].pitch.name for it in (1, "dusk")] == ["C4", "E4"]
    with pytest.raises(InputError, match=r"(?s)holds 3 scores.*1 Dawn, 2, 3 At Dusk"):
        read_draft(path)
    with pytest.raises(InputError, match="retrograde"):
        read_draft(path, tune=2)
