"""Gives ids to the melody's notes in a whole score, so that they can be found in its drawing."""

from __future__ import annotations

from fractions import Fraction

from lxml import etree

from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.measures import EventKind, NoteEvent
from flowscore.formats.musicxml.score import Part, parse_score
from flowscore.music.piece import Piece

_SAME_PITCH_SEMITONES = 0.9
"""A head of the score plays a note of the melody if their pitches are closer than this. They need
not be equal, since the melody's note may be bent by cents."""


def with_note_ids(musicxml: bytes, melody: Piece) -> bytes:
    """Return MusicXML in which note i of the melody has the id `note-i`.

    The heads tied on from it get `note-i-1`, `note-i-2` and so on. Other notes lose their ids.
    """
    score = parse_score(musicxml, "the score")
    root = score.document.root
    for note in root.iter("note"):
        note.attrib.pop("id", "")
    # Every bar must be drawn, so that the user can tick it to keep it.
    etree.strip_elements(root, "multiple-rest")
    # The melody's own part is the one that plays the most of its notes.
    ids = max((_ids_in(part, melody) for part in score.parts), key=len)
    for head, name in ids.items():
        head.set("id", name)
    return etree.tostring(root, encoding="utf-8")


def _ids_in(part: Part, melody: Piece) -> dict[Element, str]:
    """Return an id for each <note> element of a part that plays a note of the melody."""
    events: dict[Fraction, list[NoteEvent]] = {}
    for bar, measure in zip(melody.bars, part.measures, strict=False):
        for event in measure.events:
            if event.kind is EventKind.NOTE and event.duration:
                events.setdefault(bar.offset + event.onset, []).append(event)
    ids = {}
    for index, note in enumerate(melody.notes):
        name = f"note-{index}"
        offset = note.offset
        ties = 0
        while offset < note.end:
            alike = (
                event
                for event in events.get(offset, ())
                if abs(event.top.midi - note.pitch.midi) < _SAME_PITCH_SEMITONES
            )
            found = next(alike, None)
            if found is None:
                break
            # A chord has an element for each head, and the melody is its top one.
            head = found.elements[found.sounding.index(found.top)]
            ids[head] = f"{name}-{ties}" if ties else name
            offset += found.duration
            ties += 1
    return ids
