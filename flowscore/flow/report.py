"""Reports every harmonic, flow line and factor of a melody, for drawing and explaining.

A flow line is a chain of nearby harmonics through successive tones, and the flow of a tone, Φ, says
how well it continues the lines. The engine keeps all this in arrays; here it becomes plain values.
Capital letters are the symbols of Anderson's paper on the model. A tone is a numbered step of the
tuning, and a `FlowState` is a batch of melodies, one to a row.
"""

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
"""The model with the paper's own constants."""
_FARTHEST_TONE = 20_000


@dataclass(frozen=True)
class Harmonic:
    """One partial of a tone."""

    number: int
    """Its place in the spectrum, from 1."""
    pitch: float
    """Exactly, as a fractional MIDI number."""
    height: float
    """Where to draw it: on its step of the tuning if it can coincide, or else at its pitch."""
    established: float
    """E, from 0 to 1: how much harmonics of recent tones have coincided at this pitch."""


@dataclass(frozen=True)
class FlowLine:
    """A line as it reaches a tone. Unless it joined another, it adds share·A·B·C·D to Φ."""

    previous: int | None
    """The harmonic of the tone before that it comes from; None if it begins here."""
    harmonic: int
    """The number of the harmonic that it reaches."""
    strength: float
    """S, at this tone."""
    share: float
    """Its part of all the strength at the tone before; 0 if it begins here."""
    smoothness: float
    """A: how nearly it keeps its direction; 1 if it begins here."""
    establishment: float
    """B, which grows with the harmonic's E."""
    clarity: float
    """C: less than 1 if another harmonic is near enough to interfere; 1 if it begins here."""
    importance: float
    """D, which grows with the harmonic's weight."""
    joined: bool
    """True if a stronger line makes the same move, and goes on in its place."""


@dataclass(frozen=True)
class ToneReport:
    """One tone of a melody, with its harmonics and the lines that reach them."""

    tone: int
    flow: float | None
    """Φ; None for the first tone."""
    harmonics: tuple[Harmonic, ...]
    lines: tuple[FlowLine, ...]
    """In order of harmonic. A line that stopped at the tone before is not here."""


def flow_lines(tones: Sequence[int], model: FlowModel = _PAPER) -> tuple[ToneReport, ...]:
    """Return a report on each tone. Tones are MIDI numbers, or steps of the model's tuning.

    >>> report = flow_lines([64, 62, 60, 59])[-1]
    >>> round(report.flow, 3)
    0.268
    >>> strongest = max(report.lines, key=lambda line: line.strength)
    >>> strongest.previous, strongest.harmonic
    (4, 4)
    """
    melody = [index(tone) for tone in tones]
    if not melody:
        return ()
    farthest = max(melody, key=abs)
    if abs(farthest) > _FARTHEST_TONE:
        raise ValueError(f"tone {farthest} is far beyond hearing; middle C is 60")
    reports: list[ToneReport] = []
    for state in chain([FlowState.begin(model)], prefixes(melody[:-1], model)):
        done = len(reports)
        reports += _reports(state, melody[done : done + len(state)])
    return tuple(reports)


def report_endings(
    before: Sequence[int], endings: Sequence[Sequence[int]], model: FlowModel
) -> list[tuple[ToneReport, ...]]:
    """Return, for each ending, the reports on its tones when it follows the tones `before`."""
    state = state_after(before, model).select([0] * len(endings))
    rows: list[list[ToneReport]] = [[] for _ in endings]
    longest = max(map(len, endings), default=0)
    for place in range(longest):
        # An ending that is over is padded with any tone, and those reports are dropped.
        tones = [ending[place] if place < len(ending) else MIDDLE_C for ending in endings]
        for row, report in zip(rows, _reports(state, tones), strict=True):
            row.append(report)
        state = state.after(tones)
    return [tuple(row[: len(ending)]) for row, ending in zip(rows, endings, strict=True)]


def _reports(state: FlowState, tones: list[int]) -> Iterator[ToneReport]:
    """Return a report for each row of the state, on its one of `tones` as the next tone."""
    geometry = state.geometry
    tuning = geometry.model.tuning
    coincidences = state.memory.coincidences
    added = np.array(tones, np.intp)[:, None]
    outcome = state.outcome(added)
    # Each row has just one candidate, so `[:, 0]` drops the axis of candidates.
    has_lines = len(outcome.cells) > 0  # There are none before the first tone.
    flows = outcome.flows()[:, 0].tolist() if has_lines else [None] * len(tones)
    pitches = pitches_of(added, tuning) + geometry.heights
    steps = coincidences.steps(added[:, 0])
    # A harmonic that is near no step of the tuning is given a step far below any that is reached.
    lowest_reach, _ = coincidences.reach
    on_a_step = steps >= added + lowest_reach
    heights = np.where(on_a_step, pitches_of(steps, tuning), pitches)
    established = outcome.established[:, 0]
    numbers = range(1, geometry.count + 1)
    harmonics = (
        tuple(map(Harmonic, numbers, *row))
        for row in zip(pitches.tolist(), heights.tolist(), established.tolist(), strict=True)
    )
    return map(ToneReport, tones, flows, harmonics, _lines(state, outcome))


def _lines(state: FlowState, outcome: Outcome) -> Iterator[tuple[FlowLine, ...]]:
    """Yield each row's lines: those that arrive, and a new one on every other harmonic."""
    model = state.geometry.model
    importance = state.geometry.importance.tolist()
    establishments = outcome.establishment_of(outcome.established[:, 0]).tolist()
    for arriving, establishment in zip(_arriving(state, outcome), establishments, strict=True):
        continued = {line.harmonic for line in arriving}
        beginning = [
            FlowLine(
                previous=None,
                harmonic=partial + 1,
                strength=model.initial_strength * weight,
                share=0.0,
                smoothness=1.0,
                establishment=establishment[partial],
                clarity=1.0,
                importance=importance[partial],
                joined=False,
            )
            for partial, weight in enumerate(model.weights)
            if partial + 1 not in continued
        ]
        yield tuple(sorted(arriving + beginning, key=attrgetter("harmonic")))


def _arriving(state: FlowState, outcome: Outcome) -> list[list[FlowLine]]:
    """Return each row's lines that go on to its tone. The outcome has one candidate a row."""
    moves = outcome.moves
    cells = outcome.cells.ravel()
    targets = outcome.target.ravel()
    joined = np.zeros(len(cells), bool)
    joined[outcome.joined()] = True
    all_lines = np.arange(len(cells))
    # The row, and then FlowLine's fields in order.
    columns = (
        outcome.lines.row,
        outcome.lines.partial + 1,
        targets + 1,
        outcome.new_strengths(all_lines, all_lines),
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
