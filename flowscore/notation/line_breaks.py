"""Chooses where the lines of music break: at phrases where they fit, and evenly filled.

Each line costs the square of the part of it that is left empty or overfilled, and each break has a
cost by the kind of place that it falls on. Dynamic programming finds the cheapest set of breaks.

Widths are in staff spaces. They are estimates that suit LilyPond, Verovio and MuseScore alike.
"""

from __future__ import annotations

from bisect import bisect_left
from fractions import Fraction
from itertools import accumulate, pairwise
from math import inf, log2

from flowscore.music.cutting import is_clean_cut
from flowscore.music.piece import Note, Piece, after_pickup, bar_index, repeat_edges
from flowscore.notation.transposition import written_interval

PAGE_WIDTH = 103.0
_CLEF_WIDTH = 7.0
_SHARP_WIDTH = 1.1
_BAR_LINE_WIDTH = 1.6
_PART_NAMES_WIDTH = 9.0
_FLOW_FIGURE_WIDTH = 2.5
_CENTS_WIDTH = 3.6
_LETTER_WIDTH = 1.08
_WORD_GAP = 1.3
_NARROWEST_NOTE = 2.0
_QUARTER_WIDTH = 3.45
_WIDTH_PER_DOUBLING = 0.95
"""Each doubling of a note's length adds the same space."""
_ANNOTATION_WIDTH = 0.5
"""Added to every note of an annotated piece: one drawn with a diagram of its harmonics, and with a
figure under each note for its flow, which is how well those carry on the ones before."""
_TIGHTEST_SPACING = 0.68
"""As a part of the usual spacing."""
_USUAL_PHRASE = 4
"""In bars, for a melody whose phrases are not known."""
_BREAK_COSTS = {"section": -0.55, "phrase": 0.0, "even bar": 0.45, "bar": 0.6}
"""By the kind of place. "even bar" is the bar line after an even-numbered bar."""
_COMPACT_BREAK_COST = 10
"""Added to every break where the fewest lines are wanted."""
_CRAMPING = 10
"""How much worse it is to squeeze a line than to stretch it."""


def line_starts(piece: Piece, width: float, *, mid_bar: bool, compact: bool) -> set[Fraction]:
    """Return the offset at which each line after the first starts.

    With `mid_bar` a line may start at a phrase's upbeat. `compact` asks for as few lines as fit.
    """
    kinds = _break_points(piece, mid_bar)
    points = [piece.bars[0].offset, *sorted(kinds), piece.bars[-1].end]
    usual, tightest = _widths(piece, points)
    first_room, later_room = _room_for_notes(piece, width)
    extra_break_cost = _COMPACT_BREAK_COST if compact else 0

    # For each point: the least cost of the lines up to it, and where the last of them starts.
    best = [(0.0, 0)]
    for end in range(1, len(points)):
        best.append((inf, 0))
        for start in reversed(range(end)):
            is_first_line = start == 0
            room = first_room if is_first_line else later_room
            if tightest[end] - tightest[start] > room and end - start > 1:
                break
            slack = 1 - (usual[end] - usual[start]) / room
            cost_before, _ = best[start]
            cost = cost_before + slack**2 * (_CRAMPING if slack < 0 else 1)
            if not is_first_line:
                cost += _BREAK_COSTS[kinds[points[start]]] + extra_break_cost
            # A first line holds the time signature too, so of two equal choices it is the shorter.
            best[end] = min(best[end], (round(cost, 9), start))

    starts = set()
    _, index = best[-1]
    while index > 0:
        starts.add(points[index])
        _, index = best[index]
    return starts


def _room_for_notes(piece: Piece, width: float) -> tuple[float, float]:
    """Return the width that is left for notes on the first line, and on each later one."""
    first = piece.bars[0]
    sharps = abs(first.sharps + written_interval(first, piece.instrument).fifths)
    room = width - _CLEF_WIDTH - _SHARP_WIDTH * sharps
    names = _PART_NAMES_WIDTH if piece.parts and piece.instrument.name else 0
    return max(1, room - names), max(1, room)


def _break_points(piece: Piece, mid_bar: bool) -> dict[Fraction, str]:
    """Return the offsets at which a line may break, each with its kind in `_BREAK_COSTS`."""
    bars = piece.bars
    # `lead` is the time missing from a bar's start: 0, except in a pickup or in the second half of
    # a divided bar. Neither of those is followed by a plain break, or counts towards a phrase.
    kinds = {
        bar.offset: "even bar" if bar.number % 2 == 1 else "bar"  # An odd bar follows an even one.
        for before, bar in pairwise(bars)
        if before.lead == 0
    }
    counted = [bar.offset for bar in after_pickup(bars) if bar.lead == 0]
    sections = sorted(repeat_edges(bars))
    sections += [section.offset for section in piece.sections if piece.marks_sections]
    phrases = piece.phrase_starts or counted[::_USUAL_PHRASE]
    for kind, offsets in (("phrase", phrases), ("section", sections)):
        for offset in offsets:
            bar = bars[bar_index(bars, offset)]
            can_break_here = offset == bar.offset or (mid_bar and is_clean_cut(piece, offset))
            kinds[offset if can_break_here else bar.end] = kind
    opening = after_pickup(bars)[0].offset if len(bars) > 1 else bars[0].offset
    return {offset: kind for offset, kind in kinds.items() if opening < offset < bars[-1].end}


def _widths(piece: Piece, points: list[Fraction]) -> tuple[list[float], list[float]]:
    """Return the width of the music before each point: at the usual spacing, and the tightest."""
    bar_lines = {float(bar.offset) for bar in piece.bars}
    # A column of the score starts wherever anything starts or ends.
    edges = bar_lines | set(map(float, points))
    for voice in piece.voices:
        for note in voice.notes:
            edges.update((float(note.offset), float(note.end)))
    times = sorted(edges)
    text_widths = dict.fromkeys(times, 0.0)
    for note in piece.notes:
        needed = _text_width(note, piece.annotate)
        # The note may last for several columns, if other voices move. They share its text's width.
        under = times[bisect_left(times, float(note.offset)) : bisect_left(times, float(note.end))]
        text_widths |= {time: needed / len(under) for time in under}

    annotation = _ANNOTATION_WIDTH if piece.annotate else 0
    usual, tightest = [], []
    for time, following in pairwise(times):
        least = max(_NARROWEST_NOTE, text_widths[time])
        bar_line = _BAR_LINE_WIDTH if time in bar_lines else 0
        natural = _QUARTER_WIDTH + _WIDTH_PER_DOUBLING * log2(following - time) + annotation
        usual.append(bar_line + max(least, natural))
        tightest.append(bar_line + max(least, _TIGHTEST_SPACING * natural))
    columns = [bisect_left(times, float(point)) for point in points]
    return _totals_before(usual, columns), _totals_before(tightest, columns)


def _text_width(note: Note, shows_flow: bool) -> float:
    """Return the width of the widest text at a note: a syllable, its flow or its cents."""
    verses = note.lyric.verses if note.lyric else ()
    letters = max((len(syllable.text) for syllable in verses if syllable), default=0)
    word = _LETTER_WIDTH * letters + _WORD_GAP if letters else 0
    flow = _FLOW_FIGURE_WIDTH if shows_flow else 0
    cents = _CENTS_WIDTH if note.pitch.cents else 0
    return max(word, flow, cents)


def _totals_before(widths: list[float], indexes: list[int]) -> list[float]:
    totals = list(accumulate(widths, initial=0.0))
    return [totals[index] for index in indexes]
