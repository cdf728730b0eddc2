"""Flow along one known melody, with each of its prefixes as a row of a batch."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from flowscore.flow.arrays import Floats, Ints
from flowscore.flow.geometry import NO_LINE
from flowscore.flow.model import FlowModel
from flowscore.flow.moves import STOPS
from flowscore.flow.outcome import Outcome
from flowscore.flow.state import FlowState

_BATCH_ROWS = 112
"""Enough to spread the cost of each NumPy call, and few enough to stay in the cache."""


def candidate_flows(tones: Sequence[int], candidates: ArrayLike, model: FlowModel) -> Floats:
    """Row i is Φ of candidates[i] after tones[:i]. There may be one row more than tones."""
    offered = np.asarray(candidates, np.intp)
    flows = np.zeros(offered.shape)
    for notes, outcome in outcomes(tones, offered, model):
        flows[notes] = outcome.flows()
    return flows


def partial_strengths(tones: Sequence[int], model: FlowModel) -> Floats:
    """[tone, partial]: the strength of the strongest line there."""
    count = len(model.partials)
    batches = [state.slots.reshape(len(state), count, -1) for state in prefixes(tones, model)]
    return np.concatenate([slots.max(2) for slots in batches])


def outcomes(
    tones: Sequence[int], candidates: Ints, model: FlowModel
) -> Iterator[tuple[slice, Outcome]]:
    """Some rows of candidates at a time. The first row meets no lines, and is left out."""
    if candidates.ndim != 2 or len(candidates) > len(tones) + 1:
        raise ValueError(f"{len(tones)} tones cannot take candidates of shape {candidates.shape}")
    notes = slice(0, 1)
    if candidates.size:
        for state in prefixes(tones[: len(candidates) - 1], model):
            notes = slice(notes.stop, notes.stop + len(state))
            yield notes, state.outcome(candidates[notes])


def state_after(tones: Sequence[int], model: FlowModel) -> FlowState:
    """One row that has heard these tones; much quicker than adding them one at a time."""
    last = deque(chain([FlowState.begin(model)], prefixes(tones, model)), maxlen=1)
    return last[0].select([-1])


def prefixes(tones: Sequence[int], model: FlowModel) -> Iterator[FlowState]:
    """Batches whose rows, in order, are the melody after its first tone, its second, and so on."""
    melody = np.array(tones, np.intp)
    state = FlowState.begin(model)
    # A finer tuning has more steps to remember in each row.
    most = max(8, int(_BATCH_ROWS * min(1, 4 * model.tuning.period / model.tuning.size)))
    batches = -(-len(melody) // most)
    for number in range(batches):
        start, stop = (len(melody) * edge // batches for edge in (number, number + 1))
        state = _extended(state.select([-1]), melody[start:stop])
        yield state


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
    outcome = FlowState(geometry, memory, before, last, slots).outcome(
        np.append(tones, tones[-1])[:, None], places
    )
    lines = outcome.lines

    going = ((outcome.target.ravel() != STOPS) & (lines.row < len(tones))).nonzero()[0]
    homes = (outcome.reached.take(going) + count) * (count + 1)
    numbers = np.empty(slots.size, np.intp)
    numbers[places] = np.arange(len(places))
    onward, displaced = numbers[homes + lines.partial[going]], numbers[homes + count]
    strengths, persistence = outcome.strengths.tolist(), geometry.model.persistence
    columns = going, outcome.gains(going), onward, displaced
    for line, gain, successor, beginner in zip(*(each.tolist() for each in columns), strict=True):
        if strengths[line] >= 0:
            strength = persistence * strengths[line] + gain
            if strength > strengths[successor]:
                strengths[successor], strengths[beginner] = strength, NO_LINE
    slots.put(places, strengths)
    memory = memory._replace(hearings=memory.hearings[1:], pairs=memory.pairs[1:])
    return FlowState(geometry, memory, before[1:], last[1:], slots[1:])
