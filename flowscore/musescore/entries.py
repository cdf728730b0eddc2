"""Changes as the notes and rests that qml/writing.js enters, within what MuseScore can."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from html import escape
from itertools import groupby

from flowscore.errors import InputError
from flowscore.formats.changes import Changes
from flowscore.formats.musicxml.melody.openings import Opening
from flowscore.musescore.memory import Mark
from flowscore.musescore.snapshot import TPC_OF_C, Json, tick_of
from flowscore.music.draft import Draft
from flowscore.music.durations import value_and_dots
from flowscore.music.piece import Bar, Tuplet, bar_index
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


def entries_of(changes: Changes, can: Abilities) -> list[Entry]:
    """Return what to enter for some changes, in time order."""
    heads = [head for it in changes.passages if not it.keeps_rhythm for head in it.heads]
    if not can.tuplets and any(head.written.tuplet for head in heads):
        cure = "Leave them out of the settings, or save the score and run flowscore complete on it."
        raise InputError("a plugin cannot enter triplets in this version of MuseScore", cure)
    entries = [
        Entry(passage.start, passage.end, head.pitch, None, head.written.note)
        for passage in changes.passages
        if passage.keeps_rhythm
        for head in passage.heads
    ]
    for note, group in groupby(heads, key=lambda head: head.written.note):
        tied = list(group)
        if note is None:
            entries += [rest for head in tied for rest in _rests(head.written, changes.bars)]
            continue
        pieces = [_entry(head.written, head.pitch) for head in tied]
        first, *others = pieces if can.ties else _untied(pieces, changes.bars)
        entries += [replace(first, lyric=tied[0].lyric), *others]
    return sorted(entries, key=lambda entry: entry.offset)


def without_tuplets(draft: Draft, openings: Mapping[int, Opening]) -> Draft:
    """Return a draft whose new notes can have no tuplets, with a stated rhythm's made plain."""
    stretches = []
    for index, opening in openings.items():
        bar = draft.bars[index]
        stretches += [
            bar.excerpt(bar.offset + s.start, bar.offset + s.end) for s in opening.stretches
        ]
    stated = [t for t in draft.tuplets if any(s.offset <= t.offset < s.end for s in stretches)]
    rows = notate(stretches, draft.slots, stated)
    tuplets = {written.tuplet for row in rows for written in row if written.tuplet}

    def plain(time: Fraction) -> Fraction:
        for tuplet in tuplets:
            if 0 < time - tuplet.offset < tuplet.length:
                return time - (time - tuplet.offset) % (tuplet.length / tuplet.normal)
        return time

    slots = (
        replace(slot, offset=plain(slot.offset), duration=plain(slot.end) - plain(slot.offset))
        for slot in draft.slots
    )
    return replace(
        draft,
        slots=tuple(slot for slot in slots if slot.duration),
        tuplets=tuple(tuplet for tuplet in draft.tuplets if tuplet not in stated),
        allows_tuplets=False,
    )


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


def _rests(written: Written, bars: Sequence[Bar]) -> Iterator[Entry]:
    """Yield the entries for a rest. A plugin can enter a bar's rest only as plain values."""
    if not written.whole_bar_rest:
        yield _entry(written, None)
        return
    offset, metre = written.offset, bars[bar_index(bars, written.offset)].metre
    for length in split_in_metre(metre, Fraction(0), written.duration, rest=True):
        yield Entry(offset, offset + length, None, length)
        offset += length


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
