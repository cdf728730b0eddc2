"""Sets Verovio's systems on A4 pages under their title."""

from __future__ import annotations

from dataclasses import dataclass

from flowscore.engrave.lettering import CREDIT_LETTERS, lines_of, title_lines
from flowscore.engrave.verovio.svg import SPACE, Element, Strip, element, stacked
from flowscore.engrave.verovio.systems import Engraving

A4 = (210, 297)
_MARGIN = 15
_GAP = 2 * SPACE


@dataclass(frozen=True)
class Heading:
    title: str
    composer: str
    subtitle: str = ""
    poet: str = ""


@dataclass(frozen=True)
class PageLayout:
    staff_space: float
    """In millimetres."""

    def units(self, millimetres: float) -> float:
        return millimetres * SPACE / self.staff_space

    @property
    def line_width(self) -> float:
        return self.units(A4[0] - 2 * _MARGIN)

    @property
    def text_height(self) -> float:
        return self.units(A4[1] - 2 * _MARGIN)


def paginate(engraving: Engraving, heading: Heading, layout: PageLayout) -> list[Element]:
    """One SVG a page."""
    first, *others = engraving.strips
    pages: list[list[Strip]] = [[stacked([_heading(heading, layout), first])]]
    for strip in others:
        if sum(each.height + _GAP for each in pages[-1]) + strip.height > layout.text_height:
            pages.append([])
        pages[-1].append(strip)
    return [_page(engraving, strips, number, layout) for number, strips in enumerate(pages, 1)]


def _heading(heading: Heading, layout: PageLayout) -> Strip:
    drawing, y = element("g", class_="heading"), 0.0
    title, scale = title_lines(heading.title)
    for lines, millimetres, place, anchor, weight in (
        (title, 7.0 * scale, 0.5, "middle", "bold"),
        (lines_of(heading.subtitle, CREDIT_LETTERS), 4.5, 0.5, "middle", "normal"),
        (lines_of(heading.poet, CREDIT_LETTERS), 4.0, 0.0, "start", "normal"),
        (lines_of(heading.composer, CREDIT_LETTERS), 4.0, 1.0, "end", "normal"),
    ):
        size = layout.units(millimetres)
        style = element("g", drawing, font_size=size, text_anchor=anchor, font_weight=weight)
        if (
            anchor == "end"
            and heading.poet
            and len(heading.poet + heading.composer) < CREDIT_LETTERS
        ):
            y -= (1.3 + 1 / 3) * size if lines else 0  # level with the poet
        for line in lines:
            element("text", style, line, x=place * layout.line_width, y=y + size)
            y += 1.3 * size
        y += size / 3 if lines else 0
    return Strip(drawing, y)


def _page(engraving: Engraving, strips: list[Strip], number: int, layout: PageLayout) -> Element:
    width, height = map(layout.units, A4)
    margin = layout.units(_MARGIN)
    spare = layout.text_height - sum(strip.height for strip in strips)
    music = stacked(strips, gap=min(3 * _GAP, spare / max(1, len(strips) - 1)))
    # A system of very many staves is made smaller, not cut off.
    scale = min(1, layout.text_height / max(strip.height for strip in strips))
    content = element("g", color="#000")
    element("rect", content, width=width, height=height, fill="#fff")
    placed = f"translate({margin:.0f} {margin:.0f}) scale({scale:.3f})"
    element("g", content, transform=placed).append(music.drawing)
    if number > 1:
        place = {"x": width / 2, "y": height - margin / 2, "font_size": layout.units(3.5)}
        element("text", content, str(number), text_anchor="middle", **place)
    return engraving.document(content, width, height, width_=f"{A4[0]}mm", height_=f"{A4[1]}mm")
