"""Adds chord symbols and new parts to a MusicXML score's own text.

The line is the voice of the score that holds the melody. With `color`, what is new is printed in
blue.
"""

from __future__ import annotations

from collections.abc import Iterator
from copy import deepcopy
from fractions import Fraction
from itertools import count

from lxml import etree

from flowscore.formats.changes import COLOR, Changes
from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import Editor, make
from flowscore.formats.musicxml.measures import PartMeasure
from flowscore.formats.musicxml.melody.line import Line
from flowscore.formats.musicxml.score import Score
from flowscore.formats.musicxml.splice.notes import color_note
from flowscore.formats.musicxml.symbols import harmony_xml
from flowscore.formats.musicxml.write.score import (
    CHANNELS,
    choir_bracket_xml,
    part_xml,
    score_part_xml,
)
from flowscore.music.chord import Chord
from flowscore.music.piece import bar_index


def splice_harmony(score: Score, line: Line, changes: Changes) -> bytes:
    """Return the score with the new symbols over the melody, and the new parts under all others."""
    editor = Editor(score.document)
    for offset, chord in changes.symbols:
        index = bar_index(changes.bars, offset)
        _add_symbol(editor, line, index, offset - changes.bars[index].offset, chord, changes.color)
    if changes.parts:
        _add_parts(editor, score, line, changes)
    return editor.result()


def _add_symbol(
    editor: Editor, line: Line, index: int, time: Fraction, chord: Chord | None, color: bool
) -> None:
    """Put a symbol before the note that sounds then, so that it moves with it in later edits."""
    measure = line.part.measures[index]
    events = line.events[index] or measure.events
    if events:
        begun = [event for event in events if event.onset <= time]
        event = max(begun, key=lambda event: event.onset, default=events[0])
        start = event.onset
        settings = event.settings
        before: Element | None = min((*event.graces, event.elements[0]), key=measure.element.index)
    else:
        start = Fraction(0)
        if measure.positions:
            _, _, start = measure.positions[-1]  # The file's clock after the measure's last child.
        settings = measure.final_settings
        before = measure.element.find("barline[@location='right']")
    staff = line.staff if settings.staves > 1 else None
    harmony = etree.fromstring(harmony_xml(chord, (time - start) * settings.divisions, staff))
    if color:
        harmony.set("color", COLOR)
    editor.insert(measure.element, before, [harmony])


def _add_parts(editor: Editor, score: Score, line: Line, changes: Changes) -> None:
    """Add the new parts and their entries in the part list, with a bracket if they are a choir."""
    root = score.document.root
    used = {(element.text or "").strip() for element in root.iterfind("part-list//midi-channel")}
    channels = (channel for channel in CHANNELS if str(channel) not in used)
    listings, parts = [], []
    for written, part_id in zip(changes.parts, _free_ids(score), strict=False):
        channel = next(channels, 1)
        listings.append(etree.fromstring(score_part_xml(written, part_id, channel)))
        part = etree.fromstring(part_xml(written, part_id))
        for new, model in zip(part, line.part.measures, strict=True):
            _copy_number_and_bar_lines(new, model)
        if changes.color:
            for note in part.iterfind("measure/note[pitch]"):
                color_note(note)
        parts.append(part)
    if changes.is_choir:
        numbers = {group.get("number", "1") for group in root.iter("part-group")}
        number = next(number for number in count(1) if str(number) not in numbers)
        start, stop = map(etree.fromstring, choir_bracket_xml(number))
        listings.append(stop)
        melody_joins_choir = line.part is score.parts[-1] and line.part.staves == 1
        if melody_joins_choir and line.part.listing is not None:
            editor.insert_before(line.part.listing, [start])
        else:
            listings.insert(0, start)
    for part_list in root.iterfind("part-list"):
        editor.insert(part_list, before=None, new=listings)
    if root.tag == "score-partwise":
        editor.insert_after(root.findall("part")[-1], parts)
        return
    # A timewise score has a <part> within each <measure>.
    for part in parts:
        for new, model in zip(list(part), line.part.measures, strict=True):
            cell = make("part", *new, id=part.get("id"))
            editor.insert(model.measure_element, before=None, new=[cell])


def _free_ids(score: Score) -> Iterator[str]:
    """Yield ids for new parts that clash with none in the score, nor do their instruments'."""
    taken = {element.get("id") for element in score.document.root.iterfind(".//*[@id]")}
    for number in count(len(score.parts) + 1):
        if not taken & {f"P{number}", f"P{number}-I1"}:
            yield f"P{number}"


def _copy_number_and_bar_lines(new: Element, model: PartMeasure) -> None:
    """Give a new measure the melody's number, bar lines and repeats, and none of its own."""
    for barline in new.findall("barline"):
        new.remove(barline)
    for time, own in zip(model.element.iter("time"), new.iter("time"), strict=False):
        if symbol := time.get("symbol"):
            own.set("symbol", symbol)
    new.attrib.clear()
    for name in ("number", "implicit", "non-controlling"):
        if value := model.measure_element.get(name):
            new.set(name, value)
    for barline in model.element.iterfind("barline"):
        copy = deepcopy(barline)
        copy.attrib.pop("id", "")
        location = barline.get("location", "right")
        if location == "left":
            new.insert(0, copy)
        elif location == "right":
            new.append(copy)
