"""Adds chord symbols to an ABC voice, keeping those that its writer typed.

ABC can put a symbol only on a note. Where a chord starts within a note, the note is cut into tied
pieces. If it cannot be cut there, the symbol moves to the next note, or is left out.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise

from flowscore.formats.abc.conventions import Conventions
from flowscore.formats.abc.music import AbcNote, AbcVoice
from flowscore.formats.abc.notation import symbol_text
from flowscore.formats.abc.splice.edits import AbcEdit, insertion, replacement
from flowscore.formats.abc.tokens import length_of
from flowscore.formats.bar_ranges import name_bars
from flowscore.formats.changes import Changes
from flowscore.music.durations import is_dyadic
from flowscore.music.piece import bar_index
from flowscore.notation.values import split_freely

_NOTICES = {
    "tied": "In {}, a note is now two tied notes, since ABC puts each chord on a note.",
    "moved": "In {}, a chord stands on the next note, since ABC puts each chord on a note.",
    "lost": "In {}, a chord is left out, since it has no note to stand on.",
}


_Placed = dict[AbcNote, dict[Fraction, str]]
"""For each note, the text of its new symbols by their time from its start."""


def symbol_edits(
    voice: AbcVoice, changes: Changes, conventions: Conventions
) -> tuple[list[AbcEdit], list[str]]:
    """Return the edits that add the new symbols, and notices of those that fell within a note."""
    placed, affected = _place_symbols(voice, changes)
    # The rests of a blank bar have no text. If one of them is typed out, all must be.
    for index in {note.bar for note in placed if not note.token.text}:
        for note in voice.bars[index].layer(0):
            placed.setdefault(note, {})
    edits = []
    added_notes = {}
    for note, symbols in placed.items():
        has_symbol_at_start = 0 in symbols
        if has_symbol_at_start:
            edits.append(insertion(voice.bars[note.bar].start_of_signs(note), symbols[Fraction(0)]))
        pieces = list(_pieces(note, symbols, conventions))
        if len(pieces) > 1 or not note.token.text:
            tie = "-" if note.heads else ""
            edits.append(replacement(note.token, tie.join(pieces)))
            added_notes[note] = len(pieces) - 1
    notices = [_NOTICES[kind].format(name_bars(numbers)) for kind, numbers in affected.items()]
    return [*edits, *_holds(voice, added_notes)], notices


def _place_symbols(voice: AbcVoice, changes: Changes) -> tuple[_Placed, dict[str, list[int]]]:
    """Give each symbol to a note. Also return the numbers of the bars for each kind of notice."""
    notes = [note for bar in voice.bars for note in bar.layer(0)]
    following = dict(pairwise(notes))
    placed: _Placed = defaultdict(dict)
    affected: dict[str, list[int]] = defaultdict(list)
    # The last comes first, so that a symbol never moves onto a note that has one of its own.
    for offset, chord in sorted(changes.symbols, key=lambda symbol: -symbol[0]):
        index = bar_index(changes.bars, offset)
        time = offset - changes.bars[index].offset
        number = changes.bars[index].number
        note = [note for note in voice.bars[index].layer(0) if note.onset <= time][-1]
        within = time - note.onset
        if within != 0 and not _can_cut(note, within):
            later = following.get(note)
            if later is None or _has_symbol(later) or 0 in placed[later]:
                affected["lost"].append(number)
                continue
            note, within = later, Fraction(0)
            affected["moved"].append(number)
        elif within != 0 and note.heads:
            affected["tied"].append(number)
        if within != 0 or not _has_symbol(note):
            placed[note][within] = symbol_text(chord)
    return placed, affected


def _can_cut(note: AbcNote, time: Fraction) -> bool:
    """Return whether a note can be cut at a time. One in a tuplet or broken rhythm cannot."""
    return note.duration == note.length and time < note.length and is_dyadic(time)


def _has_symbol(note: AbcNote) -> bool:
    return any(mark.kind == "symbol" for mark in note.marks)


def _pieces(
    note: AbcNote, symbols: Mapping[Fraction, str], conventions: Conventions
) -> Iterator[str]:
    """Yield the text of each piece of a note cut at its symbols. The first has no symbol."""
    name = "z"
    units = note.length / note.settings.unit_length
    if note.token.kind != "rests" and note.token.text:
        name = note.token.text.rstrip("0123456789/")
        units = length_of(note.token.text[len(name) :], Fraction(1))
    for start, end in pairwise(sorted({Fraction(0), *symbols, note.length})):
        symbol = symbols[start] if start != 0 else ""
        lengths = split_freely(end - start) if is_dyadic(end - start) else [end - start]
        for length in lengths:
            yield symbol + name + conventions.length(units * length / note.length)
            symbol = ""


def _holds(voice: AbcVoice, added: Mapping[AbcNote, int]) -> Iterator[AbcEdit]:
    """Yield edits to the w: lines that hold a syllable over the pieces added to its note.

    `added` has how many pieces each note gained. A tied note counts in a w: line, so the words
    after it would otherwise shift.
    """
    for token in (token for line in voice.lines for verse in line.verses for token in verse.tokens):
        if token.note and token.note in added:
            # Within a word a hyphen holds the syllable, at its end `_` does, and `*` skips on.
            hold = {"-": "-", "*": " *"}.get(token.text[-1], "_")
            yield insertion(token.start + len(token.text), hold * added[token.note])
