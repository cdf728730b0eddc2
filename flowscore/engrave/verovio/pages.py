"""Sets Verovio's systems on A4 pages, under their title and credits.

Drawing units are the SVG's, and a staff space is `SPACE` of them. A `Strip` is a drawing of the
full line width, such as a system, that is never split between pages.
"""

from __future__ import annotations

from dataclasses import dataclass

from flowscore.engrave.lettering import CREDIT_LETTERS, lines_of, title_lines
from flowscore.engrave.verovio.svg import SPACE, Element, Strip, element, stacked
from flowscore.engrave.verovio.systems import Engraving

_PAGE_WIDTH, _PAGE_HEIGHT = 210, 297
A4 = (_PAGE_WIDTH, _PAGE_HEIGHT)
_MARGIN = 15
_TITLE_SIZE = 7.0
_SUBTITLE_SIZE = 4.5
_CREDIT_SIZE = 4.0
_PAGE_NUMBER_SIZE = 3.5
"""The page, its margin and these sizes of text are in millimetres."""
_LEADING = 1.3
"""From one line of text to the next, as a multiple of its size."""
_GAP = 2 * SPACE
"""The least room between systems, in drawing units."""
_WIDEST_GAP = 3 * _GAP


@dataclass(frozen=True)
class Heading:
    """What is printed over the first system. `poet` stands at the left, and `composer` right."""

    title: str
    composer: str
    subtitle: str = ""
    poet: str = ""


@dataclass(frozen=True)
class PageLayout:
    """The measures of a page in drawing units, which depend on the size of the staves."""

    staff_space: float
    """In millimetres."""

    def units(self, millimetres: float) -> float:
        """Convert a length on paper to drawing units."""
        return millimetres * SPACE / self.staff_space

    @property
    def line_width(self) -> float:
        return self.units(_PAGE_WIDTH - 2 * _MARGIN)

    @property
    def text_height(self) -> float:
        return self.units(_PAGE_HEIGHT - 2 * _MARGIN)


def paginate(engraving: Engraving, heading: Heading, layout: PageLayout) -> list[Element]:
    """Fill pages with an engraving's systems, and return an SVG for each page."""
    first, *others = engraving.strips
    pages: list[list[Strip]] = [[stacked([_heading(heading, layout), first])]]
    for strip in others:
        filled = sum(placed.height + _GAP for placed in pages[-1])
        if filled + strip.height > layout.text_height:
            pages.append([])
        pages[-1].append(strip)
    return [_page(engraving, strips, number, layout) for number, strips in enumerate(pages, 1)]


def _heading(heading: Heading, layout: PageLayout) -> Strip:
    """Draw the title, subtitle, poet and composer. The last two share a line if they fit."""
    title, scale = title_lines(heading.title)
    # Each block: its lines, size, place across the page from 0 to 1, text anchor and font weight.
    blocks = (
        (title, _TITLE_SIZE * scale, 0.5, "middle", "bold"),
        (lines_of(heading.subtitle, CREDIT_LETTERS), _SUBTITLE_SIZE, 0.5, "middle", "normal"),
        (lines_of(heading.poet, CREDIT_LETTERS), _CREDIT_SIZE, 0.0, "start", "normal"),
        (lines_of(heading.composer, CREDIT_LETTERS), _CREDIT_SIZE, 1.0, "end", "normal"),
    )
    credits_share_line = heading.poet and len(heading.poet + heading.composer) < CREDIT_LETTERS
    drawing = element("g", class_="heading")
    y = 0.0
    for lines, millimetres, place, anchor, weight in blocks:
        size = layout.units(millimetres)
        style = element("g", drawing, font_size=size, text_anchor=anchor, font_weight=weight)
        if not lines:
            continue
        if anchor == "end" and credits_share_line:
            y -= (_LEADING + 1 / 3) * size  # Back up over the poet's line and the gap under it.
        for line in lines:
            element("text", style, line, x=place * layout.line_width, y=y + size)
            y += _LEADING * size
        y += size / 3
    return Strip(drawing, y)


def _page(engraving: Engraving, strips: list[Strip], number: int, layout: PageLayout) -> Element:
    """Draw one page, with its systems spread down it. Pages after the first show their number."""
    width, height = map(layout.units, A4)
    margin = layout.units(_MARGIN)
    spare = layout.text_height - sum(strip.height for strip in strips)
    music = stacked(strips, gap=min(_WIDEST_GAP, spare / max(1, len(strips) - 1)))
    # A system of very many staves is made smaller, not cut off.
    scale = min(1, layout.text_height / max(strip.height for strip in strips))
    content = element("g", color="#000")
    element("rect", content, width=width, height=height, fill="#fff")
    placed = f"translate({margin:.0f} {margin:.0f}) scale({scale:.3f})"
    element("g", content, transform=placed).append(music.drawing)
    if number > 1:
        place = {
            "x": width / 2,
            "y": height - margin / 2,
            "font_size": layout.units(_PAGE_NUMBER_SIZE),
        }
        element("text", content, str(number), text_anchor="middle", **place)
    return engraving.document(
        content, width, height, width_=f"{_PAGE_WIDTH}mm", height_=f"{_PAGE_HEIGHT}mm"
    )
