"""Sets or adds one tone by hand. The whole melody is written out, so that nothing else moves."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from flowscore.errors import InputError, Place
from flowscore.language.barring import Grid
from flowscore.language.spec import Spec
from flowscore.language.values import pitch as read_pitch
from flowscore.language.words import Word
from flowscore.music.piece import Note, Piece, bar_index
from flowscore.music.pitch import Pitch
from flowscore.tasks.edit.keeping import in_key, with_length
from flowscore.tasks.edit.melody_text import typed, with_melody
from flowscore.tasks.edit.sketch import Sketch
from flowscore.tasks.edit.statements import with_lines, with_statement

_SHORTEST, _LONGEST = Fraction(1, 8), 16


def set_tone(
    spec: Spec, melody: Piece, at: int | None, pitch: str, length: Fraction = Fraction(1)
) -> Spec:
    """The spec of `melody` with the note at an index changed to `pitch`, such as "F#4".

    If `at` is None the note is a new last one, `length` quarter notes long.
    """
    check_index(melody, at)
    new = read_pitch(Word(pitch, Place("")))
    changed = _appended(melody, new, length) if at is None else _replaced(melody, at, new)
    seed = spec.value("seed", ())
    if at is not None and at < len(seed):
        opening = map(typed, (*seed[:at], new, *seed[at + 1 :]))
        spec = with_statement(spec, "seed", " ".join(opening))
    spec = with_melody(spec, Sketch.whole(changed))
    if at is None:
        spec = _grown(spec, changed)
    spec = with_length(spec, changed)
    # A melody made wholly by hand finds its key as it grows.
    return spec if all(note.given for note in melody.notes) else in_key(spec, melody)


def check_index(melody: Piece, at: int | None) -> None:
    if at is not None and not 0 <= at < len(melody.notes):
        cure = f"Its {len(melody.notes)} notes count from 0; None is the place after the last."
        raise InputError(f"this melody has no note {at}", cure)


def _replaced(melody: Piece, at: int, pitch: Pitch) -> Piece:
    note = replace(melody.notes[at], pitch=pitch)
    return replace(melody, notes=(*melody.notes[:at], note, *melody.notes[at + 1 :]))


def _appended(melody: Piece, pitch: Pitch, length: Fraction) -> Piece:
    if length % _SHORTEST or not 0 < length <= _LONGEST:
        cure = f"Give a multiple of {_SHORTEST}, up to {_LONGEST}."
        raise InputError(f"a new note cannot be {length} quarter notes long", cure)
    last = melody.notes[-1].end if melody.notes else Fraction(0)
    tuplets = tuple(tuplet for tuplet in melody.tuplets if tuplet.offset < last)
    start = max([last, *(tuplet.offset + tuplet.length for tuplet in tuplets)])
    first = melody.bars[0]
    grid = Grid(first.metre, first.length if first.lead else Fraction(0))
    bars = grid.bars(max(melody.bars[-1].number, grid.bars_to(start + length)))
    note = Note(bars[bar_index(bars, start)].number, start, length, pitch)
    return replace(melody, bars=bars, notes=(*melody.notes, note), tuplets=tuplets)


def _grown(spec: Spec, melody: Piece) -> Spec:
    """With the statements that count notes or bars brought into line with a longer melody."""
    if spec.find("tones"):
        spec = with_statement(spec, "tones", str(len(melody.notes)))
    form = spec.find("form")
    if form and melody.bars[-1].number % len(form.value):
        spec = with_lines(spec, form.place.line - 1, form.place.line, [f"# {form.place.text}"])
    return spec
