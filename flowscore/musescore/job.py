"""Holds one request from the MuseScore plugin, and answers questions about it.

A request has a `selection`, a `score` (the snapshot that qml/reading.js makes of the open score)
and a `step`: 1 for the next take, -1 for the one before, and otherwise 0. A run is the record of
what an earlier request wrote. A take is one numbered version of the new notes or chords, and a span
is a stretch of time in MuseScore's ticks.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

from flowscore.errors import InputError
from flowscore.formats.musicxml.melody.line import Line, find_line_to_fill
from flowscore.formats.musicxml.melody.timeline import read_bars
from flowscore.formats.musicxml.score import Score
from flowscore.language.spec import Spec
from flowscore.musescore.chord_names import ChordNaming
from flowscore.musescore.memory import Run, Span
from flowscore.musescore.snapshot import Json, staves_of
from flowscore.musescore.target import Target

_MOST_TAKES_TRIED = 12
_NO_CHORD = re.compile(r"(?i)\W*(n\W*c\W*)?")
"""A symbol that means no chord: N.C. in any spelling, or one with no letters or digits."""
_HIDDEN_AS_IMPORTED = (
    "MuseScore hides imported chord symbols from a plugin. "
    "Save the score, close it and open it again."
)
_HIDDEN_ON_DIAGRAMS = (
    "MuseScore hides the chords of fretboard diagrams from a plugin before version 4.7. "
    "Save the score, and run flowscore complete or flowscore harmonize on it."
)


@dataclass(frozen=True)
class Job:
    """A request, with its score and settings already read, and the runs that came before it."""

    request: Json
    """As qml/bridge.qml.inc describes it."""
    score: Score
    is_exported: bool
    """Whether MuseScore also gave the score as MusicXML, which shows every chord symbol."""
    spec: Spec
    """The rules and style that the panel's settings ask for."""
    runs: list[Run]
    """Newest first."""

    @property
    def snapshot(self) -> Json:
        snapshot: Json = self.request["score"]
        return snapshot

    @property
    def last_run(self) -> Run | None:
        """The latest run of the kind now asked for, if it was on this score."""
        is_for_chords = self.request["action"] == "chords"
        run = next((run for run in self.runs if bool(run.chords) == is_for_chords), None)
        if run and run.score == self.snapshot["name"] and run.staff < len(self.snapshot["staves"]):
            return run
        return None

    def target(self) -> Target:
        """Return the staff to write on: the top one selected, the last run's, or the melody's."""
        staves = staves_of(self.snapshot)
        if selection := self.request["selection"]:
            index = selection["staff"]
        elif self.last_run:
            index = self.last_run.staff
        else:
            melody = find_line_to_fill(self.score, None)
            # As MusicXML names them: the part's number from 1, and the staff's within the part.
            places = [(staff.part + 1, str(staff.number)) for staff in staves]
            index = places.index((melody.part.number, melody.staff))
        staff = staves[index]
        part = self.score.parts[staff.part]
        if part.is_percussion:
            cure = "Select bars on the staff of a pitched instrument or a voice."
            raise InputError(f"{part.label} is unpitched percussion, so it has no melody", cure)
        events = tuple(
            tuple(event for event in bar.events if event.voice == staff.voice())
            for bar in part.measures
        )
        line = Line(part, str(staff.number), staff.voice(), events)
        runs = [run for run in self.runs if run.staff == index and not run.chords]
        return Target(index, line, read_bars(self.score, line), runs)

    def takes(self, last: int | None) -> list[int]:
        """Return the takes to try in turn, until one differs from what is in the score.

        `last` is the take that was last written at this place, if any was.
        """
        if "take" in self.request:  # The plugin is asking again, after failing to enter it.
            return [self.request["take"]]
        step = self.request["step"]
        stated = self.spec.value("take")
        has_no_earlier_take = last in (None, 0, 1)
        if step < 0 and has_no_earlier_take:
            raise InputError("there is no earlier take of these bars")
        if last is None or (stated is not None and step == 0):
            first = 1 if stated is None else stated
        else:
            first = last + step
        if step < 0:
            return list(range(first, 0, -1)[:_MOST_TAKES_TRIED])
        return list(range(first, first + _MOST_TAKES_TRIED))

    def hidden_chords(self, spans: tuple[Span, ...]) -> str:
        """Say why MuseScore hides some chords over the spans, and the cure; "" if it hides none."""
        symbols = self._symbols_over(spans)
        # The plugin sees that a hidden symbol is there, but gets no text for it.
        shown = {symbol["tick"] for symbol in symbols if symbol["text"]}
        hidden = [symbol for symbol in symbols if symbol["tick"] not in shown]
        if any(not symbol["diagram"] for symbol in hidden):
            return _HIDDEN_AS_IMPORTED
        return _HIDDEN_ON_DIAGRAMS if hidden else ""

    def unknown_chords(self, spans: tuple[Span, ...]) -> str:
        """Say which symbols over the spans are neither a chord nor N.C.; "" if there are none."""
        naming = ChordNaming(**self.snapshot["naming"])
        texts = dict.fromkeys(symbol["text"] for symbol in self._symbols_over(spans))
        unknown = [
            text for text in texts if not naming.read(text) and not _NO_CHORD.fullmatch(text)
        ]
        return f"flowscore knows no chord named {' or '.join(unknown)}." if unknown else ""

    def _symbols_over(self, spans: tuple[Span, ...]) -> list[Json]:
        """Return the snapshot's chord symbols, from the one in force as the spans begin.

        An exported score takes its chords from the export, so then there are none to check.
        """
        if self.is_exported:
            return []
        symbols = self.snapshot["symbols"]
        (start, _), (_, end) = spans[0], spans[-1]
        earlier = (symbol["tick"] for symbol in symbols if symbol["tick"] <= start)
        standing = max(earlier, default=start)
        return [symbol for symbol in symbols if standing <= symbol["tick"] < end]
