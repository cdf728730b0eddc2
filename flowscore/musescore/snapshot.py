"""Turns the plugin's snapshot of the score that is open in MuseScore into a MusicXML `Score`.

The snapshot is JSON made by qml/reading.js, with times in ticks. It fills a written score at
sounding pitch, which is written as MusicXML and parsed, so that the plugin can use the same code as
`complete`. Voices are numbered as in MuseScore's exports: 1 to 4 on a part's first staff, 5 to 8 on
its second.

MuseScore 3 also exports the score. The export shows ties and chord symbols that a plugin cannot
see, so these are taken from it.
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
"""C's tonal pitch class: MuseScore's number for a note's place on the line of fifths."""
_GRIDS = (96, 40, 56, 72, 44, 52, TICKS)
"""Divisions of a quarter note to try in turn: for plain values and triplets, then for tuplets of
5, 7, 9, 11 and 13, and last the ticks themselves."""
_MOST_SHARPS = 6
"""A transposed signature with more sharps or flats than this is respelled."""
_FIFTHS_IN_CIRCLE = 12
_LOWEST_MIDI_KEY = 14
"""The MIDI key to which lower notes are raised. However it is spelled, it lies in MusicXML's lowest
octave."""
SYLLABICS = ((False, False), (False, True), (True, False), (True, True))
"""By MuseScore's number: whether a hyphen comes before a syllable, and after it."""


def time_of(tick: int) -> Fraction:
    """Return a number of ticks in quarter notes, undoing the rounding of a tuplet's ticks.

    >>> time_of(720), time_of(69)
    (Fraction(3, 2), Fraction(1, 7))
    """
    nearest = (Fraction(round(tick * grid / TICKS), grid) for grid in _GRIDS)
    return next(time for time in nearest if abs(time * TICKS - tick) < 1)


def tick_of(time: Fraction) -> int:
    """Return a time in quarter notes as the nearest tick."""
    return int(time * TICKS + Fraction(1, 2))


@dataclass(frozen=True)
class Staff:
    """One staff of the snapshot."""

    part: int
    """The index of its part."""
    number: int
    """Within its part, from 1."""
    fields: Json
    """Its entry in the snapshot."""

    def voice(self, index: int = 0) -> str:
        """Return the MusicXML name of the staff's voice with this index."""
        return str(VOICES_A_STAFF * (self.number - 1) + index + 1)

    def shift_at(self, tick: int) -> int:
        """Return how many sharps the staff's transposition adds to what the screen shows."""
        # [tick, sharps] wherever the transposition changes.
        changes: list[list[int]] = self.fields["shifts"]
        if not changes:
            return 0
        latest = bisect_right(changes, tick, key=lambda change: change[0]) - 1
        _, shift = changes[max(0, latest)]
        return shift


def staves_of(snapshot: Json) -> list[Staff]:
    return [
        Staff(part, number, fields)
        for part, staves in groupby(snapshot["staves"], key=lambda staff: staff["part"])
        for number, fields in enumerate(staves, start=1)
    ]


def score_of(snapshot: Json, export: Score | None) -> Score:
    """Return the score that a snapshot describes.

    `export` is MuseScore's own MusicXML of it, if any. It is used only if it has the same parts and
    bars.
    """
    staves, bars = staves_of(snapshot), snapshot["bars"]
    parts = [
        _part(list(part_staves), bars)
        for _, part_staves in groupby(staves, key=lambda staff: staff.part)
    ]
    score = parse_score(write_score(WrittenScore(parts)), "This score")
    if export and _bar_counts(export) == _bar_counts(score):
        _take_exported_ties_and_chords(export, score)
        for staff in staves:
            has_pitched_notes = bool(staff.fields["shifts"])  # Shifts are read from those notes.
            if not has_pitched_notes:
                _take_exported_keys(export, score, staff)
    else:
        _add_symbols(snapshot, staves, score)
    return score


def _bar_counts(score: Score) -> list[int]:
    return [len(part.measures) for part in score.parts]


def _part(staves: list[Staff], bars: list[Json]) -> Part:
    """Build a part from its staves. Its clef only tells a pitched part from percussion."""
    fields = staves[0].fields
    measures = list(_measures(bars))
    clef = CLEFS["treble" if fields["pitched"] else "percussion"]
    measures[0].signs.append(PlacedSign(measures[0].bar.offset, clef))
    part = Part(measures, [], _printable(fields["name"]), sound=_printable(fields["sound"]))
    for place, staff in enumerate(staves):
        for measure, bar, shown in zip(measures, bars, staff.fields["keys"], strict=False):
            key = _sounding_key(shown, staff.shift_at(bar["tick"]))
            measure.signs.append(PlacedSign(measure.bar.offset, key, place))
        voices = [
            StaffVoice(int(staff.voice(index)), _rows(events, bars, is_first_voice=index == 0))
            for index, events in enumerate(staff.fields["voices"])
        ]
        part.staves.append(voices)
    return part


def _measures(bars: list[Json]) -> Iterator[Measure]:
    """Yield an empty measure for each bar, numbered as MuseScore shows it.

    An uncounted bar, such as a pickup, has the number before. `skip` is added to a bar's number.
    """
    next_number = 1
    for bar in bars:
        next_number += bar["skip"]
        is_counted = not bar["uncounted"]
        number = max(0, next_number if is_counted else next_number - 1)
        offset = time_of(bar["tick"])
        metre = Metre(*bar["metre"])
        signs = [PlacedSign(offset, TimeSignature(metre))]
        yield Measure(Bar(number, offset, time_of(bar["ticks"]), metre), signs, is_counted)
        if is_counted:
            next_number += 1


