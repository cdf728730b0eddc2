"""Finds the written bars whose surroundings are most like those of a gap."""

from __future__ import annotations

from bisect import bisect_left
from typing import NamedTuple

from flowscore.music.draft import Draft
from flowscore.music.grid import TickGrid
from flowscore.music.timeline import OPEN, Timeline

_REACH, _AROUND, _KEPT = 32, 2, 3
"""Bars searched on each side, bars compared on each side, and parallels kept."""
_GRADES = (0.25, 0.5, 0.75, 0.95)
_PER_REGULARITY = 0.2
"""A tie is broken for the bars four away, and then for those two away."""


class Parallel(NamedTuple):
    lag: int
    """In ticks; below zero it lies after the gap."""
    before: str
    after: str
    """How alike the pitches are on that side, from "0" to "4", or "-" with nothing to compare."""
    rhythm: str
    regularity: int


class Parallels:
    def __init__(self, draft: Draft, grid: TickGrid, given: Timeline) -> None:
        self._grid, self._given = grid, given
        self._notes = {grid.ticks(s.offset): s.pitch and s.pitch.key_number for s in draft.slots}
        self._onsets = list(self._notes)

    def of_gap(self, start: int, end: int) -> list[Parallel]:
        bar = self._grid.frame_at(start).length
        found = []
        for bars in (n for n in range(-_REACH, _REACH + 1) if n):
            lag = bars * bar
            if not (self._is_written(start - lag) and self._is_written(end - 1 - lag)):
                continue
            before, led = self._compare(start - _AROUND * bar, start, lag)
            after, left = self._compare(end, end + _AROUND * bar, lag)
            rhythms = [share for share in (led, left) if share is not None]
            rhythm = sum(rhythms) / len(rhythms) if rhythms else None
            regularity = (bars % 2 == 0) + (bars % 4 == 0)
            pitches = [0.3 if share is None else share for share in (before, after)]
            likeness = sum(pitches) + max(pitches) + (rhythm or 0) + _PER_REGULARITY * regularity
            parallel = Parallel(lag, _grade(before), _grade(after), _grade(rhythm), regularity)
            found.append((likeness, -abs(bars), parallel))
        return [parallel for *_, parallel in sorted(found, reverse=True)[:_KEPT]]

    def _is_written(self, tick: int) -> bool:
        return 0 <= tick < self._grid.frames[-1].end and self._given.at(tick) is not OPEN

    def _compare(self, start: int, end: int, lag: int) -> tuple[float | None, float | None]:
        """The shares of a span's notes that stand `lag` earlier too: in pitch, and at all."""
        ours = self._onsets[bisect_left(self._onsets, start) : bisect_left(self._onsets, end)]
        ours = [onset for onset in ours if self._is_written(onset - lag)]
        if not ours:
            return None, None
        notes = self._notes
        theirs = bisect_left(self._onsets, ours[-1] - lag + 1) - bisect_left(
            self._onsets, ours[0] - lag
        )
        aligned = [onset for onset in ours if onset - lag in notes]
        same = sum(
            notes[onset] is not None and notes[onset] == notes[onset - lag] for onset in aligned
        )
        return same / len(ours), len(aligned) / max(len(ours), theirs)


def _grade(share: float | None) -> str:
    return "-" if share is None else str(bisect_left(_GRADES, share))
