"""The flow-line plate under each system: its geometry and look, whoever draws it.

Lengths are in staff spaces, upward from the foot of the plate. Only the horizontal places are left
to the engraver, which alone knows where the note heads fall.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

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


@dataclass(frozen=True)
class Dot:
    """A harmonic."""

    y: float
    radius: float
    filled: bool


@dataclass(frozen=True)
class Stroke:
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


@dataclass(frozen=True)
class Guide:
    """A faint rule at each C."""

    y: float
    name: str


@dataclass(frozen=True)
class Plate:
    height: float
    guides: tuple[Guide, ...]
    columns: tuple[Column, ...]


def _stroke(start: float, end: float, strength: float) -> Stroke:
    width = min(_WIDEST, _HAIRLINE + _WIDTH_PER_STRENGTH * strength)
    depth = min(1.0, _PALEST + 2 * width)
    channels = bytes(round(255 - depth * (255 - full)) for full in bytes.fromhex(LINE_COLOUR[1:]))
    return Stroke(start, end, width, f"#{channels.hex()}")


LEGEND: tuple[tuple[Dot | Stroke | None, str], ...] = (
    (Dot(0, 0.3, filled=True), "established harmonic"),
    (Dot(0, 0.3, filled=False), "not yet established"),
    (_stroke(-0.25, 0.25, 0.45), "flow line, as thick as it is strong"),
    (None, "Φ: the flow into each note"),
    (None, "Height: log frequency"),
)
LEGEND_STROKE_LENGTH = 2.4


def plate_of(melody: Piece) -> Plate | None:
    """The melody's flow lines, laid out; None if it has no notes."""
    from flowscore.flow.report import flow_lines

    if not melody.notes:
        return None
    reports = flow_lines(melody.tones, melody.model)
    pitches = [harmonic.height for report in reports for harmonic in report.harmonics]
    axis = _Axis(min(pitches), max(pitches))
    # A dot's size shows how much its partial matters. It also lets the crowded top ones fit.
    weights = melody.model.weights
    radii = [0.15 + 0.13 * weight / (max(weights) or 1) for weight in weights]
    radii[_fundamental(melody.model.partials)] = 0.36
    radii = [radius * math.sqrt(axis.semitone / _SEMITONE) for radius in radii]
    columns = (_column(*pair, axis, radii) for pair in pairwise([reports[0], *reports]))
    return Plate(axis.y(axis.highest) + _HEAD, axis.guides(), tuple(columns))


def _fundamental(partials: tuple[float, ...]) -> int:
    """The partial nearest the written note. A bell has others below it."""
    return min(range(len(partials)), key=lambda index: abs(math.log(partials[index])))


@dataclass(frozen=True)
class _Axis:
    """One scale for the whole piece, so that systems can be compared."""

    lowest: float
    highest: float

    @property
    def semitone(self) -> float:
        return min(_SEMITONE, _TALLEST / max(1, self.highest - self.lowest))

    def y(self, pitch: float) -> float:
        return _FOOT + (pitch - self.lowest) * self.semitone

    def guides(self) -> tuple[Guide, ...]:
        keys = range(12 * math.ceil((self.lowest - 1) / 12), math.floor(self.highest) + 1, 12)
        return tuple(Guide(self.y(key), PitchClass("C").at(key).name) for key in keys)


def _column(before: ToneReport, report: ToneReport, axis: _Axis, radii: list[float]) -> Column:
    dots = (
        Dot(axis.y(harmonic.height), radius, harmonic.established >= ESTABLISHED)
        for harmonic, radius in zip(report.harmonics, radii, strict=True)
    )
    strokes = (
        _stroke(
            axis.y(before.harmonics[line.previous - 1].height),
            axis.y(report.harmonics[line.harmonic - 1].height),
            line.strength,
        )
        for line in sorted(report.lines, key=lambda line: line.strength)
        if line.previous is not None and not line.joined  # a joined line lies under a stronger one
    )
    figure = "" if report.flow is None else f"{report.flow:.2f}".removeprefix("0")
    return Column(tuple(dots), tuple(strokes), figure)
