"""Flow along one known melody, with each of its prefixes as a row of a batch."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from flowscore.flow.arrays import Floats, Ints
from flowscore.flow.geometry import NO_LINE, Lines
from flowscore.flow.model import FlowModel
from flowscore.flow.moves import STOPS
from flowscore.flow.state import FlowState
from flowscore.flow.tuning import SLACK

_BATCH_ROWS = 128
"""Enough to spread the cost of each NumPy call, and few enough to stay in the cache."""


def candidate_flows(tones: Sequence[int], candidates: ArrayLike, model: FlowModel) -> Floats:
    """Row i is Φ of candidates[i] after tones[:i]. There may be one row more than tones."""
    return _by_prefix(FlowState.flows, tones, candidates, model)


def strong_lines(tones: Sequence[int], candidates: ArrayLike, model: FlowModel) -> Ints:
    """As `candidate_flows`, but how many lines of above average strength each carries on."""
    return _by_prefix(_strong_lines, tones, candidates, model).astype(np.intp)


def state_after(tones: Sequence[int], model: FlowModel) -> FlowState:
    """One row that has heard these tones; much quicker than adding them one at a time."""
    last = deque(chain([FlowState.begin(model)], prefixes(tones, model)), maxlen=1)
    return last[0].select([-1])


def prefixes(tones: Sequence[int], model: FlowModel) -> Iterator[FlowState]:
    """Batches whose rows, in order, are the melody after its first tone, its second, and so on."""
    melody = np.array(tones, np.intp)
    state = FlowState.begin(model)
    # A finer tuning has more steps to remember in each row.
    size = max(8, int(_BATCH_ROWS * min(1, 4 * model.tuning.period / model.tuning.size)))
    for start in range(0, len(melody), size):
        state = _extended(state.select([-1]), melody[start : start + size])
        yield state


def _by_prefix(
    measure: Callable[[FlowState, Ints], Floats],
    tones: Sequence[int],
    candidates: ArrayLike,
    model: FlowModel,
) -> Floats:
    offered = np.asarray(candidates, np.intp)
    if offered.ndim != 2 or len(offered) > len(tones) + 1:
        raise ValueError(f"{len(tones)} tones cannot take candidates of shape {offered.shape}")
    results, row = np.zeros(offered.shape), 1
    if offered.size:
        for state in prefixes(tones[: len(offered) - 1], model):
            rows = slice(row, row + len(state))
            results[rows], row = measure(state, offered[rows]), rows.stop
    return results


def _strong_lines(state: FlowState, candidates: Ints) -> Floats:
    outcome = state.outcome(candidates)
    carried = outcome.target != STOPS
    carried.put(outcome.joined(state.strengths), False)
    strong = state.shares * np.bincount(state.lines.row)[state.lines.row] >= 1 - SLACK
    counts: Floats = np.add.reduceat(carried & strong[:, None], state.firsts, dtype=float)
    return counts


def _extended(start: FlowState, tones: Ints) -> FlowState:
    """From one row, the row after each of `tones`.

    Where a line would go does not depend on its strength. So every line that could exist is
    followed at once, and only the strengths are then passed along in order.
    """
    geometry, count = start.geometry, start.geometry.count
    melody = np.concatenate([start.before, start.last, tones])
    before, last = melody[:-1], melody[1:]
    slots = np.concatenate([start.slots, geometry.beginning.repeat(len(tones), 0)])
    memory = start.memory.along(tones)
    places = geometry.possible(before, last).ravel().nonzero()[0]
    lines = Lines.at(places, count)
    outcome = FlowState(geometry, memory, before, last, slots).outcome(
        np.append(tones, tones[-1])[:, None], lines
    )

    going = ((outcome.target.ravel() != STOPS) & (lines.row < len(tones))).nonzero()[0]
    homes = (outcome.reached.take(going) + count) * (count + 1)
    numbers = np.empty(slots.size, np.intp)
    numbers[places] = np.arange(len(places))
    onward, displaced = numbers[homes + lines.partial[going]], numbers[homes + count]
    strengths, persistence = slots.take(places).tolist(), geometry.model.persistence
    columns = going, outcome.gains().take(going), onward, displaced
    for line, gain, successor, beginner in zip(*(each.tolist() for each in columns), strict=True):
        if strengths[line] >= 0:
            strength = persistence * strengths[line] + gain
            if strength > strengths[successor]:
                strengths[successor], strengths[beginner] = strength, NO_LINE
    slots.put(places, strengths)
    memory = memory._replace(hearings=memory.hearings[1:], pairs=memory.pairs[1:])
    return FlowState(geometry, memory, before[1:], last[1:], slots[1:])
