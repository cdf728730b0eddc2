"""Draws the flow-line plate and its legend in SVG.

A plate has thousands of shapes and only our own numbers and labels, so it is written as text.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from lxml import etree

from flowscore.engrave import plate as look
from flowscore.engrave.plate import Dot, Plate, Stroke
from flowscore.engrave.svg import NAMESPACE, SPACE, Strip

_NARROW_LETTERS = " ,:filrt"
_DOTS = f'<g fill="#fff" stroke="{look.INK}" stroke-width="{look.RING * SPACE:.0f}">'
_FILLED = f' fill="{look.INK}"'


def draw_plate(plate: Plate, heads: Mapping[int, float], width: float) -> Strip:
    """The plate of one system. `heads` is the centre of each tone that starts in it, by column."""
    shapes = [*_rules(plate, heads, width), *_lines(plate, heads, width), *_columns(plate, heads)]
    style = f'class="flow-lines" font-size="{look.LABEL_SIZE * SPACE:.0f}"'
    return _strip(style, shapes, plate.height * SPACE)


def draw_legend(width: float) -> Strip:
    size = look.LEGEND_SIZE * SPACE
    shapes, x, y = [], 0.0, size
    for sample, words in look.LEGEND:
        sample_width = {Dot: 1.2, Stroke: look.LEGEND_STROKE_LENGTH + 0.7}.get(type(sample), 0)
        # An SVG cannot measure its text, so the words are held to a likely width in any font.
        breadth = size * sum(0.28 if letter in _NARROW_LETTERS else 0.48 for letter in words)
        extent = sample_width * SPACE + breadth
        if x and x + extent > width:
            x, y = 0.0, y + 1.5 * size
        level = y - 0.28 * size
        if isinstance(sample, Dot):
            shapes += [_DOTS, _dot(sample, x + sample.radius * SPACE, level), "</g>"]
        elif sample:
            end = x + look.LEGEND_STROKE_LENGTH * SPACE
            shapes.append(_line(sample, x, sample.start, end, sample.end, level))
        fitted = f'textLength="{breadth:.0f}" lengthAdjust="spacingAndGlyphs"'
        shapes.append(_label(words, x + sample_width * SPACE, y, fitted))
        x += extent + 2.2 * SPACE
    style = f'class="flow-legend" font-size="{size:.0f}" font-style="italic"'
    return _strip(style, shapes, y + 0.4 * size)


def _strip(attributes: str, shapes: list[str], height: float) -> Strip:
    text = f'<g xmlns="{NAMESPACE}" {attributes}>{"".join(shapes)}</g>'
    return Strip(etree.fromstring(text), height)


def _rules(plate: Plate, heads: Mapping[int, float], width: float) -> Iterator[str]:
    foot, path = plate.height * SPACE, []
    for guide in plate.guides:
        y = foot - guide.y * SPACE
        path.append(f"M{look.LABEL_WIDTH * SPACE:.0f} {y:.0f}H{width:.0f}")
        yield _label(guide.name, 0, y + look.LABEL_SIZE * SPACE / 3)
    for index, x in heads.items():
        dots = plate.columns[index].dots
        path.append(f"M{x:.0f} {foot - dots[0].y * SPACE:.0f}V{foot - dots[-1].y * SPACE:.0f}")
    style = f'stroke="{look.GUIDE_COLOUR}" stroke-width="{look.GUIDE * SPACE:.0f}"'
    yield f'<path {style} d="{"".join(path)}"/>'
    yield _label("Φ", 0, foot - look.FIGURE_BASELINE * SPACE)


def _lines(plate: Plate, heads: Mapping[int, float], width: float) -> Iterator[str]:
    foot = plate.height * SPACE
    yield '<g stroke-linecap="round">'
    for index, x in heads.items():
        column = plate.columns[index]
        before = heads.get(index - 1) if column.follows else None
        for stroke in column.strokes:
            if before is None:  # Across a line break, half of each line goes on either side.
                middle = (stroke.start + stroke.end) / 2
                yield _line(stroke, x - look.LEAD_IN * SPACE, middle, x, stroke.end, foot)
            else:
                yield _line(stroke, before, stroke.start, x, stroke.end, foot)
    last = max(heads, default=len(plate.columns))
    for column in plate.columns[last + 1 : last + 2]:
        for stroke in column.strokes if column.follows else ():
            middle = (stroke.start + stroke.end) / 2
            yield _line(stroke, heads[last], stroke.start, width, middle, foot)
    yield "</g>"


def _columns(plate: Plate, heads: Mapping[int, float]) -> Iterator[str]:
    foot = plate.height * SPACE
    raised = False
    for index, x in heads.items():
        column = plate.columns[index]
        yield f'<g class="flow-column" data-note="{column.note}">'
        box = f'x="{x - SPACE:.0f}" width="{2 * SPACE}" height="{foot:.0f}"'
        yield f'<rect class="flow-target" fill-opacity="0" {box}/>{_DOTS}'
        yield from (_dot(dot, x, foot) for dot in column.dots)
        # Where notes are too close for their figures, every other figure steps up.
        raised = not raised and x - heads.get(index - 1, -math.inf) < look.FIGURE_WIDTH * SPACE
        y = foot - (look.FIGURE_BASELINE + raised * 0.85 * look.LABEL_SIZE) * SPACE
        yield "</g>" + _label(column.figure, x, y, 'text-anchor="middle"') + "</g>"


def _line(stroke: Stroke, x1: float, y1: float, x2: float, y2: float, foot: float) -> str:
    return (
        f'<line stroke="{stroke.colour}" stroke-width="{int(stroke.width * SPACE)}" x1="{int(x1)}"'
        f' y1="{int(foot - y1 * SPACE)}" x2="{int(x2)}" y2="{int(foot - y2 * SPACE)}"/>'
    )


def _dot(dot: Dot, x: float, foot: float) -> str:
    place = f'cx="{int(x)}" cy="{int(foot - dot.y * SPACE)}" r="{int(dot.radius * SPACE)}"'
    return f"<circle {place}{_FILLED if dot.filled else ''}/>"


def _label(text: str, x: float, y: float, style: str = "") -> str:
    place = f'x="{int(x)}" y="{int(y)}" fill="{look.LABEL_COLOUR}"'
    return f"<text {place} {style}>{text}</text>" if text else ""
