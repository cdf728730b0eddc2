"""Writes the voices of a piece on a staff, at written pitch.

A row is one voice's notes and rests in one bar. An instrument's `written` is the interval from its
sounding to its written pitch, and `Interval()` is the unison.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from flowscore.music.instrument import Instrument
from flowscore.music.piece import Bar, Tuplet, Voice, bar_index
from flowscore.music.pitch import Interval, Pitch
from flowscore.notation.accidentals import Accidentals
from flowscore.notation.rhythm import notate
from flowscore.notation.score import Row, Staff, StaffVoice, WrittenNote
from flowscore.notation.signs import CLEFS, Attribute, KeySignature, Transposition
from flowscore.notation.transposition import clef_for, respelled, written_interval
from flowscore.notation.underlay import Underlay


def write_staff(
    bars: Sequence[Bar], voices: Sequence[Voice], first_number: int, tuplets: Sequence[Tuplet] = ()
) -> Staff:
    """Write voices that share a staff. `tuplets` are those stated for the first voice."""
    instrument = voices[0].instrument
    staff = []
    for place, voice in enumerate(voices):
        rows = list(_rows(bars, voice, instrument, tuplets if place == 0 else ()))
        staff.append(StaffVoice(first_number + place, rows, voice.name))
    accidentals = Accidentals(courtesy=True)
    for index, bar in enumerate(bars):
        rows = [voice.rows[index] for voice in staff]
        _share_the_staff(rows)
        signature = key_signature(bar, instrument).alters
        accidentals.mark_bar((note for row in rows for note in row), signature)
    return staff


def key_signature(bar: Bar, instrument: Instrument) -> KeySignature:
    """Return a bar's signature as a player reads it."""
    return KeySignature(bar.sharps + written_interval(bar, instrument).fifths, bar.mode)


def staff_attributes(bars: Sequence[Bar], voice: Voice) -> Iterator[tuple[int, Attribute]]:
    """Yield the clef, transposition and key signatures of a voice's staff, by the bar's index."""
    yield 0, CLEFS[clef_for(voice)]
    if voice.instrument.written != Interval():
        yield 0, Transposition(-voice.instrument.written)
    sharps = None
    for index, bar in enumerate(bars):
        signature = key_signature(bar, voice.instrument)
        if signature.sharps != sharps:
            yield index, signature
        sharps = signature.sharps


def add_words(voice: StaffVoice, words: Mapping[int, Underlay]) -> None:
    """Put words, given by the index of their note, under a voice."""
    for note in voice.notes:
        index = note.written.note  # None for a rest.
        if index is not None and index in words:
            note.words = words[index].on(note.written)


def _rows(
    bars: Sequence[Bar], voice: Voice, instrument: Instrument, tuplets: Sequence[Tuplet]
) -> Iterator[Row]:
    """Yield a voice's row in each bar. Notes that start together are one chord."""
    chords = [list(notes) for _, notes in groupby(voice.notes, lambda note: note.offset)]
    intervals = [written_interval(bar, instrument) for bar in bars]
    pitches = [sorted({note.pitch for note in chord}, key=_height) for chord in chords]
    if any(interval != Interval() for interval in intervals):
        for index, chord in enumerate(chords):
            interval = intervals[bar_index(bars, chord[0].offset)]
            pitches[index] = [respelled(pitch.transposed(interval)) for pitch in pitches[index]]
    rhythms = notate(bars, [chord[0] for chord in chords], tuplets)
    for bar, rhythm in zip(bars, rhythms, strict=True):
        row = [
            WrittenNote.of(written, () if written.note is None else pitches[written.note])
            for written in rhythm
        ]
        _mark_tuplets(row)
        _mark_fermatas(row, bar)
        yield row


def _height(pitch: Pitch) -> tuple[int, float]:
    return pitch.staff_step, pitch.midi


def _mark_tuplets(row: Row) -> None:
    """Bracket each tuplet, unless one beam already shows which notes its number counts."""
    for tuplet, group in groupby(row, lambda note: note.written.tuplet):
        if tuplet is None:
            continue
        notes = list(group)
        one_beam = [("begin",), *[("continue",)] * (len(notes) - 2), ("end",)]
        has_own_beam = [note.written.beams[:1] for note in notes] == one_beam
        for note in notes:
            note.tuplet_mark = "number" if has_own_beam else "bracket"


def _mark_fermatas(row: Row, bar: Bar) -> None:
    """Give a voice the melody's fermatas, each on the note or rest that it has as the pause ends.

    `bar.fermatas` has the ends of those pauses, counted from the bar's start.
    """
    for position in bar.fermatas:
        for note in row:
            if note.written.offset < bar.offset + position <= note.written.end:
                note.marks = ("fermata",)


def _share_the_staff(rows: Sequence[Row]) -> None:
    """Turn apart the stems of one bar's voices, and hide the lower voices that only rest."""
    playing = sum(any(note.heads for note in row) for row in rows)
    for place, row in enumerate(rows):
        is_lower_voice = place > 0
        if is_lower_voice and not any(note.heads for note in row):
            row.clear()
        elif playing > 1:
            row[:] = [replace(note, stem="up" if place % 2 == 0 else "down") for note in row]
