"""Prints a melody or a whole score as PDF, SVG or PNG.

Both functions return the pages of each format asked for. A PDF holds all its pages in one item.
"""

from __future__ import annotations

from collections.abc import Collection
from functools import cache

from flowscore.engrave.engines import chosen_lilypond
from flowscore.engrave.lilypond_run import run_lilypond
from flowscore.music.piece import Piece

_MELODY_STAFF_SPACE = 1.75
"""In millimetres, as LilyPond's."""


def print_melody(melody: Piece, formats: Collection[str]) -> dict[str, list[bytes]]:
    """With its flow lines if it is annotated."""
    program = chosen_lilypond()
    if program is None:
        return _print_without_lilypond(melody, formats)

    @cache
    def source() -> str:
        from flowscore.engrave.lilypond import to_lilypond

        return to_lilypond(melody)

    return run_lilypond(program, source, formats)


def print_score(musicxml: bytes, formats: Collection[str]) -> dict[str, list[bytes]]:
    """Every part, with its lyrics and markings. Verovio engraves it, LilyPond or no."""
    from flowscore.engrave.full_score import read_full_score
    from flowscore.engrave.pages import Paper, paginate
    from flowscore.engrave.systems import engrave_score
    from flowscore.engrave.typesetting import typeset

    score = read_full_score(musicxml)
    paper = Paper(score.staff_space)
    pages = paginate(engrave_score(score.musicxml, paper.line_width), score.heading, paper)
    return typeset(pages, formats, score.heading.title)


def _print_without_lilypond(melody: Piece, formats: Collection[str]) -> dict[str, list[bytes]]:
    from flowscore.engrave.pages import Heading, Paper, paginate
    from flowscore.engrave.systems import engrave_melody
    from flowscore.engrave.typesetting import typeset

    paper = Paper(_MELODY_STAFF_SPACE)
    heading = Heading(melody.header.title, melody.header.composer)
    pages = paginate(engrave_melody(melody, paper.line_width, in_phrases=True), heading, paper)
    return typeset(pages, formats, melody.header.title)
