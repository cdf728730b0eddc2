"""Cuts a piece into stretches, compares them, and joins them up again."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

from flowscore.music.chord import Harmony
from flowscore.music.durations import is_dyadic
from flowscore.music.piece import Bar, Note, Piece, bar_index


class Span(NamedTuple):
    start: Fraction
    end: Fraction

    @property
    def length(self) -> Fraction:
        return self.end - self.start


class Placed(Protocol):
    @property
    def offset(self) -> Fraction: ...


def within(items: Sequence[Placed], span: Span) -> slice:
    """Those that start in the span. They are in time order."""
    return slice(*(bisect_left(items, edge, key=lambda item: item.offset) for edge in span))


def is_clean_cut(piece: Piece, offset: Fraction) -> bool:
    """Whether a bar line could stand here with no note or tuplet running over it."""
    for voice in piece.voices:
        before = bisect_left(voice.notes, offset, key=lambda note: note.offset)
        if before and voice.notes[before - 1].end > offset:
            return False
    return can_split(piece, offset)


def can_split(piece: Piece, offset: Fraction) -> bool:
    """Anywhere but inside a tuplet."""
    bar = piece.bars[bar_index(piece.bars, offset)]
    stated = any(0 < offset - tuplet.offset < tuplet.length for tuplet in piece.tuplets)
    return is_dyadic(offset - bar.offset) and not stated


def split_bars(piece: Piece, offsets: Iterable[Fraction]) -> Piece:
    """With a bar line at each offset. The two parts of a bar share its number."""
    cuts = sorted(set(offsets))
    section_starts = {section.offset for section in piece.sections}
    bars = []
    for bar, following in zip(piece.bars, [*piece.bars[1:], piece.bars[-1]], strict=True):
        inner = cuts[bisect_right(cuts, bar.offset) : bisect_left(cuts, bar.end)]
        if not inner:
            bars.append(bar)
            continue
        for start, end in pairwise([bar.offset, *inner, bar.end]):
            part = bar.excerpt(start, end)
            if start > bar.offset and start in section_starts:
                # A section's upbeat is already in the section's key.
                part = replace(part, key=following.key, signature=following.signature)
            bars.append(part)
    return replace(piece, bars=tuple(bars))


def contents(piece: Piece, span: Span) -> list[object]:
    """For each bar of the span, a value that is equal for bars that print alike, words aside."""
    bars = piece.bars[within(piece.bars, span)]
    earlier = reversed(piece.bars[: within(piece.bars, span).start])
    tempo = next(filter(None, map(_new_speed, earlier)), piece.header.playing_tempo)
    voices, found = piece.voices, list[object]()
    for bar in bars:
        own, tempo = Span(bar.offset, bar.end), _new_speed(bar) or tempo
        notes = [
            [_shape(piece, note, bar) for note in voice.notes[within(voice.notes, own)]]
            for voice in voices
        ]
        chords = [(each.offset - bar.offset, each.chord) for each in _symbols(piece, own)]
        found.append((bar.length, bar.lead, bar.metre, bar.sharps, tempo, notes, chords))
    return found


def _new_speed(bar: Bar) -> float | None:
    """Return the beats a minute that a bar changes to, if it does."""
    return next((mark.per_minute for mark in reversed(bar.tempos) if mark.per_minute), None)


def _shape(piece: Piece, note: Note, bar: Bar) -> object:
    """Expressive intonation bends a note anew at each pass, but it stays the same note."""
    step = piece.model.tuning.nearest(note.pitch.midi)
    return note.offset - bar.offset, note.duration, note.pitch.staff_step, note.pitch.alter, step


def _symbols(piece: Piece, span: Span) -> list[Harmony]:
    """The span's chords, with the one in force restated at its first bar line."""
    own = list(piece.harmony[within(piece.harmony, span)])
    bar = piece.bars[bar_index(piece.bars, span.start)]
    bar_line = bar.end if bar.position(span.start) else span.start
    standing = bisect_right(piece.harmony, bar_line, key=lambda harmony: harmony.offset)
    if standing and bar_line < span.end and piece.harmony[standing - 1].offset < span.start:
        own.append(replace(piece.harmony[standing - 1], offset=bar_line))
    return sorted(
        (each for each in own if each.printed or each.chord), key=lambda harmony: harmony.offset
    )


def joined(piece: Piece, spans: Sequence[Span]) -> Piece:
    """Just these stretches, end to end, with the bars numbered afresh."""
    piece = split_bars(piece, (edge for span in spans for edge in span))
    shifts, now = {}, piece.bars[0].offset
    for span in spans:
        shifts[span], now = now - span.start, now + span.length

    def moved(items: Sequence[Placed]) -> Iterator[Any]:
        for span, shift in shifts.items():
            yield from (_shifted(item, shift) for item in items[within(items, span)])

    bars: list[Bar] = []
    for bar in moved(piece.bars):
        bars.append(replace(bar, number=bars[-1].number + (not bar.lead)) if bars else bar)

    def notes(played: Sequence[Note]) -> tuple[Note, ...]:
        return tuple(replace(n, bar=bars[bar_index(bars, n.offset)].number) for n in moved(played))

    sections = list(moved(piece.sections))
    ends = [*(section.offset for section in sections[1:]), now]
    return replace(
        piece,
        bars=tuple(bars),
        notes=notes(piece.notes),
        parts=tuple(replace(voice, notes=notes(voice.notes)) for voice in piece.parts),
        harmony=tuple(
            _shifted(symbol, shift)
            for span, shift in shifts.items()
            for symbol in _symbols(piece, span)
        ),
        tuplets=tuple(moved(sorted(piece.tuplets, key=lambda tuplet: tuplet.offset))),
        sections=tuple(
            replace(section, duration=end - section.offset)
            for section, end in zip(sections, ends, strict=False)
        ),
        phrase_starts=tuple(
            start + shift
            for span, shift in shifts.items()
            for start in piece.phrase_starts
            if span.start <= start < span.end
        ),
    )


def _shifted(item: Any, shift: Fraction) -> Any:
    return replace(item, offset=item.offset + shift)
