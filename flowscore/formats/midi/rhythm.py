"""Quantises a MIDI track: turns times as played into times that can be written.

Each beat is divided into the number of equal parts that best explains the onsets in it, with plain
divisions preferred. Onsets snap to that grid. Releases are less exact, so each takes the plainest
time near it. A "sequenced" track is one placed by a program, to the tick, rather than played. Times
are in quarter notes.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby, pairwise
from math import ceil, cos, tau
from statistics import fmean, median
from typing import NamedTuple

from flowscore.formats.midi.file import PlayedNote, Track
from flowscore.music.piece import Bar

_SIMPLE = {1: 0, 2: 0.5, 4: 1.3, 3: 2.2, 6: 4, 8: 4.5}
_COMPOUND = {1: 0, 3: 0.5, 6: 1.5, 2: 2.5, 4: 5, 12: 5}
"""The parts into which a plain or a dotted beat may fall, each with its negative log prior."""
_SEQUENCED = {5: 7, 7: 8, 9: 8, 10: 9, 12: 6, 14: 10, 16: 6, 18: 10, 24: 9}
"""Divisions finer than any player could be shown to mean."""
_PLAYERS_ERROR = 0.045
"""In quarter notes: about 25 ms at a moderate tempo."""
_LEAST_PULSE = 0.35
"""How closely onsets must keep to some grid, from 0 for random times to 1 for exact ones."""
_ENOUGH_TO_JUDGE = 12
_SEQUENCED_GRIDS = (16, 12, 10, 7, 9)
"""Parts to the quarter note."""


class MidiChord(NamedTuple):
    """Notes of one track that start and end together, once quantised."""

    offset: Fraction
    duration: Fraction
    pitches: tuple[float, ...]
    """Highest first."""


def follows_the_beat(tracks: Sequence[Track], tick: Fraction) -> bool:
    """Return whether the notes keep to the beat, as a recording made without a click does not."""
    onsets = sorted({float(note.onset) for track in tracks for note in track.notes})
    if len(onsets) < _ENOUGH_TO_JUDGE or _is_sequenced(onsets, float(tick)):
        return True
    # The cosine is 1 for an onset on a grid of so many parts, and -1 for one halfway off it.
    pulses = (fmean(cos(tau * parts * onset) for onset in onsets) for parts in (1, 2, 3, 4, 6))
    return max(pulses) >= _LEAST_PULSE


def _is_sequenced(onsets: Sequence[float], tick: float) -> bool:
    """Return whether a program placed the notes: nearly all are on some grid, to the tick."""

    def is_exact(onset: float) -> bool:
        return any(abs(onset - round(onset * n) / n) < 0.99 * tick for n in _SEQUENCED_GRIDS)

    return fmean(map(is_exact, onsets)) >= 0.9


class _BeatGrid:
    """The beats of a piece, each divided as one track's onsets call for."""

    def __init__(self, bars: Sequence[Bar], onsets: Sequence[Fraction], tick: float) -> None:
        self.edges = [bar.offset + start for bar in bars for start in beat_starts(bar)]
        self.edges += [bars[-1].end, bars[-1].end + 1]
        """The start of each beat, and the end of the last. One spare beat follows the bars."""
        self._floats = list(map(float, self.edges))
        times = list(map(float, onsets))
        self.is_sequenced = _is_sequenced(times, tick)
        error = max(0.7 * tick, 0.002) if self.is_sequenced else max(_PLAYERS_ERROR, tick)
        self.parts = {
            beat: self._likeliest_parts(beat, list(within), error)
            for beat, within in groupby(times, self.beat_of)
        }
        """By the index of each beat that has onsets, the number of parts that it falls into."""

    def beat_of(self, time: float) -> int:
        """Return the index of the beat in which a time falls."""
        return max(0, min(bisect_right(self._floats, time), len(self._floats) - 1) - 1)

    def nearest(self, time: float, parts: int = 0) -> Fraction:
        """Snap a time to its beat's own grid, or to one of so many `parts`."""
        beat = self.beat_of(time)
        start = self.edges[beat]
        step = self.length(beat) / (parts or self.parts.get(beat, 1))
        return start + round((time - float(start)) / float(step)) * step

    def length(self, beat: int) -> Fraction:
        return self.edges[beat + 1] - self.edges[beat]

    def costs(self, beat: int) -> dict[int, float]:
        """Return the cost of each division of a beat, which depends on whether it is dotted."""
        is_dotted = self.length(beat).numerator == 3
        return _COMPOUND if is_dotted else _SIMPLE

    def endings(self, beat: int) -> list[int]:
        """Return the divisions on which a note may end in a beat, the plainest first."""
        parts = self.parts.get(beat, 1)
        coarser = [count for count in self.costs(beat) if parts % count == 0]
        finer = [count for count in self.costs(beat) if count % parts == 0]
        return list(dict.fromkeys([1, *coarser, parts, *finer]))

    def endings_near(self, times: Sequence[float], beats: range) -> Iterator[tuple[int, Fraction]]:
        """Yield the points near some times in `beats` where a note may end, each with its rank.

        The plainest division has rank 0.
        """
        for beat in beats:
            within = [time for time in times if self.beat_of(time) == beat]
            for rank, parts in enumerate(self.endings(beat)):
                for time in within:
                    yield rank, self.nearest(time, parts)

    def _likeliest_parts(self, beat: int, times: list[float], error: float) -> int:
        """Choose a beat's division, given onsets whose standard deviation is `error`."""
        start, length = self._floats[beat], float(self.length(beat))
        places = [(time - start) / length for time in times]
        costs = (_SEQUENCED if self.is_sequenced else {}) | self.costs(beat)

        def cost(parts: int) -> float:
            misses = ((place - round(place * parts) / parts) * length for place in places)
            return costs[parts] + sum((miss / error) ** 2 for miss in misses) / 2

        return min(costs, key=cost)


