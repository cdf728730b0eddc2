"""A piece laid out on staves: its bars as printed, with their signs, and each staff's notes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby

from flowscore.music.chord import Chord
from flowscore.music.cutting import split_bars
from flowscore.music.folding import Printed, RepeatSigns, fold
from flowscore.music.piece import Bar, Piece, bar_index
from flowscore.notation.line_breaks import PAGE_WIDTH, line_starts
from flowscore.notation.staves import PrintedStaff, staff_of
from flowscore.notation.transposition import written_interval
from flowscore.notation.underlay import underlay

_KEYBOARDS = {*range(24), 46}
"""General MIDI's pianos, mallet instruments and organs, and its harp."""


@dataclass(frozen=True)
class TempoMark:
    words: str
    per_minute: float | None
    beat: Fraction


@dataclass(frozen=True)
class PrintedBar:
    """What all the staves share in one bar."""

    bar: Bar
    signs: RepeatSigns
    closing: str
    """Its bar line, repeat signs aside: plain, double, final, or none where a line breaks in it."""
    starts_line: bool
    mark: str
    """A rehearsal mark."""
    tempo: TempoMark | None
    symbols: tuple[tuple[Fraction, Chord | None], ...]
    """Each chord symbol at the melody's written pitch, with its offset; None is N.C."""


@dataclass(frozen=True)
class PrintedScore:
    printed: Printed
    bars: tuple[PrintedBar, ...]
    parts: tuple[tuple[PrintedStaff, ...], ...]
    """The staves of each player: a keyboard has two. The melody is the first voice of all."""
    number: int = 0
    """Its place on a sheet of several, from 1."""
    scale: float = 1.0
    """The size of its staves, as a part of the usual."""

    @property
    def piece(self) -> Piece:
        return self.printed.piece

    @property
    def staves(self) -> list[PrintedStaff]:
        return [staff for part in self.parts for staff in part]

    @property
    def verses(self) -> int:
        melody = self.parts[0][0].voices[0]
        return max(len(note.words.verses) for row in melody for note in row)

    @property
    def names_staves(self) -> bool:
        return bool(self.piece.instrument.name) and not self.is_choir

    @property
    def is_named_in_heading(self) -> bool:
        """A lone instrument's name stands under the title, and leaves the first line its room."""
        return self.names_staves and (len(self.parts) == 1 or self.number > 0)

    @property
    def is_choir(self) -> bool:
        """Two voices on each of two staves, as in a hymnal."""
        return [len(part[0].voices) for part in self.parts] == [2, 2]


def lay_out(
    piece: Piece, width: float = PAGE_WIDTH, *, mid_bar: bool = True, compact: bool = False
) -> PrintedScore:
    """`width` is a line's, in staff spaces, and `compact` asks for as few lines as fit.

    With `mid_bar` a line of verse starts with its upbeat, as in a hymnal, dividing that bar.
    """
    printed = fold(piece)
    is_sung = any(note.lyric for note in piece.notes)
    starts = line_starts(printed, width, mid_bar=mid_bar and is_sung, compact=compact)
    piece = split_bars(printed.piece, starts)
    printed = replace(printed, piece=piece)
    words = underlay(printed)
    voices = sorted(piece.voices, key=lambda voice: voice.staff)
    staves = [
        staff_of(piece, list(shared), {} if number else words)
        for number, shared in groupby(voices, lambda voice: voice.staff)
    ]
    return PrintedScore(printed, tuple(_bars(printed, starts)), tuple(_players(staves)))


def _players(staves: Sequence[PrintedStaff]) -> Iterator[tuple[PrintedStaff, ...]]:
    yield (staves[0],)
    for name, group in groupby(staves[1:], lambda staff: staff.instrument.name):
        alike = tuple(group)
        is_keyboard = name and len(alike) == 2 and alike[0].instrument.program in _KEYBOARDS
        yield from [alike] if is_keyboard else ((staff,) for staff in alike)


def _bars(printed: Printed, line_starts: set[Fraction]) -> Iterator[PrintedBar]:
    piece, bars = printed.piece, printed.piece.bars
    marks = {}
    for section in piece.sections if piece.marks_sections else ():
        index = bar_index(bars, section.offset)
        marks[index + (bars[index].offset < section.offset)] = section.label
    symbols: list[list[tuple[Fraction, Chord | None]]] = [[] for _ in bars]
    for harmony in piece.harmony:
        if harmony.printed and harmony.offset < bars[-1].end:
            index = bar_index(bars, harmony.offset)
            interval = written_interval(bars[index], piece.instrument)
            symbols[index].append(
                (harmony.offset, harmony.chord and harmony.chord.transposed(interval))
            )

    for index, (bar, tempo) in enumerate(zip(bars, _tempo_marks(piece), strict=True)):
        signs, closing = printed.signs(bar), "plain"
        if index + 1 == len(bars):
            closing = "final"
        elif index + 1 in marks or signs.stops_ending:
            closing = "double"
        elif bars[index + 1].number == bar.number and bar.end in line_starts:
            closing = "none"
        starts_line, mark = bar.offset in line_starts, marks.get(index, "")
        yield PrintedBar(bar, signs, closing, starts_line, mark, tempo, tuple(symbols[index]))


def _tempo_marks(piece: Piece) -> Iterator[TempoMark | None]:
    header, (first, *others) = piece.header, piece.bars
    words = header.tempo_text
    if header.swing and "swing" not in words.lower():
        words = f"{words}, swing" if words else "Swing"
    tempo, beat = first.tempo or header.tempo, first.metre.tempo_beat
    yield TempoMark(words, tempo, beat) if words or tempo else None
    for bar in others:
        is_new = bar.tempo and (bar.tempo, bar.metre.tempo_beat) != (tempo, beat)
        if is_new:
            tempo, beat = bar.tempo, bar.metre.tempo_beat
        mark = TempoMark(bar.tempo_text, tempo if is_new else None, beat)
        yield mark if is_new or mark.words else None
