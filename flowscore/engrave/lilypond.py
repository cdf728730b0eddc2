"""A piece or a sheet as LilyPond source: one file that compiles alone and is meant to be edited."""

from __future__ import annotations

from flowscore.engrave.abjad_library import abjad
from flowscore.engrave.diagram import diagram_of
from flowscore.engrave.diagram_lilypond import diagram_source, legend_source
from flowscore.engrave.lettering import CREDIT_LETTERS, lines_of, title_lines
from flowscore.engrave.lilypond_score import definitions, score_blocks
from flowscore.engrave.lilypond_terms import block, font_step, quoted
from flowscore.notation.layout import PrintedScore
from flowscore.notation.sheet import Music, pieces_of, scores_of

_VERSION = '\\version "2.24.0"'
_STAFF_POINTS = 20
_LONGEST_FRAGMENT = 4
"""In bars."""
_PAPER = [
    "left-margin = 15\\mm",
    "right-margin = 15\\mm",
    "top-margin = 15\\mm",
    "bottom-margin = 12\\mm",
    "indent = 0",
    "markup-system-spacing.padding = 3",
    "system-system-spacing.padding = 3",
]
_SHEET_PAPER = [
    "system-system-spacing = #'((basic-distance . 10) (padding . 1.5))",
    "score-system-spacing = #'((basic-distance . 12.5) (padding . 2))",
]
_CENTS = """\
% How far a note sounds from the one written, in hundredths of a semitone.
cents = #(define-event-function (amount) (integer?)
    #{ ^\\markup \\fontsize #-3 #(string-append
        (if (negative? amount) "−" "+") (number->string (abs amount))) #})"""


def to_lilypond(music: Music) -> str:
    pieces, scores = pieces_of(music), scores_of(music)
    first = scores[0]
    diagram = diagram_of(*pieces) if first.piece.annotate else None
    has_cents = any(round(note.pitch.cents) for piece in pieces for note in piece.notes)
    sections = [
        f"#(set-global-staff-size {_STAFF_POINTS * first.scale:g})" if first.scale != 1 else "",
        block("\\header", _header(first)),
        block("\\paper", _paper(first)),
        _CENTS if has_cents else "",
    ]
    tones = 0
    for score in scores:
        sections += definitions(score)
        sections.append(diagram_source(diagram) if diagram and score is first else "")
        sections += score_blocks(score, tones if diagram else None)
        tones += len(score.piece.notes)
    if diagram:
        # It must follow the last printed score directly, to stay on its page.
        sections.insert(
            len(sections) - bool(first.printed.repeats and not first.number), legend_source()
        )
    items = [f"\n{section}" for section in sections if section]
    return f"{abjad.lilypond(abjad.LilyPondFile(items, lilypond_version_token=_VERSION))}\n"


def _paper(score: PrintedScore) -> list[str]:
    # LilyPond would leave a lone line at its natural width, which suits only a fragment.
    is_spread = score.number or len(score.bars) > _LONGEST_FRAGMENT
    return _PAPER + ["ragged-right = ##f"] * bool(is_spread) + _SHEET_PAPER * bool(score.number)


def _header(score: PrintedScore) -> list[str]:
    header = score.piece.header
    title, size = title_lines(header.title)
    composer = lines_of(header.composer, CREDIT_LETTERS)
    fields = [*_field("title", title, "center", size), *_field("composer", composer, "right")]
    if score.is_named_in_heading:
        fields.append(f"{'poet' if score.number else 'piece'} = {quoted(score.staves[0].name)}")
    return [*fields, "tagline = ##f"]


def _field(name: str, lines: list[str], side: str, size: float = 1) -> list[str]:
    if len(lines) > 1:
        return [block(f"{name} = \\markup \\{side}-column", list(map(quoted, lines)))]
    smaller = f"\\markup \\fontsize #{font_step(size):.1f} " if size < 1 else ""
    return [f"{name} = {smaller}{quoted(line)}" for line in lines]
