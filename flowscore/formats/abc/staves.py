"""Writes one voice of a written score as ABC: its clef, its keys, and the notes of each bar."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from flowscore.formats.abc.accidentals import Accidentals
from flowscore.formats.abc.conventions import Conventions
from flowscore.formats.abc.fields import AbcSettings, with_key
from flowscore.formats.abc.notation import AbcEntry, cut_at, typed_bar
from flowscore.music.lyrics import Lyric, Syllable
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar
from flowscore.notation.rhythm import notate
from flowscore.notation.score import Part, StaffVoice, WrittenNote
from flowscore.notation.signs import Clef, KeySignature, Transposition

_MODE_NAMES = {"major": "", "minor": "m"}


def key_name(signature: KeySignature) -> str:
    """Name a key as K: does.

    >>> key_name(KeySignature(1, "dorian"))
    'Ador'
    """
    key = signature.key
    return key.tonic.name + _MODE_NAMES.get(key.mode, key.mode[:3])


def metre_name(metre: Metre) -> str:
    """Name a metre as M: does."""
    groups = "+".join(map(str, metre.groups))
    return f"({groups})/{metre.denominator}" if groups else metre.name


class VoiceWriter:
    """Writes the bars of one voice in the order of the page."""

    def __init__(
        self, part: Part, staff: int, voice: StaffVoice, unit: Fraction, conventions: Conventions
    ) -> None:
        self._measures, self._staff, self._rows = part.measures, staff, voice.rows
        self._conventions = conventions
        opening = part.measures[0]
        self._key = opening.find(KeySignature, staff) or KeySignature()
        self.opening_key = key_name(self._key)
        self.options = _staff_options(opening.find(Clef, staff), opening.find(Transposition, staff))
        """The voice's transposition and clef, for the end of a V: or K: field."""
        self._settings = with_key(AbcSettings(unit=unit), f"{self.opening_key} {self.options}")
        self._metre: Metre | None = None
        self._accidentals = Accidentals()

    def changes(self, index: int, metre: Metre | None) -> str:
        """Return the inline fields for a new metre or key in a bar."""
        fields = ""
        if metre and self._metre not in (None, metre):
            fields += f"[M:{metre_name(metre)}]"
        self._metre = metre
        measure = self._measures[index]
        # K: names the mode too, which may change under one signature.
        signature = measure.find(KeySignature, self._staff) or self._key
        signature = replace(signature, mode=measure.bar.mode)
        if signature != self._key:
            self._key = signature
            self._settings = with_key(self._settings, key_name(signature))
            fields += f"[K:{key_name(signature)}]"
        return fields

    def entries(self, index: int, texts: Mapping[Fraction, str]) -> list[AbcEntry]:
        """Return a bar's notes. `texts` are typed, by offset, before the notes that start there."""
        # A bar in which the voice is not shown gets rests, or ABC would lose its place.
        row = self._rows[index] or map(
            WrittenNote, notate([self._measures[index].bar], notes=())[0]
        )
        entries = list(cut_at(map(self._entry, row), texts))
        for entry in entries:
            start, end = entry.written.offset, entry.written.end
            starting = (text for offset, text in texts.items() if start <= offset < end)
            entry.before = "".join(starting) + entry.before
        return entries

    def notes(self, bar: Bar, entries: Sequence[AbcEntry], goes_on: bool = False) -> str:
        """Type a bar's entries. With `goes_on`, no bar line follows to end its accidentals."""
        text = "".join(typed_bar(bar, entries, self._conventions, self._accidentals))
        if not goes_on:
            self._accidentals = Accidentals()
        return text

    def _entry(self, note: WrittenNote) -> AbcEntry:
        pitches = tuple(replace(pitch, cents=0) for pitch in note.pitches)
        entry = AbcEntry(note.written, pitches, self._settings)
        entry.signs = [
            pitch for pitch, head in zip(pitches, note.heads, strict=True) if head.shows_accidental
        ]
        if note.cents:
            entry.before += f'"^{note.cents:+d}c"'
        if note.words.starts_slur:
            entry.before += "("
        if "fermata" in note.marks:
            entry.before += "!fermata!"
        if note.words.stops_slur:
            entry.after = ")"
        if note.words.verses:
            entry.lyric = Lyric(tuple(_syllables(note)))
        return entry


def _staff_options(clef: Clef | None, transposition: Transposition | None) -> str:
    """Return the transposition and clef as options of a field.

    The clef goes last: abc2midi forgets its octave if anything follows it.
    """
    option = f"clef={(clef or Clef()).name.replace('_', '-')}"
    if transposition and transposition.to_sounding.semitones:
        return f"transpose={transposition.to_sounding.semitones} {option}"
    return option


def _syllables(note: WrittenNote) -> Iterator[Syllable | None]:
    """Yield a note's syllable in each verse. An empty one stands where the one before is held."""
    for syllable, is_held in zip(note.words.verses, note.words.held, strict=True):
        if syllable:
            yield Syllable(syllable.text, syllable.hyphen)
        else:
            yield Syllable("") if is_held else None
