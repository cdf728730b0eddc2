"""Works out the flow-line diagram that is drawn under each system, for either engraver.

Each note has a column with a dot for each of its harmonics, at a height that shows its pitch. A
flow line joins a harmonic of one note to a harmonic of the next, and is as thick as it is strong.
Under the column stands a figure, the note's flow, Φ: the model's score for how well the lines lead
into it. A harmonic is established as far as those of recent notes have coincided at its pitch.

Lengths are in staff spaces, upward from the foot of the diagram. Only the horizontal places are
left to the engraver, which alone knows where the note heads fall.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, NamedTuple

from flowscore.music.folding import fold
from flowscore.music.piece import Piece
from flowscore.music.pitch import PitchClass

if TYPE_CHECKING:
    from flowscore.flow.report import ToneReport

INK = "#16202e"
LINE_COLOUR = "#1a4f9c"
GUIDE_COLOUR = "#d9d5cc"
LABEL_COLOUR = "#6f6a62"

FILLED_THRESHOLD = 0.25
"""How firmly a harmonic must be established (the model's E, from 0 to 1) to be filled in."""
RING = 0.08
"""The thickness of a harmonic's outline."""
GUIDE = 0.07
"""The thickness of the rules: one across at each C, and one upright through each note."""
LABEL_SIZE = 1.35
LABEL_WIDTH = 2.4
LEGEND_SIZE = 1.55
FIGURE_BASELINE = 0.2
FIGURE_WIDTH = 2.1
LEAD_IN = 2.0
"""How far before the first note of a system the lines from the last system come in."""

_BOTTOM_MARGIN = 2.7
"""The room under the lowest harmonic, for the figures."""
_TOP_MARGIN = 0.5
_SEMITONE = 0.3
"""The height of a semitone, unless the harmonics would then span more than `_TALLEST`."""
_TALLEST = 30.0
_SMALLEST_RADIUS = 0.15
_RADIUS_PER_WEIGHT = 0.13
_FUNDAMENTAL_RADIUS = 0.36
_HAIRLINE = 0.04
_WIDTH_PER_STRENGTH = 0.55
_WIDEST = 0.6
_PALEST = 0.45
"""The least part of the full colour that a line has. Thicker lines are darker."""


class Dot(NamedTuple):
    """The circle that stands for one harmonic."""

    y: float
    radius: float
    filled: bool


class Stroke(NamedTuple):
    """A flow line, from its height at the note before to its height at this one."""

    start: float
    end: float
    width: float
    colour: str


@dataclass(frozen=True)
class Column:
    """All that is drawn for one printed note of the melody."""

    dots: tuple[Dot, ...]
    strokes: tuple[Stroke, ...]
    """Thinnest first, so that strong lines lie on top."""
    figure: str
    """Its flow, as printed."""
    note: int
    """Its index in the melody as played."""
    follows: bool
    """Whether it is played after the note printed before it. A second ending's first is not."""


@dataclass(frozen=True)
class Guide:
    """A faint rule at each C."""

    y: float
    name: str


@dataclass(frozen=True)
class FlowDiagram:
    """The diagram of one piece, or of several printed together: a column for each printed note."""

    height: float
    guides: tuple[Guide, ...]
    columns: tuple[Column, ...]


def _stroke(start: float, end: float, strength: float) -> Stroke:
    width = min(_WIDEST, _HAIRLINE + _WIDTH_PER_STRENGTH * strength)
    depth = min(1.0, _PALEST + 2 * width)
    return Stroke(start, end, width, _tint(round(100 * depth)))


@cache
def _tint(percent: int) -> str:
    """Return the colour of the lines, mixed with white so that `percent` of it is left."""
    full = bytes.fromhex(LINE_COLOUR[1:])
    return "#" + bytes(round(255 - percent * (255 - channel) / 100) for channel in full).hex()


LEGEND: tuple[tuple[Dot | Stroke | None, str], ...] = (
    (Dot(y=0, radius=0.3, filled=True), "established harmonic"),
    (Dot(y=0, radius=0.3, filled=False), "not yet established"),
    (_stroke(start=-0.25, end=0.25, strength=0.45), "flow line, as thick as it is strong"),
    (None, "Φ: the flow into each note"),
    (None, "Height: log frequency"),
)
"""Each entry's sample shape, if it has one, and its words."""
LEGEND_STROKE_LENGTH = 2.4
LEGEND_SAMPLE_RISE = 0.28
"""How far above the baseline a sample stands, as a part of the size of the text."""


def diagram_of(*pieces: Piece) -> FlowDiagram | None:
    """Return one diagram for the printed notes of some melodies; None if they have no notes."""
    from flowscore.flow.report import flow_lines

    reports_by_piece = [flow_lines(piece.tones, piece.model) for piece in pieces]
    pitches = [
        harmonic.height
        for reports in reports_by_piece
        for report in reports
        for harmonic in report.harmonics
    ]
    if not pitches:
        return None
    axis = _Axis(min(pitches), max(pitches))
    radii = _radii(pieces[0], axis)
    columns: list[Column] = []
    for piece, reports in zip(pieces, reports_by_piece, strict=True):
        columns += _columns(piece, reports, axis, radii)
    return FlowDiagram(axis.y(axis.highest) + _TOP_MARGIN, axis.guides(), tuple(columns))


def _radii(piece: Piece, axis: _Axis) -> list[float]:
    """Return the radius of each partial's dot.

    Its size shows how much the partial matters, which also lets the crowded top ones fit.
    """
    weights = piece.model.weights
    heaviest = max(weights) or 1
    radii = [_SMALLEST_RADIUS + _RADIUS_PER_WEIGHT * weight / heaviest for weight in weights]
    radii[_fundamental(piece.model.partials)] = _FUNDAMENTAL_RADIUS
    return [radius * math.sqrt(axis.semitone / _SEMITONE) for radius in radii]


def _columns(
    piece: Piece, reports: Sequence[ToneReport], axis: _Axis, radii: list[float]
) -> Iterator[Column]:
    """Yield a column for each printed note. A repeated note shows the report of its first pass."""
    # Repeats are folded back into signs. `origins` gives each printed note's index as played, and
    # `places` each played note's index as printed.
    printed = fold(piece)
    heights = [[axis.y(harmonic.height) for harmonic in report.harmonics] for report in reports]
    for place, note in enumerate(printed.origins):
        report = reports[note]
        dots = _dots(report, heights[note], radii)
        strokes = _strokes(report, heights[note - 1], heights[note])
        figure = "" if report.flow is None else f"{report.flow:.2f}".removeprefix("0")
        follows = printed.places[note - 1] == place - 1
        yield Column(dots, strokes, figure, note, follows)


def _fundamental(partials: tuple[float, ...]) -> int:
    """Return the index of the partial nearest the written note. A bell has others below it."""
    return min(range(len(partials)), key=lambda index: abs(math.log(partials[index])))


@dataclass(frozen=True)
class _Axis:
    """Maps MIDI pitches to heights, on one scale throughout so that systems can be compared."""

    lowest: float
    highest: float

    @cached_property
    def semitone(self) -> float:
        return min(_SEMITONE, _TALLEST / max(1, self.highest - self.lowest))

    def y(self, pitch: float) -> float:
        return _BOTTOM_MARGIN + (pitch - self.lowest) * self.semitone

    def guides(self) -> tuple[Guide, ...]:
        keys = range(12 * math.ceil((self.lowest - 1) / 12), math.floor(self.highest) + 1, 12)
        return tuple(Guide(self.y(key), PitchClass("C").at(key).name) for key in keys)


def _dots(report: ToneReport, heights: list[float], radii: list[float]) -> tuple[Dot, ...]:
    filled = (harmonic.established >= FILLED_THRESHOLD for harmonic in report.harmonics)
    return tuple(map(Dot, heights, radii, filled))


def _strokes(report: ToneReport, before: list[float], heights: list[float]) -> tuple[Stroke, ...]:
    """Return the lines that reach a note, given the heights of the last note's dots and its own.

    A line's `previous` and `harmonic` are the numbers, from 1, of the harmonics at its two ends.
    """
    return tuple(
        _stroke(before[line.previous - 1], heights[line.harmonic - 1], line.strength)
        for line in sorted(report.lines, key=lambda line: line.strength)
        if line.previous is not None and not line.joined  # a joined line lies under a stronger one
    )
