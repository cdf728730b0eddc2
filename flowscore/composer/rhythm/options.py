"""Lists the notes and rests that may come next in a rhythm, with their log probabilities.

The style scores a fixed list of note values. This module takes out those that the draft forbids,
sharpens the rest by the stated temperature, and adds *last resorts*, which keep a rhythm from
getting stuck where the style has no value that fits. Times and lengths are in ticks.

A *draft* is the piece still to be finished, and its *gaps* are time whose rhythm is open. A *frame*
is a bar in ticks, whose `origin` is its downbeat. A *pulse* is the note value that a metre's lower
number names, and `LENGTHS` are in *units*, 24ths of a pulse.
"""

from __future__ import annotations

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from flowscore.composer import preferences
from flowscore.composer.sampler import Sampler
from flowscore.flow.arrays import Bools, Floats, Ints
from flowscore.music.draft import Draft
from flowscore.music.grid import TickBar
from flowscore.music.lyrics import STRESSED
from flowscore.music.metre import DIVISION
from flowscore.music.plan import Phrase, Plan
from flowscore.music.timeline import NOTE
from flowscore.style.choices import log_softmax
from flowscore.style.rhythm.features import RhythmContext
from flowscore.style.rhythm.values import IS_REST, IS_TRIPLET, LENGTHS, place_in
from flowscore.style.rhythm.words import scansion

LAST_RESORT = -30.0
"""The log probability of a note that the style has no place for, but that the rules may need."""
_SYNCOPATED, _OVER_BAR_LINE = 10, 20
"""A value's `arrival` is a code for how it ends. It is at least the first of these if the note is
held across a stronger place, and at least the second if it is held over a bar line."""


class Options(NamedTuple):
    """Parallel arrays, with an entry for each note or rest that may come next."""

    lengths: Ints
    is_rest: Bools
    log_probs: Floats


class RhythmModel:
    """A style's model of rhythm, under the rules and the plan of one draft."""

    def __init__(self, draft: Draft, plan: Plan, context: RhythmContext, sampler: Sampler) -> None:
        self.sampler = sampler
        ticks = context.grid.ticks
        self._usable = np.full(len(LENGTHS), True) if draft.allows_tuplets else ~IS_TRIPLET
        self._section_starts = [ticks(section.offset) for section in plan.sections[1:]]
        """The tick at which each section after the first starts."""
        section_rules = [section.rules for section in draft.sections] or [draft.rules]
        self._durations = [
            np.array(sorted(map(ticks, rules.durations))) if rules.durations else None
            for rules in section_rules
        ]
        self._rest_at = {
            ticks(phrase.start) for phrase in plan.phrases[1:] if _words_must_wait(phrase)
        }
        upbeats = {
            ticks(phrase.start)
            for phrase in plan.phrases
            if phrase.is_planned and phrase.start < phrase.downbeat
        }
        sung_gaps = {ticks(gap.offset) for gap in draft.gaps if gap.lyrics}
        self._no_rest_at = (upbeats | sung_gaps) - self._rest_at

    def section_at(self, now: int) -> int:
        """Return the index of the section that a tick lies in."""
        return bisect_right(self._section_starts, now)

    def durations_at(self, now: int) -> Ints | None:
        """Return the only lengths that `durations` allows a note here, or None if it is unset."""
        return self._durations[self.section_at(now)]

    def options(
        self, context: RhythmContext, now: int, stop: int, roughly: bool = False
    ) -> Options:
        """Return what may start at `now` and end by `stop`. What is written is the only option.

        `roughly` is for looking ahead: it ignores the values before, which may not be written
        yet, and always adds the last resorts.
        """
        timeline = context.timeline
        if event := timeline.event_at(now):
            length = min(event.length, stop - now)
            # What remains of an earlier note starts nothing, so it counts as a rest.
            is_rest = timeline.at(now) is not NOTE
            return Options(np.array([length]), np.array([is_rest]), np.zeros(1))
        frame = context.frame_at(now)
        stop = min(stop, timeline.open_until(now))
        choice = context.choice_by_place(now, stop) if roughly else context.choice(now, stop)
        lengths = LENGTHS * frame.unit
        allowed = choice.allowed & self._usable
        allowed = self._under_rest_rules(allowed, lengths, now, frame, timeline.gap_around(now))
        scores = self.sampler.models.rhythm.score(choice.features, len(lengths))
        durations = self.durations_at(now)
        if durations is not None:
            allowed = _keep_to_durations(durations, frame, now, scores, allowed)
        log_probs = scores[allowed]
        if len(log_probs):
            phrase, _ = context.phrase_at(now)
            power = self.sampler.power(preferences.RHYTHM_SHARPNESS, phrase.is_planned)
            sharpened = self.sampler.sharpened(
                log_probs, power, rare=preferences.RARE_THRESHOLD_IN_RHYTHM
            )
            log_probs = log_softmax(sharpened)
        options = Options(lengths[allowed], IS_REST[allowed], log_probs)
        if roughly or not len(log_probs):
            return _with_last_resorts(options, durations, frame, now, stop)
        return options

    def _under_rest_rules(
        self, allowed: Bools, lengths: Ints, now: int, frame: TickBar, gap: tuple[int, int]
    ) -> Bools:
        """Narrow the allowed values where a rest must not start, or where one must."""
        gap_start, gap_end = gap
        if now in self._no_rest_at:
            allowed = allowed & ~IS_REST
        elif now <= max(frame.start, gap_start):
            # No one rest may fill a bar's open time, which would look as if it had been skipped.
            end = min(frame.end, gap_end)
            section = self.section_at(now)
            if section < len(self._section_starts):
                end = min(end, self._section_starts[section])
            allowed = allowed & ~(IS_REST & (now + lengths >= end))
        if now in self._rest_at and (allowed & IS_REST).any():
            allowed = allowed & IS_REST
        return allowed


