"""Lays a piece out as a written score: on staves, in lines, with all its signs.

A piece holds its music as played. Folding it prints each repeated passage once, between repeat
signs. A `Bar` is a span of time, and a `Measure` is what one part prints there. A bar that is
divided, by a repeat sign or a line break, becomes two bars with one number.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

from flowscore.music.cutting import split_bars
from flowscore.music.folding import fold
from flowscore.music.piece import Bar, Piece, Tuplet, Voice, bar_index
from flowscore.music.repeats import Landmark
from flowscore.music.tempo import STRAIGHT, TempoMark
from flowscore.notation.annotations import annotate_melody
from flowscore.notation.line_breaks import PAGE_WIDTH, line_starts
from flowscore.notation.score import (
    DOUBLE_BAR,
    FINAL_BAR,
    NO_BAR_LINE,
    VOICES_A_STAFF,
    Credits,
    Measure,
    Part,
    WrittenScore,
)
from flowscore.notation.signs import ChordSymbol, PlacedSign, RehearsalMark, TimeSignature
from flowscore.notation.staves import add_words, staff_attributes, write_staff
from flowscore.notation.transposition import written_interval
from flowscore.notation.underlay import underlay

_KEYBOARDS = {*range(24), 46}
"""General MIDI's pianos, mallet instruments and organs, and its harp."""

_Player = list[list[Voice]]
"""The voices on each staff of one part."""


def lay_out(
    piece: Piece, width: float = PAGE_WIDTH, *, mid_bar: bool = True, compact: bool = False
) -> WrittenScore:
    """Return a piece as it stands on the page, with its repeats folded.

    `width` is a line's, in staff spaces, and `compact` asks for as few lines as fit.
    With `mid_bar` a line of verse starts with its upbeat, as in a hymnal, dividing that bar.
    """
    printed = fold(piece)
    is_sung = any(note.lyric for note in piece.notes)
    breaks = line_starts(printed.piece, width, mid_bar=mid_bar and is_sung, compact=compact)
    page = split_bars(printed.piece, breaks)
    marks = _rehearsal_marks(page)
    measures = list(_measures(page.bars, breaks, marks))

    melody_staff, *others = _on_staves(page.voices)
    # A choir is printed as in a hymnal: on two staves, with two voices on each.
    is_choir = [len(staff) for staff in (melody_staff, *others)] == [2, 2]
    if is_choir and not page.instrument.name:
        melody_staff[0] = replace(melody_staff[0], name="Soprano")
    parts = [_part(measures, [melody_staff], page.tuplets)]
    parts += [_part(measures, player) for player in _players(others)]
    for part in parts:
        part.shows_name = bool(page.instrument.name) and not is_choir

    header = page.header
    score = WrittenScore(
        parts,
        Credits(header.title, composer=header.composer),
        is_choir=is_choir,
        states_layout=True,
    )
    if len(parts) == 1 and parts[0].shows_name:  # A soloist may be named under the title.
        score.player = parts[0].name
    _add_directions(score.measures, page, marks)
    add_words(score.melody, underlay(page))
    annotate_melody(score, page, printed.origins)
    return score


def lay_out_parts(bars: Sequence[Bar], voices: Sequence[Voice]) -> list[Part]:
    """Write voices as parts to go under a score of the user's, in its bars."""
    measures = [Measure(bar) for bar in bars]
    return [_part(measures, player) for player in _players(_on_staves(voices))]


def _on_staves(voices: Sequence[Voice]) -> list[list[Voice]]:
    """Group voices by their staff, top down."""
    top_down = sorted(voices, key=lambda voice: voice.staff)
    return [list(shared) for _, shared in groupby(top_down, lambda voice: voice.staff)]


def _players(staves: Sequence[list[Voice]]) -> Iterator[_Player]:
    """Group staves into parts: the two of a keyboard are one, and any other is its own."""
    for name, group in groupby(staves, lambda staff: staff[0].instrument.name):
        alike = list(group)
        if name and len(alike) == 2 and alike[0][0].instrument.program in _KEYBOARDS:
            yield alike
        else:
            yield from ([staff] for staff in alike)


def _part(shared: Sequence[Measure], player: _Player, tuplets: Sequence[Tuplet] = ()) -> Part:
    """Write one part. `shared` are the measures of the score, still without signs."""
    bars = [measure.bar for measure in shared]
    measures = [replace(measure, signs=[]) for measure in shared]
    metre = None
    for bar, measure in zip(bars, measures, strict=True):
        if bar.metre != metre:
            measure.signs.append(PlacedSign(bar.offset, TimeSignature(bar.metre)))
        metre = bar.metre
    staves = []
    first_voice = 1
    for staff, voices in enumerate(player):
        staves.append(write_staff(bars, voices, first_voice, tuplets))
        first_voice += max(VOICES_A_STAFF, len(voices))
        for index, sign in staff_attributes(bars, voices[0]):
            measures[index].signs.append(PlacedSign(bars[index].offset, sign, staff))
    top_staff = player[0]
    return Part(measures, staves, _name(top_staff), program=top_staff[0].instrument.program)


