"""The notes of one voice in one bar, built in abjad."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby, pairwise

from flowscore.engrave.abjad_library import abjad
from flowscore.engrave.lilypond_terms import leaf, length, on_one_line
from flowscore.music.piece import Bar
from flowscore.notation.staves import PrintedNote, Row

_BEAM_MARKS = {"begin": abjad.StartBeam(), "end": abjad.StopBeam()}


def row_text(row: Row, bar: Bar, *, is_cut: bool, has_cents: bool) -> str:
    """`is_cut` is for a bar that LilyPond would not beam as the part of a bar that it is."""
    if row[0].written.whole_bar_rest:
        return f"R{length(row[0].written.duration)}"
    leaves = [_leaf(note, has_cents) for note in row]
    if is_cut or _needs_beams(row, bar):
        _add_beams(row, leaves)
    components: list[abjad.Component] = []
    for tuplet, group in groupby(zip(row, leaves, strict=True), lambda it: it[0].written.tuplet):
        run = [made for _, made in group]
        components += [abjad.Tuplet(f"{tuplet.actual}:{tuplet.normal}", run)] if tuplet else run
    return on_one_line(components)


def _needs_beams(row: Row, bar: Bar) -> bool:
    """Beams are left to LilyPond, which keeps the source easy to edit, unless it would go wrong.

    It knows no groups of quarters, as in 5/4, and hides a beat by joining a tuplet or a lone
    eighth to the next.
    """
    neighbours = [pair for pair in pairwise(row) if all(map(_is_short, pair))]
    lone = any(not note.written.beams for pair in neighbours for note in pair)
    return (
        (bar.metre.denominator == 4 and bar.metre.numerator > 4)
        or (bar.metre.denominator <= 4 and lone)
        or any(one.written.tuplet != other.written.tuplet for one, other in neighbours)
    )


def _is_short(note: PrintedNote) -> bool:
    return bool(note.pitches) and note.written.value < 1


def _leaf(note: PrintedNote, has_cents: bool) -> abjad.Leaf:
    written = note.written
    made = leaf(note.pitches, written.shown_length)
    if written.tied_to:
        abjad.attach(abjad.Tie(), made)
    if note.words.starts_slur or note.words.stops_slur:
        abjad.attach(abjad.StartSlur() if note.words.starts_slur else abjad.StopSlur(), made)
    if has_cents and note.cents:
        abjad.attach(abjad.LilyPondLiteral(f"\\cents #{note.cents}", site="after"), made)
    return made


def _add_beams(row: Row, leaves: Sequence[abjad.Leaf]) -> None:
    lone = [_is_short(note) and not note.written.beams for note in row]
    for index, (note, made) in enumerate(zip(row, leaves, strict=True)):
        if lone[index : index + 2] == [True, True]:
            abjad.attach(abjad.LilyPondLiteral("\\noBeam", site="after"), made)
        elif note.written.beams and note.written.beams[0] in _BEAM_MARKS:
            abjad.attach(_BEAM_MARKS[note.written.beams[0]], made)
