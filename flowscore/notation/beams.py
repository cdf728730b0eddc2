"""Joins the short notes of one bar with beams that show its beats."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, groupby

from flowscore.music.piece import Bar, Tuplet
from flowscore.notation.written import Written

_EIGHTH = Fraction(1, 2)
BEAM_JOINS = {(False, True): "begin", (True, True): "continue", (True, False): "end"}
"""By whether the beam reaches the note before, and the note after."""


def beams_of(bar: Bar, row: Sequence[Written]) -> list[tuple[str, ...]]:
    """For each of the bar's values its beams, the eighth's first, in MusicXML's words."""
    starts = _group_starts(bar, row)

    def group_at(offset: Fraction) -> tuple[int, int]:
        bars, position = divmod(bar.position(offset), bar.metre.length)
        return bars, bisect_right(starts, position)

    def group(written: Written) -> Tuplet | tuple[int, int] | None:
        if written.note is None or written.value > _EIGHTH:
            return None
        tuplet = written.tuplet
        if tuplet and group_at(tuplet.offset) != group_at(tuplet.offset + tuplet.length * 7 / 8):
            return tuplet
        return group_at(written.offset)

    beams: list[tuple[str, ...]] = []
    for key, members in groupby(row, group):
        run = list(members)
        beams += _join(bar, run) if key and len(run) > 1 else [()] * len(run)
    return beams


def _group_starts(bar: Bar, row: Sequence[Written]) -> list[Fraction]:
    """Where beams break: at each quarter, or each group of beats shorter than that.

    Plain eighths share one beam where they fill a half-note beat, half of 4/4 or all of 3/4.
    """
    metre = bar.metre
    unit = Fraction(4, metre.denominator)
    if unit < 1:
        return [unit * count for count in accumulate(metre.grouping[:-1], initial=0)]
    starts = [Fraction(quarter) for quarter in range(int(metre.length))]
    if metre.length <= 2 and unit == 1:
        return starts
    eighths = {
        bar.position(written.offset)
        for written in row
        if written.note is not None and written.duration == _EIGHTH and not written.tuplet
    }
    first = 0
    for size in metre.grouping if unit == 1 else [2] * (len(starts) // 2):
        if all(first + step * _EIGHTH in eighths for step in range(2 * size)):
            starts = [start for start in starts if not first < start < first + size]
        first += size
    return starts


def _join(bar: Bar, run: Sequence[Written]) -> list[tuple[str, ...]]:
    flags = [0, *(written.value.denominator.bit_length() - 1 for written in run), 0]
    beams = []
    for index, written in enumerate(run):
        before, own, after = flags[index : index + 3]
        # A lone beam points at the note that completes its pair.
        opens_pair = bar.position(written.offset) % (2 * written.duration) == 0
        hook = "forward hook" if not before or (after and opens_pair) else "backward hook"
        levels = range(1, own + 1)
        beams.append(tuple(BEAM_JOINS.get((before >= n, after >= n), hook) for n in levels))
    return beams
