"""The score as the studio shows it: one SVG as wide as the window, with no pages."""

from __future__ import annotations

from dataclasses import dataclass

from lxml import etree

from flowscore.engrave.svg import SPACE, element, groups, stacked
from flowscore.engrave.systems import engrave_melody
from flowscore.music.piece import Piece

_PIXELS_PER_SPACE = 8
_NARROWEST, _WIDEST = 280, 4000
_MARGIN = 1.5 * SPACE
_HEADROOM = 3 * SPACE
"""Left free over each system, for the page's own controls."""


@dataclass(frozen=True)
class ScreenScore:
    svg: str
    """Note i is `g#note-<i>`. Each of its heads and its `g.flow-column` has `data-note="<i>"`."""
    width: int
    height: int
    """In CSS pixels."""


def screen_score(melody: Piece, width_px: float) -> ScreenScore:
    """The melody without its title, and with its flow lines if it is annotated."""
    pixels = round(min(max(width_px, _NARROWEST), _WIDEST))
    width = pixels * SPACE / _PIXELS_PER_SPACE
    engraving = engrave_melody(melody, width - 2 * _MARGIN)
    music = stacked(engraving.strips, gap=_HEADROOM)
    index = ""
    for head in groups(music.drawing, "note"):
        # A head without an id of ours is tied from the one before.
        name = head.get("id", "")
        index = name.removeprefix("note-") if name.startswith("note-") else index
        head.set("data-note", index)
    content = element("g", transform=f"translate({_MARGIN} {_HEADROOM})")
    content.append(music.drawing)
    height = _HEADROOM + music.height + _MARGIN
    tall = round(height * _PIXELS_PER_SPACE / SPACE)
    svg = engraving.document(
        content, width, height, class_="score", width_=str(pixels), height_=str(tall)
    )
    return ScreenScore(etree.tostring(svg, encoding="unicode"), pixels, tall)
