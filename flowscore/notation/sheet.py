"""Several pieces, numbered, on one sheet: on a single page if smaller staves allow it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from flowscore.music.piece import Piece
from flowscore.notation.layout import PrintedScore, lay_out
from flowscore.notation.line_breaks import PAGE_WIDTH

Music = Piece | Sequence[Piece]
"""A piece, or a sheet of them."""

_SCALES = (1.0, 0.9, 0.8, 0.7)
_NUMBER = 5
"""The room for each piece's number, in staff spaces."""
_PAGE_HEIGHT = 140
"""Under the title, in staff spaces of the usual size, as are the heights below."""
_STAFF, _CHORDS, _VERSE, _FLOW_LINES = 10.5, 2, 2.8, 22


def pieces_of(music: Music) -> Sequence[Piece]:
    return [music] if isinstance(music, Piece) else music


def scores_of(music: Music, *, margin: float = 0) -> list[PrintedScore]:
    """`margin` is the part of the page to leave spare, for a program that spaces more widely."""
    if isinstance(music, Piece):
        return [lay_out(music)]

    def at(scale: float, compact: bool) -> list[PrintedScore]:
        width = PAGE_WIDTH * (1 - margin) / scale - _NUMBER
        scores = [lay_out(piece, width, compact=compact) for piece in music]
        scores[1:] = map(_without_same_tempo, scores, scores[1:])
        return [replace(score, number=n, scale=scale) for n, score in enumerate(scores, 1)]

    roomy = at(1, compact=False)
    if _height(roomy) > _PAGE_HEIGHT * (1 - margin) > len(music) * _STAFF * _SCALES[-1]:
        for scale in _SCALES:
            if _height(scores := at(scale, compact=True)) <= _PAGE_HEIGHT * (1 - margin):
                return scores
    return roomy


def _without_same_tempo(before: PrintedScore, score: PrintedScore) -> PrintedScore:
    opening, *others = score.bars
    if [bar.tempo for bar in before.bars if bar.tempo] != [opening.tempo]:
        return score
    return replace(score, bars=(replace(opening, tempo=None), *others))


def _height(scores: Sequence[PrintedScore]) -> float:
    total = 0.0
    for score in scores:
        line = _STAFF * len(score.staves) + _VERSE * score.verses
        line += _CHORDS * any(bar.symbols for bar in score.bars)
        line += _FLOW_LINES * score.piece.annotate
        total += score.scale * (2 + line * (1 + sum(bar.starts_line for bar in score.bars)))
    return total
