"""Writes a whole score as a MusicXML document.

A sheet is several pieces, numbered and printed together.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import cycle

from lxml import etree

from flowscore.errors import InputError, Place
from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.values import TYPE_NAMES
from flowscore.formats.musicxml.write.measures import MeasureWriter
from flowscore.formats.musicxml.write.mxl import to_mxl
from flowscore.formats.musicxml.write.notes import FLOW_FONT_SIZE, drum_id
from flowscore.formats.musicxml.write.text import optional_tag, tag, text_tag
from flowscore.notation.score import Part, Unpitched, WrittenScore
from flowscore.notation.sheet import Music, as_one_score, scores_of

DRUM_CHANNEL = 10
CHANNELS = [channel for channel in range(1, 17) if channel != DRUM_CHANNEL]
_PROLOGUE = (
    b'<?xml version="1.0" encoding="UTF-8"?>\n'
    b'<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN"'
    b' "http://www.musicxml.org/dtds/partwise.dtd">\n'
)
_STAFF_MILLIMETRES = 7
_TENTHS_A_STAFF = 40
"""MusicXML measures a page in tenths of a staff space, and a staff is four spaces high."""
_MUSESCORE_MARGIN = 0.12
"""The share of the page to leave spare, since MuseScore spaces the same notes more widely."""


def to_musicxml(music: Music) -> bytes:
    """Write a piece or a sheet. The same music always gives the same bytes."""
    return write_with_part_names(as_one_score(scores_of(music, margin=_MUSESCORE_MARGIN)))


def write_with_part_names(score: WrittenScore) -> bytes:
    """Write a score that was laid out from a piece, with a name for any part that has none."""
    for part in score.parts:
        if any(note.written.value not in TYPE_NAMES for note in part.notes):
            raise InputError("MusicXML cannot hold a note shorter than a 1024th", "Lengthen it.")
        # MuseScore would call a part with no name a piano.
        part.name = part.name or ("Voice" if score.verses else "Melody")
    return write_score(score)


def to_compressed_musicxml(music: Music) -> bytes:
    """Write a piece or a sheet as an .mxl file."""
    return to_mxl(to_musicxml(music))


def write_score(score: WrittenScore, place: Place | None = None) -> bytes:
    """Write a score as an indented document. `place` is where it came from, for errors."""
    root = score_element(score, place)
    etree.indent(root)
    return _PROLOGUE + etree.tostring(root, encoding="UTF-8", xml_declaration=False) + b"\n"


def score_element(score: WrittenScore, place: Place | None = None) -> Element:
    """Write a score as a <score-partwise> tree."""
    listings, parts = [], []
    for number, (part, channel) in enumerate(zip(score.parts, cycle(CHANNELS)), 1):
        listings.append(score_part_xml(part, f"P{number}", channel))
        parts.append(part_xml(part, f"P{number}", place))
    if score.is_choir:
        start, stop = choir_bracket_xml()
        listings = [start, *listings, stop]
    title, subtitle = score.credits.title, score.credits.subtitle
    children = []
    if title:
        children.append(tag("work", text_tag("work-title", title)))
    children += [_identification(score), _defaults(score)]
    if subtitle:
        children.append(
            tag("credit", tag("credit-type", "subtitle"), text_tag("credit-words", subtitle))
        )
    children += [tag("part-list", *listings), *parts]
    return etree.fromstring(tag("score-partwise", *children, version="4.0"))


def part_xml(part: Part, part_id: str, place: Place | None = None) -> str:
    """Write a <part>."""
    return tag("part", *MeasureWriter(part, part_id, place).measures(), id=part_id)


def score_part_xml(part: Part, part_id: str, channel: int) -> str:
    """Write a part's entry in the <part-list>: its names and its sounds."""
    sounds = dict(_midi_settings(part, part_id, channel))
    name = text_tag("instrument-name", part.name) + optional_tag("instrument-sound", part.sound)
    return tag(
        "score-part",
        text_tag("part-name", part.name, print_object=None if part.shows_name else "no"),
        optional_tag("part-abbreviation", part.abbreviation),
        *(tag("score-instrument", name, id=sound_id) for sound_id in sounds),
        *(tag("midi-instrument", settings, id=sound_id) for sound_id, settings in sounds.items()),
        id=part_id,
    )


def choir_bracket_xml(number: int = 1) -> tuple[str, str]:
    """Write the start and the end of a bracket. Its bar lines break, to leave room for words."""
    look = tag("group-symbol", "bracket"), tag("group-barline", "no")
    start = tag("part-group", *look, number=number, type="start")
    return start, tag("part-group", number=number, type="stop")


def _midi_settings(part: Part, part_id: str, channel: int) -> Iterator[tuple[str, str]]:
    """Yield the id and MIDI settings of each of a part's sounds. Each drum is a sound."""
    pitches = (head.pitch for note in part.notes for head in note.heads)
    drums = {
        pitch.drum for pitch in pitches if isinstance(pitch, Unpitched) and pitch.drum is not None
    }
    # MusicXML counts MIDI's keys and programs from 1.
    for key in sorted(drums):
        settings = text_tag("midi-channel", DRUM_CHANNEL) + text_tag("midi-unpitched", key + 1)
        yield drum_id(part_id, key), settings
    if not drums and (part.program is not None or part.sound):
        program = text_tag("midi-program", (part.program or 0) + 1)
        yield f"{part_id}-I1", text_tag("midi-channel", channel) + program


def _identification(score: WrittenScore) -> str:
    credits = score.credits
    encoding = [optional_tag("encoder", credits.transcriber)]
    if score.states_layout:
        encoding += [
            tag("software", "flowscore"),
            tag("supports", element="accidental", type="yes"),
            tag("supports", element="beam", type="yes"),
            tag("supports", element="print", attribute="new-system", type="yes", value="yes"),
        ]
    children = (
        optional_tag("creator", credits.composer, type="composer"),
        optional_tag("creator", credits.arranger, type="arranger"),
        optional_tag("creator", credits.lyricist, type="lyricist"),
        optional_tag("rights", credits.rights),
        tag("encoding", *encoding) if any(encoding) else "",
        optional_tag("source", credits.source),
    )
    return tag("identification", *children) if any(children) else ""


def _defaults(score: WrittenScore) -> str:
    children = []
    is_on_sheet = score.number > 0  # A sheet numbers its pieces from 1.
    if is_on_sheet:
        children += _a4_page(_STAFF_MILLIMETRES * score.scale)
    # A note's flow, a figure for how well it follows the notes before, is printed as a lyric.
    if not score.verses and any(note.flow for note in score.melody.notes):
        children.append(tag("lyric-font", font_size=FLOW_FONT_SIZE))
    return tag("defaults", *children) if children else ""


def _a4_page(staff_millimetres: float) -> list[str]:
    """Write the page that a sheet was fitted to."""

    def length(name: str, millimetres: float) -> str:
        return tag(name, f"{millimetres * _TENTHS_A_STAFF / staff_millimetres:.0f}")

    scaling = tag("millimeters", f"{staff_millimetres:g}"), text_tag("tenths", _TENTHS_A_STAFF)
    margins = (length(f"{side}-margin", 15) for side in ("left", "right", "top", "bottom"))
    size = length("page-height", 297), length("page-width", 210)
    return [
        tag("scaling", *scaling),
        tag("page-layout", *size, tag("page-margins", *margins, type="both")),
    ]
