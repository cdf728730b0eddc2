"""Reads one measure of one part into timed notes, rests and chord symbols.

MusicXML states no onsets. It has a clock, which each note advances by its <duration> and which
<backup> and <forward> move. Here all times count quarter notes from the start of the bar.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction

from flowscore import limits
from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.settings import Settings
from flowscore.formats.musicxml.symbols import names_a_chord, read_chord
from flowscore.formats.musicxml.values import (
    NOTE_TYPES,
    BadValueError,
    fields,
    letter,
    number,
    words,
)
from flowscore.music.chord import Chord
from flowscore.music.durations import dotted_length
from flowscore.music.pitch import Pitch

_ZERO = Fraction(0)
_WHOLE_NOTE = 4
_MOST_DIVISIONS = 1e12
_MOST_IN_TUPLET = 1e4
_MOST_DOTS = 4


class EventKind(Enum):
    """What a <note> element stands for."""

    NOTE = auto()
    REST = auto()
    RHYTHM_SLASH = auto()
    """A slash that gives a rhythm, and leaves the pitch open."""
    PLAIN_SLASH = auto()
    """A stemless slash, which leaves the rhythm open too."""
    CUE = auto()
    UNPITCHED = auto()


@dataclass(eq=False, slots=True)
class NoteEvent:
    """A note, chord, slash or rest."""

    kind: EventKind
    onset: Fraction
    duration: Fraction
    voice: str
    staff: str
    settings: Settings
    elements: list[Element] = field(default_factory=list)
    """The <note> of each head."""
    graces: list[Element] = field(default_factory=list)
    """The grace notes before it, and after it if it ends its voice."""
    written: list[Pitch] = field(default_factory=list)
    """The pitch of each head, as the staff shows it."""
    ties: frozenset[str] = frozenset()
    """Of the top head: "start", "stop", both or neither."""
    ratio: tuple[int, int] | None = None
    """Its tuplet, if any: (3, 2) is three notes in the time of two."""

    @property
    def end(self) -> Fraction:
        return self.onset + self.duration

    @property
    def is_sung(self) -> bool:
        return any(note.find("lyric") is not None for note in self.elements)

    @property
    def is_hidden_rest(self) -> bool:
        return self.kind is EventKind.REST and self.elements[0].get("print-object") == "no"

    @property
    def sounding(self) -> list[Pitch]:
        """The pitch of each head, after the instrument's transposition."""
        if not self.settings.transpositions:
            return self.written
        return [pitch.transposed(self.settings.to_sounding(self.staff)) for pitch in self.written]

    @property
    def top(self) -> Pitch:
        """The highest note, at sounding pitch."""
        return max(self.sounding, key=lambda pitch: pitch.midi)


@dataclass(eq=False)
class PartMeasure:
    """One bar of one part, with all its staves and voices."""

    element: Element
    """What holds the notes: a <measure>, or in a timewise score a <part>."""
    settings: list[tuple[Fraction, Settings]]
    """The settings inherited, and then each change with its time, in the order of the file."""
    events: list[NoteEvent] = field(default_factory=list)
    symbols: list[tuple[Fraction, Chord | None]] = field(default_factory=list)
    """Each chord symbol with its time, at sounding pitch. None is N.C."""
    positions: list[tuple[Element, Fraction, Fraction]] = field(default_factory=list)
    """Each child, with the file's clock before it and after it."""
    extent: Fraction = _ZERO
    """The time at which its longest voice ends."""

    @property
    def measure_element(self) -> Element:
        """The <measure>, which bears the number."""
        parent = self.element.getparent()
        return self.element if self.element.tag == "measure" or parent is None else parent

    @property
    def final_settings(self) -> Settings:
        """The settings that the next measure inherits."""
        _, settings = self.settings[-1]
        return settings

    def settings_at(self, time: Fraction = _ZERO) -> Settings:
        """Return the settings in force at a time."""
        return next(settings for since, settings in reversed(self.settings) if since <= time)

    @property
    def is_blank(self) -> bool:
        """Whether it has nothing but rests."""
        return all(event.kind is EventKind.REST for event in self.events)


