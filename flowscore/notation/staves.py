"""The notes of one staff at written pitch, with their accidentals."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby

from flowscore.music.instrument import Instrument
from flowscore.music.key import Key
from flowscore.music.piece import Piece, Voice, bar_index
from flowscore.music.pitch import Interval, Pitch
from flowscore.notation.rhythm import notate
from flowscore.notation.transposition import clef_for, written_interval
from flowscore.notation.underlay import Underlay
from flowscore.notation.written import Written

_NO_WORDS = Underlay()


@dataclass
class PrintedNote:
    """A note, a chord, or with no pitches a rest."""

    written: Written
    pitches: tuple[Pitch, ...] = ()
    """From the lowest up."""
    words: Underlay = _NO_WORDS
    accidentals: set[Pitch] = field(default_factory=set)
    """The pitches that show theirs."""

    @property
    def cents(self) -> int:
        """As printed over a note's first head."""
        return round(self.pitches[-1].cents) if self.pitches and not self.written.tied_from else 0


Row = list[PrintedNote]
"""One voice in one bar."""


@dataclass(frozen=True)
class PrintedStaff:
    name: str
    instrument: Instrument
    clef: str
    keys: tuple[tuple[int, str | None], ...]
    """For each bar its sharps, and its mode unless the signature is not the key's own."""
    voices: tuple[list[Row], ...]
    """Top down, each with a row for every bar."""


def staff_of(piece: Piece, voices: Sequence[Voice], words: Mapping[int, Underlay]) -> PrintedStaff:
    """`words` are those of the first voice, by note."""
    instrument = voices[0].instrument
    intervals = [written_interval(bar, instrument) for bar in piece.bars]
    keys = tuple(
        (
            bar.sharps + interval.fifths,
            bar.key.mode if bar.key and bar.key.sharps == bar.sharps else None,
        )
        for bar, interval in zip(piece.bars, intervals, strict=True)
    )
    rows = tuple(
        list(_rows(piece, voice, intervals, {} if place else words))
        for place, voice in enumerate(voices)
    )
    heard: dict[str, int] = {}
    for (sharps, _), *together in zip(keys, *rows, strict=True):
        notes = [note for row in together for note in row]
        notes.sort(key=lambda note: note.written.offset)
        heard = _add_accidentals(notes, sharps, heard)
    name = instrument.printed_name or ", ".join(
        dict.fromkeys(voice.name for voice in voices if voice.name)
    )
    return PrintedStaff(name, instrument, clef_for(voices[0]), keys, rows)


def _rows(
    piece: Piece, voice: Voice, intervals: Sequence[Interval], words: Mapping[int, Underlay]
) -> Iterator[Row]:
    chords = [list(notes) for _, notes in groupby(voice.notes, lambda note: note.offset)]
    pitches = [tuple(sorted({n.pitch for n in notes}, key=_height)) for notes in chords]
    if any(interval != Interval() for interval in intervals):
        shifts = (intervals[bar_index(piece.bars, notes[0].offset)] for notes in chords)
        pitches = [
            tuple(pitch.transposed(shift) for pitch in chord)
            for chord, shift in zip(pitches, shifts, strict=True)
        ]
    tuplets = piece.tuplets if voice.notes is piece.notes else ()
    for row in notate(piece.bars, [notes[0] for notes in chords], tuplets):
        yield [
            PrintedNote(written)
            if written.note is None
            else PrintedNote(
                written, pitches[written.note], words.get(written.note, _NO_WORDS).on(written)
            )
            for written in row
        ]


def _height(pitch: Pitch) -> tuple[int, float]:
    return pitch.staff_step, pitch.midi


@cache
def _signature(sharps: int) -> dict[str, int]:
    return {name.letter: name.alter for name in Key.from_signature(sharps).scale}


def _add_accidentals(notes: Row, sharps: int, before: Mapping[str, int]) -> dict[str, int]:
    """Accidentals last to the bar line. One is added as a courtesy where a letter has changed.

    `before` is how each letter last sounded in the bar before; this bar's is returned.
    """
    in_force: dict[int, int] = {}
    heard: dict[str, int] = {}
    for note in notes:
        for pitch in note.pitches:
            expected = in_force.get(pitch.staff_step, _signature(sharps)[pitch.letter])
            last = heard.get(pitch.letter, before.get(pitch.letter, expected))
            if not note.written.tied_from:
                in_force[pitch.staff_step] = pitch.alter
                if pitch.alter != expected or pitch.alter != last:
                    note.accidentals.add(pitch)
            heard[pitch.letter] = pitch.alter
    return heard