def _sounding_key(shown: int, shift: int) -> KeySignature:
    """Return the signature at sounding pitch, where transposing has added `shift` sharps to it."""
    sharps = shown - shift
    if shift != 0 and abs(sharps) > _MOST_SHARPS:
        sharps = (sharps + _MOST_SHARPS) % _FIFTHS_IN_CIRCLE - _MOST_SHARPS
    return KeySignature(sharps)


def _rows(events: list[Json], bars: list[Json], is_first_voice: bool) -> list[Row]:
    """Return one voice's notes and rests, as a row for each bar.

    MuseScore gives a note's value as it looks, not how long it lasts. So a note lasts until the
    next event or the bar line, and if that differs from its value it is in a tuplet.
    """
    rows: list[Row] = [[] for _ in bars]
    after_the_end = {"tick": float("inf"), "notes": []}
    for event, following in pairwise([*events, after_the_end]):
        index = _bar_at(bars, event["tick"])
        bar = bars[index]
        start, value = time_of(event["tick"]), time_of(event["value"])
        length = time_of(min(following["tick"], bar["tick"] + bar["ticks"])) - start
        if not is_first_voice:  # Other voices may be silent, with no rest, until the next event.
            length = min(length, value)
        written = Written(start, length, value)
        fills_bar = length == time_of(bar["ticks"])
        if value != length and not fills_bar:
            ratio = (value / length).as_integer_ratio()
            written = replace(written, tuplet=Tuplet(start, length, *ratio))
        tied_onward = {head["pitch"] for head in following["notes"] if head["tied"]}
        note = WrittenNote(written, [_head(head, tied_onward) for head in event["notes"]])
        note.words = _words(event["lyrics"])
        note.tuplet_mark = "none"
        # A repeat-bar sign becomes a cue, so that it is neither heard nor taken for a bar to fill.
        note.is_cue = event["repeat"] and not note.heads
        if note.heads and event["stemless"]:
            note.stem = "none"
        rows[index].append(note)
    return rows


def _bar_at(bars: list[Json], tick: int) -> int:
    """Return the index of the bar that holds a tick."""
    return bisect_right(bars, tick, key=lambda bar: bar["tick"]) - 1


def _head(head: Json, tied_onward: set[int]) -> Head:
    """Build a note head. `tied_onward` has the MIDI keys that the next event holds on by a tie."""
    key = max(_LOWEST_MIDI_KEY, head["pitch"])
    pitch = PitchClass.from_fifths(head["tpc"] - TPC_OF_C).at(key)
    tied_to = head["pitch"] in tied_onward
    color = head["color"].upper()
    return Head(pitch, head["tied"], tied_to, is_slash=head["slash"], color=color)


def _words(lyrics: list[Json]) -> Underlay:
    """Return the syllables under one event, by verse and without MuseScore's markup."""
    verses: dict[int, PrintedSyllable] = {}
    for lyric in lyrics:
        text = _printable(html.unescape(re.sub(r"<[^>]*>", "", lyric["text"])))
        verse = lyric.get("verse", 0)
        while verse in verses:  # An old MuseScore does not say which verse a syllable is in.
            verse += 1
        follows_hyphen, hyphen = SYLLABICS[lyric.get("syllabic", 0)]
        verses[verse] = PrintedSyllable(text, follows_hyphen, hyphen, extender=False)
    verse_count = max(verses, default=-1) + 1
    return Underlay(tuple(verses.get(verse) for verse in range(verse_count)))


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))


def _take_exported_ties_and_chords(export: Score, score: Score) -> None:
    """Give `score` the export's chord symbols, and add the export's ties to its own."""
    for exported, part in zip(export.parts, score.parts, strict=True):
        for source, measure in zip(exported.measures, part.measures, strict=True):
            measure.symbols = source.symbols
            # An export numbers the voices of each staff as this module does.
            ties = {(event.voice, tick_of(event.onset)): event.ties for event in source.events}
            for event in measure.events:
                event.ties |= ties.get((event.voice, tick_of(event.onset)), frozenset())


def _take_exported_keys(export: Score, score: Score, staff: Staff) -> None:
    """Give an empty staff the export's keys, since it has no note to show how it transposes."""
    number = str(staff.number)
    for index, measure in enumerate(score.parts[staff.part].measures):
        in_each_part = [part.measures[index] for part in export.parts]
        sharps = sounding_signature(in_each_part[staff.part], number, in_each_part)
        signature = Signature(0 if sharps is None else sharps)  # None is an unusual signature.
        signatures = {**measure.final_settings.signatures, number: signature}
        measure.settings = [(Fraction(0), replace(measure.final_settings, signatures=signatures))]


def _add_symbols(snapshot: Json, staves: list[Staff], score: Score) -> None:
    """Add the snapshot's chord symbols to `score`.

    A symbol whose text is hidden ends the chord before it, if there is one.
    """
    naming = ChordNaming(**snapshot["naming"])
    shown = {symbol["tick"] for symbol in snapshot["symbols"] if symbol["text"]}
    for symbol in snapshot["symbols"]:
        staff = staves[symbol["staff"]]
        tick = symbol["tick"]
        ends_a_chord = tick not in shown and any(earlier < tick for earlier in shown)
        if symbol["text"] or ends_a_chord:
            index = _bar_at(snapshot["bars"], tick)
            onset = time_of(tick - snapshot["bars"][index]["tick"])
            chord = naming.read(symbol["text"], staff.shift_at(tick))
            score.parts[staff.part].measures[index].symbols.append((onset, chord))
