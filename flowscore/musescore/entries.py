"""Turns composed changes into entries: the notes and rests that the plugin enters one by one.

qml/writing.js does the entering. Older versions of MuseScore let a plugin enter neither tuplets nor
ties. For those, tuplets are forbidden before composing, and a tied note is cut down to one value.
Times here are in quarter notes, and become MuseScore's ticks in the JSON.

Changes come as passages of new heads. A passage that `keeps_rhythm` only gives new pitches to the
notes that are there. A draft is what the composer is given to finish, and its slots are the notes
whose rhythm is settled.
"""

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
from flowscore.musescore.snapshot import SYLLABICS, TPC_OF_C, Json, tick_of
from flowscore.music.draft import Draft
from flowscore.music.durations import value_and_dots
from flowscore.music.lyrics import Lyric
from flowscore.music.piece import Bar, Tuplet, bar_index
from flowscore.music.pitch import Pitch
from flowscore.notation.rhythm import notate
from flowscore.notation.values import split_in_metre
from flowscore.notation.written import Written


@dataclass(frozen=True)
class Abilities:
    """What a plugin can enter in this version of MuseScore.

    Even without `ties`, every version can carry one value over a bar line.
    """

    tuplets: bool
    ties: bool


@dataclass(frozen=True)
class Entry:
    """One note or rest to enter. A rest has no pitch."""

    offset: Fraction
    end: Fraction
    pitch: Pitch | None
    value: Fraction | None
    """The length to enter, as it looks; None to give a new pitch to the note that is there."""
    note: int | None = None
    """The index of its note, which the entries of one tied note share; None for a rest."""
    opens: Tuplet | None = None
    """The tuplet that starts with this entry."""
    tie: bool = False
    """Whether it is tied to the next entry."""
    lyric: Lyric | None = None
    """Words that stood on a rest, to be entered anew."""

    def as_json(self) -> Json:
        """Return the entry as qml/writing.js takes it."""
        key_number = tpc = cents = value = tuplet = None
        if self.pitch:
            key_number = self.pitch.key_number
            # MuseScore's tonal pitch class gives the spelling, as a place on the line of fifths.
            tpc = self.pitch.pitch_class.fifths + TPC_OF_C
            cents = self.pitch.cents
        if self.value is not None:
            value = _in_whole_notes(self.value)
        if self.opens:
            tuplet = {
                "actual": self.opens.actual,
                "normal": self.opens.normal,
                "length": _in_whole_notes(self.opens.length),
            }
        return {
            "tick": tick_of(self.offset),
            "end": tick_of(self.end),
            "pitch": key_number,
            "tpc": tpc,
            "cents": cents,
            "value": value,
            "tuplet": tuplet,
            "tie": self.tie,
        }


