"""The rhythmic vocabulary of each style.

A cell fills one group of pulses. It is written as note lengths in quarters of a pulse, so in
4/4 "6 2" is a dotted quarter and an eighth, and in 6/8 "8 4" is a quarter and an eighth. A
leading `~` holds the note before. Each cell has a weight for folk, hymn and song, in that order.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from itertools import accumulate

Cell = tuple[int, ...]
"""The onsets within a group. With none at 0, the note before is held into it."""

_Table = dict[str, tuple[float, float, float]]

_ONE_BEAT: _Table = {
    "4": (8, 8, 8),
    "2 2": (6, 3, 6),
    "3 1": (2, 0.2, 0.5),
    "2 1 1": (1, 0.1, 0.5),
    "1 1 1 1": (0.3, 0.05, 0.1),
}
_TWO_BEATS: _Table = {
    "8": (3, 3, 3),
    "~4 4": (1.5, 0.7, 2),
    "4 4": (8, 14, 6),
    "6 2": (5, 0.8, 4),
    "2 6": (0, 0, 0.5),
    "4 2 2": (5, 2, 4),
    "2 2 4": (3, 1.5, 3),
    "2 4 2": (0, 0, 2.5),
    "3 1 4": (0.4, 0, 0.1),
    "4 3 1": (0.4, 0, 0.1),
    "~2 2 2 2": (0, 0, 1),
    "2 2 2 2": (5, 2, 4),
    "3 1 2 2": (1.5, 0, 0.2),
    "3 1 3 1": (0.8, 0, 0.3),
    "2 2 3 1": (0.4, 0, 0),
    "2 1 1 2 2": (1, 0.03, 0.4),
    "2 2 2 1 1": (0.7, 0.03, 0.3),
    "2 1 1 2 1 1": (0.4, 0, 0.1),
    "1 1 1 1 2 2": (0.5, 0.02, 0.1),
    "2 2 1 1 1 1": (0.4, 0.02, 0.1),
}
_THREE_BEATS: _Table = {
    "12": (1, 1.5, 2),
    "8 4": (7, 12, 8),
    "4 8": (0.6, 1, 1.2),
    "4 4 4": (8, 9, 7),
    "6 2 4": (6, 1.5, 4),
    "8 2 2": (2, 1, 2.5),
    "4 6 2": (0.6, 0.1, 1.5),
    "4 4 2 2": (3.5, 1.5, 3),
    "2 2 4 4": (3, 1, 2),
    "4 2 2 4": (2.5, 1.5, 1.5),
    "6 2 2 2": (2, 0.2, 2.5),
    "3 1 4 4": (0.9, 0, 0.1),
    "4 4 3 1": (0.4, 0, 0.1),
    "2 4 2 4": (0, 0, 0.7),
    "4 2 2 2 2": (3, 1, 2),
    "2 2 2 2 4": (2, 0.8, 1.5),
    "3 1 4 2 2": (0.5, 0, 0),
    "2 2 2 2 2 2": (2, 0.6, 1.5),
    "3 1 2 2 2 2": (0.8, 0, 0.1),
    "2 1 1 2 2 2 2": (0.4, 0.01, 0.1),
}
_ONE_PART: _Table = {"4": (8, 8, 8), "2 2": (1, 0.2, 1)}
_TWO_PARTS: _Table = {
    "8": (6, 8, 6),
    "4 4": (8, 6, 8),
    "6 2": (1, 0, 0.5),
    "4 2 2": (1.5, 0.2, 1),
    "2 2 4": (0.6, 0.1, 0.5),
    "2 2 2 2": (0.5, 0.1, 0.3),
}
_THREE_PARTS: _Table = {
    "12": (3, 4, 3),
    "~8 4": (0.4, 0.2, 1.5),
    "8 4": (9, 12, 8),
    "4 8": (0, 0, 1.2),
    "~4 4 4": (0, 0, 0.8),
    "8 2 2": (0.7, 0.1, 0.5),
    "4 4 4": (9, 5, 7),
    "6 2 4": (3.5, 0.5, 1.5),
    "4 2 2 4": (1.2, 0.2, 0.6),
    "4 4 2 2": (1.2, 0.2, 0.8),
    "2 2 4 4": (0.6, 0.1, 0.3),
    "4 2 2 2 2": (0.6, 0.1, 0.3),
    "2 2 2 2 4": (0.3, 0.05, 0.1),
}
_TABLES = {
    False: (_ONE_BEAT, _TWO_BEATS, _THREE_BEATS),
    True: (_ONE_PART, _TWO_PARTS, _THREE_PARTS),
}

RATES = {
    False: {"sparse": 0.58, "medium": 1.27, "busy": 2.1},
    True: {"sparse": 0.42, "medium": 0.73, "busy": 1.25},
}
"""Notes a pulse between cadences: where a pulse is a felt beat, and where it is part of one."""


@dataclass(frozen=True)
class Manner:
    column: int
    """Which of a cell's weights applies."""
    pace: float
    """Its notes a pulse, against RATES."""
    evenness: float
    """How welcome a cell, or a bar, is straight after itself."""
    rests: float
    """How often a tune breathes with rests at its cadences."""
    anticipation: float
    """How often a long note comes half a beat early."""


MANNERS = {
    "folk": Manner(0, pace=1.0, evenness=0.55, rests=0.3, anticipation=0.0),
    "hymn": Manner(1, pace=0.8, evenness=1.0, rests=0.1, anticipation=0.0),
    "song": Manner(2, pace=1.0, evenness=0.5, rests=0.55, anticipation=0.3),
}


@cache
def vocabulary(column: int, pulses: int, step: int, *, divided: bool) -> dict[Cell, float]:
    """The cells for a group, in ticks, where a quarter of a pulse is `step`."""
    cells = {}
    for text, weights in _TABLES[divided][pulses - 1].items():
        lengths = [int(word) * step for word in text.lstrip("~").split()]
        onsets = tuple(accumulate(lengths[:-1], initial=0))
        if weights[column]:
            cells[onsets[1:] if text.startswith("~") else onsets] = weights[column]
    return cells
