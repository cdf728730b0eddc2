"""Makes one part of a written score from its LilyPond staves.

A lane is one of a staff's written voices, and a slice is as much of a note or rest as one written
note holds. A staff's `place` is its index in its part.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from flowscore.formats.lilypond.bars import BarLine, Timing
from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.contexts import TimedSign
from flowscore.formats.lilypond.staves import PlayedStaff
from flowscore.formats.lilypond.vocabulary import midi_instruments
from flowscore.formats.lilypond.written import signs
from flowscore.formats.lilypond.written.notes import Slice, slices_of, written_row
from flowscore.formats.lilypond.written.repeats import repeat_signs
from flowscore.formats.lilypond.written.words import add_words
from flowscore.music.piece import Bar
from flowscore.notation.accidentals import Accidentals
from flowscore.notation.score import DOUBLE_BAR, FINAL_BAR, Measure, Part, Staff, StaffVoice
from flowscore.notation.signs import (
    CLEFS,
    KeySignature,
    OctaveLine,
    PlacedSign,
    Sign,
    TimeSignature,
)

_BAR_STYLES = {
    "|.": FINAL_BAR,
    "||": DOUBLE_BAR,
    ".|": "heavy-light",
    "..": "heavy-heavy",
    ".": "heavy",
    "!": "dashed",
    ";": "dotted",
    "'": "tick",
}
_OTTAVAS = {"1": 1, "2": 2, "-1": -1, "-2": -2}
_HAIRPIN_NUMBERS = 15
"""How many numbers the voices have to tell their hairpins apart.

MusicXML has one more, which a line of dynamics gets.
"""


def written_part(score: PlayedScore, staves: Sequence[PlayedStaff]) -> Part:
    """Return a part with its staves' notes, words and signs."""
    part = Part(list(_measures(score.timing)), [])
    _name(part, staves)
    for place, staff in enumerate(staves):
        for time, sign in _staff_signs(staff, score.performance.end):
            closes = isinstance(sign, OctaveLine) and sign.stops
            add_sign(part, score.timing, PlacedSign(time, sign, place), closes)
        part.staves.append(_voices(score, part, staff, place))
        _mark_accidentals(part, place)
    return part


def add_sign(part: Part, timing: Timing, placed: PlacedSign, closes: bool = False) -> None:
    """Put a sign in its measure. On a bar line, one that `closes` something ends the bar before."""
    index = timing.index_at(placed.offset)
    if closes and index and timing.spans[index].start == placed.offset:
        index -= 1
    part.measures[index].signs.append(
        replace(placed, offset=min(placed.offset, timing.spans[-1].end))
    )


def _measures(timing: Timing) -> Iterator[Measure]:
    last_metre = None
    for span, repeats in zip(timing.spans, repeat_signs(timing), strict=True):
        metre = signs.metre_of(span.metre)
        # How much of a full bar is missing before a pickup, or before the later part of a cut bar.
        lead = Fraction(0) if span.is_counted else max(Fraction(0), metre.length - span.length)
        bar = Bar(span.number, span.start, span.length, metre, lead, signs=repeats)
        style = _BAR_STYLES.get(timing.lines.get(span.end, BarLine()).style, "")
        measure = Measure(bar, is_counted=span.is_counted, bar_line=style)
        if metre != last_metre:
            measure.signs.append(PlacedSign(span.start, TimeSignature(metre)))
        last_metre = metre
        yield measure


def _name(part: Part, staves: Sequence[PlayedStaff]) -> None:
    """Give a part its names and sound. A piano's name is set on the group of its staves."""
    staff = staves[0].context
    owners = [staff.parent, staff] if len(staves) > 1 and staff.parent else [staff]

    def setting(name: str) -> str:
        stated = (owner.properties.get(name) for owner in owners)
        return signs.printable(next(filter(None, stated), ""))

    part.name, part.abbreviation = setting("instrumentName"), setting("shortInstrumentName")
    if (sound := staff.setting("midiInstrument")) in midi_instruments():
        part.program = midi_instruments().index(sound)


