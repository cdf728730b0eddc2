"""Writes what stands between the notes: <attributes>, <direction> and <harmony>."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import assert_never

from flowscore.formats.musicxml.symbols import harmony_xml
from flowscore.formats.musicxml.values import TYPE_NAMES
from flowscore.formats.musicxml.write.text import optional_tag, tag, text_tag
from flowscore.music.durations import value_and_dots
from flowscore.music.repeats import Jump, Landmark
from flowscore.music.tempo import Swing, TempoMark
from flowscore.notation.signs import (
    ChordSymbol,
    Clef,
    Direction,
    Dynamic,
    Hairpin,
    KeySignature,
    OctaveLine,
    Pedal,
    PlacedSign,
    RehearsalMark,
    TimeSignature,
    Transposition,
    Words,
)

_USUAL_DYNAMIC = re.compile(r"p{1,6}|f{1,6}|m[pf]|sfp{0,2}|fp|[sr]fz|fz|n")
"""The dynamics that have an element of their own, such as <mf/>."""
_LANDMARK_SOUNDS = {
    Landmark.SEGNO: tag("sound", segno="segno"),
    Landmark.CODA: tag("sound", coda="coda"),
    Landmark.TO_CODA: tag("sound", tocoda="coda"),
    Landmark.FINE: tag("sound", fine="yes"),
}


def attributes_xml(signs: Sequence[PlacedSign], staves: int, divisions: int | None = None) -> str:
    """Write the attributes among some signs, for a part of so many staves.

    `divisions` is given at the start of a part, which also states its number of staves.
    """
    keys, times, clefs, transpositions = [], [], [], []
    for placed in signs:
        number = placed.staff + 1 if staves > 1 else None
        match placed.sign:
            case KeySignature():
                keys.append((placed.sign, number))
            case TimeSignature():
                times.append(_time(placed.sign))
            case Clef():
                clefs.append(_clef(placed.sign, number))
            case Transposition():
                transpositions.append(_transpose(placed.sign, number))
    if len(keys) == staves and len({key for key, _ in keys}) == 1:
        shared_key, _ = keys[0]
        keys = [(shared_key, None)]  # A key with no staff number holds for every staff.
    children = (
        optional_tag("divisions", divisions),
        *(_key(key, number) for key, number in keys),
        *times,
        text_tag("staves", staves) if divisions and staves > 1 else "",
        *clefs,
        *transpositions,
    )
    return tag("attributes", *children) if any(children) else ""


def _key(key: KeySignature, staff: int | None) -> str:
    if key.unusual:
        steps = (text_tag("key-step", step) + text_tag("key-alter", by) for step, by in key.unusual)
        return tag("key", *steps, number=staff)
    return tag("key", text_tag("fifths", key.sharps), optional_tag("mode", key.mode), number=staff)


def _time(time: TimeSignature) -> str:
    if time.metre is None:
        return tag("time", tag("senza-misura"), print_object="no")
    beats = "+".join(map(str, time.metre.groups or [time.metre.numerator]))
    counts = text_tag("beats", beats), text_tag("beat-type", time.metre.denominator)
    return tag("time", *counts, symbol=time.symbol or None)


def _clef(clef: Clef, staff: int | None) -> str:
    octaves = optional_tag("clef-octave-change", clef.octaves)
    return tag(
        "clef", tag("sign", clef.sign), optional_tag("line", clef.line), octaves, number=staff
    )


def _transpose(transposition: Transposition, staff: int | None) -> str:
    interval = transposition.to_sounding
    octaves = int(interval.steps / 7)
    return tag(
        "transpose",
        text_tag("diatonic", interval.steps - 7 * octaves),
        text_tag("chromatic", interval.semitones - 12 * octaves),
        optional_tag("octave-change", octaves),
        number=staff,
    )


def direction_xml(
    sign: Direction | ChordSymbol, delay: Fraction, staff: str | None, ends_bar: bool
) -> str:
    """Write a sign that comes `delay` divisions after the note that it is put before.

    With `ends_bar` it stands on the closing bar line, and its words end there.
    """
    if isinstance(sign, ChordSymbol):
        return harmony_xml(sign.chord, delay, staff)
    is_below = isinstance(sign, Dynamic | Hairpin | Pedal)
    if isinstance(sign, Words):
        is_below = not sign.is_above
    return tag(
        "direction",
        *(tag("direction-type", shown) for shown in _shown(sign, "right" if ends_bar else None)),
        optional_tag("offset", delay),
        optional_tag("staff", staff),
        _sound(sign),
        placement="below" if is_below else "above",
    )


def cents_xml(cents: int) -> str:
    """Write how far a note is bent, in small figures over it."""
    figures = text_tag("words", f"{cents:+d}", font_size=8)
    return tag("direction", tag("direction-type", figures), placement="above")


def _shown(sign: Direction, justify: str | None) -> Iterator[str]:
    """Yield what a direction prints."""
    match sign:
        case TempoMark():
            yield from _tempo(sign)
        case Landmark() if sign.opens_bar:
            yield tag(sign.lower())
        case Landmark() | Jump():
            yield text_tag("words", sign, justify=justify)
        case Words():
            yield text_tag("words", sign.text, justify=justify)
        case RehearsalMark():
            yield text_tag(
                "rehearsal", sign.text, enclosure="rectangle" if sign.is_boxed else "none"
            )
        case Dynamic() if _USUAL_DYNAMIC.fullmatch(sign.text):
            yield tag("dynamics", tag(sign.text))
        case Dynamic():
            yield tag("dynamics", text_tag("other-dynamics", sign.text))
        case Hairpin():
            yield tag("wedge", type=sign.kind, number=sign.number)
        case Pedal():
            yield tag("pedal", type="start" if sign.is_down else "stop")
        case OctaveLine():
            # MusicXML says which way the print is moved from the sound.
            kind = "down" if sign.octaves > 0 else "up"
            size = 7 * abs(sign.octaves) + 1  # 8 for one octave, and 15 for two.
            yield tag("octave-shift", type="stop" if sign.stops else kind, size=size)
        case _:
            assert_never(sign)


def _tempo(mark: TempoMark) -> Iterator[str]:
    metronome = _metronome(mark)
    if not metronome:
        yield text_tag("words", mark.words, font_weight="bold")
        return
    if mark.words:
        yield text_tag("words", f"{mark.words} ", font_weight="bold")
    yield metronome


def _metronome(mark: TempoMark) -> str:
    """Write the printed count, in quarter notes if no one value shows its beat."""
    if not (mark.per_minute and mark.shows_count):
        return ""
    shape, count = value_and_dots(mark.beat), mark.per_minute
    if shape is None or shape[0] not in TYPE_NAMES:
        shape, count = (Fraction(1), 0), count * float(mark.beat)
    value, dots = shape
    beat = tag("beat-unit", TYPE_NAMES[value]) + tag("beat-unit-dot") * dots
    return tag("metronome", beat, tag("per-minute", f"{count:g}"))


def _sound(sign: Direction) -> str:
    """Write what a direction does to the playing, if anything."""
    match sign:
        case Landmark():
            return _LANDMARK_SOUNDS[sign]
        case Jump() if sign.goes_to_segno:
            return tag("sound", dalsegno="segno")
        case Jump():
            return tag("sound", dacapo="yes")
        case TempoMark() if sign.per_minute or sign.swing:
            speed = f"{sign.quarters_a_minute:g}" if sign.per_minute else None
            return tag("sound", _swing(sign.swing) if sign.swing else "", tempo=speed)
    return ""


def _swing(swing: Swing) -> str:
    if swing.delay == 0:
        return tag("swing", tag("straight"))
    ratio = text_tag("first", swing.first), text_tag("second", swing.second)
    return tag("swing", *ratio, tag("swing-type", TYPE_NAMES[swing.value]))
