"""Where a choir's lower voices move, and which of the melody's notes need to be in the chord."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from flowscore.composer.harmony.scores import ChordScores
from flowscore.composer.harmony.steps import ChordStep, felt_metre
from flowscore.music.metre import BEAT, DIVISION
from flowscore.music.piece import Note, Piece, bar_index
from flowscore.music.words import MELISMA

_ACCENTED, PLAIN_CLASH = 3.5, 12.0
"""What a melody note outside the chord costs: as an accented passing note, and otherwise."""


@dataclass(frozen=True)
class ChoirEvent:
    """Steps through which the lower voices hold one voicing."""

    places: range
    steps: Sequence[ChordStep]
    notes: tuple[Note, ...]
    dissonances: tuple[float, ...]
    """For each note, the cost of a chord that does not hold it."""
    original: int

    @property
    def soprano(self) -> tuple[int, ...]:
        return tuple(note.pitch.key_number for note in self.notes)


def choir_cuts(piece: Piece) -> Iterator[Fraction]:
    """Where the chord may change between beats: at a syllable, an entry or a section's end."""
    onsets = [note.offset for note in piece.notes]
    starts = (bisect_left(onsets, section.offset) for section in piece.sections)
    lasts = {onsets[-1], *(onsets[start - 1] for start in starts)}
    for before, note in zip((None, *piece.notes), piece.notes, strict=False):
        bar = piece.bars[bar_index(piece.bars, note.offset)]
        if before is None or before.end < note.offset or note.offset in lasts:
            yield note.offset
            continue
        is_sung = note.lyric != MELISMA if note.lyric else before.duration > note.duration
        if is_sung and felt_metre(bar).level(bar.position(note.offset)) == DIVISION:
            yield note.offset


def choir_events(odds: ChordScores) -> list[ChoirEvent]:
    """A note that is held keeps its chord, unless the user changes it. N.C. is sung alone."""
    runs: list[range] = []
    for place, step in enumerate(odds.steps):
        if not step.notes or (step.harmony and not step.chord):
            continue
        first = odds.steps[runs[-1].start] if runs and runs[-1].stop == place else None
        if first and step.notes[0] is first.notes[0] and step.chord in (first.chord, None):
            runs[-1] = range(runs[-1].start, place + 1)
        else:
            runs.append(range(place, place + 1))
    events: list[ChoirEvent] = []
    numbers: dict[tuple[int, ...], int] = {}
    dissonances = _dissonances(odds.steps)
    for run in runs:
        steps = odds.steps[run.start : run.stop]
        notes = tuple({note.offset: note for step in steps for note in step.notes}.values())
        original = numbers.setdefault(tuple(odds.originals[place] for place in run), len(events))
        events.append(
            ChoirEvent(
                run, steps, notes, tuple(dissonances[note.offset] for note in notes), original
            )
        )
    return events


def _dissonances(steps: Sequence[ChordStep]) -> dict[Fraction, float]:
    """By onset. In a plain hymn, only a short note that moves by step stands outside its chord."""
    homes = {note.offset: (note, step) for step in reversed(steps) for note in step.notes}
    onsets = sorted(homes)
    keys = [homes[onset][0].pitch.key_number for onset in onsets]
    moves = [99, *(abs(after - before) for before, after in pairwise(keys)), 99]
    costs = {}
    for onset, (arrival, departure) in zip(onsets, pairwise(moves), strict=True):
        note, step = homes[onset]
        is_on_beat = onset == step.offset and step.level <= BEAT
        if note.duration >= felt_metre(step.bar).beats[0] or min(arrival, departure) > 2:
            costs[onset] = PLAIN_CLASH if is_on_beat or note.duration >= 0.5 else _ACCENTED
        elif is_on_beat:
            costs[onset] = _ACCENTED if 0 < departure <= 2 else PLAIN_CLASH
        else:
            costs[onset] = 0.0 if max(arrival, departure) <= 2 else _ACCENTED
    return costs
