"""Reads a score's tempo marks and swing."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.measures import PartMeasure
from flowscore.formats.musicxml.values import NOTE_TYPES, decimal, words
from flowscore.music.durations import dotted_length
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar, Header, after_pickup
from flowscore.music.tempo import STRAIGHT, Swing, TempoMark

_SLOWEST, _FASTEST = 10, 1000
"""In quarter notes a minute. Anything beyond these is a mistake, and is passed over."""
_LONGEST_SWING_TERM = 100
"""The largest number allowed on either side of a swing's ratio, such as 2:1."""
_METRONOME_IN_WORDS = re.compile(r"\([^\w]*\)|\(?[^\w=()]*=[^()]*\)?|[\ue000-\uf8ff]")
"""A count typed as text, the brackets around a <metronome>, or a sign in a music font."""


def read_tempos(
    measures: Sequence[PartMeasure], metre: Metre, length: Fraction
) -> tuple[TempoMark, ...]:
    """Return the marks of one bar in time order, given that bar in every part, top down."""
    marks: dict[Fraction, TempoMark] = {}
    for measure in measures:
        for child, time, _ in measure.positions:
            if child.tag not in ("direction", "sound"):
                continue
            mark = _tempo_mark(child, metre)
            if mark is None:
                continue
            shift = decimal(child.findtext("offset") or "") or 0
            position = min(
                max(time + shift / measure.settings_at(time).divisions, Fraction(0)), length
            )
            marks[position] = _merged(marks.get(position), replace(mark, position=position))
    return tuple(mark for _, mark in sorted(marks.items()))


def over_bar_lines(bars: Sequence[Bar]) -> tuple[Bar, ...]:
    """Move each mark that follows its bar's last note to the start of the next bar."""
    result = list(bars)
    for index, (bar, following) in enumerate(pairwise(bars)):
        if bar.tempos and (last := bar.tempos[-1]).position == bar.length:
            result[index] = replace(bar, tempos=result[index].tempos[:-1])
            moved = replace(last, position=Fraction(0))
            result[index + 1] = replace(following, tempos=(moved, *following.tempos))
    return tuple(result)


def with_opening_tempo(header: Header, bars: Sequence[Bar]) -> tuple[Header, tuple[Bar, ...]]:
    """Move the score's opening speed from its bar into the header, where a spec can override it.

    A spec is the user's text of settings for composing.
    """
    result = list(bars)
    # A score often has its first mark after the pickup.
    downbeat = after_pickup(bars)[0].offset if len(bars) > 1 else bars[0].offset
    for index, bar in enumerate(bars[:2]):
        for mark in bar.tempos:
            speed = mark.quarters_a_minute
            if speed and bar.offset + mark.position <= downbeat:
                tempo = round(speed / bars[0].metre.tempo_beat, 2)
                others = [other for other in bar.tempos if other is not mark]
                if mark.swing:
                    others.insert(0, TempoMark(swing=mark.swing, position=mark.position))
                result[index] = replace(bar, tempos=tuple(others))
                return replace(header, tempo=tempo, tempo_text=mark.words), tuple(result)
    return header, tuple(result)


def _tempo_mark(element: Element, metre: Metre) -> TempoMark | None:
    """Read a <direction> or a <sound>; None if it sets neither the speed nor the swing."""
    sound = next(element.iter("sound"), None)
    metronome = next(element.iter("metronome"), None)
    if sound is None and metronome is None:
        return None
    speed = _played_speed(sound) or _printed_speed(metronome)
    swing = _swing(next(element.iter("swing"), None))
    typed = " ".join(map(words, element.iter("words")))
    text = " ".join(_METRONOME_IN_WORDS.sub("", typed).split())
    shows_count = metronome is not None or "=" in typed
    if not _SLOWEST <= speed <= _FASTEST:
        return TempoMark(text, swing=swing) if swing else None
    beat = metre.tempo_beat
    per_minute = round(float(speed / beat), 2)
    return TempoMark(text, per_minute, beat, shows_count, swing)


def _played_speed(sound: Element | None) -> Fraction:
    """Return the quarter notes a minute that a <sound> states, or 0."""
    if sound is None:
        return Fraction(0)
    return decimal(sound.get("tempo", "")) or Fraction(0)


def _printed_speed(metronome: Element | None) -> Fraction:
    """Return the quarter notes a minute that a metronome mark shows, or 0."""
    if metronome is None:
        return Fraction(0)
    count = decimal(words(metronome.find("per-minute"))) or 0
    value = NOTE_TYPES.get(words(metronome.find("beat-unit")), Fraction(1))
    return count * dotted_length(value, min(2, len(metronome.findall("beat-unit-dot"))))


def _swing(swing: Element | None) -> Swing | None:
    if swing is None:
        return None
    first, second = (int(decimal(words(swing.find(tag))) or 0) for tag in ("first", "second"))
    if not (0 < first <= _LONGEST_SWING_TERM and 0 < second <= _LONGEST_SWING_TERM):
        return STRAIGHT
    if words(swing.find("swing-type")) == "16th":
        return Swing(first, second, Fraction(1, 4))
    return Swing(first, second)


def _merged(earlier: TempoMark | None, later: TempoMark) -> TempoMark:
    """Join two marks at one place. Where both state a thing, the earlier counts."""
    if earlier is None:
        return later
    with_speed = earlier if earlier.per_minute else later
    text = earlier.words or later.words
    return replace(with_speed, words=text, swing=earlier.swing or later.swing)
