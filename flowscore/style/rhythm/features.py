"""The choice of the next note value, with its features. Learning and composing both use it.

The options are the notes and rests of `values.LENGTHS`. A feature names a table of weights and
gives each option a cell in it. The name holds the circumstances, as in "value after 36"; style
files store these names, so none may change. The features look at the place in the bar and the
phrase, at the values just before, and at what was done at the same point of other bars.

Times such as `now` are in the ticks of a `TickGrid`. A `frame` is a bar in those ticks, whose
`origin` is where it would begin if it were full. Lengths in names are in units: 24 to a pulse, the
note that a metre's lower number names. A pace is notes to a pulse in thirds of a doubling, and a
level is how weak a place in the bar is, from 0 to 4.

A planned phrase follows the composer's plan, which may have it bring back the music `lag` earlier:
a return. Any other phrase lies in a score that has gaps, passages left to be composed. A gap's
parallels are the written passages whose surroundings are most like its own.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from copy import copy
from functools import cache
from typing import NamedTuple

import numpy as np

from flowscore.flow.arrays import Ints
from flowscore.music.draft import Draft
from flowscore.music.grid import UNITS_PER_PULSE, TickBar, TickGrid
from flowscore.music.metre import OFFBEAT
from flowscore.music.plan import Phrase, Return
from flowscore.music.timeline import REST, Event, Timeline
from flowscore.style.choices import Choice, Feature
from flowscore.style.rhythm.parallels import Parallel, Parallels
from flowscore.style.rhythm.values import IS_REST, LENGTHS, OPTION_OF, OPTIONS, level_at, place_in

_HISTORY = 12
"""How many of the last values are looked at."""
_BARS_BACK = (1, 2, 4, 8)
"""The lags at which the rhythm is always compared with itself."""
_NEAR_END, _FAR_FROM_END = 8 * UNITS_PER_PULSE, 10 * UNITS_PER_PULSE
"""In units left of a phrase. Up to _NEAR_END each has a table; from _FAR_FROM_END all are alike."""
_AGREEMENT_GRADES = (0, 1, 2, 2, 3, 3, 4)
"""By how many values in a row have gone as they did at some lag."""
_USE_GRADES = np.array([0, 1, 2, 2, 3, 3, 3, 3, 4])
"""By how often a value has been used."""
_N_USE_GRADES = 5


class _PhraseTicks(NamedTuple):
    """A phrase's times, in ticks."""

    start: int
    downbeat: int
    last_bar: int
    end: int
    lag: int
    close: str
    """The kind of phrase that ends here: "final", "short" or "long"."""


