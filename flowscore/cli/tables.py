"""Notes and candidates, laid out for reading."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from flowscore.cli.terminal import table
from flowscore.formats.result import Weighed
from flowscore.music.folding import fold
from flowscore.music.piece import Piece, bar_index

if TYPE_CHECKING:
    from flowscore import Analysis

_HEADINGS = ("pitch", "flow", "chance", "why")


def key_or_tuning(melody: Piece) -> str:
    """In another tuning the key only guides the spelling, and naming it would mislead."""
    tuning = melody.model.tuning
    if tuning.is_free:
        return "free tuning"
    return melody.key.name if tuning.is_standard else f"a {len(tuning.degrees)}-step tuning"


def note_table(melody: Piece, only_new: bool = False) -> str:
    printed = fold(melody)
    bars = [printed.piece.notes[place].bar for place in printed.places]
    rows = [
        (str(number), str(bars[number - 1]), _beat(melody, note.offset), *_cells(note))
        for number, note in enumerate(melody.notes, 1)
        if not (only_new and note.given)
    ]
    return table([("note", "bar", "beat", *_HEADINGS), *rows], ">><<>><")


def chord_table(piece: Piece) -> str:
    """The chords as printed. Those that the user wrote have no reason."""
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


def candidate_table(candidates: Sequence[Weighed]) -> str:
    rows = [(f"{rank}.", *_cells(each)) for rank, each in enumerate(candidates, 1)]
    return table([("", *_HEADINGS), *rows], "><>><")


def weak_table(analysis: Analysis) -> str:
    rows = []
    for weak in analysis.weakest:
        beat = _beat(analysis.melody, weak.note.offset)
        rows.append(
            (f"note {weak.index + 1}, bar {weak.note.bar}, beat {beat}", *_cells(weak.note))
        )
        rows += [("try", *_cells(candidate)) for candidate in weak.better]
    return table([("", *_HEADINGS), *rows], "><>><")


def _beat(melody: Piece, offset: Fraction) -> str:
    """As a musician counts, in the metre's lower number: 2.5 is the "and" of two."""
    bar = melody.bars[bar_index(melody.bars, offset)]
    return f"{round(float(bar.position(offset) * bar.metre.denominator / 4) + 1, 2):g}"


def _cells(tone: Weighed) -> tuple[str, str, str, str]:
    flow = "-" if tone.flow is None else f"{tone.flow:.2f}"
    chance = "-" if tone.probability is None else f"{tone.probability:.0%}"
    return tone.pitch.name, flow, "<1%" if chance == "0%" else chance, tone.reason
