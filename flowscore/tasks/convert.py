"""Converts a result for music21, abjad or a notebook. Each library is loaded only when used.

A piece with `annotate` set is drawn with its flow lines, which join each note's harmonics to those
of the next, and with a figure under each note for how well it continues them.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from flowscore.music.piece import Piece

if TYPE_CHECKING:
    from music21.stream import Score

    from flowscore.formats.lilypond.write.abjad_library import abjad

_NOTEBOOK_PIXELS = 860


def to_music21(piece: Piece) -> Score:
    """Return a piece as a music21 score, by way of MusicXML and without its flow lines."""
    from flowscore.formats.musicxml.write.score import write_with_part_names
    from flowscore.formats.streams import to_stream
    from flowscore.notation.layout import lay_out

    # music21 would take the flow figures for a verse (`annotate`), and a bar that is divided at a
    # line break for two bars (`mid_bar`).
    return to_stream(write_with_part_names(lay_out(replace(piece, annotate=False), mid_bar=False)))


def to_abjad(piece: Piece) -> abjad.Score:
    """Return the abjad score from which a piece's LilyPond text is formatted."""
    from flowscore.formats.lilypond.write import score

    return score.to_abjad(piece)


def notebook_svg(piece: Piece, musicxml: bytes | None = None) -> str:
    """Engrave a piece, or the whole score that it is the melody of, for a notebook's cell."""
    from flowscore.engrave.screen import screen_score

    if musicxml is not None:
        piece = replace(piece, annotate=False)
    svg = screen_score(piece, _NOTEBOOK_PIXELS, musicxml).svg
    # Black notes would vanish in a dark theme.
    return svg.replace("<svg ", '<svg style="background:white;color:black;max-width:100%" ', 1)
