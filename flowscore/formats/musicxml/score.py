"""Parses a MusicXML file into a score: its parts, their measures, and the text they came from.

MusicXML has two layouts. A partwise score has measures within parts, and a timewise score has parts
within measures. Both are read into the same parts.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from flowscore import limits
from flowscore.errors import InputError, Place
from flowscore.formats.musicxml.archive import Archive, open_archive
from flowscore.formats.musicxml.document import Document, Element, parse_document
from flowscore.formats.musicxml.measures import EventKind, PartMeasure, read_measure
from flowscore.formats.musicxml.settings import PERCUSSION, Settings
from flowscore.formats.musicxml.sizes import check_bars, check_size_before_parsing
from flowscore.formats.musicxml.values import BadValueError, words

MUSICXML_SUFFIXES = (".musicxml", ".xml", ".mxl")


@dataclass(frozen=True, eq=False)
class Part:
    """One player's music, on one staff or several."""

    number: int
    """From 1, top down."""
    listing: Element | None
    """Its <score-part> in the part list, which has its names and sounds."""
    measures: tuple[PartMeasure, ...]

    def listing_text(self, path: str) -> str:
        """Return the text at a path within the part's listing; empty if there is none."""
        return "" if self.listing is None else words(self.listing.find(path))

    @property
    def name(self) -> str:
        return self.listing_text("part-name") or self.listing_text(
            "score-instrument/instrument-name"
        )

    @property
    def label(self) -> str:
        """What messages call it."""
        return self.name or f"part {self.number}"

    @cached_property
    def kinds(self) -> frozenset[EventKind]:
        """The kinds of event that it has anywhere."""
        return frozenset(event.kind for measure in self.measures for event in measure.events)

    @property
    def staves(self) -> int:
        return max(measure.final_settings.staves for measure in self.measures)

    @cached_property
    def is_percussion(self) -> bool:
        """Whether it is always in the percussion clef, or has only unpitched notes."""
        if all(measure.final_settings.clefs.get("1") == PERCUSSION for measure in self.measures):
            return True
        return EventKind.UNPITCHED in self.kinds and EventKind.NOTE not in self.kinds


@dataclass(frozen=True, eq=False)
class Score:
    document: Document
    parts: tuple[Part, ...]
    archive: Archive | None
    """The .mxl file that it came in, if it was compressed."""

    @property
    def place(self) -> Place:
        return Place(self.document.name)


def parse_score(data: bytes, name: str) -> Score:
    """Read MusicXML. Its bytes tell whether it is compressed; `name` is only for messages."""
    is_zip = data.startswith(b"PK")
    archive = open_archive(data, name) if is_zip else None
    xml = archive.score if archive else data
    check_size_before_parsing(xml, Place(name))
    document = parse_document(xml, name)
    rows = _measure_elements(document)
    listings = document.root.findall("part-list/score-part")
    by_id = {listing.get("id"): listing for listing in listings}
    parts = []
    for index, (part_id, row) in enumerate(rows):
        listing = by_id.get(part_id)
        if listing is None and part_id is None and index < len(listings):
            listing = listings[index]
        parts.append(Part(index + 1, listing, _read_measures(row, name)))
    return Score(document, tuple(parts), archive)


def _measure_elements(document: Document) -> list[tuple[str | None, list[Element]]]:
    """Return the id of each part that has any bars, with the elements that hold those bars."""
    root, place = document.root, Place(document.name)
    if root.tag == "score-timewise":
        cells: dict[str | None, list[Element]] = {}
        for cell in root.iterfind("measure/part"):
            cells.setdefault(cell.get("id"), []).append(cell)
        rows = list(cells.items())
    else:
        rows = [(part.get("id"), part.findall("measure")) for part in root.iterfind("part")]
    rows = [(part_id, row) for part_id, row in rows if row]
    if not rows:
        raise InputError("this score has no bars", "Write some music, and export it again.", place)
    if len(rows) > limits.PARTS:
        message = f"this score has {len(rows):,} parts; the limit is {limits.PARTS}"
        raise InputError(message, "Export only the parts that matter.", place)
    check_bars(max(len(row) for _, row in rows), place)
    return rows


def _read_measures(row: list[Element], name: str) -> tuple[PartMeasure, ...]:
    """Read one part's measures, each with the settings that the one before leaves in force."""
    measures: list[PartMeasure] = []
    for element in row:
        inherited = measures[-1].final_settings if measures else Settings()
        try:
            measures.append(read_measure(element, inherited))
        except BadValueError as error:
            message = f"bar {element.get('number', len(measures) + 1)} cannot be read: {error}"
            cure = "Open the score in your notation program, mend that bar and export it again."
            raise InputError(message, cure, Place(name, error.line)) from error
    return tuple(measures)
