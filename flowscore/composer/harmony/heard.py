"""How well each chord fits what a score's other parts play."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from flowscore.composer.harmony.cues import sounding_times
from flowscore.composer.harmony.search import Floats
from flowscore.composer.harmony.steps import Step
from flowscore.composer.harmony.vocabulary import CHORD_COUNT, MEMBERS
from flowscore.music.piece import Note

_FOREIGN_NOTE = 1.5
_MISSING_MEMBER = 0.3
_ROOT_IN_BASS = 0.3
_LATE_ENTRY = 0.4
"""A note that enters within a step may be passing, and counts for less."""


def fit_to_notes(steps: Sequence[Step], notes: Iterable[Note]) -> Floats:
    """By step and chord: 1 for each member that sounds throughout, less for each misfit."""
    starts = np.array([float(step.offset) for step in steps])
    ends = np.array([float(step.end) for step in steps])
    played = [(float(note.offset), float(note.end), note.pitch.key_number) for note in notes]
    at_start = np.zeros((len(steps), 12))
    basses = np.full(len(steps), 128)
    for onset, release, key in played:
        first, last = np.searchsorted(starts, (onset, release))
        at_start[first:last, key % 12] = 1
        basses[first:last] = np.minimum(basses[first:last], key)
    throughout = np.minimum(sounding_times(starts, ends, played), 1)
    heard = _LATE_ENTRY * np.sqrt(throughout) + (1 - _LATE_ENTRY) * at_start * np.sqrt(throughout)
    fit: Floats = heard @ np.where(MEMBERS, 1, -_FOREIGN_NOTE).T
    fit -= _MISSING_MEMBER * ((heard == 0) * 1.0 @ MEMBERS.T) * heard.any(axis=1, keepdims=True)
    is_root = basses[:, None] % 12 == np.arange(CHORD_COUNT) // 4
    return fit + _ROOT_IN_BASS * (is_root & (basses < 128)[:, None])
