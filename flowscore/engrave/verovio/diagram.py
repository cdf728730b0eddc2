"""Draws the flow-line diagram and its legend in SVG.

Each note has a column with a dot for each of its harmonics, and flow lines (`Stroke`s) join the
dots to those of the note before. Under the column is a figure: Φ, how well the lines lead into it.

A diagram has thousands of shapes and only our own numbers and labels, so it is written as text.
Shapes that look alike share one path, since a browser's time goes by the count of elements.

The diagram's heights are in staff spaces, upward from its foot. SVG counts drawing units downward,
so a height h is drawn at `foot - h * SPACE`. Every x is in drawing units already.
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
_NARROW_LETTER_WIDTH = 0.28
_LETTER_WIDTH = 0.48
_LEGEND_LEADING = 1.5
_LEGEND_DESCENT = 0.4
_FIGURE_RISE = 0.85
"""These five are parts of the size of their text."""
_SAMPLE_WIDTHS: dict[type, float] = {Dot: 1.2, Stroke: look.LEGEND_STROKE_LENGTH + 0.7}
"""The room for each kind of shape in the legend, in staff spaces."""
_LEGEND_GAP = 2.2 * SPACE
_RING = f'stroke="{look.INK}" stroke-width="{look.RING * SPACE:.0f}"'
_WIDTH_STEP = 0.025
"""Lines that differ by less, in staff spaces, are drawn alike."""


def draw_diagram(diagram: FlowDiagram, heads: Mapping[int, float], width: float) -> Strip:
    """Draw one system's part of a diagram.

    `heads` has the x of the centre of each note that starts in the system, by the index of its
    column.
    """
    shapes = [
        *_rules(diagram, heads, width),
        *_flow_lines(diagram, heads, width),
        *_columns(diagram, heads),
    ]
    style = f'class="flow-lines" font-size="{look.LABEL_SIZE * SPACE:.0f}"'
    return _strip(style, shapes, diagram.height * SPACE)


def draw_legend(width: float) -> Strip:
    """Draw the legend's entries in a row, going on to further rows as `width` demands."""
    size = look.LEGEND_SIZE * SPACE
    shapes: list[str] = []
    x, y = 0.0, size
    for sample, words in look.LEGEND:
        sample_width = _SAMPLE_WIDTHS.get(type(sample), 0) * SPACE
        # An SVG cannot measure its text, so the words are held to a likely width in any font.
        text_width = size * sum(map(_letter_width, words))
        extent = sample_width + text_width
        if x > 0 and x + extent > width:
            x, y = 0.0, y + _LEGEND_LEADING * size
        level = y - look.LEGEND_SAMPLE_RISE * size
        if isinstance(sample, Dot):
            shapes += _dots([sample], x + sample.radius * SPACE, level)
        elif sample:
            end = x + look.LEGEND_STROKE_LENGTH * SPACE
            shapes.append(_stroked_path(sample, _segment(x, sample.start, end, sample.end, level)))
        fitted = f'textLength="{text_width:.0f}" lengthAdjust="spacingAndGlyphs"'
        shapes.append(_label(words, x + sample_width, y, fitted))
        x += extent + _LEGEND_GAP
    style = f'class="flow-legend" font-size="{size:.0f}" font-style="italic"'
    return _strip(style, shapes, y + _LEGEND_DESCENT * size)


def _letter_width(letter: str) -> float:
    return _NARROW_LETTER_WIDTH if letter in _NARROW_LETTERS else _LETTER_WIDTH


def _strip(attributes: str, shapes: list[str], height: float) -> Strip:
    text = f'<g xmlns="{NAMESPACE}" {attributes}>{"".join(shapes)}</g>'
    return Strip(etree.fromstring(text), height)


def _rules(diagram: FlowDiagram, heads: Mapping[int, float], width: float) -> Iterator[str]:
    """Yield the faint rules, across at each C and upright through each column, and their labels."""
    foot = diagram.height * SPACE
    path = []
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


