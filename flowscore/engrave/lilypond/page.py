"""The blocks of a LilyPond file that set its page: \\header, \\paper and \\layout.

A sheet is several pieces printed together. Each of its scores has a `number`, from 1, which stands
before its first staff. A score's `player` is the name of its lone instrument, if that is to stand
under the title and not beside the staff.
"""

from __future__ import annotations

from math import log2

from flowscore.engrave.lettering import CREDIT_LETTERS, lines_of, title_lines
from flowscore.formats.lilypond.terms import quoted
from flowscore.formats.lilypond.write.chords import chord_spellings
from flowscore.formats.lilypond.write.formatting import block
from flowscore.notation.score import WrittenScore
from flowscore.notation.signs import RehearsalMark

_LONGEST_FRAGMENT = 4
"""In bars: the longest score whose only line is not stretched across the page."""
_LONGEST_NAME = 20
"""In letters: the most of a part's name that the first line is indented for."""
_NAME_MARGIN_MM = 5
_NAME_LETTER_MM = 2
_LONGEST_INLINE_SETTING = 60
"""In characters: a context's lone setting shares the line of its braces if it is shorter."""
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
_MARK_LOOK = [
    "\\override RehearsalMark.self-alignment-X = #LEFT",
    "\\override RehearsalMark.font-size = 0",
    "\\override RehearsalMark.padding = 1.5",
]
_LYRIC_ROOM = [
    "\\override LyricHyphen.minimum-distance = 1",
    "\\override LyricSpace.minimum-distance = 1",
    "\\override VerticalAxisGroup.nonstaff-relatedstaff-spacing.padding = 1",
    "\\override VerticalAxisGroup.nonstaff-unrelatedstaff-spacing.padding = 1.5",
]
_CHORD_ROOM = "\\override VerticalAxisGroup.nonstaff-relatedstaff-spacing.padding = 1"
_USE_SPELLINGS = """\
chordNameExceptions =
    #(append (sequential-music-to-chord-exceptions chordSpellings #t) ignatzekExceptions)"""
"""Puts the file's `chordSpellings`, the names as the user typed them, before LilyPond's own."""


def header_block(score: WrittenScore) -> str:
    """Return the title, the composer and any player's name, which stands at the left."""
    title, size = title_lines(score.credits.title)
    composer = lines_of(score.credits.composer, CREDIT_LETTERS)
    fields = [*_field("title", title, "center", size), *_field("composer", composer, "right")]
    if score.player:
        # Both fields print at the left, but LilyPond repeats `piece` over each score of a sheet.
        left_field = "poet" if _is_on_sheet(score) else "piece"
        fields.append(f"{left_field} = {quoted(score.player)}")
    return block("\\header", [*fields, "tagline = ##f"])


def paper_block(score: WrittenScore) -> str:
    """Return the margins and the spacing of the systems."""
    settings = list(_PAPER)
    # LilyPond would leave a lone line at its natural width, which suits only a fragment.
    if _is_on_sheet(score) or len(score.measures) > _LONGEST_FRAGMENT:
        settings.append("ragged-right = ##f")
    if _is_on_sheet(score):
        settings += _SHEET_PAPER
    return block("\\paper", settings)


def layout_block(score: WrittenScore) -> str:
    """Return the first line's indent, and the settings for each kind of context in the score."""
    settings = []
    if _is_on_sheet(score):
        settings.append("indent = 9\\mm")  # Room for the score's number.
        settings.append(context("Score", ["\\remove Bar_number_engraver", "\\autoLineBreaksOff"]))
    elif score.parts[0].shows_name and not score.player:
        letters = min(max(len(part.name) for part in score.parts), _LONGEST_NAME)
        settings.append(f"indent = {_NAME_MARGIN_MM + _NAME_LETTER_MM * letters}\\mm")
    if any(measure.find(RehearsalMark) for measure in score.measures):
        settings.append(context("Score", _MARK_LOOK))
    staff = ["\\numericTimeSignature", "\\accidentalStyle modern"]
    if any(len(voices) > 1 for part in score.parts for voices in part.staves):
        staff.append("\\consists Merge_rests_engraver")
    settings.append(context("Staff", staff))
    if score.verses:
        settings.append(context("Lyrics", _LYRIC_ROOM))
    if score.has_chords:
        spellings = [_USE_SPELLINGS] if chord_spellings(score.measures) else []
        settings.append(context("ChordNames", [_CHORD_ROOM, *spellings]))
    return block("\\layout", settings)


def context(name: str, settings: list[str]) -> str:
    """Return the block that gives every context of a kind some settings."""
    if len(settings) == 1 and len(settings[0]) < _LONGEST_INLINE_SETTING:
        return f"\\context {{ \\{name} {settings[0]} }}"
    return block("\\context", [f"\\{name}", *settings])


def font_step(scale: float) -> float:
    """Return the \\fontsize that multiplies the size of text by `scale`. Six steps double it."""
    return 6 * log2(scale)


def _is_on_sheet(score: WrittenScore) -> bool:
    return score.number > 0


def _field(name: str, lines: list[str], side: str, size: float = 1) -> list[str]:
    """Return a header field as a list of one, or an empty list if it has no text.

    Several lines are aligned to `side`. A single line is shrunk to `size`, a part of the usual.
    """
    if len(lines) > 1:
        return [block(f"{name} = \\markup \\{side}-column", list(map(quoted, lines)))]
    smaller = f"\\markup \\fontsize #{font_step(size):.1f} " if size < 1 else ""
    return [f"{name} = {smaller}{quoted(line)}" for line in lines]
