"""Habits of players and sequencers that a score does not show: a constant delay, and legato."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from statistics import fmean, median, median_low, mode

from flowscore.formats.midi.file import Played, Track
from flowscore.formats.midi.rhythm import beat_starts
from flowscore.music.piece import Bar

_STEPS = 48
"""To a quarter note, in the count of where notes fall."""
_REACH = 3
"""Steps to either side: a player's error."""
_TOGETHER = Fraction(_REACH, _STEPS)
_LONGEST_WEIGHT = 2
_FEWEST_ONSETS = 6
_OVERLAP_SHARE = Fraction(9, 20)
"""Of the shorter note. Two lines in syncopation overlap by a half."""
_SHORT_OVERLAP = Fraction(1, 2)


def constant_delay(tracks: Sequence[Track], bars: Sequence[Bar]) -> Fraction:
    """How late all the notes are, or below zero how early.

    Long notes mostly start on a beat. The delay is the place within the beat where they start
    instead, provided that far fewer start on the beat itself than in any syncopated tune.
    """
    onsets = sorted({note.onset for track in tracks for note in track.notes})
    if len(onsets) < _FEWEST_ONSETS:
        return Fraction(0)
    beats = [bar.offset + start for bar in bars for start in beat_starts(bar)]
    beat = mode(after - before for before, after in pairwise([*beats, bars[-1].end]))
    period = max(1, round(beat * _STEPS))
    phases = [onset - beats[bisect_right(beats, onset) - 1] for onset in onsets]
    weights = [min(float(b - a), _LONGEST_WEIGHT) for a, b in pairwise([*onsets, onsets[-1] + 1])]
    shares = [0.0] * period
    total = sum(weights)
    for phase, weight in zip(phases, weights, strict=True):
        for step in range(-_REACH, _REACH + 1):
            shares[(round(phase * _STEPS) + step) % period] += weight / total
    # In an even run, every place in the beat is as likely as the next: the nearest is meant.
    likely = [step for step, share in enumerate(shares) if share >= 0.8 * max(shares)]
    nearest = min(likely, key=lambda step: min(step, period - step))
    delay = _centre(phases, Fraction(nearest, _STEPS), beat)
    on_eighths = _miss(delay, 2) <= _TOGETHER
    if abs(delay) > _TOGETHER and shares[0] > max(shares) / (20 if on_eighths else 4):
        return Fraction(0)
    lines = [bar.offset for bar in bars]

    def on_bar_lines(delay: Fraction) -> float:
        starts = (onset - delay + _TOGETHER for onset in onsets)
        past = (start - lines[max(0, bisect_right(lines, start) - 1)] for start in starts)
        return sum(w for w, time in zip(weights, past, strict=True) if 0 <= time <= 2 * _TOGETHER)

    if abs(delay) <= _TOGETHER:
        return delay
    # A long delay is rare, so the bar lines must speak clearly for it.
    far = delay - beat if delay > 0 else delay + beat
    return far if on_bar_lines(far) > 3 * on_bar_lines(delay) else delay


def _centre(phases: Sequence[Fraction], guess: Fraction, beat: Fraction) -> Fraction:
    """The middle of the phases near a guess, within half a beat of zero."""
    misses = ((phase - guess + beat / 2) % beat - beat / 2 for phase in phases)
    near = [miss for miss in misses if abs(miss) <= 2 * _TOGETHER]
    centre = guess + median_low(near) if near else guess
    return centre - beat if centre > beat / 2 else centre


def without_legato(track: Track) -> Track:
    """A note that is held a little way into the next note of its line ends there."""
    notes = sorted(track.notes)
    if track.is_percussion or len(notes) < 2:
        return track
    follows = (b.onset - a.onset > _TOGETHER and b.end >= a.end for a, b in pairwise(notes))
    is_one_line = fmean(follows) >= 0.9
    onsets = [note.onset for note in notes]
    ends = [_handover(note, notes, onsets, is_one_line) for note in notes]
    overlaps = [(note, end) for note, end in zip(notes, ends, strict=True) if end is not None]
    amount, gate = Fraction(0), Fraction(1)
    if 2 * len(overlaps) > len(notes):
        amount = median(note.end - end for note, end in overlaps)
        gate = median((note.end - note.onset) / (end - note.onset) for note, end in overlaps)
    released = [
        note._replace(end=_before_a_rest(note, amount, gate) if end is None else end)
        for note, end in zip(notes, ends, strict=True)
    ]
    return replace(track, notes=released)


def _handover(
    note: Played, notes: Sequence[Played], onsets: Sequence[Fraction], is_one_line: bool
) -> Fraction | None:
    """Where the note that takes over from this one starts, if the two overlap."""
    length = note.end - note.onset
    earliest = note.onset if is_one_line else note.end - min(_OVERLAP_SHARE * length, Fraction(1))
    first = bisect_right(onsets, max(note.onset + _TOGETHER, earliest))
    later = notes[first : first + 1 if is_one_line else bisect_left(onsets, note.end + _TOGETHER)]
    heir = min(later, key=lambda it: abs(it.pitch - note.pitch), default=None)
    if heir is None or not (is_one_line or abs(heir.pitch - note.pitch) <= 12):
        return None
    overlap = note.end - heir.onset
    is_slight = overlap < _OVERLAP_SHARE * min(length, heir.end - heir.onset)
    outlasts = heir.end > note.end or (is_one_line and heir.end == note.end)
    is_legato = is_slight or (overlap < _SHORT_OVERLAP and outlasts)
    return heir.onset if is_legato and overlap > 0 else None


def _before_a_rest(note: Played, amount: Fraction, gate: Fraction) -> Fraction:
    """A sequencer lengthens these notes too, by the same amount or by the same share."""
    ends = (note.end - amount, note.onset + (note.end - note.onset) / gate, note.end)
    possible = [end for end in ends if end > note.onset] or [note.end]
    return min(possible, key=lambda end: min(_miss(end, 2), _miss(end, 4) + _TOGETHER))


def _miss(time: Fraction, parts: int) -> Fraction:
    """How far a time is from a grid of so many parts to the quarter note."""
    return abs(time - Fraction(round(time * parts), parts))
