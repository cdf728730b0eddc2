"""A finished melody's new notes, cut into the passages that a text score takes."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from flowscore.formats.musicxml.measures import Kind
from flowscore.formats.musicxml.melody.line import Line
from flowscore.formats.musicxml.notes import written_pitch
from flowscore.formats.musicxml.splice.openings import Opening
from flowscore.formats.source import NewHead, NewPassage
from flowscore.music.durations import value_and_dots
from flowscore.music.piece import Bar, Note, Piece
from flowscore.notation.rhythm import notate
from flowscore.notation.written import Written


def passages_of(
    line: Line, bars: Sequence[Bar], openings: Mapping[int, Opening], melody: Piece
) -> tuple[NewPassage, ...]:
    passages: list[NewPassage] = []
    for index, opening in openings.items():
        passages += _rewritten(line, index, bars[index], opening, melody)
        passages += _repitched(index, bars[index], opening, melody)
    return tuple(sorted(passages, key=lambda passage: passage.start))


def _rewritten(
    line: Line, index: int, bar: Bar, opening: Opening, melody: Piece
) -> Iterator[NewPassage]:
    for stretch in opening.stretches:
        start, end = bar.offset + stretch.start, bar.offset + stretch.end
        window = replace(bar, offset=start, length=end - start, lead=bar.lead + stretch.start)
        notes = _sounding(melody, start, end)
        tuplets = [tuplet for tuplet in melody.tuplets if start <= tuplet.offset < end]
        heads = []
        for written in notate([window], notes, tuplets)[0]:
            if written.note is None:
                heads.append(NewHead(written))
                continue
            note = notes[written.note]
            settings = line.part.measures[index].at(written.offset - bar.offset)
            pitch = written_pitch(note.pitch, settings, line.staff)
            heads.append(NewHead(written, pitch, None if written.tied_from else note.lyric))
        old = stretch.events[0] if stretch.events else line
        yield NewPassage(index, old.staff, old.voice, tuple(heads))


def _repitched(index: int, bar: Bar, opening: Opening, melody: Piece) -> Iterator[NewPassage]:
    for event in opening.repitched:
        start, end = bar.offset + event.onset, bar.offset + event.end
        note = _sounding(melody, start, end)[0]
        if note.given and event.kind is Kind.NOTE and note.pitch == event.top:
            continue  # A tie from outside holds it.
        shown = event.duration * (Fraction(*event.ratio) if event.ratio else 1)
        value, dots = value_and_dots(shown) or (shown, 0)
        written = Written(start, end - start, value, dots, 0, note.offset < start, end < note.end)
        head = NewHead(written, written_pitch(note.pitch, event.settings, event.staff))
        yield NewPassage(index, event.staff, event.voice, (head,), keeps_rhythm=True)


def _sounding(melody: Piece, start: Fraction, end: Fraction) -> tuple[Note, ...]:
    first = bisect_right(melody.notes, start, key=lambda note: note.end)
    return melody.notes[first : bisect_left(melody.notes, end, key=lambda note: note.offset)]
