"""The values that may come next in a rhythm, with their odds, under the rules."""

from __future__ import annotations

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from flowscore.composer import preferences
from flowscore.composer.sampler import Sampler
from flowscore.flow.arrays import Bools, Floats, Ints
from flowscore.music.draft import Draft
from flowscore.music.grid import Frame
from flowscore.music.metre import DIVISION
from flowscore.music.plan import Plan
from flowscore.music.timeline import NOTE
from flowscore.music.words import STRESSED
from flowscore.style.choices import log_softmax
from flowscore.style.rhythm.features import RhythmContext
from flowscore.style.rhythm.values import IS_REST, IS_TRIPLET, LENGTHS, place_in
from flowscore.style.rhythm.words import scansion

LAST_RESORT = -30.0
"""The log odds of a value that the style has no place for, but that the rules may need."""


class Options(NamedTuple):
    lengths: Ints
    is_rest: Bools
    log_probs: Floats


class RhythmModel:
    def __init__(self, draft: Draft, plan: Plan, context: RhythmContext, sampler: Sampler) -> None:
        self.sampler, ticks = sampler, context.grid.ticks
        self._usable = np.full(len(LENGTHS), True) if draft.allows_tuplets else ~IS_TRIPLET
        self._starts = [ticks(section.offset) for section in plan.sections[1:]]
        self._durations = [
            rules.durations and np.array(sorted(map(ticks, rules.durations)))
            for rules in [section.rules for section in draft.sections] or [draft.rules]
        ]
        self._no_rest_at = {
            ticks(p.start) for p in plan.phrases if p.is_planned and p.start < p.downbeat
        }
        self._no_rest_at |= {ticks(gap.offset) for gap in draft.gaps if gap.lyrics}
        # Every section has the piece's upbeat or none, so words that scan otherwise wait.
        self._rest_at = {
            ticks(p.start)
            for p in plan.phrases[1:]
            if p.lyrics and (scansion(p.lyrics)[0] == STRESSED) == (p.start < p.downbeat)
        }
        self._no_rest_at -= self._rest_at

    def section_at(self, now: int) -> int:
        return bisect_right(self._starts, now)

    def durations_at(self, now: int) -> Ints | None:
        durations = self._durations[self.section_at(now)]
        return durations if isinstance(durations, np.ndarray) else None

    def options(
        self, context: RhythmContext, now: int, stop: int, roughly: bool = False
    ) -> Options:
        """`roughly` leaves out the values before, which may not be written yet."""
        line, frame = context.line, context.frame_at(now)
        if event := line.event_at(now):
            is_silent = line.at(now) is not NOTE
            return Options(
                np.array([min(event.length, stop - now)]), np.array([is_silent]), np.zeros(1)
            )
        stop = min(stop, line.open_until(now))
        choice = context.by_place(now, stop) if roughly else context.choice(now, stop)
        lengths, (start, end) = LENGTHS * frame.unit, line.gap_around(now)
        allowed = choice.allowed & self._usable
        if now in self._no_rest_at:
            allowed = allowed & ~IS_REST
        elif now <= max(frame.start, start):
            # An empty bar would look as if it had not been filled.
            end = min(frame.end, end, *self._starts[bisect_right(self._starts, now) :][:1])
            allowed = allowed & ~(IS_REST & (now + lengths >= end))
        if now in self._rest_at and (allowed & IS_REST).any():
            allowed = allowed & IS_REST
        scores = self.sampler.models.rhythm.score(choice.cues, len(lengths))
        if (durations := self.durations_at(now)) is not None:
            allowed = _kept_to(durations, frame, now, scores, allowed)
        odds = scores[allowed]
        if len(odds):
            is_planned = context.phrase_at(now)[0].is_planned
            power = self.sampler.power(preferences.RHYTHM_SHARPNESS, is_planned)
            odds = log_softmax(self.sampler.sharpened(odds, power, preferences.RARE_IN_RHYTHM))
        options = Options(lengths[allowed], IS_REST[allowed], odds)
        return (
            options
            if len(odds) and not roughly
            else _eked_out(options, durations, frame, now, stop)
        )


def _kept_to(durations: Ints, frame: Frame, now: int, scores: Floats, allowed: Bools) -> Bools:
    """The options that `durations` leaves. Its notes take over the others' odds in `scores`."""
    place = place_in(frame.metre, (now - frame.origin) % frame.length // frame.unit)
    # Such a note would print as two tied ones, of other values.
    is_tied = place.arrival >= (10 if place.level >= DIVISION else 20)
    notes = allowed & ~IS_REST
    kept = notes & np.isin(LENGTHS * frame.unit, durations) & ~is_tied
    if kept.any():
        scores[kept] += np.logaddexp.reduce(scores[notes]) - np.logaddexp.reduce(scores[kept])
    else:
        scores -= LENGTHS / 8  # A rest that is forced should be short.
    return kept | (allowed & IS_REST)


def _eked_out(
    options: Options, durations: Ints | None, frame: Frame, now: int, stop: int
) -> Options:
    """With last resorts: a note to the stop or the next pulse, or under `durations` such a rest."""
    spare = [stop - now, min(stop - now, frame.pulse - (now - frame.origin) % frame.pulse)]
    lengths = np.array(
        spare if durations is None else [*spare, *durations[durations <= stop - now]]
    )
    is_rest = np.arange(len(lengths)) < (0 if durations is None else len(spare))
    added = (lengths, is_rest, LAST_RESORT * (1.0 + is_rest))
    return Options._make(map(np.concatenate, zip(options, added, strict=True)))
