"""The frame of a score, built in music21: parts, staves, signatures, bar lines and repeats.

Its measures come back empty, for the notes to be written into.
"""

# music21's annotations are incomplete, and narrower than what it accepts.
# mypy: disable-error-code="no-untyped-call, assignment"

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from xml.etree.ElementTree import tostring

from lxml import etree
from music21 import bar, clef, instrument, interval, key, layout, meter, spanner, stream
from music21.musicxml.m21ToXml import ScoreExporter

from flowscore.formats.musicxml.document import Element
from flowscore.music.folding import RepeatSigns
from flowscore.music.instrument import Instrument
from flowscore.music.metre import Metre
from flowscore.notation.layout import PrintedScore

_CLEFS = {
    "treble": clef.TrebleClef,
    "bass": clef.BassClef,
    "alto": clef.AltoClef,
    "tenor": clef.TenorClef,
    "treble_8": clef.Treble8vbClef,
}


@dataclass(frozen=True)
class _BarFrame:
    metre: Metre | None
    """None where it goes on as before."""
    signs: RepeatSigns
    closing: str


@dataclass(frozen=True)
class _StaffFrame:
    instrument: Instrument
    clefs: tuple[str, ...]
    keys: tuple[tuple[int, str | None], ...]


def frame_of(scores: Sequence[PrintedScore]) -> Element:
    """The scores end to end. They have the same staves."""
    bars: list[_BarFrame] = []
    for score in scores:
        for before, own in zip((None, *score.bars), score.bars, strict=False):
            is_new = before is None or before.bar.metre != own.bar.metre
            bars.append(_BarFrame(own.bar.metre if is_new else None, own.signs, own.closing))
    parts = tuple(
        tuple(
            _StaffFrame(
                staves[0].instrument,
                tuple(staff.clef for staff in staves for _ in staff.keys),
                tuple(each for staff in staves for each in staff.keys),
            )
            for staves in zip(*part, strict=True)
        )
        for part in zip(*(score.parts for score in scores), strict=True)
    )
    return etree.fromstring(_exported(tuple(bars), parts, scores[0].is_choir))


@lru_cache(maxsize=4)
def _exported(
    bars: tuple[_BarFrame, ...], parts: tuple[tuple[_StaffFrame, ...], ...], is_choir: bool
) -> str:
    """Remembered, since most edits and all the takes of a spec leave the frame as it was."""
    score = stream.Score()
    for number, staves in enumerate(parts, 1):
        kind = stream.PartStaff if len(staves) > 1 else stream.Part
        made = [_staff(kind(), staff, bars, f"P{number}") for staff in staves]
        for staff in made:
            score.insert(0, staff)
        if len(made) > 1:
            score.insert(0, layout.StaffGroup(made, symbol="brace"))
    if is_choir:
        score.insert(0, layout.StaffGroup(list(score.parts), symbol="bracket", barTogether=False))
    return tostring(ScoreExporter(score, makeNotation=False).parse(), "unicode")


def _staff(
    part: stream.Part, staff: _StaffFrame, bars: Sequence[_BarFrame], identity: str
) -> stream.Part:
    part.atSoundingPitch = False
    part.coreInsert(0, _instrument(staff.instrument, identity))
    measures: list[stream.Measure] = []
    for index, own in enumerate(bars):
        measure = stream.Measure(number=index + 1)
        for sign in _opening_signs(staff, own, index):
            measure.insert(0, sign)
        if own.signs.opens:
            measure.leftBarline = bar.Repeat("start")
        if own.signs.closes:
            # MuseScore counts at each sign: it goes back once for each pass under this ending.
            times = len(own.signs.ending) + 1 if own.signs.ending else own.signs.times
            measure.rightBarline = bar.Repeat("end", times if times > 2 else None)
        elif own.closing != "plain":
            measure.rightBarline = bar.Barline(own.closing)
        part.coreInsert(index, measure)
        measures = [measure] if own.signs.starts_ending else [*measures[:1], measure]
        if own.signs.stops_ending:
            part.coreInsert(0, spanner.RepeatBracket(measures, number=list(own.signs.ending)))
    part.coreElementsChanged()
    return part


def _opening_signs(
    staff: _StaffFrame, own: _BarFrame, index: int
) -> Iterator[key.KeySignature | meter.TimeSignature | clef.Clef]:
    sharps, mode = staff.keys[index]
    if not index or staff.keys[index - 1][0] != sharps:
        yield key.KeySignature(sharps).asKey(mode) if mode else key.KeySignature(sharps)
    if metre := own.metre:
        beats = "+".join(map(str, metre.groups or (metre.numerator,)))
        yield meter.TimeSignature(f"{beats}/{metre.denominator}")
    if not index or staff.clefs[index - 1] != staff.clefs[index]:
        yield _CLEFS[staff.clefs[index]]()


def _instrument(own: Instrument, identity: str) -> instrument.Instrument:
    player = instrument.Instrument("Melody")
    player.partId, player.instrumentId = identity, f"{identity}-I1"
    player.midiProgram = own.program
    down = -own.written
    if down.semitones:
        generic = down.steps + (1 if down.steps >= 0 else -1)
        player.transposition = interval.intervalFromGenericAndChromatic(generic, down.semitones)
    return player
