"""One bar of one part, read into timed events. Time counts quarter notes from the bar's start."""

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


class Kind(Enum):
    NOTE = auto()
    REST = auto()
    RHYTHM_SLASH = auto()
    PLAIN_SLASH = auto()
    CUE = auto()
    UNPITCHED = auto()


@dataclass(eq=False, slots=True)
class NoteEvent:
    """A note, chord, slash or rest."""

    kind: Kind
    onset: Fraction
    duration: Fraction
    voice: str
    staff: str
    settings: Settings
    elements: list[Element] = field(default_factory=list)
    """The <note> of each head."""
    graces: list[Element] = field(default_factory=list)
    written: list[Pitch] = field(default_factory=list)
    ties: frozenset[str] = frozenset()
    """Of the top head: "start", "stop", both or neither."""
    ratio: tuple[int, int] | None = None
    """In a tuplet: so many notes in the time of so many."""

    @property
    def end(self) -> Fraction:
        return self.onset + self.duration

    @property
    def is_sung(self) -> bool:
        return any(note.find("lyric") is not None for note in self.elements)

    @property
    def is_hidden_rest(self) -> bool:
        return self.kind is Kind.REST and self.elements[0].get("print-object") == "no"

    @property
    def sounding(self) -> list[Pitch]:
        if not self.settings.transpositions:
            return self.written
        return [pitch.transposed(self.settings.to_sounding(self.staff)) for pitch in self.written]

    @property
    def top(self) -> Pitch:
        """The highest note, at sounding pitch."""
        return max(self.sounding, key=lambda pitch: pitch.midi)


@dataclass(eq=False)
class PartMeasure:
    element: Element
    """What holds the notes: a <measure>, or in a timewise score a <part>."""
    settings: list[tuple[Fraction, Settings]]
    """Those inherited, then each change in the order of the file."""
    events: list[NoteEvent] = field(default_factory=list)
    symbols: list[tuple[Fraction, Chord | None]] = field(default_factory=list)
    positions: list[tuple[Element, Fraction, Fraction]] = field(default_factory=list)
    """Each child, with the file's clock before it and after it."""
    extent: Fraction = _ZERO

    @property
    def heading(self) -> Element:
        """The <measure>, which bears the number."""
        parent = self.element.getparent()
        return self.element if self.element.tag == "measure" or parent is None else parent

    @property
    def closing(self) -> Settings:
        return self.settings[-1][1]

    def at(self, time: Fraction = _ZERO) -> Settings:
        return next(settings for since, settings in reversed(self.settings) if since <= time)

    @property
    def is_blank(self) -> bool:
        return all(event.kind is Kind.REST for event in self.events)


def read_measure(element: Element, settings: Settings) -> PartMeasure:
    measure = PartMeasure(element, [(_ZERO, settings)])
    # The file's own clock runs apart from true time where a tuplet's durations are rounded.
    clock = time = _ZERO
    graces: list[Element] = []
    for child in element.iterchildren("*"):
        tag, before = child.tag, clock
        if tag == "note":
            parts = fields(child)
            if "grace" in parts:
                graces.append(child)
            elif "chord" in parts and measure.events:
                _add_head(measure.events[-1], child, parts)
            else:
                stated = _duration(parts.get("duration"), child, settings)
                measure.events.append(_event(child, parts, time, stated, settings))
                measure.events[-1].graces, graces = graces, []
                is_exact = clock is time and measure.events[-1].ratio is None
                time = measure.events[-1].end
                clock = time if is_exact else clock + stated
        elif tag == "forward":
            clock = time = clock + _duration(child.find("duration"), child, settings)
        elif tag == "backup":
            measure.extent = max(measure.extent, time)
            clock = time = max(_ZERO, clock - _duration(child.find("duration"), child, settings))
            graces = _trail(measure, graces)
        elif tag == "attributes":
            settings = settings.after(child)
            measure.settings.append((time, settings))
        elif tag == "harmony" and names_a_chord(child):
            shift = number(child.find("offset"), -1e12, 1e12) / settings.divisions
            to_sounding = settings.to_sounding(words(child.find("staff")) or "1")
            measure.symbols.append((max(_ZERO, time + shift), read_chord(child, to_sounding)))
        measure.positions.append((child, before, clock))
    _trail(measure, graces)
    measure.extent = max(measure.extent, time)
    if measure.extent > limits.BAR_QUARTERS:
        raise BadValueError(element, f"it is past the limit of {limits.BAR_QUARTERS} quarter notes")
    return measure


def _trail(measure: PartMeasure, graces: list[Element]) -> list[Element]:
    """Grace notes that end a voice belong to the note before them."""
    if measure.events:
        measure.events[-1].graces += graces
    return []


def _duration(element: Element | None, parent: Element, settings: Settings) -> Fraction:
    if element is None:
        raise BadValueError(parent, f"a <{parent.tag!s}> has no <duration>")
    return number(element, 0, 1e12) / settings.divisions


def _event(
    note: Element,
    parts: dict[str, Element],
    time: Fraction,
    duration: Fraction,
    settings: Settings,
) -> NoteEvent:
    voice, staff = words(parts.get("voice")) or "1", words(parts.get("staff")) or "1"
    event = NoteEvent(_kind(parts, duration), time, duration, voice, staff, settings)
    if (modification := parts.get("time-modification")) is not None:
        actual = int(number(modification.find("actual-notes"), 0, 1e4))
        normal = int(number(modification.find("normal-notes"), 0, 1e4))
        if actual and normal and actual != normal:
            event.ratio = actual, normal
            value = NOTE_TYPES.get(words(parts.get("type")), _ZERO)
            meant = dotted_length(value, min(4, len(note.findall("dot")))) * normal / actual
            if abs(meant - duration) < min(2 / settings.divisions, meant / 10):
                event.duration = meant
    _add_head(event, note, parts)
    return event


def _kind(parts: dict[str, Element], duration: Fraction) -> Kind:
    if "rest" in parts:
        return Kind.REST
    if "cue" in parts:
        return Kind.CUE
    if words(parts.get("notehead")) == "slash":
        # A whole note never has a stem, and a syllable needs a note of its own.
        plain = words(parts.get("stem")) == "none" and duration < 4 and "lyric" not in parts
        return Kind.PLAIN_SLASH if plain else Kind.RHYTHM_SLASH
    return Kind.NOTE if "pitch" in parts else Kind.UNPITCHED


def _add_head(event: NoteEvent, note: Element, parts: dict[str, Element]) -> None:
    event.elements.append(note)
    if "pitch" in parts:
        pitch = _pitch(parts["pitch"])
        is_top = all(pitch.midi > other.midi for other in event.written)
        event.written.append(pitch)
        if not is_top:
            return
    if "tie" in parts or "notations" in parts:
        event.ties = frozenset(tie.get("type", "") for tie in note.iter("tie", "tied"))
    else:
        event.ties = frozenset()


def _pitch(element: Element) -> Pitch:
    parts = fields(element)
    if "octave" not in parts:
        raise BadValueError(element, "a <pitch> has no <octave>")
    alter = float(number(parts["alter"], -4, 4)) if "alter" in parts else 0.0
    octave = int(number(parts["octave"], 0, 9))
    return Pitch(letter(parts.get("step"), element), int(alter), octave, 100 * (alter - int(alter)))
