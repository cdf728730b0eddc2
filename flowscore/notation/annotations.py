"""Adds to a written melody what flowscore knows of its notes: their ids, cents and flow.

A note's flow, Φ, runs from 0 to 1: how well its harmonics carry on those of the notes before. Its
cents are how far it is bent from equal temperament.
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
        index = note.written.note  # Among the piece's notes; None for a rest.
        if index is None:
            continue
        if piece.annotate:
            _show_flow(note, piece.notes[index].flow, mean_flow)
        if not note.written.tied_from:
            note.id = f"note-{origins[index]}"
            note.cents = round(note.pitches[-1].cents)
    # Expressive intonation bends the notes of the usual twelve-step tuning only slightly.
    if piece.expressive and piece.model.tuning.is_standard:
        for part in score.parts:
            _remove_bends(part)


def _show_flow(note: WrittenNote, flow: float | None, mean_flow: float) -> None:
    """Colour a note by its Φ, and print the figure under it.

    The first note has no Φ. It gets the letter itself, as a heading for the row of figures.
    """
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
