"""Writes out the repeats and jumps of a piece that has their signs, as one from a score does."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from flowscore import limits
from flowscore.errors import InputError
from flowscore.music.cutting import Span, within
from flowscore.music.piece import Bar, Note, Piece, bar_index
from flowscore.music.repeats import NO_SIGNS, playing_order
from flowscore.music.tempo import STRAIGHT, TempoMark


def played_spans(piece: Piece) -> list[Span]:
    """Return the unbroken stretches of the page, in the order that they are played."""
    spans: list[Span] = []
    for count, index in enumerate(playing_order([bar.signs for bar in piece.bars])):
        if count == limits.PLAYED_BARS:
            message = f"its repeats take this score past the limit of {count:,} bars played"
            raise InputError(message, "Check how many times each repeat is played.")
        bar = piece.bars[index]
        if spans and spans[-1].end == bar.offset:
            spans[-1] = Span(spans[-1].start, bar.end)
        else:
            spans.append(Span(bar.offset, bar.end))
    # Signs that lead past every bar are a mistake, and the music is played as it stands.
    return spans or [Span(piece.bars[0].offset, piece.bars[-1].end)]


def unplayed_bars(piece: Piece) -> list[Bar]:
    """Return the bars that the signs never lead to, such as a third ending after two passes."""
    played = {
        bar.offset for span in played_spans(piece) for bar in piece.bars[within(piece.bars, span)]
    }
    return [bar for bar in piece.bars if bar.offset not in played]


def unfold(piece: Piece) -> Piece:
    """Return the piece as it is played, with no repeat signs. Bars keep their printed numbers."""
    if all(bar.signs == NO_SIGNS for bar in piece.bars):
        return piece
    moves = []
    now = piece.bars[0].offset
    for span in played_spans(piece):
        moves.append((span, now - span.start))
        now += span.length
    return replace(
        piece,
        bars=tuple(bar for span, shift in moves for bar in _bars(piece, span, shift)),
        notes=_notes(piece.notes, moves),
        parts=tuple(replace(part, notes=_notes(part.notes, moves)) for part in piece.parts),
        harmony=tuple(
            replace(harmony, offset=harmony.offset + shift)
            for span, shift in moves
            for harmony in piece.harmony[within(piece.harmony, span)]
        ),
        tuplets=tuple(
            replace(tuplet, offset=tuplet.offset + shift)
            for span, shift in moves
            for tuplet in piece.tuplets
            if span.start <= tuplet.offset < span.end
        ),
        sections=tuple(
            replace(section, offset=section.offset + shift)
            for span, shift in moves
            for section in piece.sections[within(piece.sections, span)]
        ),
        phrase_starts=(),
    )


def _bars(piece: Piece, span: Span, shift: Fraction) -> Iterator[Bar]:
    """Yield a span's bars, moved. The first restates the tempo that it has on the page."""
    for bar in piece.bars[within(piece.bars, span)]:
        tempos = bar.tempos
        follows_a_jump = bar.offset == span.start and bar.offset + shift > piece.bars[0].offset
        if follows_a_jump:
            tempos = (_tempo_before(piece, bar), *tempos)
        yield replace(bar, offset=bar.offset + shift, signs=NO_SIGNS, tempos=tempos)


def _tempo_before(piece: Piece, bar: Bar) -> TempoMark:
    """Return an unprinted mark with the speed and swing that the page has reached at a bar."""
    speed = piece.opening_tempo
    swing = speed.swing or STRAIGHT
    for earlier in piece.bars[: bar_index(piece.bars, bar.offset)]:
        for mark in earlier.tempos:
            if mark.per_minute:
                speed = mark
            swing = mark.swing or swing
    return TempoMark("", speed.per_minute, speed.beat, shows_count=False, swing=swing)


def _notes(notes: Sequence[Note], moves: Sequence[tuple[Span, Fraction]]) -> tuple[Note, ...]:
    """Return the notes that start in each span, moved by its shift.

    As in MuseScore, a note that is tied out of a span stops there, and one that is tied into it is
    not struck.
    """
    played = []
    for span, shift in moves:
        for note in notes[within(notes, span)]:
            duration = min(note.end, span.end) - note.offset
            played.append(replace(note, offset=note.offset + shift, duration=duration))
    return tuple(played)