def entries_of(changes: Changes, can: Abilities) -> list[Entry]:
    """Return what to enter for some changes, in time order."""
    heads = [
        head for passage in changes.passages if not passage.keeps_rhythm for head in passage.heads
    ]
    if not can.tuplets and any(head.written.tuplet for head in heads):
        cure = "Leave them out of the settings, or save the score and run flowscore complete on it."
        raise InputError("a plugin cannot enter triplets in this version of MuseScore", cure)
    entries = [
        Entry(passage.start, passage.end, head.pitch, value=None, note=head.written.note)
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
        if not can.ties:
            pieces = _untied(pieces, changes.bars)
        first, *others = pieces
        entries += [replace(first, lyric=tied[0].lyric), *others]
    return sorted(entries, key=lambda entry: entry.offset)


def without_tuplets(draft: Draft, openings: Mapping[int, Opening]) -> Draft:
    """Return a draft that allows no tuplets in the stretches that are written anew.

    `openings` holds those stretches, by bar index. Where a stated rhythm has a tuplet, its notes
    move back to plain divisions of the same time, and any left with no length are dropped.
    """
    stretches = []
    for index, opening in openings.items():
        bar = draft.bars[index]
        for stretch in opening.stretches:
            stretches.append(bar.excerpt(bar.offset + stretch.start, bar.offset + stretch.end))
    stated = [
        tuplet
        for tuplet in draft.tuplets
        if any(stretch.offset <= tuplet.offset < stretch.end for stretch in stretches)
    ]
    rows = notate(stretches, draft.slots, stated)
    tuplets = {written.tuplet for row in rows for written in row if written.tuplet}

    def plain(time: Fraction) -> Fraction:
        """Move a time back to a plain division: in a triplet of eighths, 1/3 to 0, 2/3 to 1/2."""
        for tuplet in tuplets:
            elapsed = time - tuplet.offset
            if 0 < elapsed < tuplet.length:
                return time - elapsed % (tuplet.length / tuplet.normal)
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
    """Return the start, end and MIDI key of each note, by which the plugin knows it later."""
    notes = (list(group) for _, group in groupby(entries, key=lambda entry: entry.note))
    return tuple(
        (tick_of(tied[0].offset), tick_of(tied[-1].end), tied[0].pitch.key_number)
        for tied in notes
        if tied[0].pitch
    )


def syllables_of(entries: Sequence[Entry]) -> list[Json]:
    """Return the syllables to enter under the entries, in every verse."""
    syllables = []
    is_within_word: dict[int, bool] = {}
    for entry in entries:
        if not entry.lyric:
            continue
        for verse, syllable in enumerate(entry.lyric.verses):
            if not syllable:
                continue
            hyphens = (is_within_word.get(verse, False), syllable.hyphen)
            syllables.append(
                {
                    "tick": tick_of(entry.offset),
                    "verse": verse,
                    "text": escape(syllable.text, quote=False),
                    "syllabic": SYLLABICS.index(hyphens),
                }
            )
            is_within_word[verse] = syllable.hyphen
    return syllables


def _rests(written: Written, bars: Sequence[Bar]) -> Iterator[Entry]:
    """Yield the entries for a rest. A plugin can enter a bar's rest only as plain values."""
    if not written.whole_bar_rest:
        yield _entry(written, pitch=None)
        return
    offset = written.offset
    metre = bars[bar_index(bars, offset)].metre
    for length in split_in_metre(metre, Fraction(0), written.duration, rest=True):
        yield Entry(offset, offset + length, pitch=None, value=length)
        offset += length


def _entry(written: Written, pitch: Pitch | None) -> Entry:
    starts_tuplet = written.tuplet and written.tuplet.offset == written.offset
    opens = written.tuplet if starts_tuplet else None
    value = written.shown_length
    return Entry(written.offset, written.end, pitch, value, written.note, opens, written.tied_to)


def _untied(pieces: Sequence[Entry], bars: Sequence[Bar]) -> list[Entry]:
    """Return a tied note as the longest single value that it starts with, and then rests."""
    first = pieces[0]

    def is_one_value(count: int) -> bool:
        joined = pieces[:count]
        if any(piece.value != piece.end - piece.offset for piece in joined):
            return False  # A piece that sounds unlike its value is in a tuplet.
        bar = bars[bar_index(bars, first.offset)]
        hides_a_beat = bar.metre.is_compound and joined[1].offset < bar.end
        return not hides_a_beat and value_and_dots(joined[-1].end - first.offset) is not None

    count = next(filter(is_one_value, range(len(pieces), 1, -1)), 1)
    end = pieces[count - 1].end
    value = end - first.offset if count > 1 else first.value
    rests = [replace(piece, pitch=None, note=None, tie=False) for piece in pieces[count:]]
    return [replace(first, end=end, value=value, tie=False), *rests]


def _in_whole_notes(length: Fraction) -> tuple[int, int]:
    """Return a length in quarter notes as the numerator and denominator of a whole note."""
    return (length / 4).as_integer_ratio()
