"""Finds a gap's parallels: the written bars whose surroundings are most like the gap's own.

A gap is a passage of a draft, an unfinished piece, that is left to be composed. If the bars around
it match those around another passage, the gap probably held much the same music as that passage,
so the rhythm model is offered its values to copy. Times are in ticks, the whole units of a grid.
"""

from __future__ import annotations

from bisect import bisect_left
from typing import NamedTuple

from flowscore.music.draft import Draft
from flowscore.music.grid import TickGrid
from flowscore.music.timeline import OPEN, Timeline

_BARS_SEARCHED = 32
"""On each side of the gap."""
_BARS_COMPARED = 2
"""On each side of the gap and of a parallel."""
_MOST_PARALLELS = 3
_GRADE_BOUNDS = (0.25, 0.5, 0.75, 0.95)
_UNKNOWN_PITCH_SHARE = 0.3
"""What a side with nothing to compare counts for."""
_SCORE_PER_REGULARITY = 0.2
"""A near tie is broken for the bars four away, and then for those two away."""


class Parallel(NamedTuple):
    """A passage like a gap. Its grades run from "0" to "4", or are "-" with nothing to compare."""

    lag: int
    """How far before the gap it lies. Below zero, it lies after."""
    before: str
    """The grade of how alike the pitches before the two are."""
    after: str
    """The same for the pitches after them."""
    rhythm: str
    """The same for the rhythm on both sides."""
    regularity: int
    """2 if it is a multiple of four bars away, 1 if of two, or else 0."""


class Parallels:
    """Searches a draft for parallels. `given` is its rhythm before any gap is filled."""

    def __init__(self, draft: Draft, grid: TickGrid, given: Timeline) -> None:
        self._grid = grid
        self._given = given
        self._tone_at = {
            grid.ticks(slot.offset): slot.pitch.key_number if slot.pitch else None
            for slot in draft.slots
        }
        """By onset: each note's MIDI number, or None if only its rhythm is given."""
        self._onsets = list(self._tone_at)

    def of_gap(self, start: int, end: int) -> list[Parallel]:
        """Return the best parallels of a gap, best first. Of two as good, the nearer is better."""
        bar_length = self._grid.frame_at(start).length
        ranked = []
        for bars in range(-_BARS_SEARCHED, _BARS_SEARCHED + 1):
            lag = bars * bar_length
            if bars != 0 and self._is_written(start - lag) and self._is_written(end - 1 - lag):
                score, parallel = self._scored(start, end, bars, bar_length)
                ranked.append((score, -abs(bars), parallel))
        ranked.sort(reverse=True)
        return [parallel for _, _, parallel in ranked[:_MOST_PARALLELS]]

    def _scored(self, start: int, end: int, bars: int, bar_length: int) -> tuple[float, Parallel]:
        """Return the score and the parallel of the passage that lies `bars` bars before a gap."""
        lag = bars * bar_length
        side = _BARS_COMPARED * bar_length
        pitch_before, rhythm_before = self._compare(start - side, start, lag)
        pitch_after, rhythm_after = self._compare(end, end + side, lag)
        pitches = [
            _UNKNOWN_PITCH_SHARE if share is None else share
            for share in (pitch_before, pitch_after)
        ]
        # The better side counts twice: a passage may only open, or only close, like another.
        score = sum(pitches) + max(pitches)
        rhythms = [share for share in (rhythm_before, rhythm_after) if share is not None]
        rhythm = None
        if rhythms:
            rhythm = sum(rhythms) / len(rhythms)
            score += rhythm
        regularity = _regularity(bars)
        score += _SCORE_PER_REGULARITY * regularity
        grades = _grade(pitch_before), _grade(pitch_after), _grade(rhythm)
        return score, Parallel(lag, *grades, regularity)

    def _is_written(self, tick: int) -> bool:
        """Return whether a tick lies within the piece, and in no gap."""
        return 0 <= tick < self._grid.frames[-1].end and self._given.at(tick) is not OPEN

    def _compare(self, start: int, end: int, lag: int) -> tuple[float | None, float | None]:
        """Return the shares of a span's pitches, and of its onsets, that match `lag` earlier.

        Both are None if the span has no note that can be compared.
        """
        tone_at = self._tone_at
        onsets = [
            onset for onset in self._onsets_between(start, end) if self._is_written(onset - lag)
        ]
        if not onsets:
            return None, None
        other_onsets = self._onsets_between(onsets[0] - lag, onsets[-1] - lag + 1)
        aligned = [onset for onset in onsets if onset - lag in tone_at]
        same_pitches = sum(
            tone_at[onset] is not None and tone_at[onset] == tone_at[onset - lag]
            for onset in aligned
        )
        return same_pitches / len(onsets), len(aligned) / max(len(onsets), len(other_onsets))

    def _onsets_between(self, start: int, end: int) -> list[int]:
        return self._onsets[bisect_left(self._onsets, start) : bisect_left(self._onsets, end)]


def _regularity(bars: int) -> int:
    if bars % 4 == 0:
        return 2
    if bars % 2 == 0:
        return 1
    return 0


def _grade(share: float | None) -> str:
    return "-" if share is None else str(bisect_left(_GRADE_BOUNDS, share))
