"""Several pieces, numbered, on one sheet: on a single page if smaller staves allow it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from flowscore.music.piece import Piece
from flowscore.music.tempo import TempoMark
from flowscore.notation.layout import lay_out
from flowscore.notation.line_breaks import PAGE_WIDTH
from flowscore.notation.score import Measure, Part, WrittenScore
from flowscore.notation.signs import (
    Clef,
    KeySignature,
    PlacedSign,
    RehearsalMark,
    Sign,
    Transposition,
)

Music = Piece | Sequence[Piece]
"""A piece, or a sheet of them."""

_SCALES = (1.0, 0.9, 0.8, 0.7)
_NUMBER_WIDTH = 5
"""The room for each piece's number, in staff spaces."""
_PAGE_HEIGHT = 140
"""Under the title, in staff spaces of the usual size, as are the heights below."""
_STAFF, _CHORDS, _VERSE, _FLOW_LINES, _BETWEEN_PIECES = 10.5, 2, 2.8, 22, 2


def pieces_of(music: Music) -> Sequence[Piece]:
    return [music] if isinstance(music, Piece) else music


def scores_of(music: Music, *, margin: float = 0) -> list[WrittenScore]:
    """Lay out a piece, or each piece of a sheet.

    `margin` is the part of the page to leave spare, for a program that spaces more widely.
    """
    if isinstance(music, Piece):
        return [lay_out(music)]
    room = _PAGE_HEIGHT * (1 - margin)
    roomy = _numbered(music, margin, scale=1, compact=False)
    could_fit = len(music) * _STAFF * _SCALES[-1] < room
    if could_fit and _height(roomy) > room:
        for scale in _SCALES:
            scores = _numbered(music, margin, scale, compact=True)
            if _height(scores) <= room:
                return scores
    return roomy


def as_one_score(scores: Sequence[WrittenScore]) -> WrittenScore:
    """Join a sheet's scores into the first, for a format that holds only one.

    Each starts a line, with its number as a rehearsal mark.
    """
    whole, *others = scores
    if whole.number:
        for score in scores:
            _mark_number(score.measures[0], score.number)
    for score in others:
        for note in score.melody.notes:
            note.id = note.id and f"take-{score.number}-{note.id}"
        for part, more in zip(whole.parts, score.parts, strict=True):
            _append(part, more)
    return whole


def _numbered(
    pieces: Sequence[Piece], margin: float, scale: float, compact: bool
) -> list[WrittenScore]:
    width = PAGE_WIDTH * (1 - margin) / scale - _NUMBER_WIDTH
    scores = [lay_out(piece, width, compact=compact) for piece in pieces]
    before: list[TempoMark] = []
    for number, score in enumerate(scores, 1):
        score.number, score.scale = number, scale
        if score.parts[0].shows_name:
            score.player = score.parts[0].name  # The number takes its place beside the staff.
        opening = score.measures[0]
        tempos = [mark for measure in score.measures for _, mark in measure.placed(TempoMark)]
        if before == [opening.find(TempoMark)]:
            opening.signs = [placed for placed in opening.signs if placed.sign != before[0]]
        before = tempos
    return scores


def _height(scores: Sequence[WrittenScore]) -> float:
    total = 0.0
    for score in scores:
        line = _STAFF * sum(len(part.staves) for part in score.parts) + _VERSE * score.verses
        if score.has_chords:
            line += _CHORDS
        if any(note.flow for note in score.melody.notes):
            line += _FLOW_LINES
        lines = 1 + sum(measure.starts_line for measure in score.measures)
        total += score.scale * (_BETWEEN_PIECES + line * lines)
    return total


def _mark_number(measure: Measure, number: int) -> None:
    """Put a piece's number over its first measure, in front of any rehearsal mark there."""
    own = measure.find(RehearsalMark)
    mark = RehearsalMark(f"{number}. {own.text}") if own else RehearsalMark(f"{number}.", False)
    others = (placed for placed in measure.signs if placed.sign != own)
    measure.signs = [PlacedSign(measure.bar.offset, mark), *others]


def _append(part: Part, more: Part) -> None:
    """Carry a part on with another, on a new line that restates no clef or key needlessly."""
    in_force: dict[tuple[int, type], Sign] = {
        (placed.staff, type(placed.sign)): placed.sign
        for measure in part.measures
        for placed in measure.signs
        if isinstance(placed.sign, Clef | KeySignature | Transposition)
    }
    opening, *others = more.measures
    signs = [it for it in opening.signs if in_force.get((it.staff, type(it.sign))) != it.sign]
    part.measures += [replace(opening, signs=signs, starts_line=True), *others]
    for staff, more_staff in zip(part.staves, more.staves, strict=True):
        for voice, more_voice in zip(staff, more_staff, strict=True):
            voice.rows += more_voice.rows
