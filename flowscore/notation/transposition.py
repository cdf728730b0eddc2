"""Chooses how sounding pitches are written for a player: the transposition, and the clef.

A step is one letter of the scale, and so one line or space of the staff. An instrument's `written`
is the interval from its sounding to its written pitch. An interval's `fifths` are the sharps that
it adds to a key signature, and flats count as sharps below zero.
"""

from __future__ import annotations

from flowscore.music.instrument import Instrument
from flowscore.music.piece import Bar, Piece, Voice
from flowscore.music.pitch import Interval, Pitch

_MIDDLE_LINES = {"treble": Pitch("B", 0, 4), "bass": Pitch("D", 0, 3)}
_MOST_SHARPS = 7
_MOST_TRANSPOSED_SHARPS = 6
_STEPS_TO_FIRST_LEDGER = 6
"""From the middle line of a staff. Only notes beyond the first ledger line count against a clef."""


def clef_for(melody: Piece | Voice) -> str:
    """Name the instrument's clef, or else whichever of treble and bass needs fewer ledger lines."""
    if melody.instrument.clef:
        return melody.instrument.clef
    steps = [note.pitch.staff_step + melody.instrument.written.steps for note in melody.notes]

    def overhang(clef: str) -> int:
        middle = _MIDDLE_LINES[clef].staff_step
        return sum(max(0, abs(step - middle) - _STEPS_TO_FIRST_LEDGER) for step in steps)

    return min(_MIDDLE_LINES, key=overhang)


def written_interval(bar: Bar, instrument: Instrument) -> Interval:
    """Return the interval from sounding to written pitch in a bar.

    A transposed key takes its simpler spelling: E major for an alto saxophone is written in
    D flat, not C sharp.
    """
    changes_key = instrument.written.fifths != 0
    most = _MOST_TRANSPOSED_SHARPS if changes_key else _MOST_SHARPS
    return within_signature(instrument.written, bar.sharps, most)


def within_signature(interval: Interval, sharps: int, most: int = _MOST_SHARPS) -> Interval:
    """Respell an interval so that it takes a key of `sharps` to at most `most` sharps or flats."""
    # One step more with the same semitones turns C sharp into D flat: twelve sharps fewer.
    while sharps + interval.fifths > most:
        interval = Interval(interval.steps + 1, interval.semitones)
    while sharps + interval.fifths < -most:
        interval = Interval(interval.steps - 1, interval.semitones)
    return interval


def respelled(pitch: Pitch) -> Pitch:
    """Return the same pitch with no more than a double sharp or flat, as transposing may need."""
    while pitch.alter > 2:
        pitch = pitch.transposed(Interval(steps=1, semitones=0))
    while pitch.alter < -2:
        pitch = pitch.transposed(Interval(steps=-1, semitones=0))
    return pitch
