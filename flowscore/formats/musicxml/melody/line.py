"""Finds the melody in a score: its part, its staff, and its voice in each bar.

The result is a line: one voice, followed through the whole part. Unless the user names a part, a
singer is preferred, and so is a part with openings, which are the empty bars and slashes that ask
to be filled.
"""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from statistics import fmean

from flowscore.errors import InputError
from flowscore.formats.musicxml.measures import EventKind, NoteEvent, PartMeasure
from flowscore.formats.musicxml.score import Part, Score

_MELODIC = (EventKind.NOTE, EventKind.RHYTHM_SLASH)
"""What counts as melody: a note, or a slash that gives a rhythm and leaves the pitch open."""
_SINGER = re.compile(r"\b(voice|vocals?|melody|lead|singstimme|gesang|chant|canto|voz|soprano$)\b")
_CLEARLY_HIGHER_PART = 5
_CLEARLY_HIGHER_VOICE = 2
"""In semitones: how far above the first part, or the first voice, another must lie on average."""
_NAMES = ("part-name", "part-abbreviation", "score-instrument/instrument-name")


@dataclass(frozen=True, eq=False)
class Line:
    """One voice of a part, bar by bar."""

    part: Part
    staff: str
    voice: str
    events: tuple[tuple[NoteEvent, ...], ...]
    """The notes and rests of each bar, in time order and never overlapping."""

    @cached_property
    def first_note_bar(self) -> int | None:
        """The index of the bar where the melody enters."""
        for index, bar in enumerate(self.events):
            if any(event.kind in _MELODIC for event in bar):
                return index
        return None

    @cached_property
    def empty_bars(self) -> list[int]:
        """The indexes of the bars that have only rests, apart from any before the first note."""
        empty = []
        repeating = False
        for index, measure in enumerate(self.part.measures):
            # Exporters put rests under a repeat-bar sign, but the bar is not silent.
            for sign in measure.element.iter("measure-repeat"):
                repeating = sign.get("type") == "start"
            is_silent = all(
                event.kind is EventKind.REST and not event.graces for event in self.events[index]
            )
            if is_silent and not repeating:
                empty.append(index)
        return [index for index in empty if index >= (self.first_note_bar or 0)]

    @property
    def has_openings(self) -> bool:
        """Whether it has an empty bar or a slash."""
        if self.empty_bars:
            return True
        slashes = (EventKind.RHYTHM_SLASH, EventKind.PLAIN_SLASH)
        return any(event.kind in slashes for bar in self.events for event in bar)

    def continued_in(self, score: Score) -> Line:
        """Return the same staff and voice in a longer copy of the score."""
        return line_of_voice(score.parts[self.part.number - 1], self.staff, self.voice)


def find_line_to_fill(score: Score, wanted: str | int | None) -> Line:
    """Return the line to compose into.

    This is the line that `find_line` gives, unless that line is a keyboard's accompaniment under an
    empty top staff. The empty staff is then taken to be waiting for the melody.
    """
    line = find_line(score, wanted)
    if line.part.staves <= 1:
        return line
    if wanted is None:
        top_part = next(part for part in score.parts if not part.is_percussion)
    else:
        top_part = line.part
    if top_part is line.part and line.has_openings:
        return line
    top_line = line_of_voice(top_part, staff="1", voice="1")
    return top_line if top_line.first_note_bar is None else line


def find_line(score: Score, wanted: str | int | None = None) -> Line:
    """Return the melody of the part whose name or number is `wanted`, or of the likeliest part."""
    if wanted is not None:
        part = _named_part(score, str(wanted))
        if part.is_percussion:
            message = f"{part.label} is unpitched percussion, so it has no melody"
            raise InputError(message, f"Choose another part. {_list_of_parts(score)}", score.place)
        return melody_of_part(part)
    pitched = [part for part in score.parts if not part.is_percussion]
    if not pitched:
        message = "this score has only unpitched percussion, so it has no melody"
        raise InputError(message, "Add a part for a pitched instrument or a voice.", score.place)
    lines = [melody_of_part(part) for part in _likely_parts(pitched)]
    return next((line for line in lines if line.has_openings), lines[0])


def _likely_parts(parts: list[Part]) -> list[Part]:
    """Return the one or two parts that may have the melody, likeliest first.

    They are the top singer, and then the top part if it has one staff. With no singer they are the
    top part, and then the first soloist whom it may be accompanying.
    """
    sounding = [part for part in parts if part.kinds.intersection(_MELODIC)] or parts
    top = sounding[0]
    singer = next(filter(_is_sung, sounding), None)
    if singer:
        if top.staves == 1 and top is not singer:
            return [singer, top]
        return [singer]
    soloists = (part for part in sounding[1:] if not _plays_chords(part))
    if not _plays_chords(top):
        floor = _mean_pitch(top) + _CLEARLY_HIGHER_PART
        soloists = (part for part in soloists if _mean_pitch(part) > floor)
    return [top, *islice(soloists, 1)]


def _notes(part: Part) -> list[NoteEvent]:
    events = (event for measure in part.measures for event in measure.events)
    return [event for event in events if event.kind is EventKind.NOTE]


def _plays_chords(part: Part) -> bool:
    """Return whether a part has several staves, or more chords than single notes."""
    notes = _notes(part)
    return part.staves > 1 or 2 * sum(len(note.written) > 1 for note in notes) > len(notes)


def _mean_pitch(part: Part) -> float:
    return fmean([note.top.midi for note in _notes(part)] or [0])


