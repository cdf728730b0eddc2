"""How notes are written: values, ties, rests, tuplets, beams and the clef.

Every notated format takes its rhythm from here, so that they all agree.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import Protocol

from flowscore.music.instrument import Instrument
from flowscore.music.notation_beams import beams_of
from flowscore.music.notation_tuplets import tuplets_of
from flowscore.music.notation_values import split_freely, split_in_metre, value_and_dots
from flowscore.music.piece import Bar, Piece, Tuplet, bar_index
from flowscore.music.pitch import Interval, Pitch

_MIDDLE_LINES = {"treble": Pitch("B", 0, 4), "bass": Pitch("D", 0, 3)}
_MOST_SHARPS = 7
_STEPS_WITHOUT_LEDGER = 6
"""From the middle line. It takes in the first ledger line, which troubles no reader."""


class Timed(Protocol):
    @property
    def offset(self) -> Fraction: ...

    @property
    def duration(self) -> Fraction: ...


@dataclass(frozen=True)
class Written:
    """One note head or rest."""

    offset: Fraction
    duration: Fraction
    """As it sounds, in quarter notes."""
    value: Fraction
    """As it looks, without its dots: 1/2 for an eighth, in a triplet or not."""
    dots: int = 0
    note: int | None = None
    """The index of the note it belongs to; None for a rest."""
    tied_from: bool = False
    """It continues the head before it."""
    tied_to: bool = False
    """It is tied to the head after it."""
    tuplet: Tuplet | None = None
    whole_bar_rest: bool = False
    beams: tuple[str, ...] = ()
    """The eighth's beam first: begin, continue, end, forward hook or backward hook."""

    @property
    def end(self) -> Fraction:
        return self.offset + self.duration


def notate(
    bars: Sequence[Bar], notes: Sequence[Timed], tuplets: Sequence[Tuplet] = ()
) -> list[list[Written]]:
    """What to write in each bar, rests included.

    Notes are in time order and do not overlap. The bars need not be adjacent, and a note may
    reach outside them: it is then marked as tied there.
    """
    held: list[list[int]] = [[] for _ in bars]
    for index, note in enumerate(notes):
        end = note.offset + note.duration
        place = bar_index(bars, note.offset)
        while place < len(bars) and bars[place].offset < end:
            if note.offset < bars[place].end:
                held[place].append(index)
            place += 1
    stated: list[list[Tuplet]] = [[] for _ in bars]
    for tuplet in sorted(tuplets, key=lambda tuplet: tuplet.offset) if bars else ():
        stated[bar_index(bars, tuplet.offset)].append(tuplet)
    return [
        _notate_bar(bar, {index: notes[index] for index in indices}, own)
        for bar, indices, own in zip(bars, held, stated, strict=True)
    ]


def clef_for(melody: Piece) -> str:
    """The instrument's clef, or else whichever of treble and bass needs fewer ledger lines."""
    if melody.instrument.clef:
        return melody.instrument.clef
    steps = [note.pitch.staff_step + melody.instrument.written.steps for note in melody.notes]

    def overhang(clef: str) -> int:
        middle = _MIDDLE_LINES[clef].staff_step
        return sum(max(0, abs(step - middle) - _STEPS_WITHOUT_LEDGER) for step in steps)

    return min(_MIDDLE_LINES, key=overhang)


def written_interval(bar: Bar, instrument: Instrument) -> Interval:
    """From sounding to written pitch in a bar, respelled where the key would pass seven sharps.

    F sharp major for a B flat clarinet is written in A flat, not G sharp.
    """
    interval = instrument.written
    while abs(sharps := bar.sharps + interval.fifths) > _MOST_SHARPS:
        interval = Interval(interval.steps + (1 if sharps > 0 else -1), interval.semitones)
    return interval


def _notate_bar(bar: Bar, notes: dict[int, Timed], stated: Sequence[Tuplet]) -> list[Written]:
    if not notes and bar.length == bar.metre.length:
        return [Written(bar.offset, bar.length, Fraction(4), whole_bar_rest=True)]
    spans = list(_spans(bar, notes))
    edges = [bar.position(start) for start, _, _ in spans] + [bar.lead + bar.length]
    tuplets = tuplets_of(bar, edges, stated)
    row = []
    for start, end, index in spans:
        for written in _values(bar, start, end, index, tuplets):
            if index is not None:
                note = notes[index]
                tied_to = written.end < note.offset + note.duration
                written = replace(written, tied_from=written.offset > note.offset, tied_to=tied_to)
            row.append(written)
    return [
        replace(written, beams=beams) if beams else written
        for written, beams in zip(row, beams_of(bar, row), strict=True)
    ]


def _spans(bar: Bar, notes: dict[int, Timed]) -> Iterator[tuple[Fraction, Fraction, int | None]]:
    """The start and end of each note and silence in the bar, with the note's index."""
    now = bar.offset
    for index, note in notes.items():
        start, end = max(now, note.offset), min(bar.end, note.offset + note.duration)
        if now < start:
            yield now, start, None
        if start < end:
            yield start, end, index
            now = end
    if now < bar.end:
        yield now, bar.end, None


def _values(
    bar: Bar, start: Fraction, end: Fraction, note: int | None, tuplets: Sequence[Tuplet]
) -> Iterator[Written]:
    brackets = {edge for each in tuplets for edge in (each.offset, each.offset + each.length)}
    cuts = sorted(edge for edge in brackets if start < edge < end)
    for offset, stop in pairwise((start, *cuts, end)):
        tuplet = next((each for each in tuplets if 0 <= offset - each.offset < each.length), None)
        scale = Fraction(tuplet.actual, tuplet.normal) if tuplet else 1
        lengths: Sequence[Fraction] = (
            split_freely((stop - offset) * scale)
            if tuplet
            else split_in_metre(bar.metre, bar.position(offset), bar.position(stop), note is None)
        )
        for length in lengths:
            shape = value_and_dots(length)
            assert shape is not None
            yield Written(offset, length / scale, *shape, note, tuplet=tuplet)
            offset += length / scale
