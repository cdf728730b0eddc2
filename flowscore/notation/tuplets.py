"""Chooses the tuplets of one bar: those stated, and those that its durations call for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from math import lcm

from flowscore.music.durations import is_dyadic, odd_factor, value_and_dots
from flowscore.music.piece import Bar, Tuplet

_FINEST_CUT = Fraction(1, 8)


def tuplets_of(bar: Bar, edges: Sequence[Fraction], stated: Sequence[Tuplet]) -> list[Tuplet]:
    """`edges` are the places in the bar where a note or rest starts or ends, in order.

    Outside the tuplets returned every edge is dyadic, and so is every written length inside.
    """
    origin = bar.offset - bar.lead
    kept: list[Tuplet] = []
    for tuplet in stated:
        clear = not kept or kept[-1].offset + kept[-1].length <= tuplet.offset
        if clear and _holds(tuplet, tuplet.offset - origin, edges):
            kept.append(tuplet)
    if all(map(is_dyadic, edges)):
        return kept

    spans = [(tuplet.offset - origin, tuplet.offset - origin + tuplet.length) for tuplet in kept]
    free = {edge for edge in edges if not any(start < edge < end for start, end in spans)}
    points = sorted(free.union(*spans))
    anchors = sorted({points[0], points[-1], *filter(is_dyadic, points)})
    grid = min(Fraction(1), Fraction(4, bar.metre.denominator))
    for start, end in pairwise(anchors):
        for first, last, actual, normal in _cover(start, end, points, grid):
            kept.append(Tuplet(origin + first, last - first, actual, normal))
    return sorted(kept, key=lambda tuplet: tuplet.offset)


def _holds(tuplet: Tuplet, start: Fraction, edges: Sequence[Fraction]) -> bool:
    """Whether a stated tuplet can write what now lies under it."""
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
    """One tuplet over the stretch if a plain one fits; else cut it at ever finer beats."""
    inner = [point for point in points if start < point < end]
    actual = odd_factor(lcm(*(point.denominator for point in (start, *inner, end))))
    if actual == 1:
        return
    normal = _plain_normal(start, end, inner, actual)
    if normal:
        yield start, end, actual, normal
    elif grid < _FINEST_CUT:
        yield start, end, actual, 2 ** (actual.bit_length() - 1)
    else:
        cuts = (step * grid for step in range(start // grid + 1, -(-end // grid)))
        for first, last in pairwise((start, *cuts, end)):
            yield from _cover(first, last, inner, grid / 2)


def _plain_normal(
    start: Fraction, end: Fraction, inner: Sequence[Fraction], actual: int
) -> int | None:
    """How many notes `actual` replace, if the stretch divides evenly enough into so many."""
    length = end - start
    if not (is_dyadic(start) and value_and_dots(length)):
        return None
    # A full tuplet may have a few halved notes; a sparse one would only hide the beat.
    step = length / (actual * (2 if len(inner) >= actual - 1 else 1))
    if any((point - start) % step for point in inner):
        return None
    normal = odd_factor(length.numerator)
    while normal * 2 < actual:
        normal *= 2
    return normal
