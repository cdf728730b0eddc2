import re
from itertools import pairwise

import pytest
from lxml import etree

from flowscore.engrave.diagram import FILLED_THRESHOLD, diagram_of
from flowscore.engrave.lilypond.source import to_lilypond
from flowscore.flow.model import FlowModel
from flowscore.flow.report import flow_lines
from flowscore.flow.spectra import SPECTRA, with_spectrum
from tests.support.engraved import compile_sources
from tests.support.melodies import melody_of

TUNE = "C4 G4 E4 F4 G4 A4 G4 F4 E4 D4 C4"


def test_height_is_log_frequency_and_coincident_harmonics_are_level():
    diagram = diagram_of(melody_of("C4 G4 E4"))
    c, g, e = ([dot.y for dot in column.dots] for column in diagram.columns)
    assert c[1] - c[0] == pytest.approx(c[7] - c[3])
    assert c[1] > c[0]
    assert (c[2], c[4]) == (g[1], e[3])
    assert [guide.name for guide in diagram.guides if guide.y == c[1]] == ["C5"]


def test_established_harmonics_are_filled():
    first, second = diagram_of(melody_of("C4 G4")).columns
    assert not any(dot.filled for dot in first.dots)
    assert [dot.filled for dot in second.dots[:3]] == [False, True, False]
    melody = melody_of(TUNE)
    last = flow_lines(melody.tones)[-1].harmonics
    filled = [dot.filled for dot in diagram_of(melody).columns[-1].dots]
    assert filled == [harmonic.established >= FILLED_THRESHOLD for harmonic in last]


def test_lines_join_harmonics_and_thicken_with_their_strength():
    melody = melody_of(TUNE)
    columns, widths = diagram_of(melody).columns, {}
    for (before, column), report in zip(
        pairwise(columns), flow_lines(melody.tones)[1:], strict=True
    ):
        drawn = {(stroke.start, stroke.end): stroke.width for stroke in column.strokes}
        for line in report.lines:
            if line.previous and not line.joined:
                ends = before.dots[line.previous - 1].y, column.dots[line.harmonic - 1].y
                widths[line.strength] = drawn.pop(ends)
        assert not drawn
    by_strength = [widths[strength] for strength in sorted(widths)]
    assert by_strength == sorted(by_strength)
    assert by_strength[-1] > 4 * by_strength[0]


def test_the_figure_is_the_flow():
    figures = [column.figure for column in diagram_of(melody_of("E4 D4 C4 B3")).columns]
    assert (figures[0], figures[-1]) == ("", ".27")


@pytest.mark.parametrize("name", SPECTRA)
def test_any_spectrum_over_the_whole_piano_fits_the_diagram(name):
    model = with_spectrum(FlowModel(), SPECTRA[name].partials, SPECTRA[name].weights)
    diagram = diagram_of(melody_of("A0 C4 C8", model=model))
    assert diagram.height < 35
    assert all(0 < dot.y < diagram.height for column in diagram.columns for dot in column.dots)


def places(svg, tag):
    """Where each such element of LilyPond's SVG is moved to."""
    groups = (each.getparent() for each in svg.iterfind(tag))
    return [tuple(map(float, re.findall(r"-?[\d.]+", each.get("transform")))) for each in groups]


def test_lilypond_puts_each_tone_under_its_first_head(tmp_path):
    bars = "C4:1/2 F#4:1/2 r G4:1/3 A4:1/3 Bb4:1/3 C5:3 " + "E4:1/4 D5:1/4 " * 4
    melody = melody_of(bars * 4, annotate=True)
    marked = (
        r"\layout { \context { \Voice \override NoteHead.output-attributes = #'((id . head)) } }"
    )
    source = to_lilypond(melody).replace("\\score {", marked + "\\score {")
    compile_sources(tmp_path, {"diagram": source}, "--svg", "-dno-point-and-click")
    svg = etree.parse(tmp_path / "diagram.svg")
    heads = places(svg, ".//{*}g[@id='head']//{*}path")
    fundamentals = sorted(set(places(svg, ".//{*}circle[@r='0.3600']")))
    assert len(heads) == len(melody.notes) + 4  # four are tied
    assert len(fundamentals) == len(melody.notes)
    assert max(y for _, y in heads) - min(y for _, y in heads) > 30  # more than one system
    for x, y in fundamentals:
        assert any(abs(left + 0.66 - x) < 0.05 and 0 < y - top < 32 for left, top in heads)
