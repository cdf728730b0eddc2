"""Adds to a written melody what flowscore knows of its notes: their ids, cents and flow.

A note's flow, Φ, is the model's score for how strongly the notes before lead into it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from statistics import fmean

from flowscore.music.piece import Piece
from flowscore.music.pitch import Pitch
from flowscore.notation.score import Part, WrittenNote, WrittenScore

_FLOW_COLORS = ((0.6, "#D55E00"), (0.85, "#B8860B"), (1.15, "#2A8C82"), (inf, "#1F4E9E"))
"""Each colour is for a Φ below that share of the melody's mean."""


def annotate_melody(score: WrittenScore, piece: Piece, origins: Sequence[int]) -> None:
    """Give note i's first head the id `note-<i>`, its cents, and its Φ if the piece asks for that.

    `origins` gives each printed note's index among the notes as played, which is what i counts.
    """
    mean_flow = fmean([note.flow for note in piece.notes if note.flow] or [1])
    for note in score.melody.notes:
        if note.written.note is None:
            continue
        if piece.annotate:
            _show_flow(note, piece.notes[note.written.note].flow, mean_flow)
        if not note.written.tied_from:
            note.id = f"note-{origins[note.written.note]}"
            note.cents = round(note.pitches[-1].cents)
    if piece.expressive and piece.model.tuning.is_standard:
        for part in score.parts:
            _remove_bends(part)


def _show_flow(note: WrittenNote, flow: float | None, mean_flow: float) -> None:
    """Colour a note by its Φ, and print it. The first note has none, and names the row."""
    if flow is not None:
        note.heads[0].color = next(
            color for below, color in _FLOW_COLORS if flow / mean_flow < below
        )
    if not note.written.tied_from:
        note.flow = "Φ" if flow is None else f"{flow:.2f}"


def _remove_bends(part: Part) -> None:
    """Leave small bends to the printed cents: MuseScore shows any bent note as a natural."""
    for head in (head for note in part.notes for head in note.heads):
        if isinstance(head.pitch, Pitch):
            head.pitch = replace(head.pitch, cents=0)