def _staff_signs(staff: PlayedStaff, end: Fraction) -> Iterator[tuple[Fraction, Sign]]:
    """Yield a staff's keys, clefs, transpositions and 8va lines, each after its time."""
    # Of two signs of one kind at one time, the later counts.
    latest: dict[tuple[Fraction, str], TimedSign] = {
        (timed.time, timed.sign.kind): timed for timed in staff.context.signs if timed.time < end
    }
    start = Fraction(0)
    if (start, "key") not in latest:
        yield start, KeySignature()
    if staff.is_percussion or (start, "clef") not in latest:
        yield start, CLEFS["percussion" if staff.is_percussion else "treble"]
    octaves = 0  # Those of the 8va line that is open; 0 if none is.
    for time, kind in sorted(latest):
        timed = latest[time, kind]
        if kind == "key":
            yield time, signs.key_signature(timed)
        elif kind == "transposition":
            yield time, signs.transposition(timed.sign)
        elif kind == "clef" and not staff.is_percussion:
            yield time, signs.clef(timed.sign.text)
        elif kind == "ottava":
            if octaves:
                yield time, OctaveLine(octaves, stops=True)
            octaves = _OTTAVAS.get(timed.sign.text, 0)
            if octaves:
                yield time, OctaveLine(octaves)
    if octaves:
        yield end, OctaveLine(octaves, stops=True)


def _voices(score: PlayedScore, part: Part, staff: PlayedStaff, place: int) -> Staff:
    """Write a staff's lanes as voices, and add the directions that their notes bear to the part."""
    bars = _sliced(score, staff)
    voices = []
    for lane in range(len(staff.lanes)):
        voice = StaffVoice(staff.first_voice + lane, [])
        reader = signs.MarkReader((voice.number - 1) % _HAIRPIN_NUMBERS + 1)
        for measure, lanes in zip(part.measures, bars, strict=True):
            for piece in lanes[lane]:
                directions = reader.directions(piece.marks)
                measure.signs += [PlacedSign(piece.onset, sign, place) for sign in directions]
            shown = [piece for piece in lanes[lane] if piece.is_shown]
            takes_time = any(piece.length for piece in shown)
            voice.rows.append(written_row(shown, measure.bar, voice.number) if takes_time else [])
        voices.append(voice)
    # A bar of spacers becomes a bar's rest, which is how notation programs show it.
    for index, (measure, lanes) in enumerate(zip(part.measures, bars, strict=True)):
        if not any(voice.rows[index] for voice in voices):
            bar = measure.bar
            voice = voices[0]
            # Until the first lane ends, the rest goes to the first voice with a spacer in the bar.
            if staff.lanes[0][-1].end > bar.offset:
                voice = next(
                    (other for other, row in zip(voices, lanes, strict=True) if row), voice
                )
            voice.rows[index] = written_row([Slice(bar.offset, bar.length)], bar, voice.number)
    return voices


def _sliced(score: PlayedScore, staff: PlayedStaff) -> list[list[list[Slice]]]:
    """Return a staff's slices with their words, by bar and then by lane."""
    bars: list[list[list[Slice]]] = [[[] for _ in staff.lanes] for _ in score.timing.spans]
    for lane, row in enumerate(staff.lanes):
        for played in row:
            for index, piece in slices_of(played, score.timing):
                bars[index][lane].append(piece)
    add_words(bars, [laid for laid in score.underlays if laid.staff is staff], score.timing)
    return bars


def _mark_accidentals(part: Part, staff: int) -> None:
    """Decide which notes of a staff show an accidental, following its changes of key."""
    accidentals = Accidentals()
    signature = KeySignature()
    for index, measure in enumerate(part.measures):
        keys = dict(measure.placed(KeySignature, staff))
        signature = keys.get(measure.bar.offset, signature)
        notes = (note for voice in part.staves[staff] for note in voice.rows[index])
        accidentals.mark_bar(notes, signature.alters)
        if keys:
            signature = keys[max(keys)]
