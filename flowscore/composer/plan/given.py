"""What the notes and chords that are given leave open to each phrase."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from fractions import Fraction

import numpy as np

from flowscore.flow.arrays import Bools
from flowscore.music.draft import Draft
from flowscore.music.plan import CADENCE_ON, Cadence, Phrase, Return

ENOUGH_TO_FOLLOW = 12
"""With this many given notes, the melody has a character that new notes should follow."""
_SHORT_GAP_BARS = 4.5


class Given:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._onsets = [float(slot.offset) for slot in draft.slots]
        self._gaps = [float(gap.offset) for gap in draft.gaps]
        self._changes = [float(change.offset) for change in draft.harmony]
        self._chords = [frozenset(name.semitone for name in c.members) for c in draft.harmony]
        pitched = [(float(slot.offset), slot.pitch.midi) for slot in draft.slots if slot.pitch]
        self._pitched, self._pitches = [at for at, _ in pitched], [midi for _, midi in pitched]
        written = sum(slot.duration for slot in draft.slots if slot.pitch)
        self.is_followed = len(pitched) >= ENOUGH_TO_FOLLOW or 2 * written >= draft.bars[-1].end

    def pitches(self, start: Fraction, end: Fraction) -> list[float]:
        return self._pitches[slice(*(bisect_left(self._pitched, float(at)) for at in (start, end)))]

    def needs_plan(self, phrase: Phrase) -> bool:
        """In a short gap, the notes on both sides are a better guide than any plan."""
        if not self.is_followed:
            return True
        after = bisect_left(self._pitched, float(phrase.downbeat))
        start = self._pitched[after - 1] if after else 0.0
        end = (
            self._pitched[after] if after < len(self._pitched) else float(self._draft.bars[-1].end)
        )
        is_long = end - start > (_SHORT_GAP_BARS + 0.5) * phrase.measures[0].metre.length
        return is_long and end >= phrase.end

    def cadences(self, phrase: Phrase) -> Bools:
        """Those that the last note, if it is given, or else the last chords allow."""
        last, key = phrase.measures[-1], phrase.measures[-1].key
        note = bisect_left(self._onsets, float(phrase.end)) - 1
        gap = bisect_left(self._gaps, float(phrase.end)) - 1
        is_last = note >= 0 and (gap < 0 or self._gaps[gap] < self._onsets[note])
        if is_last and (pitch := self._draft.slots[note].pitch):
            classes = {pitch.key_number}
        else:
            chords = self._chords_in(float(last.offset), float(phrase.end))
            classes = set(chords[-1][1]) if chords and chords[-1][1] else set(range(12))
        possible = {CADENCE_ON[(n - (key.tonic.semitone if key else 0)) % 12] for n in classes}
        return np.array([cadence in possible for cadence in Cadence])

    def returns(self, phrase: Phrase, source: Phrase) -> set[Return]:
        """The ways in which an earlier phrase could come back here."""
        ours, theirs = phrase.measures[0], source.measures[0]
        if ours.metre != theirs.metre or phrase.pace != source.pace:
            return set()
        start, end, lag = map(float, (phrase.downbeat, phrase.end, ours.offset - theirs.offset))
        halves = ((start, (start + end) / 2), ((start + end) / 2, end))
        rhythms = [self._has_same_rhythm(*half, lag) for half in halves]
        chords = [self._chords_in(a, b) == self._chords_in(a - lag, b - lag) for a, b in halves]
        is_free = not self.pitches(phrase.downbeat, phrase.end) and ours.key == theirs.key
        opens, closes = (
            is_free and same and alike for same, alike in zip(rhythms, chords, strict=True)
        )
        spare = abs(len(phrase.lyrics) - len(source.lyrics))
        # Moving a figure by step over unchanged chords would take it off them.
        can_move = not (all(chords) and self._chords_in(start, end))
        possible = {
            Return.RHYTHM: all(rhythms) and spare < 2,
            Return.SEQUENCE: all(rhythms) and is_free and can_move and spare < 2,
            Return.CLOSE: closes and spare < 2,
            Return.OPENING: opens,
            Return.VARIED: opens and closes and spare < 2,
            Return.EXACT: opens and closes and not spare,
        }
        return {kind for kind, is_possible in possible.items() if is_possible}

    def _has_same_rhythm(self, start: float, end: float, lag: float) -> bool:
        """Or may yet have it."""
        first = bisect_right(self._gaps, end - 1e-6) - 1
        if first >= 0 and self._draft.gaps[first].end > start:
            return True
        ours, theirs = (
            [
                round(at - since, 4)
                for at in self._onsets[
                    bisect_left(self._onsets, since - 1e-6) : bisect_left(
                        self._onsets, since + end - start - 1e-6
                    )
                ]
            ]
            for since in (start, start - lag)
        )
        return ours == theirs

    def _chords_in(self, start: float, end: float) -> list[tuple[float, frozenset[int]]]:
        first = max(0, bisect_right(self._changes, start + 1e-6) - 1)
        changes = range(first, bisect_left(self._changes, end - 1e-6))
        return [(round(max(self._changes[n] - start, 0), 4), self._chords[n]) for n in changes]
