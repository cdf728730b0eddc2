"""The notes of a melody as LilyPond, a bar a line, at written pitch."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import groupby, pairwise

import abjad

from flowscore.engrave.lilypond_terms import duration, length, note_name, pitch_name
from flowscore.formats.staff import Head, StaffBar
from flowscore.music.key import Key
from flowscore.music.melody import Bar, Melody
from flowscore.music.metre import Metre
from flowscore.music.notation import clef_for
from flowscore.music.pitch import Interval, Pitch

_PHRASE_LINES = ((8, 24), (4, 32))
"""Bars to a line, and the most notes and rests with which they look well."""
_LONGEST_TUNE = 64
_BEAM_MARKS: dict[tuple[str, ...], str] = {("begin",): "[", ("end",): "]"}


def melody_lines(melody: Melody, bars: Sequence[StaffBar]) -> list[str]:
    lines = list(_opening(melody))
    # With flow lines, a system more than is needed soon costs a page.
    line_ends = set() if melody.annotate else _line_ends(bars)
    before = None
    for staff_bar in bars:
        bar, last = staff_bar.bar, staff_bar is bars[-1]
        if before is None or staff_bar.sharps != before.sharps:
            key = Key.from_signature(staff_bar.sharps, staff_bar.mode or "major")
            lines.append(f"\\key {note_name(key.tonic)} \\{key.mode}")
        if before is None or bar.metre != before.bar.metre:
            lines += _time(bar.metre)
        if bar.number != _counted_number(before.bar if before else None, bar):
            lines.append(f"\\set Score.currentBarNumber = {bar.number}")
        if before is None and melody.header.tempo:
            beat = length(bar.metre.tempo_beat)
            lines.append(f"\\tempo {beat} = {max(1, round(melody.header.tempo))}")
        # A last bar that is merely short needs no \partial: the final bar line ends it.
        partial = bar.length != bar.metre.length and not (last and _ends_early(bar))
        words = [f"\\partial {length(bar.length)}"] if partial else []
        words += _row(staff_bar.heads, beam=_needs_beams(bar, partial, opening=before is None))
        lines.append(" ".join([*words, '\\bar "|."' if last else bar_check(bar)]))
        if bar.offset in line_ends:
            lines.append("\\break")
        before = staff_bar
    return lines


def bar_check(bar: Bar) -> str:
    return f"| % {bar.number}" if bar.number and bar.number % 4 == 0 else "|"


def _line_ends(bars: Sequence[StaffBar]) -> set[Fraction]:
    """The offsets of the bars that end lines, if a short tune can be set a phrase to a line."""
    counted = [each for each in bars if each.bar.number]
    if len(counted) <= _LONGEST_TUNE and len(counted) % 4 == 0:
        for size, room in _PHRASE_LINES:
            lines = [counted[start : start + size] for start in range(0, len(counted), size)]
            if all(sum(len(each.heads) for each in line) <= room for line in lines):
                return {line[-1].bar.offset for line in lines[:-1]}
    return set()


def _ends_early(bar: Bar) -> bool:
    return not bar.lead and bar.length < bar.metre.length


def _needs_beams(bar: Bar, partial: bool, *, opening: bool) -> bool:
    """Beams are left to LilyPond, which keeps the source easy to edit, unless it would go wrong.

    It beams a partial bar as the end of a full one, and knows no groups of quarters, as in 5/4.
    """
    pickup = opening and bar.lead + bar.length == bar.metre.length
    return (partial and not pickup) or (bar.metre.denominator == 4 and bar.metre.numerator > 4)


def _opening(melody: Melody) -> Iterator[str]:
    clef = clef_for(melody)
    yield f"\\clef {clef}" if clef.isalpha() else f'\\clef "{clef}"'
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
    yield f"\\time {metre.name}"
    if metre.denominator >= 8 and not metre.is_compound:
        yield f"\\set Timing.beatStructure = #'({groups})"
    if metre.name == "3/4":
        # Three eighths under one beam would look like 6/8.
        yield "\\set Timing.beamHalfMeasure = ##f"


def _row(heads: Sequence[Head], *, beam: bool) -> Iterator[str]:
    marks = _beam_marks(heads) if beam else [""] * len(heads)
    marked = zip(heads, marks, strict=True)
    for tuplet, group in groupby(marked, key=lambda pair: pair[0].written.tuplet):
        words = " ".join(_word(*pair) for pair in group)
        yield f"\\tuplet {tuplet.actual}/{tuplet.normal} {{ {words} }}" if tuplet else words


def _beam_marks(heads: Sequence[Head]) -> list[str]:
    flagged = [
        bool(head.pitch and head.written.value < 1 and not head.written.beams) for head in heads
    ]
    return [
        "\\noBeam" if this and following else _BEAM_MARKS.get(head.written.beams[:1], "")
        for head, (this, following) in zip(heads, pairwise([*flagged, False]), strict=True)
    ]


def _word(head: Head, beam_mark: str) -> str:
    written, pitch = head.written, head.pitch
    if written.whole_bar_rest:
        return f"R{length(written.duration)}"
    value = written.value * (2 - Fraction(1, 2**written.dots))
    if pitch is None:
        return _rest(value)
    cents = 0 if written.tied_from else round(pitch.cents)
    word = _note(pitch_name(pitch), value, written.tied_to) + beam_mark
    return f"{word}\\cents #{cents}" if cents else word


@lru_cache(maxsize=1024)
def _note(pitch: str, value: Fraction, tied: bool) -> str:
    # Built without abjad's parser, which takes 0.2 s to load and prints a warning.
    (note,) = abjad.makers.make_notes([abjad.NamedPitch(pitch)], [duration(value)])
    if tied:
        abjad.attach(abjad.Tie(), note)
    return "".join(abjad.lilypond(note).split())


def _rest(value: Fraction) -> str:
    make = getattr(abjad.Rest, "from_duration", abjad.Rest)  # abjad 3.31, or 3.19
    return str(abjad.lilypond(make(duration(value))))
