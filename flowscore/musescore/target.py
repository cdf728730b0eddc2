"""What a selection asks for: which notes and rests are written anew, and whose notes they are."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from itertools import groupby

from flowscore.formats.changes import COLOR
from flowscore.formats.musicxml.measures import Kind, NoteEvent
from flowscore.formats.musicxml.melody.draft import read_tuplets
from flowscore.formats.musicxml.melody.line import Line
from flowscore.formats.musicxml.melody.openings import Opening, Stretch, find_openings
from flowscore.musescore.memory import Mark, Run, Span
from flowscore.musescore.snapshot import tick_of
from flowscore.music.piece import Bar

_WRITTEN = (Kind.NOTE, Kind.CUE)


class Answer(Enum):
    """What to do with the composer's own notes. Each value is the label of a button."""

    REWRITE = "Rewrite"
    KEEP_RHYTHM = "Keep the rhythm"
    ONLY_EMPTY = "Only empty bars"


@dataclass(frozen=True, eq=False)
class Target:
    """The first voice of one staff."""

    staff: int
    line: Line
    bars: tuple[Bar, ...]
    runs: Sequence[Run]
    """Earlier runs on this staff, in any score; newest first."""

    @cached_property
    def spans(self) -> dict[NoteEvent, Span]:
        """Where each event sounds, from the start to the end of what it is tied to."""
        chains: list[list[tuple[Bar, NoteEvent]]] = []
        for bar, events in zip(self.bars, self.line.events, strict=True):
            for event in events:
                if not (chains and "start" in chains[-1][-1][1].ties and "stop" in event.ties):
                    chains.append([])
                chains[-1].append((bar, event))
        return {event: _span(chain) for chain in chains for _, event in chain}

    @cached_property
    def marks(self) -> dict[NoteEvent, Mark]:
        """The single notes that have the plugin's colour."""
        return {
            event: (*span, event.top.key_number)
            for event, span in self.spans.items()
            if event.kind is Kind.NOTE and [note.get("color") for note in event.elements] == [COLOR]
        }

    @cached_property
    def authors(self) -> dict[NoteEvent, Run]:
        """The run that wrote each note, if the composer has not changed the note since."""
        written = {mark: run for run in reversed(self.runs) for mark in run.notes}
        return {event: written[mark] for event, mark in self.marks.items() if mark in written}

    @cached_property
    def standing_runs(self) -> list[Run]:
        present = set(self.marks.values())
        return [run for run in self.runs if run.notes and present.issuperset(run.notes)]

    def bar_span(self, index: int) -> Span:
        return tick_of(self.bars[index].offset), tick_of(self.bars[index].end)

    def spans_selected(self, start: int, end: int | None) -> tuple[Span, ...]:
        """A range means itself, and a click on a note or rest its bar.

        MuseScore 3.2 leaves one new note selected after a run, so a click there means that run.
        """
        if end is not None:
            return ((start, min(end, self.bar_span(-1)[1])),)
        bars = [(self.bar_span(index),) for index in range(len(self.bars))]
        choices = [run.spans for run in self.standing_runs] + bars
        return next((spans for spans in choices if _covers(spans, (start, start + 1))), ())

    def spans_unselected(self, last: Run | None) -> tuple[Span, ...]:
        """Those of the last run on this score, as Undo drops the selection; else all left open."""
        if last and (chosen := self.within(last.spans)) and not self.composers_bars(chosen):
            return last.spans
        left_open = find_openings(self.line, self.bars, None, keep_rhythm=False, keep_words=True)
        standing = self.standing_runs[0].spans if self.standing_runs else ()
        return joined([self.bar_span(index) for index in left_open]) or standing

    def within(self, spans: Sequence[Span]) -> set[NoteEvent]:
        """A note that is tied across an edge of the selection stays out of it."""
        return {event for event, span in self.spans.items() if _covers(spans, span)}

    def composers_bars(self, chosen: Collection[NoteEvent]) -> list[int]:
        """The indexes of the bars where the chosen events include the composer's own notes."""
        return [
            index
            for index, events in enumerate(self.line.events)
            if any(e in chosen and e.kind in _WRITTEN and e not in self.authors for e in events)
        ]

    def without(self, chosen: set[NoteEvent], indexes: Collection[int]) -> set[NoteEvent]:
        spared = {self.spans[event] for index in indexes for event in self.line.events[index]}
        return {event for event in chosen if self.spans[event] not in spared}

    def rhythm_bars(self, chosen: Collection[NoteEvent], answer: Answer | None) -> list[int]:
        """The bars that keep their rhythm: for slashes, for lyrics, or because it was asked."""

        def fixes_rhythm(event: NoteEvent, index: int) -> bool:
            if event.kind is Kind.RHYTHM_SLASH or (event.is_sung and event.written):
                return True
            if event in self.authors:
                return index in self.authors[event].rhythm_bars
            return event.kind is Kind.NOTE and answer is Answer.KEEP_RHYTHM

        return [
            index
            for index, events in enumerate(self.line.events)
            if any(fixes_rhythm(event, index) for event in events if event in chosen)
        ]

    def openings(
        self, chosen: Collection[NoteEvent], rhythm_bars: Collection[int], can_remove_tuplets: bool
    ) -> dict[int, Opening]:
        anew = {
            event
            for index, events in enumerate(self.line.events)
            for event in events
            if event in chosen and (index not in rhythm_bars or event.kind is Kind.PLAIN_SLASH)
        }
        anew -= set(self._in_staying_tuplets(anew if can_remove_tuplets else ()))
        staying = {span for event, span in self.spans.items() if event not in anew}
        anew = {event for event in anew if self.spans[event] not in staying}
        openings = {}
        for index, events in enumerate(self.line.events):
            runs = [tuple(run) for is_new, run in groupby(events, anew.__contains__) if is_new]
            stretches = tuple(Stretch(run[0].onset, run[-1].end, run) for run in runs)
            repitched = tuple(e for e in events if e in chosen and e not in anew and e.written)
            if stretches or repitched:
                openings[index] = Opening(stretches, repitched)
        return openings

    def _in_staying_tuplets(self, removable: Collection[NoteEvent]) -> Iterator[NoteEvent]:
        for bar, events in zip(self.bars, self.line.events, strict=True):
            staying = {event for event in events if event.ratio}
            for tuplet in read_tuplets(bar, events):
                start = tuplet.offset - bar.offset
                members = {e for e in events if start <= e.onset < start + tuplet.length}
                if all(member in removable for member in members):
                    staying -= members
            yield from staying


def _span(chain: Sequence[tuple[Bar, NoteEvent]]) -> Span:
    (first_bar, first), (last_bar, last) = chain[0], chain[-1]
    return tick_of(first_bar.offset + first.onset), tick_of(last_bar.offset + last.end)


def _covers(spans: Sequence[Span], inner: Span) -> bool:
    return any(start <= inner[0] and inner[1] <= end for start, end in spans)


def joined(spans: Sequence[Span]) -> tuple[Span, ...]:
    merged: list[Span] = []
    for start, end in spans:
        merged.append((merged.pop()[0] if merged and merged[-1][1] == start else start, end))
    return tuple(merged)
