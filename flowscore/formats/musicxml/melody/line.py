"""Finding the melody: its part, its staff, and its voice in each bar."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from statistics import fmean

from flowscore.errors import InputError
from flowscore.formats.musicxml.measures import Kind, NoteEvent, PartMeasure
from flowscore.formats.musicxml.score import Part, Score

_MELODIC = (Kind.NOTE, Kind.RHYTHM_SLASH)
_SINGER = re.compile(r"\b(voice|vocals?|melody|lead|singstimme|gesang|chant|canto|voz|soprano$)\b")
_CLEARLY_HIGHER = 5
"""Semitones."""
_NAMES = ("part-name", "part-abbreviation", "score-instrument/instrument-name")


@dataclass(frozen=True, eq=False)
class Line:
    part: Part
    staff: str
    voice: str
    events: tuple[tuple[NoteEvent, ...], ...]
    """For each bar, in time order and never overlapping."""

    @cached_property
    def first_note(self) -> int | None:
        """The index of the bar where the melody enters."""
        entries = (i for i, bar in enumerate(self.events) if any(e.kind in _MELODIC for e in bar))
        return next(entries, None)

    @cached_property
    def empty_bars(self) -> list[int]:
        """The bars of only rests after the first note; with no note at all, every one."""
        empty, repeating = [], False
        for index, measure in enumerate(self.part.measures):
            # Exporters put rests under a repeat-bar sign, but the bar is not silent.
            for sign in measure.element.iter("measure-repeat"):
                repeating = sign.get("type") == "start"
            is_silent = all(e.kind is Kind.REST and not e.graces for e in self.events[index])
            if is_silent and not repeating:
                empty.append(index)
        return [index for index in empty if index >= (self.first_note or 0)]

    @property
    def has_openings(self) -> bool:
        slashes = (Kind.RHYTHM_SLASH, Kind.PLAIN_SLASH)
        return bool(self.empty_bars) or any(e.kind in slashes for bar in self.events for e in bar)

    def continued_in(self, score: Score) -> Line:
        """The same staff and voice in a longer copy of the score."""
        return line_in(score.parts[self.part.number - 1], self.staff, self.voice)


def find_line_to_fill(score: Score, wanted: str | int | None) -> Line:
    """As `find_line`, but an empty top staff over a keyboard's accompaniment awaits the melody."""
    line = find_line(score, wanted)
    top = line.part if wanted is not None else next(p for p in score.parts if not p.is_percussion)
    if line.part.staves > 1 and not (top is line.part and line.has_openings):
        above = line_in(top, "1", "1")
        return above if above.first_note is None else line
    return line


def find_line(score: Score, wanted: str | int | None = None) -> Line:
    if wanted is not None:
        part = _named_part(score, str(wanted))
        if part.is_percussion:
            message = f"{part.label} is unpitched percussion, so it has no melody"
            raise InputError(message, f"Choose another part. {_list_of_parts(score)}", score.place)
        return line_of(part)
    pitched = [part for part in score.parts if not part.is_percussion]
    if not pitched:
        message = "this score has only unpitched percussion, so it has no melody"
        raise InputError(message, "Add a part for a pitched instrument or a voice.", score.place)
    lines = [line_of(part) for part in _likely_parts(pitched)]
    return next((line for line in lines if line.has_openings), lines[0])


def _likely_parts(parts: list[Part]) -> list[Part]:
    """The top singer and the top player, or else what the top player may be accompanying."""
    sounding = [part for part in parts if part.kinds.intersection(_MELODIC)] or parts
    top = sounding[0]
    singer = next(filter(_is_sung, sounding), None)
    if singer:
        return [singer, top] if top.staves == 1 and top is not singer else [singer]
    soloists = (part for part in sounding[1:] if not _plays_chords(part))
    if not _plays_chords(top):
        floor = _mean_pitch(top) + _CLEARLY_HIGHER
        soloists = (part for part in soloists if _mean_pitch(part) > floor)
    return [top, *islice(soloists, 1)]


def _notes(part: Part) -> list[NoteEvent]:
    return [e for measure in part.measures for e in measure.events if e.kind is Kind.NOTE]


def _plays_chords(part: Part) -> bool:
    notes = _notes(part)
    return part.staves > 1 or 2 * sum(len(note.written) > 1 for note in notes) > len(notes)


def _mean_pitch(part: Part) -> float:
    return fmean([note.top.midi for note in _notes(part)] or [0])


