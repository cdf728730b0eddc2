"""Reads the notes that sound with the melody: other parts, other staves and other voices.

The line is the voice that holds the melody. The rewritten bars are those in which the melody is to
be composed anew.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.measures import EventKind, NoteEvent
from flowscore.formats.musicxml.melody.header import read_instrument
from flowscore.formats.musicxml.melody.line import Line, in_number_order
from flowscore.formats.musicxml.score import Part, Score
from flowscore.music.piece import Bar, Note, Voice
from flowscore.music.pitch import Pitch

_NOTES_SAMPLED = 64
"""How many of a voice's first notes are checked against its instrument's range."""


def read_parts(
    score: Score, line: Line, bars: Sequence[Bar], rewritten: Collection[int] = ()
) -> tuple[Voice, ...]:
    """Return every pitched voice but the melody, top down. Staves count from the melody's, as 0.

    The lower notes of the melody's chords are included, except in the bars whose indexes are in
    `rewritten`.
    """
    staves = {(line.part, line.staff): 0}
    voices = []
    for part in score.parts:
        if part.is_percussion:
            continue
        found = _notes_by_voice(part, line, bars, rewritten)
        for staff, voice in sorted(found, key=lambda key: tuple(map(in_number_order, key))):
            notes = found[staff, voice]
            pitches = [note.pitch.midi for note in notes[:_NOTES_SAMPLED]]
            instrument = read_instrument(part, staff, pitches)
            number = staves.setdefault((part, staff), len(staves))
            voices += [
                Voice(part.label, layer, instrument, staff=number) for layer in _layers(notes)
            ]
    return tuple(voices)


def _notes_by_voice(
    part: Part, line: Line, bars: Sequence[Bar], rewritten: Collection[int]
) -> dict[tuple[str, str], list[Note]]:
    """Return a part's notes by staff and voice, without the melody's.

    Tied notes are joined, even from one voice to another. What overruns its bar is cut off.
    """
    found: dict[tuple[str, str], list[Note]] = defaultdict(list)
    ties: dict[tuple[float, Fraction], tuple[list[Note], int]] = {}
    """The open ties, by pitch and end: the voice that holds the note, and its index there."""
    for index, (bar, measure) in enumerate(zip(bars, part.measures, strict=False)):
        melody = line.events[index] if part is line.part else ()
        overruns = measure.extent > bar.length
        for event in measure.events:
            if event.kind is not EventKind.NOTE or not event.duration:
                continue
            in_melody = event in melody
            if in_melody and index in rewritten:
                continue
            if overruns and event.onset >= bar.length:
                continue
            offset = bar.offset + event.onset
            duration = min(event.duration, bar.end - offset) if overruns else event.duration
            for pitch, starts_tie in _heads(event, without_top=in_melody):
                # Hashing a Fraction is slow, and most notes have no tie to look for.
                held = ties.pop((pitch.midi, offset), None) if ties else None
                if held:
                    notes, at = held
                    notes[at] = replace(notes[at], duration=notes[at].duration + duration)
                else:
                    notes = found[event.staff, event.voice]
                    at = len(notes)
                    notes.append(Note(bar.number, offset, duration, pitch, given=True))
                if starts_tie:
                    ties[pitch.midi, offset + duration] = notes, at
        ties = {(midi, end): held for (midi, end), held in ties.items() if end >= bar.end}
    return found


def _heads(event: NoteEvent, without_top: bool) -> list[tuple[Pitch, bool]]:
    """List an event's sounding pitches, each with whether a tie starts on it."""
    if len(event.elements) == 1:
        return [] if without_top else [(event.sounding[0], "start" in event.ties)]
    pitched = (note for note in event.elements if note.find("pitch") is not None)
    heads = zip(event.sounding, map(_starts_tie, pitched), strict=True)
    return [(pitch, tied) for pitch, tied in heads if not (without_top and pitch == event.top)]


def _starts_tie(note: Element) -> bool:
    return any(tie.get("type") == "start" for tie in note.iter("tie", "tied"))


def _layers(notes: list[Note]) -> Iterator[tuple[Note, ...]]:
    """Divide a voice's notes into layers, in each of which no chord overlaps the next.

    A chord that is tied only in part needs a second layer for the notes that are held.
    """
    notes.sort(key=lambda note: (float(note.offset), float(note.duration)))
    layers: list[list[Note]] = []
    for (offset, _), chord in groupby(notes, key=lambda note: (note.offset, note.duration)):
        free_layer = next((layer for layer in layers if layer[-1].end <= offset), None)
        if free_layer is None:
            layers.append(list(chord))
        else:
            free_layer.extend(chord)
    return map(tuple, layers)
