"""What is open in a melody, and the draft that asks for it to be filled."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby, pairwise

from flowscore.formats.musicxml.measures import Kind, NoteEvent
from flowscore.formats.musicxml.melody.draft import Head, draft_of_line, read_tuplets, tie_up
from flowscore.formats.musicxml.melody.line import Line
from flowscore.formats.musicxml.melody.lyrics import read_lyric
from flowscore.formats.musicxml.score import Score
from flowscore.music.draft import Draft, Gap
from flowscore.music.piece import Bar, Tuplet
from flowscore.music.words import Lyric


@dataclass(frozen=True)
class Stretch:
    """A part of a bar that is written anew, rhythm and all. Time counts from the bar's start."""

    start: Fraction
    end: Fraction
    events: tuple[NoteEvent, ...]
    """What it replaces."""


@dataclass(frozen=True)
class Opening:
    """What is to be filled in one bar."""

    stretches: tuple[Stretch, ...] = ()
    repitched: tuple[NoteEvent, ...] = ()
    """Notes and slashes that keep their rhythm."""

    @property
    def replaced(self) -> list[NoteEvent]:
        return [event for stretch in self.stretches for event in stretch.events]


def find_openings(
    line: Line,
    bars: Sequence[Bar],
    chosen: Collection[int] | None,
    keep_rhythm: bool,
    keep_words: bool,
) -> dict[int, Opening]:
    """By bar index: the bars chosen, or with None whatever the composer left open.

    Words need their rhythm, so with `keep_words` a chosen bar that has any keeps that too.
    """
    empty = set(line.empty_bars)
    openings = {}
    for index in range(len(bars)) if chosen is None else sorted(chosen):
        events = line.events[index]
        kinds = {event.kind for event in events}
        if chosen is None:
            is_whole = index in empty
        else:
            is_kept = keep_rhythm or (keep_words and any(event.is_sung for event in events))
            is_whole = Kind.RHYTHM_SLASH not in kinds and not (is_kept and Kind.NOTE in kinds)
        if is_whole:
            openings[index] = Opening((Stretch(Fraction(0), bars[index].length, events),))
            continue
        open_kinds = {Kind.RHYTHM_SLASH} if chosen is None else {Kind.RHYTHM_SLASH, Kind.NOTE}
        repitched = tuple(event for event in events if event.kind in open_kinds)
        if repitched or Kind.PLAIN_SLASH in kinds:
            openings[index] = Opening(tuple(_slashed(events)), repitched)
    return openings


def _slashed(events: Sequence[NoteEvent]) -> Iterator[Stretch]:
    for kind, group in groupby(events, key=lambda event: event.kind):
        if kind is Kind.PLAIN_SLASH:
            slashes = tuple(group)
            yield Stretch(slashes[0].onset, slashes[-1].end, slashes)


def _words_over(stretch: Stretch) -> tuple[Lyric, ...]:
    """Those on its rests. Words on notes go with the notes that are written anew."""
    lyrics = (read_lyric(event) for event in stretch.events if event.kind is Kind.REST)
    return tuple(filter(None, lyrics))


def draft_with_openings(
    score: Score, line: Line, bars: tuple[Bar, ...], openings: Mapping[int, Opening]
) -> Draft:
    heads: list[Head] = []
    tuplets: list[Tuplet] = []
    for index, (bar, events) in enumerate(zip(bars, line.events, strict=True)):
        opening = openings.get(index, Opening())
        replaced, repitched = set(opening.replaced), set(opening.repitched)
        kept = [event for event in events if event not in replaced]
        tuplets += read_tuplets(bar, kept)
        for event in kept:
            if event in repitched:
                heads.append(Head.of(event, bar, None))
            elif event.kind is Kind.NOTE:
                heads.append(Head.of(event, bar, event.top))

    tied_from = {head.offset + head.duration for head in heads if "start" in head.ties}
    tied_to = {head.offset for head in heads if "stop" in head.ties}
    gaps: list[Gap] = []
    for index, opening in openings.items():
        bar = bars[index]
        changes = {bar.offset + time for time, _ in line.part.measures[index].settings}
        for stretch in opening.stretches:
            start, end = bar.offset + stretch.start, bar.offset + stretch.end
            # A tie into or out of the stretch holds its note for a beat of it.
            room = (end - start) / 2
            if start in tied_from:
                held = min(bar.metre.beats[0], room)
                heads.append(Head(start, held, None, frozenset({"stop"})))
                start += held
            if end in tied_to:
                held = min(bar.metre.beats[-1], room)
                end -= held
                heads.append(Head(end, held, None, frozenset({"start"})))
            # A new clef or key within the bar needs a note that starts with it.
            cuts = sorted({start, end, *(time for time in changes if start < time < end)})
            words = _words_over(stretch)
            gaps += [Gap(a, b - a, words if a == start else ()) for a, b in pairwise(cuts)]

    slots = tie_up(sorted(heads, key=lambda head: head.offset))
    return replace(draft_of_line(score, line, bars, slots, tuplets, openings), gaps=tuple(gaps))
