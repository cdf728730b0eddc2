"""Cuts a piece into spans of time, compares their music, and joins them up again.

These are the operations by which a piece is folded: music that is played twice is printed once,
between repeat signs. Time is in quarter notes.
"""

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
    """The time from `start` up to, but not including, `end`."""

    start: Fraction
    end: Fraction

    @property
    def length(self) -> Fraction:
        return self.end - self.start


class Placed(Protocol):
    """Anything that starts at some time, such as a note, a bar or a chord."""

    @property
    def offset(self) -> Fraction: ...


def within(items: Sequence[Placed], span: Span) -> slice:
    """Return the slice of the items that start in a span. They must be in time order."""
    first = bisect_left(items, span.start, key=lambda item: item.offset)
    stop = bisect_left(items, span.end, key=lambda item: item.offset)
    return slice(first, stop)


def is_clean_cut(piece: Piece, offset: Fraction) -> bool:
    """Return whether a bar line could stand at an offset with no note or tuplet running over it."""
    for voice in piece.voices:
        notes_before = bisect_left(voice.notes, offset, key=lambda note: note.offset)
        if notes_before > 0 and voice.notes[notes_before - 1].end > offset:
            return False
    return not _is_inside_tuplet(piece, offset)


def _is_inside_tuplet(piece: Piece, offset: Fraction) -> bool:
    """Return whether an offset is inside a stated tuplet, or at a time that only a tuplet has."""
    bar = piece.bars[bar_index(piece.bars, offset)]
    in_stated = any(0 < offset - tuplet.offset < tuplet.length for tuplet in piece.tuplets)
    return in_stated or not is_dyadic(offset - bar.offset)


def split_bars(piece: Piece, offsets: Iterable[Fraction]) -> Piece:
    """Return the piece with a bar line at each offset. The parts of a bar share its number."""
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


def bar_contents(piece: Piece, span: Span) -> list[object]:
    """Return a value for each bar of a span, equal for bars that print alike but for lyrics."""
    in_span = within(piece.bars, span)
    earlier = reversed(piece.bars[: in_span.start])
    tempo = next(filter(None, map(_new_speed, earlier)), piece.header.playing_tempo)
    voices = piece.voices
    found: list[object] = []
    for bar in piece.bars[in_span]:
        bar_span = Span(bar.offset, bar.end)
        tempo = _new_speed(bar) or tempo
        notes = [
            [_note_content(piece, note, bar) for note in voice.notes[within(voice.notes, bar_span)]]
            for voice in voices
        ]
        chords = [(chord.offset - bar.offset, chord.chord) for chord in _chords(piece, bar_span)]
        found.append((bar.length, bar.lead, bar.metre, bar.sharps, tempo, notes, chords))
    return found


def _new_speed(bar: Bar) -> float | None:
    """Return the beats a minute that a bar changes to, if it does."""
    return next((mark.per_minute for mark in reversed(bar.tempos) if mark.per_minute), None)


def _note_content(piece: Piece, note: Note, bar: Bar) -> object:
    """Return a note's place in its bar, length and pitch, for comparing it with another.

    The pitch's cents count only as far as they change its step of the tuning, since expressive
    intonation bends a note anew at each pass.
    """
    step = piece.model.tuning.nearest(note.pitch.midi)
    return note.offset - bar.offset, note.duration, note.pitch.staff_step, note.pitch.alter, step


def _chords(piece: Piece, span: Span) -> list[Harmony]:
    """Return a span's chords. One that is held from before is restated at its first bar line."""
    changes = list(piece.harmony[within(piece.harmony, span)])
    bar = piece.bars[bar_index(piece.bars, span.start)]
    starts_on_bar_line = bar.position(span.start) == 0
    bar_line = span.start if starts_on_bar_line else bar.end
    begun = bisect_right(piece.harmony, bar_line, key=lambda harmony: harmony.offset)
    if begun > 0 and bar_line < span.end:
        sounding = piece.harmony[begun - 1]
        if sounding.offset < span.start:
            changes.append(replace(sounding, offset=bar_line))
    # Keep chord symbols, N.C. included, and named chords; drop what other parts merely imply.
    chords = [harmony for harmony in changes if harmony.printed or harmony.chord]
    return sorted(chords, key=lambda harmony: harmony.offset)


def join_spans(piece: Piece, spans: Sequence[Span]) -> Piece:
    """Return a piece made of just these spans, end to end, with its bars numbered afresh."""
    piece = split_bars(piece, (edge for span in spans for edge in span))
    shifts = {}
    now = piece.bars[0].offset
    for span in spans:
        shifts[span] = now - span.start
        now += span.length

    def moved(items: Sequence[Placed]) -> Iterator[Any]:
        for span, shift in shifts.items():
            yield from (_shifted(item, shift) for item in items[within(items, span)])

    bars = _renumbered(moved(piece.bars))

    def moved_notes(notes: Sequence[Note]) -> tuple[Note, ...]:
        return tuple(
            replace(note, bar=bars[bar_index(bars, note.offset)].number) for note in moved(notes)
        )

    sections = list(moved(piece.sections))
    ends = [*(section.offset for section in sections[1:]), now]
    return replace(
        piece,
        bars=tuple(bars),
        notes=moved_notes(piece.notes),
        parts=tuple(replace(voice, notes=moved_notes(voice.notes)) for voice in piece.parts),
        harmony=tuple(
            _shifted(chord, shift)
            for span, shift in shifts.items()
            for chord in _chords(piece, span)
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


def _renumbered(bars: Iterable[Bar]) -> list[Bar]:
    """Number bars on from the first. The later part of a split bar shares the earlier's number."""
    numbered: list[Bar] = []
    for bar in bars:
        if numbered:
            previous = numbered[-1].number
            bar = replace(bar, number=previous if bar.starts_mid_bar else previous + 1)
        numbered.append(bar)
    return numbered


def _shifted(item: Any, shift: Fraction) -> Any:
    return replace(item, offset=item.offset + shift)
