"""Engraves MusicXML with Verovio, and puts flow-line diagrams between its systems.

A system is one line of the score, with all its staves. Verovio is asked for one system on each
page, so that each comes as a separate strip that can be stacked with others.

An annotated piece has the diagrams, whose flow lines join each note's harmonics to those of the
next. Lengths are in the SVG's drawing units, of which a staff space is `SPACE`.
"""

from __future__ import annotations

import re
from copy import copy
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import verovio
from lxml import etree

from flowscore.engrave.diagram import diagram_of
from flowscore.engrave.engines import verovio_toolkit
from flowscore.engrave.verovio.diagram import draw_diagram, draw_legend
from flowscore.engrave.verovio.musicxml import UNDERSCORE, musicxml_for_verovio
from flowscore.engrave.verovio.svg import FONTS, SPACE, Element, Strip, element, groups, stacked
from flowscore.errors import FlowscoreError
from flowscore.music.piece import Piece
from flowscore.notation.score import WrittenScore

_RESOURCES = Path(verovio.__file__).parent / "data"
_UNITS_PER_PIXEL = 10
_TIGHT_SPACING = 0.17
"""Where we break the lines, the notes are set close and then spread: Verovio squeezes badly."""
_SHORTEST_FULL_LINE = 0.3
"""A last line that fills less than this, set close, is not spread."""
_OPTIONS: dict[str, Any] = {
    "inputFrom": "musicxml",
    "xmlIdChecksum": True,  # The same score then gives the same SVG.
    "systemMaxPerPage": 1,
    "adjustPageHeight": True,
    "pageHeight": 60000,
    "header": "none",
    "footer": "none",
    "breaksNoWidow": True,
    "minLastJustification": 0.5,
    "lyricSize": 4.2,
    "lyricWordSpace": 2.0,
    "smuflTextFont": "none",
    "svgRemoveXlink": True,
    "svgFormatRaw": True,
    **{f"pageMargin{side}": 0 for side in ("Top", "Bottom", "Left", "Right")},
}
_STROKED_SHAPES = ("ellipse", "path", "polygon", "polyline", "rect")
_TEXT_STYLES = {
    "font-weight": ("bold", ("ending", "fing", "reh", "tempo")),
    "font-style": ("italic", ("dir", "dynam", "mNum")),
    # Words would take the colour of their note, as if they too were new.
    "fill": ("#000", ("verse",)),
    "color": ("#000", ("verse",)),
}
"""By attribute: its value, and the classes of Verovio's groups that get it."""
_HEAD_WIDTHS = {"E0A0": 2.18, "E0A2": 1.62}
"""Breve and whole note, by SMuFL code, in staff spaces."""
_USUAL_HEAD_WIDTH = 1.256


@dataclass(frozen=True)
class Engraving:
    """The systems of a score, top down, and the glyphs that they use."""

    strips: list[Strip]
    glyphs: dict[str, Element]
    """The outlines that the strips refer to, by id."""

    def document(self, content: Element, width: float, height: float, **root: str) -> Element:
        """Return a whole SVG around `content`, with the glyphs and the font that it uses.

        `width` and `height` are in drawing units, and `root` has further attributes for the <svg>.
        """
        svg = element(
            "svg",
            parent=None,
            text="",
            viewBox=f"0 0 {width:.0f} {height:.0f}",
            font_family=FONTS,
            **root,
        )
        used = {use.get("href", "")[1:] for use in content.iter("{*}use")}
        definitions = element("defs", svg)
        definitions.extend(copy(glyph) for name, glyph in self.glyphs.items() if name in used)
        if content.find(".//*[@font-family='Leipzig']") is not None:
            element("style", svg, music_font_css())
        svg.append(content)
        return svg