def _name(voices: Sequence[Voice]) -> str:
    """Name a staff after all who read it, as in "Tenor, Bass"."""
    names = (voice.instrument.printed_name or voice.name for voice in voices)
    return ", ".join(dict.fromkeys(filter(None, names)))


def _rehearsal_marks(piece: Piece) -> dict[int, str]:
    """Return the names of the sections, by the index of the bar that each is printed over."""
    if not piece.marks_sections:
        return {}
    marks = {}
    for section in piece.sections:
        index = bar_index(piece.bars, section.offset)
        if piece.bars[index].offset < section.offset:
            index += 1  # The mark waits for the bar line after the section's upbeat.
        marks[index] = section.label  # Such as A or A'.
    return marks


def _measures(
    bars: Sequence[Bar], breaks: Collection[Fraction], marked: Collection[int]
) -> Iterator[Measure]:
    """Yield a measure for each bar. `marked` holds the indexes of those that open a section."""
    for index, bar in enumerate(bars):
        signs = bar.signs
        bar_line = ""
        if index + 1 == len(bars):
            bar_line = FINAL_BAR
        elif index + 1 in marked or signs.stops_ending or signs.jump:
            bar_line = DOUBLE_BAR
        elif Landmark.FINE in signs.landmarks:
            bar_line = FINAL_BAR
        elif bars[index + 1].number == bar.number and bar.end in breaks:
            bar_line = NO_BAR_LINE
        is_second_half = index > 0 and bars[index - 1].number == bar.number
        is_counted = bar.number > 0 and not is_second_half  # An opening pickup is bar 0.
        yield Measure(
            bar, is_counted=is_counted, starts_line=bar.offset in breaks, bar_line=bar_line
        )


def _add_directions(measures: Sequence[Measure], piece: Piece, marks: dict[int, str]) -> None:
    """Give the top part what stands over the whole score."""
    for index, tempos in enumerate(_tempo_marks(piece)):
        bar = piece.bars[index]
        signs = measures[index].signs
        if index in marks:
            signs.append(PlacedSign(bar.offset, RehearsalMark(marks[index])))
        signs += [PlacedSign(bar.offset + mark.position, mark) for mark in tempos]
        for landmark in sorted(bar.signs.landmarks):
            signs.append(PlacedSign(bar.offset if landmark.opens_bar else bar.end, landmark))
        if bar.signs.jump:
            signs.append(PlacedSign(bar.end, bar.signs.jump))
    for harmony in piece.harmony:
        is_symbol = harmony.printed  # Other harmony is only heard in the parts.
        if is_symbol and harmony.offset < piece.bars[-1].end:
            measure = measures[bar_index(piece.bars, harmony.offset)]
            interval = written_interval(measure.bar, piece.instrument)
            symbol = ChordSymbol(harmony.chord.transposed(interval) if harmony.chord else None)
            measure.signs.append(PlacedSign(harmony.offset, symbol))


def _tempo_marks(piece: Piece) -> Iterator[list[TempoMark]]:
    """Yield each bar's tempo marks, leaving out what only restates the speed or the swing."""
    opening = piece.opening_tempo
    speed = opening.per_minute, opening.beat
    swing = STRAIGHT
    for index, bar in enumerate(piece.bars):
        # A player who arrives from elsewhere may be at another speed.
        is_jumped_to = bar.signs.opens or bar.signs.starts_ending or bool(bar.signs.landmarks)
        marks = []
        for mark in bar.tempos:
            opens_piece = index == 0 and mark.position == 0
            if opens_piece and not mark.per_minute:  # It states no speed, so it joins `opening`.
                opening = replace(opening, words=opening.words or mark.words, swing=mark.swing)
            elif (mark.per_minute, mark.beat) == speed and not is_jumped_to:
                marks.append(replace(mark, per_minute=None))
            else:
                marks.append(mark)
            if mark.per_minute:
                speed = mark.per_minute, mark.beat
        if index == 0 and (opening.words or opening.shows_count or opening.swing):
            marks.insert(0, opening)
        for place, mark in enumerate(marks):
            marks[place] = replace(mark, swing=None) if mark.swing == swing else _naming_swing(mark)
            swing = mark.swing or swing
        yield [mark for mark in marks if mark.words or mark.per_minute]


def _naming_swing(mark: TempoMark) -> TempoMark:
    """Return a mark whose words tell the player of any change of swing that it makes."""
    if mark.swing is None:
        return mark
    name = "swing" if mark.swing.delay != 0 else "straight"
    if name in mark.words.lower():
        return mark
    return replace(mark, words=f"{mark.words}, {name}" if mark.words else name.title())
