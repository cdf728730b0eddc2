"""Lays out notes, chords and suggested tones as tables for the terminal.

A `ScoredTone` is a note or a candidate: anything with a pitch, a flow, a probability and a reason.
Its flow, from 0 to 1, is how well its harmonics carry on those of the notes before. In a table's
alignment, < sets a column to the left and > to the right.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from flowscore.cli.terminal import table
from flowscore.formats.json_result import ScoredTone
from flowscore.music.folding import fold
from flowscore.music.piece import Piece, bar_index

if TYPE_CHECKING:
    from flowscore import Analysis

_HEADINGS = ("pitch", "flow", "chance", "why")


def key_or_tuning(melody: Piece) -> str:
    """Return the name of a melody's key, or else of its tuning if that is not the standard one.

    In another tuning the key only guides the spelling, and naming it would mislead.
    """
    tuning = melody.model.tuning
    if tuning.is_free:
        return "free tuning"
    return melody.key.name if tuning.is_standard else f"a {len(tuning.degrees)}-step tuning"


def note_table(melody: Piece, only_new: bool = False) -> str:
    """Return a row for each note as played, or with `only_new` for each composed note.

    Bars have their printed numbers, so the passes of a repeat share them.
    """
    # Folding prints a repeated passage once. `places` has each played note's index in the result.
    printed = fold(melody)
    bars = [printed.piece.notes[place].bar for place in printed.places]
    rows = [
        (str(number), str(bars[number - 1]), _beat(melody, note.offset), *_cells(note))
        for number, note in enumerate(melody.notes, 1)
        if not (only_new and note.given)
    ]
    return table([("note", "bar", "beat", *_HEADINGS), *rows], ">><<>><")


def chord_table(piece: Piece) -> str:
    """Return a row for each chord as printed. Those that the user wrote say "as written"."""
    printed = fold(piece).piece
    rows = [
        (
            str(printed.bars[bar_index(printed.bars, harmony.offset)].number),
            _beat(printed, harmony.offset),
            harmony.chord.printed_name,
            harmony.reason or "as written",
        )
        for harmony in printed.harmony
        if harmony.chord
    ]
    return table([("bar", "beat", "chord", "why"), *rows], "><<<")


def candidate_table(candidates: Sequence[ScoredTone]) -> str:
    """Return a row for each candidate, numbered by rank."""
    rows = [(f"{rank}.", *_cells(candidate)) for rank, candidate in enumerate(candidates, 1)]
    return table([("", *_HEADINGS), *rows], "><>><")


def weak_table(analysis: Analysis) -> str:
    """Return a row for each weak note, followed by rows for the tones to try in its place."""
    rows = []
    for weak in analysis.weakest:
        beat = _beat(analysis.melody, weak.note.offset)
        rows.append(
            (f"note {weak.index + 1}, bar {weak.note.bar}, beat {beat}", *_cells(weak.note))
        )
        rows += [("try", *_cells(candidate)) for candidate in weak.better]
    return table([("", *_HEADINGS), *rows], "><>><")


def _beat(melody: Piece, offset: Fraction) -> str:
    """Return an offset's beat, counted in the metre's lower number: 2.5 is the "and" of two."""
    bar = melody.bars[bar_index(melody.bars, offset)]
    beats_before = float(bar.position(offset) * bar.metre.denominator / 4)
    return f"{round(beats_before + 1, 2):g}"


def _cells(tone: ScoredTone) -> tuple[str, str, str, str]:
    """Return a tone's cells in the columns of `_HEADINGS`."""
    flow = "-" if tone.flow is None else f"{tone.flow:.2f}"
    chance = "-" if tone.probability is None else f"{tone.probability:.0%}"
    if chance == "0%":
        chance = "<1%"
    return tone.pitch.name, flow, chance, tone.reason
