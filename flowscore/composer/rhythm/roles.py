"""What each bar has to do in its phrase."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flowscore.composer.phrases import Phrase
from flowscore.composer.rhythm.grid import Grid
from flowscore.composer.rhythm.timeline import Mark, Timeline


class Copy(NamedTuple):
    """An echo, or a variation, in ticks."""

    start: int
    source: int
    length: int
    binding: bool = False

    @property
    def end(self) -> int:
        return self.start + self.length


@dataclass
class Role:
    place: int = 0
    """Bars since the phrase's first downbeat."""
    left: int = 0
    """Bars until its cadence."""
    is_free: bool = False
    """The phrase echoes nothing, so it brings the contrast."""
    room: int | None = None
    """In a cadence bar, how far from the downbeat the phrase reaches. An upbeat follows."""
    is_final: bool = False
    """The tune ends with this cadence, here or where it is repeated."""
    is_spent: bool = False
    """The bar had too little room, so the cadence came in the bar before."""

    @property
    def is_plain(self) -> bool:
        return self.room is None


def roles_of(
    grid: Grid, line: Timeline, phrases: Sequence[Phrase], echoes: Sequence[Copy]
) -> list[Role]:
    """One for each bar. Ask before the timeline is written to."""
    roles = [Role() for _ in grid.frames]
    for phrase in phrases:
        start, end = grid.ticks(phrase.start), grid.ticks(phrase.end)
        figure = line.read(start, end)
        sounding = [index for index, (_, mark) in enumerate(figure) if mark is not Mark.REST]
        if not sounding:
            continue
        entry = start + figure[sounding[0]][0]
        close = start + figure[sounding[-1] + 1][0] if figure[-1][1] is Mark.REST else end
        first, last = grid.index(entry), grid.index(close - 1)
        opening = grid.frames[first]
        if first < last and (
            opening.origin < start or 2 * (entry - opening.origin) >= opening.length
        ):
            if roles[first].is_plain:
                roles[first].room = 0
            first += 1
        for index in range(first, last + 1):
            roles[index] = Role(index - first, last - index, is_free=not phrase.echoes)
        frame, role = grid.frames[last], roles[last]
        role.room, role.is_final = close - frame.origin, phrase is phrases[-1]
        if last - first > 1 and (3 * role.room < frame.length or frame.metre.numerator == 1):
            role.is_spent = True
            roles[last - 1].room = grid.frames[last - 1].length
            roles[last - 1].is_final = role.is_final
    for echo in reversed(echoes):
        _pass_back(grid, roles, echo)
    return roles


def _pass_back(grid: Grid, roles: Sequence[Role], echo: Copy) -> None:
    """A bar that will be copied into a cadence must be written as one."""
    for index in range(grid.index(echo.start), grid.index(echo.end - 1) + 1):
        role, downbeat = roles[index], grid.frames[index].origin
        if role.room and downbeat >= echo.start:
            source = roles[grid.index(downbeat - echo.start + echo.source)]
            if downbeat + role.room <= echo.end or not source.is_plain:
                if echo.binding or source.is_plain:
                    source.is_spent = role.is_spent
                source.room = max(source.room or 0, min(role.room, echo.end - downbeat))
                source.is_final |= role.is_final
