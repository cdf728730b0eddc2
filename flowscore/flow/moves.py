"""Where a line can go and how smoothly. Nothing here depends on more than two intervals."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flowscore.flow.arrays import Flags, Floats, Ints, partial_heights
from flowscore.flow.model import FlowModel
from flowscore.flow.tuning import SLACK

STOPS = -1


class Moves(NamedTuple):
    """Flat arrays. Each line and interval has a cell, holding the move to the nearer partial.

    Where that is too close to call, `rival` is a further cell holding the other move.
    """

    target: Ints
    """The partial reached, or STOPS."""
    rival: Ints
    contested: Flags
    smoothness: Floats
    """A; 0 where the line stops."""
    clarity: Floats
    """C"""
    flow: Floats
    """A·C·D, which B and the line's share turn into its term of Φ."""
    gain: Floats
    """(1 - k)·A·C·h, which B turns into the strength that the line gains."""


def longest_jump(model: FlowModel) -> float:
    """M"""
    return model.max_jump + model.tolerance + SLACK


def importances(model: FlowModel) -> Floats:
    """D of each partial."""
    share = model.importance_weight
    return np.array([share * weight + (1 - share) for weight in model.weights])


def moves_of(
    model: FlowModel, partials: Ints, slopes: Floats, intervals: Floats, columns: Ints
) -> Moves:
    """A cell for each [line, column], where a column is a place in `intervals`.

    A line is given by its partial and its slope, which is the paper's Δ.
    """
    targets, jumps, clarities = _neighbours(model, intervals)
    places = (partials * len(intervals))[:, None] + columns
    misses = jumps.take(places, 1)
    sharpest = model.max_turn + 2 * model.tolerance + SLACK
    barred = abs(misses - slopes[:, None]) > sharpest
    misses -= (model.momentum * slopes)[:, None]
    np.abs(misses, out=misses)
    misses[barred] = np.inf
    low, high = misses = misses.reshape(2, -1)
    higher = high < low - SLACK
    margin = model.close_call + SLACK
    contested = (high <= low + margin) & (low <= high + margin) & (low < np.inf)

    # The nearer moves that go on, then the rivals.
    going, disputed = (np.minimum(low, high) < np.inf).nonzero()[0], contested.nonzero()[0]
    size, rivals = len(low) + len(disputed), len(low) + np.arange(len(disputed))
    cells, sources = np.append(going, rivals), np.append(going, disputed)
    sides = np.append(higher[going], ~higher[disputed])
    chosen = places.take(sources) + sides * targets.shape[1]
    miss = misses.take(sources + sides * len(low))
    nearness = np.exp(-model.smoothness_falloff * miss * miss)
    smoothness = model.smoothness_weight * nearness + (1 - model.smoothness_weight)
    target, clarity = targets.take(chosen), clarities.take(chosen)
    quality = smoothness * clarity
    gain = (1 - model.persistence) * quality * np.take(model.weights, target)

    moves = Moves(
        np.full(size, STOPS), np.zeros(len(low), np.intp), contested, *np.zeros((4, size))
    )
    moves.rival[disputed] = rivals
    moves.target[cells], moves.smoothness[cells] = target, smoothness
    moves.clarity[cells], moves.gain[cells] = clarity, gain
    moves.flow[cells] = quality * importances(model).take(target)
    return moves


def _neighbours(model: FlowModel, intervals: Floats) -> tuple[Ints, Floats, Floats]:
    """The two partials round each partial, the jumps to them, and their C.

    Each is [lower or higher, partial * interval]. A jump that is not allowed is infinite.
    """
    heights = partial_heights(model)
    origin = (heights[:, None] - intervals).reshape(-1)

    def within(distance: float) -> tuple[Ints, Ints]:
        first = heights.searchsorted(origin - distance - SLACK)
        return first, heights.searchsorted(origin + distance + SLACK, "right") - 1

    up, down = within(model.tolerance)
    targets = np.stack([np.minimum(up, down), np.maximum(up, down)])
    jumps = np.append(heights, np.inf)[targets] - origin
    jumps[abs(jumps) > longest_jump(model)] = np.inf
    jumps[1, up == down] = np.inf
    first, last = within(model.interference + model.tolerance)
    others = last - first + 1 - ((first <= targets) & (targets <= last))
    return targets, jumps, np.where(others > 0, 1 - model.clarity_weight, 1.0)
