"""Shares new notes out among the places of the old ones, and formats them as LilyPond text.

Each new note is typed where the old note or rest that sounded at its onset stood, so that the
commands and comments between the old ones stay near their time. The new notes in one such place are
a `Row` of `Cell`s. A branch is a stretch of old notes with no edge of a variable or of << >>, and
no change of timing, inside it. A note that would cross into the next branch is cut there, and a
spacer takes up the rest of its time.

A run is an unbroken stretch of new music in one voice. An atom is an old note or rest, its marks
are the slurs, dynamics and the like typed after it, and its frames are the groups around it.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby, pairwise
from typing import TypeAlias

from flowscore.formats.changes import NewHead
from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.contexts import Frame, PlayedAtom
from flowscore.formats.lilypond.splice.editing import FixedDuration, Fragment, LineBreak, line_start
from flowscore.formats.lilypond.splice.marks import merged
from flowscore.formats.lilypond.splice.runs import Run
from flowscore.formats.lilypond.splice.spelling import Conventions, length_text, value_text
from flowscore.formats.lilypond.text import Spot
from flowscore.formats.lilypond.tree import Duration, Sign
from flowscore.music.durations import is_dyadic
from flowscore.music.lyrics import MELISMA
from flowscore.notation.values import split_freely

_LINE = LineBreak.NEW_LINE
COLOR_ON = (_LINE, "\\temporary \\override NoteHead.color = #blue % flowscore", _LINE)
COLOR_OFF = (_LINE, "\\revert NoteHead.color % flowscore", _LINE)
_AFTER_A_BAR = re.compile(r"(?:[ \t]*\|)?(?:[ \t]*%(?!\{)[^\r\n]*)?")
"""Any bar check, and any comment to the end of the line."""
_TRANSPARENT = ("sequence", "tuplet", "scaled", "absolute", "transposed", "mode")
"""The kinds of group whose edges a new note may cross."""
_TIMING = ("time", "partial", "measureLength", "measurePosition", "bar")
_BARS_A_LINE = 4
_FERMATA_POSITION = Fraction(63, 64)
"""How far through its old note a fermata is taken to stand, so that it goes to the last new one."""

_Word: TypeAlias = tuple[Fraction, list[Fragment]]
"""An onset, and the text of the note or whole tuplet that starts then."""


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
    run: Run, kept: Mapping[PlayedAtom, Sequence[Sign]], score: PlayedScore
) -> Iterator[tuple[PlayedAtom, Row]]:
    """Yield each old atom of a run with the row that replaces it.

    `kept` has all the old atoms in order, each with the marks that move to the new notes.
    """
    old = list(kept)
    rows = {played: Row(max(played.onset, run.start), min(played.end, run.end)) for played in old}
    slurs = _slurs(run.heads)
    onsets = [head.written.offset for head in run.heads]
    for branch in _branches(old, score):
        start, end = rows[branch[0]].start, rows[branch[-1]].end
        cells = []
        for index in range(bisect_right(onsets, start) - 1, len(onsets)):
            head = run.heads[index]
            written = head.written
            if written.offset >= end:
                break
            cell = Cell(head, max(start, written.offset), min(end, written.end))
            if cell.start == written.offset:
                # A tie cannot reach into another voice.
                stays_in_voice = _sounding_at(old, written.end).context is branch[0].context
                if written.tied_to and stays_in_voice and cell.end == written.end:
                    cell.marks = "~"
                cell.marks += slurs[index]
            cells.append(cell)
        _move_marks(branch, kept, cells)
        # A tuplet stays whole, in the place of its first note.
        for _, group in groupby(cells, lambda cell: cell.head.written.tuplet or id(cell)):
            unit = list(group)
            rows[_sounding_at(branch, unit[0].start)].cells += unit
    yield from rows.items()


def _sounding_at(atoms: list[PlayedAtom], time: Fraction) -> PlayedAtom:
    """Return the last of some atoms that starts at or before a time."""
    return atoms[bisect_right(atoms, time, key=lambda played: played.onset) - 1]


def _branches(old: list[PlayedAtom], score: PlayedScore) -> list[list[PlayedAtom]]:
    """Split old atoms wherever a note that ran on would move what is typed next."""
    fixed = {timed.time for timed in score.performance.score.signs if timed.sign.kind in _TIMING}
    branches = [[old[0]]]
    for last, played in pairwise(old):
        if _branch_frame(last) is not _branch_frame(played) or played.onset in fixed:
            branches.append([])
        branches[-1].append(played)
    return branches


def _branch_frame(played: PlayedAtom) -> Frame:
    """Return the innermost frame around an atom that a new note may not run out of."""
    return next(frame for frame in played.frame.outward() if frame.group.kind not in _TRANSPARENT)


def _slurs(heads: Sequence[NewHead]) -> list[str]:
    """Return "(", ")" or "" for each head, to slur the notes that share a syllable.

    A slur is what makes LilyPond sing several notes to one syllable.
    """
    slurs = [""] * len(heads)
    first = last = None  # The indexes of the current syllable's first and last note.
    for index, head in enumerate([*heads, None]):
        if head and head.lyric == MELISMA:
            if first is None:
                first = index
            last = index
        elif head is None or (head.pitch and not head.written.tied_from):
            if first is not None and last is not None and first < last:
                slurs[first], slurs[last] = "(", ")"
            first, last = index, None
    return slurs


def _move_marks(
    old: list[PlayedAtom], kept: Mapping[PlayedAtom, Sequence[Sign]], cells: list[Cell]
) -> None:
    """Move each kept mark to the cell that sounds at its time.

    A slur that leads into or out of the new notes stays at their edge.
    """
    notes = [index for index, cell in enumerate(cells) if cell.head.pitch] or [0]

    def cell_for(mark: Sign, played: PlayedAtom) -> int:
        if mark.name == "SlurEvent":
            return notes[-1] if mark.text == "(" else notes[0]
        time = played.onset
        if mark.text.endswith("fermata"):
            time += played.length * _FERMATA_POSITION
        return max(0, bisect_right(cells, time, key=lambda cell: cell.start) - 1)

    gathered: dict[int, list[list[Sign]]] = defaultdict(list)
    for played in old:
        by_cell: dict[int, list[Sign]] = defaultdict(list)
        for mark in kept[played]:
            by_cell[cell_for(mark, played)].append(mark)
        for index, group in by_cell.items():
            gathered[index].append(group)
    for index, groups in gathered.items():
        cells[index].marks += "".join(map(_retyped, merged(groups)))


def _retyped(mark: Sign) -> str:
    """Return a mark's text, with a space after a bare word that the next mark would run into."""
    text = mark.spot.text
    if mark.name == "TextScriptEvent" and text[-1] not in '"}':
        return text + " "
    return text


