"""A melody as it stands on the staff: written pitches, accidentals and chord symbols."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flowscore.music.chord import Chord
from flowscore.music.key import Key
from flowscore.music.notation import Written, notate, written_interval
from flowscore.music.piece import Bar, Piece, bar_index
from flowscore.music.pitch import Interval, Pitch

_PHRASE_LINES = ((8, 24), (4, 32))
"""Bars to a line, and the most notes and rests with which they look well."""
_LONGEST_TUNE = 64


@dataclass(frozen=True)
class Head:
    """A note head, or with no pitch a rest."""

    written: Written
    pitch: Pitch | None = None
    shows_accidental: bool = False


@dataclass(frozen=True)
class StaffBar:
    """A bar at written pitch."""

    bar: Bar
    sharps: int
    mode: str | None
    """None where the signature is not the key's own."""
    heads: tuple[Head, ...]
    symbols: tuple[tuple[Fraction, Chord | None], ...]
    """Each chord symbol with its offset; None is N.C."""


def staff_bars(melody: Piece) -> Iterator[StaffBar]:
    bars = melody.bars
    intervals = [written_interval(bar, melody.instrument) for bar in bars]
    pitches = [
        note.pitch.transposed(intervals[bar_index(bars, note.offset)]) for note in melody.notes
    ]
    symbols: list[list[tuple[Fraction, Chord | None]]] = [[] for _ in bars]
    for harmony in melody.harmony:
        if harmony.printed and harmony.offset < bars[-1].end:
            index = bar_index(bars, harmony.offset)
            symbols[index].append((harmony.offset, _transposed(harmony.chord, intervals[index])))

    heads: tuple[Head, ...] = ()
    rows = notate(bars, melody.notes, melody.tuplets)
    for bar, interval, row, chords in zip(bars, intervals, rows, symbols, strict=True):
        sharps = bar.sharps + interval.fifths
        mode = bar.key.mode if bar.key and bar.key.sharps == bar.sharps else None
        heads = tuple(_heads(row, pitches, sharps, heads))
        yield StaffBar(bar, sharps, mode, heads, tuple(chords))


def line_ends(melody: Piece, bars: Sequence[StaffBar]) -> set[Fraction]:
    """The offsets of the bars that end lines, if a short tune can be set a phrase to a line."""
    counted = [each for each in bars if each.bar.number]
    # With flow lines, a system more than is needed soon costs a page.
    if len(counted) <= _LONGEST_TUNE and len(counted) % 4 == 0 and not melody.annotate:
        for size, room in _PHRASE_LINES:
            lines = [counted[start : start + size] for start in range(0, len(counted), size)]
            if all(sum(len(each.heads) for each in line) <= room for line in lines):
                return {line[-1].bar.offset for line in lines[:-1]}
    return set()


def _heads(
    row: list[Written], pitches: list[Pitch], sharps: int, bar_before: tuple[Head, ...]
) -> Iterator[Head]:
    """Accidentals last to the bar line. One is added as a courtesy where a letter has changed."""
    signature = {name.letter: name.alter for name in Key.from_signature(sharps).scale}
    last_heard = {head.pitch.letter: head.pitch.alter for head in bar_before if head.pitch}
    in_force: dict[int, int] = {}
    for written in row:
        if written.note is None:
            yield Head(written)
        elif written.tied_from:
            yield Head(written, pitches[written.note])
        else:
            pitch = pitches[written.note]
            expected = in_force.get(pitch.staff_step, signature[pitch.letter])
            shown = {expected, last_heard.get(pitch.letter, expected)} != {pitch.alter}
            in_force[pitch.staff_step] = last_heard[pitch.letter] = pitch.alter
            yield Head(written, pitch, shown)


def _transposed(chord: Chord | None, interval: Interval) -> Chord | None:
    if chord is None:
        return None
    bass = chord.bass.transposed(interval) if chord.bass else None
    return replace(chord, root=chord.root.transposed(interval), bass=bass)