def read_measure(element: Element, settings: Settings) -> PartMeasure:
    """Read a measure, given the settings that it inherits. Raises BadValueError."""
    measure = PartMeasure(element, [(_ZERO, settings)])
    # The file's own clock runs apart from true time where a tuplet's durations are rounded.
    clock = time = _ZERO
    graces: list[Element] = []
    for child in element.iterchildren("*"):
        tag = child.tag
        clock_before = clock
        if tag == "note":
            children = fields(child)
            if "grace" in children:
                graces.append(child)
            elif "chord" in children and measure.events:
                _add_head(measure.events[-1], child, children)
            else:
                stated = _read_duration(children.get("duration"), child, settings)
                event = _read_event(child, children, time, stated, settings)
                measure.events.append(event)
                event.graces = graces
                graces = []
                # While `clock` and `time` agree they are one object, which saves a slow addition.
                is_exact = clock is time and event.ratio is None
                time = event.end
                clock = time if is_exact else clock + stated
        elif tag == "forward":
            clock = time = clock + _read_duration(child.find("duration"), child, settings)
        elif tag == "backup":
            measure.extent = max(measure.extent, time)
            distance = _read_duration(child.find("duration"), child, settings)
            clock = time = max(_ZERO, clock - distance)
            _add_trailing_graces(measure, graces)
            graces = []
        elif tag == "attributes":
            settings = settings.after(child)
            measure.settings.append((time, settings))
        elif tag == "harmony" and names_a_chord(child):
            measure.symbols.append(_read_symbol(child, time, settings))
        measure.positions.append((child, clock_before, clock))
    _add_trailing_graces(measure, graces)
    measure.extent = max(measure.extent, time)
    if measure.extent > limits.BAR_QUARTERS:
        raise BadValueError(element, f"it is past the limit of {limits.BAR_QUARTERS} quarter notes")
    return measure


def _add_trailing_graces(measure: PartMeasure, graces: list[Element]) -> None:
    """Give the grace notes that end a voice to the note before them."""
    if measure.events:
        measure.events[-1].graces += graces


def _read_symbol(
    harmony: Element, time: Fraction, settings: Settings
) -> tuple[Fraction, Chord | None]:
    """Return the time and chord of a <harmony> that stands in the file at `time`."""
    shift = number(harmony.find("offset"), -_MOST_DIVISIONS, _MOST_DIVISIONS) / settings.divisions
    to_sounding = settings.to_sounding(words(harmony.find("staff")) or "1")
    return max(_ZERO, time + shift), read_chord(harmony, to_sounding)


def _read_duration(element: Element | None, parent: Element, settings: Settings) -> Fraction:
    """Return a <duration> in quarter notes. `parent` is blamed if there is none."""
    if element is None:
        raise BadValueError(parent, f"a <{parent.tag!s}> has no <duration>")
    return number(element, 0, _MOST_DIVISIONS) / settings.divisions


def _read_event(
    note: Element,
    children: dict[str, Element],
    time: Fraction,
    duration: Fraction,
    settings: Settings,
) -> NoteEvent:
    """Read a rest, or the first head of a note or chord. `children` are the note's, by tag.

    A tuplet note whose stated duration is only a rounding of its value is given the exact one.
    """
    voice = words(children.get("voice")) or "1"
    staff = words(children.get("staff")) or "1"
    event = NoteEvent(_kind(children, duration), time, duration, voice, staff, settings)
    if (modification := children.get("time-modification")) is not None:
        actual = int(number(modification.find("actual-notes"), 0, _MOST_IN_TUPLET))
        normal = int(number(modification.find("normal-notes"), 0, _MOST_IN_TUPLET))
        if actual and normal and actual != normal:
            event.ratio = actual, normal
            value = NOTE_TYPES.get(words(children.get("type")), _ZERO)
            dots = min(_MOST_DOTS, len(note.findall("dot")))
            exact = dotted_length(value, dots) * normal / actual
            # A rounding is off by under two divisions, and under a tenth of the value.
            rounding_error = min(2 / settings.divisions, exact / 10)
            if abs(exact - duration) < rounding_error:
                event.duration = exact
    _add_head(event, note, children)
    return event


def _kind(children: dict[str, Element], duration: Fraction) -> EventKind:
    if "rest" in children:
        return EventKind.REST
    if "cue" in children:
        return EventKind.CUE
    if words(children.get("notehead")) == "slash":
        # A whole note never has a stem, and a syllable needs a note of its own.
        is_stemless = words(children.get("stem")) == "none"
        is_plain = is_stemless and duration < _WHOLE_NOTE and "lyric" not in children
        return EventKind.PLAIN_SLASH if is_plain else EventKind.RHYTHM_SLASH
    return EventKind.NOTE if "pitch" in children else EventKind.UNPITCHED


def _add_head(event: NoteEvent, note: Element, children: dict[str, Element]) -> None:
    """Add a <note> to an event. If it is the highest head so far, the event takes its ties."""
    event.elements.append(note)
    if "pitch" in children:
        pitch = _read_pitch(children["pitch"])
        is_top = all(pitch.midi > other.midi for other in event.written)
        event.written.append(pitch)
        if not is_top:
            return
    if "tie" in children or "notations" in children:
        event.ties = frozenset(tie.get("type", "") for tie in note.iter("tie", "tied"))
    else:
        event.ties = frozenset()


def _read_pitch(element: Element) -> Pitch:
    """Read a <pitch>. The fraction of a microtonal <alter> becomes cents."""
    children = fields(element)
    if "octave" not in children:
        raise BadValueError(element, "a <pitch> has no <octave>")
    alter = float(number(children["alter"], -4, 4)) if "alter" in children else 0.0
    octave = int(number(children["octave"], 0, 9))
    cents = 100 * (alter - int(alter))
    return Pitch(letter(children.get("step"), element), int(alter), octave, cents)
