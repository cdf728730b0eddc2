"""Prints a piece, a sheet or a user's whole score as PDF, SVG or PNG.

A sheet is several pieces, numbered and printed together. An annotated piece has a diagram of flow
lines under each system, which shows how each note's harmonics lead to those of the next.

Both public functions return the pages of each format asked for. A PDF's pages are all one item.
"""

from __future__ import annotations

from collections.abc import Collection
from functools import cache

from flowscore.engrave.engines import chosen_lilypond
from flowscore.engrave.lilypond.run import run_lilypond
from flowscore.notation.sheet import Music, pieces_of, scores_of

_MELODY_STAFF_SPACE = 1.75
"""In millimetres, as LilyPond's."""


def print_melody(music: Music, formats: Collection[str]) -> dict[str, list[bytes]]:
    """Print a piece or a sheet, with its flow lines if it is annotated."""
    program = chosen_lilypond()
    if program is None:
        return _print_with_verovio(music, formats)

    @cache
    def source() -> str:
        from flowscore.engrave.lilypond.source import to_lilypond

        return to_lilypond(music)

    return run_lilypond(program, source, formats)


def print_score(musicxml: bytes, formats: Collection[str]) -> dict[str, list[bytes]]:
    """Print every part of a score, with its lyrics and markings. This always uses Verovio."""
    from flowscore.engrave.verovio.full_score import read_full_score
    from flowscore.engrave.verovio.pages import PageLayout, paginate
    from flowscore.engrave.verovio.systems import engrave_score
    from flowscore.engrave.verovio.typesetting import typeset

    score = read_full_score(musicxml)
    layout = PageLayout(score.staff_space)
    pages = paginate(engrave_score(score.musicxml, layout.line_width), score.heading, layout)
    return typeset(pages, formats, score.heading.title)


def _print_with_verovio(music: Music, formats: Collection[str]) -> dict[str, list[bytes]]:
    from flowscore.engrave.verovio.pages import Heading, PageLayout, paginate
    from flowscore.engrave.verovio.systems import (
        Engraving,
        engrave_piece,
        with_diagrams,
        with_legend,
    )
    from flowscore.engrave.verovio.typesetting import typeset

    scores = scores_of(music)
    layout = PageLayout(_MELODY_STAFF_SPACE * scores[0].scale)
    credits = scores[0].credits
    engravings = [
        with_diagrams(engrave_piece(score, layout.line_width), piece)
        for score, piece in zip(scores, pieces_of(music), strict=True)
    ]
    whole = Engraving(
        [strip for engraving in engravings for strip in engraving.strips],
        {name: glyph for engraving in engravings for name, glyph in engraving.glyphs.items()},
    )
    heading = Heading(credits.title, credits.composer, poet=scores[0].player)
    pages = paginate(with_legend(whole, layout.line_width), heading, layout)
    return typeset(pages, formats, credits.title)