def engrave_score(musicxml: str, width: float, **options: float | str) -> Engraving:
    """Engrave MusicXML in systems that are `width` drawing units wide. `options` are Verovio's."""
    options["pageWidth"] = round(width / _UNITS_PER_PIXEL)
    with verovio_toolkit() as toolkit:
        # The first object that Verovio makes in a thread seeds its ids at random. This spare
        # toolkit, with no fonts, gets that over before the score's checksum seeds them.
        verovio.toolkit(False)
        toolkit.setOptions({**_OPTIONS, **options})
        count = toolkit.getPageCount() if toolkit.loadData(musicxml) else 0
        pages = [toolkit.renderToSVG(page + 1) for page in range(count)]
    roots = [etree.fromstring(page.replace(UNDERSCORE, "_").encode()) for page in pages]
    glyphs = {glyph.get("id", ""): glyph for root in roots for glyph in root.iterfind("{*}defs/*")}
    systems = [system for system in map(_system, roots) if system.height]
    if not systems:
        raise FlowscoreError(
            "this score could not be engraved",
            "Write it as .musicxml, and print it from your notation program.",
        )
    return Engraving(systems, glyphs)


def engrave_piece(score: WrittenScore, width: float) -> Engraving:
    """Engrave a score that was laid out from a piece, keeping its line breaks."""
    is_on_sheet = score.number > 0  # One of several numbered pieces, whose lines are all spread.
    return engrave_score(
        musicxml_for_verovio(score),
        width,
        breaks="encoded",
        spacingLinear=_TIGHT_SPACING,
        minLastJustification=0 if is_on_sheet else _SHORTEST_FULL_LINE,
    )


def with_diagrams(engraving: Engraving, played: Piece) -> Engraving:
    """Put its diagram under each system, if the piece that they print is annotated."""
    diagram = diagram_of(played) if played.annotate else None
    if not diagram:
        return engraving
    columns = {column.note: index for index, column in enumerate(diagram.columns)}
    strips = []
    for system in engraving.strips:
        heads = {columns[note]: x for note, x in _head_centres(system).items() if note in columns}
        drawn = draw_diagram(diagram, heads, _staff_end(system))
        strips.append(stacked([system, drawn], gap=SPACE / 2))
    return replace(engraving, strips=strips)


def with_legend(engraving: Engraving, width: float) -> Engraving:
    """Put the legend under the last system, if there are flow lines to explain."""
    *others, last = engraving.strips
    if not groups(last.drawing, "flow-lines"):
        return engraving
    return replace(engraving, strips=[*others, stacked([last, draw_legend(width)], gap=2 * SPACE)])


@cache
def music_font_css() -> str:
    """Return the CSS that embeds the font for signs within text, such as a chord's flat."""
    return (_RESOURCES / "Leipzig.css").read_text(encoding="ascii")


def _system(page: Element) -> Strip:
    """Return a page's one system, with Verovio's style sheet turned into attributes."""
    drawing = groups(page, "page-margin")[0]
    for group in list(drawing.iter("{*}g")):
        kinds = group.get("class", "").split()
        draws_nothing = "placeholder" in kinds or len(group) == 0
        if draws_nothing and (parent := group.getparent()) is not None:
            parent.remove(group)
        for name, (value, applies_to) in _TEXT_STYLES.items():
            if kinds and kinds[0] in applies_to:
                group.set(name, group.get(name, value))
    for shape in drawing.iter(*(f"{{*}}{tag}" for tag in _STROKED_SHAPES)):
        shape.set("stroke", shape.get("stroke", "currentColor"))
    return Strip(drawing, float(page.get("height", "").removesuffix("px")) * _UNITS_PER_PIXEL)


def _head_centres(system: Strip) -> dict[int, float]:
    """Return the x of the centre of each melody note's first head, by the note's index."""
    centres = {}
    for note in groups(system.drawing, "note"):
        if named := re.fullmatch(r"note-(\d+)", note.get("id", "")):
            head = groups(note, "notehead")[0][0]
            left = _numbers(head.get("transform", ""))[0]
            smufl_code = head.get("href", "")[1:5]  # The reference starts like "#E0A4".
            width = _HEAD_WIDTHS.get(smufl_code, _USUAL_HEAD_WIDTH)
            centres[int(named[1])] = left + width * SPACE / 2
    return centres


def _staff_end(system: Strip) -> float:
    """Return the x at which a system's staves end, from a line whose path is "Mx y Lx y"."""
    last_staff_line = groups(system.drawing, "staff")[-1][0]
    return _numbers(last_staff_line.get("d", ""))[2]


def _numbers(text: str) -> list[float]:
    return [float(number) for number in re.findall(r"-?\d+(?:\.\d+)?", text)]
