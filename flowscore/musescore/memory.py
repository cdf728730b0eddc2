"""Remembers what the MuseScore plugin wrote lately, so that it can tell its work from the user's.

The record is a JSON file beside the plugin, never a part of the score. If it is lost, the plugin
merely asks before it replaces its own notes. Times are in MuseScore's ticks.
"""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from flowscore.errors import FlowscoreError
from flowscore.files import write_atomically

Span = tuple[int, int]
"""From one tick up to another."""
Mark = tuple[int, int, int]
"""A note's first tick, last tick and MIDI key; tied notes are one."""
_RUNS_KEPT = 200


@dataclass(frozen=True)
class Run:
    """What one use of the plugin wrote, over some spans of a staff in the score of this name."""

    score: str
    staff: int
    spans: tuple[Span, ...]
    take: int
    """The number of the version that was written."""
    notes: tuple[Mark, ...] = ()
    rhythm_bars: tuple[int, ...] = ()
    """The indexes of the bars that kept the user's rhythm, and got only new pitches."""
    chords: tuple[tuple[int, str], ...] = ()
    """Each symbol's tick and name at sounding pitch. A run writes notes or chords, never both."""


def load_runs(path: Path) -> list[Run]:
    """Return the remembered runs, newest first. A missing or damaged file holds none."""
    try:
        runs = json.loads(path.read_bytes())
        return [Run(**{name: _frozen(value) for name, value in run.items()}) for run in runs]
    except (OSError, ValueError, TypeError, AttributeError):
        return []


def save_runs(path: Path, runs: list[Run]) -> None:
    """Write the newest of some runs, which are given newest first. A failure is ignored."""
    with suppress(FlowscoreError):
        write_atomically(path, json.dumps([asdict(run) for run in runs[:_RUNS_KEPT]]).encode())


def _frozen(value: Any) -> Any:
    """Return a JSON value with its lists turned into tuples, at every depth."""
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
