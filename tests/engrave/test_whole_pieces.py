"""Parts, words, repeats and sheets on paper and on the screen."""

import re
from dataclasses import replace

import pytest
import verovio
from lxml import etree

from flowscore.engrave.diagram import diagram_of
from flowscore.engrave.lilypond.source import to_lilypond
from flowscore.engrave.screen import screen_score
from flowscore.engrave.verovio.full_score import read_full_score
from flowscore.music.metre import Metre
from flowscore.tasks.save import render
from tests.support.engraved import compile_sources, lilypond, pdf_text
from tests.support.melodies import in_sections, melody_of, sung, symbols
from tests.support.pieces import (
    AWKWARD_WORDS,
    KINDS,
    awkward_song,
    exercises,
    round_of_verses,
    song,
)
from tests.support.repeats import direction
from tests.support.scores import note, solo
from tests.support.sounding import keys_of, keys_struck


@pytest.fixture(params=["lilypond", "verovio"])
def engraver(request, monkeypatch):
    if request.param == "lilypond":
        lilypond()
    monkeypatch.setenv("FLOWSCORE_ENGRAVER", request.param)


def test_lilypond_prints_every_kind_silently_and_plays_it_out(tmp_path):
    start, two = "G3 C4 D4 E4 F4 ", {"metre": Metre(2, 4), "pickup": 1}
    pieces = {name: make() for name, make in KINDS.items()}
    pieces["three"] = in_sections(
        "A A A' A''", *(start + end for end in ("G4", "G4", "E4", "C4")), **two
    )
    pieces["upbeats"] = in_sections(
        "A A B B", start + "G4", "r C4 D4 E4 F4 G4:2", "C5:2", "C5:2", **two
    )
    pieces["annotated"] = replace(song(), annotate=True)
    compile_sources(tmp_path, {name: to_lilypond(piece) for name, piece in pieces.items()})
    for name, piece in pieces.items():
        assert keys_struck(next(tmp_path.glob(f"{name}.mid*")).read_bytes()) == keys_of(piece), name
    assert (
        pdf_text((tmp_path / "awkward_song.pdf").read_bytes()).split()[-12:]
        == AWKWARD_WORDS.split()
    )
    text = "".join(pdf_text((tmp_path / "song.pdf").read_bytes()).split())
    for words in ("verse", "chorus", "Andante,swing", "7alt", "7sus4", "6/9", "2.Thewa"):
        assert words in text


def test_the_source_of_a_repeat_with_words():
    source = to_lilypond(replace(round_of_verses(), annotate=False))
    assert (
        r"""
    \repeat volta 2 {
        \clef "treble"
        \key c \major
        \time 4/4
        c'4 e'4 g'4 e'4 |
        f'4 a'4 g'2 |
    }
    \alternative {
        \volta 1 {
            f'4 e'4 d'2 |
        }
        \volta 2 {
            d'4 b4 c'2 \bar "|."
        }
    }
"""
        in source
    )
    assert r"Down a -- gain we come __ _ home, \skip 1 \skip 1 \skip 1 half a -- sleep." in source


def texts(svg, kind):
    groups = etree.fromstring(svg).iterfind(f".//*[@class='{kind}']")
    return ["".join(group.itertext()).strip() for group in groups]


def test_verovio_prints_words_and_chords_as_typed():
    assert texts(screen_score(awkward_song(), 900).svg, "syl") == AWKWARD_WORDS.split()
    names = ["C7alt", "D7sus4", "E6/9", "FM7", "G-7", "Aadd9/E"]
    harmony = symbols(" ".join(f"{4 * bar}:{name}" for bar, name in enumerate(names)))
    assert texts(screen_score(melody_of("C5:4 " * 6, harmony=harmony), 900).svg, "harm") == names


def test_verovio_ends_an_extender_with_its_melisma():
    piece = sung(melody_of("C5 D5 r E5 " + "F5 " * 12), "a _ b " + "c " * 12, "x _")
    svg = etree.fromstring(screen_score(piece, 900).svg)
    first, second = (
        float(line.get("width")) for line in svg.iterfind(".//*[@class='syl']/{*}rect")
    )
    assert second == pytest.approx(first, rel=0.2)


def test_two_spellings_of_one_chord_both_print(tmp_path):
    piece = melody_of("C5:4 " * 4, harmony=symbols("0:DM7 4:Dmaj7 8:E-7 12:Em7"))
    compile_sources(tmp_path, {"chords": to_lilypond(piece)}, "--svg")
    svg = (tmp_path / "chords.svg").read_text(encoding="utf-8")
    pieces = re.findall(r'<text font-family="sans[^>]*>\s*<tspan>([^<]*)', svg)
    assert sorted(re.findall("[DE][^DE]*", "".join(pieces))) == ["DM7", "Dmaj7", "E-7", "Em7"]


def test_a_second_ending_shows_the_flow_of_the_second_pass():
    piece = round_of_verses()
    printed, played = diagram_of(piece).columns, diagram_of(replace(piece, repeats=False)).columns
    assert [column.note for column in printed] == [*range(10), 17, 18, 19]
    assert [column.strokes for column in printed[-3:]] == [column.strokes for column in played[-3:]]
    assert [column.note for column in printed[1:] if not column.follows] == [17]


def test_the_screen_counts_notes_and_bars_as_played_and_marks_only_the_melody():
    svg = etree.fromstring(screen_score(round_of_verses(), 900).svg)
    assert svg.xpath("//*[@class='measure']/@data-bar") == ["0", "1", "2", "5"]
    heads, columns = (
        svg.xpath(f"//*[@class='{kind}']/@data-note") for kind in ("note", "flow-column")
    )
    assert heads == columns == list(map(str, [*range(10), 17, 18, 19]))
    svg = etree.fromstring(screen_score(song(), 900).svg)
    assert svg.xpath("//@data-note") == list(map(str, range(len(song().notes))))


def test_ten_exercises_of_eight_bars_fit_one_page(engraver):
    text = pdf_text(render(exercises(8), "pdf"))
    assert text.count("\f") == 1
    assert re.findall(r"\b(\d+)\.", text) == list(map(str, range(1, 11)))


@pytest.mark.parametrize("words", ["Fine", "To Coda", "D.C. al Fine"])
def test_verovio_ends_closing_words_at_their_bar_line(words):
    closing = direction(f'<words justify="right">{words}</words>')
    toolkit = verovio.toolkit()
    toolkit.loadData(read_full_score(solo(note("C4:4") + closing)).musicxml)
    (printed,) = etree.fromstring(toolkit.getMEI().encode()).iterfind(".//{*}dir/{*}rend")
    assert (printed.text, printed.get("halign")) == (words, "right")
