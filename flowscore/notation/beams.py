"""Joins the short notes of one bar with beams that show its beats.

A note has one beam for each flag that it would have alone. In MusicXML's words, each beam begins,
continues or ends at the note, or is a hook: a stub that points forward or backward.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, groupby

from flowscore.music.piece import Bar, Tuplet
from flowscore.notation.written import Written

_EIGHTH = Fraction(1, 2)
_NEAR_END = Fraction(7, 8)
"""A place this far through a tuplet tells which group the tuplet ends in."""
BEAM_JOINS = {(False, True): "begin", (True, True): "continue", (True, False): "end"}
"""By whether the beam reaches the note before, and the note after."""


def beams_of(bar: Bar, row: Sequence[Written]) -> list[tuple[str, ...]]:
    """Return the beams of each note or rest in one voice's bar, with the eighth's beam first."""
    starts = _group_starts(bar, row)

    def group_at(offset: Fraction) -> tuple[int, int]:
        """Return the group at an offset, as the number of full bars and of `starts` up to it."""
        # An overlong bar is grouped as several bars would be.
        full_bars, position = divmod(bar.position(offset), bar.metre.length)
        return full_bars, bisect_right(starts, position)

    def group(written: Written) -> Tuplet | tuple[int, int] | None:
        """Return what a note shares with those it is beamed to; None if it takes no beam."""
        is_rest = written.note is None
        if is_rest or written.value > _EIGHTH:
            return None
        tuplet = written.tuplet
        if tuplet and group_at(tuplet.offset) != group_at(
            tuplet.offset + tuplet.length * _NEAR_END
        ):
            return tuplet  # A tuplet that spans several groups is beamed whole.
        return group_at(written.offset)

    beams: list[tuple[str, ...]] = []
    for key, members in groupby(row, group):
        run = list(members)
        if key and len(run) > 1:
            beams += _join(bar, run)
        else:
            beams += [()] * len(run)
    return beams


def _group_starts(bar: Bar, row: Sequence[Written]) -> list[Fraction]:
    """Return where in the bar beams break: at each quarter, or each group of shorter beats.

    Plain eighths share one beam where they fill a half-note beat, half of 4/4 or all of 3/4.
    Places are in quarter notes. `metre.grouping` counts the `unit`s in each group of the bar:
    (2, 2) in 4/4, and (2, 2, 3) in 7/8.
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
    # How many quarters each beam of plain eighths may span.
    sizes = metre.grouping if unit == 1 else [2] * (len(starts) // 2)
    first = 0
    for size in sizes:
        if all(first + step * _EIGHTH in eighths for step in range(2 * size)):
            starts = [start for start in starts if not first < start < first + size]
        first += size
    return starts


def _join(bar: Bar, run: Sequence[Written]) -> list[tuple[str, ...]]:
    """Return the beams of each note in a run that is beamed together."""
    # A value of 1/2 (an eighth) has one flag, 1/4 has two, and so on. The zeros stand for the
    # missing neighbours of the first note and the last.
    flag_counts = [0, *(written.value.denominator.bit_length() - 1 for written in run), 0]
    beams = []
    for index, written in enumerate(run):
        before, flags, after = flag_counts[index : index + 3]
        # A beam that neither neighbour shares is a hook. It points at the other note of its pair.
        opens_pair = bar.position(written.offset) % (2 * written.duration) == 0
        points_forward = before == 0 or (after > 0 and opens_pair)
        hook = "forward hook" if points_forward else "backward hook"
        joins = ((before >= level, after >= level) for level in range(1, flags + 1))
        beams.append(tuple(BEAM_JOINS.get(join, hook) for join in joins))
    return beams
