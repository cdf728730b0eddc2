"""The MusicXML for a MIDI file whose notes have been given their bars, voices and names."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import lcm
from statistics import median
from typing import NamedTuple

from lxml import etree

from flowscore.formats.midi.file import Performance, Track
from flowscore.formats.midi.voices import SpelledChord
from flowscore.formats.musicxml.directions import tempo_mark
from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import make
from flowscore.formats.musicxml.measures import read_measure
from flowscore.formats.musicxml.note_text import Unpitched
from flowscore.formats.musicxml.notes import NewNote, add_accidentals, new_note
from flowscore.formats.musicxml.settings import Settings
from flowscore.music.piece import Bar
from flowscore.music.pitch import Pitch
from flowscore.notation.layout import TempoMark
from flowscore.notation.rhythm import notate
from flowscore.notation.written import Written

_LOWEST_TREBLE = 57
_DRUM_LINES = {35: "F4", 36: "F4", 37: "C5", 38: "C5", 40: "C5", 42: "G5", 44: "D4", 46: "G5"}
"""Where a drum kit's commonest sounds are written; the others go on the middle line."""


class MidiStaff(NamedTuple):
    track: Track
    voices: list[list[SpelledChord]]


def score_of(performance: Performance, bars: Sequence[Bar], staves: Sequence[MidiStaff]) -> bytes:
    title = make("work", make("work-title", performance.title)) if performance.title else None
    listed = (_listing(staff, f"P{number}") for number, staff in enumerate(staves, 1))
    root = make("score-partwise", title, make("part-list", *listed), version="4.0")
    for number, staff in enumerate(staves, 1):
        root.append(make("part", *_measures(staff, bars, f"P{number}"), id=f"P{number}"))
    _add_tempos(root.findall("part[1]/measure"), bars, performance.tempos)
    etree.indent(root)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True)


def _listing(staff: MidiStaff, identity: str) -> Element:
    """A percussion part lists each of its drums as an instrument."""
    track = staff.track
    name = track.name or ("Percussion" if track.is_percussion else "")
    sounds = {identity + "-I": [make("midi-program", str(track.program + 1))]}
    if track.is_percussion:
        sounds = {
            f"{identity}-I{key}": [make("midi-channel", "10"), make("midi-unpitched", str(key + 1))]
            for key in sorted({_drum(note.pitch) for note in track.notes})
        }
    instruments = [make("score-instrument", make("instrument-name", name), id=it) for it in sounds]
    playing = [make("midi-instrument", *settings, id=it) for it, settings in sounds.items()]
    return make("score-part", make("part-name", name), *instruments, *playing, id=identity)


def _drum(pitch: float) -> int:
    return min(max(round(pitch), 0), 127)


def _measures(staff: MidiStaff, bars: Sequence[Bar], identity: str) -> Iterator[Element]:
    rows = [notate(bars, voice) for voice in staff.voices]
    divisions = lcm(*(head.duration.denominator for row in rows for bar in row for head in bar))
    settings = Settings()
    for index, bar in enumerate(bars):
        measure = make("measure", number=str(bar.number), implicit="yes" if bar.lead else None)
        attributes = list(_attributes(staff, bar, bars[index - 1] if index else None, divisions))
        measure.extend([make("attributes", *attributes)] if attributes else [])
        opening = read_measure(measure, settings)
        settings, added = opening.closing, []
        for voice, row in enumerate(rows):
            if voice and all(head.note is None for head in row[index]):
                continue
            if voice:
                measure.append(make("backup", make("duration", str(bar.length * divisions))))
            for head in row[index]:
                for note, pitch, is_held in _notes(staff, voice, head, identity, divisions):
                    measure.append(note)
                    onset = head.offset - bar.offset
                    added.append(NewNote(note, onset, head.duration, "1", pitch, is_held))
        add_accidentals(opening, added, ())
        if bar is bars[-1]:
            measure.append(make("barline", make("bar-style", "light-heavy"), location="right"))
        yield measure


def _attributes(
    staff: MidiStaff, bar: Bar, before: Bar | None, divisions: int
) -> Iterator[Element]:
    if before is None:
        yield make("divisions", str(divisions))
    if not staff.track.is_percussion and (before is None or _key(before) != _key(bar)):
        sharps, mode = _key(bar)
        yield make("key", make("fifths", sharps), make("mode", mode) if mode else None)
    if before is None or before.metre != bar.metre:
        beats, unit = str(bar.metre.numerator), str(bar.metre.denominator)
        yield make("time", make("beats", beats), make("beat-type", unit))
    if before is None:
        is_high = median(note.pitch for note in staff.track.notes) >= _LOWEST_TREBLE
        sign, line = ("G", "2") if is_high else ("F", "4")
        pitched = [make("sign", sign), make("line", line)]
        yield make(
            "clef", *([make("sign", "percussion")] if staff.track.is_percussion else pitched)
        )


def _key(bar: Bar) -> tuple[str, str]:
    return str(bar.sharps), "minor" if bar.key and bar.key.mode == "minor" else ""


def _notes(
    staff: MidiStaff, voice: int, head: Written, identity: str, divisions: int
) -> Iterator[tuple[Element, Pitch | None, bool]]:
    """A rest, or the heads of a chord from the lowest up, and whether each is tied from before."""
    number, duration = str(voice + 1), int(head.duration * divisions)
    if head.note is None:
        yield new_note(head, None, number, None, duration), None, False
        return
    chord = staff.voices[voice][head.note]
    for place, pitch in enumerate(reversed(chord.pitches)):
        is_held = head.tied_from or pitch in chord.tied_from
        tied = replace(head, tied_from=is_held, tied_to=head.tied_to or pitch in chord.tied_to)
        drum = _on_drum_line(_drum(pitch.midi), identity) if staff.track.is_percussion else None
        note = new_note(tied, drum or pitch, number, None, duration, in_chord=place > 0)
        yield note, None if drum else pitch, is_held


def _on_drum_line(key: int, identity: str) -> Unpitched:
    line = _DRUM_LINES.get(key, "B4")
    return Unpitched(line[0], int(line[1]), f"{identity}-I{key}")


def _add_tempos(
    measures: list[Element], bars: Sequence[Bar], tempos: dict[Fraction, float]
) -> None:
    """Each bar's is the one in force at its start."""
    times, shown = sorted(tempos), None
    for measure, bar in zip(measures, bars, strict=True):
        stated = bisect_right(times, bar.offset)
        if stated and (tempo := tempos[times[stated - 1]]) != shown:
            beat = bar.metre.tempo_beat
            mark = tempo_mark(TempoMark("", round(tempo / beat, 1), beat), tempo)
            measure.insert(len(measure.findall("attributes")), mark)
            shown = tempo
