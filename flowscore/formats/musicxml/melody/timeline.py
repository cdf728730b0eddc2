"""The melody's bars: printed numbers, true lengths, metres and keys at sounding pitch."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from math import ceil

from flowscore.formats.musicxml.measures import NoteEvent, PartMeasure
from flowscore.formats.musicxml.melody.line import Line
from flowscore.formats.musicxml.melody.repeats import read_repeats
from flowscore.formats.musicxml.melody.tempos import read_tempos
from flowscore.formats.musicxml.score import Score
from flowscore.formats.musicxml.settings import PERCUSSION
from flowscore.formats.musicxml.values import words
from flowscore.music.key import Key
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar

_ZERO = Fraction(0)
_WHOLE_NOTE = Fraction(4)


def read_bars(score: Score, line: Line) -> tuple[Bar, ...]:
    bars: list[Bar] = []
    signs = read_repeats(score, line.part)
    for index, measure in enumerate(line.part.measures):
        previous = bars[-1] if bars else None
        settings = measure.at()
        others = [part.measures[index] for part in score.parts if index < len(part.measures)]
        length = _length(measure, others, index) or (previous.length if previous else _WHOLE_NOTE)
        metre = settings.metre or _metre_for(length)
        is_upbeat = _is_upbeat(measure, previous, length, metre)
        written = settings.signature(line.staff)
        sharps = sounding_signature(measure, line.staff, others)
        bars.append(
            Bar(
                number=_number(measure, previous),
                offset=previous.end if previous else _ZERO,
                length=length,
                metre=metre,
                lead=metre.length - length if is_upbeat else _ZERO,
                key=Key.from_signature(sharps or 0, written.mode) if written.mode else None,
                signature=sharps,
                signs=signs[index],
                tempos=read_tempos(others, metre, length),
                fermatas=_fermatas(line.events[index]),
            )
        )
    return tuple(bars)


def _fermatas(events: Sequence[NoteEvent]) -> tuple[Fraction, ...]:
    """Return where each of the events that has a fermata ends."""
    return tuple(e.end for e in events if next(e.elements[0].iter("fermata"), None) is not None)


def sounding_signature(measure: PartMeasure, staff: str, parts: list[PartMeasure]) -> int | None:
    """A transposing part may have a signature that was never transposed, or none.

    Horns go without by custom, and MuseScore 3.2 exports the concert key from its concert-pitch
    view. The parts that do not transpose then tell the key.
    """
    written, shift = measure.at().signature(staff).sharps, measure.at().to_sounding(staff).fifths
    if written is None or not shift:
        return written
    untransposed = (
        settings.signature("1").sharps
        for settings in (other.at() for other in parts)
        if not settings.to_sounding("1").fifths and settings.clefs.get("1") != PERCUSSION
    )
    concert = next(untransposed, None)
    return concert if concert is not None and written in (0, concert) else written + shift


def _length(measure: PartMeasure, parts: list[PartMeasure], index: int) -> Fraction:
    """What the bar holds. A bar's rest proves little: exporters write one in pickups too."""
    metre = measure.at().metre
    full = metre.length if metre else None
    played = max((other.extent for other in parts if not other.is_blank), default=_ZERO)
    if not measure.is_blank:
        return max(measure.extent, min(played, full or played)) or full or _ZERO
    if played and (index == 0 or _is_implicit(measure) or not full or not measure.extent):
        return played
    if full and measure.extent == _WHOLE_NOTE and _has_whole_rest(measure):
        return full
    return max(measure.extent, min(played, full or played)) or full or _ZERO


def _has_whole_rest(measure: PartMeasure) -> bool:
    return any(words(event.elements[0].find("type")) == "whole" for event in measure.events)


def _is_implicit(measure: PartMeasure) -> bool:
    return measure.heading.get("implicit") == "yes"


def _metre_for(length: Fraction) -> Metre:
    """Stands in where a score has no time signature. It is never written into the score."""
    denominator = next((d for d in (4, 8, 16) if (length * d / 4).denominator == 1), 4)
    return Metre(ceil(length * denominator / 4), denominator)


def _is_upbeat(measure: PartMeasure, previous: Bar | None, length: Fraction, metre: Metre) -> bool:
    if length >= metre.length:
        return False
    if previous is None or _is_implicit(measure):
        return True
    follows_short_bar = previous.lead + previous.length + length <= metre.length
    opens_repeat = measure.element.find("barline/repeat[@direction='forward']") is not None
    return follows_short_bar or (opens_repeat and length * 2 <= metre.length)


def _number(measure: PartMeasure, previous: Bar | None) -> int:
    """A bar that is left out of the count, such as X1, shares the number of the one before."""
    if printed := re.match(r"\s*([0-9]{1,6})", measure.heading.get("number", "")):
        return int(printed[1])
    counted = measure.heading.get("number") is None
    return (previous.number if previous else 0) + counted
