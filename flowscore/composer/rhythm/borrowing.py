"""The composer's own rhythms: their cells, their density, and the bar likest to a gap."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from math import exp

from flowscore.composer.phrasing.chance import Chance
from flowscore.composer.rhythm.grid import Frame, Grid
from flowscore.composer.rhythm.roles import Role
from flowscore.composer.rhythm.stock import Stock
from flowscore.composer.rhythm.timeline import Mark, Timeline
from flowscore.music.draft import Draft

_REACH = 48
"""How many given bars on each side of a gap are considered."""
_NEIGHBOURS = {-1: 1.0, 1: 1.0, -2: 0.6, 2: 0.6, -3: 0.3, 3: 0.3, -4: 0.3, 4: 0.3}
"""How much it counts that the bars at each distance are alike."""
_SHARPNESS = 1.5
_PLENTY = 6
"""With this many bars to choose from, a gap always borrows one."""


class Lender:
    """Made before the timeline is written to, so that it knows only what was given."""

    def __init__(self, draft: Draft, grid: Grid, line: Timeline, roles: Sequence[Role]) -> None:
        self._frames, self._line, self._roles = grid.frames, line, roles
        self._figures = [line.read(frame.start, frame.end) for frame in grid.frames]
        self._given = [
            index
            for index, figure in enumerate(self._figures)
            if grid.frames[index].is_whole
            and Mark.NOTE in (marks := [mark for _, mark in figure])
            and Mark.OPEN not in marks
        ]
        self._known = set(self._given)
        self._pitches: list[list[float]] = [[] for _ in grid.frames]
        for slot in draft.slots:
            if slot.pitch:
                self._pitches[grid.index(grid.ticks(slot.offset))].append(slot.pitch.midi)
        self._chords: list[list[object]] = [[] for _ in grid.frames]
        for change in draft.harmony:
            self._chords[grid.index(grid.ticks(change.offset))].append(change.members)
        self._lent: dict[int, int] = {}
        running = [index for index in self._given if roles[index].is_plain]
        self._notes = sum(mark is Mark.NOTE for i in running for _, mark in self._figures[i])
        self._ticks = sum(grid.frames[index].length for index in running)

    def rate(self, frame: Frame, usual: float) -> float:
        """The composer's notes a pulse, with half a bar at the usual rate to steady it."""
        steadying = frame.length / 2
        return (self._notes * frame.pulse + usual * steadying) / (self._ticks + steadying)

    def teach(self, stock: Stock) -> None:
        """Give the stock every settled group that is all notes and not part of a cadence."""
        for frame, role in zip(self._frames, self._roles, strict=True):
            for group in frame.groups if role.is_plain and frame.is_whole else ():
                start = frame.origin + group.start
                end = start + group.pulses * frame.pulse
                figure = self._line.read(start, end)
                plain = all(mark is Mark.NOTE for _, mark in figure)
                if plain and not self._line.has_tuplet(start, end):
                    stock.learn(frame, group, tuple(tick for tick, _ in figure))

    def likest(self, index: int, chance: Chance) -> int | None:
        """A given bar whose rhythm suits an open one, or None to have one made up."""
        role = self._roles[index]
        if role.is_final or role.is_spent or role.room == 0:
            return None
        middle = bisect_left(self._given, index)
        nearby = self._given[max(0, middle - _REACH) : middle + _REACH]
        scores = {
            other: self._likeness(index, other) for other in nearby if self._suits(index, other)
        }
        if not scores or not chance.happens(
            min(1, len(scores) / (_PLENTY if role.is_plain else 1))
        ):
            return None
        best = max(scores.values())
        weights = {other: exp(_SHARPNESS * (score - best)) for other, score in scores.items()}
        self._lent[index] = chance.pick(weights)
        return self._lent[index]

    def _suits(self, index: int, other: int) -> bool:
        """Unless their neighbours show them to be the same passage, the bar must be a safe loan."""
        if self._frames[index].metre != self._frames[other].metre:
            return False
        is_plain, figure = self._roles[index].is_plain, self._figures[other]
        before = self._frames[max(0, index - 1)]
        stutters = self._line.read(before.start, before.end) == figure != self._figures[other - 1]
        silence = sum(
            stop - tick
            for (tick, mark), (stop, _) in pairwise([*figure, (self._frames[other].length, None)])
            if mark is Mark.REST
        )
        is_thin = is_plain and 2 * silence >= self._frames[other].length
        is_safe = is_plain == self._roles[other].is_plain and not stutters and not is_thin
        return is_safe or self._context(index, other) >= 2

    def _context(self, index: int, other: int) -> float:
        """How alike the given bars around the two are; a shared tune counts more than a rhythm."""
        total = 0.0
        for distance, weight in _NEIGHBOURS.items():
            ours, theirs = index + distance, other + distance
            if ours in self._known and theirs in self._known:
                same_rhythm = self._figures[ours] == self._figures[theirs]
                same_tune = (
                    bool(self._pitches[ours]) and self._pitches[ours] == self._pitches[theirs]
                )
                total += weight * (0.6 * same_rhythm + 1.4 * same_tune)
        return total

    def _likeness(self, index: int, other: int) -> float:
        ours, theirs = self._roles[index], self._roles[other]
        score = 2 * self._context(index, other) - abs(index - other) / 40
        score += 1.2 * (ours.place == theirs.place) + 0.5 * ((index - other) % 2 == 0)
        score += 0.5 * ((index - other) % 8 == 0)
        score += 1.5 * (self._lent.get(index - 1) == other - 1)
        score += 0.8 * (bool(self._chords[index]) and self._chords[index] == self._chords[other])
        return score + self._edges(index, other)

    def _edges(self, index: int, other: int) -> float:
        """Less for a bar that disagrees with the given part of ours, or with what follows it."""
        frame, theirs = self._frames[index], self._frames[other]
        shift = theirs.origin - frame.origin
        score = sum(
            1.0 if self._line.at(frame.start + tick + shift) is mark else -1.0
            for tick, mark in self._figures[index]
            if mark is not Mark.OPEN
        )
        if self._figures[other][0][1] is Mark.HOLD and self._lent.get(index - 1) != other - 1:
            score -= 2
        following = self._line.at(frame.end)
        if following is not Mark.OPEN and following is not self._line.at(theirs.end):
            score -= 1
        return score
