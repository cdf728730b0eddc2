"""Says what the user's own notes and chords leave open to the plan of each phrase.

They may settle its cadence, rule out its bringing back an earlier phrase, or lie so close around
it that it needs no plan at all. Times are in quarter notes, and are held as floats for speed.

A *draft* is a piece still to be finished. Its *slots* are notes whose rhythm is settled, with a
pitch if the user gave one, and its *gaps* are time whose rhythm is open. A *return* brings back
some of an earlier phrase: its rhythm, a sequence on it, either half, most of it, or all of it.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Set
from fractions import Fraction

import numpy as np

from flowscore.flow.arrays import Bools
from flowscore.music.draft import Draft
from flowscore.music.plan import CADENCE_ON, Cadence, Phrase, Return

_ENOUGH_TO_FOLLOW = 12
"""With this many given notes, the melody has a character that new notes should follow."""
_SHORT_GAP_BARS = 5
"""The most bars from the given note before a short gap to the one after it."""
_EPSILON = 1e-6
"""How far apart two times may be through rounding alone."""


class GivenMusic:
    """The notes, rhythms and chords that a draft has before anything is composed."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._onsets = [float(slot.offset) for slot in draft.slots]
        self._gap_starts = [float(gap.offset) for gap in draft.gaps]
        self._chord_starts = [float(chord.offset) for chord in draft.harmony]
        self._chords = [
            frozenset(name.semitone for name in chord.members) for chord in draft.harmony
        ]
        self._pitched_onsets = [float(slot.offset) for slot in draft.slots if slot.pitch]
        self._pitches = [slot.pitch.midi for slot in draft.slots if slot.pitch]
        pitched_time = sum(slot.duration for slot in draft.slots if slot.pitch)
        is_half_written = 2 * pitched_time >= draft.bars[-1].end
        self._is_enough_to_follow = len(self._pitches) >= _ENOUGH_TO_FOLLOW or is_half_written

    def pitches(self, start: Fraction, end: Fraction) -> list[float]:
        """Return the MIDI numbers of the given notes that start in a stretch of time."""
        first = bisect_left(self._pitched_onsets, float(start))
        stop = bisect_left(self._pitched_onsets, float(end))
        return self._pitches[first:stop]

    def needs_plan(self, phrase: Phrase) -> bool:
        """Return whether a phrase lies wholly in a long gap, or there is too little to follow.

        In a short gap, the notes on both sides are a better guide than any plan.
        """
        if not self._is_enough_to_follow:
            return True
        onsets = self._pitched_onsets
        after = bisect_left(onsets, float(phrase.downbeat))
        # The time without pitches around the downbeat runs from one given note to the next.
        start = onsets[after - 1] if after > 0 else 0.0
        end = onsets[after] if after < len(onsets) else float(self._draft.bars[-1].end)
        is_long = end - start > _SHORT_GAP_BARS * float(phrase.measures[0].metre.length)
        return is_long and end >= phrase.end

    def possible_cadences(self, phrase: Phrase) -> Bools:
        """Return, for each `Cadence`, whether the phrase can end in it."""
        key = phrase.measures[-1].key
        tonic = key.tonic.semitone if key else 0
        possible = {CADENCE_ON[(final - tonic) % 12] for final in self._possible_finals(phrase)}
        return np.array([cadence in possible for cadence in Cadence])

    def possible_returns(self, phrase: Phrase, source: Phrase) -> set[Return]:
        """Return the ways in which the earlier phrase `source` could come back as `phrase`."""
        ours = phrase.measures[0]
        theirs = source.measures[0]
        if ours.metre != theirs.metre or phrase.pace != source.pace:
            return set()
        start, end = float(phrase.downbeat), float(phrase.end)
        lag = float(ours.offset - theirs.offset)
        middle = (start + end) / 2
        halves = ((start, middle), (middle, end))
        # Each of these two lists is [first half, second half].
        same_rhythm = [self._can_have_same_rhythm(a, b, lag) for a, b in halves]
        same_chords = [
            self._chords_in(a, b) == self._chords_in(a - lag, b - lag) for a, b in halves
        ]
        can_copy_tones = not self.pitches(phrase.downbeat, phrase.end) and ours.key == theirs.key
        can_open_alike = can_copy_tones and same_rhythm[0] and same_chords[0]
        can_close_alike = can_copy_tones and same_rhythm[1] and same_chords[1]
        # Moving a figure by step over unchanged chords would take it off them.
        can_transpose = can_copy_tones and not (all(same_chords) and self._chords_in(start, end))
        extra_syllables = abs(len(phrase.lyrics) - len(source.lyrics))
        words_fit = extra_syllables <= 1
        possible = {
            Return.RHYTHM: all(same_rhythm) and words_fit,
            Return.SEQUENCE: all(same_rhythm) and can_transpose and words_fit,
            Return.CLOSE: can_close_alike and words_fit,
            Return.OPENING: can_open_alike,
            Return.VARIED: can_open_alike and can_close_alike and words_fit,
            Return.EXACT: can_open_alike and can_close_alike and extra_syllables == 0,
        }
        return {kind for kind, is_possible in possible.items() if is_possible}

    def _possible_finals(self, phrase: Phrase) -> Set[int]:
        """Return the semitones that a phrase may end on: its given last note, its chord, or any."""
        end = float(phrase.end)
        # The last note and the last gap that start before the phrase ends, or -1 for none.
        note = bisect_left(self._onsets, end) - 1
        gap = bisect_left(self._gap_starts, end) - 1
        no_gap_follows = note >= 0 and (gap < 0 or self._gap_starts[gap] < self._onsets[note])
        pitch = self._draft.slots[note].pitch if no_gap_follows else None
        if pitch:
            return {pitch.key_number}
        chords = self._chords_in(float(phrase.measures[-1].offset), end)
        if chords:
            _, members = chords[-1]
            if members:
                return members
        return set(range(12))

    def _can_have_same_rhythm(self, start: float, end: float, lag: float) -> bool:
        """Return whether a stretch has a gap, or else the rhythm of the stretch `lag` before it."""
        last_gap = bisect_right(self._gap_starts, end - _EPSILON) - 1
        if last_gap >= 0 and self._draft.gaps[last_gap].end > start:
            return True

        def rhythm_from(since: float) -> list[float]:
            first = bisect_left(self._onsets, since - _EPSILON)
            stop = bisect_left(self._onsets, since + end - start - _EPSILON)
            return [round(onset - since, 4) for onset in self._onsets[first:stop]]

        return rhythm_from(start) == rhythm_from(start - lag)

    def _chords_in(self, start: float, end: float) -> list[tuple[float, frozenset[int]]]:
        """Return the chords that sound in a stretch: the time into it, and the pitch classes."""
        first = max(0, bisect_right(self._chord_starts, start + _EPSILON) - 1)
        stop = bisect_left(self._chord_starts, end - _EPSILON)
        return [
            (round(max(self._chord_starts[index] - start, 0), 4), self._chords[index])
            for index in range(first, stop)
        ]
