"""Notes as elements of a tree: new ones, and old ones with another pitch, words or colour."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from fractions import Fraction

from lxml import etree

from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import make
from flowscore.formats.musicxml.measures import Kind, NoteEvent, PartMeasure
from flowscore.formats.musicxml.note_text import (
    UNSTATED,
    NoteValue,
    Unpitched,
    accidental_xml,
    head_xml,
    lyric_xml,
    note_xml,
)
from flowscore.formats.musicxml.settings import Settings
from flowscore.formats.musicxml.values import TYPE_NAMES
from flowscore.music.pitch import Pitch
from flowscore.notation.transposition import respelled
from flowscore.notation.underlay import Underlay
from flowscore.notation.written import Written

COLOR = "#1565C0"
_SLUR = "6"
"""The highest number that every program reads, and so the least likely to be in use."""

_ORDER = (
    *("grace", "cue", "chord", "pitch", "rest", "duration", "tie", "instrument", "footnote"),
    *("level", "voice", "type", "dot", "accidental", "time-modification", "stem", "notehead"),
    *("notehead-text", "staff", "beam", "notations", "lyric", "play", "listen"),
)
"""The order that the schema demands of a note's children."""
_LATER = {tag: frozenset(_ORDER[index + 1 :]) for index, tag in enumerate(_ORDER)}
# With no <stem>, every program turns the stem to suit the pitch, the beam and the other voices.
_OF_THE_OLD_PITCH = (
    *("pitch", "unpitched", "accidental", "stem", "notehead-text"),
    *(f"notations/{tag}" for tag in ("accidental-mark", "arpeggiate", "non-arpeggiate")),
    *(f"notations/technical/{tag}" for tag in ("fingering", "string", "fret", "open-string")),
    "notations/ornaments/accidental-mark",
)


@dataclass(frozen=True, eq=False)
class NewNote:
    """A note or rest on its way into a bar. Time counts from the bar's start."""

    element: Element
    onset: Fraction
    duration: Fraction
    staff: str
    pitch: Pitch | None
    """As written."""
    is_held: bool = False
    """Tied from the head before."""


def put(note: Element, child: Element) -> None:
    """Add a child at its place in the schema's order."""
    later = _LATER[str(child.tag)]
    note.insert(next((i for i, old in enumerate(note) if old.tag in later), len(note)), child)


def notations(note: Element) -> Element:
    if (found := note.find("notations")) is None:
        put(note, found := make("notations"))
    return found


def drop(note: Element, path: str) -> None:
    """Remove what lies at a path, and any wrapper that this leaves empty."""
    for element in note.findall(path):
        while (parent := element.getparent()) is not None:
            parent.remove(element)
            if parent is note or len(parent):
                break
            element = parent


def written_pitch(pitch: Pitch, settings: Settings, staff: str) -> Pitch:
    return respelled(pitch.transposed(-settings.to_sounding(staff)))


def new_note(
    written: Written,
    head: Pitch | Unpitched | None,
    voice: str,
    staff: str | None,
    duration: int | None = None,
    in_chord: bool = False,
) -> Element:
    """`duration` is in divisions. A splice leaves it out until it knows those of the bar."""
    value, brackets = NoteValue(TYPE_NAMES.get(written.value, "1024th"), written.dots), ""
    if tuplet := written.tuplet:
        unit = tuplet.length / tuplet.normal
        unit_name = "" if unit == written.value else TYPE_NAMES.get(unit, "")
        value = value._replace(ratio=(tuplet.actual, tuplet.normal), unit=unit_name)
        brackets += '<tuplet type="start"/>' * (written.offset == tuplet.offset)
        brackets += '<tuplet type="stop"/>' * (written.end == tuplet.offset + tuplet.length)
    text = note_xml(
        head,
        voice,
        duration,
        UNSTATED if written.whole_bar_rest else value,
        in_chord=in_chord,
        fills_bar=written.whole_bar_rest,
        tied_from=written.tied_from,
        tied_to=written.tied_to,
        staff=staff,
        beams=written.beams,
        notations=brackets,
    )
    return etree.fromstring(text)


def add_words(note: Element, words: Underlay) -> None:
    for end, is_there in (("stop", words.stops_slur), ("start", words.starts_slur)):
        if is_there:
            notations(note).append(make("slur", type=end, number=_SLUR))
    for number, each in enumerate(words.verses, 1):
        if each:
            lyric = lyric_xml(number, each.text, each.follows_hyphen, each.hyphen, each.extender)
            put(note, etree.fromstring(lyric))


def show_accidental(note: Element, pitch: Pitch) -> None:
    put(note, etree.fromstring(accidental_xml(pitch)))


def repitched_note(event: NoteEvent, pitch: Pitch, tied_from: bool, tied_to: bool) -> Element:
    """One head with the event's rhythm, words and marks."""
    note = deepcopy(event.elements[0])
    if note.find("lyric") is None:
        for lyric in (lyric for other in event.elements[1:] for lyric in other.findall("lyric")):
            put(note, deepcopy(lyric))
    for path in (*_OF_THE_OLD_PITCH, "tie", "notations/tied"):
        drop(note, path)
    note.attrib.pop("default-y", "")
    if event.kind is not Kind.NOTE:
        drop(note, "notehead")
        note.attrib.pop("dynamics", "")  # Slashes are silent.
    put(note, etree.fromstring(head_xml(pitch)))
    for end in ["stop"] * tied_from + ["start"] * tied_to:
        put(note, make("tie", type=end))
        notations(note).append(make("tied", type=end))
    return note


def color_note(note: Element, color: str = COLOR) -> None:
    """Some programs read the colour from the note, and some from its head."""
    if (head := note.find("notehead")) is None:
        put(note, head := make("notehead", "normal"))
    note.set("color", color)
    head.set("color", color)


def add_accidentals(
    measure: PartMeasure, new: Sequence[NewNote], kept: Iterable[NoteEvent]
) -> None:
    """Print what the signature, or an earlier note of the bar in any voice, would contradict."""
    heads: list[tuple[Fraction, str, Pitch, bool, Element | None]] = [
        (event.onset, event.staff, pitch, "stop" in event.ties, None)
        for event in kept
        if event.kind in (Kind.NOTE, Kind.CUE)
        for pitch in event.written
    ]
    heads += [(n.onset, n.staff, n.pitch, n.is_held, n.element) for n in new if n.pitch]
    standing: dict[tuple[str, int], float | None] = {}
    for onset, staff, pitch, is_held, element in sorted(heads, key=lambda head: head[0]):
        in_signature = measure.at(onset).signature(staff).alters.get(pitch.letter, 0)
        differs = pitch.alter != standing.get((staff, pitch.staff_step), in_signature)
        if differs and element is not None and not is_held:
            show_accidental(element, pitch)
        # After an accidental tied over the bar line, the next note there shows its own.
        standing[staff, pitch.staff_step] = None if is_held and differs else pitch.alter
