"""Edits <note> elements: gives one another pitch or a colour, and adds or removes its children."""

from __future__ import annotations

from copy import deepcopy

from lxml import etree

from flowscore.formats.changes import COLOR, NewHead
from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import make
from flowscore.formats.musicxml.measures import EventKind, NoteEvent
from flowscore.formats.musicxml.write.notes import lyrics_xml, pitch_xml, tie_ends
from flowscore.notation.score import Head

_ORDER = (
    *("grace", "cue", "chord", "pitch", "rest", "duration", "tie", "instrument", "footnote"),
    *("level", "voice", "type", "dot", "accidental", "time-modification", "stem", "notehead"),
    *("notehead-text", "staff", "beam", "notations", "lyric", "play", "listen"),
)
"""The order that the schema demands of a note's children."""
_TAGS_AFTER = {tag: frozenset(_ORDER[index + 1 :]) for index, tag in enumerate(_ORDER)}
# These paths go when a note gets a new pitch.
# With no <stem>, every program turns the stem to suit the pitch, the beam and the other voices.
_OF_THE_OLD_PITCH = (
    *("pitch", "unpitched", "accidental", "stem", "notehead-text"),
    *(f"notations/{tag}" for tag in ("accidental-mark", "arpeggiate", "non-arpeggiate")),
    *(f"notations/technical/{tag}" for tag in ("fingering", "string", "fret", "open-string")),
    "notations/ornaments/accidental-mark",
)


def put(note: Element, child: Element) -> None:
    """Add a child at its place in the schema's order."""
    later = _TAGS_AFTER[str(child.tag)]
    position = next((index for index, old in enumerate(note) if old.tag in later), len(note))
    note.insert(position, child)


def notations(note: Element) -> Element:
    """Return a note's <notations>, adding one if it has none."""
    found = note.find("notations")
    if found is None:
        found = make("notations")
        put(note, found)
    return found


def drop(note: Element, path: str) -> None:
    """Remove what lies at a path, and any wrapper that this leaves empty."""
    for element in note.findall(path):
        remove(note, element)


def remove(note: Element, element: Element) -> None:
    """Remove an element from within a note, and any wrapper that this leaves empty."""
    while (parent := element.getparent()) is not None:
        parent.remove(element)
        if parent is note or len(parent):
            break
        element = parent


def repitched_note(event: NoteEvent, head: NewHead) -> Element:
    """Return a <note> with a new head's pitch and ties, and an event's rhythm, words and marks.

    The event is the old note, chord or slash. Of a chord, only the first <note> is copied.
    """
    assert head.pitch is not None
    note = deepcopy(event.elements[0])
    if note.find("lyric") is None:
        for other_head in event.elements[1:]:
            for lyric in other_head.findall("lyric"):
                put(note, deepcopy(lyric))
    for path in (*_OF_THE_OLD_PITCH, "tie", "notations/tied"):
        drop(note, path)
    note.attrib.pop("default-y", "")
    if event.kind is not EventKind.NOTE:
        drop(note, "notehead")
        note.attrib.pop("dynamics", "")  # Slashes are silent.
    put(note, etree.fromstring(pitch_xml(head.pitch)))
    for end in tie_ends(Head(head.pitch, head.written.tied_from, head.written.tied_to)):
        put(note, make("tie", type=end))
        notations(note).append(make("tied", type=end))
    if note.find("lyric") is None:
        for words in lyrics_xml(head.words):
            put(note, etree.fromstring(words))
    return note


def color_note(note: Element) -> None:
    """Mark a note as new. Some programs read the colour from the note, and some from its head."""
    head = note.find("notehead")
    if head is None:
        head = make("notehead", "normal")
        put(note, head)
    note.set("color", COLOR)
    head.set("color", COLOR)
