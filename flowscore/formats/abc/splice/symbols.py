"""Adds chord symbols to a voice. Those that its writer typed stay."""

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
from flowscore.formats.changes import Changes
from flowscore.formats.musicxml.splice.selection import name_bars
from flowscore.music.durations import is_dyadic
from flowscore.music.piece import bar_index
from flowscore.notation.values import split_freely

_NOTICES = {
    "tied": "In {}, a note is now two tied notes, since ABC puts each chord on a note.",
    "moved": "In {}, a chord stands on the next note, since ABC puts each chord on a note.",
    "lost": "In {}, a chord is left out, since it has no note to stand on.",
}


def symbol_edits(
    voice: AbcVoice, changes: Changes, conventions: Conventions
) -> tuple[list[AbcEdit], list[str]]:
    """The edits, and what to tell the user of chords that fell within a note."""
    notes = [note for bar in voice.bars for note in bar.layer(0)]
    following = dict(pairwise(notes))
    placed: dict[AbcNote, dict[Fraction, str]] = defaultdict(dict)
    affected: dict[str, list[int]] = defaultdict(list)
    for offset, chord in sorted(changes.symbols, key=lambda symbol: -symbol[0]):
        index = bar_index(changes.bars, offset)
        time, number = offset - changes.bars[index].offset, changes.bars[index].number
        note = [note for note in voice.bars[index].layer(0) if note.onset <= time][-1]
        within = time - note.onset
        if within and (
            note.duration != note.length or within >= note.length or not is_dyadic(within)
        ):
            later = following.get(note)
            if later is None or _has_symbol(later) or 0 in placed[later]:
                affected["lost"].append(number)
                continue
            note, within = later, Fraction(0)
            affected["moved"].append(number)
        elif within and note.heads:
            affected["tied"].append(number)
        if within or not _has_symbol(note):
            placed[note][within] = symbol_text(chord)
    # The rests of a blank bar have no text. If one gets any, they all need it.
    for index in {note.bar for note in placed if not note.token.text}:
        placed |= {note: placed[note] for note in voice.bars[index].layer(0)}
    edits, added = [], {}
    for note, symbols in placed.items():
        if 0 in symbols:
            edits.append(insertion(voice.bars[note.bar].opening_of(note), symbols[Fraction(0)]))
        pieces = list(_pieces(note, symbols, conventions))
        if len(pieces) > 1 or not note.token.text:
            edits.append(replacement(note.token, ("-" if note.heads else "").join(pieces)))
            added[note] = len(pieces) - 1
    notices = [_NOTICES[kind].format(name_bars(numbers)) for kind, numbers in affected.items()]
    return [*edits, *_holds(voice, added)], notices


def _has_symbol(note: AbcNote) -> bool:
    return any(mark.kind == "symbol" for mark in note.marks)


def _pieces(
    note: AbcNote, symbols: Mapping[Fraction, str], conventions: Conventions
) -> Iterator[str]:
    name, units = "z", note.length / note.settings.unit_length
    if note.token.kind != "rests" and note.token.text:
        name = note.token.text.rstrip("0123456789/")
        units = length_of(note.token.text[len(name) :], Fraction(1))
    for start, end in pairwise(sorted({Fraction(0), *symbols, note.length})):
        symbol = symbols[start] if start else ""
        for length in split_freely(end - start) if is_dyadic(end - start) else [end - start]:
            yield symbol + name + conventions.length(units * length / note.length)
            symbol = ""


def _holds(voice: AbcVoice, added: Mapping[AbcNote, int]) -> Iterator[AbcEdit]:
    """A tied note counts in a w: line, so the syllable before it is held."""
    for token in (it for line in voice.lines for verse in line.verses for it in verse.tokens):
        if token.note and token.note in added:
            hold = {"-": "-", "*": " *"}.get(token.text[-1], "_")
            yield insertion(token.start + len(token.text), hold * added[token.note])
