"""The plugin's description of the open score, as a Score that `complete`'s code can listen to.

The JSON is made by qml/reading.js. It becomes MusicXML at sounding pitch, in which a staff's
voices are numbered as MuseScore numbers them: 1 to 4 on the first staff, 5 to 8 on the second.
"""

from __future__ import annotations

import html
import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby, pairwise
from math import lcm
from typing import Any

from lxml import etree
from lxml.builder import E

from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.melody.timeline import sounding_signature
from flowscore.formats.musicxml.score import Score, parse_score
from flowscore.formats.musicxml.settings import Signature
from flowscore.musescore.chord_names import ChordNaming
from flowscore.music.pitch import PitchClass

Json = dict[str, Any]
TICKS = 480
"""MuseScore's ticks to a quarter note."""
TPC_OF_C = 14
"""MuseScore spells a note by its place on the line of fifths, counted so."""
_GRIDS = (96, 40, 56, 72, 44, 52, TICKS)
_DIVISIONS = lcm(*_GRIDS)


def time_of(tick: int) -> Fraction:
    """Ticks are rounded, so a septuplet's are moved back to where they belong."""
    nearest = (Fraction(round(tick * grid / TICKS), grid) for grid in _GRIDS)
    return next(time for time in nearest if abs(time * TICKS - tick) < 1)


def tick_of(time: Fraction) -> int:
    return int(time * TICKS + Fraction(1, 2))


@dataclass(frozen=True)
class Staff:
    part: int
    number: int
    """Within its part, from 1."""
    fields: Json

    def voice(self, index: int = 0) -> str:
        return str(4 * (self.number - 1) + index + 1)

    def shift_at(self, tick: int) -> int:
        """The sharps that its transposition adds to what the screen shows."""
        shifts = self.fields["shifts"] or [[0, 0]]
        shift: int = shifts[max(0, bisect_right(shifts, tick, key=lambda pair: pair[0]) - 1)][1]
        return shift


def staves_of(snapshot: Json) -> list[Staff]:
    return [
        Staff(part, number, fields)
        for part, staves in groupby(snapshot["staves"], key=lambda staff: staff["part"])
        for number, fields in enumerate(staves, start=1)
    ]


def score_of(snapshot: Json, export: Score | None) -> Score:
    """`export` is the score as MuseScore exports it, which knows ties and chords best."""
    staves, bars = staves_of(snapshot), snapshot["bars"]
    listing = E("part-list")
    root = E("score-partwise", listing)
    for part, group in groupby(staves, key=lambda staff: staff.part):
        own = list(group)
        name, sound = (_printable(own[0].fields[field]) for field in ("name", "sound"))
        instrument = E("score-instrument", E("instrument-sound", sound))
        listing.append(E("score-part", E("part-name", name), instrument, id=f"P{part}"))
        root.append(E.part(*_measures(own, bars), id=f"P{part}"))
    score = parse_score(etree.tostring(root), "This score")
    if export and _shape(export) == _shape(score):
        _trust_export(export, score)
        for staff in staves:
            if not staff.fields["shifts"]:
                _take_exported_keys(export, score, staff)
    else:
        _add_symbols(snapshot, staves, score)
    return score


def _shape(score: Score) -> list[int]:
    return [len(part.measures) for part in score.parts]


def _measures(staves: list[Staff], bars: list[Json]) -> list[Element]:
    measures, number = [], 1
    for index, bar in enumerate(bars):
        number += bar["skip"]
        beats, unit = map(str, bar["metre"])
        attributes = E.attributes(
            E.divisions(str(_DIVISIONS)),
            *(_key(staff, staff.fields["keys"][index], bar["tick"]) for staff in staves),
            E.time(E.beats(beats), E("beat-type", unit)),
            E.staves(str(len(staves))),
            E.clef(E.sign("G" if staves[0].fields["pitched"] else "percussion")),
        )
        implicit = "yes" if bar["uncounted"] else "no"
        printed = str(max(0, number - bar["uncounted"]))
        measures.append(E.measure(attributes, number=printed, implicit=implicit))
        number += not bar["uncounted"]
    for staff in staves:
        for voice, events in enumerate(staff.fields["voices"]):
            _add_voice(measures, bars, staff, voice, events)
    return measures


def _key(staff: Staff, shown: int, tick: int) -> Element:
    sharps = shown
    if shift := staff.shift_at(tick):
        sharps = (shown - shift + 6) % 12 - 6 if abs(shown - shift) > 6 else shown - shift
    return E.key(E.fifths(str(sharps)), number=str(staff.number))


