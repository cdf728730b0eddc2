"""Makes up the rhythm of a bar, to suit its role."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from flowscore.composer.phrasing.chance import Chance
from flowscore.composer.rhythm.cells import Manner
from flowscore.composer.rhythm.grid import Frame, Group
from flowscore.composer.rhythm.roles import Role
from flowscore.composer.rhythm.stock import Bias, Stock
from flowscore.composer.rhythm.timeline import Figure, Mark

_MIDWAY_BREATH = 0.5
"""How many tunes lean on a long note halfway through each phrase."""
_LATE_ARRIVAL, _LATE_ENDING = 0.8, 0.3
"""How often a cadence, and the last one, arrive on a later strong beat and not the downbeat."""
_SPARSE_GROUP, _BUSY_GROUP, _BUSY_PULSE = 1.4, 3.5, 1.6
"""Notes to a group, or a pulse, beyond which a rhythm counts as sparse or busy."""


class Inventor:
    def __init__(
        self, stock: Stock, manner: Manner, chance: Chance, rate: Callable[[Frame], float]
    ) -> None:
        self._stock, self._manner, self._chance, self._rate = stock, manner, chance, rate
        self._leans = chance.happens(_MIDWAY_BREATH)
        self._rests = chance.happens(manner.rests)
        self._upbeats: dict[tuple[int, int], Figure] = {}

    def learn_upbeat(self, frame: Frame, length: int, figure: Figure) -> None:
        self._upbeats[frame.pulse, length] = figure

    def bar(self, frame: Frame, role: Role, shunned: Mapping[tuple[int, ...], float]) -> Figure:
        """A whole bar, from its downbeat. `shunned` is as in Bias."""
        bias = Bias(onward=role.left < 2, fresh=role.is_free, shunned=shunned)
        if role.room is None:
            return self._notes(frame, self._running(frame, role, bias))
        cadence = self._cadence(frame, role, role.room, bias) if role.room else ()
        start = role.room or frame.start - frame.origin
        if start >= frame.length:
            return cadence
        upbeat = tuple((start + tick, mark) for tick, mark in self._upbeat(frame, start))
        return (*cadence, *upbeat)

    def _running(self, frame: Frame, role: Role, bias: Bias) -> list[int]:
        *early, last = frame.groups
        if not (self._leans and role.place == 1 and role.left == 2):
            return self._deal(frame, frame.groups, bias)
        rate = self._rate(frame)
        if early and rate * last.pulses < _BUSY_GROUP:
            return [*self._deal(frame, early, replace(bias, onward=True)), last.start]
        # One long note would stop a short or busy bar dead, so it only slows down.
        if rate > _BUSY_PULSE:
            final_pulse = frame.length - frame.pulse
            onsets = self._deal(frame, frame.groups, bias)
            return [*(onset for onset in onsets if onset < final_pulse), final_pulse]
        slow = (0, 2) if last.pulses == 3 else range(last.pulses)
        return [*self._deal(frame, early, bias), *(last.start + n * frame.pulse for n in slow)]

    def _cadence(self, frame: Frame, role: Role, room: int, bias: Bias) -> Figure:
        if role.is_spent:
            return ((0, Mark.HOLD if role.is_final or room >= frame.length else Mark.REST),)
        arrival = self._arrival(frame, role, room, bias)
        approach = self._deal(frame, [g for g in frame.groups if g.start < arrival], bias)
        figure = self._notes(frame, [*approach, arrival], keep_last=role.is_final)
        breath = _breath(frame, arrival, room) if self._rests and not role.is_final else None
        return figure if breath is None else (*figure, (breath, Mark.REST))

    def _arrival(self, frame: Frame, role: Role, room: int, bias: Bias) -> int:
        """Where the cadence's long note begins."""
        shortest = frame.pulse * (3 if frame.is_divided else 2)
        if role.is_final and frame.is_divided:
            shortest *= 2
        late = [group.start for group in frame.groups[1:] if room - group.start >= shortest]
        if not late:
            return 0
        odds = _LATE_ENDING if role.is_final else _LATE_ARRIVAL
        # In a short phrase or a long bar, one note to the bar would be too much of the whole.
        if role.place < 2 or len(frame.groups) > 2:
            odds = 1
        elif self._rate(frame) * frame.groups[0].pulses < _SPARSE_GROUP:
            odds /= 3
        if (0,) in bias.shunned:
            odds = 1
        halfway = min(late, key=lambda start: abs(2 * start - frame.length))
        return halfway if self._chance.happens(odds) else 0

    def _upbeat(self, frame: Frame, start: int) -> Figure:
        """The tune's one way into a phrase: its pickup, or else a note to each pulse."""
        key = (frame.pulse, frame.length - start)
        if key not in self._upbeats:
            pulses = range(start - start % frame.pulse + frame.pulse, frame.length, frame.pulse)
            self._upbeats[key] = tuple((tick - start, Mark.NOTE) for tick in (start, *pulses))
        return self._upbeats[key]

    def _deal(self, frame: Frame, groups: Sequence[Group], bias: Bias) -> list[int]:
        return self._stock.deal(frame, groups, self._rate(frame), bias)

    def _notes(self, frame: Frame, onsets: list[int], *, keep_last: bool = False) -> Figure:
        """In a song, a long note on the middle of the bar may come half a beat early."""
        if self._manner.anticipation and not frame.is_divided and len(frame.groups) == 2:
            middle, half = frame.groups[1].start, frame.pulse // 2
            near = [tick - middle for tick in onsets if abs(tick - middle) < frame.pulse]
            may_move = near in ([0], [-half, 0]) and not (keep_last and onsets[-1] == middle)
            is_syncopated = any(a % frame.pulse and b - a > half for a, b in pairwise(onsets))
            if (
                may_move
                and not is_syncopated
                and len(onsets) > 2
                and self._chance.happens(self._manner.anticipation)
            ):
                onsets = sorted({*onsets, middle - half} - {middle})
        return tuple((tick, Mark.NOTE) for tick in onsets)


def _breath(frame: Frame, arrival: int, room: int) -> int | None:
    """Where a rest can begin and still leave the cadence a long note."""
    last = frame.groups[-1]
    if frame.is_divided and arrival < last.start < room:
        return last.start if room < frame.length else frame.length - frame.pulse
    start = (room - 1) // frame.pulse * frame.pulse
    return start if start - arrival >= 2 * frame.pulse else None
