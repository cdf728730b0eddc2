"""Works out which notes and rests a selection in MuseScore asks to have written anew.

An event is a note, chord, slash or rest, and a span is a stretch of time in MuseScore's ticks. A
run is the record of what the plugin once wrote. A note is the plugin's if it has the plugin's
colour and a run holds its mark: its start, end and MIDI key. Any other note is the user's, and is
replaced only after the user has answered a question.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from itertools import groupby

from flowscore.formats.changes import COLOR
from flowscore.formats.musicxml.measures import EventKind, NoteEvent
from flowscore.formats.musicxml.melody.draft import read_tuplets
from flowscore.formats.musicxml.melody.line import Line
from flowscore.formats.musicxml.melody.openings import Opening, Stretch, find_openings
from flowscore.musescore.memory import Mark, Run, Span
from flowscore.musescore.snapshot import tick_of
from flowscore.music.piece import Bar

_NOTE_KINDS = (EventKind.NOTE, EventKind.CUE)


class Answer(Enum):
    """What to do with the user's own notes. Each value is the label of a button."""

    REWRITE = "Rewrite"
    KEEP_RHYTHM = "Keep the rhythm"
    ONLY_EMPTY = "Only empty bars"


@dataclass(frozen=True, eq=False)
class Target:
    """The voice that the plugin writes in: the first of the staff with the index `staff`."""

    staff: int
    line: Line
    """The voice's events, bar by bar."""
    bars: tuple[Bar, ...]
    runs: Sequence[Run]
    """Earlier runs on this staff, in any score; newest first."""

    @cached_property
    def spans(self) -> dict[NoteEvent, Span]:
        """Where each event sounds, from the start to the end of what it is tied to."""
        chains: list[list[tuple[Bar, NoteEvent]]] = []
        is_tie_open = False
        for bar, events in zip(self.bars, self.line.events, strict=True):
            for event in events:
                if not (is_tie_open and "stop" in event.ties):
                    chains.append([])
                chains[-1].append((bar, event))
                is_tie_open = "start" in event.ties
        return {event: _span(chain) for chain in chains for _, event in chain}

    @cached_property
    def marks(self) -> dict[NoteEvent, Mark]:
        """The mark of each single note that has the plugin's colour."""
        return {
            event: (*span, event.top.key_number)
            for event, span in self.spans.items()
            if event.kind is EventKind.NOTE
            and [note.get("color") for note in event.elements] == [COLOR]
        }

    @cached_property
    def authors(self) -> dict[NoteEvent, Run]:
        """The run that wrote each note, if the user has not changed the note since."""
        written = {mark: run for run in reversed(self.runs) for mark in run.notes}
        return {event: written[mark] for event, mark in self.marks.items() if mark in written}

    @cached_property
    def standing_runs(self) -> list[Run]:
        """The runs whose notes are all still in the score, newest first."""
        present = set(self.marks.values())
        return [run for run in self.runs if run.notes and present.issuperset(run.notes)]

    def bar_span(self, index: int) -> Span:
        return tick_of(self.bars[index].offset), tick_of(self.bars[index].end)

    def spans_selected(self, start: int, end: int | None) -> tuple[Span, ...]:
        """Return the spans that a selection means: a range itself, or for a click its bar.

        A click has no `end`. MuseScore 3.2 leaves one new note selected after a run, so a click
        within a run whose notes all still stand means that run's spans.
        """
        if end is not None:
            _, end_of_score = self.bar_span(-1)
            return ((start, min(end, end_of_score)),)
        bars = [(self.bar_span(index),) for index in range(len(self.bars))]
        choices = [run.spans for run in self.standing_runs] + bars
        return next((spans for spans in choices if _covers(spans, (start, start + 1))), ())

    def spans_unselected(self, last: Run | None) -> tuple[Span, ...]:
        """Return the spans to fill when nothing is selected.

        Undo drops the selection, so they are the last run's, unless those now hold the user's
        notes. Otherwise they are the bars left open, or else those of the newest standing run.
        """
        if last:
            chosen = self.within(last.spans)
            if chosen and not self.bars_with_users_notes(chosen):
                return last.spans
        left_open = find_openings(
            self.line, self.bars, chosen=None, keep_rhythm=False, keep_words=True
        )
        if left_open:
            return joined([self.bar_span(index) for index in left_open])
        return self.standing_runs[0].spans if self.standing_runs else ()

    def within(self, spans: Sequence[Span]) -> set[NoteEvent]:
        """Return the events in some spans. A note that is tied across an edge is left out."""
        return {event for event, span in self.spans.items() if _covers(spans, span)}

    def bars_with_users_notes(self, chosen: Collection[NoteEvent]) -> list[int]:
        """Return the indexes of the bars where the chosen events include the user's own notes."""

        def is_users_note(event: NoteEvent) -> bool:
            return event.kind in _NOTE_KINDS and event not in self.authors

        return [
            index
            for index, events in enumerate(self.line.events)
            if any(is_users_note(event) for event in events if event in chosen)
        ]

    def without(self, chosen: set[NoteEvent], indexes: Collection[int]) -> set[NoteEvent]:
        """Return the chosen events, less those in the bars at `indexes` and any tied to those."""
        spared = {self.spans[event] for index in indexes for event in self.line.events[index]}
        return {event for event in chosen if self.spans[event] not in spared}

    def rhythm_bars(self, chosen: Collection[NoteEvent], answer: Answer | None) -> list[int]:
        """Return the indexes of the bars whose chosen notes keep their rhythm.

        A bar keeps it for rhythm slashes, for lyrics, or because the user asked, now or in the run
        that wrote its notes.
        """

        def fixes_rhythm(event: NoteEvent, index: int) -> bool:
            if event.kind is EventKind.RHYTHM_SLASH or (event.is_sung and _has_pitch(event)):
                return True
            if event in self.authors:
                return index in self.authors[event].rhythm_bars
            return event.kind is EventKind.NOTE and answer is Answer.KEEP_RHYTHM

        return [
            index
            for index, events in enumerate(self.line.events)
            if any(fixes_rhythm(event, index) for event in events if event in chosen)
        ]

    def openings(
        self, chosen: Collection[NoteEvent], rhythm_bars: Collection[int], can_remove_tuplets: bool
    ) -> dict[int, Opening]:
        """Return what to fill in each bar, by index.

        Chosen events are written anew, rhythm and all, unless they are in `rhythm_bars`, in a
        tuplet that stays, or tied to an event that stays. Those only get new pitches.
        An `Opening` lists both: the stretches of the bar to write anew, and the events to repitch.
        """
        anew = {
            event
            for index, events in enumerate(self.line.events)
            for event in events
            if event in chosen and (index not in rhythm_bars or event.kind is EventKind.PLAIN_SLASH)
        }
        removable = anew if can_remove_tuplets else set()
        anew -= set(self._in_staying_tuplets(removable))
        staying = {span for event, span in self.spans.items() if event not in anew}
        anew = {event for event in anew if self.spans[event] not in staying}
        openings = {}
        for index, events in enumerate(self.line.events):
            groups = [
                tuple(group) for is_new, group in groupby(events, anew.__contains__) if is_new
            ]
            stretches = tuple(Stretch(group[0].onset, group[-1].end, group) for group in groups)
            repitched = tuple(
                event
                for event in events
                if event in chosen and event not in anew and _has_pitch(event)
            )
            if stretches or repitched:
                openings[index] = Opening(stretches, repitched)
        return openings

    def _in_staying_tuplets(self, removable: Collection[NoteEvent]) -> Iterator[NoteEvent]:
        """Yield the events of each tuplet that has a member which is not removable."""
        for bar, events in zip(self.bars, self.line.events, strict=True):
            staying = {event for event in events if event.ratio is not None}  # In a tuplet.
            for tuplet in read_tuplets(bar, events):
                start = tuplet.offset - bar.offset
                members = {
                    event for event in events if start <= event.onset < start + tuplet.length
                }
                if all(member in removable for member in members):
                    staying -= members
            yield from staying


def _has_pitch(event: NoteEvent) -> bool:
    """Return whether an event has any written pitch, as a rest does not."""
    return bool(event.written)


def _span(chain: Sequence[tuple[Bar, NoteEvent]]) -> Span:
    """Return the span of a chain of tied events, each given with its bar."""
    (first_bar, first), (last_bar, last) = chain[0], chain[-1]
    return tick_of(first_bar.offset + first.onset), tick_of(last_bar.offset + last.end)


def _covers(spans: Sequence[Span], inner: Span) -> bool:
    """Return whether one of the spans holds the whole of `inner`."""
    inner_start, inner_end = inner
    return any(start <= inner_start and inner_end <= end for start, end in spans)


def joined(spans: Sequence[Span]) -> tuple[Span, ...]:
    """Merge each span with the one before, if it starts where that one ends.

    >>> joined([(0, 480), (480, 960), (1920, 2400)])
    ((0, 960), (1920, 2400))
    """
    merged: list[Span] = []
    for start, end in spans:
        if merged and merged[-1][1] == start:
            merged[-1] = (merged[-1][0], end)
        else:
            merged.append((start, end))
    return tuple(merged)