def _is_sung(part: Part) -> bool:
    """Return whether a part has a singer's sound, a singer's name or any lyrics."""
    if part.listing_text("score-instrument/instrument-sound").startswith("voice"):
        return True
    lyrics = (next(measure.element.iter("lyric"), None) for measure in part.measures)
    return bool(_SINGER.search(part.name.lower())) or any(found is not None for found in lyrics)


def _named_part(score: Score, wanted: str) -> Part:
    """Return the part that the user means, or raise InputError if none or several fit.

    The strictest test that any part passes decides: its number, its name, another of its names, its
    id, and last the start of any word in its names.
    """
    key = _normalized(wanted)
    names = {
        part: [_normalized(part.listing_text(path)) for path in _NAMES] for part in score.parts
    }
    tests = (
        lambda part: key == str(part.number),
        lambda part: key == names[part][0],  # Its <part-name>.
        lambda part: key in names[part],
        lambda part: part.listing is not None and key == _normalized(part.listing.get("id", "")),
        lambda part: not key.isdigit() and any(f" {key}" in f" {name}" for name in names[part]),
    )
    if key:
        for test in tests:
            found = list(filter(test, score.parts))
            if len(found) == 1:
                return found[0]
            if found:
                message = f'more than one part is called "{wanted}"'
                raise InputError(message, f"Give its number. {_list_of_parts(score)}", score.place)
    cure = f"Give a name or a number. {_list_of_parts(score)}"
    raise InputError(f'this score has no part "{wanted}"', cure, score.place)


def _normalized(name: str) -> str:
    """Return a name as it might be typed: without case, accents or punctuation."""
    letters = unicodedata.normalize("NFKD", name.replace("♭", "b").casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"-?\d+|\w+", bare))


def _list_of_parts(score: Score) -> str:
    names = (f"{part.number} {part.name or '(unnamed)'}" for part in score.parts)
    return f"The parts are: {', '.join(names)}."


def melody_of_part(part: Part) -> Line:
    """Return a part's melody: the upper voice on its top staff that has notes."""
    voices: dict[tuple[str, str], list[NoteEvent]] = defaultdict(list)
    for measure in part.measures:
        for event in measure.events:
            if event.kind in _MELODIC:
                voices[event.staff, event.voice].append(event)
    staff, voice = "1", "1"
    if voices:
        staff = min((staff for staff, _ in voices), key=in_number_order)
        voice = _top_voice({voice: events for (on, voice), events in voices.items() if on == staff})
    return line_of_voice(part, staff, voice)


def line_of_voice(part: Part, staff: str, voice: str) -> Line:
    """Return one voice of a part as a line."""
    crosses = _crosses_staves(part, staff, voice)
    events = tuple(_events_of_voice(measure, staff, voice, crosses) for measure in part.measures)
    return Line(part, staff, voice, events)


def in_number_order(name: str) -> tuple[int, str]:
    """Return a sort key for the number of a staff or voice, which is text: "2" precedes "10"."""
    return len(name), name


def _top_voice(voices: dict[str, list[NoteEvent]]) -> str:
    """Return the upper voice of a staff, given each voice's events.

    Programs give the upper voice the lowest number. Another is taken only if it lies clearly
    higher, and has at least half as many events.
    """
    first = min(voices, key=in_number_order)
    mean_pitches = {}
    for voice, events in voices.items():
        notes = [event for event in events if event.kind is EventKind.NOTE]
        if notes and len(events) * 2 >= len(voices[first]):
            mean_pitches[voice] = fmean(note.top.midi for note in notes)
    if first not in mean_pitches:
        return first
    highest = max(mean_pitches, key=mean_pitches.__getitem__)
    if mean_pitches[highest] > mean_pitches[first] + _CLEARLY_HIGHER_VOICE:
        return highest
    return first


def _crosses_staves(part: Part, staff: str, voice: str) -> bool:
    """Return whether the voice's number on another staff means the same voice.

    Some programs number each staff's voices from 1. If the number sounds on two staves at once, it
    must stand for two voices.
    """
    is_on_staff = False
    for measure in part.measures:
        events = [event for event in measure.events if event.voice == voice and event.duration]
        here = [event for event in events if event.staff == staff]
        there = [event for event in events if event.staff != staff]
        if any(a.onset < b.end and b.onset < a.end for a in there for b in here):
            return False
        is_on_staff |= bool(here)
    return is_on_staff


def _events_of_voice(
    measure: PartMeasure, staff: str, voice: str, crosses: bool
) -> tuple[NoteEvent, ...]:
    """Return a voice's events in one measure, without any that overlap an earlier one.

    Where the voice is absent or hidden, the first voice that plays on its staff stands in. With
    `crosses`, the voice is followed onto other staves.
    """
    timed = [event for event in measure.events if event.duration]
    in_voice = [
        event for event in timed if event.voice == voice and (crosses or event.staff == staff)
    ]
    # Hidden rests only hold the voice's place while another one has the tune.
    if all(event.is_hidden_rest for event in in_voice):
        on_staff = [event for event in timed if event.staff == staff]
        playing = [event for event in on_staff if event.kind is not EventKind.REST]
        candidates = playing or in_voice or on_staff
        voice = min((event.voice for event in candidates), key=in_number_order, default=voice)
        in_voice = [event for event in on_staff if event.voice == voice]
    line: list[NoteEvent] = []
    for event in sorted(in_voice, key=lambda event: event.onset):
        if not line or event.onset >= line[-1].end:
            line.append(event)
    return tuple(line)
