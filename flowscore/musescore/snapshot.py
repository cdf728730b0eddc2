"""The plugin's description of the open score, as a Score that `complete`'s code can listen to.

The JSON is made by qml/reading.js. It fills a written score at sounding pitch, in which a staff's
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
from typing import Any

from flowscore.formats.musicxml.melody.timeline import sounding_signature
from flowscore.formats.musicxml.score import Score, parse_score
from flowscore.formats.musicxml.settings import Signature
from flowscore.formats.musicxml.write.score import write_score
from flowscore.musescore.chord_names import ChordNaming
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar, Tuplet
from flowscore.music.pitch import PitchClass
from flowscore.notation.score import (
    VOICES_A_STAFF,
    Head,
    Measure,
    Part,
    Row,
    StaffVoice,
    WrittenNote,
    WrittenScore,
)
from flowscore.notation.signs import CLEFS, KeySignature, PlacedSign, TimeSignature
from flowscore.notation.underlay import PrintedSyllable, Underlay
from flowscore.notation.written import Written

Json = dict[str, Any]
TICKS = 480
"""MuseScore's ticks to a quarter note."""
TPC_OF_C = 14
"""MuseScore spells a note by its place on the line of fifths, counted so."""
_GRIDS = (96, 40, 56, 72, 44, 52, TICKS)
_LOWEST_KEY = 14
"""However it is spelled, this key lies in MusicXML's lowest octave."""
_SYLLABICS = ((False, False), (False, True), (True, False), (True, True))
"""By MuseScore's number: whether a hyphen comes before a syllable, and after it."""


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
        return str(VOICES_A_STAFF * (self.number - 1) + index + 1)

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
    parts = [_part(list(own), bars) for _, own in groupby(staves, key=lambda staff: staff.part)]
    score = parse_score(write_score(WrittenScore(parts)), "This score")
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


def _part(staves: list[Staff], bars: list[Json]) -> Part:
    fields = staves[0].fields
    measures = list(_measures(bars))
    clef = CLEFS["treble" if fields["pitched"] else "percussion"]
    measures[0].signs.append(PlacedSign(measures[0].bar.offset, clef))
    part = Part(measures, [], _printable(fields["name"]), sound=_printable(fields["sound"]))
    for place, staff in enumerate(staves):
        for measure, bar, shown in zip(measures, bars, staff.fields["keys"], strict=False):
            key = _sounding_key(shown, staff.shift_at(bar["tick"]))
            measure.signs.append(PlacedSign(measure.bar.offset, key, place))
        voices = enumerate(staff.fields["voices"])
        part.staves.append(
            [StaffVoice(int(staff.voice(n)), _rows(events, bars, n == 0)) for n, events in voices]
        )
    return part


def _measures(bars: list[Json]) -> Iterator[Measure]:
    next_number = 1
    for bar in bars:
        next_number += bar["skip"]
        is_counted = not bar["uncounted"]
        number = max(0, next_number if is_counted else next_number - 1)
        offset, metre = time_of(bar["tick"]), Metre(*bar["metre"])
        signs = [PlacedSign(offset, TimeSignature(metre))]
        yield Measure(Bar(number, offset, time_of(bar["ticks"]), metre), signs, is_counted)
        if is_counted:
            next_number += 1


def _sounding_key(shown: int, shift: int) -> KeySignature:
    """Return the signature at sounding pitch, where transposing has added `shift` sharps to it."""
    sharps = shown - shift
    if shift and abs(sharps) > 6:
        sharps = (sharps + 6) % 12 - 6
    return KeySignature(sharps)


def _rows(events: list[Json], bars: list[Json], is_first_voice: bool) -> list[Row]:
    """Write one voice. MuseScore gives each note's value as it looks, not how long it lasts."""
    rows: list[Row] = [[] for _ in bars]
    for event, following in pairwise([*events, {"tick": float("inf"), "notes": []}]):
        index = _bar_at(bars, event["tick"])
        bar = bars[index]
        start, value = time_of(event["tick"]), time_of(event["value"])
        length = time_of(min(following["tick"], bar["tick"] + bar["ticks"])) - start
        if not is_first_voice:  # Only the first is sure to have no holes.
            length = min(length, value)
        written = Written(start, length, value)
        if value != length and length != time_of(bar["ticks"]):
            ratio = (value / length).as_integer_ratio()
            written = replace(written, tuplet=Tuplet(start, length, *ratio))
        tied_onward = {head["pitch"] for head in following["notes"] if head["tied"]}
        note = WrittenNote(written, [_head(head, tied_onward) for head in event["notes"]])
        note.words, note.tuplet_mark = _words(event["lyrics"]), "none"
        # A repeat-bar sign is no silence: as a cue, it is neither heard nor taken for a gap.
        note.is_cue = event["repeat"] and not note.heads
        if note.heads and event["stemless"]:
            note.stem = "none"
        rows[index].append(note)
    return rows


def _bar_at(bars: list[Json], tick: int) -> int:
    return bisect_right(bars, tick, key=lambda bar: bar["tick"]) - 1


def _head(head: Json, tied_onward: set[int]) -> Head:
    key = max(_LOWEST_KEY, head["pitch"])
    pitch = PitchClass.from_fifths(head["tpc"] - TPC_OF_C).at(key)
    tied_to, color = head["pitch"] in tied_onward, head["color"].upper()
    return Head(pitch, head["tied"], tied_to, is_slash=head["slash"], color=color)


def _words(lyrics: list[Json]) -> Underlay:
    verses: dict[int, PrintedSyllable] = {}
    for lyric in lyrics:
        text = _printable(html.unescape(re.sub(r"<[^>]*>", "", lyric["text"])))
        verse = lyric.get("verse", 0)
        while verse in verses:  # An old MuseScore does not say which verse a syllable is in.
            verse += 1
        verses[verse] = PrintedSyllable(text, *_SYLLABICS[lyric.get("syllabic", 0)], False)
    return Underlay(tuple(map(verses.get, range(max(verses, default=-1) + 1))))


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
