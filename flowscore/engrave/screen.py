"""The score as the studio shows it: one SVG as wide as the window, with no pages."""

from __future__ import annotations

import re
from dataclasses import dataclass

from lxml import etree

from flowscore.engrave.verovio.full_score import read_full_score
from flowscore.engrave.verovio.svg import SPACE, element, groups, stacked
from flowscore.engrave.verovio.systems import (
    engrave_piece,
    engrave_score,
    with_diagrams,
    with_legend,
)
from flowscore.music.folding import fold
from flowscore.music.piece import Piece, bar_index
from flowscore.notation.layout import lay_out

_PIXELS_PER_SPACE = 8
_NARROWEST, _WIDEST = 280, 4000
_MARGIN = 1.5 * SPACE
_ROOM_FOR_FIGURES = {"spacingLinear": 0.33}
_HEADROOM = 3 * SPACE
"""Left free over each system, for the page's own controls."""


@dataclass(frozen=True)
class ScreenScore:
    svg: str
    """Note i is `g#note-<i>`. Each of its heads and its `g.flow-column` has `data-note="<i>"`.

    Each `g.measure` has `data-bar`, its index. Both count as played, by a repeat's first pass.
    """
    width: int
    height: int
    """In CSS pixels."""


def screen_score(piece: Piece, width_px: float, musicxml: bytes | None = None) -> ScreenScore:
    """The piece without its title, and with its flow lines if it is annotated.

    `musicxml` is a score to show in its place, in which the first head of the melody's note i has
    the id `note-<i>`, and the heads tied from it `note-<i>-1` and so on.
    """
    pixels = round(min(max(width_px, _NARROWEST), _WIDEST))
    width = pixels * SPACE / _PIXELS_PER_SPACE
    line = width - 2 * _MARGIN
    if musicxml is None:
        score = lay_out(piece, line / SPACE, mid_bar=False)
        engraving = engrave_piece(score, line)
        printed = fold(piece)
        played = [bar_index(piece.bars, printed.played(own.bar.offset)) for own in score.measures]
    else:
        spacing = _ROOM_FOR_FIGURES if piece.annotate else {}
        engraving = engrave_score(read_full_score(musicxml).musicxml, line, **spacing)
        played = list(range(len(piece.bars)))
    measures = (
        measure for strip in engraving.strips for measure in groups(strip.drawing, "measure")
    )
    for measure, index in zip(measures, played, strict=False):
        measure.set("data-bar", str(index))
        for head in groups(measure, "note"):
            if named := re.match(r"note-(\d+)", head.get("id", "")):
                head.set("data-note", named[1])
    engraving = with_legend(with_diagrams(engraving, piece), line)
    music = stacked(engraving.strips, gap=_HEADROOM)
    content = element("g", transform=f"translate({_MARGIN} {_HEADROOM})")
    content.append(music.drawing)
    height = _HEADROOM + music.height + _MARGIN
    tall = round(height * _PIXELS_PER_SPACE / SPACE)
    svg = engraving.document(
        content, width, height, class_="score", width_=str(pixels), height_=str(tall)
    )
    return ScreenScore(etree.tostring(svg, encoding="unicode"), pixels, tall)
