"""Chooses the tuplets of one bar: those stated, and those that its durations call for.

A time is dyadic if its denominator is a power of two. Plain values, dots and ties reach only dyadic
times, so any other edge of a note needs a tuplet: `actual` notes in the time of `normal`.

Times are in quarter notes. Three equal notes in the first beat have the edges 0, 1/3, 2/3 and 1.
The odd factor of those denominators is 3, so the stretch from 0 to 1 becomes 3 in the time of 2.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from math import ceil, lcm

from flowscore.music.durations import is_dyadic, odd_factor, value_and_dots
from flowscore.music.piece import Bar, Tuplet

_FINEST_CUT = Fraction(1, 8)
"""In quarter notes: a stretch is cut no finer than this in search of a plain tuplet."""


def tuplets_of(bar: Bar, edges: Sequence[Fraction], stated: Sequence[Tuplet]) -> list[Tuplet]:
    """Return a bar's tuplets in order, keeping those of `stated` that fit its notes.

    `edges` are the places in the bar where a note or rest starts or ends, in order. Outside the
    tuplets returned every edge is dyadic, and so is every written length inside.
    """
    # Edges count from the downbeat. In a pickup, that lies `lead` before the bar starts.
    origin = bar.offset - bar.lead
    kept: list[Tuplet] = []
    for tuplet in stated:
        overlaps = bool(kept) and kept[-1].offset + kept[-1].length > tuplet.offset
        if not overlaps and _still_fits(tuplet, tuplet.offset - origin, edges):
            kept.append(tuplet)
    if all(map(is_dyadic, edges)):
        return kept

    # New tuplets go between the dyadic points that lie outside the stated ones.
    spans = [(tuplet.offset - origin, tuplet.offset - origin + tuplet.length) for tuplet in kept]
    free = {edge for edge in edges if not any(start < edge < end for start, end in spans)}
    points = sorted(free.union(*spans))
    anchors = sorted({points[0], points[-1], *filter(is_dyadic, points)})
    grid = min(Fraction(1), Fraction(4, bar.metre.denominator))
    for start, end in pairwise(anchors):
        for first, last, actual, normal in _cover(start, end, points, grid):
            kept.append(Tuplet(origin + first, last - first, actual, normal))
    return sorted(kept, key=lambda tuplet: tuplet.offset)


def _still_fits(tuplet: Tuplet, start: Fraction, edges: Sequence[Fraction]) -> bool:
    """Return whether a stated tuplet, at `start` in its bar, can write the notes now under it."""
    end = start + tuplet.length
    inner = [edge for edge in edges if start < edge < end]
    scale = Fraction(tuplet.actual, tuplet.normal)
    return (
        bool(inner)
        and edges[0] <= start
        and end <= edges[-1]
        and is_dyadic(start)
        and is_dyadic(end)
        and all(is_dyadic((edge - start) * scale) for edge in (*inner, end))
    )


def _cover(
    start: Fraction, end: Fraction, points: Sequence[Fraction], grid: Fraction
) -> Iterator[tuple[Fraction, Fraction, int, int]]:
    """Yield the start, end, `actual` and `normal` of each tuplet that a stretch needs.

    One covers it all if a plain one fits. Otherwise it is cut at multiples of `grid`, and each
    piece is covered on a grid twice as fine. `points` are the edges of the notes.
    """
    inner = [point for point in points if start < point < end]
    actual = odd_factor(lcm(*(point.denominator for point in (start, *inner, end))))
    if actual == 1:
        return
    normal = _plain_normal(start, end, inner, actual)
    if normal is not None:
        yield start, end, actual, normal
    elif grid < _FINEST_CUT:
        power_of_two_below = 2 ** (actual.bit_length() - 1)
        yield start, end, actual, power_of_two_below
    else:
        cuts = (step * grid for step in range(start // grid + 1, ceil(end / grid)))
        for first, last in pairwise((start, *cuts, end)):
            yield from _cover(first, last, inner, grid / 2)


def _plain_normal(
    start: Fraction, end: Fraction, inner: Sequence[Fraction], actual: int
) -> int | None:
    """Return `normal` for a plain tuplet of `actual` notes over a stretch; None if none fits.

    A plain tuplet is as long as one written value, and every edge in `inner` falls on its notes.
    """
    length = end - start
    if not (is_dyadic(start) and value_and_dots(length)):
        return None
    # A full tuplet may have a few halved notes; a sparse one would only hide the beat.
    is_full = len(inner) >= actual - 1
    step = length / (2 * actual if is_full else actual)
    if any((point - start) % step for point in inner):
        return None
    # Start from 1 for a plain length, or 3 for a dotted one, and double while below `actual`.
    normal = odd_factor(length.numerator)
    while normal * 2 < actual:
        normal *= 2
    return normal
