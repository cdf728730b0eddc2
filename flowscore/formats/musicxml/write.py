"""MusicXML. music21 writes the notes; what it would invent, round or misplace is mended here."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from math import lcm
from xml.etree.ElementTree import Element, SubElement, fromstring, indent, tostring

from music21.musicxml.m21ToXml import ScoreExporter

from flowscore.formats.musicxml.container import to_mxl
from flowscore.formats.musicxml.stream import score_of
from flowscore.formats.musicxml.symbols import harmony_of
from flowscore.formats.staff import Head, StaffBar, line_ends, staff_bars
from flowscore.music.piece import Header, Piece

_PROLOGUE = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN"'
    ' "http://www.musicxml.org/dtds/partwise.dtd">\n'
)
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def to_musicxml(melody: Piece) -> bytes:
    """The same melody always gives the same bytes. Note i's first head has the id `note-<i>`."""
    bars = list(staff_bars(melody))
    exported = ScoreExporter(score_of(melody, bars), makeNotation=False).parse()
    root = Element("score-partwise", version="4.0")
    root.extend(_header(melody.header))
    if melody.annotate:
        # At the usual size, the Φ of short notes would run together.
        SubElement(SubElement(root, "defaults"), "lyric-font", {"font-size": "7"})
    root.extend(exported.findall("part-list"))
    for name in root.iter("part-name"):
        name.set("print-object", "yes" if melody.instrument.name else "no")
    part = SubElement(root, "part", id="P1")
    part.extend(exported.iterfind("part/measure"))

    divisions = _divisions(bars)
    for element in part.iter("divisions"):
        element.text = str(divisions)
    for measure, bar in zip(part, bars, strict=True):
        _finish_measure(measure, bar, divisions)
    breaks = line_ends(melody, bars)
    for before, measure in zip(bars, part[1:], strict=False):
        if before.bar.offset in breaks:
            measure.insert(0, Element("print", {"new-system": "yes"}))
    indent(root)
    return _NOT_XML.sub("", f"{_PROLOGUE}{tostring(root, 'unicode')}\n").encode()


def to_compressed_musicxml(melody: Piece) -> bytes:
    return to_mxl(to_musicxml(melody))


def _header(header: Header) -> Iterator[Element]:
    """In place of music21's, which has today's date and makes up a title and a composer."""
    if header.title:
        work = Element("work")
        _add(work, "work-title", header.title)
        yield work
    identification = Element("identification")
    if header.composer:
        _add(identification, "creator", header.composer, type="composer")
    encoding = SubElement(identification, "encoding")
    _add(encoding, "software", "flowscore")
    for supported in ("accidental", "beam"):
        SubElement(encoding, "supports", element=supported, type="yes")
    yield identification


def _divisions(bars: Sequence[StaffBar]) -> int:
    """The fewest that count every time exactly. music21's fixed number rounds an 11-tuplet."""
    times = [head.written.duration for bar in bars for head in bar.heads]
    times += [offset for bar in bars for offset, _ in bar.symbols]
    return lcm(*(time.denominator for time in times))


def _finish_measure(measure: Element, bar: StaffBar, divisions: int) -> None:
    if measure.get("implicit") == "no":
        del measure.attrib["implicit"]
    heads = iter(bar.heads)
    children: list[Element] = []
    for child in measure:
        if child.tag == "note":
            head = next(heads)
            for duration in child.iter("duration"):
                duration.text = str(head.written.duration * divisions)
            for offset, chord in bar.symbols:
                if head.written.offset <= offset < head.written.end:
                    # music21 would first work out each chord's pitches, which is slow.
                    delay = (offset - head.written.offset) * divisions
                    children.append(fromstring(harmony_of(chord, delay)))
            children += _retune(child, head)
        children.append(child)
    measure[:] = children


def _retune(note: Element, head: Head) -> Iterator[Element]:
    """Give a note its fractional alter, and yield the words that show its cents."""
    if head.pitch is None or not head.pitch.cents:
        return
    for pitch in note.iter("pitch"):
        pitch.clear()
        _add(pitch, "step", head.pitch.letter)
        _add(pitch, "alter", f"{round(head.pitch.alter + head.pitch.cents / 100, 4):g}")
        _add(pitch, "octave", head.pitch.octave)
    if (cents := round(head.pitch.cents)) and not head.written.tied_from:
        direction = Element("direction", placement="above")
        _add(SubElement(direction, "direction-type"), "words", f"{cents:+d}", **{"font-size": "8"})
        yield direction


def _add(parent: Element, tag: str, content: object, /, **attributes: str) -> None:
    SubElement(parent, tag, attributes).text = str(content)
