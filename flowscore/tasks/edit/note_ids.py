"""Marks the melody's notes in a whole score, so that they can be found in its drawing."""

from __future__ import annotations

from fractions import Fraction

from lxml import etree

from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.measures import Kind, NoteEvent
from flowscore.formats.musicxml.score import Part, parse_score
from flowscore.music.piece import Piece


def with_note_ids(musicxml: bytes, melody: Piece) -> bytes:
    """Note i gets the id `note-i`, and the heads tied on from it `note-i-1` and so on."""
    score = parse_score(musicxml, "the score")
    root = score.document.root
    for note in root.iter("note"):
        note.attrib.pop("id", "")
    etree.strip_elements(root, "multiple-rest")  # Each bar needs a place for its tick.
    ids = max((_ids_in(part, melody) for part in score.parts), key=len)
    for head, name in ids.items():
        head.set("id", name)
    return etree.tostring(root, encoding="utf-8")


def _ids_in(part: Part, melody: Piece) -> dict[Element, str]:
    """The heads of a part that play the melody's notes. The melody's own part has the most."""
    events: dict[Fraction, list[NoteEvent]] = {}
    for bar, measure in zip(melody.bars, part.measures, strict=False):
        for event in measure.events:
            if event.kind is Kind.NOTE and event.duration:
                events.setdefault(bar.offset + event.onset, []).append(event)
    ids = {}
    for index, note in enumerate(melody.notes):
        offset, name, ties = note.offset, f"note-{index}", 0
        while offset < note.end:
            alike = (e for e in events.get(offset, ()) if abs(e.top.midi - note.pitch.midi) < 0.9)
            if (found := next(alike, None)) is None:
                break
            head = found.elements[found.sounding.index(found.top)]
            ids[head] = f"{name}-{ties}" if ties else name
            offset, ties = offset + found.duration, ties + 1
    return ids
