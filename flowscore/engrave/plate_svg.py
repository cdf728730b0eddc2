"""Draws the flow-line plate and its legend in SVG."""

from __future__ import annotations

import math
from collections.abc import Mapping

from flowscore.engrave import plate as look
from flowscore.engrave.plate import Dot, Plate, Stroke
from flowscore.engrave.svg import SPACE, Element, Strip, element

_NARROW_LETTERS = " ,:filrt"


def draw_plate(plate: Plate, heads: Mapping[int, float], width: float) -> Strip:
    """The plate of one system. `heads` is the centre of each tone that starts in it, by index."""
    drawing = element("g", class_="flow-lines", font_size=look.LABEL_SIZE * SPACE)
    _draw_rules(drawing, plate, heads, width)
    _draw_lines(drawing, plate, heads, width)
    _draw_columns(drawing, plate, heads)
    return Strip(drawing, plate.height * SPACE)


def draw_legend(width: float) -> Strip:
    size = look.LEGEND_SIZE * SPACE
    drawing = element("g", class_="flow-legend", font_size=size, font_style="italic")
    x, y = 0.0, size
    for sample, words in look.LEGEND:
        sample_width = {Dot: 1.2, Stroke: look.LEGEND_STROKE_LENGTH + 0.7}.get(
            type(sample), 0
        ) * SPACE
        # An SVG cannot measure its text, so the words are held to a likely width in any font.
        breadth = size * sum(0.28 if letter in _NARROW_LETTERS else 0.48 for letter in words)
        extent = sample_width + breadth
        if x and x + extent > width:
            x, y = 0.0, y + 1.5 * size
        level = y - 0.28 * size
        if isinstance(sample, Dot):
            _draw_dot(drawing, sample, x + sample.radius * SPACE, level)
        elif sample:
            end = x + look.LEGEND_STROKE_LENGTH * SPACE
            _draw_line(drawing, sample, (x, sample.start), (end, sample.end), level)
        fitted: dict[str, float | str] = {"textLength": breadth, "lengthAdjust": "spacingAndGlyphs"}
        element("text", drawing, words, x=x + sample_width, y=y, fill=look.LABEL_COLOUR, **fitted)
        x += extent + 2.2 * SPACE
    return Strip(drawing, y + 0.4 * size)


def _draw_rules(parent: Element, plate: Plate, heads: Mapping[int, float], width: float) -> None:
    rules = element("g", parent, stroke=look.GUIDE_COLOUR, stroke_width=look.GUIDE * SPACE)
    for guide in plate.guides:
        y = (plate.height - guide.y) * SPACE
        element("line", rules, x1=look.LABEL_WIDTH * SPACE, y1=y, x2=width, y2=y)
        _label(parent, guide.name, 0, y + look.LABEL_SIZE * SPACE / 3)
    for index, x in heads.items():
        depths = [(plate.height - dot.y) * SPACE for dot in plate.columns[index].dots]
        element("line", rules, x1=x, y1=depths[0], x2=x, y2=depths[-1])
    _label(parent, "Φ", 0, (plate.height - look.FIGURE_BASELINE) * SPACE)


def _draw_lines(parent: Element, plate: Plate, heads: Mapping[int, float], width: float) -> None:
    foot = plate.height * SPACE
    lines = element("g", parent, stroke_linecap="round")
    for index, x in heads.items():
        for stroke in plate.columns[index].strokes:
            # Across a line break, half of each line goes on either side.
            start = (heads[index - 1], stroke.start) if index - 1 in heads else None
            lead_in = (x - look.LEAD_IN * SPACE, (stroke.start + stroke.end) / 2)
            _draw_line(lines, stroke, start or lead_in, (x, stroke.end), foot)
    if heads and (last := max(heads)) + 1 < len(plate.columns):
        for stroke in plate.columns[last + 1].strokes:
            margin = (width, (stroke.start + stroke.end) / 2)
            _draw_line(lines, stroke, (heads[last], stroke.start), margin, foot)


def _draw_columns(parent: Element, plate: Plate, heads: Mapping[int, float]) -> None:
    foot = plate.height * SPACE
    raised = False
    for index, x in heads.items():
        column = element("g", parent, class_="flow-column", data_note=str(index))
        target = {"x": x - SPACE, "y": 0, "width": 2 * SPACE, "height": foot}
        element("rect", column, "", class_="flow-target", fill_opacity="0", **target)
        for dot in plate.columns[index].dots:
            _draw_dot(column, dot, x, foot)
        # Where notes are too close for their figures, every other figure steps up.
        raised = not raised and x - heads.get(index - 1, -math.inf) < look.FIGURE_WIDTH * SPACE
        baseline = look.FIGURE_BASELINE + raised * 0.85 * look.LABEL_SIZE
        _label(column, plate.columns[index].figure, x, foot - baseline * SPACE, "middle")


def _draw_line(
    parent: Element,
    stroke: Stroke,
    start: tuple[float, float],
    end: tuple[float, float],
    foot: float,
) -> None:
    ends = {
        "x1": start[0],
        "y1": foot - start[1] * SPACE,
        "x2": end[0],
        "y2": foot - end[1] * SPACE,
    }
    element("line", parent, "", stroke=stroke.colour, stroke_width=stroke.width * SPACE, **ends)


def _draw_dot(parent: Element, dot: Dot, x: float, foot: float) -> None:
    element(
        "circle",
        parent,
        cx=x,
        cy=foot - dot.y * SPACE,
        r=dot.radius * SPACE,
        fill=look.INK if dot.filled else "#fff",
        stroke=look.INK,
        stroke_width=look.RING * SPACE,
    )


def _label(parent: Element, text: str, x: float, y: float, anchor: str = "start") -> None:
    if text:
        element("text", parent, text, x=x, y=y, fill=look.LABEL_COLOUR, text_anchor=anchor)
