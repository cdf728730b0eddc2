"""One voice of a printed staff as ABC: its clef, its keys, and the notes of each bar."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from flowscore.formats.abc.accidentals import Accidentals
from flowscore.formats.abc.fields import AbcSettings, with_key
from flowscore.formats.abc.habits import Habits
from flowscore.formats.abc.notation import AbcEntry, cut_at, typed_bar
from flowscore.music.key import Key
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar
from flowscore.music.words import Lyric, Syllable
from flowscore.notation.staves import PrintedNote, PrintedStaff

_MODE_NAMES = {"major": "", "minor": "m"}


def key_name(sharps: int, mode: str | None) -> str:
    key = Key.from_signature(sharps, mode or "major")
    return key.tonic.name + _MODE_NAMES.get(key.mode, key.mode[:3])


def metre_name(metre: Metre) -> str:
    groups = "+".join(map(str, metre.groups))
    return f"({groups})/{metre.denominator}" if groups else metre.name


def staff_options(staff: PrintedStaff) -> str:
    """These go last in their field: abc2midi forgets a clef's octave if anything follows it."""
    semitones = staff.instrument.written.semitones
    return f"transpose={-semitones} " * bool(semitones) + f"clef={staff.clef.replace('_', '-')}"


class VoiceWriter:
    """Writes the bars of one voice in the order of the page."""

    def __init__(self, staff: PrintedStaff, place: int, unit: Fraction, habits: Habits) -> None:
        self._staff, self._rows, self._habits = staff, staff.voices[place], habits
        self._key = staff.keys[0]
        opening = f"{key_name(*self._key)} {staff_options(staff)}"
        self._settings = with_key(AbcSettings(unit=unit), opening)
        self._metre: Metre | None = None
        self._accidentals = Accidentals()

    def changes(self, index: int, metre: Metre | None) -> str:
        """The inline fields for a new key or metre."""
        fields = f"[M:{metre_name(metre)}]" if metre and self._metre not in (None, metre) else ""
        self._metre = metre
        if self._staff.keys[index] != self._key:
            self._key = self._staff.keys[index]
            self._settings = with_key(self._settings, key_name(*self._key))
            fields += f"[K:{key_name(*self._key)}]"
        return fields

    def entries(self, index: int, texts: Mapping[Fraction, str]) -> list[AbcEntry]:
        """`texts` are quoted, and by offset."""
        entries = list(cut_at(map(self._entry, self._rows[index]), texts))
        for entry in entries:
            start, end = entry.written.offset, entry.written.end
            own = (text for offset, text in texts.items() if start <= offset < end)
            entry.before = "".join(own) + entry.before
        return entries

    def notes(self, bar: Bar, entries: Sequence[AbcEntry], goes_on: bool = False) -> str:
        """With `goes_on`, no bar line follows."""
        text = "".join(typed_bar(bar, entries, self._habits, self._accidentals))
        self._accidentals = self._accidentals if goes_on else Accidentals()
        return text

    def _entry(self, note: PrintedNote) -> AbcEntry:
        words = note.words
        before = f'"^{note.cents:+d}c"' * bool(note.cents) + "(" * words.starts_slur
        pitches = tuple(replace(pitch, cents=0) for pitch in note.pitches)
        lyric = Lyric(tuple(_syllables(note))) if words.verses else None
        signs = [replace(pitch, cents=0) for pitch in note.accidentals]
        after = ")" * words.stops_slur
        return AbcEntry(note.written, pitches, self._settings, lyric, before, after, signs=signs)


def _syllables(note: PrintedNote) -> Iterator[Syllable | None]:
    """An empty syllable stands where the one before is held."""
    for syllable, is_held in zip(note.words.verses, note.words.held, strict=True):
        if syllable:
            yield Syllable(syllable.text, syllable.hyphen)
        else:
            yield Syllable("") if is_held else None
