"""Finds where a choir's lower voices may move, and which melody notes need to be in the chord.

The piece is already cut into steps, each a beat or part of one. An event is a run of steps through
which alto, tenor and bass hold one voicing, as they do under a long melody note.

A step's `harmony` is the user's own symbol there, which is N.C. (no chord) if it has no `chord`.
Its `level` is how weak its place in the bar is, so any level up to BEAT is on a beat.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from flowscore.composer.harmony.scores import ChordScores
from flowscore.composer.harmony.steps import ChordStep, felt_metre
from flowscore.music.lyrics import MELISMA
from flowscore.music.metre import BEAT, DIVISION
from flowscore.music.piece import Note, Piece, bar_index

_MILD_CLASH = 3.5
"""The cost of a melody note outside the chord that can pass as an ornament."""
PLAIN_CLASH = 12.0
"""The cost of a melody note outside the chord that cannot pass as an ornament."""
_WIDEST_STEP = 2
"""In semitones. Any wider move is a leap."""
_EIGHTH_NOTE = 0.5
"""In quarter notes."""
_NO_NEIGHBOUR = 99
"""Stands for the move into the first note and out of the last, which count as leaps."""


@dataclass(frozen=True)
class ChoirEvent:
    """Steps through which the lower voices hold one voicing."""

    places: range
    """The indexes of its steps."""
    steps: Sequence[ChordStep]
    notes: tuple[Note, ...]
    dissonances: tuple[float, ...]
    """For each note, the cost of a chord that does not hold it."""
    original: int
    """The index of the earliest event that it repeats, or else its own."""

    @property
    def soprano(self) -> tuple[int, ...]:
        """The key numbers of the melody's notes."""
        return tuple(note.pitch.key_number for note in self.notes)


def choir_cuts(piece: Piece) -> Iterator[Fraction]:
    """Yield the offsets at which a choir's chord may change, apart from the beats.

    They are each entry after a rest, the last note of each section, and each new syllable on a
    division of the beat. Without words, a note shorter than the one before counts as a syllable.
    """
    onsets = [note.offset for note in piece.notes]
    first_notes = (bisect_left(onsets, section.offset) for section in piece.sections)
    last_onsets = {onsets[-1], *(onsets[start - 1] for start in first_notes)}
    for before, note in zip((None, *piece.notes), piece.notes, strict=False):
        bar = piece.bars[bar_index(piece.bars, note.offset)]
        if before is None or before.end < note.offset or note.offset in last_onsets:
            yield note.offset
            continue
        is_syllable = note.lyric != MELISMA if note.lyric else before.duration > note.duration
        if is_syllable and felt_metre(bar).level(bar.position(note.offset)) == DIVISION:
            yield note.offset


def choir_events(scored: ChordScores) -> list[ChoirEvent]:
    """Group a piece's steps into events. Under a rest or N.C. there is none."""
    events: list[ChoirEvent] = []
    first_event: dict[tuple[int, ...], int] = {}
    dissonances = _dissonances(scored.steps)
    for run in _runs(scored.steps):
        steps = scored.steps[run.start : run.stop]
        notes = tuple({note.offset: note for step in steps for note in step.notes}.values())
        costs = tuple(dissonances[note.offset] for note in notes)
        original_steps = tuple(scored.originals[place] for place in run)
        original = first_event.setdefault(original_steps, len(events))
        events.append(ChoirEvent(run, steps, notes, costs, original))
    return events


def _runs(steps: Sequence[ChordStep]) -> list[range]:
    """Return the steps of each event. A held note keeps its chord, unless the user changes it."""
    runs: list[range] = []
    for place, step in enumerate(steps):
        is_no_chord = step.harmony and not step.chord
        if not step.notes or is_no_chord:
            continue
        first = steps[runs[-1].start] if runs and runs[-1].stop == place else None
        if first and step.notes[0] is first.notes[0] and step.chord in (first.chord, None):
            runs[-1] = range(runs[-1].start, place + 1)
        else:
            runs.append(range(place, place + 1))
    return runs


def _dissonances(steps: Sequence[ChordStep]) -> dict[Fraction, float]:
    """Return, by onset, what it costs to leave each melody note out of its chord.

    In a plain hymn, only a short note that moves by step stands outside its chord.
    """
    # Going backwards leaves each note with the step in which it starts.
    by_onset = {note.offset: (note, step) for step in reversed(steps) for note in step.notes}
    onsets = sorted(by_onset)
    keys = [note.pitch.key_number for note, _ in map(by_onset.__getitem__, onsets)]
    intervals = [abs(after - before) for before, after in pairwise(keys)]
    moves = [_NO_NEIGHBOUR, *intervals, _NO_NEIGHBOUR]
    costs = {}
    for onset, (arrival, departure) in zip(onsets, pairwise(moves), strict=True):
        note, step = by_onset[onset]
        is_on_beat = onset == step.offset and step.level <= BEAT
        is_long = note.duration >= felt_metre(step.bar).beats[0]
        if is_long or min(arrival, departure) > _WIDEST_STEP:
            is_exposed = is_on_beat or note.duration >= _EIGHTH_NOTE
            costs[onset] = PLAIN_CLASH if is_exposed else _MILD_CLASH
        elif is_on_beat:
            costs[onset] = _MILD_CLASH if 0 < departure <= _WIDEST_STEP else PLAIN_CLASH
        else:
            costs[onset] = 0.0 if max(arrival, departure) <= _WIDEST_STEP else _MILD_CLASH
    return costs