def beat_starts(bar: Bar) -> Iterator[Fraction]:
    """Yield the times of a bar's beats. Beats of a half note or more give way to quarter notes."""
    metre = bar.metre
    starts = metre.beat_starts if max(metre.beats) < 2 else map(Fraction, range(ceil(metre.length)))
    yield Fraction(0)
    # `lead` is how much of a full bar is missing before this one starts, as in a pickup.
    yield from (start - bar.lead for start in starts if 0 < start - bar.lead < bar.length)


def quantised(track: Track, bars: Sequence[Bar], tick: Fraction) -> list[MidiChord]:
    """Return a track's notes as chords on the grid, in order of onset.

    A drum's note lasts until the next note or the end of its beat.
    """
    grid = _BeatGrid(bars, sorted({note.onset for note in track.notes}), float(tick))
    struck: dict[Fraction, list[PlayedNote]] = defaultdict(list)
    for note in track.notes:
        struck[grid.nearest(float(note.onset))].append(note)
    onsets = sorted(struck)
    gate = _gate(struck, onsets)
    chords = []
    for onset, following in zip(onsets, [*onsets[1:], None], strict=True):
        ends: dict[float, Fraction] = {}
        for note in struck[onset]:
            if track.is_percussion:
                beat_end = grid.edges[grid.beat_of(float(onset)) + 1]
                ends[note.pitch] = min(following or beat_end, beat_end)
            else:
                ends[note.pitch] = _written_end(note, onset, following, grid, gate, float(tick))
        for end in sorted(set(ends.values())):
            pitches = sorted((pitch for pitch in ends if ends[pitch] == end), reverse=True)
            chords.append(MidiChord(onset, end - onset, tuple(pitches)))
    return chords


def _gate(struck: dict[Fraction, list[PlayedNote]], onsets: list[Fraction]) -> float:
    """Estimate the share of its written length for which a track holds a note.

    Programs use 80 to 105%. A note held for much less or more is followed by a rest, or overlaps.
    """
    shares = [
        float((note.end - note.onset) / (following - onset))
        for onset, following in pairwise(onsets)
        for note in struck[onset]
    ]
    held = [share for share in shares if 0.76 < share <= 1.2]
    return median(held) if held else 1.0


def _written_end(
    note: PlayedNote,
    onset: Fraction,
    following: Fraction | None,
    grid: _BeatGrid,
    gate: float,
    tick: float,
) -> Fraction:
    """Choose the plainest time that a release could stand for: the next note, a beat, a half beat.

    `onset` and `following` are the quantised starts of this note and the next. `gate` is the
    share of its length for which the track holds a note.
    """
    released = float(note.end)
    held = float(note.end - note.onset)
    # The release with the gate undone, but at most a sixteenth earlier or a quarter note later.
    meant = released + max(-0.25, min(held / gate - held, 1.0))
    earlier, later = sorted((released, meant))
    # The windows in which to look: a few ticks wide for a program, and wider for a player.
    exact = (earlier - 1.5 * tick, later + 2.5 * tick)
    loose = (earlier - min(0.24, 0.4 * held), later + min(0.45, 0.06 + 0.3 * held))
    windows = [exact, loose] if grid.is_sequenced else [loose]
    beats = range(grid.beat_of(loose[0]), grid.beat_of(loose[1]) + 1)
    for low, high in windows:
        if following is not None and low <= following <= high:
            return following
        options = [
            (rank, abs(point - meant), point)
            for rank, point in grid.endings_near((low, meant, high), beats)
            if low <= point <= high and point > onset
        ]
        if options:
            _, _, plainest = min(options)
            return plainest
    # Too short, or on no grid at all: the next point of the beat's own grid.
    beat = grid.beat_of(max(meant, float(onset)))
    parts = grid.parts.get(beat, 1)
    step = grid.length(beat) / (parts if parts > 2 else 4)
    steps_passed = (max(Fraction(meant), onset) - grid.edges[beat]) // step
    return grid.edges[beat] + step * (steps_passed + 1)
