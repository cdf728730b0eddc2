"""MusicXML. music21 writes the notes; what it would invent, round or misplace is mended here."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import lcm
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from music21.musicxml.m21ToXml import ScoreExporter

from flowscore.formats.container import to_mxl
from flowscore.formats.musicxml_stream import score_of
from flowscore.formats.staff import Head, StaffBar, line_ends, staff_bars
from flowscore.music.chord import KINDS, Chord
from flowscore.music.melody import Header, Melody
from flowscore.music.pitch import PitchClass

_PROLOGUE = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN"'
    ' "http://www.musicxml.org/dtds/partwise.dtd">\n'
)
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def to_musicxml(melody: Melody) -> bytes:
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


def to_compressed_musicxml(melody: Melody) -> bytes:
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
                    children.append(_harmony(chord, (offset - head.written.offset) * divisions))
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


def _harmony(chord: Chord | None, offset: Fraction) -> Element:
    """Written here because music21 must first work out each chord's pitches, which is slow."""
    harmony = Element("harmony")
    if chord is None:
        _add(SubElement(harmony, "root"), "root-step", "C", text="")
        _add(harmony, "kind", "none", text="N.C.")
    else:
        _add_name(harmony, "root", chord.root)
        _add(harmony, "kind", chord.kind, text=KINDS[chord.kind][0])
        if chord.bass:
            _add_name(harmony, "bass", chord.bass)
        for number, alter, change in _changed_degrees(chord):
            degree = SubElement(harmony, "degree")
            _add(degree, "degree-value", number)
            _add(degree, "degree-alter", alter)
            _add(degree, "degree-type", change)
    if offset:
        _add(harmony, "offset", offset)
    return harmony


def _changed_degrees(chord: Chord) -> Iterator[tuple[int, int, str]]:
    """MusicXML alters a degree from the kind's own, and adds one from a dominant chord's."""
    own = {degree.number: degree.alter for degree in Chord(chord.root, chord.kind).degrees}
    for degree in chord.added:
        if degree.number in own:
            yield degree.number, degree.alter - own[degree.number], "alter"
        else:
            yield degree.number, degree.alter + (degree.number == 7), "add"
    for number in chord.omitted:
        yield number, 0, "subtract"


def _add_name(harmony: Element, tag: str, name: PitchClass) -> None:
    element = SubElement(harmony, tag)
    _add(element, f"{tag}-step", name.letter)
    if name.alter:
        _add(element, f"{tag}-alter", name.alter)


def _add(parent: Element, tag: str, content: object, /, **attributes: str) -> None:
    SubElement(parent, tag, attributes).text = str(content)
