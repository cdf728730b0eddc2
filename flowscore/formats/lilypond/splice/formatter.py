"""New notes as text, shared out among the places of the old ones."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby, pairwise

from flowscore.formats.changes import NewHead
from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.contexts import Enclosure, PlayedAtom
from flowscore.formats.lilypond.splice.editing import FixedDuration, Fragment, LineBreak, line_start
from flowscore.formats.lilypond.splice.marks import merged
from flowscore.formats.lilypond.splice.runs import Replacement
from flowscore.formats.lilypond.splice.spelling import Conventions, length_text, value_text
from flowscore.formats.lilypond.text import Spot
from flowscore.formats.lilypond.tree import Duration, Sign
from flowscore.music.durations import is_dyadic
from flowscore.music.words import MELISMA
from flowscore.notation.values import split_freely

_LINE = LineBreak.NEW_LINE
COLOR_ON = (_LINE, "\\temporary \\override NoteHead.color = #blue % flowscore", _LINE)
COLOR_OFF = (_LINE, "\\revert NoteHead.color % flowscore", _LINE)
_AFTER_A_BAR = re.compile(r"(?:[ \t]*\|)?(?:[ \t]*%(?!\{)[^\r\n]*)?")
_TRANSPARENT = ("sequence", "tuplet", "scaled", "absolute", "transposed", "mode")
_TIMING = ("time", "partial", "measureLength", "measurePosition", "bar")


@dataclass
class Cell:
    """A new head, or as much of its time as lies in one branch of the music."""

    head: NewHead
    start: Fraction
    end: Fraction
    marks: str = ""


@dataclass
class Row:
    """What takes the place of one old note or rest, from `start` to `end` of its time."""

    start: Fraction
    end: Fraction
    cells: list[Cell] = field(default_factory=list)


def rows_of(
    run: Replacement, kept: Mapping[PlayedAtom, Sequence[Sign]], score: PlayedScore
) -> Iterator[tuple[PlayedAtom, Row]]:
    """No note may run on past the edge of a variable or of << >>, or what follows would move."""
    old = list(kept)
    rows = {it: Row(max(it.onset, run.start), min(it.end, run.end)) for it in old}
    fixed = {timed.time for timed in score.performance.score.signs if timed.sign.kind in _TIMING}
    branches = [[old[0]]]
    for last, played in pairwise(old):
        branches += [[]] if _branch(last) is not _branch(played) or played.onset in fixed else []
        branches[-1].append(played)
    slurs, starts = _slurs(run.heads), [head.written.offset for head in run.heads]
    voices = [played.context for played in old]
    for branch in branches:
        start, end = rows[branch[0]].start, rows[branch[-1]].end
        cells = []
        for index in range(bisect_right(starts, start) - 1, len(starts)):
            head = run.heads[index]
            if head.written.offset >= end:
                break
            cell = Cell(head, max(start, head.written.offset), min(end, head.written.end))
            following = voices[bisect_right(old, head.written.end, key=lambda it: it.onset) - 1]
            is_tied = head.written.tied_to and following is branch[0].context
            if cell.start == head.written.offset:
                cell.marks = "~" * (is_tied and cell.end == head.written.end) + slurs[index]
            cells.append(cell)
        _move_marks(branch, kept, cells)
        for _, group in groupby(cells, lambda cell: cell.head.written.tuplet or id(cell)):
            unit = list(group)
            index = bisect_right(branch, unit[0].start, key=lambda played: played.onset) - 1
            rows[branch[index]].cells += unit
    yield from rows.items()


def _branch(played: PlayedAtom) -> Enclosure:
    return next(frame for frame in played.frame.outward() if frame.group.kind not in _TRANSPARENT)


def _slurs(heads: Sequence[NewHead]) -> list[str]:
    """A slur is what makes LilyPond sing several notes to one syllable."""
    slurs, first, last = [""] * len(heads), None, None
    for index, head in enumerate([*heads, None]):
        if head and head.lyric == MELISMA:
            first, last = index if first is None else first, index
        elif head is None or (head.pitch and not head.written.tied_from):
            if first is not None and last is not None and first < last:
                slurs[first], slurs[last] = "(", ")"
            first, last = index, None
    return slurs


def _move_marks(
    old: list[PlayedAtom], kept: Mapping[PlayedAtom, Sequence[Sign]], cells: list[Cell]
) -> None:
    """Each goes to the new note that sounds at its time. A slur from outside stays at the edge."""
    notes = [index for index, cell in enumerate(cells) if cell.head.pitch] or [0]
    gathered: dict[int, list[list[Sign]]] = defaultdict(list)
    for played in old:
        own: dict[int, list[Sign]] = defaultdict(list)
        for mark in kept[played]:
            is_pause = mark.text.endswith("fermata")
            time = (played.onset + played.end * 63) / 64 if is_pause else played.onset
            index = max(0, bisect_right(cells, time, key=lambda cell: cell.start) - 1)
            is_slur = mark.name == "SlurEvent"
            own[notes[-(mark.text == "(")] if is_slur else index].append(mark)
        for index, group in own.items():
            gathered[index].append(group)
    for index, groups in gathered.items():
        cells[index].marks += "".join(map(_retyped, merged(groups)))


def _retyped(mark: Sign) -> str:
    text = mark.spot.text
    return text + " " * (mark.name == "TextScriptEvent" and text[-1] not in '"}')


def _spaced(fragments: list[Fragment]) -> Iterator[Fragment]:
    return (each for fragment in fragments for each in (" ", fragment))


class NoteFormatter:
    def __init__(self, score: PlayedScore, conventions: Conventions) -> None:
        self._conventions, self._timing = conventions, score.timing
        self._bar_lines = {span.start for span in score.timing.spans if span.is_counted}
        self._starts = {span.start for span in score.timing.spans}
        self._carried: tuple[Fraction, str] | None = None
        """When the last new note ended, and its duration."""

    def filling(
        self, played: PlayedAtom, rows: list[Row], own: list[Sign], is_first: bool, is_last: bool
    ) -> list[Fragment]:
        """The new notes, between whatever is left of the old note or rest."""
        words: list[tuple[Fraction, list[Fragment]]] = []
        now = played.onset
        for row in rows:
            words += self._left_over(played, now, row.start, own if now == played.onset else [])
            new = list(self._cells(played, row.cells))
            if is_first and row is rows[0]:
                first = new.pop(0) if new else (row.start, [])
                new.insert(0, (first[0], [*COLOR_ON, *first[1]]))
            words, now = words + new, row.end
        tail = self._left_over(played, now, played.end, [])
        if tail and is_last:
            tail = [(tail[0][0], [*COLOR_OFF, *tail[0][1]])]
        return self._joined(played, words + tail)

    def past_bar_check(self, spot: Spot) -> Spot:
        following = _AFTER_A_BAR.match(spot.file.text, spot.end)
        return spot._replace(end=following.end() if following else spot.end)

    def heads(self, played: PlayedAtom) -> str:
        typed = (pitch.transposed(-played.shift) for pitch in played.pitches)
        names = [self._conventions.pitch(pitch, played.atom.names) for pitch in typed]
        return f"<{' '.join(names)}>" if names[1:] else names[0] if names else played.atom.text

    def _joined(
        self, played: PlayedAtom, words: list[tuple[Fraction, list[Fragment]]]
    ) -> list[Fragment]:
        spot, fragments, bars = played.atom.spot, list[Fragment](), 0
        opens_line = not spot.file.text[line_start(spot.file.text, spot.start) : spot.start].strip()
        per_line = self._conventions.bars_a_line if opens_line else 4
        for index, (time, word) in enumerate(words):
            if index:
                is_new_bar = time in self._bar_lines and time > words[index - 1][0]
                bars += is_new_bar
                fragments += [" |"] if is_new_bar and self._conventions.checks_bars else []
                fragments.append(_LINE if is_new_bar and bars % per_line == 0 else " ")
            fragments += word
        return fragments

    def _cells(
        self, played: PlayedAtom, cells: list[Cell]
    ) -> Iterator[tuple[Fraction, list[Fragment]]]:
        for tuplet, group in groupby(cells, lambda cell: cell.head.written.tuplet):
            unit = list(group)
            texts = [self._cell(played, cell) for cell in unit]
            if tuplet:
                yield unit[0].start, [self._conventions.tuplet(tuplet), *_spaced(texts), " }"]
            else:
                yield from ((cell.start, [text]) for cell, text in zip(unit, texts, strict=True))

    def _cell(self, played: PlayedAtom, cell: Cell) -> Fragment:
        written, pitch = cell.head.written, cell.head.pitch
        name = "R" if written.whole_bar_rest else "r"
        if cell.start > written.offset:
            name = "s"
        elif pitch:
            name = self._conventions.pitch(pitch.transposed(-played.shift), played.atom.names)
        share = (cell.end - cell.start) / written.duration
        value = value_text(written.value, written.dots)
        shown = written.shown_length
        if written.whole_bar_rest:
            name, value = name if share == 1 else "s", length_text(written.duration)
        elif not written.tuplet:
            share *= written.duration / shown
        value += f"*{share}" if share != 1 else ""
        is_implied = self._carried == (cell.start, value) and cell.start not in self._starts
        is_implied &= not self._conventions.states_every_duration
        self._carried = cell.end, value
        if is_implied and share == 1 and not written.whole_bar_rest:
            return FixedDuration((name + cell.marks).rstrip(), Duration(value, shown))
        return (name + value + cell.marks).rstrip()

    def _left_over(
        self, played: PlayedAtom, start: Fraction, end: Fraction, own: list[Sign]
    ) -> list[tuple[Fraction, list[Fragment]]]:
        if start >= end:
            return []
        self._carried, marks = None, "".join(map(_retyped, own)).rstrip()
        if played.is_rest:
            unit = self._timing.spans[self._timing.index_at(start)].length
            kind = "r" if played.atom.kind == "R" and (end - start) % unit else played.atom.kind
            return [(start, [kind + length_text(end - start, unit) + marks])]
        lengths = split_freely(end - start) if is_dyadic(end - start) else [end - start]
        texts = [self.heads(played) + length_text(length) for length in lengths]
        # The part of a note that lies beside the new bar is held into it, or on from it.
        is_tied = end < played.end or bool(played.tied_to)
        return [(start, ["~ ".join([texts[0] + marks, *texts[1:]]) + "~" * is_tied])]
