"""Draws a score for the studio, the page in the browser: one SVG as wide as the window.

An annotated piece has a diagram of flow lines under each system. Each note has a column of its
harmonics there, over a figure for its flow: how well they carry on those of the notes before.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

from lxml import etree

from flowscore.engrave.verovio.full_score import read_full_score
from flowscore.engrave.verovio.svg import SPACE, element, groups, stacked
from flowscore.engrave.verovio.systems import (
    Engraving,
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
"""The limits of the width, in pixels."""
_MARGIN = 1.5 * SPACE
_ROOM_FOR_FIGURES = {"spacingLinear": 0.33}
"""Verovio's options for spacing the notes wide enough for their flow figures."""
_HEADROOM = 3 * SPACE
"""Left free over each system, for the page's own controls."""


@dataclass(frozen=True)
class ScreenScore:
    """An SVG with its size, marked so that the page can find each note and bar."""

    svg: str
    """Note i is `g#note-<i>`. Each of its heads and its `g.flow-column` has `data-note="<i>"`.

    Each `g.measure` has `data-bar`, its index. Both count as played, by a repeat's first pass.
    """
    width: int
    height: int
    """In CSS pixels."""


def screen_score(piece: Piece, width_px: float, musicxml: bytes | None = None) -> ScreenScore:
    """Draw a piece without its title, and with its flow lines if it is annotated.

    `musicxml` is a score to show in its place, in which the first head of the melody's note i has
    the id `note-<i>`, and the heads tied from it `note-<i>-1` and so on.
    """
    pixel_width = round(min(max(width_px, _NARROWEST), _WIDEST))
    width = pixel_width * SPACE / _PIXELS_PER_SPACE
    line_width = width - 2 * _MARGIN
    if musicxml is None:
        score = lay_out(piece, line_width / SPACE, mid_bar=False)
        engraving = engrave_piece(score, line_width)
        printed = fold(piece)  # With repeat signs. It maps offsets on the page to those as played.
        played = [
            bar_index(piece.bars, printed.played(measure.bar.offset)) for measure in score.measures
        ]
    else:
        spacing = _ROOM_FOR_FIGURES if piece.annotate else {}
        engraving = engrave_score(read_full_score(musicxml).musicxml, line_width, **spacing)
        played = list(range(len(piece.bars)))
    _mark_bars_and_notes(engraving, played)
    engraving = with_legend(with_diagrams(engraving, piece), line_width)
    music = stacked(engraving.strips, gap=_HEADROOM)
    content = element("g", transform=f"translate({_MARGIN} {_HEADROOM})")
    content.append(music.drawing)
    height = _HEADROOM + music.height + _MARGIN
    pixel_height = round(height * _PIXELS_PER_SPACE / SPACE)
    svg = engraving.document(
        content, width, height, class_="score", width_=str(pixel_width), height_=str(pixel_height)
    )
    return ScreenScore(etree.tostring(svg, encoding="unicode"), pixel_width, pixel_height)


def _mark_bars_and_notes(engraving: Engraving, played: list[int]) -> None:
    """Set `data-bar` and `data-note`. `played` has each printed bar's index as it is played."""
    measures = (
        measure for strip in engraving.strips for measure in groups(strip.drawing, "measure")
    )
    for measure, index in zip(measures, played, strict=False):
        measure.set("data-bar", str(index))
        for head in groups(measure, "note"):
            if named := re.match(r"note-(\d+)", head.get("id", "")):
                head.set("data-note", named[1])
