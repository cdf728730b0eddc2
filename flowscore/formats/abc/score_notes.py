"""Turns the notes, chords and rests of an ABC voice into written notes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flowscore.formats.abc.marks import NOTE_MARKS
from flowscore.formats.abc.music import AbcBar, AbcNote
from flowscore.music.durations import odd_factor, value_and_dots
from flowscore.music.piece import Tuplet
from flowscore.notation.beams import BEAM_JOINS
from flowscore.notation.score import Head, Slur, Staff, StaffVoice, WrittenNote
from flowscore.notation.underlay import PrintedSyllable, Underlay
from flowscore.notation.values import split_freely
from flowscore.notation.written import Written

_SLUR_NUMBERS = 6
"""MusicXML numbers the slurs that overlap, and every program reads this many."""

_Ratio = tuple[int, int] | None
"""A tuplet's ratio: (3, 2) is three notes in the time of two. None outside a tuplet."""


class _Value(NamedTuple):
    """One of the tied values that write a note."""

    duration: Fraction
    value: Fraction
    dots: int
    ratio: _Ratio


def written_layers(bars: Sequence[AbcBar], offsets: Sequence[Fraction]) -> Staff:
    """Return a voice's bars as a staff, with a further voice for each layer that `&` lays over."""
    layers = 1 + max(note.token.layer for bar in bars for note in bar.notes)
    staff = [StaffVoice(layer + 1, [[] for _ in bars]) for layer in range(layers)]
    tuplets = _marked_tuplets(bars, offsets)
    in_word: dict[int, bool] = {}
    for index, (bar, offset) in enumerate(zip(bars, offsets, strict=True)):
        neighbours = zip([None, *bar.notes], bar.notes, [*bar.notes[1:], None], strict=False)
        for before, note, after in neighbours:
            start = offset + note.onset
            written = _tied_notes(note, start, tuplets.get(note))
            beam = BEAM_JOINS.get((_are_beamed(before, note), _are_beamed(note, after)))
            if beam and len(written) == 1:
                written[0].written = replace(written[0].written, beams=(beam,))
            if note.syllables:
                written[0].words = _words(note, in_word)
            graces = [_grace(grace, start) for grace in note.graces]
            staff[note.token.layer].rows[index] += [*graces, *written]
    return staff


def _marked_tuplets(bars: Sequence[AbcBar], offsets: Sequence[Fraction]) -> dict[AbcNote, Tuplet]:
    """Return the tuplet that each note is in, for the notes that follow a sign such as `(3`."""
    tuplets: dict[AbcNote, Tuplet] = {}
    members: list[AbcNote] = []
    start = offsets[0]
    for bar, offset in zip(bars, offsets, strict=True):
        for note in bar.notes:
            if note.ratio is None:
                continue
            if "start" in note.tuplet_edges:
                members, start = [], offset + note.onset
            members.append(note)
            if "stop" in note.tuplet_edges:
                length = offset + note.onset + note.duration - start
                tuplets |= dict.fromkeys(members, Tuplet(start, length, *note.ratio))
    return tuplets


def _tied_notes(note: AbcNote, offset: Fraction, tuplet: Tuplet | None) -> list[WrittenNote]:
    """Write a note or rest as the values that it needs, with its marks and slurs."""
    if _is_whole_bar_rest(note):
        notes = [
            WrittenNote(Written(offset, note.duration, value=Fraction(4), whole_bar_rest=True))
        ]
    else:
        notes = list(_values(note, offset, tuplet))
    first, last = notes[0], notes[-1]
    for written in notes:
        written.is_hidden = note.token.text.startswith(("x", "X"))
        written.heads = [
            Head(
                head.pitch,
                tied_from=head.tied_from or written is not first,
                tied_to=head.tied_to or written is not last,
                shows_accidental=head.shows_sign and written is first,
            )
            for head in note.heads
        ]
    decorations = (mark.value for mark in note.marks if mark.kind == "decoration")
    first.marks = [NOTE_MARKS[name] for name in decorations if name in NOTE_MARKS]
    for end, depth in note.slurs:
        bearer = first if end == "start" else last
        bearer.slurs = [*bearer.slurs, Slur(end, (depth - 1) % _SLUR_NUMBERS + 1)]
    return notes


def _is_whole_bar_rest(note: AbcNote) -> bool:
    metre = note.settings.metre
    if note.heads or note.onset != 0 or note.ratio or metre is None:
        return False
    return note.duration == metre.length


def _values(note: AbcNote, offset: Fraction, marked: Tuplet | None) -> Iterator[WrittenNote]:
    """Yield a note's tied values, without heads. `marked` is the typed tuplet that it is in."""
    for duration, value, dots, ratio in _split(note.duration, note.ratio):
        if ratio is None:
            yield WrittenNote(Written(offset, duration, value, dots))
        elif marked:
            tuplet = Tuplet(marked.offset, marked.length, *ratio)
            yield WrittenNote(Written(offset, duration, value, dots, tuplet=tuplet))
        else:
            tuplet = Tuplet(offset, duration, *ratio)
            yield WrittenNote(
                Written(offset, duration, value, dots, tuplet=tuplet), tuplet_mark="none"
            )
        offset += duration


@lru_cache(maxsize=1024)
def _split(duration: Fraction, ratio: _Ratio) -> tuple[_Value, ...]:
    """Split a length, which is in a tuplet if it has a ratio, into values that can be written."""
    actual, normal = ratio or (1, 1)
    # A length such as 2/3 is a tuplet that was not marked as one: 3 in the time of 2, 5 of 4.
    odd = odd_factor((duration * actual / normal).denominator)
    actual *= odd
    normal *= 2 ** (odd.bit_length() - 1)
    ratio = None if actual == normal else (actual, normal)
    values = []
    for length in split_freely(duration * actual / normal):
        value, dots = value_and_dots(length) or (length, 0)
        values.append(_Value(length * normal / actual, value, dots, ratio))
    return tuple(values)


def _grace(grace: AbcNote, offset: Fraction) -> WrittenNote:
    _, value, dots, _ = _split(grace.length, ratio=None)[0]
    head = grace.heads[0]
    return WrittenNote(
        Written(offset, Fraction(0), value, dots),
        [Head(head.pitch, shows_accidental=head.shows_sign)],
        grace="slashed" if grace.token.text.startswith("{/") else "plain",
    )


def _are_beamed(note: AbcNote | None, following: AbcNote | None) -> bool:
    if note is None or following is None or following.is_spaced:
        return False
    return note.is_beamable and following.is_beamable


def _words(note: AbcNote, in_word: dict[int, bool]) -> Underlay:
    """Return a note's syllables. `in_word` keeps, by verse, whether the last one had a hyphen."""
    verses: list[PrintedSyllable | None] = [None] * (max(note.syllables) + 1)
    for verse, syllable in note.syllables.items():
        extender = verse in note.held_verses and not syllable.hyphen
        follows_hyphen = in_word.get(verse, False)
        verses[verse] = PrintedSyllable(syllable.text, follows_hyphen, syllable.hyphen, extender)
        in_word[verse] = syllable.hyphen
    return Underlay(tuple(verses))
