"""Slurs and other lines that reach into rewritten notes, and must not be left with one end."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import make
from flowscore.formats.musicxml.measures import PartMeasure
from flowscore.formats.musicxml.splice.notes import drop, notations

_LINES = ("slur", "glissando", "slide", "wavy-line")


@dataclass(frozen=True)
class Replacements:
    """The new notes that stand for an old one."""

    first: Element
    last: Element
    has_marks: bool = False
    """It is a copy, which took the old note's marks with it."""


def mend_spanners(
    measures: Sequence[PartMeasure], replacements: Mapping[Element, Replacements]
) -> None:
    """Where a line loses one end, that end moves to the nearest new note."""
    for start, stop in _pairs(measures):
        opener, closer = (
            replacements.get(next(mark.iterancestors("note"))) for mark in (start, stop)
        )
        lost_start, lost_stop = (new and not new.has_marks for new in (opener, closer))
        if opener and closer and opener.last is closer.first:
            for mark in (start, stop):
                number = f"[@number='{mark.get('number')}']" if _number(mark) != "1" else ""
                drop(opener.last, f"notations//{mark.tag!s}[@type='{mark.get('type')}']{number}")
        elif opener and lost_start and not lost_stop:
            _move(start, opener.last)
        elif closer and lost_stop and not lost_start:
            _move(stop, closer.first)


def _number(mark: Element) -> str:
    number = mark.get("number", "")
    return number if number.isdigit() else "1"


def _pairs(measures: Sequence[PartMeasure]) -> Iterator[tuple[Element, Element]]:
    begun: dict[tuple[object, str], Element] = {}
    for measure in measures:
        for mark in measure.element.iter(*_LINES):
            if next(mark.iterancestors("note"), None) is None:
                continue
            key = mark.tag, _number(mark)
            if mark.get("type") == "start":
                begun[key] = mark
            elif mark.get("type") == "stop" and key in begun:
                yield begun.pop(key), mark


def _move(mark: Element, note: Element) -> None:
    """Its shape is left behind, since that was drawn for the old note."""
    moved = make(str(mark.tag), type=mark.get("type"), number=mark.get("number"))
    notations(note).append(make("ornaments", moved) if mark.tag == "wavy-line" else moved)