def _add_voice(
    measures: list[Element], bars: list[Json], staff: Staff, voice: int, events: list[Json]
) -> None:
    for event, following in pairwise([*events, {"tick": float("inf"), "notes": []}]):
        index = _bar_at(bars, event["tick"])
        bar, measure = bars[index], measures[index]
        start = time_of(event["tick"])
        length = time_of(min(following["tick"], bar["tick"] + bar["ticks"])) - start
        value = time_of(event["value"])
        if voice:  # Only the first voice is sure to have no holes.
            length = min(length, value)
        onset = start - time_of(bar["tick"])
        tied = {note["pitch"] for note in following["notes"] if note["tied"]}
        measure.append(E.forward(_duration(onset)))
        for note in _notes(event, tied):
            note.extend([_duration(length), E.voice(staff.voice(voice))])
            note.append(E.staff(str(staff.number)))
            if value != length and length != time_of(bar["ticks"]):
                actual, normal = map(str, (value / length).as_integer_ratio())
                ratio = E("actual-notes", actual), E("normal-notes", normal)
                note.append(E("time-modification", *ratio))
            measure.append(note)
        measure.append(E.backup(_duration(onset + length)))


def _bar_at(bars: list[Json], tick: int) -> int:
    return bisect_right(bars, tick, key=lambda bar: bar["tick"]) - 1


def _duration(length: Fraction) -> Element:
    return E.duration(str(length * _DIVISIONS))


def _notes(event: Json, tied_onward: set[int]) -> Iterator[Element]:
    if not event["notes"]:
        # A repeat-bar sign is no silence: as a cue, it is neither heard nor taken for a gap.
        yield E.note(E.cue() if event["repeat"] else E.rest(), *map(_lyric, event["lyrics"]))
    for index, head in enumerate(event["notes"]):
        pitch = PitchClass.from_fifths(head["tpc"] - TPC_OF_C).at(max(14, head["pitch"]))
        spelling = E.step(pitch.letter), E.alter(str(pitch.alter)), E.octave(str(pitch.octave))
        marks = (
            (index > 0, E.chord()),
            (head["tied"], E.tie(type="stop")),
            (head["pitch"] in tied_onward, E.tie(type="start")),
            (head["slash"], E.notehead("slash")),
            (event["stemless"], E.stem("none")),
        )
        present = (mark for is_present, mark in marks if is_present)
        lyrics = map(_lyric, [] if index else event["lyrics"])
        yield E.note(E.pitch(*spelling), *present, *lyrics, color=head["color"].upper())


def _lyric(lyric: Json) -> Element:
    syllabic = ("single", "begin", "end", "middle")[lyric.get("syllabic", 0)]
    text = _printable(html.unescape(re.sub(r"<[^>]*>", "", lyric["text"])))
    return E.lyric(E.syllabic(syllabic), E.text(text), number=str(lyric.get("verse", 0) + 1))


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))


def _trust_export(export: Score, score: Score) -> None:
    for exported, part in zip(export.parts, score.parts, strict=True):
        for source, measure in zip(exported.measures, part.measures, strict=True):
            measure.symbols = source.symbols
            # An export numbers the voices of each staff as this module does.
            ties = {(event.voice, tick_of(event.onset)): event.ties for event in source.events}
            for event in measure.events:
                event.ties |= ties.get((event.voice, tick_of(event.onset)), frozenset())


def _take_exported_keys(export: Score, score: Score, staff: Staff) -> None:
    """For an empty staff, which has no note to show how it transposes."""
    number = str(staff.number)
    for index, measure in enumerate(score.parts[staff.part].measures):
        parts = [part.measures[index] for part in export.parts]
        signature = Signature(sounding_signature(parts[staff.part], number, parts) or 0)
        signatures = {**measure.closing.signatures, number: signature}
        measure.settings = [(Fraction(0), replace(measure.closing, signatures=signatures))]


def _add_symbols(snapshot: Json, staves: list[Staff], score: Score) -> None:
    """A symbol that shows no text ends the chord before it, if there is one."""
    naming = ChordNaming(**snapshot["naming"])
    shown = {symbol["tick"] for symbol in snapshot["symbols"] if symbol["text"]}
    for symbol in snapshot["symbols"]:
        staff, tick = staves[symbol["staff"]], symbol["tick"]
        if symbol["text"] or (tick not in shown and tick > min(shown, default=tick)):
            index = _bar_at(snapshot["bars"], tick)
            onset = time_of(tick - snapshot["bars"][index]["tick"])
            chord = naming.read(symbol["text"], staff.shift_at(tick))
            score.parts[staff.part].measures[index].symbols.append((onset, chord))
