import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from lxml import etree

from flowscore.engrave.diagram import LINE_COLOUR, diagram_of
from flowscore.engrave.screen import screen_score
from tests.support.melodies import melody_of

TUNE = melody_of("C4 D4:1/2 r:1/2 E4:3 F#4 G4 A4 G4 F4 E4 D4 " * 4, annotate=True)


def drawn(melody, width=600):
    return etree.fromstring(screen_score(melody, width).svg)


def of_class(svg, name):
    return svg.findall(f".//*[@class='{name}']")


def test_every_tone_stands_under_its_first_head():
    svg = drawn(TUNE)
    columns = of_class(svg, "flow-column")
    assert len(of_class(svg, "flow-lines")) == len(of_class(svg, "system")) > 1
    assert [column.get("data-note") for column in columns] == list(map(str, range(len(TUNE.notes))))
    for index, column in enumerate(columns):
        head = svg.find(f".//*[@id='note-{index}']//{{*}}use")
        left = float(re.search(r"\((\d+)", head.get("transform"))[1])
        centres = {float(x) for dots in column.xpath("*/@d") for x in re.findall(r"M(\d+)", dots)}
        assert list(centres) == [pytest.approx(left + 113, abs=2)]


def test_lines_cross_a_line_break_in_two_halves():
    svg = drawn(TUNE)
    columns = diagram_of(TUNE).columns
    openers = [
        int(of_class(diagram, "flow-column")[0].get("data-note"))
        for diagram in of_class(svg, "flow-lines")
    ]
    paths = svg.findall(".//*[@class='flow-lines']/*[@stroke-linecap]/{*}path")
    lines = [path for path in paths for _ in range(path.get("d").count("M"))]
    halved = sum(len(columns[index].strokes) for index in openers)
    assert halved
    assert len(lines) == sum(len(column.strokes) for column in columns) + halved
    assert LINE_COLOUR in {line.get("stroke") for line in lines}


def test_tied_heads_know_their_note():
    svg = drawn(melody_of("C4:3 D4:6 E4"))
    assert [head.get("data-note") for head in of_class(svg, "note")] == list("01112")
    assert not of_class(svg, "flow-lines")


def test_a_narrower_window_takes_more_systems():
    narrow, wide = screen_score(TUNE, 400), screen_score(TUNE, 1200)
    assert (narrow.width, wide.width) == (400, 1200)
    assert narrow.height > wide.height


def test_a_melody_of_rests_is_an_empty_staff():
    assert len(of_class(drawn(melody_of("r:8", annotate=True)), "measure")) == 2


def test_threads_get_the_same_picture():
    with ThreadPoolExecutor(3) as pool:
        pictures = set(pool.map(lambda _: screen_score(TUNE, 700).svg, range(3)))
    assert pictures == {screen_score(TUNE, 700).svg}
