"""Works out what a finished melody changes in the score that it was composed for.

The line is the voice of the score that holds the melody. An opening is what was left to fill in one
of its bars: stretches, which get a new rhythm, and notes or slashes that keep their rhythm and are
repitched. `melody` is the whole finished line, old notes and new, at sounding pitch. Each stretch
or repitched note becomes a passage of heads at written pitch; a tied note has several heads.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from flowscore.formats.changes import Changes, NewHead, NewPassage
from flowscore.formats.musicxml.measures import EventKind, NoteEvent
from flowscore.formats.musicxml.melody.line import Line
from flowscore.formats.musicxml.melody.openings import Opening, Stretch
from flowscore.formats.musicxml.settings import Settings
from flowscore.music.chord import Chord, Harmony
from flowscore.music.durations import value_and_dots
from flowscore.music.piece import Bar, Note, Piece, Voice, bar_index
from flowscore.music.pitch import Pitch
from flowscore.notation.layout import lay_out_parts
from flowscore.notation.rhythm import notate
from flowscore.notation.transposition import respelled
from flowscore.notation.underlay import NO_WORDS, Underlay, underlay_of
from flowscore.notation.written import Written


def note_changes(line: Line, openings: Mapping[int, Opening], melody: Piece) -> Changes:
    """Return the notes that fill a line's openings, which are given by the index of their bar."""
    words = _new_words(melody, openings)
    passages = []
    for index, opening in openings.items():
        for stretch in opening.stretches:
            heads = tuple(_rewritten(line, index, stretch, melody, words))
            # New notes take the staff and voice of those they replace, or else the line's own.
            placed_like = stretch.events[0] if stretch.events else line
            passages.append(NewPassage(index, placed_like.staff, placed_like.voice, heads))
        for event in opening.repitched:
            if head := _repitched(melody.bars[index], event, melody, words):
                passages.append(
                    NewPassage(index, event.staff, event.voice, (head,), keeps_rhythm=True)
                )
    passages.sort(key=lambda passage: passage.start)
    return Changes(line.part.number, melody.bars, tuple(passages))


def harmony_changes(
    line: Line, bars: tuple[Bar, ...], harmony: Sequence[Harmony], voices: Sequence[Voice]
) -> Changes:
    """Return new chord symbols for a line, and new voices to go under it.

    `harmony` and `voices` are at sounding pitch. The symbols are transposed for the line's staff.
    """
    symbols: list[tuple[Fraction, Chord]] = []
    for symbol in harmony:
        if symbol.chord:
            index = bar_index(bars, symbol.offset)
            settings = line.part.measures[index].settings_at(symbol.offset - bars[index].offset)
            written = symbol.chord.transposed(-settings.to_sounding(line.staff))
            symbols.append((symbol.offset, written))
    parts = tuple(lay_out_parts(bars, voices))
    return Changes(line.part.number, bars, symbols=tuple(symbols), parts=parts)


def _rewritten(
    line: Line, index: int, stretch: Stretch, melody: Piece, words: Mapping[int, Underlay]
) -> Iterator[NewHead]:
    """Yield the melody's heads and rests within a stretch of the bar at `index`."""
    bar = melody.bars[index]
    # Notated as a short bar of its own, so that no beam or value reaches the notes around it.
    window = bar.excerpt(bar.offset + stretch.start, bar.offset + stretch.end)
    first = bisect_right(melody.notes, window.offset, key=lambda note: note.end)
    last = bisect_left(melody.notes, window.end, key=lambda note: note.offset)
    tuplets = [tuplet for tuplet in melody.tuplets if window.offset <= tuplet.offset < window.end]
    (heads_and_rests,) = notate([window], melody.notes[first:last], tuplets)
    for written in heads_and_rests:
        if written.note is None:  # A rest. Otherwise `note` is an index into the notes notated.
            yield NewHead(written)
            continue
        note_index = first + written.note
        note = melody.notes[note_index]
        settings = line.part.measures[index].settings_at(written.offset - bar.offset)
        yield NewHead(
            replace(written, note=note_index),
            pitch=_written_pitch(note, settings, line.staff),
            lyric=None if written.tied_from else note.lyric,
            words=words.get(note_index, NO_WORDS).on(written),
        )


def _repitched(
    bar: Bar, event: NoteEvent, melody: Piece, words: Mapping[int, Underlay]
) -> NewHead | None:
    """Return the new head for a note or slash that keeps its rhythm; None if it stays as it is."""
    start, end = bar.offset + event.onset, bar.offset + event.end
    note_index = bisect_right(melody.notes, start, key=lambda note: note.end)
    note = melody.notes[note_index]
    # A note in an opening is still the user's own, `given`, if a tie joins it to a kept note.
    if note.given and event.kind is EventKind.NOTE and note.pitch == event.top:
        return None
    # In a tuplet, whose ratio is such as (3, 2), the printed value differs from the duration.
    shown = event.duration * Fraction(*event.ratio) if event.ratio else event.duration
    value, dots = value_and_dots(shown) or (shown, 0)
    written = Written(
        start,
        end - start,
        value,
        dots,
        note=note_index,
        tied_from=note.offset < start,
        tied_to=end < note.end,
    )
    # The old note keeps the user's slurs, so the words add none for a melisma.
    underlay = replace(
        words.get(note_index, NO_WORDS).on(written), starts_slur=False, stops_slur=False
    )
    return NewHead(written, _written_pitch(note, event.settings, event.staff), words=underlay)


def _written_pitch(note: Note, settings: Settings, staff: str) -> Pitch:
    return respelled(note.pitch.transposed(-settings.to_sounding(staff)))


def _new_words(melody: Piece, openings: Mapping[int, Opening]) -> dict[int, Underlay]:
    """Return the syllables and melisma slurs to print, by the index of the melody's note.

    No slur may cross an edge between new music and kept music, since that would change a kept note.
    """
    if not any(note.lyric for note in melody.notes):
        return {}
    edges: set[Fraction] = set()
    for index, opening in openings.items():
        offset = melody.bars[index].offset
        for stretch in opening.stretches:
            # Where two stretches meet, their edges cancel.
            edges ^= {offset + stretch.start, offset + stretch.end}
    # A note tied over an edge is part new and part kept, so both its ends become edges too.
    for edge in list(edges):
        after = bisect_left(melody.notes, edge, key=lambda note: note.offset)
        if after > 0 and melody.notes[after - 1].end > edge:
            held = melody.notes[after - 1]
            edges |= {held.offset, held.end}
    return underlay_of(melody.notes, edges)
