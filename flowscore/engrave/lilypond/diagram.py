"""Hands the flow-line diagram to LilyPond: its data, the code that draws it, and its legend."""

from __future__ import annotations

from typing import Any

from flowscore.engrave import diagram as look
from flowscore.engrave.diagram import Column, Dot, FlowDiagram, Stroke
from flowscore.engrave.lilypond.page import font_step
from flowscore.formats.lilypond.write.abjad_library import abjad
from flowscore.formats.lilypond.write.notes import silence
from flowscore.formats.lilypond.write.score import MELODY_VOICE
from flowscore.notation.score import WrittenScore
from flowscore.resources import TEMPLATES

_TEXT_SIZE = 2.2
"""LilyPond's usual text size, in staff spaces."""

_INTRODUCTION = """\
% ---- Flow lines ----------------------------------------------------------------------------
% They were worked out for the pitches above: if you change those, run flowscore again.
% To print without them, delete \\new FlowLines from the score at the end, and the legend after it.
% Lengths are in staff spaces."""


def diagram_source(diagram: FlowDiagram) -> str:
    """Everything that a `\\new FlowLines` context needs, with no include."""
    settings = {
        "height": diagram.height,
        "guides": tuple((guide.y, guide.name) for guide in diagram.guides),
        "guide": look.GUIDE,
        "ring": look.RING,
        "lead-in": look.LEAD_IN,
        "figure-baseline": look.FIGURE_BASELINE,
        "label-width": look.LABEL_WIDTH,
        "label-size": font_step(look.LABEL_SIZE / _TEXT_SIZE),
        "ink": look.INK,
        "guide-colour": look.GUIDE_COLOUR,
        "label-colour": look.LABEL_COLOUR,
    }
    definitions = [
        f"#(define flow-{name} {_quote(value)}{_scheme(value)})" for name, value in settings.items()
    ]
    tones = [
        "% For each tone: its flow, its harmonics as (height radius filled),",
        "% the lines that reach it as (height-before height thickness colour),",
        "% and whether they come from the tone printed before it.",
        "#(define flow-tones '#(",
        *map(_tone, diagram.columns),
        "))",
    ]
    drawing = (TEMPLATES / "lilypond" / "flow-lines.ily").read_text(encoding="utf-8").rstrip()
    return "\n".join([_INTRODUCTION, "", *definitions, "", *tones, "", drawing])


def add_flow_lines(built: abjad.Score, score: WrittenScore, first_tone: int) -> None:
    """Add a context for the diagram under a score. `first_tone` is its first note's column."""
    melody = built[MELODY_VOICE]
    assert isinstance(melody, abjad.Voice)
    consists: Any = melody.consists_commands  # A property in abjad 3.19, and a method in 3.31.
    (consists() if callable(consists) else consists).append(f"#(flow-tone-engraver {first_tone})")
    if sum(len(part.staves) for part in score.parts) > 1:
        # The line that starts each system must join the staves, but not the diagram.
        staves = built[1:] if score.has_chords else built[:]
        group = abjad.StaffGroup(lilypond_type="ChoirStaff")
        abjad.setting(group).systemStartDelimiter = "#'SystemStartBar"
        group.extend(staves)
        built.append(group)
    length = score.measures[-1].bar.end - score.measures[0].bar.offset
    built.append(abjad.Context([silence(abjad.Skip, length)], lilypond_type="FlowLines"))


def legend_source() -> str:
    entries = [f'    \\line {{ {_sample(sample)}"{words}" }}' for sample, words in look.LEGEND]
    step = font_step(look.LEGEND_SIZE / _TEXT_SIZE)
    style = f"\\fontsize #{_scheme(step)} \\with-color #flow-label-colour"
    body = "\n    \\hspace #1.5\n".join(entries)
    return f"\\noPageBreak\n\\markup {style} \\italic \\wordwrap {{\n{body}\n}}"


def _sample(sample: Dot | Stroke | None) -> str:
    if sample is None:
        return ""
    level = 0.28 * look.LEGEND_SIZE
    if isinstance(sample, Dot):
        call = f"(flow-dot {_scheme((0, level, sample.radius, sample.filled))[1:]}"
    else:
        ends = (0, level + sample.start, look.LEGEND_STROKE_LENGTH, level + sample.end)
        call = f"(flow-line {_scheme((*ends, sample.width, sample.colour))[1:]}"
    return f"\\stencil #{call} "


def _tone(column: Column) -> str:
    dots = tuple((dot.y, dot.radius, dot.filled) for dot in column.dots)
    lines = tuple((line.start, line.end, line.width, line.colour) for line in column.strokes)
    return f"  {_scheme((column.figure, dots, lines, column.follows))}"


def _quote(value: object) -> str:
    return "'" if isinstance(value, tuple) else ""


def _scheme(value: object) -> str:
    match value:
        case bool():
            return "#t" if value else "#f"
        case tuple():
            return f"({' '.join(map(_scheme, value))})"
        case int() | float():
            return f"{round(value, 2):g}"
    return f'"{value}"'
