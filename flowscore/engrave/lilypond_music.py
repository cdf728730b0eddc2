"""A melody built in abjad at written pitch, and set out a bar a line."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby, pairwise

import abjad

from flowscore.engrave.lilypond_terms import (
    command,
    leaf,
    length,
    note_name,
    on_one_line,
    pitch_name,
    tempo_mark,
)
from flowscore.formats.staff import Head, StaffBar, line_ends
from flowscore.music.key import Key
from flowscore.music.metre import Metre
from flowscore.music.notation import clef_for
from flowscore.music.piece import Bar, Piece
from flowscore.music.pitch import Interval, Pitch

_BEAM_MARKS = {"begin": abjad.StartBeam(), "end": abjad.StopBeam()}


def melody_lines(melody: Piece, bars: Sequence[StaffBar]) -> list[str]:
    lines = list(_opening(melody))
    breaks = line_ends(melody, bars)
    before = None
    for staff_bar in bars:
        bar, last = staff_bar.bar, staff_bar is bars[-1]
        if before is None or staff_bar.sharps != before.sharps:
            lines.append(_key(staff_bar))
        if before is None or bar.metre != before.bar.metre:
            lines += _time(bar.metre)
        if bar.number != _counted_number(before.bar if before else None, bar):
            lines.append(f"\\set Score.currentBarNumber = {bar.number}")
        if before is None and melody.header.tempo:
            lines.append(tempo_mark(bar.metre.tempo_beat, melody.header.tempo))
        # A last bar that is merely short needs no \partial: the final bar line ends it.
        partial = bar.length != bar.metre.length and not (last and _ends_early(bar))
        words = [f"\\partial {length(bar.length)}"] if partial else []
        beam = _needs_beams(staff_bar, partial, opening=before is None)
        words.append(_row(staff_bar.heads, beam=beam))
        lines.append(" ".join([*words, '\\bar "|."' if last else bar_check(bar)]))
        if bar.offset in breaks:
            lines.append("\\break")
        before = staff_bar
    return lines


def bar_check(bar: Bar) -> str:
    return f"| % {bar.number}" if bar.number and bar.number % 4 == 0 else "|"


def _ends_early(bar: Bar) -> bool:
    return not bar.lead and bar.length < bar.metre.length


def _needs_beams(staff_bar: StaffBar, partial: bool, *, opening: bool) -> bool:
    """Beams are left to LilyPond, which keeps the source easy to edit, unless it would go wrong.

    It beams a partial bar as the end of a full one, knows no groups of quarters, as in 5/4, and
    hides a beat by joining a tuplet or a lone eighth to the next.
    """
    bar, heads = staff_bar.bar, staff_bar.heads
    pickup = opening and bar.lead + bar.length == bar.metre.length
    neighbours = [pair for pair in pairwise(heads) if all(map(_is_short, pair))]
    lone = any(not head.written.beams for pair in neighbours for head in pair)
    return (
        (partial and not pickup)
        or (bar.metre.denominator == 4 and bar.metre.numerator > 4)
        or (bar.metre.denominator <= 4 and lone)
        or any(one.written.tuplet != other.written.tuplet for one, other in neighbours)
    )


def _is_short(head: Head) -> bool:
    return head.pitch is not None and head.written.value < 1


def _opening(melody: Piece) -> Iterator[str]:
    yield command(abjad.Clef(clef_for(melody)))
    if melody.instrument.written != Interval():
        sounding = Pitch("C", 0, 4).transposed(-melody.instrument.written)
        yield f"\\transposition {pitch_name(sounding)}"


def _counted_number(before: Bar | None, bar: Bar) -> int | None:
    """The number LilyPond gives a bar unasked; None after a partial bar, where versions differ."""
    if before is None:
        return 1 if bar.length == bar.metre.length else 0
    return before.number + 1 if before.length == before.metre.length or not before.number else None


def _time(metre: Metre) -> Iterator[str]:
    groups = " ".join(map(str, metre.grouping))
    if metre.groups:
        yield f"\\compoundMeter #'(({groups} {metre.denominator}))"
        return
    yield command(abjad.TimeSignature((metre.numerator, metre.denominator)))
    if metre.denominator >= 8 and not metre.is_compound:
        yield f"\\set Timing.beatStructure = #'({groups})"


def _key(staff_bar: StaffBar) -> str:
    key = Key.from_signature(staff_bar.sharps, staff_bar.mode or "major")
    tonic = abjad.NamedPitchClass(note_name(key.tonic))
    return command(abjad.KeySignature(tonic, abjad.Mode(key.mode)))


def _row(heads: Sequence[Head], *, beam: bool) -> str:
    if heads[0].written.whole_bar_rest:
        return f"R{length(heads[0].written.duration)}"
    leaves = [_leaf(head) for head in heads]
    if beam:
        _add_beams(heads, leaves)
    components: list[abjad.Component] = []
    for tuplet, group in groupby(zip(heads, leaves, strict=True), lambda it: it[0].written.tuplet):
        run = [made for _, made in group]
        components += [abjad.Tuplet(f"{tuplet.actual}:{tuplet.normal}", run)] if tuplet else run
    return on_one_line(components)


def _leaf(head: Head) -> abjad.Leaf:
    written, pitch = head.written, head.pitch
    made = leaf(pitch, written.value * (2 - Fraction(1, 2**written.dots)))
    if written.tied_to:
        abjad.attach(abjad.Tie(), made)
    if pitch and not written.tied_from and (cents := round(pitch.cents)):
        abjad.attach(abjad.LilyPondLiteral(f"\\cents #{cents}", site="after"), made)
    return made


def _add_beams(heads: Sequence[Head], leaves: Sequence[abjad.Leaf]) -> None:
    lone = [_is_short(head) and not head.written.beams for head in heads]
    for index, (head, made) in enumerate(zip(heads, leaves, strict=True)):
        if lone[index : index + 2] == [True, True]:
            abjad.attach(abjad.LilyPondLiteral("\\noBeam", site="after"), made)
        elif head.written.beams and head.written.beams[0] in _BEAM_MARKS:
            abjad.attach(_BEAM_MARKS[head.written.beams[0]], made)