def _words_must_wait(phrase: Phrase) -> bool:
    """Return whether a phrase must open with a rest, for its first syllable to fall rightly.

    Every section has the piece's upbeat or none, whatever its words. So a stressed syllable may
    meet an upbeat, or an unstressed one a downbeat.
    """
    if not phrase.lyrics:
        return False
    opens_stressed = scansion(phrase.lyrics)[0] == STRESSED
    has_upbeat = phrase.start < phrase.downbeat
    return opens_stressed == has_upbeat


def _keep_to_durations(
    durations: Ints, frame: TickBar, now: int, scores: Floats, allowed: Bools
) -> Bools:
    """Return which values `durations` still allows, and adjust `scores` in place.

    The notes that stay take over the probability of those that go, so that rests gain none.
    """
    place = place_in(frame.metre, (now - frame.origin) % frame.length // frame.unit)
    # A note held over a bar line, or from between beats across a stronger place, would print as
    # two tied notes of other values.
    is_tied = place.arrival >= (_SYNCOPATED if place.level >= DIVISION else _OVER_BAR_LINE)
    notes = allowed & ~IS_REST
    kept = notes & np.isin(LENGTHS * frame.unit, durations) & ~is_tied
    if kept.any():
        scores[kept] += np.logaddexp.reduce(scores[notes]) - np.logaddexp.reduce(scores[kept])
    else:
        scores -= LENGTHS / 8  # A rest that is forced should be short.
    return kept | (allowed & IS_REST)


def _with_last_resorts(
    options: Options, durations: Ints | None, frame: TickBar, now: int, stop: int
) -> Options:
    """Add a note that lasts to `stop`, and one that lasts to the next pulse.

    Under `durations` those two are rests, which cost twice as much, and a note of each stated
    length that fits is added too.
    """
    to_next_pulse = frame.pulse - (now - frame.origin) % frame.pulse
    fillers = [stop - now, min(stop - now, to_next_pulse)]
    if durations is None:
        lengths = np.array(fillers)
        is_rest = np.zeros(len(lengths), np.bool_)
    else:
        lengths = np.array([*fillers, *durations[durations <= stop - now]])
        is_rest = np.arange(len(lengths)) < len(fillers)
    added = (lengths, is_rest, LAST_RESORT * (1.0 + is_rest))
    return Options._make(map(np.concatenate, zip(options, added, strict=True)))
