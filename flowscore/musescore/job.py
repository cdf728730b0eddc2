"""One request from the plugin: the score, the selection and the settings, and what came before."""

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

_TRIES_FOR_NOVELTY = 12
_NO_CHORD = re.compile(r"(?i)\W*(n\W*c\W*)?")
_IMPORTED = (
    "MuseScore hides imported chord symbols from a plugin. "
    "Save the score, close it and open it again."
)
_ON_DIAGRAMS = (
    "MuseScore hides the chords of fretboard diagrams from a plugin before version 4.7. "
    "Save the score, and run flowscore complete or flowscore harmonize on it."
)


@dataclass(frozen=True)
class Job:
    request: Json
    """As qml/bridge.qml.inc describes it."""
    score: Score
    is_exported: bool
    """Whether MuseScore also gave the score as MusicXML, which shows every chord symbol."""
    spec: Spec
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
        name, staves = self.snapshot["name"], len(self.snapshot["staves"])
        return run if run and run.score == name and run.staff < staves else None

    def target(self) -> Target:
        """The top selected staff, or else that of the last run, or else the melody's."""
        staves = staves_of(self.snapshot)
        if selection := self.request["selection"]:
            index = selection["staff"]
        elif self.last_run:
            index = self.last_run.staff
        else:
            melody = find_line_to_fill(self.score, None)
            places = [(staff.part + 1, str(staff.number)) for staff in staves]
            index = places.index((melody.part.number, melody.staff))
        staff = staves[index]
        part = self.score.parts[staff.part]
        if part.is_percussion:
            cure = "Select bars on the staff of a pitched instrument or a voice."
            raise InputError(f"{part.label} is unpitched percussion, so it has no melody", cure)
        events = tuple(
            tuple(e for e in bar.events if e.voice == staff.voice()) for bar in part.measures
        )
        line = Line(part, str(staff.number), staff.voice(), events)
        runs = [run for run in self.runs if run.staff == index and not run.chords]
        return Target(index, line, read_bars(self.score, line), runs)

    def takes(self, last: int | None) -> list[int]:
        """The takes to try in turn, until one differs from what is there, which is take `last`."""
        if "take" in self.request:
            return [self.request["take"]]
        step, stated = self.request["step"], self.spec.value("take")
        if step < 0 and (last or 1) == 1:
            raise InputError("there is no earlier take of these bars")
        if last is None or (stated is not None and not step):
            first = 1 if stated is None else stated
        else:
            first = last + step
        if step < 0:
            return list(range(first, 0, -1)[:_TRIES_FOR_NOVELTY])
        return list(range(first, first + _TRIES_FOR_NOVELTY))

    def hidden_chords(self, spans: tuple[Span, ...]) -> str:
        """Why MuseScore does not show some chords over the spans, and the cure; "" if it does."""
        symbols = self._symbols_over(spans)
        shown = {symbol["tick"] for symbol in symbols if symbol["text"]}
        hidden = [symbol for symbol in symbols if symbol["tick"] not in shown]
        if any(not symbol["diagram"] for symbol in hidden):
            return _IMPORTED
        return _ON_DIAGRAMS if hidden else ""

    def unknown_chords(self, spans: tuple[Span, ...]) -> str:
        """Names the symbols over the spans that are neither a chord nor N.C.; "" if none is."""
        naming = ChordNaming(**self.snapshot["naming"])
        texts = dict.fromkeys(symbol["text"] for symbol in self._symbols_over(spans))
        unknown = [t for t in texts if not naming.read(t) and not _NO_CHORD.fullmatch(t)]
        return f"flowscore knows no chord named {' or '.join(unknown)}." if unknown else ""

    def _symbols_over(self, spans: tuple[Span, ...]) -> list[Json]:
        """Those read by cursor, from the one that stands as the spans begin."""
        symbols = [] if self.is_exported else self.snapshot["symbols"]
        start, end = spans[0][0], spans[-1][1]
        standing = max((each["tick"] for each in symbols if each["tick"] <= start), default=start)
        return [symbol for symbol in symbols if standing <= symbol["tick"] < end]
