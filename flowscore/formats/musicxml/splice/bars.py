"""Puts new notes into the text of a MusicXML score, keeping all else at its place in time.

Each changed bar has a rewrite: stretches whose old notes give way to a new rhythm, and notes that
only get a new pitch. Where the new notes are too short for a bar's divisions, every duration in
that bar is multiplied by a whole factor.

Divisions are the units, so many to a quarter note, in which MusicXML counts durations. A line is
one voice of a part, and a passage is its new music within one bar.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import groupby

from flowscore.formats.changes import Changes
from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import Editor, make
from flowscore.formats.musicxml.measures import PartMeasure
from flowscore.formats.musicxml.melody.line import Line
from flowscore.formats.musicxml.score import Score
from flowscore.formats.musicxml.splice.divisions import (
    as_text,
    find_factors,
    restate_divisions,
    scaled_counts,
)
from flowscore.formats.musicxml.splice.notes import put
from flowscore.formats.musicxml.splice.rewriting import Rewrite, rewrite_bar
from flowscore.formats.musicxml.splice.spanners import mend_spanners
from flowscore.formats.musicxml.splice.styles import reveal_filled_bars

_MOVES = ("backup", "forward")
_TIMED = ("note", *_MOVES)


def splice_notes(score: Score, line: Line, changes: Changes) -> bytes:
    """Return the score with the new passages in one of its lines. Add any new bars first."""
    measures = line.part.measures
    bars = changes.bars
    rewrites = {
        index: rewrite_bar(line, bars[index], list(passages), changes.color)
        for index, passages in groupby(changes.passages, lambda passage: passage.bar)
    }
    replacements = {
        old: new for rewrite in rewrites.values() for old, new in rewrite.replacements.items()
    }
    mend_spanners(measures, replacements)
    note_ends = {
        index: [note.onset + note.duration for _, new in rewrite.stretches for note in new]
        for index, rewrite in rewrites.items()
    }
    factors = find_factors(measures, note_ends)
    editor = Editor(score.document)
    restate_divisions(editor, measures, factors)
    reveal_filled_bars(editor, measures, line.staff, rewrites)
    for index, rewrite in rewrites.items():
        _BarSplice(editor, measures[index], rewrite, bars[index].length, factors[index]).run()
    return editor.result()


class _BarSplice:
    """Walks a bar's children, trading old notes for new.

    MusicXML places things by a clock that each note advances. Where new notes leave the clock
    elsewhere than the old did, a <backup> or <forward> sets it right before the next thing kept.
    """

    def __init__(
        self, editor: Editor, measure: PartMeasure, rewrite: Rewrite, length: Fraction, factor: int
    ) -> None:
        """`length` is the bar's, and `factor` is what its divisions are multiplied by."""
        self._editor = editor
        self._measure = measure
        self._length = length
        self._factor = factor
        self._clock = Fraction(0)
        """Where the edited text has left the clock so far."""
        self._settings = iter(measure.settings)
        """The settings that the bar inherits, and then those after each of its <attributes>."""
        self._divisions = self._next_divisions()
        self._unplaced = [note for _, new in rewrite.stretches for note in new]
        self._repitched = {
            event.elements[0]: new.element for event, new in rewrite.repitched.items()
        }
        self._removed = rewrite.replacements.keys() - self._repitched.keys()
        self._replaced_until = {
            event.elements[0]: stretch.end if event is stretch.events[-1] else event.end
            for stretch, _ in rewrite.stretches
            for event in stretch.events
        }
        """Each old note gives its place to the new notes that start before this time."""

    def run(self) -> None:
        """Give the editor the edits for the whole bar."""
        has_no_old_notes = not self._replaced_until
        for child, start, end in self._measure.positions:
            must_follow_new_notes = child.tag in _TIMED or _is_closing_bar_line(child)
            if has_no_old_notes and self._unplaced and must_follow_new_notes:
                self._editor.insert_before(child, self._take_new_notes(self._length))
            is_stale_move = child.tag in _MOVES and start != self._clock
            if child in self._replaced_until:
                self._editor.replace(child, self._take_new_notes(self._replaced_until[child]))
            elif child in self._removed or is_stale_move:
                self._editor.replace(child, [])
            else:
                self._keep(child, start, end)
        remaining = self._take_new_notes(self._length)
        self._editor.insert(self._measure.element, before=None, new=remaining)

    def _keep(self, child: Element, start: Fraction, end: Fraction) -> None:
        """Keep a child at its old time, with its durations scaled and any new pitch."""
        if _is_closing_bar_line(child):
            return
        if move := self._move_to(start):
            self._editor.insert_before(child, move)
        self._clock = end
        if child in self._repitched:
            for count, text in scaled_counts(self._repitched[child], self._factor):
                count.text = text
            self._editor.replace(child, [self._repitched[child]])
            return
        for count, text in scaled_counts(child, self._factor):
            self._editor.set_text(count, text)
        if child.tag == "attributes":
            self._divisions = self._next_divisions()

    def _next_divisions(self) -> Fraction:
        _, settings = next(self._settings)
        return settings.divisions

    def _take_new_notes(self, before: Fraction) -> list[Element]:
        """Return the elements of the unplaced notes that start before a time; move the clock."""
        elements: list[Element] = []
        while self._unplaced and self._unplaced[0].onset < before:
            note = self._unplaced.pop(0)
            put(note.element, self._duration(note.duration))
            elements += [*self._move_to(note.onset), note.element]
            self._clock += note.duration
        return elements

    def _move_to(self, time: Fraction) -> list[Element]:
        """Set the clock, and return the <forward> or <backup> that this needs, if any."""
        distance = time - self._clock
        self._clock = time
        if not distance:
            return []
        tag = "forward" if distance > 0 else "backup"
        return [make(tag, self._duration(abs(distance)))]

    def _duration(self, quarters: Fraction) -> Element:
        return make("duration", as_text(quarters * self._divisions * self._factor))


def _is_closing_bar_line(child: Element) -> bool:
    return child.tag == "barline" and child.get("location", "right") == "right"
