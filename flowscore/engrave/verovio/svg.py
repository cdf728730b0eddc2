"""Helpers for making SVG elements, finding Verovio's groups, and stacking drawings."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

from lxml import etree

SPACE = 180
"""A staff space in drawing units. Verovio uses the same, so its systems need no scaling."""
NAMESPACE = "http://www.w3.org/2000/svg"
FONTS = "'Libertinus Serif', 'Times New Roman', Times, 'Liberation Serif', FreeSerif, serif"
"""The first comes with typst, so a printed page is the same on every machine."""

Element = etree._Element
_GROUPS = etree.XPath(
    ".//svg:g[starts-with(concat(@class, ' '), $kind)]", namespaces={"svg": NAMESPACE}
)


@dataclass(frozen=True)
class Strip:
    """A drawing of the full line width that is never split between pages."""

    drawing: Element
    height: float


def element(
    tag: str, parent: Element | None = None, text: str = "", **values: float | str
) -> Element:
    """Return a new SVG element, which is appended to `parent` if there is one.

    Underscores in attribute names become hyphens, and a trailing one is dropped: `class_` is
    `class`.
    """
    attributes = {
        name.rstrip("_").replace("_", "-"): value if isinstance(value, str) else f"{value:.1f}"
        for name, value in values.items()
    }
    name = f"{{{NAMESPACE}}}{tag}"
    if parent is None:
        made = etree.Element(name, attributes, nsmap={None: NAMESPACE})
    else:
        made = etree.SubElement(parent, name, attributes)
    made.text = text or None
    return made


def groups(within: Element, kind: str) -> list[Element]:
    """Return the <g> elements whose first class is `kind`, such as "note" or "measure"."""
    return cast(list[Element], _GROUPS(within, kind=f"{kind} "))


def stacked(strips: list[Strip], gap: float = 0) -> Strip:
    """Join strips into one, top down, with `gap` between each two."""
    drawing = element("g")
    y = 0.0
    for strip in strips:
        element("g", drawing, transform=f"translate(0 {y:.0f})").append(strip.drawing)
        y += strip.height + gap
    return Strip(drawing, y - gap)
