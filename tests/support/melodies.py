"""Melodies written out in a line, for tests that need no composing."""

from fractions import Fraction

from flowscore.music.key import Key
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar, Note, Piece, bar_index
from flowscore.music.pitch import Pitch, PitchClass


def bars_of(count, metre=None, pickup=0, key=None):
    metre, pickup = metre or Metre(), Fraction(pickup)
    upbeat = [Bar(0, Fraction(0), pickup, metre, metre.length - pickup, key)] if pickup else []
    full = [
        Bar(number + 1, pickup + number * metre.length, metre.length, metre, key=key)
        for number in range(count)
    ]
    return (*upbeat, *full)


def melody_of(text, metre=None, pickup=0, key="C major", **fields):
    """`text` is like "C4 D4:1/2 r:1/2 E4:2", with lengths in quarter notes, 1 if left out."""
    metre = metre or Metre()
    tonic, mode = key.split()
    key = Key(PitchClass.parse(tonic), mode)
    offset, sounding = Fraction(0), []
    for word in text.split():
        name, _, length = word.partition(":")
        duration = Fraction(length or 1)
        if name != "r":
            sounding.append((offset, duration, Pitch.parse(name)))
        offset += duration
    bars = bars_of(-((Fraction(pickup) - offset) // metre.length), metre, pickup, key)
    notes = tuple(Note(bars[bar_index(bars, note[0])].number, *note) for note in sounding)
    return Piece(bars, notes, key, **fields)
