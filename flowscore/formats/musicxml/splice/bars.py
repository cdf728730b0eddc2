"""Puts new notes into the score's own text, keeping all else at its place in time."""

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
from flowscore.formats.musicxml.splice.styles import uncover

_MOVES = ("backup", "forward")
_TIMED = ("note", *_MOVES)


def splice_notes(score: Score, line: Line, changes: Changes) -> bytes:
    """Return the score with the new passages in one of its lines. It has any added bars already."""
    measures, bars = line.part.measures, changes.bars
    rewrites = {
        index: rewrite_bar(line, bars[index], list(passages), changes.color)
        for index, passages in groupby(changes.passages, lambda passage: passage.bar)
    }
    replacements = {old: new for r in rewrites.values() for old, new in r.replacements.items()}
    mend_spanners(measures, replacements)
    times = {
        index: [note.onset + note.duration for _, new in rewrite.stretches for note in new]
        for index, rewrite in rewrites.items()
    }
    factors = find_factors(measures, times)
    editor = Editor(score.document)
    restate_divisions(editor, measures, factors)
    uncover(editor, measures, line.staff, rewrites)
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
        self._editor, self._measure = editor, measure
        self._length, self._factor = length, factor
        self._clock = Fraction(0)
        self._settings = iter(measure.settings)
        self._divisions = next(self._settings)[1].divisions
        self._waiting = [note for _, new in rewrite.stretches for note in new]
        self._copies = {event.elements[0]: new.element for event, new in rewrite.repitched.items()}
        self._gone = rewrite.replacements.keys() - self._copies.keys()
        # Each old note gives its place to the new notes that start before this time.
        self._due = {
            event.elements[0]: stretch.end if event is stretch.events[-1] else event.end
            for stretch, _ in rewrite.stretches
            for event in stretch.events
        }

    def run(self) -> None:
        is_bare = not self._due
        for child, time, after in self._measure.positions:
            if is_bare and self._waiting and (child.tag in _TIMED or _closes(child)):
                self._editor.insert_before(child, self._new_notes(self._length))
            if child in self._due:
                self._editor.replace(child, self._new_notes(self._due[child]))
            elif child in self._gone or (child.tag in _MOVES and time != self._clock):
                self._editor.replace(child, [])
            else:
                self._keep(child, time, after)
        self._editor.insert(self._measure.element, None, self._new_notes(self._length))

    def _keep(self, child: Element, time: Fraction, after: Fraction) -> None:
        if _closes(child):
            return
        if move := self._move_to(time):
            self._editor.insert_before(child, move)
        self._clock = after
        if child in self._copies:
            for count, text in scaled_counts(self._copies[child], self._factor):
                count.text = text
            self._editor.replace(child, [self._copies[child]])
            return
        for count, text in scaled_counts(child, self._factor):
            self._editor.set_text(count, text)
        if child.tag == "attributes":
            self._divisions = next(self._settings)[1].divisions

    def _new_notes(self, before: Fraction) -> list[Element]:
        elements: list[Element] = []
        while self._waiting and self._waiting[0].onset < before:
            note = self._waiting.pop(0)
            put(note.element, self._duration(note.duration))
            elements += [*self._move_to(note.onset), note.element]
            self._clock += note.duration
        return elements

    def _move_to(self, time: Fraction) -> list[Element]:
        distance, self._clock = time - self._clock, time
        tag = "forward" if distance > 0 else "backup"
        return [make(tag, self._duration(abs(distance)))] if distance else []

    def _duration(self, quarters: Fraction) -> Element:
        return make("duration", as_text(quarters * self._divisions * self._factor))


def _closes(child: Element) -> bool:
    return child.tag == "barline" and child.get("location", "right") == "right"
