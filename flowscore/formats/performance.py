"""Works out how a piece is played: its tempos, its swing, and several pieces in a row."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from flowscore.music.piece import Bar, Note, Piece, bar_index
from flowscore.music.tempo import STRAIGHT, Swing, TempoMark
from flowscore.music.unfolding import unfold


class Clock:
    """Turns a piece's offsets into played time. Any repeats must be written out already."""

    def __init__(self, piece: Piece) -> None:
        marks = list(_tempo_marks(piece))
        speeds = {at: mark.quarters_a_minute for at, mark in marks if mark.quarters_a_minute}
        self.tempos: list[tuple[Fraction, float]] = []
        """From each offset on, the quarter notes a minute."""
        for offset, speed in speeds.items():
            if not self.tempos or self.tempos[-1][1] != speed:
                self.tempos.append((offset, speed))
        self._starts = [0.0]
        """When each of those tempos starts, in seconds."""
        for (start, speed), (end, _) in pairwise(self.tempos):
            self._starts.append(self._starts[-1] + float(end - start) * 60 / speed)
        swings = [(offset, mark.swing) for offset, mark in marks if mark.swing]
        self._delays = _swing_delays(piece, swings) if swings else {}

    def swung(self, offset: Fraction) -> Fraction:
        """Return the offset at which a written one is played."""
        if not self._delays:
            return offset
        return offset + self._delays.get(offset, 0)

    def seconds(self, offset: Fraction) -> float:
        """Return the time at which a written offset is played."""
        index = max(0, bisect_right(self.tempos, offset, key=lambda tempo: tempo[0]) - 1)
        start, speed = self.tempos[index]
        return self._starts[index] + float(self.swung(offset) - start) * 60 / speed


def _tempo_marks(piece: Piece) -> Iterator[tuple[Fraction, TempoMark]]:
    yield piece.bars[0].offset, piece.opening_tempo
    for bar in piece.bars:
        for mark in bar.tempos:
            yield bar.offset + mark.position, mark


def _swing_delays(
    piece: Piece, swings: Sequence[tuple[Fraction, Swing]]
) -> dict[Fraction, Fraction]:
    """Return how late the middle of each swung pair comes, by its offset.

    A pair is two notes of `swing.value`, usually eighths, played long and short. `swings` has each
    swing with the offset from which it holds. A pair stays straight if shorter notes or a triplet
    divide it.
    """
    notes = (note for voice in piece.voices for note in voice.notes)
    edges = {edge for note in notes for edge in (note.offset, note.end)}
    delays = {}
    straight = set()
    for edge in edges:
        swings_so_far = bisect_right(swings, edge, key=lambda pair: pair[0])
        if swings_so_far == 0:
            continue
        _, swing = swings[swings_so_far - 1]
        bar = piece.bars[bar_index(piece.bars, edge)]
        into_pair = bar.position(edge) % (2 * swing.value)
        # In 6/8 and its like the eighths come in threes, so there are no pairs to swing.
        has_pairs = Fraction(4, bar.metre.denominator) > swing.value
        if into_pair == swing.value and has_pairs and edge > piece.bars[0].offset:
            delays[edge] = swing.delay
        elif into_pair != 0:
            straight.add(edge - into_pair + swing.value)
    return {edge: delay for edge, delay in delays.items() if edge not in straight}


def concatenate(pieces: Sequence[Piece]) -> Piece:
    """Join pieces into one that plays them all, with a silent bar between each two."""
    bars: list[Bar] = []
    voices: list[list[Note]] = [[] for _ in pieces[0].voices]
    for piece in map(unfold, pieces):
        opening, *others = piece.bars
        shift = -opening.offset
        if bars:
            bars.append(_silence_between(bars[-1], opening))
            shift += bars[-1].end
        tempo = replace(piece.opening_tempo, swing=piece.opening_tempo.swing or STRAIGHT)
        opening = replace(opening, tempos=(tempo, *opening.tempos))
        bars += [replace(bar, offset=bar.offset + shift) for bar in (opening, *others)]
        for notes, voice in zip(voices, piece.voices, strict=True):
            notes += [replace(note, offset=note.offset + shift) for note in voice.notes]
    first = pieces[0]
    melody, *under = map(tuple, voices)
    parts = tuple(
        replace(part, notes=notes) for part, notes in zip(first.parts, under, strict=True)
    )
    return replace(first, bars=tuple(bars), notes=melody, parts=parts, harmony=(), sections=())


def _silence_between(last: Bar, opening: Bar) -> Bar:
    """Return a bar of rest, lengthened so that the next piece's pickup falls on its own beat."""
    # A bar's `lead` is how much of a full bar is missing before it starts.
    filled = last.lead + last.length
    opens_with_pickup = opening.lead != 0
    if opens_with_pickup:
        filled += opening.length
    length = last.metre.length + -filled % last.metre.length
    return replace(last.following(), length=length)
