"""The flow-line diagram under each system: its geometry and look, whoever draws it.

Lengths are in staff spaces, upward from the foot of the diagram. Only the horizontal places are
left to the engraver, which alone knows where the note heads fall.
"""

from __future__ import annotations

import math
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

ESTABLISHED = 0.25
"""The E from which a harmonic is filled in."""
RING = 0.08
"""The thickness of a harmonic's outline."""
GUIDE = 0.07
"""The thickness of the rules: one across at each C, and one upright through each tone."""
LABEL_SIZE = 1.35
LABEL_WIDTH = 2.4
LEGEND_SIZE = 1.55
FIGURE_BASELINE = 0.2
FIGURE_WIDTH = 2.1
LEAD_IN = 2.0
"""How far before the first note of a system the lines from the last system come in."""

_FOOT = 2.7
_HEAD = 0.5
_SEMITONE = 0.3
_TALLEST = 30.0
_HAIRLINE = 0.04
_WIDTH_PER_STRENGTH = 0.55
_WIDEST = 0.6
_PALEST = 0.45


class Dot(NamedTuple):
    """A harmonic."""

    y: float
    radius: float
    filled: bool


class Stroke(NamedTuple):
    """A flow line, from its height at the tone before to its height at this one."""

    start: float
    end: float
    width: float
    colour: str


@dataclass(frozen=True)
class Column:
    """All that belongs to one tone."""

    dots: tuple[Dot, ...]
    strokes: tuple[Stroke, ...]
    """Thinnest first, so that strong lines lie on top."""
    figure: str
    """Its flow, as printed."""
    note: int
    """Its index in the melody as played."""
    follows: bool
    """Whether it is played after the tone printed before it. A second ending's first is not."""


@dataclass(frozen=True)
class Guide:
    """A faint rule at each C."""

    y: float
    name: str


@dataclass(frozen=True)
class FlowDiagram:
    height: float
    guides: tuple[Guide, ...]
    columns: tuple[Column, ...]


def _stroke(start: float, end: float, strength: float) -> Stroke:
    width = min(_WIDEST, _HAIRLINE + _WIDTH_PER_STRENGTH * strength)
    depth = min(1.0, _PALEST + 2 * width)
    return Stroke(start, end, width, _tint(round(100 * depth)))


@cache
def _tint(percent: int) -> str:
    full = bytes.fromhex(LINE_COLOUR[1:])
    return "#" + bytes(round(255 - percent * (255 - channel) / 100) for channel in full).hex()


LEGEND: tuple[tuple[Dot | Stroke | None, str], ...] = (
    (Dot(0, 0.3, filled=True), "established harmonic"),
    (Dot(0, 0.3, filled=False), "not yet established"),
    (_stroke(-0.25, 0.25, 0.45), "flow line, as thick as it is strong"),
    (None, "Φ: the flow into each note"),
    (None, "Height: log frequency"),
)
LEGEND_STROKE_LENGTH = 2.4


def diagram_of(*pieces: Piece) -> FlowDiagram | None:
    """The flow lines of the melodies' printed notes, one after another; None if there are none."""
    from flowscore.flow.report import flow_lines

    melody = pieces[0]
    reports = [flow_lines(piece.tones, piece.model) for piece in pieces]
    pitches = [each.height for own in reports for report in own for each in report.harmonics]
    if not pitches:
        return None
    axis = _Axis(min(pitches), max(pitches))
    # A dot's size shows how much its partial matters. It also lets the crowded top ones fit.
    weights = melody.model.weights
    radii = [0.15 + 0.13 * weight / (max(weights) or 1) for weight in weights]
    radii[_fundamental(melody.model.partials)] = 0.36
    radii = [radius * math.sqrt(axis.semitone / _SEMITONE) for radius in radii]
    columns = []
    for piece, own in zip(pieces, reports, strict=True):
        printed = fold(piece)
        heights = [[axis.y(each.height) for each in report.harmonics] for report in own]
        for place, note in enumerate(printed.origins):
            dots = _dots(own[note], heights[note], radii)
            strokes = _strokes(own[note], heights[note - 1], heights[note])
            figure = "" if (flow := own[note].flow) is None else f"{flow:.2f}".removeprefix("0")
            follows = printed.places[note - 1] == place - 1
            columns.append(Column(dots, strokes, figure, note, follows))
    return FlowDiagram(axis.y(axis.highest) + _HEAD, axis.guides(), tuple(columns))


def _fundamental(partials: tuple[float, ...]) -> int:
    """The partial nearest the written note. A bell has others below it."""
    return min(range(len(partials)), key=lambda index: abs(math.log(partials[index])))


@dataclass(frozen=True)
class _Axis:
    """One scale for the whole piece, so that systems can be compared."""

    lowest: float
    highest: float

    @cached_property
    def semitone(self) -> float:
        return min(_SEMITONE, _TALLEST / max(1, self.highest - self.lowest))

    def y(self, pitch: float) -> float:
        return _FOOT + (pitch - self.lowest) * self.semitone

    def guides(self) -> tuple[Guide, ...]:
        keys = range(12 * math.ceil((self.lowest - 1) / 12), math.floor(self.highest) + 1, 12)
        return tuple(Guide(self.y(key), PitchClass("C").at(key).name) for key in keys)


def _dots(report: ToneReport, heights: list[float], radii: list[float]) -> tuple[Dot, ...]:
    filled = (harmonic.established >= ESTABLISHED for harmonic in report.harmonics)
    return tuple(map(Dot, heights, radii, filled))


def _strokes(report: ToneReport, before: list[float], heights: list[float]) -> tuple[Stroke, ...]:
    return tuple(
        _stroke(before[line.previous - 1], heights[line.harmonic - 1], line.strength)
        for line in sorted(report.lines, key=lambda line: line.strength)
        if line.previous is not None and not line.joined  # a joined line lies under a stronger one
    )
