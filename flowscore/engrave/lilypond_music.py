"""One voice as LilyPond music, a bar to a line, with its signs and repeats."""

from __future__ import annotations

from collections.abc import Iterator

from flowscore.engrave.abjad_library import abjad
from flowscore.engrave.lilypond_notes import row_text
from flowscore.engrave.lilypond_terms import (
    bar_check,
    command,
    length,
    note_name,
    pitch_name,
    quoted,
    tempo_mark,
)
from flowscore.music.instrument import Instrument
from flowscore.music.key import Key
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar
from flowscore.music.pitch import Interval, Pitch
from flowscore.notation.layout import PrintedBar, PrintedScore
from flowscore.notation.staves import PrintedStaff
from flowscore.notation.transposition import written_interval

_INDENT = "    "


def voice_lines(score: PrintedScore, staff: PrintedStaff, place: int) -> list[str]:
    """A staff's first voice has its clef and keys. The melody has all that the staves share."""
    lines, depth = [], 0
    for line in _lines(score, staff, place):
        depth -= line == "}"
        lines.append(_INDENT * depth + line)
        depth += line.endswith("{")
    return lines


def _lines(score: PrintedScore, staff: PrintedStaff, place: int) -> Iterator[str]:
    is_melody = staff is score.staves[0] and not place
    if not place:
        yield command(abjad.Clef(staff.clef))
    for index, own in enumerate(score.bars):
        signs, before = own.signs, score.bars[index - 1].bar if index else None
        if is_melody and own.starts_line:
            yield "\\break"
        if signs.starts_ending:
            yield from ("}", "\\alternative {") if signs.ending[0] == 1 else ()
            yield f"\\volta {','.join(map(str, signs.ending))} {{"
        if not place:
            yield from _transposition(staff.instrument, before, own.bar)
        if not place and (before is None or staff.keys[index][0] != staff.keys[index - 1][0]):
            yield _key(*staff.keys[index])
        if before is None or own.bar.metre != before.metre:
            yield from _time(own.bar.metre)
        if is_melody:
            yield from _marks(own, before)
        if signs.opens:
            yield f"\\repeat volta {signs.times} {{"
        yield _bar(score, staff, place, index, is_melody)
        if signs.stops_ending or signs.closes:
            yield "}"
        if signs.stops_ending and not signs.closes:
            yield "}"  # The last ending closes the alternatives.


def _bar(score: PrintedScore, staff: PrintedStaff, place: int, index: int, is_melody: bool) -> str:
    own, row = score.bars[index], staff.voices[place][index]
    bar, is_last = own.bar, index + 1 == len(score.bars)
    # LilyPond counts on through a divided bar, and starts each ending where the first began.
    goes_on = not is_last and _continues(bar, score.bars[index + 1].bar)
    stops_early = (is_last or (own.signs.ending and own.signs.closes)) and _ends_early(bar)
    is_rest_of_bar = index > 0 and _continues(score.bars[index - 1].bar, bar)
    is_odd = bar.length != bar.metre.length
    partial = is_odd and not (goes_on or stops_early or is_rest_of_bar)
    words = [f"\\partial {length(bar.length)}"] if partial else []
    if place and not any(note.pitches for note in row):
        words.append(f"s{length(bar.length)}")
    else:
        is_pickup = not index and bar.lead + bar.length == bar.metre.length
        is_cut = is_odd and not (is_pickup or stops_early)
        words.append(row_text(row, bar, is_cut=is_cut, has_cents=is_melody))
    if is_melody and own.signs.count_is_printed:
        words.append(f'\\textEndMark "{own.signs.times} times"')
    if is_melody and not own.signs.closes:
        words += {"final": ['\\bar "|."'], "double": ["\\section"]}.get(own.closing, [])
    return " ".join(words if is_last or goes_on or stops_early else [*words, bar_check(bar)])


def _continues(first: Bar, second: Bar) -> bool:
    reaches = first.lead + first.length == second.lead
    return reaches and second.lead + second.length <= first.metre.length == second.metre.length


def _ends_early(bar: Bar) -> bool:
    return not bar.lead and bar.length < bar.metre.length


def _transposition(instrument: Instrument, before: Bar | None, bar: Bar) -> Iterator[str]:
    """It is respelled with the key, or LilyPond's MIDI file could have eight flats."""
    interval = written_interval(bar, instrument)
    is_new = before is None or written_interval(before, instrument) != interval
    if is_new and instrument.written != Interval():
        yield f"\\transposition {pitch_name(Pitch('C', 0, 4).transposed(-interval))}"


def _marks(own: PrintedBar, before: Bar | None) -> Iterator[str]:
    if own.bar.number != _counted_number(before, own.bar):
        yield f"\\set Score.currentBarNumber = {own.bar.number}"
    if own.tempo:
        yield tempo_mark(own.tempo.beat, own.tempo.per_minute, own.tempo.words)
    if own.mark:
        yield f"\\mark \\markup \\box {quoted(own.mark)}"


def _counted_number(before: Bar | None, bar: Bar) -> int | None:
    """The number LilyPond gives a bar unasked; None after a partial bar, where versions differ."""
    if before is None:
        return 1 if bar.length == bar.metre.length else 0
    if _continues(before, bar):
        return before.number
    is_whole = before.lead + before.length == before.metre.length
    return before.number + 1 if is_whole or not before.number else None


def _time(metre: Metre) -> Iterator[str]:
    groups = " ".join(map(str, metre.grouping))
    if metre.groups:
        yield f"\\compoundMeter #'(({groups} {metre.denominator}))"
        return
    yield command(abjad.TimeSignature((metre.numerator, metre.denominator)))
    if metre.denominator >= 8 and not metre.is_compound:
        yield f"\\set Timing.beatStructure = #'({groups})"


def _key(sharps: int, mode: str | None) -> str:
    key = Key.from_signature(sharps, mode or "major")
    tonic = abjad.NamedPitchClass(note_name(key.tonic))
    return command(abjad.KeySignature(tonic, abjad.Mode(key.mode)))