class RhythmContext:
    """A rhythm as far as it is settled. `choice` offers the next value, and `write` adds it."""

    def __init__(self, draft: Draft, phrases: Sequence[Phrase], grid: TickGrid) -> None:
        self.grid = grid
        self.frame_at = grid.frame_at
        self.timeline = Timeline(draft, grid)
        self._phrases = phrases
        self._spans = [
            _phrase_ticks(phrase, grid, is_last=phrase is phrases[-1]) for phrase in phrases
        ]
        self._phrase_starts = [span.start for span in self._spans]
        self._parallels = Parallels(draft, grid, self.timeline.clone())
        self._parallels_by_gap: dict[tuple[int, int], list[Parallel]] = {}
        self._uses = np.zeros(len(LENGTHS), np.int64)
        """How often each option has been used."""
        self._uses_at: dict[int, Ints] = {}
        """The same, for each position in the bar."""
        for start, event in self.timeline.events():
            self._count_use(start, event)

    def clone(self) -> RhythmContext:
        """Return a copy that can be written to without changing this one."""
        other = copy(self)
        other.timeline = self.timeline.clone()
        other._uses = self._uses.copy()
        other._uses_at = {position: uses.copy() for position, uses in self._uses_at.items()}
        return other

    def level_at(self, now: int) -> int:
        """Return how weak a tick's place in its bar is, from DOWNBEAT (0) to OFFBEAT (4)."""
        frame = self.frame_at(now)
        position, remainder = divmod((now - frame.origin) % frame.length, frame.unit)
        return OFFBEAT if remainder else level_at(frame.metre, position)

    def phrase_at(self, now: int) -> tuple[Phrase, _PhraseTicks]:
        """Return the phrase that holds a tick, and its times in ticks."""
        index = max(0, bisect_right(self._phrase_starts, now) - 1)
        return self._phrases[index], self._spans[index]

    def option_of(self, now: int, event: Event) -> int:
        """Return the option that a note or rest at `now` is, or -1 if it is none of them."""
        length, remainder = divmod(event.length, self.frame_at(now).unit)
        return -1 if remainder else OPTION_OF.get((length, event.is_rest), -1)

    def write(self, now: int, event: Event) -> None:
        """Settle a note or a rest at `now`."""
        self.timeline.add(now, event)
        self._count_use(now, event)

    def choice_by_place(self, now: int, stop: int) -> Choice:
        """Return `choice` with only the features of the place in the bar and the phrase.

        It needs none of the values before, so it serves for looking ahead.
        """
        frame = self.frame_at(now)
        phrase, span = self.phrase_at(now)
        metre = frame.metre
        position, remainder = divmod(now - frame.origin, frame.unit)
        place = place_in(metre, position % (UNITS_PER_PULSE * metre.numerator))
        role = _role_of_bar(now, frame, span)
        left = (span.end - now) // frame.unit
        close = f"{span.close} {'planned' if phrase.is_planned else 'heard'}"
        against_pace = _cells_against_pace(phrase.pace)
        against_end = _cells_against_end(min(left, _FAR_FROM_END))
        features: list[Feature] = [
            (f"value at pace {phrase.pace}", OPTIONS),
            (f"value over {metre.denominator} at {place.group}", OPTIONS),
            ("value against pace", against_pace),
            (f"value at {place.group} {place.edge}", OPTIONS),
            (f"value at {place.group} at pace {phrase.pace // 2}", OPTIONS),
            (f"value in {metre.name} at {position} {role}", OPTIONS),
            (f"value against pace {role}", against_pace),
            (f"arrival from level {place.level}", place.arrival),
            (f"phrase end from level {place.level} {role} {close}", against_end),
        ]
        if left <= _NEAR_END:
            features.append((f"value with {left} left at level {place.level}", OPTIONS))
        if now >= span.last_bar:
            features.append(
                (f"value against pace {close} with {left // UNITS_PER_PULSE} left", against_pace)
            )
        ends_in_time = place.reach * frame.unit <= stop - now
        starts_on_unit = remainder == 0
        return Choice(features, place.allowed & ends_in_time & starts_on_unit)

    def choice(self, now: int, stop: int) -> Choice:
        """Return the choice of the value that begins at `now`. None may sound across `stop`."""
        features, allowed = self.choice_by_place(now, stop)
        frame = self.frame_at(now)
        phrase, span = self.phrase_at(now)
        features += self._history_features(now, frame, phrase, span)
        features += self._repetition_features(now, frame, phrase, span)
        if not phrase.is_planned:
            features += self._gap_features(now, frame, stop)
        follows_rest_in_phrase = now != span.start and self.timeline.at(now - 1) is REST
        if follows_rest_in_phrase:
            allowed = allowed & ~IS_REST
        return Choice(features, allowed)

    def _history_features(
        self, now: int, frame: TickBar, phrase: Phrase, span: _PhraseTicks
    ) -> list[Feature]:
        """Return the features of the last few values, and of how often each has been used."""
        position = (now - frame.origin) // frame.unit
        place = place_in(frame.metre, position % (UNITS_PER_PULSE * frame.metre.numerator))
        past = self.timeline.before(now, _HISTORY)
        names = [_value_name(event, frame) for event in past]
        last = names[-1] if names and now != span.start else "a breath"
        in_bar = _count_covering(past, now - frame.start)
        bar_so_far = " ".join(names[len(names) - in_bar :])
        # `ahead` is how many more notes there have been of late than the pace asks, in pairs.
        expected = sum(event.length for event in past) / frame.pulse * 2 ** (phrase.pace / 3)
        ahead = round(min(max((len(past) - expected) / 2, -3), 3))
        log_count = min(int(self._uses.sum()).bit_length(), 7)
        use_grades = _USE_GRADES.take(self._uses, mode="clip")
        features: list[Feature] = [
            (f"value after {last}", OPTIONS),
            (f"value after {last} at {place.group}", OPTIONS),
            (f"value after {' '.join(names[-2:])} at level {place.level}", OPTIONS),
            (f"value in {frame.metre.numerator} at {position} after {bar_so_far}", OPTIONS),
            (f"value against pace, {ahead} ahead", _cells_against_pace(phrase.pace)),
            (f"habit after 2^{log_count} values", use_grades + _N_USE_GRADES * IS_REST),
        ]
        if position in self._uses_at:
            grades_here = _USE_GRADES.take(self._uses_at[position], mode="clip")
            features.append((f"habit here after 2^{log_count} values", grades_here))
        if past:
            run = min(_final_run(names), 9)
            cells = _cells_against_value(past[-1].length // frame.unit, past[-1].is_rest)
            features.append((f"as the last {run} at level {place.level}", cells))
        if now >= span.last_bar:
            cells = _cells_against_end(min((span.end - now) // frame.unit, _FAR_FROM_END))
            features.append((f"phrase end after {last} at level {place.level}", cells))
        return features

    def _repetition_features(
        self, now: int, frame: TickBar, phrase: Phrase, span: _PhraseTicks
    ) -> list[Feature]:
        """Return the features for repeating earlier bars, or the phrase that this brings back."""
        if not phrase.is_planned:
            mode = "gap"
        elif phrase.kind != Return.NOTHING:
            mode = "return"
        else:
            mode = "new"
        ending = "last bar" if now >= span.last_bar else "within"
        lags = {f"as {bars} bars back, {mode} {ending}": bars * frame.length for bars in _BARS_BACK}
        lags[f"as a group back, {mode} {ending}"] = frame.pulse * frame.metre.grouping[0]
        if mode == "return":
            part = "upbeat" if now < span.downbeat else _half_of(span.downbeat, span.end, now)
            lags[f"as in {phrase.kind.name} return, part {part} {ending}"] = span.lag
        features = []
        for name, lag in lags.items():
            if feature := self._copy_feature(name, now, lag, frame):
                features.append(feature)
        return features

    def _gap_features(self, now: int, frame: TickBar, stop: int) -> list[Feature]:
        """Return the features for copying a gap's parallels, and for leading out of the gap."""
        gap = self.timeline.gap_around(now)
        gap_start, gap_end = gap
        if gap not in self._parallels_by_gap:
            self._parallels_by_gap[gap] = self._parallels.of_gap(gap_start, gap_end)
        is_nearer_end = _half_of(gap_start, gap_end, now) != 0
        features: list[Feature] = []
        for rank, parallel in enumerate(self._parallels_by_gap[gap]):
            name = f"as parallel {rank}"
            feature = self._copy_feature(
                f"{name}, regularity {parallel.regularity}", now, parallel.lag, frame
            )
            if feature is None:
                continue
            _, cells = feature
            # These grade how alike the pitches are on the gap's nearer side, and on its farther.
            near, far = parallel.before, parallel.after
            if is_nearer_end:
                near, far = far, near
            features += [
                feature,
                (f"{name}, pitches {near} {far}", cells),
                (f"{name}, rhythm {parallel.rhythm}", cells),
            ]
        following = self.timeline.event_at(stop) if stop == gap_end else None
        if following:
            # Each option that would end the gap has a cell of its own. The others share cell 0.
            fills_gap = LENGTHS * frame.unit == stop - now
            name = f"value before {_value_name(following, frame)}"
            features.append((name, np.where(fills_gap, OPTIONS + 1, 0)))
        return features

    def _copy_feature(self, name: str, now: int, lag: int, frame: TickBar) -> Feature | None:
        """Return the feature for doing what was done `lag` ago, or None if that is not settled.

        `name` is completed with a grade for how long the rhythm has already been copying there.
        """
        event = self.timeline.event_at(now - lag)
        if event is None:
            return None
        agreement = self.timeline.agreement(now, now - lag, len(_AGREEMENT_GRADES) - 1)
        cells = _cells_against_value(event.length // frame.unit, event.is_rest)
        return f"{name}, after {_AGREEMENT_GRADES[agreement]} alike", cells

    def _count_use(self, now: int, event: Event) -> None:
        option = self.option_of(now, event)
        if option < 0:  # The value is none of the options.
            return
        frame = self.frame_at(now)
        position = (now - frame.origin) // frame.unit
        self._uses[option] += 1
        if position not in self._uses_at:
            self._uses_at[position] = np.zeros(len(LENGTHS), np.int64)
        self._uses_at[position][option] += 1


def _phrase_ticks(phrase: Phrase, grid: TickGrid, is_last: bool) -> _PhraseTicks:
    if is_last:
        close = "final"
    elif len(phrase.measures) < 3:
        close = "short"
    else:
        close = "long"
    return _PhraseTicks(
        start=grid.ticks(phrase.start),
        downbeat=grid.ticks(phrase.downbeat),
        last_bar=grid.ticks(phrase.measures[-1].offset),
        end=grid.ticks(phrase.end),
        lag=grid.ticks(phrase.lag),
        close=close,
    )


def _role_of_bar(now: int, frame: TickBar, span: _PhraseTicks) -> str:
    """Name the part of its phrase that a tick lies in."""
    if now < span.downbeat:
        return "in the upbeat"
    if now >= span.last_bar:
        return "in the last bar"
    if now < span.downbeat + frame.length:
        return "in the first bar"
    if now >= span.last_bar - frame.length:
        return "before the last bar"
    return "in an inner bar"


def _half_of(start: int, end: int, now: int) -> int:
    """Return 0 if `now` is in the first half of a span, and 1 if it is in the second."""
    return 2 * (now - start) // (end - start)


def _value_name(event: Event, frame: TickBar) -> str:
    """Name a value by its length in units: "24" is a note of one pulse, and "r24" such a rest."""
    length = event.length // frame.unit
    return f"r{length}" if event.is_rest else f"{length}"


def _count_covering(past: Sequence[Event], ticks: int) -> int:
    """Return how many of the last events it takes to cover so many ticks, or else all of them."""
    count = covered = 0
    while count < len(past) and covered < ticks:
        count += 1
        covered += past[-count].length
    return count


def _final_run(names: Sequence[str]) -> int:
    """Return how many names in a row are the same, at the end of a list that is not empty."""
    run = 1
    while run < len(names) and names[-run - 1] == names[-1]:
        run += 1
    return run


@cache
def _cells_against_pace(pace: int) -> Ints:
    """Grade each option's length against the pace's usual note, in halves of a doubling.

    Notes have the cells 0 to 11, and rests the next twelve.
    """
    steps = np.rint(2 * (np.log2(LENGTHS / UNITS_PER_PULSE) + pace / 3)).astype(np.int64)
    cells: Ints = steps.clip(-5, 6) + 5 + 12 * IS_REST
    return cells


@cache
def _cells_against_end(left: int) -> Ints:
    """Grade where each option stops, in a phrase that has `left` units to go.

    A note stops past the end (0), at it (1), or up to one (2), two (3) or more pulses (4) short.
    Rests have the next five cells.
    """
    cells: Ints = (
        np.digitize(left - LENGTHS, (0, 1, UNITS_PER_PULSE + 1, 2 * UNITS_PER_PULSE + 1))
        + 5 * IS_REST
    )
    return cells


@cache
def _cells_against_value(length: int, is_rest: bool) -> Ints:
    """Grade each option as shorter than a value (0), longer (1), only as long (2), or the same.

    It takes more to bring back an unusual value (4) or a rest (5) than a plain note (3).
    """
    if is_rest:
        same = 5
    elif length in (UNITS_PER_PULSE // 2, UNITS_PER_PULSE, 2 * UNITS_PER_PULSE):
        same = 3
    else:
        same = 4
    if_as_long = np.where(is_rest == IS_REST, same, 2)
    cells: Ints = np.where(length == LENGTHS, if_as_long, length < LENGTHS)
    return cells
