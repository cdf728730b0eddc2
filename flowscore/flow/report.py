"""Every harmonic, line and factor of a melody, for drawing and explaining."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from operator import attrgetter, index

import numpy as np

from flowscore.flow.arrays import pitches_of
from flowscore.flow.model import FlowModel
from flowscore.flow.moves import STOPS
from flowscore.flow.outcome import Outcome
from flowscore.flow.sequence import prefixes, state_after
from flowscore.flow.state import FlowState
from flowscore.flow.tuning import MIDDLE_C

_PAPER = FlowModel()
_FARTHEST_TONE = 20_000


@dataclass(frozen=True)
class Harmonic:
    number: int
    """Its place in the spectrum, from 1."""
    pitch: float
    """Exactly, as a fractional MIDI number."""
    height: float
    """Where to draw it: on its step of the tuning if it can coincide, or else at its pitch."""
    established: float
    """E, from 0 to 1."""


@dataclass(frozen=True)
class FlowLine:
    """A line as it reaches a tone. Unless it joined another, it adds share·A·B·C·D to Φ."""

    previous: int | None
    """The harmonic of the tone before that it comes from; None if it begins here."""
    harmonic: int
    strength: float
    """S, at this tone."""
    share: float
    """Its part of all the strength at the tone before; 0 if it begins here."""
    smoothness: float
    """A; 1 if it begins here."""
    establishment: float
    """B"""
    clarity: float
    """C; 1 if it begins here."""
    importance: float
    """D"""
    joined: bool
    """True if a stronger line makes the same move, and goes on in its place."""


@dataclass(frozen=True)
class ToneReport:
    tone: int
    flow: float | None
    """Φ; None for the first tone."""
    harmonics: tuple[Harmonic, ...]
    lines: tuple[FlowLine, ...]
    """In order of harmonic. A line that stopped at the tone before is not here."""


def flow_lines(tones: Sequence[int], model: FlowModel = _PAPER) -> tuple[ToneReport, ...]:
    """A report on each tone. Tones are MIDI numbers, or steps of the model's tuning.

    >>> round(flow_lines([64, 62, 60, 59])[-1].flow, 3)
    0.268
    """
    melody = [index(tone) for tone in tones]
    if not melody:
        return ()
    if abs(farthest := max(melody, key=abs)) > _FARTHEST_TONE:
        raise ValueError(f"tone {farthest} is far beyond hearing; middle C is 60")
    reports: list[ToneReport] = []
    for state in chain([FlowState.begin(model)], prefixes(melody[:-1], model)):
        reports += _reports(state, melody[len(reports) : len(reports) + len(state)])
    return tuple(reports)


def continuations(
    before: Sequence[int], endings: Sequence[Sequence[int]], model: FlowModel
) -> list[tuple[ToneReport, ...]]:
    """For each ending, the reports on its tones when it follows `before`."""
    state = state_after(before, model).select([0] * len(endings))
    reports: list[list[ToneReport]] = [[] for _ in endings]
    longest = max(map(len, endings), default=0)
    for place in range(longest):
        # An ending that is over marks time, and its reports are dropped.
        tones = [ending[place] if place < len(ending) else MIDDLE_C for ending in endings]
        for own, report in zip(reports, _reports(state, tones), strict=True):
            own.append(report)
        state = state.after(tones)
    return [tuple(own[: len(ending)]) for own, ending in zip(reports, endings, strict=True)]


def _reports(state: FlowState, tones: list[int]) -> Iterator[ToneReport]:
    """One for each row, were it to take its tone."""
    model, geometry, coincidences = state.geometry.model, state.geometry, state.memory.coincidences
    added = np.array(tones, np.intp)[:, None]
    outcome = state.outcome(added)
    flows = outcome.flows()[:, 0].tolist() if len(outcome.cells) else [None] * len(tones)
    pitches = pitches_of(added, model.tuning) + geometry.heights
    steps = coincidences.steps(added[:, 0])
    on_a_step = steps >= added + coincidences.reach[0]
    heights = np.where(on_a_step, pitches_of(steps, model.tuning), pitches)
    established = outcome.established[:, 0]
    numbers = range(1, geometry.count + 1)
    harmonics = (
        tuple(map(Harmonic, numbers, *row))
        for row in zip(pitches.tolist(), heights.tolist(), established.tolist(), strict=True)
    )
    return map(ToneReport, tones, flows, harmonics, _lines(state, outcome))


def _lines(state: FlowState, outcome: Outcome) -> Iterator[tuple[FlowLine, ...]]:
    model, importance = state.geometry.model, state.geometry.importance.tolist()
    establishment = outcome.establishment_of(outcome.established[:, 0]).tolist()
    for arriving, row in zip(_arriving(state, outcome), establishment, strict=True):
        continued = {line.harmonic for line in arriving}
        factors = enumerate(zip(model.weights, row, importance, strict=True), 1)
        beginning = [
            FlowLine(None, number, model.initial_strength * weight, 0.0, 1.0, b, 1.0, d, False)
            for number, (weight, b, d) in factors
            if number not in continued
        ]
        yield tuple(sorted(arriving + beginning, key=attrgetter("harmonic")))


def _arriving(state: FlowState, outcome: Outcome) -> list[list[FlowLine]]:
    moves, cells, targets = outcome.moves, outcome.cells.ravel(), outcome.target.ravel()
    joined = np.zeros(len(cells), bool)
    joined[outcome.joined()] = True
    everyone = np.arange(len(cells))
    columns = (
        outcome.lines.row,
        outcome.lines.partial + 1,
        targets + 1,
        outcome.new_strengths(everyone, everyone),
        outcome.shares(),
        moves.smoothness[cells],
        outcome.establishment.ravel(),
        moves.clarity[cells],
        state.geometry.importance[targets],
        joined,
    )
    going = targets != STOPS
    arriving: list[list[FlowLine]] = [[] for _ in range(len(state))]
    rows, *fields = (column[going].tolist() for column in columns)
    for row, line in zip(rows, map(FlowLine, *fields), strict=True):
        arriving[row].append(line)
    return arriving
