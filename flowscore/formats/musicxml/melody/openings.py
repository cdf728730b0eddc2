"""Finds what is open in a melody, and makes the draft that asks for it to be filled.

A user leaves music open with empty bars or slashes, or by choosing bars to rewrite. An empty bar or
a run of stemless slashes is a stretch: it gets a new rhythm, and is a gap in the draft. A slash
with a stem is repitched: it keeps its rhythm, and is a slot with no pitch.

The draft is what the composer is given to finish. Its slots are notes whose rhythm is settled, and
its gaps are spans whose rhythm is not. The line is the score's voice that holds the melody, and a
head is one written note, before ties are joined.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby, pairwise

from flowscore.formats.musicxml.measures import EventKind, NoteEvent
from flowscore.formats.musicxml.melody.draft import Head, draft_of_line, join_ties, read_tuplets
from flowscore.formats.musicxml.melody.line import Line
from flowscore.formats.musicxml.melody.lyrics import read_lyric
from flowscore.formats.musicxml.score import Score
from flowscore.music.draft import Draft, Gap
from flowscore.music.lyrics import Lyric
from flowscore.music.piece import Bar, Tuplet


@dataclass(frozen=True)
class Stretch:
    """A part of a bar that is written anew, rhythm and all. Time counts from the bar's start."""

    start: Fraction
    end: Fraction
    events: tuple[NoteEvent, ...]
    """The notes, rests or slashes that it replaces."""


@dataclass(frozen=True)
class Opening:
    """What is to be filled in one bar."""

    stretches: tuple[Stretch, ...] = ()
    repitched: tuple[NoteEvent, ...] = ()
    """Notes and slashes that keep their rhythm."""

    @property
    def replaced(self) -> list[NoteEvent]:
        """The events of all its stretches."""
        return [event for stretch in self.stretches for event in stretch.events]


def find_openings(
    line: Line,
    bars: Sequence[Bar],
    chosen: Collection[int] | None,
    keep_rhythm: bool,
    keep_words: bool,
) -> dict[int, Opening]:
    """Return the opening of each bar that has one, by the bar's index.

    `chosen` holds the indexes of the bars to rewrite; None means the empty bars and slashes. With
    `keep_rhythm`, a chosen bar's notes only get new pitches. Words need their rhythm, so
    `keep_words` does the same for a chosen bar that has any.
    """
    empty = set(line.empty_bars)
    openings = {}
    indexes = range(len(bars)) if chosen is None else sorted(chosen)
    for index in indexes:
        events = line.events[index]
        kinds = {event.kind for event in events}
        if chosen is None:
            is_wholly_open = index in empty
        else:
            notes_keep_rhythm = keep_rhythm or (
                keep_words and any(event.is_sung for event in events)
            )
            has_fixed_rhythm = EventKind.RHYTHM_SLASH in kinds or (
                notes_keep_rhythm and EventKind.NOTE in kinds
            )
            is_wholly_open = not has_fixed_rhythm
        if is_wholly_open:
            openings[index] = Opening((Stretch(Fraction(0), bars[index].length, events),))
            continue
        open_kinds = (
            {EventKind.RHYTHM_SLASH} if chosen is None else {EventKind.RHYTHM_SLASH, EventKind.NOTE}
        )
        repitched = tuple(event for event in events if event.kind in open_kinds)
        if repitched or EventKind.PLAIN_SLASH in kinds:
            openings[index] = Opening(tuple(_slashed_stretches(events)), repitched)
    return openings


def _slashed_stretches(events: Sequence[NoteEvent]) -> Iterator[Stretch]:
    """Yield a stretch for each run of plain slashes."""
    for kind, group in groupby(events, key=lambda event: event.kind):
        if kind is EventKind.PLAIN_SLASH:
            slashes = tuple(group)
            yield Stretch(slashes[0].onset, slashes[-1].end, slashes)


def _words_over(stretch: Stretch) -> tuple[Lyric, ...]:
    """Return the words on a stretch's rests, to be set. Words on its notes are dropped."""
    lyrics = (read_lyric(event) for event in stretch.events if event.kind is EventKind.REST)
    return tuple(filter(None, lyrics))


def draft_with_openings(
    score: Score, line: Line, bars: tuple[Bar, ...], openings: Mapping[int, Opening]
) -> Draft:
    """Return a draft of a line, with gaps for its stretches and open slots for repitched notes."""
    heads, tuplets = _kept_rhythm(line, bars, openings)
    ties_lead_on_at = {head.offset + head.duration for head in heads if "start" in head.ties}
    ties_arrive_at = {head.offset for head in heads if "stop" in head.ties}
    gaps: list[Gap] = []
    for index, opening in openings.items():
        bar = bars[index]
        setting_changes = {bar.offset + time for time, _ in line.part.measures[index].settings}
        for stretch in opening.stretches:
            start, end = bar.offset + stretch.start, bar.offset + stretch.end
            # A note tied into or out of the stretch takes a beat of it, but never more than half.
            half = (end - start) / 2
            if start in ties_lead_on_at:
                held = min(bar.metre.beats[0], half)
                heads.append(Head(start, held, pitch=None, ties=frozenset({"stop"})))
                start += held
            if end in ties_arrive_at:
                held = min(bar.metre.beats[-1], half)
                end -= held
                heads.append(Head(end, held, pitch=None, ties=frozenset({"start"})))
            gaps += _gaps(start, end, setting_changes, _words_over(stretch))

    slots = join_ties(sorted(heads, key=lambda head: head.offset))
    draft = draft_of_line(score, line, bars, slots, tuplets, rewritten=openings)
    return replace(draft, gaps=tuple(gaps))


def _kept_rhythm(
    line: Line, bars: Sequence[Bar], openings: Mapping[int, Opening]
) -> tuple[list[Head], list[Tuplet]]:
    """Return the heads and tuplets outside the stretches. Repitched heads have no pitch."""
    heads: list[Head] = []
    tuplets: list[Tuplet] = []
    for index, (bar, events) in enumerate(zip(bars, line.events, strict=True)):
        opening = openings.get(index, Opening())
        replaced, repitched = set(opening.replaced), set(opening.repitched)
        kept = [event for event in events if event not in replaced]
        tuplets += read_tuplets(bar, kept)
        for event in kept:
            if event in repitched:
                heads.append(Head.of(event, bar, pitch=None))
            elif event.kind is EventKind.NOTE:
                heads.append(Head.of(event, bar, event.top))
    return heads, tuplets


def _gaps(
    start: Fraction, end: Fraction, setting_changes: Collection[Fraction], words: tuple[Lyric, ...]
) -> Iterator[Gap]:
    """Yield the gaps from `start` to `end`, with the words in the first.

    A new clef or key within a bar needs a note that starts with it, so a new gap starts there.
    """
    cuts = sorted({start, end, *(time for time in setting_changes if start < time < end)})
    for gap_start, gap_end in pairwise(cuts):
        yield Gap(gap_start, gap_end - gap_start, words if gap_start == start else ())
