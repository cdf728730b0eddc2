"""Reads the melody's bars: their printed numbers, true lengths, metres and sounding keys.

A MusicXML measure need not be as long as its time signature says, so its length is taken from what
the parts play in it. A short bar may be an upbeat, which is the end of a full bar; its `lead` is
then the length of the missing start.

The line is the voice that holds the melody. A key signature is a count of sharps, negative for
flats.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from math import ceil

from flowscore.formats.musicxml.measures import NoteEvent, PartMeasure
from flowscore.formats.musicxml.melody.line import Line
from flowscore.formats.musicxml.melody.repeats import read_repeats
from flowscore.formats.musicxml.melody.tempos import over_bar_lines, read_tempos
from flowscore.formats.musicxml.score import Score
from flowscore.formats.musicxml.settings import PERCUSSION
from flowscore.formats.musicxml.values import words
from flowscore.music.key import Key
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar

_ZERO = Fraction(0)
_WHOLE_NOTE = Fraction(4)


def read_bars(score: Score, line: Line) -> tuple[Bar, ...]:
    """Return a bar for each measure of a line's part."""
    bars: list[Bar] = []
    signs = read_repeats(score, line.part)
    for index, measure in enumerate(line.part.measures):
        previous = bars[-1] if bars else None
        settings = measure.settings_at()
        all_parts = [part.measures[index] for part in score.parts if index < len(part.measures)]
        length = _length(measure, all_parts, index)
        if length == 0:
            length = previous.length if previous else _WHOLE_NOTE
        metre = settings.metre or _stand_in_metre(length)
        is_upbeat = _is_upbeat(measure, previous, length, metre)
        written = settings.signature(line.staff)
        sharps = sounding_signature(measure, line.staff, all_parts)
        sharps_or_zero = 0 if sharps is None else sharps
        bars.append(
            Bar(
                number=_number(measure, previous),
                offset=previous.end if previous else _ZERO,
                length=length,
                metre=metre,
                lead=metre.length - length if is_upbeat else _ZERO,
                key=Key.from_signature(sharps_or_zero, written.mode) if written.mode else None,
                signature=sharps,
                signs=signs[index],
                tempos=read_tempos(all_parts, metre, length),
                fermatas=_fermatas(line.events[index]),
            )
        )
    return over_bar_lines(bars)


def _fermatas(events: Sequence[NoteEvent]) -> tuple[Fraction, ...]:
    """Return where each of the events that has a fermata ends."""
    return tuple(
        event.end for event in events if next(event.elements[0].iter("fermata"), None) is not None
    )


def sounding_signature(measure: PartMeasure, staff: str, parts: list[PartMeasure]) -> int | None:
    """Return the sharps of a staff's key at concert pitch; None if it has no usual signature.

    `parts` is the same bar in every part. A transposing part may have no sharps or flats, as horns
    do by custom, or the concert key itself, as MuseScore 3.2 exports from its concert-pitch view.
    The parts that do not transpose then tell the key.
    """
    written = measure.settings_at().signature(staff).sharps
    shift = measure.settings_at().to_sounding(staff).fifths
    if written is None or shift == 0:
        return written
    untransposed = (
        settings.signature("1").sharps
        for settings in (other.settings_at() for other in parts)
        if settings.to_sounding("1").fifths == 0 and settings.clefs.get("1") != PERCUSSION
    )
    concert = next(untransposed, None)
    if concert is not None and written in (0, concert):
        return concert
    return written + shift


def _length(measure: PartMeasure, parts: list[PartMeasure], index: int) -> Fraction:
    """Return the length of the bar at `index`, or 0 if nothing tells. `parts` has it in each part.

    A measure's `extent` is where its longest voice ends. Another part may lengthen the bar, up to
    the time signature. A bar of rest proves little, since exporters write a full one in pickups
    too, and a whole rest in any metre.
    """
    metre = measure.settings_at().metre
    full = metre.length if metre else _ZERO
    played = max((other.extent for other in parts if not other.is_blank), default=_ZERO)
    if measure.is_blank:
        may_be_pickup = index == 0 or _is_implicit(measure)
        if played > 0 and (may_be_pickup or metre is None or measure.extent == 0):
            return played
        if metre is not None and measure.extent == _WHOLE_NOTE and _has_whole_rest(measure):
            return full
    if metre is not None:
        played = min(played, full)
    return max(measure.extent, played) or full


def _has_whole_rest(measure: PartMeasure) -> bool:
    return any(words(event.elements[0].find("type")) == "whole" for event in measure.events)


def _is_implicit(measure: PartMeasure) -> bool:
    """Return whether a measure is marked as left out of the bar count, as a pickup is."""
    return measure.measure_element.get("implicit") == "yes"


def _stand_in_metre(length: Fraction) -> Metre:
    """Return a metre that fits a bar with no time signature. It is never written into the score."""
    denominator = next((unit for unit in (4, 8, 16) if (length * unit / 4).denominator == 1), 4)
    return Metre(ceil(length * denominator / 4), denominator)


def _is_upbeat(measure: PartMeasure, previous: Bar | None, length: Fraction, metre: Metre) -> bool:
    """Return whether a bar is short because its start is missing, and not its end."""
    if length >= metre.length:
        return False
    if previous is None or _is_implicit(measure):
        return True
    fits_in_previous_bar = previous.lead + previous.length + length <= metre.length
    opens_repeat = measure.element.find("barline/repeat[@direction='forward']") is not None
    return fits_in_previous_bar or (opens_repeat and length * 2 <= metre.length)


def _number(measure: PartMeasure, previous: Bar | None) -> int:
    """Return a bar's printed number, or count on from the bar before if it has none.

    A bar that is left out of the count, such as X1, shares the number of the one before.
    """
    stated = measure.measure_element.get("number")
    previous_number = previous.number if previous else 0
    if stated is None:
        return previous_number + 1
    if digits := re.match(r"\s*([0-9]{1,6})", stated):
        return int(digits[1])
    return previous_number
