"""Computes the flow at every tone of one known melody.

A tone is a numbered step of the tuning. Its flow, Φ, says how well it continues the flow lines,
which are chains of nearby partials (harmonics) through successive tones.

A `FlowState` is a batch of melodies, one to a row. Adding a melody's tones one at a time would
waste that, so here each prefix of the melody becomes a row, and many tones are scored at once. A
row holds the strength of each line in a slot, which stands for the partial that the line is on and
the one that it came from. An empty slot holds NO_LINE, which is negative.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain
from math import ceil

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
_LEAST_BATCH_ROWS = 8
_FINE_STEPS = 4
"""In a tuning with more steps than this to a semitone, rows are longer and batches smaller."""


def candidate_flows(tones: Sequence[int], candidates: ArrayLike, model: FlowModel) -> Floats:
    """Return the flow, Φ, of candidates given as [note, candidate], in the same shape.

    Row i holds the candidates to follow tones[:i], so there may be one row more than there are
    tones. The first row follows nothing, and its flows are 0.
    """
    offered = np.asarray(candidates, np.intp)
    flows = np.zeros(offered.shape)
    for notes, outcome in outcomes(tones, offered, model):
        flows[notes] = outcome.flows()
    return flows


def partial_strengths(tones: Sequence[int], model: FlowModel) -> Floats:
    """Return the strength of the strongest flow line on each partial, as [tone, partial]."""
    count = len(model.partials)
    batches = [state.slots.reshape(len(state), count, -1) for state in prefixes(tones, model)]
    return np.concatenate([slots.max(2) for slots in batches])


def outcomes(
    tones: Sequence[int], candidates: Ints, model: FlowModel
) -> Iterator[tuple[slice, Outcome]]:
    """Yield a slice of the rows of `candidates` and their outcome, a batch at a time.

    Row i holds the candidates to follow tones[:i]. The first row meets no lines, and is left out.
    """
    if candidates.ndim != 2 or len(candidates) > len(tones) + 1:
        raise ValueError(f"{len(tones)} tones cannot take candidates of shape {candidates.shape}")
    notes = slice(0, 1)
    if candidates.size:
        for state in prefixes(tones[: len(candidates) - 1], model):
            notes = slice(notes.stop, notes.stop + len(state))
            yield notes, state.outcome(candidates[notes])


def state_after(tones: Sequence[int], model: FlowModel) -> FlowState:
    """Return a state of one row that has heard these tones, faster than by adding each."""
    (last_batch,) = deque(chain([FlowState.begin(model)], prefixes(tones, model)), maxlen=1)
    return last_batch.select([-1])


def prefixes(tones: Sequence[int], model: FlowModel) -> Iterator[FlowState]:
    """Yield batches whose rows, in order, are the melody after one tone, after two, and so on."""
    melody = np.array(tones, np.intp)
    state = FlowState.begin(model)
    coarseness = min(1, _FINE_STEPS * model.tuning.period / model.tuning.size)
    most_rows = max(_LEAST_BATCH_ROWS, int(_BATCH_ROWS * coarseness))
    batches = ceil(len(melody) / most_rows)
    for number in range(batches):
        start = len(melody) * number // batches
        stop = len(melody) * (number + 1) // batches
        state = _extended(state.select([-1]), melody[start:stop])
        yield state


def _extended(start: FlowState, tones: Ints) -> FlowState:
    """Return a state whose row i is the single row of `start` after tones[: i + 1].

    Where a line would go does not depend on its strength. So every line that could exist is
    followed at once, and only the strengths are then passed along in order.
    """
    geometry = start.geometry
    # Until the end there is an extra first row, which is `start` itself.
    melody = np.concatenate([start.before, start.last, tones])
    before, last = melody[:-1], melody[1:]
    slots = np.concatenate([start.slots, geometry.beginning.repeat(len(tones), 0)])
    memory = start.memory.along(tones)
    possible = geometry.possible(before, last).ravel().nonzero()[0]
    # The last row has no next tone. It is given any, and its moves are ignored.
    next_tones = np.append(tones, tones[-1])[:, None]
    outcome = FlowState(geometry, memory, before, last, slots).outcome(next_tones, possible)
    slots.put(possible, _passed_strengths(outcome, possible, slots))
    memory = memory._replace(hearings=memory.hearings[1:], pairs=memory.pairs[1:])
    return FlowState(geometry, memory, before[1:], last[1:], slots[1:])


def _passed_strengths(outcome: Outcome, possible: Ints, slots: Floats) -> list[float]:
    """Return the strength of each possible line, or NO_LINE, by passing strength from row to row.

    `possible` holds the flat index into `slots`, [row, slot], of each of the outcome's lines.
    """
    lines = outcome.lines
    count = len(outcome.model.partials)
    going = ((outcome.target.ravel() != STOPS) & (lines.row < len(slots) - 1)).nonzero()[0]
    line_at = np.empty(slots.size, np.intp)
    line_at[possible] = np.arange(len(possible))
    # `reached` is row * count + target partial, so adding `count` gives that partial in the next
    # row. There it has a slot for each previous partial, and then one for a new line.
    first_slots = (outcome.reached.take(going) + count) * (count + 1)
    successors = line_at[first_slots + lines.partial[going]]
    new_lines = line_at[first_slots + count]

    strengths: list[float] = outcome.strengths.tolist()
    persistence = outcome.model.persistence
    columns = [column.tolist() for column in (going, outcome.gains(going), successors, new_lines)]
    for line, gain, successor, new_line in zip(*columns, strict=True):
        if strengths[line] >= 0:  # The line exists: its strength is not NO_LINE.
            strength = persistence * strengths[line] + gain
            if strength > strengths[successor]:
                strengths[successor] = strength
                strengths[new_line] = NO_LINE  # A partial that continues a line begins none.
    return strengths
