"""What an ABC note, chord or rest becomes in MusicXML: its tied values, marks and words."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

from flowscore.formats.abc.marks import NOTATIONS
from flowscore.formats.abc.music import AbcNote
from flowscore.formats.musicxml.note_text import UNSTATED, NoteValue, lyric_xml, note_xml
from flowscore.formats.musicxml.values import TYPE_NAMES
from flowscore.music.durations import odd_factor, value_and_dots
from flowscore.notation.values import split_freely

_SLUR_NUMBERS = 6
_Ratio = tuple[int, int] | None


@lru_cache(maxsize=1024)
def values_of(duration: Fraction, ratio: _Ratio) -> tuple[tuple[Fraction, NoteValue], ...]:
    """The tied values that write a length: how long each lasts, and how it looks."""
    actual, normal = ratio or (1, 1)
    # A length such as 2/3 is a tuplet that was not marked as one.
    odd = odd_factor((duration * actual / normal).denominator)
    actual, normal = actual * odd, normal << (odd.bit_length() - 1)
    tuplet = None if actual == normal else (actual, normal)
    values = []
    for length in split_freely(duration * actual / normal):
        value, dots = value_and_dots(length) or (length, 0)
        look = NoteValue(TYPE_NAMES.get(value, ""), dots, tuplet)
        values.append((length * normal / actual, look))
    return tuple(values)


class PartNotes:
    """Turns the notes of one part into MusicXML, in order."""

    def __init__(self, divisions: int) -> None:
        self._divisions = divisions
        self._in_word: dict[int, bool] = {}

    def duration(self, length: Fraction) -> int:
        return length.numerator * self._divisions // length.denominator

    def notes(self, note: AbcNote, beam: str = "", fills_bar: bool = False) -> Iterator[str]:
        voice = str(note.token.layer + 1)
        for grace in note.graces:
            yield note_xml(
                grace.heads[0].pitch,
                voice,
                None,
                values_of(grace.length, None)[0][1]._replace(ratio=None),
                grace="slashed" if grace.token.text.startswith("{/") else "plain",
                shows_accidental=grace.heads[0].shows_sign,
            )
        values = ((note.duration, UNSTATED),) if fills_bar else values_of(note.duration, note.ratio)
        for index, (length, value) in enumerate(values):
            is_first, is_last = not index, index == len(values) - 1
            marks = "".join(_notations(note, is_first, is_last))
            words = "".join(self._lyrics(note)) if is_first and note.syllables else ""
            if not note.heads:
                yield note_xml(
                    None,
                    voice,
                    self.duration(length),
                    value,
                    fills_bar=fills_bar,
                    is_hidden=note.token.text.startswith(("x", "X")),
                    notations=marks,
                    lyrics=words,
                )
            for place, head in enumerate(note.heads):
                yield note_xml(
                    head.pitch,
                    voice,
                    self.duration(length),
                    value,
                    in_chord=place > 0,
                    tied_from=head.tied_from or not is_first,
                    tied_to=head.tied_to or not is_last,
                    shows_accidental=head.shows_sign and is_first,
                    beams=(beam,) if beam and len(values) == 1 else (),
                    notations=marks,
                    lyrics=words,
                )

    def _lyrics(self, note: AbcNote) -> Iterator[str]:
        for verse, syllable in sorted(note.syllables.items()):
            is_held = verse in note.held_verses and not syllable.hyphen
            in_word, self._in_word[verse] = self._in_word.get(verse, False), syllable.hyphen
            yield lyric_xml(verse + 1, syllable.text, in_word, syllable.hyphen, is_held)


def _notations(note: AbcNote, is_first: bool, is_last: bool) -> Iterator[str]:
    for end, depth in note.slurs:
        if is_first if end == "start" else is_last:
            yield f'<slur type="{end}" number="{(depth - 1) % _SLUR_NUMBERS + 1}"/>'
    for end in note.tuplet_edges:
        if is_first if end == "start" else is_last:
            yield f'<tuplet type="{end}"/>'
    for mark in note.marks if is_first else ():
        if mark.kind == "decoration":
            yield NOTATIONS.get(mark.value, "")
