"""Draws the flow-line diagram and its legend in SVG.

A diagram has thousands of shapes and only our own numbers and labels, so it is written as text.
Shapes that look alike share one path, since a browser's time goes by the count of elements.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

from lxml import etree

from flowscore.engrave import diagram as look
from flowscore.engrave.diagram import Dot, FlowDiagram, Stroke
from flowscore.engrave.verovio.svg import NAMESPACE, SPACE, Strip

_NARROW_LETTERS = " ,:filrt"
_RING = f'stroke="{look.INK}" stroke-width="{look.RING * SPACE:.0f}"'
_WIDTH_STEP = 0.025
"""Lines that differ by less, in staff spaces, are drawn alike."""


def draw_diagram(diagram: FlowDiagram, heads: Mapping[int, float], width: float) -> Strip:
    """For one system. `heads` is the centre of each tone that starts in it, by column."""
    shapes = [
        *_rules(diagram, heads, width),
        *_lines(diagram, heads, width),
        *_columns(diagram, heads),
    ]
    style = f'class="flow-lines" font-size="{look.LABEL_SIZE * SPACE:.0f}"'
    return _strip(style, shapes, diagram.height * SPACE)


def draw_legend(width: float) -> Strip:
    size = look.LEGEND_SIZE * SPACE
    shapes, x, y = list[str](), 0.0, size
    for sample, words in look.LEGEND:
        sample_width = {Dot: 1.2, Stroke: look.LEGEND_STROKE_LENGTH + 0.7}.get(type(sample), 0)
        # An SVG cannot measure its text, so the words are held to a likely width in any font.
        breadth = size * sum(0.28 if letter in _NARROW_LETTERS else 0.48 for letter in words)
        extent = sample_width * SPACE + breadth
        if x and x + extent > width:
            x, y = 0.0, y + 1.5 * size
        level = y - 0.28 * size
        if isinstance(sample, Dot):
            shapes += _dots([sample], x + sample.radius * SPACE, level)
        elif sample:
            end = x + look.LEGEND_STROKE_LENGTH * SPACE
            shapes.append(_stroked(sample, _segment(x, sample.start, end, sample.end, level)))
        fitted = f'textLength="{breadth:.0f}" lengthAdjust="spacingAndGlyphs"'
        shapes.append(_label(words, x + sample_width * SPACE, y, fitted))
        x += extent + 2.2 * SPACE
    style = f'class="flow-legend" font-size="{size:.0f}" font-style="italic"'
    return _strip(style, shapes, y + 0.4 * size)


def _strip(attributes: str, shapes: list[str], height: float) -> Strip:
    text = f'<g xmlns="{NAMESPACE}" {attributes}>{"".join(shapes)}</g>'
    return Strip(etree.fromstring(text), height)


def _rules(diagram: FlowDiagram, heads: Mapping[int, float], width: float) -> Iterator[str]:
    foot, path = diagram.height * SPACE, []
    for guide in diagram.guides:
        y = foot - guide.y * SPACE
        path.append(f"M{look.LABEL_WIDTH * SPACE:.0f} {y:.0f}H{width:.0f}")
        yield _label(guide.name, 0, y + look.LABEL_SIZE * SPACE / 3)
    for index, x in heads.items():
        dots = diagram.columns[index].dots
        path.append(f"M{x:.0f} {foot - dots[0].y * SPACE:.0f}V{foot - dots[-1].y * SPACE:.0f}")
    style = f'stroke="{look.GUIDE_COLOUR}" stroke-width="{look.GUIDE * SPACE:.0f}"'
    yield f'<path {style} d="{"".join(path)}"/>'
    yield _label("Φ", 0, foot - look.FIGURE_BASELINE * SPACE)


def _lines(diagram: FlowDiagram, heads: Mapping[int, float], width: float) -> Iterator[str]:
    foot = diagram.height * SPACE
    by_width: dict[int, list[tuple[Stroke, str]]] = {}

    def add(stroke: Stroke, x1: float, y1: float, x2: float, y2: float) -> None:
        alike = by_width.setdefault(round(stroke.width / _WIDTH_STEP), [])
        alike.append((stroke, _segment(x1, y1, x2, y2, foot)))

    for index, x in heads.items():
        column = diagram.columns[index]
        before = heads.get(index - 1) if column.follows else None
        for stroke in column.strokes:
            if before is None:  # Across a line break, half of each line goes on either side.
                add(
                    stroke, x - look.LEAD_IN * SPACE, (stroke.start + stroke.end) / 2, x, stroke.end
                )
            else:
                add(stroke, before, stroke.start, x, stroke.end)
    last = max(heads, default=len(diagram.columns))
    for column in diagram.columns[last + 1 : last + 2]:
        for stroke in column.strokes if column.follows else ():
            add(stroke, heads[last], stroke.start, width, (stroke.start + stroke.end) / 2)
    yield '<g stroke-linecap="round">'
    for _, alike in sorted(by_width.items()):
        yield _stroked(alike[0][0], "".join(segment for _, segment in alike))
    yield "</g>"


def _columns(diagram: FlowDiagram, heads: Mapping[int, float]) -> Iterator[str]:
    foot = diagram.height * SPACE
    raised = False
    for index, x in heads.items():
        column = diagram.columns[index]
        yield f'<g class="flow-column" data-note="{column.note}">'
        box = f'x="{x - SPACE:.0f}" width="{2 * SPACE}" height="{foot:.0f}"'
        yield f'<rect class="flow-target" fill-opacity="0" {box}/>'
        yield from _dots(column.dots, x, foot)
        # Where notes are too close for their figures, every other figure steps up.
        raised = not raised and x - heads.get(index - 1, -math.inf) < look.FIGURE_WIDTH * SPACE
        y = foot - (look.FIGURE_BASELINE + raised * 0.85 * look.LABEL_SIZE) * SPACE
        yield _label(column.figure, x, y, 'text-anchor="middle"') + "</g>"


def _segment(x1: float, y1: float, x2: float, y2: float, foot: float) -> str:
    return f"M{int(x1)} {int(foot - y1 * SPACE)}L{int(x2)} {int(foot - y2 * SPACE)}"


def _stroked(like: Stroke, path: str) -> str:
    return f'<path stroke="{like.colour}" stroke-width="{like.width * SPACE:.0f}" d="{path}"/>'


def _dots(dots: Sequence[Dot], x: float, foot: float) -> Iterator[str]:
    paths = {False: "", True: ""}
    for y, radius, filled in dots:
        paths[filled] += f"M{int(x)} {int(foot - y * SPACE)}{_circle(radius)}"
    for filled, path in paths.items():
        if path:
            yield f'<path fill="{look.INK if filled else "#fff"}" {_RING} d="{path}"/>'


@lru_cache(maxsize=256)
def _circle(radius: float) -> str:
    r = round(radius * SPACE)
    return f"m-{r} 0a{r} {r} 0 1 0 {2 * r} 0a{r} {r} 0 1 0-{2 * r} 0"


def _label(text: str, x: float, y: float, style: str = "") -> str:
    place = f'x="{int(x)}" y="{int(y)}" fill="{look.LABEL_COLOUR}"'
    return f"<text {place} {style}>{text}</text>" if text else ""
