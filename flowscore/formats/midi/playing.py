"""Removes two habits of players and sequencers that a score does not show.

One is a constant delay, by which every note is late or early. The other is legato, in which each
note is held a little way into the next. Times are in quarter notes. A note's "phase" is its time
after the start of its beat.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from statistics import fmean, median, median_low, mode

from flowscore.formats.midi.file import PlayedNote, Track
from flowscore.formats.midi.rhythm import beat_starts
from flowscore.music.piece import Bar

_STEPS = 48
"""The bins to a quarter note in the histogram of phases."""
_REACH = 3
"""A player's error, in bins to either side."""
_TOGETHER = Fraction(_REACH, _STEPS)
"""Times that differ by no more than this are meant as one."""
_LONGEST_WEIGHT = 2
"""An onset weighs as much as the wait for the next onset, up to this many quarter notes."""
_FEWEST_ONSETS = 6
_OVERLAP_SHARE = Fraction(9, 20)
"""Legato overlaps by less than this share of the shorter note. Syncopated lines do by a half."""
_SHORT_OVERLAP = Fraction(1, 2)
"""A shorter overlap is legato too, if the second note outlasts the first."""


def constant_delay(tracks: Sequence[Track], bars: Sequence[Bar]) -> Fraction:
    """Estimate how late all the notes are; a negative delay means that they are early.

    Long notes mostly start on a beat. The delay is the place within the beat where they start
    instead, provided that far fewer start on the beat itself than in any syncopated tune.
    """
    onsets = sorted({note.onset for track in tracks for note in track.notes})
    if len(onsets) < _FEWEST_ONSETS:
        return Fraction(0)
    beats = [bar.offset + start for bar in bars for start in beat_starts(bar)]
    beat = mode(after - before for before, after in pairwise([*beats, bars[-1].end]))
    phases = [onset - beats[bisect_right(beats, onset) - 1] for onset in onsets]
    waits = (after - before for before, after in pairwise([*onsets, onsets[-1] + 1]))
    weights = [min(float(wait), _LONGEST_WEIGHT) for wait in waits]
    shares = _phase_histogram(phases, weights, beat)
    # In an even run, every place in the beat is as likely as the next: the nearest is meant.
    likely = [step for step, share in enumerate(shares) if share >= 0.8 * max(shares)]
    nearest = min(likely, key=lambda step: min(step, len(shares) - step))
    delay = _centre(phases, Fraction(nearest, _STEPS), beat)
    if abs(delay) <= _TOGETHER:
        return delay
    # Syncopation puts notes on the eighths, so a delay of an eighth needs stronger evidence.
    is_on_eighths = _off_grid(delay, parts=2) <= _TOGETHER
    share_on_the_beat = shares[0]
    if share_on_the_beat > max(shares) / (20 if is_on_eighths else 4):
        return Fraction(0)
    bar_lines = [bar.offset for bar in bars]

    def weight_on_bar_lines(delay: Fraction) -> float:
        starts = (onset - delay + _TOGETHER for onset in onsets)
        times = (start - bar_lines[max(0, bisect_right(bar_lines, start) - 1)] for start in starts)
        pairs = zip(weights, times, strict=True)
        return sum(weight for weight, time in pairs if 0 <= time <= 2 * _TOGETHER)

    # The same phase may be a longer delay the other way. That is rare, so the bar lines must
    # speak clearly for it.
    far = delay - beat if delay > 0 else delay + beat
    return far if weight_on_bar_lines(far) > 3 * weight_on_bar_lines(delay) else delay


def _phase_histogram(
    phases: Sequence[Fraction], weights: Sequence[float], beat: Fraction
) -> list[float]:
    """Return, for each bin of a beat, the share of the weight within a player's error of it."""
    period = max(1, round(beat * _STEPS))
    shares = [0.0] * period
    total = sum(weights)
    for phase, weight in zip(phases, weights, strict=True):
        for step in range(-_REACH, _REACH + 1):
            shares[(round(phase * _STEPS) + step) % period] += weight / total
    return shares


def _centre(phases: Sequence[Fraction], guess: Fraction, beat: Fraction) -> Fraction:
    """Return the median of the phases near a guess, brought within half a beat of zero."""
    misses = ((phase - guess + beat / 2) % beat - beat / 2 for phase in phases)
    near = [miss for miss in misses if abs(miss) <= 2 * _TOGETHER]
    centre = guess + median_low(near) if near else guess
    return centre - beat if centre > beat / 2 else centre


def without_legato(track: Track) -> Track:
    """Return a track in which a note held a little way into the next of its line ends there."""
    notes = sorted(track.notes)
    if track.is_percussion or len(notes) < 2:
        return track
    follows = (b.onset - a.onset > _TOGETHER and b.end >= a.end for a, b in pairwise(notes))
    is_one_line = fmean(follows) >= 0.9
    onsets = [note.onset for note in notes]
    ends = [_handover(note, notes, onsets, is_one_line) for note in notes]
    overlaps = [(note, end) for note, end in zip(notes, ends, strict=True) if end is not None]
    # If most notes overlap, those before a rest have been lengthened in the same way: by adding
    # an `amount`, or by multiplying their length by a `gate`.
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
    note: PlayedNote, notes: Sequence[PlayedNote], onsets: Sequence[Fraction], is_one_line: bool
) -> Fraction | None:
    """Return the onset of the note that takes over from `note`, if the two overlap in legato.

    In a single line that is the next note. Otherwise it is the nearest in pitch, within an
    octave, of those that start near the release.
    """
    length = note.end - note.onset
    if is_one_line:
        first = bisect_right(onsets, note.onset + _TOGETHER)
        stop = first + 1
    else:
        earliest = note.end - min(_OVERLAP_SHARE * length, Fraction(1))
        first = bisect_right(onsets, max(note.onset + _TOGETHER, earliest))
        stop = bisect_left(onsets, note.end + _TOGETHER)
    successor = min(
        notes[first:stop], key=lambda other: abs(other.pitch - note.pitch), default=None
    )
    if successor is None or not (is_one_line or abs(successor.pitch - note.pitch) <= 12):
        return None
    overlap = note.end - successor.onset
    is_slight = overlap < _OVERLAP_SHARE * min(length, successor.end - successor.onset)
    outlasts = successor.end > note.end or (is_one_line and successor.end == note.end)
    is_legato = is_slight or (overlap < _SHORT_OVERLAP and outlasts)
    return successor.onset if is_legato and overlap > 0 else None


def _before_a_rest(note: PlayedNote, amount: Fraction, gate: Fraction) -> Fraction:
    """Return the likely end of a note that no other takes over from.

    A sequencer lengthens such notes too, by adding `amount` or multiplying by `gate`. The end
    chosen is the one that best fits a grid of eighths, or else of sixteenths.
    """
    ends = (note.end - amount, note.onset + (note.end - note.onset) / gate, note.end)
    possible = [end for end in ends if end > note.onset] or [note.end]
    return min(
        possible, key=lambda end: min(_off_grid(end, parts=2), _off_grid(end, parts=4) + _TOGETHER)
    )


def _off_grid(time: Fraction, parts: int) -> Fraction:
    """Return how far a time is from a grid of so many parts to the quarter note."""
    return abs(time - Fraction(round(time * parts), parts))
