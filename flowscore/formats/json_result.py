"""Writes a piece as JSON: its notes with their flow and reasons, and its chords and parts.

Offsets and durations count quarter notes.

A note's flow, Φ, is how well its harmonics carry on those of the notes before, from 0 to 1. A note
is "given" if the user wrote it. The take says which of a spec's possible melodies this is.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, Protocol

from flowscore.music.piece import Note, Piece
from flowscore.music.pitch import Pitch
from flowscore.music.repeats import NO_SIGNS
from flowscore.music.unfolding import played_spans

FORMAT = 1
"""The version of the JSON's layout, which every result states."""


class ScoredTone(Protocol):
    """A note, or a candidate for one, with the composer's scores and reason for it."""

    @property
    def pitch(self) -> Pitch: ...

    @property
    def flow(self) -> float | None: ...

    @property
    def probability(self) -> float | None: ...

    @property
    def reason(self) -> str: ...


def melody_json(piece: Piece) -> dict[str, Any]:
    """Return a piece as JSON values, with chords, parts and sections only where it has them.

    A score's notes stand once, as written; if it has repeats, "played" gives their order.
    """
    first_bar = piece.bars[0]
    parts = [
        {"name": voice.name, "notes": [_part_note(note) for note in voice.notes]}
        for voice in piece.parts
    ]
    sections = [
        {"name": section.label, **_timing(section.offset, section.duration)}
        for section in piece.sections
    ]
    optional = {"chords": list(_chords(piece)), "parts": parts, "sections": sections}
    if any(bar.signs != NO_SIGNS for bar in piece.bars):
        optional["played"] = [_timing(span.start, span.length) for span in played_spans(piece)]
    return {
        "format": FORMAT,
        "take": piece.take,
        "time": first_bar.metre.name,
        "key": {"tonic": piece.key.tonic.name, "mode": piece.key.mode, "sharps": first_bar.sharps},
        "notes": [_melody_note(note) for note in piece.notes],
        **{name: items for name, items in optional.items() if items},
    }


def _timing(offset: Fraction, duration: Fraction) -> dict[str, float]:
    return {"offset": float(offset), "duration": float(duration)}


def _melody_note(note: Note) -> dict[str, Any]:
    syllable = note.lyric.first if note.lyric else None
    words = {"lyric": syllable.text} if syllable and syllable.text else {}
    timing = _timing(note.offset, note.duration)
    return {"bar": note.bar, **timing, **tone_json(note), "given": note.given, **words}


def _part_note(note: Note) -> dict[str, Any]:
    return {**_timing(note.offset, note.duration), "midi": note.pitch.midi, "name": note.pitch.name}


def _chords(piece: Piece) -> Iterator[dict[str, Any]]:
    """Yield each chord that starts within the piece. It lasts until the next change of harmony."""
    piece_end = piece.bars[-1].end
    ends = [*(min(harmony.offset, piece_end) for harmony in piece.harmony[1:]), piece_end]
    for harmony, end in zip(piece.harmony, ends, strict=False):
        chord = harmony.chord
        if chord and harmony.offset < end:
            timing = _timing(harmony.offset, end - harmony.offset)
            reason = {"reason": harmony.reason} if harmony.reason else {}
            yield {**timing, "name": chord.printed_name, "root": chord.root.semitone, **reason}


def tone_json(tone: ScoredTone) -> dict[str, Any]:
    """Return the JSON fields that a note and a candidate for one have in common."""
    return {
        "midi": tone.pitch.midi,
        "name": tone.pitch.name,
        "flow": tone.flow,
        "probability": tone.probability,
        "reason": tone.reason,
    }


def to_json(music: Piece | Sequence[Piece]) -> bytes:
    """Return the JSON file of a piece, which is an object, or of several, which is a list."""
    result = melody_json(music) if isinstance(music, Piece) else list(map(melody_json, music))
    return f"{json.dumps(result)}\n".encode()
