"""A piece, or a sheet of them, as MusicXML."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import lcm

from lxml import etree

from flowscore.formats.musicxml.container import to_mxl
from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import make
from flowscore.formats.musicxml.filling import PartFiller
from flowscore.formats.musicxml.frame import frame_of
from flowscore.music.piece import Header
from flowscore.notation.layout import PrintedScore
from flowscore.notation.sheet import Music, scores_of

_PROLOGUE = (
    b'<?xml version="1.0" encoding="UTF-8"?>\n'
    b'<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN"'
    b' "http://www.musicxml.org/dtds/partwise.dtd">\n'
)
_STAFF_MILLIMETRES = 7
_MUSESCORE_MARGIN = 0.12
"""MuseScore needs about this much more room for the same notes."""


def to_musicxml(music: Music) -> bytes:
    """The same music always gives the same bytes. Note i's first head has the id `note-<i>`."""
    root = score_element(scores_of(music, margin=_MUSESCORE_MARGIN))
    etree.indent(root)
    return _PROLOGUE + etree.tostring(root, encoding="UTF-8", xml_declaration=False) + b"\n"


def to_compressed_musicxml(music: Music) -> bytes:
    return to_mxl(to_musicxml(music))


def score_element(scores: Sequence[PrintedScore]) -> Element:
    frame, first = frame_of(scores), scores[0]
    root = make("score-partwise", *_header(first.piece.header), _defaults(first), version="4.0")
    root.extend([*frame.findall("part-list"), *frame.findall("part")])
    etree.strip_tags(root, etree.Comment)
    _name_parts(root, first)
    divisions = _divisions(scores)
    for element in root.iter("divisions"):
        element.text = str(divisions)
    for number, part in enumerate(root.iterfind("part")):
        measures = iter(part)
        for score in scores:
            filler = PartFiller(score, score.parts[number], divisions)
            for index in range(len(score.bars)):
                filler.fill(next(measures), index)
    for ending in root.iterfind(".//ending[@type='start']"):
        ending.text = ", ".join(f"{number}." for number in ending.get("number", "").split(","))
    for barline in root.xpath(".//barline[ending/@type='stop' and not(repeat)]"):
        if barline.findtext("bar-style") != "light-heavy":
            barline.find("ending").set("type", "discontinue")
    return root


def _header(header: Header) -> Iterator[Element]:
    """In place of music21's, which has today's date and makes up a title and a composer."""
    if header.title:
        yield make("work", make("work-title", header.title))
    supported = (make("supports", element=each, type="yes") for each in ("accidental", "beam"))
    breaks = make("supports", element="print", attribute="new-system", type="yes", value="yes")
    composer = make("creator", header.composer, type="composer") if header.composer else None
    encoding = make("encoding", make("software", "flowscore"), *supported, breaks)
    yield make("identification", composer, encoding)


def _defaults(score: PrintedScore) -> Element | None:
    stated = []
    if score.number:
        millimetres = _STAFF_MILLIMETRES * score.scale

        def tenths(tag: str, length: float) -> Element:
            return make(tag, f"{length * 40 / millimetres:.0f}")

        margins = (tenths(f"{side}-margin", 15) for side in ("left", "right", "top", "bottom"))
        page = tenths("page-height", 297), tenths("page-width", 210)
        stated += [
            make("scaling", make("millimeters", f"{millimetres:g}"), make("tenths", "40")),
            make("page-layout", *page, make("page-margins", *margins, type="both")),
        ]
    if score.piece.annotate and not score.verses:
        # At the usual size, the Φ of short notes would run together.
        stated.append(make("lyric-font", **{"font-size": "7"}))
    return make("defaults", *stated) if stated else None


def _name_parts(root: Element, score: PrintedScore) -> None:
    for listing, (staff, *_) in zip(root.iter("score-part"), score.parts, strict=True):
        for name in listing.iter("part-name", "instrument-name"):
            name.text = staff.name or ("Voice" if score.verses else "Melody")
        for name in listing.iter("part-name"):
            name.set("print-object", "yes" if score.names_staves else "no")


def _divisions(scores: Sequence[PrintedScore]) -> int:
    """The fewest that count every time exactly. music21's fixed number rounds an 11-tuplet."""
    voices = (voice for score in scores for staff in score.staves for voice in staff.voices)
    times = [note.written.duration for voice in voices for row in voice for note in row]
    times += [offset for score in scores for bar in score.bars for offset, _ in bar.symbols]
    return lcm(*{time.denominator for time in times})
