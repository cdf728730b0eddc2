"""Turns the melody of a MusicXML score into a draft, the form that the composer works from.

Each written note is a head. Tied heads are joined into one slot, which is a note of the draft: it
has a place and a length, and a pitch unless the composer is to choose one.

A line is the voice of the score that holds the melody. A note is given if the user wrote its pitch,
and a gap is a span whose rhythm is still to be composed too.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flowscore import limits
from flowscore.errors import InputError
from flowscore.formats.musicxml.measures import EventKind, NoteEvent
from flowscore.formats.musicxml.melody.harmony import read_harmony
from flowscore.formats.musicxml.melody.header import read_header, read_instrument
from flowscore.formats.musicxml.melody.line import Line, find_line
from flowscore.formats.musicxml.melody.lyrics import (
    join_lyrics,
    marks_melisma,
    read_lyric,
    with_melismas,
)
from flowscore.formats.musicxml.melody.parts import read_parts
from flowscore.formats.musicxml.melody.tempos import with_opening_tempo
from flowscore.formats.musicxml.melody.timeline import read_bars
from flowscore.formats.musicxml.score import Score, parse_score
from flowscore.music.draft import Draft, Slot
from flowscore.music.lyrics import Lyric
from flowscore.music.piece import Bar, Tuplet
from flowscore.music.pitch import Pitch


def draft_of_musicxml(data: bytes, name: str, part: str | int | None = None) -> Draft:
    """Return a file's melody as a draft, with every note given and no gaps.

    `data` may be compressed, and `name` is for messages. `part` is the name or number of the
    melody's part; without it the likeliest is taken.
    """
    score = parse_score(data, name)
    return draft_of_score(score, find_line(score, part))


def draft_of_score(score: Score, line: Line) -> Draft:
    """Return one line of a score as a draft, with every note given. A chord gives its top note."""
    bars = read_bars(score, line)
    heads = [
        Head.of(event, bar, event.top)
        for bar, events in zip(bars, line.events, strict=True)
        for event in events
        if event.kind is EventKind.NOTE
    ]
    if not heads:
        cure = "Write some notes first, or name another part with --part."
        raise InputError(f"{line.part.label} has no notes", cure, score.place)
    tuplets = [
        tuplet
        for bar, events in zip(bars, line.events, strict=True)
        for tuplet in read_tuplets(bar, events)
    ]
    return draft_of_line(score, line, bars, join_ties(heads), tuplets)


def draft_of_line(
    score: Score,
    line: Line,
    bars: tuple[Bar, ...],
    slots: Sequence[Slot],
    tuplets: Sequence[Tuplet],
    rewritten: Collection[int] = (),
) -> Draft:
    """Return a draft of some slots, with the score's harmony, other parts, title and instrument.

    `rewritten` holds the indexes of the bars in which the melody is to be composed anew.
    """
    if len(slots) > limits.TONES:
        message = f"the melody has {len(slots):,} notes; the limit is {limits.TONES:,}"
        raise InputError(message, "Export one movement at a time.", score.place)
    pitches = [
        event.top.midi for bar in line.events for event in bar if event.kind is EventKind.NOTE
    ]
    header, bars = with_opening_tempo(read_header(score), bars)
    return Draft(
        bars=bars,
        slots=tuple(slots),
        tuplets=tuple(tuplets),
        harmony=read_harmony(score, line, bars, rewritten),
        parts=read_parts(score, line, bars, rewritten),
        header=header,
        instrument=read_instrument(
            line.part, line.staff, pitches, bar_index=line.first_note_bar or 0
        ),
        source=score.document.name,
    )


@dataclass(frozen=True)
class Head:
    """One written note of the melody, timed from the start of the score."""

    offset: Fraction
    duration: Fraction
    pitch: Pitch | None
    """None if it is open, for the composer to choose."""
    ties: frozenset[str]
    """The ends of ties that it has: "start", "stop", both or neither."""
    lyric: Lyric | None = None
    marks_melisma: bool = False
    """Whether a slur or an extender line starts at its syllable."""

    @classmethod
    def of(cls, event: NoteEvent, bar: Bar, pitch: Pitch | None) -> Head:
        lyric = read_lyric(event)
        marked = lyric is not None and marks_melisma(event)
        offset = bar.offset + event.onset
        return cls(offset, event.duration, pitch, event.ties, lyric, marks_melisma=marked)


def join_ties(heads: Iterable[Head]) -> list[Slot]:
    """Join tied heads into one slot each. An open head takes the pitch that it is tied to."""
    slots: list[Slot] = []
    slurred: set[Fraction] = set()
    is_tied = False
    for head in heads:
        if is_tied and _continues(slots[-1], head):
            last = slots[-1]
            pitch = last.pitch or head.pitch
            lyric = join_lyrics(last.lyric, head.lyric)
            slots[-1] = Slot(last.offset, last.duration + head.duration, pitch, lyric)
        else:
            slots.append(Slot(head.offset, head.duration, head.pitch, head.lyric))
        if head.marks_melisma:
            slurred.add(slots[-1].offset)
        is_tied = "start" in head.ties
    return with_melismas(slots, slurred)


def _continues(slot: Slot, head: Head) -> bool:
    """Return whether a head can be tied to a slot: it follows at once, at no other pitch."""
    agrees = slot.pitch is None or head.pitch is None or slot.pitch.midi == head.pitch.midi
    return agrees and slot.end == head.offset


def read_tuplets(bar: Bar, events: Iterable[NoteEvent]) -> Iterator[Tuplet]:
    """Yield the tuplets among one voice's events in a bar.

    A tuplet is `actual` notes in the time of `normal`. It closes as soon as it is `normal` undotted
    values long, as a triplet is two eighths or two quarters. One that a bracket opened also waits
    for the bracket's end.
    """
    group: Tuplet | None = None
    is_bracketed = False
    for event in events:
        if event.ratio is None:
            group = None
            continue
        marks = {mark.get("type") for mark in event.elements[0].iter("tuplet")}
        if group is None or (group.actual, group.normal) != event.ratio:
            group = Tuplet(bar.offset + event.onset, Fraction(0), *event.ratio)
            is_bracketed = "start" in marks
        group = replace(group, length=bar.offset + event.end - group.offset)
        unit = group.length / group.normal
        is_power_of_two = (unit.numerator * unit.denominator).bit_count() == 1
        if is_power_of_two and ("stop" in marks or not is_bracketed):
            yield group
            group = None
