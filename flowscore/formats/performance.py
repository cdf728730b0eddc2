"""A piece as it is played: its tempos, its swing, and the takes of a sheet one after another."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise

from flowscore.music.piece import Bar, Note, Piece, bar_index

_HALF = Fraction(1, 2)
_SWING_DELAY = Fraction(1, 6)
"""It makes a pair of eighths two thirds and one third of their beat."""


class Clock:
    """Turns a piece's written offsets into played time."""

    def __init__(self, piece: Piece) -> None:
        first = piece.bars[0]
        stated = {first.offset: piece.header.playing_tempo * float(first.metre.tempo_beat)}
        stated |= {b.offset: b.tempo * float(b.metre.tempo_beat) for b in piece.bars if b.tempo}
        self.tempos = list(stated.items())
        """From each offset on, the quarter notes a minute."""
        spans = (
            float(end - start) * 60 / rate for (start, rate), (end, _) in pairwise(self.tempos)
        )
        self._starts = list(accumulate(spans, initial=0.0))
        self._late = _swung_offsets(piece) if piece.header.swing else set()

    def swung(self, offset: Fraction) -> Fraction:
        return offset + _SWING_DELAY if self._late and offset in self._late else offset

    def seconds(self, offset: Fraction) -> float:
        index = max(0, bisect_right(self.tempos, offset, key=lambda tempo: tempo[0]) - 1)
        start, rate = self.tempos[index]
        return self._starts[index] + float(self.swung(offset) - start) * 60 / rate


def _swung_offsets(piece: Piece) -> set[Fraction]:
    """The middle of each quarter-note beat, unless sixteenths or a triplet divide that beat."""
    edges = {edge for voice in piece.voices for n in voice.notes for edge in (n.offset, n.end)}
    middles, straight = set(), set()
    for edge in edges:
        bar = piece.bars[bar_index(piece.bars, edge)]
        part = bar.position(edge) % 1
        if part == _HALF and bar.metre.denominator <= 4 and edge > piece.bars[0].offset:
            middles.add(edge)
        elif part:
            straight.add(edge - part + _HALF)
    return middles - straight


def in_a_row(pieces: Sequence[Piece]) -> Piece:
    """One piece that plays them all, with a silent bar after each but the last."""
    first = pieces[0]
    bars: list[Bar] = []
    voices: list[list[Note]] = [[] for _ in first.voices]
    for piece in pieces:
        opening = piece.bars[0]
        if bars:
            last = bars[-1]
            rest_of_bar = -(last.lead + last.length + opening.length * bool(opening.lead))
            silence = last.metre.length + rest_of_bar % last.metre.length
            bars.append(
                replace(last, offset=last.end, length=silence, lead=Fraction(0), tempo=None)
            )
        shift = (bars[-1].end if bars else 0) - opening.offset
        opening = replace(opening, tempo=opening.tempo or piece.header.playing_tempo)
        bars += [replace(bar, offset=bar.offset + shift) for bar in (opening, *piece.bars[1:])]
        for notes, voice in zip(voices, piece.voices, strict=True):
            notes += [replace(note, offset=note.offset + shift) for note in voice.notes]
    melody, *others = map(tuple, voices)
    parts = tuple(replace(part, notes=own) for part, own in zip(first.parts, others, strict=True))
    return replace(first, bars=tuple(bars), notes=melody, parts=parts, harmony=(), sections=())