def _flow_lines(diagram: FlowDiagram, heads: Mapping[int, float], width: float) -> Iterator[str]:
    """Yield the flow lines, as one path for each thickness, thinnest first.

    Where the note before or after is on another system, half of each line is drawn on this one.
    """
    foot = diagram.height * SPACE
    by_width: dict[int, list[tuple[Stroke, str]]] = {}

    def add(stroke: Stroke, x1: float, y1: float, x2: float, y2: float) -> None:
        alike = by_width.setdefault(round(stroke.width / _WIDTH_STEP), [])
        alike.append((stroke, _segment(x1, y1, x2, y2, foot)))

    for index, x in heads.items():
        column = diagram.columns[index]
        before = heads.get(index - 1) if column.follows else None
        for stroke in column.strokes:
            if before is None:
                add(stroke, x - look.LEAD_IN * SPACE, _halfway(stroke), x, stroke.end)
            else:
                add(stroke, before, stroke.start, x, stroke.end)
    # The first halves of the lines that lead on to the next system.
    last = max(heads, default=len(diagram.columns))
    if last + 1 < len(diagram.columns) and diagram.columns[last + 1].follows:
        for stroke in diagram.columns[last + 1].strokes:
            add(stroke, heads[last], stroke.start, width, _halfway(stroke))
    yield '<g stroke-linecap="round">'
    for _, alike in sorted(by_width.items()):
        first_stroke, _ = alike[0]
        yield _stroked_path(first_stroke, "".join(segment for _, segment in alike))
    yield "</g>"


def _halfway(stroke: Stroke) -> float:
    return (stroke.start + stroke.end) / 2


def _columns(diagram: FlowDiagram, heads: Mapping[int, float]) -> Iterator[str]:
    """Yield a group for each note: an unseen box for the pointer, its dots and its figure."""
    foot = diagram.height * SPACE
    raised = False
    for index, x in heads.items():
        column = diagram.columns[index]
        yield f'<g class="flow-column" data-note="{column.note}">'
        box = f'x="{x - SPACE:.0f}" width="{2 * SPACE}" height="{foot:.0f}"'
        yield f'<rect class="flow-target" fill-opacity="0" {box}/>'
        yield from _dots(column.dots, x, foot)
        # Where notes are too close for their figures, every other figure steps up.
        is_crowded = x - heads.get(index - 1, -math.inf) < look.FIGURE_WIDTH * SPACE
        raised = is_crowded and not raised
        rise = _FIGURE_RISE * look.LABEL_SIZE if raised else 0
        y = foot - (look.FIGURE_BASELINE + rise) * SPACE
        yield _label(column.figure, x, y, 'text-anchor="middle"') + "</g>"


def _segment(x1: float, y1: float, x2: float, y2: float, foot: float) -> str:
    """Return the path data of a straight line, whose heights are in staff spaces above `foot`."""
    return f"M{int(x1)} {int(foot - y1 * SPACE)}L{int(x2)} {int(foot - y2 * SPACE)}"


def _stroked_path(like: Stroke, path: str) -> str:
    return f'<path stroke="{like.colour}" stroke-width="{like.width * SPACE:.0f}" d="{path}"/>'


def _dots(dots: Sequence[Dot], x: float, foot: float) -> Iterator[str]:
    """Yield a path for the hollow dots of a column, and one for the filled, if it has any."""
    paths = {False: "", True: ""}
    for y, radius, filled in dots:
        paths[filled] += f"M{int(x)} {int(foot - y * SPACE)}{_circle(radius)}"
    for filled, path in paths.items():
        if path:
            yield f'<path fill="{look.INK if filled else "#fff"}" {_RING} d="{path}"/>'


@lru_cache(maxsize=256)
def _circle(radius: float) -> str:
    """Return the path data of a circle around the current point, as two arcs."""
    r = round(radius * SPACE)
    return f"m-{r} 0a{r} {r} 0 1 0 {2 * r} 0a{r} {r} 0 1 0-{2 * r} 0"


def _label(text: str, x: float, y: float, style: str = "") -> str:
    place = f'x="{int(x)}" y="{int(y)}" fill="{look.LABEL_COLOUR}"'
    return f"<text {place} {style}>{text}</text>" if text else ""
