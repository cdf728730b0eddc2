"""Melodies written out in a line, for tests that need no composing."""

from dataclasses import replace
from fractions import Fraction
from itertools import zip_longest

from flowscore.music.chord import Chord, Harmony
from flowscore.music.instrument import Instrument
from flowscore.music.key import Key
from flowscore.music.lyrics import MELISMA, Lyric, Syllable
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar, Note, Piece, Section, Voice, bar_index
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


def sung(piece, *verses):
    """Each verse is like "Ri- ver _ runs": a hyphen joins syllables, and _ holds the last."""
    notes = list(piece.notes)
    for index, words in enumerate(zip_longest(*(verse.split() for verse in verses))):
        syllables = tuple(
            None if word in ("_", None) else Syllable(word.removesuffix("-"), word.endswith("-"))
            for word in words
        )
        notes[index] = replace(notes[index], lyric=Lyric(syllables) if any(syllables) else MELISMA)
    return replace(piece, notes=tuple(notes))


def in_sections(form, *passes, repeats=True, **fields):
    """One text for each section of a form such as "A A' B". A pickup shortens the last bar."""
    piece = melody_of(" ".join(passes), **fields)
    sections, offset = [], Fraction(0)
    for label, text in zip(form.split(), passes, strict=True):
        length = sum(Fraction(word.partition(":")[2] or 1) for word in text.split())
        sections.append(Section(label.rstrip("'"), label.count("'"), offset, length))
        offset += length
    last = replace(piece.bars[-1], length=offset - piece.bars[-1].offset)
    starts = tuple(section.offset for section in sections)
    bars = (*piece.bars[:-1], last)
    return replace(
        piece, bars=bars, sections=tuple(sections), repeats=repeats, phrase_starts=starts
    )


def voice_of(name, text, staff, instrument=None):
    """As in `melody_of`, with chords such as "C3+G3:2"."""
    notes, offset = [], Fraction(0)
    for word in text.split():
        names, _, length = word.partition(":")
        duration = Fraction(length or 1)
        notes += [Note(0, offset, duration, Pitch.parse(n)) for n in names.split("+") if n != "r"]
        offset += duration
    return Voice(name, tuple(notes), instrument or Instrument(), staff)


def symbols(text):
    """Like "0:C 4:G7", by offset."""
    pairs = (word.split(":") for word in text.split())
    return tuple(Harmony.symbol(Fraction(at), Chord.parse(name)) for at, name in pairs)
