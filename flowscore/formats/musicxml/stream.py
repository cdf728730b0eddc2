"""Builds music21's score from bars that are already notated, so that it has nothing to guess."""

# music21's annotations are incomplete, and narrower than what it accepts.
# mypy: disable-error-code="no-untyped-call, assignment"

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from music21 import bar, clef, duration, instrument, interval, key, meter, note, stream, tempo, tie
from music21.pitch import Accidental
from music21.pitch import Pitch as NamedPitch

from flowscore.errors import InputError
from flowscore.formats.staff import Head, StaffBar
from flowscore.music.metre import Metre
from flowscore.music.notation import Written, clef_for
from flowscore.music.piece import Note, Piece, Tuplet
from flowscore.music.pitch import Pitch

_CLEFS = {
    "treble": clef.TrebleClef,
    "bass": clef.BassClef,
    "alto": clef.AltoClef,
    "tenor": clef.TenorClef,
    "treble_8": clef.Treble8vbClef,
}
_TIES = {(False, True): "start", (True, True): "continue", (True, False): "stop"}
_BRACKETS = {(True, False): "start", (False, True): "stop", (True, True): "startStop"}
_BEAMS = {
    "begin": ("start", None),
    "continue": ("continue", None),
    "end": ("stop", None),
    "forward hook": ("partial", "right"),
    "backward hook": ("partial", "left"),
}
_SHORTEST_VALUE = Fraction(1, 256)
_FLOW_COLOURS = ((0.6, "#D55E00"), (0.85, "#B8860B"), (1.15, "#2A8C82"), (float("inf"), "#1F4E9E"))
"""Each colour is for a Φ below that share of the melody's mean."""


def score_of(melody: Piece, bars: Sequence[StaffBar]) -> stream.Score:
    flows = [each.flow for each in melody.notes if each.flow]
    mean_flow = sum(flows) / len(flows) if flows else 1.0
    part = stream.Part()
    part.atSoundingPitch = False
    part.coreInsert(0, _instrument(melody))
    for before, staff_bar in zip((None, *bars), bars, strict=False):
        measure = _measure(melody, staff_bar, before)
        for head in staff_bar.heads:
            element = _element(head)
            if tuplet := head.written.tuplet:
                element.duration.tuplets[0].bracket = not _has_own_beam(tuplet, staff_bar)
            if melody.annotate and head.written.note is not None:
                _annotate(element, melody.notes[head.written.note], head.written, mean_flow)
            measure.coreAppend(element)
        measure.coreElementsChanged()
        if staff_bar is bars[-1]:
            measure.rightBarline = bar.Barline("final")
        part.coreAppend(measure)
    part.coreElementsChanged()
    part.partName = melody.instrument.name or "Piece"
    return stream.Score([part])


def _instrument(melody: Piece) -> instrument.Instrument:
    player = instrument.Instrument(melody.instrument.name or "Piece")
    player.partId, player.instrumentId = "P1", "P1-I1"
    player.midiProgram = melody.instrument.program
    down = -melody.instrument.written
    if down.semitones:
        generic = down.steps + (1 if down.steps >= 0 else -1)
        player.transposition = interval.intervalFromGenericAndChromatic(generic, down.semitones)
    return player


def _measure(melody: Piece, staff_bar: StaffBar, before: StaffBar | None) -> stream.Measure:
    own = staff_bar.bar
    measure = stream.Measure(number=own.number)
    if own.number == 0 or (before and before.bar.number == own.number):
        measure.showNumber = stream.enums.ShowNumber.NEVER
    if before is None or before.sharps != staff_bar.sharps:
        measure.coreInsert(0, _signature(staff_bar))
    if before is None or before.bar.metre != own.metre:
        measure.coreInsert(0, _time(own.metre))
    if before is None:
        measure.coreInsert(0, _CLEFS[clef_for(melody)]())
    if before is None and melody.header.tempo:
        beat = duration.Duration(own.metre.tempo_beat)
        mark = tempo.MetronomeMark(number=melody.header.tempo, referent=beat)
        mark.placement = "above"
        measure.coreInsert(0, mark)
    return measure


def _signature(staff_bar: StaffBar) -> key.KeySignature:
    signature = key.KeySignature(staff_bar.sharps)
    return signature.asKey(staff_bar.mode) if staff_bar.mode else signature


def _time(metre: Metre) -> meter.TimeSignature:
    beats = "+".join(map(str, metre.groups or (metre.numerator,)))
    return meter.TimeSignature(f"{beats}/{metre.denominator}")


def _element(head: Head) -> note.GeneralNote:
    written = head.written
    if head.pitch is None:
        rest = note.Rest(duration=_duration(written))
        rest.fullMeasure = written.whole_bar_rest
        return rest
    element = note.Note(_pitch(head.pitch, head.shows_accidental), duration=_duration(written))
    if not written.tied_from:
        element.id = f"note-{written.note}"
    if written.tied_from or written.tied_to:
        element.tie = tie.Tie(_TIES[written.tied_from, written.tied_to])
    for beam in written.beams:
        element.beams.append(*_BEAMS[beam])
    return element


def _pitch(pitch: Pitch, shows_accidental: bool) -> NamedPitch:
    if not 0 <= pitch.octave <= 9:
        raise InputError(
            f"MusicXML cannot hold the written note {pitch.name}", "Keep the notes within C0..B9."
        )
    made = NamedPitch(pitch.letter, octave=pitch.octave)
    if pitch.alter or shows_accidental:
        made.accidental = Accidental(pitch.alter)
        made.accidental.displayStatus = shows_accidental
    return made


def _duration(written: Written) -> duration.Duration:
    if written.value < _SHORTEST_VALUE:
        raise InputError("MusicXML cannot hold a note shorter than a 1024th", "Lengthen it.")
    kind = duration.convertQuarterLengthToType(float(written.value))
    made = duration.Duration(type=kind, dots=written.dots)
    if tuplet := written.tuplet:
        unit = tuplet.length / tuplet.normal
        shown = duration.durationTupleFromQuarterLength(unit)
        if shown.type == "inexpressible":
            shown = duration.durationTupleFromTypeDots(kind, 0)
        bracket = duration.Tuplet(tuplet.actual, tuplet.normal, shown, shown)
        ends = (written.offset == tuplet.offset, written.end == tuplet.offset + tuplet.length)
        bracket.type = _BRACKETS.get(ends)
        bracket.placement = None
        made.appendTuplet(bracket)
    return made


def _has_own_beam(tuplet: Tuplet, staff_bar: StaffBar) -> bool:
    """Only then is it plain, without a bracket, which notes the number counts."""
    beams = [head.written.beams[:1] for head in staff_bar.heads if head.written.tuplet == tuplet]
    return beams == [("begin",), *[("continue",)] * (len(beams) - 2), ("end",)]


def _annotate(element: note.GeneralNote, own: Note, written: Written, mean_flow: float) -> None:
    """Φ goes in a lyric, which MuseScore keeps. The first note has none, and names the row."""
    if own.flow is not None:
        share = own.flow / mean_flow
        element.style.color = next(colour for limit, colour in _FLOW_COLOURS if share < limit)
    if not written.tied_from:
        element.addLyric("Φ" if own.flow is None else f"{own.flow:.2f}", applyRaw=True)
