"""Writes the flow-line diagram as LilyPond source: its data, the code that draws it, its legend.

The diagram has a column for each printed note of the melody, which the source calls a tone. The
column has a dot for each harmonic, and flow lines join the dots to those of the note before. Under
it stands the note's flow, a figure for how well those lines lead into the note.

The data are Scheme definitions. The code, in templates/lilypond/flow-lines.ily, defines a FlowLines
context that draws each column of the diagram under its note head.
"""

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
    """Return all that a `\\new FlowLines` context needs, so that the file includes no other."""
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
    definitions = [_definition(f"flow-{name}", value) for name, value in settings.items()]
    tones = [
        "% For each tone: its flow, its harmonics as (height radius filled),",
        "% the lines that reach it as (height-before height thickness colour),",
        "% and whether they come from the tone printed before it.",
        "#(define flow-tones '#(",
        *map(_column_source, diagram.columns),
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
        staves = built[1:] if score.has_chords else built[:]  # Any chord names come first.
        group = abjad.StaffGroup(lilypond_type="ChoirStaff")
        abjad.setting(group).systemStartDelimiter = "#'SystemStartBar"
        group.extend(staves)
        built.append(group)
    length = score.measures[-1].bar.end - score.measures[0].bar.offset
    built.append(abjad.Context([silence(abjad.Skip, length)], lilypond_type="FlowLines"))


def legend_source() -> str:
    """Return the markup of the legend, which stays on the page of the last system."""
    entries = [
        f'    \\line {{ {_sample_markup(sample)}"{words}" }}' for sample, words in look.LEGEND
    ]
    step = font_step(look.LEGEND_SIZE / _TEXT_SIZE)
    style = f"\\fontsize #{_scheme(step)} \\with-color #flow-label-colour"
    body = "\n    \\hspace #1.5\n".join(entries)
    return f"\\noPageBreak\n\\markup {style} \\italic \\wordwrap {{\n{body}\n}}"


def _sample_markup(sample: Dot | Stroke | None) -> str:
    """Return the markup that draws the shape before an entry of the legend."""
    if sample is None:
        return ""
    level = look.LEGEND_SAMPLE_RISE * look.LEGEND_SIZE
    if isinstance(sample, Dot):
        call = _call("flow-dot", 0, level, sample.radius, sample.filled)
    else:
        ends = (0, level + sample.start, look.LEGEND_STROKE_LENGTH, level + sample.end)
        call = _call("flow-line", *ends, sample.width, sample.colour)
    return f"\\stencil #{call} "


def _column_source(column: Column) -> str:
    dots = tuple((dot.y, dot.radius, dot.filled) for dot in column.dots)
    lines = tuple((line.start, line.end, line.width, line.colour) for line in column.strokes)
    return f"  {_scheme((column.figure, dots, lines, column.follows))}"


def _definition(name: str, value: object) -> str:
    quote = "'" if isinstance(value, tuple) else ""
    return f"#(define {name} {quote}{_scheme(value)})"


def _call(function: str, *arguments: object) -> str:
    return f"({function} {' '.join(map(_scheme, arguments))})"


def _scheme(value: object) -> str:
    """Spell a value in Scheme, with a tuple as a list. Strings are not escaped.

    >>> _scheme((1.234, True, "C4"))
    '(1.23 #t "C4")'
    """
    match value:
        case bool():
            return "#t" if value else "#f"
        case tuple():
            return f"({' '.join(map(_scheme, value))})"
        case int() | float():
            return f"{round(value, 2):g}"
    return f'"{value}"'
