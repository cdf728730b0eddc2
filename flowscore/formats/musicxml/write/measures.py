"""Writes the <measure> elements of one part.

Durations are counted in divisions, so many to a quarter note. A row is the notes of one voice in
one measure.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from math import lcm

from flowscore.errors import InputError, Place
from flowscore.formats.musicxml.write.notes import Placing, note_xml
from flowscore.formats.musicxml.write.signs import attributes_xml, cents_xml, direction_xml
from flowscore.formats.musicxml.write.text import optional_tag, tag, text_tag
from flowscore.music.repeats import RepeatSigns
from flowscore.notation.score import FINAL_BAR, Measure, Part, Row
from flowscore.notation.signs import Attribute, PlacedSign, Words

TOP_PART = "P1"
_MOST_DIVISIONS = 10**9


class MeasureWriter:
    """Writes a part, a measure at a time.

    MusicXML places things by a clock that each note advances. So each voice is written from the
    start of the measure to its end, and a <backup> winds the clock back for the next.
    """

    def __init__(self, part: Part, part_id: str, place: Place | None = None) -> None:
        self._part = part
        self._is_top = part_id == TOP_PART
        self._divisions = _fewest_divisions(part)
        if self._divisions > _MOST_DIVISIONS:
            message = "the lengths of this score's notes have no common measure"
            raise InputError(message, "Check its tuplets and its shortest notes.", place)
        verses = max((len(note.words.verses) for note in part.notes), default=0)
        self._placings = {
            voice: Placing(
                voice=str(voice.number),
                staff=self._staff_number(staff),
                divisions=self._divisions,
                part_id=part_id,
                flow_row=verses + 1,  # The first line of lyrics that no verse uses.
            )
            for staff, voices in enumerate(part.staves)
            for voice in voices
        }

    def measures(self) -> Iterator[str]:
        for index, measure in enumerate(self._part.measures):
            implicit = None if measure.is_counted else "yes"
            content = self._content(measure, index)
            yield tag("measure", *content, number=measure.bar.number, implicit=implicit)

    def _staff_number(self, staff: int) -> str | None:
        return str(staff + 1) if len(self._part.staves) > 1 else None

    def _content(self, measure: Measure, index: int) -> Iterator[str]:
        """Yield the children of the measure at `index`. An empty string stands for none."""
        opening, later = [], []
        for placed in sorted(measure.signs, key=lambda placed: placed.offset):
            if isinstance(placed.sign, Attribute) and placed.offset == measure.bar.offset:
                opening.append(placed)
            else:
                later.append(placed)
        if self._is_top and measure.bar.signs.count_is_printed:
            later.insert(
                0, PlacedSign(measure.bar.offset, Words(f"{measure.bar.signs.times} times"))
            )
        if measure.starts_line:
            yield tag("print", new_system="yes")
        yield _left_bar_line(measure.bar.signs)
        divisions = self._divisions if index == 0 else None
        yield attributes_xml(opening, len(self._part.staves), divisions)
        clock = measure.bar.offset
        for staff, voices in enumerate(self._part.staves):
            # A staff's signs go in among the notes of its first voice.
            signs = deque(placed for placed in later if placed.staff == staff)
            for voice in voices:
                if row := voice.rows[index]:
                    yield self._move(clock, measure.bar.offset)
                    yield from self._voice(measure, row, signs, self._placings[voice])
                    clock = max(measure.bar.end, row[-1].written.end)
        yield _right_bar_line(measure)

    def _voice(
        self, measure: Measure, row: Row, signs: deque[PlacedSign], placing: Placing
    ) -> Iterator[str]:
        """Write a row, and take from `signs` each sign before the note that it falls in."""
        clock = measure.bar.offset
        for note in row:
            start, end = note.written.offset, note.written.end
            yield self._move(clock, start)
            while signs and (signs[0].offset < end or signs[0].offset == start):
                yield self._sign(signs.popleft(), start)
            if note.cents:
                yield cents_xml(note.cents)
            yield note_xml(note, placing)
            clock = end
        if clock < measure.bar.end:
            yield self._move(clock, measure.bar.end)
            clock = measure.bar.end
        while signs:
            yield self._sign(signs.popleft(), clock, ends_bar=True)

    def _sign(self, placed: PlacedSign, clock: Fraction, ends_bar: bool = False) -> str:
        if isinstance(placed.sign, Attribute):
            return attributes_xml([placed], len(self._part.staves))
        delay = (placed.offset - clock) * self._divisions
        return direction_xml(placed.sign, delay, self._staff_number(placed.staff), ends_bar)

    def _move(self, clock: Fraction, to: Fraction) -> str:
        """Write the <forward> or <backup> that takes the clock to a time, if it needs one."""
        if to == clock:
            return ""
        duration = text_tag("duration", abs(to - clock) * self._divisions)
        return tag("forward" if to > clock else "backup", duration)


def _fewest_divisions(part: Part) -> int:
    """Return the fewest divisions of a quarter note that count all of a part's times exactly."""
    times = [time for note in part.notes for time in (note.written.offset, note.written.duration)]
    for measure in part.measures:
        times += [measure.bar.end, *(placed.offset for placed in measure.signs)]
    return lcm(*{time.denominator for time in times})


def _left_bar_line(signs: RepeatSigns) -> str:
    children = []
    if signs.opens:
        children.append(tag("bar-style", "heavy-light"))
    if signs.starts_ending:
        printed = ", ".join(f"{number}." for number in signs.ending)
        children.append(tag("ending", printed, number=_passes(signs), type="start"))
    if signs.opens:
        children.append(tag("repeat", direction="forward"))
    return tag("barline", *children, location="left") if children else ""


def _right_bar_line(measure: Measure) -> str:
    signs = measure.bar.signs
    style = FINAL_BAR if signs.closes else measure.bar_line
    children = [optional_tag("bar-style", style)]
    if measure.bar_line_has_fermata:
        children.append(tag("fermata"))
    if signs.stops_ending:
        # The bracket of an ending that leads onward is left open.
        kind = "stop" if style == FINAL_BAR else "discontinue"
        children.append(tag("ending", number=_passes(signs), type=kind))
    if signs.closes:
        times = signs.returns + 1 if signs.returns > 1 else None
        children.append(tag("repeat", direction="backward", times=times))
    return tag("barline", *children, location="right") if any(children) else ""


def _passes(signs: RepeatSigns) -> str:
    return ", ".join(map(str, signs.ending))
