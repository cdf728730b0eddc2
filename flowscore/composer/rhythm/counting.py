"""Splits or joins notes until a rhythm has the number that was asked for."""

from __future__ import annotations

from collections.abc import Sequence

from flowscore.composer.phrasing.chance import Chance
from flowscore.composer.rhythm.grid import STEPS, Grid
from flowscore.composer.rhythm.roles import Copy, Role
from flowscore.composer.rhythm.timeline import Mark, Timeline

_CADENCE, _ENDING = 1.6, 6.0
"""How much later than elsewhere a cadence's long note, and the last note, are split."""


def fit_count(
    line: Timeline,
    grid: Grid,
    roles: Sequence[Role],
    echoes: Sequence[Copy],
    wanted: int,
    chance: Chance,
) -> None:
    """Reach the count, or come as near as the bars and the binding echoes allow.

    Strong places gain a note first and weak ones lose theirs first. A place changes together with
    all its echoes; only if that cannot give the count do those that are not binding part company.
    """
    weakness = _weakness(line, grid, roles, chance)
    for kept in (echoes, [echo for echo in echoes if echo.binding]):
        families = _families(line, weakness, kept)
        _approach(line, families, wanted)
    # Every family left is too large: step past the count, and come back by smaller ones.
    for size in sorted({len(family) for family in families}):
        for overshoot in (size, -size):
            if line.note_count != wanted:
                sized = [family for family in families if len(family) == size]
                _approach(line, sized, line.note_count + overshoot)
                _approach(line, [family for family in families if len(family) != size], wanted)


def make_room(
    line: Timeline,
    grid: Grid,
    roles: Sequence[Role],
    echoes: Sequence[Copy],
    end: int,
    wanted: int,
    chance: Chance,
) -> None:
    """Split notes, and their echoes with them, until `wanted` of them begin before `end`."""
    for family in _families(line, _weakness(line, grid, roles, chance), echoes):
        if len(line.onsets(grid.frames[0].start, end)) >= wanted:
            return
        if family[0] < end:
            for tick in family:
                line.put(tick, Mark.NOTE)


def _weakness(
    line: Timeline, grid: Grid, roles: Sequence[Role], chance: Chance
) -> dict[int, float]:
    """Every place where a note may begin, and how little it wants one."""
    places: dict[int, float] = {}
    for frame, role in zip(grid.frames, roles, strict=True):
        onsets = [frame.start + tick for tick, _ in line.read(frame.start, frame.end)]
        steps = range(frame.origin, frame.end, frame.pulse // STEPS)
        close = frame.origin + (role.room or 0)
        arrival = max((t for t in onsets if t < close and line.at(t) is Mark.NOTE), default=close)
        for tick in sorted({*onsets, *(step for step in steps if step >= frame.start)}):
            places[tick] = frame.weakness(tick - frame.origin) + 0.45 * chance.jitter()
            if tick == arrival or (role.room == 0 and tick == frame.start):
                places[tick] = -1.0 if role.is_final else 0.5
            elif arrival < tick < close or (role.is_spent and tick < close):
                is_last = role.is_final and tick > frame.origin + frame.groups[-1].start
                places[tick] += _ENDING if is_last else _CADENCE
    return places


def _families(
    line: Timeline, weakness: dict[int, float], echoes: Sequence[Copy]
) -> list[list[int]]:
    """The places that echo each other and may all be changed, strongest first."""
    roots: dict[int, int] = {}
    families: dict[int, list[int]] = {}
    pending = list(reversed(echoes))
    for tick in weakness:
        while pending and pending[-1].end <= tick:
            pending.pop()
        source = tick
        if pending and pending[-1].start <= tick:
            source += pending[-1].source - pending[-1].start
        roots[tick] = roots.get(source, source)
        families.setdefault(roots[tick], []).append(tick)
    free = (
        family
        for family in families.values()
        if all(line.was_open(tick) and not line.has_tuplet(tick, tick + 1) for tick in family)
    )
    return sorted(free, key=lambda family: max(weakness[tick] for tick in family))


def _approach(line: Timeline, families: Sequence[list[int]], wanted: int) -> None:
    missing = wanted - line.note_count
    adding = missing > 0
    for family in families if adding else reversed(families):
        if not missing:
            return
        changing = [tick for tick in family if (line.at(tick) is Mark.NOTE) != adding]
        if not changing or len(changing) > abs(missing):
            continue
        detached = any(line.is_seam(tick) or line.at(tick - 1) is Mark.REST for tick in family)
        for tick in changing:
            line.put(tick, Mark.NOTE if adding else Mark.REST if detached else Mark.HOLD)
        missing += -len(changing) if adding else len(changing)
