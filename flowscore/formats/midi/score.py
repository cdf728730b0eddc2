"""Fills a written score from a MIDI file whose notes have their bars, voices and names."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from statistics import median
from typing import NamedTuple

from flowscore.formats.midi.file import Performance, Track
from flowscore.formats.midi.voices import SpelledChord
from flowscore.music.piece import Bar
from flowscore.music.pitch import Pitch
from flowscore.music.tempo import TempoMark
from flowscore.notation.accidentals import Accidentals
from flowscore.notation.rhythm import notate
from flowscore.notation.score import (
    FINAL_BAR,
    Credits,
    Head,
    Measure,
    Part,
    Row,
    StaffVoice,
    Unpitched,
    WrittenNote,
    WrittenScore,
)
from flowscore.notation.signs import CLEFS, Clef, KeySignature, PlacedSign, Sign, TimeSignature
from flowscore.notation.written import Written

_LOWEST_TREBLE = 57
"""A3. A track whose median pitch is lower takes the bass clef."""
_DRUM_LINES = {35: "F4", 36: "F4", 37: "C5", 38: "C5", 40: "C5", 42: "G5", 44: "D4", 46: "G5"}
"""Where a drum kit's commonest sounds are written; the others go on the middle line."""


class MidiStaff(NamedTuple):
    track: Track
    voices: list[list[SpelledChord]]


def written_score(
    performance: Performance, bars: Sequence[Bar], staves: Sequence[MidiStaff]
) -> WrittenScore:
    """Return a score with a part for each staff."""
    score = WrittenScore([_part(staff, bars) for staff in staves], Credits(performance.title))
    _add_tempos(score.measures, performance.tempos)
    return score


def _part(staff: MidiStaff, bars: Sequence[Bar]) -> Part:
    track = staff.track
    voices = []
    for number, chords in enumerate(staff.voices, 1):
        rows = [_row(values, chords, track) for values in notate(bars, chords)]
        if number > 1:  # A lower voice is not shown in a bar where it only rests.
            rows = [row if any(note.heads for note in row) else [] for row in rows]
        voices.append(StaffVoice(number, rows))
    accidentals = Accidentals()
    for index, bar in enumerate(bars):
        notes = (note for voice in voices for note in voice.rows[index])
        accidentals.mark_bar(notes, _key_signature(bar).alters)
    measures = list(_measures(bars, track))
    measures[-1].bar_line = FINAL_BAR
    name = track.name or ("Percussion" if track.is_percussion else "")
    return Part(measures, [voices], name, program=track.program)


def _measures(bars: Sequence[Bar], track: Track) -> Iterator[Measure]:
    """Yield a track's measures, with its clef and each change of metre or key."""
    for before, bar in zip([None, *bars], bars, strict=False):
        signs: list[Sign] = []
        if before is None:
            signs.append(_clef(track))
        if before is None or before.metre != bar.metre:
            signs.append(TimeSignature(bar.metre))
        is_new_key = before is None or _key_signature(before) != _key_signature(bar)
        if is_new_key and not track.is_percussion:
            signs.append(_key_signature(bar))
        is_pickup = bar.lead != 0  # The lead is how much of a full bar is missing before it.
        placed = [PlacedSign(bar.offset, sign) for sign in signs]
        yield Measure(bar, placed, is_counted=not is_pickup)


def _clef(track: Track) -> Clef:
    if track.is_percussion:
        return CLEFS["percussion"]
    is_high = median(note.pitch for note in track.notes) >= _LOWEST_TREBLE
    return CLEFS["treble" if is_high else "bass"]


def _key_signature(bar: Bar) -> KeySignature:
    is_minor = bar.key is not None and bar.key.mode == "minor"
    return KeySignature(bar.sharps, "minor" if is_minor else None)


def _row(values: Sequence[Written], chords: Sequence[SpelledChord], track: Track) -> Row:
    """Return one bar of a voice, giving each written value the heads of its chord."""
    row = [WrittenNote(written) for written in values]
    for note in row:
        written = note.written
        if written.note is None:  # A rest. Otherwise `note` is an index into `chords`.
            continue
        chord = chords[written.note]
        for pitch in reversed(chord.pitches):
            head = Head(_drum(pitch) if track.is_percussion else pitch)
            head.tied_from = written.tied_from or pitch in chord.tied_from
            head.tied_to = written.tied_to or pitch in chord.tied_to
            note.heads.append(head)
    return row


def _drum(pitch: Pitch) -> Unpitched:
    key = min(max(round(pitch.midi), 0), 127)
    line = Pitch.parse(_DRUM_LINES.get(key, "B4"))
    return Unpitched(line.letter, line.octave, key)


def _add_tempos(measures: Sequence[Measure], tempos: Mapping[Fraction, float]) -> None:
    """Mark each bar with the tempo in force at its start, if that is new."""
    times, shown = sorted(tempos), None
    for measure in measures:
        bar = measure.bar
        tempos_so_far = bisect_right(times, bar.offset)
        if tempos_so_far > 0 and (tempo := tempos[times[tempos_so_far - 1]]) != shown:
            beat = bar.metre.tempo_beat
            measure.signs.append(
                PlacedSign(bar.offset, TempoMark("", round(tempo / beat, 1), beat))
            )
            shown = tempo