def _is_sung(part: Part) -> bool:
    if part.listed("score-instrument/instrument-sound").startswith("voice"):
        return True
    lyrics = (next(measure.element.iter("lyric"), None) for measure in part.measures)
    return bool(_SINGER.search(part.name.lower())) or any(found is not None for found in lyrics)


def _named_part(score: Score, wanted: str) -> Part:
    key = _normalized(wanted)
    names = {part: [_normalized(part.listed(path)) for path in _NAMES] for part in score.parts}
    tests = (
        lambda part: key == str(part.number),
        lambda part: key == names[part][0],
        lambda part: key in names[part],
        lambda part: part.listing is not None and key == _normalized(part.listing.get("id", "")),
        lambda part: not key.isdigit() and any(f" {key}" in f" {name}" for name in names[part]),
    )
    for test in tests if key else ():
        found = list(filter(test, score.parts))
        if len(found) == 1:
            return found[0]
        if found:
            message = f'more than one part is called "{wanted}"'
            raise InputError(message, f"Give its number. {_list_of_parts(score)}", score.place)
    cure = f"Give a name or a number. {_list_of_parts(score)}"
    raise InputError(f'this score has no part "{wanted}"', cure, score.place)


def _normalized(name: str) -> str:
    """A name as it might be typed: without case, accents or punctuation."""
    letters = unicodedata.normalize("NFKD", name.replace("♭", "b").casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"-?\d+|\w+", bare))


def _list_of_parts(score: Score) -> str:
    names = (f"{part.number} {part.name or '(unnamed)'}" for part in score.parts)
    return f"The parts are: {', '.join(names)}."


def line_of(part: Part) -> Line:
    """The top staff that has notes, and on it the highest voice that plays a fair share."""
    voices: dict[tuple[str, str], list[NoteEvent]] = defaultdict(list)
    for measure in part.measures:
        for event in measure.events:
            if event.kind in _MELODIC:
                voices[event.staff, event.voice].append(event)
    staff, voice = "1", "1"
    if voices:
        staff = min((staff for staff, _ in voices), key=in_number_order)
        voice = _top_voice({voice: events for (on, voice), events in voices.items() if on == staff})
    return line_in(part, staff, voice)


def line_in(part: Part, staff: str, voice: str) -> Line:
    """Return one voice of a part as a line."""
    crosses = _crosses_staves(part, staff, voice)
    return Line(part, staff, voice, tuple(_events(m, staff, voice, crosses) for m in part.measures))


def in_number_order(name: str) -> tuple[int, str]:
    return len(name), name


def _top_voice(voices: dict[str, list[NoteEvent]]) -> str:
    """The first voice, as every program numbers the upper one, unless it lies below another."""
    first = min(voices, key=in_number_order)
    heights = {
        voice: fmean(event.top.midi for event in notes)
        for voice, events in voices.items()
        if (notes := [event for event in events if event.kind is Kind.NOTE])
        and len(events) * 2 >= len(voices[first])
    }
    highest = max(heights, key=heights.__getitem__, default=first)
    return highest if first in heights and heights[highest] > heights[first] + 2 else first


def _crosses_staves(part: Part, staff: str, voice: str) -> bool:
    """Whether the voice's number on another staff means the same voice."""
    is_on_staff = False
    for measure in part.measures:
        events = [event for event in measure.events if event.voice == voice and event.duration]
        here = [event for event in events if event.staff == staff]
        there = [event for event in events if event.staff != staff]
        if any(a.onset < b.end and b.onset < a.end for a in there for b in here):
            return False
        is_on_staff |= bool(here)
    return is_on_staff


def _events(measure: PartMeasure, staff: str, voice: str, crosses: bool) -> tuple[NoteEvent, ...]:
    timed = [event for event in measure.events if event.duration]
    own = [e for e in timed if e.voice == voice and (crosses or e.staff == staff)]
    # Hidden rests only hold the voice's place while another one has the tune.
    if all(event.is_hidden_rest for event in own):
        on_staff = [event for event in timed if event.staff == staff]
        playing = [event for event in on_staff if event.kind is not Kind.REST] or own or on_staff
        voice = min((event.voice for event in playing), key=in_number_order, default=voice)
        own = [event for event in on_staff if event.voice == voice]
    line: list[NoteEvent] = []
    for event in sorted(own, key=lambda event: event.onset):
        if not line or event.onset >= line[-1].end:
            line.append(event)
    return tuple(line)
