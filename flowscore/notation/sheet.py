"""Lays out several pieces, numbered, as one sheet: on a single page if smaller staves allow it."""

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
_STAFF_HEIGHT = 10.5
_CHORDS_HEIGHT = 2
_VERSE_HEIGHT = 2.8
_FLOW_LINES_HEIGHT = 22
"""For the diagram of harmonics that goes with a melody whose notes show a `flow` figure."""
_BETWEEN_PIECES = 2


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
    could_fit = len(music) * _STAFF_HEIGHT * _SCALES[-1] < room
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
    is_sheet = whole.number > 0  # A piece on its own has the number 0.
    if is_sheet:
        for score in scores:
            _mark_number(score.measures[0], score.number)
    for score in others:
        for note in score.melody.notes:
            if note.id:
                note.id = f"take-{score.number}-{note.id}"
        for part, more in zip(whole.parts, score.parts, strict=True):
            _append(part, more)
    return whole


def _numbered(
    pieces: Sequence[Piece], margin: float, scale: float, compact: bool
) -> list[WrittenScore]:
    """Lay out and number the pieces at one scale. A tempo that is still in force is left out."""
    width = PAGE_WIDTH * (1 - margin) / scale - _NUMBER_WIDTH
    scores = [lay_out(piece, width, compact=compact) for piece in pieces]
    previous_tempos: list[TempoMark] = []
    for number, score in enumerate(scores, 1):
        score.number, score.scale = number, scale
        if score.parts[0].shows_name:
            score.player = score.parts[0].name  # The number takes its place beside the staff.
        opening = score.measures[0]
        tempos = [mark for measure in score.measures for _, mark in measure.placed(TempoMark)]
        # The piece before had just one tempo, and this one opens with the same.
        if previous_tempos == [opening.find(TempoMark)]:
            opening.signs = [
                placed for placed in opening.signs if placed.sign != previous_tempos[0]
            ]
        previous_tempos = tempos
    return scores


def _height(scores: Sequence[WrittenScore]) -> float:
    """Estimate the height of some scores, in staff spaces of the usual size."""
    total = 0.0
    for score in scores:
        line_height = (
            _STAFF_HEIGHT * sum(len(part.staves) for part in score.parts)
            + _VERSE_HEIGHT * score.verses
        )
        if score.has_chords:
            line_height += _CHORDS_HEIGHT
        if any(note.flow for note in score.melody.notes):
            line_height += _FLOW_LINES_HEIGHT
        lines = 1 + sum(measure.starts_line for measure in score.measures)
        total += score.scale * (_BETWEEN_PIECES + line_height * lines)
    return total


def _mark_number(measure: Measure, number: int) -> None:
    """Put a piece's number over its first measure, in front of any rehearsal mark there."""
    existing = measure.find(RehearsalMark)
    mark = (
        RehearsalMark(f"{number}. {existing.text}")
        if existing
        else RehearsalMark(f"{number}.", is_boxed=False)
    )
    others = (placed for placed in measure.signs if placed.sign != existing)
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
    signs = [
        placed
        for placed in opening.signs
        if in_force.get((placed.staff, type(placed.sign))) != placed.sign
    ]
    part.measures += [replace(opening, signs=signs, starts_line=True), *others]
    for staff, more_staff in zip(part.staves, more.staves, strict=True):
        for voice, more_voice in zip(staff, more_staff, strict=True):
            voice.rows += more_voice.rows
