"""Chooses where the lines of music break: at phrases where they fit, and evenly filled.

Widths are in staff spaces. They are estimates that suit LilyPond, Verovio and MuseScore alike.
"""

from __future__ import annotations

from bisect import bisect_left
from fractions import Fraction
from itertools import accumulate, pairwise
from math import inf, log2

from flowscore.music.cutting import is_clean_cut
from flowscore.music.piece import Piece, after_pickup, bar_index, repeat_edges
from flowscore.notation.transposition import written_interval

PAGE_WIDTH = 103.0
_CLEF, _SHARP, _BAR_LINE, _NAMES = 7.0, 1.1, 1.6, 9.0
_TIGHTEST_NOTE, _FLOW_FIGURE, _CENTS = 2.0, 2.5, 3.6
_LETTER, _WORD_GAP = 1.08, 1.3
_USUAL_PHRASE = 4
"""In bars, for a melody whose phrases are not known."""
_BREAK_COSTS = {"section": -0.55, "phrase": 0.0, "even bar": 0.45, "bar": 0.6}
"""Beside the square of the part of a line that is left empty."""
_CRAMPING = 10
"""How much worse it is to squeeze a line than to stretch it."""


def line_starts(piece: Piece, width: float, *, mid_bar: bool, compact: bool) -> set[Fraction]:
    """The offset at which each line after the first starts."""
    kinds = _break_points(piece, mid_bar)
    points = [piece.bars[0].offset, *sorted(kinds), piece.bars[-1].end]
    usual, tightest = _widths(piece, points)
    first = piece.bars[0]
    sharps = abs(first.sharps + written_interval(first, piece.instrument).fifths)
    room = width - _CLEF - _SHARP * sharps
    names = _NAMES if piece.parts and piece.instrument.name else 0

    best = [(0.0, 0)]
    for end in range(1, len(points)):
        best.append((inf, 0))
        for start in reversed(range(end)):
            own_room = max(1, room - (0 if start else names))
            if tightest[end] - tightest[start] > own_room and end - start > 1:
                break
            slack = 1 - (usual[end] - usual[start]) / own_room
            cost = best[start][0] + slack**2 * (_CRAMPING if slack < 0 else 1)
            cost += _BREAK_COSTS[kinds[points[start]]] + 10 * compact if start else 0
            # A first line holds the time signature too, so of two equal choices it is the shorter.
            best[end] = min(best[end], (round(cost, 9), start))
    starts, index = set(), best[-1][1]
    while index:
        starts.add(points[index])
        index = best[index][1]
    return starts


def _break_points(piece: Piece, mid_bar: bool) -> dict[Fraction, str]:
    bars = piece.bars
    kinds = {
        bar.offset: "even bar" if bar.number % 2 else "bar"
        for before, bar in pairwise(bars)
        if not before.lead
    }
    counted = [bar.offset for bar in after_pickup(bars) if not bar.lead]
    sections = sorted(repeat_edges(bars))
    sections += [section.offset for section in piece.sections if piece.marks_sections]
    phrases = piece.phrase_starts or counted[::_USUAL_PHRASE]
    for kind, offsets in (("phrase", phrases), ("section", sections)):
        for offset in offsets:
            bar = bars[bar_index(bars, offset)]
            stands = offset == bar.offset or (mid_bar and is_clean_cut(piece, offset))
            kinds[offset if stands else bar.end] = kind
    opening = after_pickup(bars)[0].offset if len(bars) > 1 else bars[0].offset
    return {offset: kind for offset, kind in kinds.items() if opening < offset < bars[-1].end}


def _widths(piece: Piece, points: list[Fraction]) -> tuple[list[float], list[float]]:
    """The width of all the music before each point: at the usual spacing, and at the tightest."""
    bar_lines = {float(bar.offset) for bar in piece.bars}
    columns = dict.fromkeys([*bar_lines, *map(float, points)], 0.0)
    for voice in piece.voices:
        for note in voice.notes:
            columns.setdefault(float(note.offset), 0)
            columns.setdefault(float(note.end), 0)
    times = sorted(columns)
    for note in piece.notes:
        verses = note.lyric.verses if note.lyric else ()
        letters = max((len(syllable.text) for syllable in verses if syllable), default=0)
        word = _LETTER * letters + _WORD_GAP if letters else 0
        needed = max(word, piece.annotate * _FLOW_FIGURE, _CENTS if note.pitch.cents else 0)
        # It may stand over several shorter notes of the other voices.
        under = times[bisect_left(times, float(note.offset)) : bisect_left(times, float(note.end))]
        columns |= {time: needed / len(under) for time in under}
    usual, tightest = [], []
    for time, following in pairwise(times):
        least, line = max(_TIGHTEST_NOTE, columns[time]), _BAR_LINE * (time in bar_lines)
        # Each doubling of a note's length adds the same space.
        natural = 3.45 + 0.95 * log2(following - time) + 0.5 * piece.annotate
        usual.append(line + max(least, natural))
        tightest.append(line + max(least, 0.68 * natural))
    places = [bisect_left(times, float(point)) for point in points]
    totals = (list(accumulate(widths, initial=0.0)) for widths in (usual, tightest))
    at_usual, at_tightest = ([total[place] for place in places] for total in totals)
    return at_usual, at_tightest
