"""Keeps both ends of the slurs and other spanners that reach into rewritten notes.

A spanner is a line from one note to another. MusicXML writes it as a start mark in the first note
and a stop mark in the last, so replacing just one of those notes would leave half a line.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import make
from flowscore.formats.musicxml.measures import PartMeasure
from flowscore.formats.musicxml.splice.notes import notations, remove

_SPANNERS = ("slur", "glissando", "slide", "wavy-line")


@dataclass(frozen=True)
class Replacements:
    """The first and last of the new notes that stand for an old one."""

    first: Element
    last: Element
    has_marks: bool = False
    """Whether the new note is a copy of the old one, and so has its marks already."""


def mend_spanners(
    measures: Sequence[PartMeasure], replacements: Mapping[Element, Replacements]
) -> None:
    """Edit the new notes so that no spanner is left with one end.

    A spanner that loses one end gets it back on the nearest new note. One whose ends now fall on
    the same note is removed. `replacements` is by the old <note>.
    """
    for start, stop in _pairs(measures):
        at_start = replacements.get(next(start.iterancestors("note")))
        at_stop = replacements.get(next(stop.iterancestors("note")))
        lost_start = at_start is not None and not at_start.has_marks
        lost_stop = at_stop is not None and not at_stop.has_marks
        if at_start and at_stop and at_start.last is at_stop.first:
            _drop_mark(start, at_start.last)
            _drop_mark(stop, at_start.last)
        elif at_start and lost_start and not lost_stop:
            _copy_mark(start, at_start.last)
        elif at_stop and lost_stop and not lost_start:
            _copy_mark(stop, at_stop.first)


def _drop_mark(mark: Element, note: Element) -> None:
    """Remove a new note's copy of an old note's mark."""
    path = f"notations//{mark.tag!s}[@type='{mark.get('type')}']"
    for copy in note.findall(path):
        if _number(copy) == _number(mark):
            remove(note, copy)


def _number(mark: Element) -> str:
    """Return the number that tells a spanner from others that overlap it."""
    number = mark.get("number", "")
    return number if number.isdigit() else "1"


def _pairs(measures: Sequence[PartMeasure]) -> Iterator[tuple[Element, Element]]:
    """Yield the start and stop marks of each spanner that has both."""
    begun: dict[tuple[object, str], Element] = {}
    for measure in measures:
        for mark in measure.element.iter(*_SPANNERS):
            if next(mark.iterancestors("note"), None) is None:
                continue
            key = mark.tag, _number(mark)
            if mark.get("type") == "start":
                begun[key] = mark
            elif mark.get("type") == "stop" and key in begun:
                yield begun.pop(key), mark


def _copy_mark(mark: Element, note: Element) -> None:
    """Put a mark on a new note, without the position and curve that were drawn for the old one."""
    moved = make(str(mark.tag), type=mark.get("type"), number=mark.get("number"))
    notations(note).append(make("ornaments", moved) if mark.tag == "wavy-line" else moved)
