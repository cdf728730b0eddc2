"""Works out where a flow line can go when the melody moves, and how good each move is.

A flow line is a chain of nearby partials (harmonics) through the successive tones of a melody.

A line stands on a partial of the last tone, and may go to the nearest partial of the next tone
below it or above it. A move is barred if it jumps too far or turns too sharply. Of two allowed
moves the line takes the smoother, unless they are too close to call: then the better established
partial wins, which depends on the melody's past and is left to `Outcome`. Nothing here depends on
more than the last two intervals, so the results can be kept in tables.

The letters are those of Anderson's paper on the model. A is smoothness, B establishment (how much
the partial's pitch has been heard lately), C clarity, D importance, h a partial's weight, and k the
persistence of a line's strength. Φ, the flow of a tone, says how well it continues all the lines.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flowscore.flow.arrays import Bools, Floats, Ints, partial_heights
from flowscore.flow.model import FlowModel
from flowscore.flow.tuning import SLACK

STOPS = -1
"""The target of a line that has no allowed move."""


class Moves(NamedTuple):
    """A table of moves, as flat arrays whose indexes are called cells.

    Each pair of a line and an interval has a cell, holding its smoother move. After all of those
    comes a further cell for each close call, holding the other move.
    """

    target: Ints
    """The partial reached, or STOPS."""
    rival: Ints
    """For a contested cell, the cell of the other move."""
    contested: Bools
    """Whether the line's two moves are too close to call."""
    smoothness: Floats
    """A; 0 where the line stops."""
    clarity: Floats
    """C; less than 1 where another partial is near enough to interfere."""
    flow: Floats
    """A·C·D, which B and the line's share turn into its term of Φ."""
    gain: Floats
    """(1 - k)·A·C·h, which B turns into the strength that the line gains."""


def longest_jump(model: FlowModel) -> float:
    """Return the most semitones that a line may move: the paper's M."""
    return model.max_jump + model.tolerance + SLACK


def importances(model: FlowModel) -> Floats:
    """Return the importance, D, of each partial."""
    share = model.importance_weight
    return np.array([share * weight + (1 - share) for weight in model.weights])


def moves_of(
    model: FlowModel, partials: Ints, slopes: Floats, intervals: Floats, columns: Ints
) -> Moves:
    """Return a table with a cell for each [line, column], in that order.

    A line is given by its partial and its slope, the semitones that it last moved (the paper's Δ).
    `intervals` are the melody's next intervals, in semitones. `columns` indexes those that each
    line is to meet, as [line, column], or as [1, column] if all lines meet the same.
    """
    targets, jumps, clarities = _neighbours(model, intervals)
    neighbour_indexes = (partials * len(intervals))[:, None] + columns
    misses = _misses(model, jumps.take(neighbour_indexes, 1), slopes).reshape(2, -1)
    lower, higher = misses
    cell_count = len(lower)
    prefers_higher = higher < lower - SLACK
    margin = model.close_call + SLACK
    contested = (higher <= lower + margin) & (lower <= higher + margin) & (lower < np.inf)

    # List the moves to be scored: the smoother one of each line that goes on, then the rivals.
    going = (np.minimum(lower, higher) < np.inf).nonzero()[0]
    close_calls = contested.nonzero()[0]
    rivals = cell_count + np.arange(len(close_calls))
    # For each of them: the cell to fill, the [line, column] that it is for, and its direction.
    cells = np.append(going, rivals)
    sources = np.append(going, close_calls)
    is_higher = np.append(prefers_higher[going], ~prefers_higher[close_calls])

    chosen = neighbour_indexes.take(sources) + is_higher * targets.shape[1]
    target = targets.take(chosen)
    clarity = clarities.take(chosen)
    miss = misses.take(sources + is_higher * cell_count)
    nearness = np.exp(-model.smoothness_falloff * miss * miss)
    smoothness = model.smoothness_weight * nearness + (1 - model.smoothness_weight)
    quality = smoothness * clarity

    size = cell_count + len(rivals)
    factors = np.zeros((4, size))  # One allocation for smoothness, clarity, flow and gain.
    moves = Moves(np.full(size, STOPS), np.zeros(cell_count, np.intp), contested, *factors)
    moves.rival[close_calls] = rivals
    moves.target[cells] = target
    moves.smoothness[cells] = smoothness
    moves.clarity[cells] = clarity
    moves.flow[cells] = quality * importances(model).take(target)
    moves.gain[cells] = (1 - model.persistence) * quality * np.take(model.weights, target)
    return moves


def _misses(model: FlowModel, jumps: Floats, slopes: Floats) -> Floats:
    """Return how far each jump lies from its line's smoothest; infinity if it turns too sharply.

    `jumps` is [lower or higher, line, column], and is overwritten with the result.
    """
    sharpest_turn = model.max_turn + 2 * model.tolerance + SLACK
    barred = abs(jumps - slopes[:, None]) > sharpest_turn
    jumps -= (model.momentum * slopes)[:, None]
    misses: Floats = np.abs(jumps, out=jumps)
    misses[barred] = np.inf
    return misses


def _neighbours(model: FlowModel, intervals: Floats) -> tuple[Ints, Floats, Floats]:
    """Return the next tone's two partials around each partial, the jumps to them, and their C.

    Each array is [lower or higher, partial * len(intervals) + interval]. A jump is infinite if it
    is too long or has no partial to go to, and so is the higher if both go to the same partial.
    """
    heights = partial_heights(model)
    origin = (heights[:, None] - intervals).reshape(-1)  # In semitones above the next tone.

    def partials_within(distance: float) -> tuple[Ints, Ints]:
        """Return the first and last partial near each origin. If none is, first = last + 1."""
        first = heights.searchsorted(origin - distance - SLACK)
        last = heights.searchsorted(origin + distance + SLACK, "right") - 1
        return first, last

    # `up` is the first partial at or above the origin, and `down` the last at or below it.
    # A partial within the tolerance counts as at the origin.
    up, down = partials_within(model.tolerance)
    targets = np.stack([np.minimum(up, down), np.maximum(up, down)])
    # A target off either end of the spectrum picks the appended infinity.
    jumps = np.append(heights, np.inf)[targets] - origin
    jumps[abs(jumps) > longest_jump(model)] = np.inf
    _, higher_jumps = jumps
    higher_jumps[up == down] = np.inf
    first, last = partials_within(model.interference + model.tolerance)
    target_is_near = (first <= targets) & (targets <= last)
    interfering = last - first + 1 - target_is_near
    return targets, jumps, np.where(interfering > 0, 1 - model.clarity_weight, 1.0)
