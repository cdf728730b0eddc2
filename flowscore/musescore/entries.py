"""A filled draft as the notes and rests that qml/writing.js enters, within what MuseScore can."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from html import escape
from itertools import groupby

from flowscore.composer.fill import fill
from flowscore.formats.musicxml.splice.openings import Opening
from flowscore.musescore.memory import Mark
from flowscore.musescore.snapshot import TPC_OF_C, Json, tick_of
from flowscore.music.draft import Draft, Slot
from flowscore.music.durations import value_and_dots
from flowscore.music.piece import Bar, Piece, Tuplet, bar_index
from flowscore.music.pitch import Pitch
from flowscore.music.words import Lyric
from flowscore.notation.rhythm import notate
from flowscore.notation.values import split_in_metre
from flowscore.notation.written import Written


@dataclass(frozen=True)
class Abilities:
    """What a plugin can enter in this MuseScore. Any can carry one value over a bar line."""

    tuplets: bool
    ties: bool


@dataclass(frozen=True)
class Entry:
    offset: Fraction
    end: Fraction
    pitch: Pitch | None
    value: Fraction | None
    """The length to enter, as it looks; None to give a new pitch to the note that is there."""
    note: int | None = None
    """Shared by the entries of one tied note."""
    opens: Tuplet | None = None
    tie: bool = False
    lyric: Lyric | None = None
    """Words that stood on a rest, to be entered anew."""

    def as_json(self) -> Json:
        tuplet = self.opens and {
            "actual": self.opens.actual,
            "normal": self.opens.normal,
            "length": _in_whole_notes(self.opens.length),
        }
        return {
            "tick": tick_of(self.offset),
            "end": tick_of(self.end),
            "pitch": self.pitch and self.pitch.key_number,
            "tpc": self.pitch and self.pitch.pitch_class.fifths + TPC_OF_C,
            "cents": self.pitch and self.pitch.cents,
            "value": self.value and _in_whole_notes(self.value),
            "tuplet": tuplet,
            "tie": self.tie,
        }


def compose_entries(draft: Draft, openings: Mapping[int, Opening], can: Abilities) -> list[Entry]:
    stretches = [
        replace(bar, offset=bar.offset + s.start, length=s.end - s.start, lead=bar.lead + s.start)
        for index, opening in openings.items()
        for bar in [draft.bars[index]]
        for s in opening.stretches
    ]
    melody = fill(draft)
    written = _notated(melody, stretches)
    if not can.tuplets and (tuplets := {each.tuplet for each in written if each.tuplet}):
        melody = fill(_evened(draft, melody, tuplets))
        written = _notated(melody, stretches)
    entries = list(_repitched(melody, openings))
    for index, group in groupby(written, key=lambda each: each.note):
        pitch = None if index is None else melody.notes[index].pitch
        pieces = [_entry(piece, pitch) for piece in group]
        first, *others = pieces if can.ties or pitch is None else _untied(pieces, melody.bars)
        lyric = None if index is None else melody.notes[index].lyric
        entries += [replace(first, lyric=lyric), *others]
    return sorted(entries, key=lambda entry: entry.offset)


def marks_of(entries: Sequence[Entry]) -> tuple[Mark, ...]:
    notes = (list(group) for _, group in groupby(entries, key=lambda entry: entry.note))
    return tuple(
        (tick_of(tied[0].offset), tick_of(tied[-1].end), tied[0].pitch.key_number)
        for tied in notes
        if tied[0].pitch
    )


def syllables_of(entries: Sequence[Entry]) -> list[Json]:
    """MuseScore's `syllabic` is 0 for a whole word, 1 for its start, 2 its end, 3 its middle."""
    syllables, is_within_word = [], dict[int, bool]()
    for entry in entries:
        for verse, syllable in enumerate(entry.lyric.verses if entry.lyric else ()):
            if syllable:
                syllabic = 2 * is_within_word.get(verse, False) + syllable.hyphen
                place = {"tick": tick_of(entry.offset), "verse": verse}
                syllables.append(
                    {**place, "text": escape(syllable.text, False), "syllabic": syllabic}
                )
                is_within_word[verse] = syllable.hyphen
    return syllables


def _notated(melody: Piece, stretches: Sequence[Bar]) -> list[Written]:
    inside = [t for t in melody.tuplets if any(s.offset <= t.offset < s.end for s in stretches)]
    written: list[Written] = []
    for stretch, row in zip(stretches, notate(stretches, melody.notes, inside), strict=True):
        written += _plain_rests(stretch) if row[0].whole_bar_rest else row
    return written


def _plain_rests(bar: Bar) -> Iterator[Written]:
    offset = bar.offset
    for length in split_in_metre(bar.metre, Fraction(0), bar.length, True):
        yield Written(offset, length, length)
        offset += length


def _evened(draft: Draft, melody: Piece, tuplets: set[Tuplet]) -> Draft:
    """The melody's rhythm with the tuplets made plain, and its new notes open again."""

    def even(time: Fraction) -> Fraction:
        for tuplet in tuplets:
            if 0 < time - tuplet.offset < tuplet.length:
                return time - (time - tuplet.offset) % (tuplet.length / tuplet.normal)
        return time

    slots = (
        Slot(
            even(note.offset),
            even(note.end) - even(note.offset),
            note.pitch if note.given else None,
            note.lyric,
        )
        for note in melody.notes
    )
    return replace(draft, slots=tuple(slot for slot in slots if slot.duration), gaps=())


def _repitched(melody: Piece, openings: Mapping[int, Opening]) -> Iterator[Entry]:
    for index, opening in openings.items():
        for event in opening.repitched:
            start = melody.bars[index].offset + event.onset
            note = bisect_right(melody.notes, start, key=lambda note: note.offset) - 1
            yield Entry(start, start + event.duration, melody.notes[note].pitch, None, note)


def _entry(piece: Written, pitch: Pitch | None) -> Entry:
    value = piece.shown_length
    opens = piece.tuplet if piece.tuplet and piece.tuplet.offset == piece.offset else None
    return Entry(piece.offset, piece.end, pitch, value, piece.note, opens, piece.tied_to)


def _untied(pieces: Sequence[Entry], bars: Sequence[Bar]) -> list[Entry]:
    """As much of a tied note as one value can last, and rests for the remainder."""
    first = pieces[0]

    def is_one_value(count: int) -> bool:
        joined = pieces[:count]
        if any(piece.value != piece.end - piece.offset for piece in joined):
            return False  # It lies partly in a tuplet.
        bar = bars[bar_index(bars, first.offset)]
        hides_a_beat = bar.metre.is_compound and joined[1].offset < bar.end
        return not hides_a_beat and value_and_dots(joined[-1].end - first.offset) is not None

    count = next(filter(is_one_value, range(len(pieces), 1, -1)), 1)
    end = pieces[count - 1].end
    note = replace(
        first, end=end, value=end - first.offset if count > 1 else first.value, tie=False
    )
    return [note, *(replace(rest, pitch=None, note=None, tie=False) for rest in pieces[count:])]


def _in_whole_notes(length: Fraction) -> tuple[int, int]:
    return (length / 4).as_integer_ratio()
