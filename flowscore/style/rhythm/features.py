"""The choice of the next note value. Learning and composing both go through this class."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from copy import copy
from functools import cache
from typing import NamedTuple

import numpy as np

from flowscore.flow.arrays import Ints
from flowscore.music.draft import Draft
from flowscore.music.grid import PULSE, Frame, TickGrid
from flowscore.music.metre import OFFBEAT
from flowscore.music.plan import Phrase
from flowscore.music.timeline import REST, Event, Timeline
from flowscore.style.choices import Choice, Cue
from flowscore.style.rhythm.parallels import Parallel, Parallels
from flowscore.style.rhythm.values import EACH, IS_REST, LENGTHS, OPTION, level_at, place_in

_BARS_BACK = (1, 2, 4, 8)
_AGREEMENT = (0, 1, 2, 2, 3, 3, 4)
"""Grades for how many values in a row have gone as they did at some lag."""
_HABIT = np.array([0, 1, 2, 2, 3, 3, 3, 3, 4])
"""Grades for how often a value has been used."""


class _Span(NamedTuple):
    """A phrase, in ticks."""

    start: int
    downbeat: int
    last_bar: int
    end: int
    lag: int
    close: str


class RhythmContext:
    """A rhythm as far as it is settled. `write` adds to it."""

    def __init__(self, draft: Draft, phrases: Sequence[Phrase], grid: TickGrid) -> None:
        self.grid, self.frame_at = grid, grid.frame_at
        self.line = Timeline(draft, grid)
        self._phrases = phrases
        self._spans = [self._span(phrase, phrase is phrases[-1]) for phrase in phrases]
        self._starts = [span.start for span in self._spans]
        self._finder = Parallels(draft, grid, self.line.clone())
        self._parallels: dict[tuple[int, int], list[Parallel]] = {}
        self._uses = np.zeros(len(LENGTHS), np.int64)
        self._uses_at: dict[int, Ints] = {}
        for start, event in self.line.events():
            self._count(start, event)

    def clone(self) -> RhythmContext:
        other = copy(self)
        other.line, other._uses = self.line.clone(), self._uses.copy()
        other._uses_at = {position: uses.copy() for position, uses in self._uses_at.items()}
        return other

    def level_at(self, now: int) -> int:
        frame = self.frame_at(now)
        position, spare = divmod((now - frame.origin) % frame.length, frame.unit)
        return OFFBEAT if spare else level_at(frame.metre, position)

    def phrase_at(self, now: int) -> tuple[Phrase, _Span]:
        index = max(0, bisect_right(self._starts, now) - 1)
        return self._phrases[index], self._spans[index]

    def option_of(self, now: int, event: Event) -> int:
        """-1 for a value that is not among the options."""
        length, spare = divmod(event.length, self.frame_at(now).unit)
        return -1 if spare else OPTION.get((length, event.is_rest), -1)

    def write(self, now: int, event: Event) -> None:
        self.line.add(now, event)
        self._count(now, event)

    def by_place(self, now: int, stop: int) -> Choice:
        """The cues that do not depend on the values before. Nothing may sound across `stop`."""
        frame, (phrase, span) = self.frame_at(now), self.phrase_at(now)
        metre = frame.metre
        position, spare = divmod(now - frame.origin, frame.unit)
        place = place_in(metre, position % (PULSE * metre.numerator))
        role = self._role(now, frame, span)
        left = (span.end - now) // frame.unit
        close = f"{span.close} {'planned' if phrase.is_planned else 'heard'}"
        cues: list[Cue] = [
            (f"value at pace {phrase.pace}", EACH),
            (f"value over {metre.denominator} at {place.group}", EACH),
            ("value against pace", _against(phrase.pace)),
            (f"value at {place.group} {place.edge}", EACH),
            (f"value at {place.group} at pace {phrase.pace // 2}", EACH),
            (f"value in {metre.name} at {position} {role}", EACH),
            (f"value against pace {role}", _against(phrase.pace)),
            (f"arrival from level {place.level}", place.arrival),
            (f"phrase end from level {place.level} {role} {close}", _nearness(min(left, 240))),
        ]
        if left <= 8 * PULSE:
            cues.append((f"value with {left} left at level {place.level}", EACH))
        if now >= span.last_bar:
            cues.append(
                (f"value against pace {close} with {left // PULSE} left", _against(phrase.pace))
            )
        return Choice(cues, place.allowed & (place.reach * frame.unit <= stop - now) & (not spare))

    def choice(self, now: int, stop: int) -> Choice:
        cues, allowed = self.by_place(now, stop)
        frame, (phrase, span) = self.frame_at(now), self.phrase_at(now)
        cues += self._by_history(now, frame, phrase, span)
        mode = ("return" if phrase.kind else "new") if phrase.is_planned else "gap"
        ending = "last bar" if now >= span.last_bar else "within"
        lags = {f"{bars} bars": bars * frame.length for bars in _BARS_BACK}
        lags["a group"] = frame.pulse * frame.metre.grouping[0]
        for name, lag in lags.items():
            self._add_echo(cues, now, lag, frame, f"as {name} back, {mode} {ending}")
        if phrase.is_planned and phrase.kind:
            half = (
                "upbeat"
                if now < span.downbeat
                else 2 * (now - span.downbeat) // (span.end - span.downbeat)
            )
            self._add_echo(
                cues, now, span.lag, frame, f"as in {phrase.kind.name} return, part {half} {ending}"
            )
        elif not phrase.is_planned:
            cues += self._by_surroundings(now, frame, stop)
        if now != span.start and self.line.at(now - 1) is REST:
            allowed = allowed & ~IS_REST
        return Choice(cues, allowed)

    def _by_history(self, now: int, frame: Frame, phrase: Phrase, span: _Span) -> list[Cue]:
        position = (now - frame.origin) // frame.unit
        place = place_in(frame.metre, position % (PULSE * frame.metre.numerator))
        past = self.line.before(now, 12)
        names = [f"{'r' * event.is_rest}{event.length // frame.unit}" for event in past]
        last = names[-1] if names and now != span.start else "a breath"
        in_bar = elapsed = 0
        while in_bar < len(past) and elapsed < now - frame.start:
            in_bar += 1
            elapsed += past[-in_bar].length
        so_far = " ".join(names[len(names) - in_bar :])
        run = next((n for n in range(1, len(names)) if names[-n - 1] != names[-1]), len(names))
        expected = sum(event.length for event in past) / frame.pulse * 2 ** (phrase.pace / 3)
        ahead = round(min(max((len(past) - expected) / 2, -3), 3))
        uses, stage = self._uses_at.get(position), min(int(self._uses.sum()).bit_length(), 7)
        cues: list[Cue] = [
            (f"value after {last}", EACH),
            (f"value after {last} at {place.group}", EACH),
            (f"value after {' '.join(names[-2:])} at level {place.level}", EACH),
            (
                f"value in {frame.metre.numerator} at {position} after {so_far}",
                EACH,
            ),
            (f"value against pace, {ahead} ahead", _against(phrase.pace)),
            (f"habit after 2^{stage} values", _HABIT.take(self._uses, mode="clip") + 5 * IS_REST),
        ]
        if uses is not None:
            cues.append((f"habit here after 2^{stage} values", _HABIT.take(uses, mode="clip")))
        if past:
            same = _likeness(past[-1].length // frame.unit, past[-1].is_rest)
            cues.append((f"as the last {min(run, 9)} at level {place.level}", same))
        if now >= span.last_bar:
            left = min((span.end - now) // frame.unit, 240)
            cues.append((f"phrase end after {last} at level {place.level}", _nearness(left)))
        return cues

    def _by_surroundings(self, now: int, frame: Frame, stop: int) -> list[Cue]:
        gap = self.line.gap_around(now)
        if gap not in self._parallels:
            self._parallels[gap] = self._finder.of_gap(*gap)
        cues: list[Cue] = []
        half = 2 * (now - gap[0]) // (gap[1] - gap[0])
        for rank, other in enumerate(self._parallels[gap]):
            near, far = (other.after, other.before) if half else (other.before, other.after)
            name = f"as parallel {rank}"
            if self._add_echo(
                cues, now, other.lag, frame, f"{name}, regularity {other.regularity}"
            ):
                likeness = cues[-1][1]
                cues.append((f"{name}, pitches {near} {far}", likeness))
                cues.append((f"{name}, rhythm {other.rhythm}", likeness))
        if stop == gap[1] and (after := self.line.event_at(stop)):
            arrives = LENGTHS * frame.unit == stop - now
            name = f"{'r' * after.is_rest}{after.length // frame.unit}"
            cues.append((f"value before {name}", np.where(arrives, EACH + 1, 0)))
        return cues

    def _add_echo(self, cues: list[Cue], now: int, lag: int, frame: Frame, name: str) -> bool:
        """Adds the cue for doing what was done `lag` ago, if that is known."""
        event = self.line.event_at(now - lag)
        if event:
            agreed = _AGREEMENT[self.line.agreement(now, now - lag, len(_AGREEMENT) - 1)]
            likeness = _likeness(event.length // frame.unit, event.is_rest)
            cues.append((f"{name}, after {agreed} alike", likeness))
        return event is not None

    def _count(self, now: int, event: Event) -> None:
        if (option := self.option_of(now, event)) >= 0:
            frame = self.frame_at(now)
            position = (now - frame.origin) // frame.unit
            self._uses[option] += 1
            if position not in self._uses_at:
                self._uses_at[position] = np.zeros(len(LENGTHS), np.int64)
            self._uses_at[position][option] += 1

    def _span(self, phrase: Phrase, is_last: bool) -> _Span:
        times = (phrase.start, phrase.downbeat, phrase.measures[-1].offset, phrase.end, phrase.lag)
        start, downbeat, last_bar, end, lag = map(self.grid.ticks, times)
        close = "final" if is_last else "short" if len(phrase.measures) < 3 else "long"
        return _Span(start, downbeat, last_bar, end, lag, close)

    @staticmethod
    def _role(now: int, frame: Frame, span: _Span) -> str:
        if now < span.downbeat:
            return "in the upbeat"
        if now >= span.last_bar:
            return "in the last bar"
        if now < span.downbeat + frame.length:
            return "in the first bar"
        return "before the last bar" if now >= span.last_bar - frame.length else "in an inner bar"


@cache
def _against(pace: int) -> Ints:
    """Each option's length against the usual note, in halves of a doubling."""
    steps = np.rint(2 * (np.log2(LENGTHS / PULSE) + pace / 3)).astype(np.int64)
    cells: Ints = steps.clip(-5, 6) + 5 + 12 * IS_REST
    return cells


@cache
def _nearness(left: int) -> Ints:
    """Whether each option ends past the phrase, with it, or up to 1, 2 or more pulses short."""
    cells: Ints = np.digitize(left - LENGTHS, (0, 1, PULSE + 1, 2 * PULSE + 1)) + 5 * IS_REST
    return cells


@cache
def _likeness(length: int, is_rest: bool) -> Ints:
    """Whether each option is shorter than a value, longer, as long, or the same.

    It takes more to bring back a rest or an unusual value, so those have cells of their own.
    """
    same = 5 if is_rest else 3 if length in (PULSE // 2, PULSE, 2 * PULSE) else 4
    cells: Ints = np.where(
        length == LENGTHS, np.where(is_rest == IS_REST, same, 2), length < LENGTHS
    )
    return cells
