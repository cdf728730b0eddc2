"""Gaps that are typed once and played twice, as in a LilyPond variable, get the same notes."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction

from flowscore.formats.musicxml.splice.selection import runs
from flowscore.music.piece import Piece


def with_echoes(
    melody: Piece, open_bars: Collection[int], earlier: Mapping[int, int], has_rules: bool
) -> Piece:
    """`earlier` gives, for a bar's index, the first bar that comes from the same text.

    A gap keeps notes of its own where its chords or words differ, or where the copy could break
    a rule because other notes stand around it.
    """
    for run in runs(open_bars) if earlier else ():
        back = run[0] - earlier.get(run[0], run[0])
        needed = range(run[0] - 1, min(run[-1] + 2, len(melody.bars))) if has_rules else run
        is_same_text = all(earlier.get(index) == index - back for index in needed)
        if back and is_same_text and all(index - back in open_bars for index in run):
            bars = melody.bars
            start, end, first = bars[run[0]].offset, bars[run[-1]].end, bars[run[0] - back]
            reason = f"as in bar {first.number}, which is typed in the same place"
            melody = _copied(melody, start, end, start - first.offset, reason) or melody
    return melody


def _copied(
    melody: Piece, start: Fraction, end: Fraction, distance: Fraction, reason: str
) -> Piece | None:
    def index(time: Fraction) -> int:
        return bisect_left(melody.notes, time, key=lambda note: note.offset)

    def chords(shift: Fraction) -> list[object]:
        before = [it for it in melody.harmony if it.offset + shift <= start][-1:]
        within = [it for it in melody.harmony if start < it.offset + shift < end]
        return [(max(it.offset + shift, start), it.members) for it in before + within]

    edges = (start, end, start - distance, end - distance)
    is_tied = any(index(time) and melody.notes[index(time) - 1].end > time for time in edges)
    old, model = (melody.notes[index(start - d) : index(end - d)] for d in (0, distance))
    is_settled = any(note.lyric or note.given for note in (*old, *model))
    if is_tied or is_settled or chords(Fraction(0)) != chords(distance):
        return None
    numbers = {bar.offset: bar.number for bar in melody.bars if start <= bar.offset < end}
    copies = []
    for note in model:
        offset = note.offset + distance
        number = numbers[max(time for time in numbers if time <= offset)]
        copies.append(replace(note, bar=number, offset=offset, reason=reason))
    tuplets = [it for it in melody.tuplets if not start <= it.offset < end]
    moved = (replace(it, offset=it.offset + distance) for it in melody.tuplets)
    tuplets += [it for it in moved if start <= it.offset < end]
    notes = (*melody.notes[: index(start)], *copies, *melody.notes[index(end) :])
    return replace(melody, notes=notes, tuplets=tuple(sorted(tuplets, key=lambda it: it.offset)))
