"""Analyses written phrases in the terms of a plan, so that a plan can learn from or follow them.

A plan, which the composer draws up before choosing notes, describes each phrase by what it brings
back of an earlier one (its return, from `lag` earlier), by its cadence, and by how near it comes to
the tune's highest and lowest notes (its peak and trough, which are grades of distance, not notes).
Its pace is its density: notes to a pulse, in thirds of a doubling, where a pulse is the note that a
metre's lower number names.

A draft is a piece that may be unfinished. Its slots are the notes that have a rhythm, with or
without a pitch, and its gaps are the passages that have neither. Tones are MIDI numbers.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from math import log2

from flowscore.music.draft import Draft, Slot
from flowscore.music.plan import CADENCE_ON, PEAKS, Phrase, Register, Return

RETURN_REACH = 12
"""How many phrases back a return may reach."""
PACES = range(-6, 9)
_LONGEST_SPAN_BARS = 1.25
"""A longer time between two notes is a rest or a gap, and says nothing of the pace."""
_MOST, _NEARLY_ALL = 0.65, 0.85
"""Shares of a phrase's notes."""
_FEWEST_RETURNING_NOTES = 3
_TOLERANCE = 1e-4
"""In quarter notes: onsets that are closer than this are the same."""


def pace_of(notes: float, pulses: float) -> int:
    """Return the pace, among PACES, of so many notes in so many pulses.

    >>> pace_of(4, 8), pace_of(8, 8), pace_of(16, 8)
    (-3, 0, 3)
    """
    notes_per_pulse = max(notes, 0.1) / max(pulses, 0.1)
    pace = round(3 * log2(notes_per_pulse))
    return min(max(pace, PACES[0]), PACES[-1])


def written_pace(draft: Draft) -> int:
    """Return the pace of the notes that have a rhythm, leaving out long rests and gaps."""
    metre = draft.bars[len(draft.bars) // 2].metre
    onsets = [float(slot.offset) for slot in draft.slots]
    spans = [after - before for before, after in pairwise(onsets)]
    spans = [span for span in spans if span <= _LONGEST_SPAN_BARS * float(metre.length)]
    return pace_of(len(spans), sum(spans) * metre.denominator / 4)


def register_of(slots: Sequence[Slot], tonic: int) -> Register:
    """Return the lowest note, the highest, and the tonic nearest the last note.

    `tonic` is a pitch class, in semitones above C.
    """
    tones = [slot.pitch.key_number for slot in slots if slot.pitch]
    above_nearest_tonic = (tones[-1] - tonic + 5) % 12 - 5  # From a fourth below to a tritone up.
    return Register(min(tones), max(tones), tones[-1] - above_nearest_tonic)


def peak_of(semitones: float) -> int:
    """Grade how far a phrase's highest note lies under the tune's, from 0 if it reaches it.

    The grade is the phrase's peak. PEAKS holds the most semitones of each grade, and the last grade
    takes any more. A trough is graded alike, by how far the lowest note lies over the tune's.

    >>> peak_of(0), peak_of(1), peak_of(2), peak_of(3), peak_of(30)
    (0, 1, 1, 2, 4)
    """
    return min(bisect_left(PEAKS, semitones), len(PEAKS) - 1)


class WrittenNotes:
    """The notes of a draft that have pitches, from which its phrases are described."""

    def __init__(self, draft: Draft) -> None:
        written = [(slot.offset, slot.pitch) for slot in draft.slots if slot.pitch]
        self._onsets = [_rounded(offset) for offset, _ in written]
        self._tones = [pitch.key_number for _, pitch in written]
        self._staff_steps = [pitch.staff_step for _, pitch in written]

    def between(self, start: Fraction, end: Fraction) -> range:
        """Return the indexes of the notes that begin at or after `start`, and before `end`."""
        onsets = self._onsets
        return range(bisect_left(onsets, _rounded(start)), bisect_left(onsets, _rounded(end)))

    def describe(self, phrase: Phrase, earlier: Sequence[Phrase], register: Register) -> Phrase:
        """Return a phrase with its return, cadence, peak, trough and register filled in.

        `earlier` holds the phrases before it. With no notes or no key, it gets only the register.
        """
        notes = self.between(phrase.start, phrase.end)
        key = phrase.measures[-1].key
        if not (notes and key):
            return replace(phrase, register=register)
        kind, lag = self._closest_return(phrase, earlier)
        tones = self._tones[notes.start : notes.stop]
        return replace(
            phrase,
            kind=kind,
            lag=Fraction(0) if kind is Return.NOTHING else lag,
            cadence=CADENCE_ON[(tones[-1] - key.tonic.semitone) % 12],
            peak=peak_of(register.high - max(tones)),
            trough=peak_of(min(tones) - register.low),
            register=register,
        )

    def _closest_return(self, phrase: Phrase, earlier: Sequence[Phrase]) -> tuple[Return, Fraction]:
        """Return the kind and lag of the fullest return that a phrase makes of an earlier one.

        Kinds of `Return` are ordered by how much comes back. Of returns that are equally full, one
        with the lag of the phrase before wins, since it carries that return on; or else the one
        with the longest lag.
        """
        returns = []
        for source in earlier[-RETURN_REACH:]:
            lag = phrase.downbeat - source.downbeat
            is_as_long = len(source.measures) == len(phrase.measures)
            goes_on = lag == earlier[-1].lag
            returns.append((self._kind_of_return(phrase, lag, is_as_long), goes_on, lag))
        kind, _, lag = max(returns, default=(Return.NOTHING, False, Fraction(0)))
        return kind, lag

    def _kind_of_return(self, phrase: Phrase, lag: Fraction, is_as_long: bool) -> Return:
        """Return how much a phrase, without its upbeat, repeats of the music `lag` earlier."""
        notes = self.between(phrase.downbeat, phrase.end)
        overlaps_source = lag < phrase.end - phrase.downbeat
        if len(notes) < _FEWEST_RETURNING_NOTES or overlaps_source:
            return Return.NOTHING
        onsets, tones, steps = self._onsets, self._tones, self._staff_steps
        back = float(lag)
        # A note's source is the note that was sounding `lag` before it.
        sources = [
            max(0, bisect_right(onsets, onsets[note] - back + _TOLERANCE) - 1) for note in notes
        ]
        pairs = list(zip(notes, sources, strict=True))
        aligned = sum(
            abs(onsets[note] - back - onsets[source]) < _TOLERANCE for note, source in pairs
        )
        rhythm_share = aligned / max(len(notes), sources[-1] - sources[0] + 1)
        same_tones = [tones[note] == tones[source] for note, source in pairs]
        half = len(same_tones) // 2
        opening_share, closing_share = _share(same_tones[:half]), _share(same_tones[half:])
        if all(same_tones) and rhythm_share == 1 and is_as_long:
            return Return.EXACT
        if opening_share >= _MOST:
            closes_alike = closing_share >= _MOST and same_tones[-1]
            return Return.VARIED if closes_alike else Return.OPENING
        if closing_share >= _NEARLY_ALL:
            return Return.CLOSE
        same_moves = [
            steps[note] - steps[note - 1] == steps[source] - steps[source - 1]
            for note, source in pairs[1:]
        ]
        if rhythm_share >= _MOST and _share(same_moves) >= _MOST:
            return Return.SEQUENCE
        return Return.RHYTHM if rhythm_share >= _NEARLY_ALL else Return.NOTHING


def _share(matches: list[bool]) -> float:
    return matches.count(True) / len(matches)


def _rounded(time: Fraction) -> float:
    """Return a time as a float, which is much quicker to compare than a fraction."""
    return round(float(time), 6)