def _spaced(fragments: list[Fragment]) -> Iterator[Fragment]:
    for fragment in fragments:
        yield " "
        yield fragment


def past_bar_check(spot: Spot) -> Spot:
    """Return a span stretched over any bar check and comment that follow it on its line."""
    following = _AFTER_A_BAR.match(spot.file.text, spot.end)
    return spot._replace(end=following.end() if following else spot.end)


class NoteFormatter:
    """Formats rows of new notes, in time order, in the ways of the file that they go into."""

    def __init__(self, score: PlayedScore, conventions: Conventions) -> None:
        self._conventions = conventions
        self._timing = score.timing
        self._bar_lines = {span.start for span in score.timing.spans if span.is_counted}
        self._bar_starts = {span.start for span in score.timing.spans}
        self._carried: tuple[Fraction, str] | None = None
        """When the last new note ended, and its duration."""

    def filling(
        self,
        played: PlayedAtom,
        rows: list[Row],
        marks: list[Sign],
        *,
        starts_color: bool,
        ends_color: bool,
    ) -> list[Fragment]:
        """Return the text that replaces an old atom: its rows, and whatever is left of it.

        The old `marks` stay on the atom's start, if that is left. The colour is ended here only
        if some of the atom is left after the last row.
        """
        words: list[_Word] = []
        now = played.onset
        for row in rows:
            words += self._left_over(played, now, row.start, marks if now == played.onset else [])
            new = list(self._cells(played, row.cells))
            if starts_color and row is rows[0]:
                onset, fragments = new.pop(0) if new else (row.start, [])
                new.insert(0, (onset, [*COLOR_ON, *fragments]))
            words += new
            now = row.end
        for onset, fragments in self._left_over(played, now, played.end, []):
            words.append((onset, [*COLOR_OFF, *fragments] if ends_color else fragments))
        return self._joined(played, words)

    def heads(self, played: PlayedAtom) -> str:
        """Return an old atom's pitch, chord or drum as text, in absolute octaves."""
        typed = (pitch.transposed(-played.shift) for pitch in played.pitches)
        names = [self._conventions.pitch(pitch, played.atom.names) for pitch in typed]
        if len(names) > 1:
            return f"<{' '.join(names)}>"
        return names[0] if names else played.atom.text

    def _joined(self, played: PlayedAtom, words: list[_Word]) -> list[Fragment]:
        """Join words with spaces, bar checks and line breaks."""
        spot = played.atom.spot
        opens_line = not spot.file.text[line_start(spot.file.text, spot.start) : spot.start].strip()
        bars_a_line = self._conventions.bars_a_line if opens_line else _BARS_A_LINE
        fragments: list[Fragment] = []
        onsets = [onset for onset, _ in words]
        bars = 0
        for index, (time, word) in enumerate(words):
            if index > 0 and time in self._bar_lines and time > onsets[index - 1]:
                bars += 1
                if self._conventions.checks_bars:
                    fragments.append(" |")
                fragments.append(_LINE if bars % bars_a_line == 0 else " ")
            elif index > 0:
                fragments.append(" ")
            fragments += word
        return fragments

    def _cells(self, played: PlayedAtom, cells: list[Cell]) -> Iterator[_Word]:
        """Yield a word for each cell, or one for all the cells of a tuplet."""
        for tuplet, group in groupby(cells, lambda cell: cell.head.written.tuplet):
            unit = list(group)
            texts = [self._cell(played, cell) for cell in unit]
            if tuplet:
                yield unit[0].start, [self._conventions.tuplet(tuplet), *_spaced(texts), " }"]
            else:
                yield from ((cell.start, [text]) for cell, text in zip(unit, texts, strict=True))

    def _cell(self, played: PlayedAtom, cell: Cell) -> Fragment:
        """Return one cell's text, without its duration where that may be carried over."""
        written = cell.head.written
        pitch = cell.head.pitch
        name = "R" if written.whole_bar_rest else "r"
        if cell.start > written.offset:  # The head began in an earlier branch.
            name = "s"
        elif pitch:
            name = self._conventions.pitch(pitch.transposed(-played.shift), played.atom.names)
        # The factor after the typed value, as in 2*1/2, that makes it last as long as the cell.
        share = (cell.end - cell.start) / written.duration
        value = value_text(written.value, written.dots)
        shown = written.shown_length
        if written.whole_bar_rest:
            value = length_text(written.duration)
            if share != 1:
                name = "s"
        elif not written.tuplet:
            share *= written.duration / shown
        if share != 1:
            value += f"*{share}"
        is_implied = (
            self._carried == (cell.start, value)
            and cell.start not in self._bar_starts
            and not self._conventions.states_every_duration
        )
        self._carried = cell.end, value
        if is_implied and share == 1 and not written.whole_bar_rest:
            return FixedDuration((name + cell.marks).rstrip(), Duration(value, shown))
        return (name + value + cell.marks).rstrip()

    def _left_over(
        self, played: PlayedAtom, start: Fraction, end: Fraction, marks: list[Sign]
    ) -> list[_Word]:
        """Return the part of an old atom from `start` to `end` as one word, if it takes time."""
        if start >= end:
            return []
        self._carried = None
        marks_text = "".join(map(_retyped, marks)).rstrip()
        if played.is_rest:
            bar_length = self._timing.spans[self._timing.index_at(start)].length
            kind = played.atom.kind
            if kind == "R" and (end - start) % bar_length:
                kind = "r"
            return [(start, [kind + length_text(end - start, bar_length) + marks_text])]
        lengths = split_freely(end - start) if is_dyadic(end - start) else [end - start]
        notes = [self.heads(played) + length_text(length) for length in lengths]
        notes[0] += marks_text
        text = "~ ".join(notes)
        # The part of a note that lies beside the new bar is held into it, or on from it.
        if end < played.end or played.tied_to:
            text += "~"
        return [(start, [text])]
