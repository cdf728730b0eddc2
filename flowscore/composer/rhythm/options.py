"""The values that may come next in a rhythm, with their odds, under the rules."""

from __future__ import annotations

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from flowscore.composer import preferences
from flowscore.composer.chooser import Chooser
from flowscore.music.draft import Draft
from flowscore.music.gamut import Bools, Floats, Ints
from flowscore.music.metre import DIVISION
from flowscore.music.plan import Plan
from flowscore.music.timeline import Mark
from flowscore.style.rhythm.cues import RhythmContext
from flowscore.style.rhythm.values import IS_REST, LENGTHS, place_in

LAST_RESORT = -30.0
"""The log odds of a value that the style has no place for, but that the rules may need."""


class Options(NamedTuple):
    lengths: Ints
    is_rest: Bools
    log_odds: Floats


class Rhythmist:
    def __init__(self, draft: Draft, plan: Plan, context: RhythmContext, chooser: Chooser) -> None:
        self.chooser, ticks = chooser, context.grid.ticks
        self._starts = [ticks(section.offset) for section in plan.sections[1:]]
        self._durations = [
            rules.durations and np.array(sorted(map(ticks, rules.durations)))
            for rules in [section.rules for section in draft.sections] or [draft.rules]
        ]
        self._upbeats = {
            ticks(p.start) for p in plan.phrases if p.is_planned and p.start < p.downbeat
        }

    def durations_at(self, now: int) -> Ints | None:
        durations = self._durations[bisect_right(self._starts, now)]
        return durations if isinstance(durations, np.ndarray) else None

    def options(
        self, context: RhythmContext, now: int, stop: int, roughly: bool = False
    ) -> Options:
        """`roughly` leaves out the values before, which may not be written yet."""
        line, frame = context.line, context.frame_at(now)
        if event := line.event_at(now):
            is_silent = line.at(now) is not Mark.NOTE
            return Options(
                np.array([min(event.length, stop - now)]), np.array([is_silent]), np.zeros(1)
            )
        stop = min(stop, line.open_until(now))
        choice = context.by_place(now, stop) if roughly else context.choice(now, stop)
        lengths, (start, end) = LENGTHS * frame.unit, line.gap_around(now)
        # An empty bar would look as if it had not been filled.
        silences = (now <= max(frame.start, start)) & (now + lengths >= min(frame.end, end))
        allowed = choice.allowed & ~(IS_REST & (silences | (now in self._upbeats)))
        odds = self.chooser.models.rhythm.log_odds(choice._replace(allowed=allowed))
        spare = np.array(
            [stop - now, min(stop - now, frame.pulse - (now - frame.origin) % frame.pulse)]
        )
        is_rest = np.zeros(2, np.bool_)
        if (durations := self.durations_at(now)) is not None:
            place = place_in(frame.metre, (now - frame.origin) % frame.length // frame.unit)
            # Such a note would print as two tied ones, of other values.
            is_tied = place.arrival >= (10 if place.level >= DIVISION else 20)
            kept = allowed & np.isin(lengths, durations) & ~is_tied
            if kept.any():
                odds[kept] += np.logaddexp.reduce(odds[~IS_REST]) - np.logaddexp.reduce(odds[kept])
            allowed = kept | (allowed & IS_REST)
            spare = np.append(spare, durations[durations <= stop - now])
            is_rest = np.arange(len(spare)) < 2
        if allowed.any():
            odds = self.chooser.tempered(odds[allowed], preferences.RHYTHM_SHARPNESS)
        return Options(
            np.concatenate([lengths[allowed], spare]),
            np.concatenate([IS_REST[allowed], is_rest]),
            np.concatenate([odds[: allowed.sum()], LAST_RESORT * (1 + is_rest)]),
        )
