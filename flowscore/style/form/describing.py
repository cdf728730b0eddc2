"""Says what the phrases of a written tune do, in the terms of a plan."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from math import log2
from statistics import mean

from flowscore.music.draft import Draft, Slot
from flowscore.music.plan import CADENCE_ON, PEAKS, Phrase, Register, Return

SOURCES = 12
"""How many phrases back a return may reach."""
PACES = range(-6, 9)
_MOST, _NEARLY_ALL = 0.65, 0.85
"""Shares of a phrase's notes."""


def pace_of(notes: float, pulses: float) -> int:
    return min(max(round(3 * log2(max(notes, 0.1) / max(pulses, 0.1))), PACES[0]), PACES[-1])


def written_pace(draft: Draft) -> int:
    """Of the notes that have a rhythm. Long rests and gaps do not count as time."""
    metre = draft.bars[len(draft.bars) // 2].metre
    onsets = [float(slot.offset) for slot in draft.slots]
    spans = [after - before for before, after in pairwise(onsets)]
    spans = [span for span in spans if span <= 1.25 * float(metre.length)]
    return pace_of(len(spans), sum(spans) * metre.denominator / 4)


def register_of(slots: Sequence[Slot], tonic: int) -> Register:
    tones = [slot.pitch.key_number for slot in slots if slot.pitch]
    return Register(min(tones), max(tones), tones[-1] - (tones[-1] - tonic + 5) % 12 + 5)


class WrittenNotes:
    """The given notes of a draft that has keys."""

    def __init__(self, draft: Draft) -> None:
        written = [(slot.offset, slot.pitch) for slot in draft.slots if slot.pitch]
        self._onsets = [round(float(offset), 6) for offset, _ in written]
        self._tones = [pitch.key_number for _, pitch in written]
        self._steps = [pitch.staff_step for _, pitch in written]

    def between(self, start: Fraction, end: Fraction) -> range:
        return range(*(bisect_left(self._onsets, round(float(at), 6)) for at in (start, end)))

    def describe(self, phrase: Phrase, earlier: Sequence[Phrase], register: Register) -> Phrase:
        notes, key = self.between(phrase.start, phrase.end), phrase.measures[-1].key
        if not (notes and key):
            return replace(phrase, register=register)
        lags = [phrase.downbeat - other.downbeat for other in earlier[-SOURCES:]]
        lengths = [len(other.measures) for other in earlier[-SOURCES:]]
        going_on = earlier[-1].lag if earlier else None
        returns = [
            (self._kind(phrase, lag, length == len(phrase.measures)), lag == going_on, lag)
            for lag, length in zip(lags, lengths, strict=True)
        ]
        kind, _, lag = max(returns, default=(Return.NOTHING, False, Fraction(0)))
        return replace(
            phrase,
            kind=kind,
            lag=lag if kind else Fraction(0),
            cadence=CADENCE_ON[(self._tones[notes[-1]] - key.tonic.semitone) % 12],
            peak=peak_of(register.high - max(self._tones[notes.start : notes.stop])),
            trough=peak_of(min(self._tones[notes.start : notes.stop]) - register.low),
            register=register,
        )

    def _kind(self, phrase: Phrase, lag: Fraction, is_as_long: bool) -> Return:
        notes = self.between(phrase.downbeat, phrase.end)
        if len(notes) < 3 or lag < phrase.end - phrase.downbeat:
            return Return.NOTHING
        back, onsets, tones, steps = float(lag), self._onsets, self._tones, self._steps
        sources = [max(0, bisect_right(onsets, onsets[n] - back + 1e-4) - 1) for n in notes]
        pairs = list(zip(notes, sources, strict=True))
        aligned = sum(abs(onsets[n] - back - onsets[s]) < 1e-4 for n, s in pairs)
        rhythm = aligned / max(len(notes), sources[-1] - sources[0] + 1)
        same = [tones[n] == tones[s] for n, s in pairs]
        half = len(same) // 2
        opens, closes = sum(same[:half]) / half, sum(same[half:]) / (len(same) - half)
        if all(same) and rhythm == 1 and is_as_long:
            return Return.EXACT
        if opens >= _MOST:
            return Return.VARIED if closes >= _MOST and same[-1] else Return.OPENING
        if closes >= _NEARLY_ALL:
            return Return.CLOSE
        moves = [steps[n] - steps[n - 1] == steps[s] - steps[s - 1] for n, s in pairs[1:]]
        if rhythm >= _MOST and mean(moves) >= _MOST:
            return Return.SEQUENCE
        return Return.RHYTHM if rhythm >= _NEARLY_ALL else Return.NOTHING


def peak_of(under_the_top: float) -> int:
    return min(bisect_left(PEAKS, under_the_top), len(PEAKS) - 1)
