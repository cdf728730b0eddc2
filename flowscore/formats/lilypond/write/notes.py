"""Builds the abjad leaves and tuplets of one voice in one bar, alike in abjad 3.19 and 3.31.

A leaf is abjad's word for a note, chord or rest. A row is one voice's written notes in one bar.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import groupby, pairwise
from typing import cast

from flowscore.formats.lilypond.terms import pitch_name, value_and_multiplier
from flowscore.formats.lilypond.write.abjad_library import abjad
from flowscore.music.piece import Bar
from flowscore.notation.score import Row, WrittenNote


class _Tuplet(abjad.Tuplet):
    """A tuplet that abjad 3.19 formats as later versions do: with `\\tuplet`, and no tweak."""

    __slots__ = ()

    def _get_times_command_string(self) -> str:
        normal, actual = getattr(self, "multiplier")  # noqa: B009 (Only 3.19 has it.)
        return f"\\tuplet {actual}/{normal}"

    def _format_lilypond_fraction_command_string(self) -> str:
        return ""


def duration_of(quarters: Fraction) -> abjad.Duration:
    """Return a length as abjad counts it, in whole notes."""
    return abjad.Duration(*(quarters / 4).as_integer_ratio())


def silence(kind: type[abjad.Leaf], quarters: Fraction) -> abjad.Leaf:
    """Return a Skip or a MultimeasureRest of any length."""
    value, times = value_and_multiplier(quarters)
    multiplier = None if times == 1 else times.as_integer_ratio()
    if hasattr(kind, "from_duration"):
        return cast(abjad.Leaf, kind.from_duration(duration_of(4 * value), dmp=multiplier))
    make: Callable[..., abjad.Leaf] = kind
    return make(duration_of(4 * value), multiplier=multiplier)


def attach_unprinted_metre(pair: tuple[int, int], leaf: abjad.Leaf) -> None:
    """Tell abjad of a time signature that it is not to print."""
    make: Callable[..., abjad.TimeSignature] = abjad.TimeSignature
    attach: Callable[..., object] = abjad.attach
    if hasattr(abjad.TimeSignature(pair), "hide"):
        attach(make(pair, hide=True), leaf, context="Staff")
    else:
        attach(make(pair), leaf, context="Staff", hide=True)


def leaves_of(row: Row, bar: Bar, *, is_cut: bool) -> list[abjad.Leaf]:
    """Return a leaf for each note of a row, with its ties, slurs, fermata and any beams.

    `is_cut` is for a bar that LilyPond would not beam as the part of a bar that it is.
    """
    leaves = [_leaf(note) for note in row]
    for note, leaf in zip(row, leaves, strict=True):
        if note.written.tied_to:
            abjad.attach(abjad.Tie(), leaf)
        if note.words.starts_slur:
            abjad.attach(abjad.StartSlur(), leaf)
        if note.words.stops_slur:
            abjad.attach(abjad.StopSlur(), leaf)
        if "fermata" in note.marks:
            abjad.attach(abjad.Fermata(), leaf)
    if is_cut or _needs_beams(row, bar):
        _add_beams(row, leaves)
    return leaves


def in_tuplets(row: Row, leaves: Sequence[abjad.Component]) -> list[abjad.Component]:
    """Return a row's leaves, with those of each tuplet gathered in one."""
    components: list[abjad.Component] = []
    pairs = zip(row, leaves, strict=True)
    for tuplet, group in groupby(pairs, lambda pair: pair[0].written.tuplet):
        run = [leaf for _, leaf in group]
        if tuplet:
            components.append(_Tuplet(f"{tuplet.actual}:{tuplet.normal}", run))
        else:
            components += run
    return components


def _leaf(note: WrittenNote) -> abjad.Leaf:
    """Make a note, chord or rest without abjad's parser, which is slow and prints a warning."""
    if note.written.whole_bar_rest:
        return silence(abjad.MultimeasureRest, note.written.duration)
    value = duration_of(note.written.shown_length)
    pitches = [abjad.NamedPitch(pitch_name(pitch)) for pitch in note.pitches]
    if len(pitches) > 1:
        return cast(abjad.Leaf, abjad.makers.make_leaves([pitches], [value])[0])
    if pitches:
        return cast(abjad.Leaf, abjad.makers.make_notes(pitches, [value])[0])
    rest: Callable[..., abjad.Leaf] = getattr(abjad.Rest, "from_duration", abjad.Rest)
    return rest(value)


def _needs_beams(row: Row, bar: Bar) -> bool:
    """Return whether LilyPond would beam a row wrongly. Only then are beams typed.

    LilyPond knows no groups of quarters, as in 5/4, and hides a beat by joining a tuplet or a
    lone eighth to the next.
    """
    if bar.metre.denominator == 4 and bar.metre.numerator > 4:
        return True
    neighbours = [pair for pair in pairwise(row) if all(map(_is_short, pair))]
    has_lone_note = any(not note.written.beams for pair in neighbours for note in pair)
    if has_lone_note and bar.metre.denominator <= 4:
        return True
    return any(one.written.tuplet != other.written.tuplet for one, other in neighbours)


def _is_short(note: WrittenNote) -> bool:
    """Return whether a note could be beamed: it is no rest, and looks shorter than a quarter."""
    return bool(note.heads) and note.written.value < 1


def _add_beams(row: Row, leaves: Sequence[abjad.Leaf]) -> None:
    """Attach a row's beams, and keep LilyPond from joining two short notes that have none.

    A note's `beams` start with its eighth's beam, the only one that LilyPond is told of.
    """
    is_lone = [_is_short(note) and not note.written.beams for note in row]
    for index, (note, leaf) in enumerate(zip(row, leaves, strict=True)):
        if is_lone[index : index + 2] == [True, True]:
            abjad.attach(abjad.LilyPondLiteral("\\noBeam", site="after"), leaf)
        elif note.written.beams[:1] == ("begin",):
            abjad.attach(abjad.StartBeam(), leaf)
        elif note.written.beams[:1] == ("end",):
            abjad.attach(abjad.StopBeam(), leaf)
