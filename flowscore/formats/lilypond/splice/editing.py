"""Edits to a file's text, after which every note that stays has its old octave and length.

New notes are typed at absolute pitch. The text is then read again, and wherever \\relative or a
duration carried over would now give another note, the octave marks or the duration are put right.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from enum import Enum
from typing import NamedTuple, TypeAlias

from flowscore.formats.lilypond.book import Book
from flowscore.formats.lilypond.reader import octave_marks
from flowscore.formats.lilypond.text import Spot, TextFile
from flowscore.formats.lilypond.tree import Duration, TypedPitch, nearest_octave
from flowscore.formats.source import SpliceError
from flowscore.music.pitch import Pitch

AS_MUSICXML = "Write the change as MusicXML instead, with -o NAME.musicxml."


class LineBreak(Enum):
    NEW_LINE = "Go on in a new line, indented like this one, unless this one is still blank."


class FixedDuration(NamedTuple):
    """The start of a note that must keep a duration, whether it states one or not."""

    text: str
    duration: Duration


Fragment: TypeAlias = str | Spot | FixedDuration | LineBreak
"""A Spot is a copy of the old text."""


class Edit(NamedTuple):
    spot: Spot
    fragments: tuple[Fragment, ...] = ()


def before(spot: Spot, *fragments: Fragment) -> Edit:
    return Edit(spot._replace(end=spot.start), fragments)


def after(spot: Spot, *fragments: Fragment) -> Edit:
    return Edit(spot._replace(start=spot.end), fragments)


def refusal(spot: Spot, message: str, cure: str = AS_MUSICXML) -> SpliceError:
    return SpliceError(message, cure, spot.place)


def line_start(text: str, position: int) -> int:
    start = text.rfind("\n", 0, position) + 1
    return max(start, text.rfind("\r", start, position) + 1)


def edited(book: Book, edits: Iterable[Edit]) -> Book:
    draft = _NewText(book.file, edits)
    changed = Book(TextFile(book.file.name, draft.text))
    repairs = [*_octave_repairs(book, changed, draft), *_duration_repairs(book, changed, draft)]
    first = {(edit.spot.start, edit.spot.end): edit for edit in reversed(repairs)}
    own = [edit for edit in first.values() if edit.spot.file is changed.file]
    return Book(TextFile(book.file.name, _NewText(changed.file, own).text)) if own else changed


class _NewText:
    """Also knows where each part of the new text came from."""

    def __init__(self, file: TextFile, edits: Iterable[Edit]) -> None:
        self._file = file
        self._newline = found[0] if (found := re.search(r"\r\n?|\n", file.text)) else "\n"
        self._done: list[str] = []
        self._size = 0
        self._line = ""
        """The line being written, if it is still blank; otherwise "x" and its trailing spaces."""
        self._starts: list[int] = []
        self._origins: list[Spot | None] = []
        self.durations: dict[int, Duration] = {}
        position, is_fresh_line = 0, False
        for edit in sorted(dict.fromkeys(edits), key=lambda it: (it.spot.start, it.spot.end)):
            is_fresh_line = self._copy(position, max(position, edit.spot.start), is_fresh_line)
            position = max(position, edit.spot.end)
            for fragment in edit.fragments:
                is_blank = is_fresh_line and isinstance(fragment, str)
                fragment = re.sub("^ (?! )", "", str(fragment)) if is_blank else fragment
                is_fresh_line = self._put(fragment, edit.spot.start) or (is_blank and not fragment)
            if not edit.fragments and edit.spot.end > edit.spot.start:
                is_fresh_line = self._close_up(position) or is_fresh_line
        self._copy(position, len(file.text), is_fresh_line)
        self.text = "".join(self._done)

    def origin(self, spot: Spot) -> tuple[str, int] | None:
        """The old file and position; None for new text."""
        if spot.file.name != self._file.name:
            return spot.file.name, spot.start
        index = bisect_right(self._starts, spot.start) - 1
        old = self._origins[index]
        return old and (old.file.name, old.start + spot.start - self._starts[index])

    def _copy(self, start: int, end: int, is_fresh_line: bool) -> bool:
        """On a line that an edit began or emptied, leading spaces and a bare line end go."""
        if is_fresh_line:
            text = self._file.text[start:end]
            rest = text.lstrip(" \t")
            start = end - len(rest)
            if ending := re.match(r"\r\n?|\n", rest):
                self._trim()
                start += ending.end()
            elif not rest:
                return True
        self._write(self._file.text[start:end], Spot(self._file, start, end))
        return False

    def _close_up(self, position: int) -> bool:
        """After a removal, one space is enough. True if the line is blank so far."""
        if not self._line.startswith("x"):
            return True
        if self._file.text[position : position + 1].isspace():
            self._trim()
        return False

    def _put(self, fragment: Fragment, position: int) -> bool:
        if isinstance(fragment, LineBreak):
            if self._line.startswith("x"):
                self._trim()
                start = line_start(self._file.text, position)
                opening = self._file.text[start : start + 80]
                indent = opening[: len(opening) - len(opening.lstrip(" \t"))]
                self._write(self._newline + indent, None)
            return True
        text = fragment if isinstance(fragment, str) else fragment.text
        self._write(text, fragment if isinstance(fragment, Spot) else None)
        if isinstance(fragment, FixedDuration):
            self.durations[self._size - len(text)] = fragment.duration
        return False

    def _write(self, text: str, origin: Spot | None) -> None:
        if text[:1].isalpha() and self._done and self._done[-1][-1].isalpha():
            self._write(" ", None)  # Only a mark that has gone stood between two words.
        if text:
            self._starts.append(self._size)
            self._origins.append(origin)
            self._done.append(text)
            self._size += len(text)
            start = line_start(text, len(text))
            line = ("" if start else self._line) + text[start:]
            self._line = "x" + line[len(line.rstrip(" \t")) :] if line.strip(" \t") else line

    def _trim(self) -> None:
        while self._done and self._done[-1].endswith((" ", "\t")):
            last = self._done.pop()
            kept = last.rstrip(" \t")
            self._size -= len(last) - len(kept)
            if kept:
                self._done.append(kept)
            else:
                del self._starts[-1], self._origins[-1]
        self._line = self._line.rstrip(" \t")


def _octave_repairs(old: Book, new: Book, draft: _NewText) -> Iterator[Edit]:
    had: dict[tuple[str, int], deque[Pitch]] = defaultdict(deque)
    for head, _, _ in old.reader.reckonings:
        had[head.spot.file.name, head.spot.start].append(head.pitch)
    wanted: dict[Spot, Pitch] = {}
    for head, reference, is_check in new.reader.reckonings:
        last = wanted.get(reference.spot, reference.pitch)
        typed = octave_marks(head.spot.text)
        if is_check:
            marks = nearest_octave(head.pitch, last) - 3
        else:
            wanted[head.spot] = pitch = _wanted(head, had, draft.origin(head.spot))
            marks = pitch.octave - nearest_octave(pitch, last)
            if head.stated_octave is None:  # A command may have moved it from where it is typed.
                marks += typed - head.pitch.octave + nearest_octave(head.pitch, reference.pitch)
        if marks != typed:
            name = head.spot.text.rstrip("', \t\r\n")
            yield Edit(head.spot, (name + "'" * marks + "," * -marks,))


def _wanted(
    head: TypedPitch, had: dict[tuple[str, int], deque[Pitch]], origin: tuple[str, int] | None
) -> Pitch:
    if origin is None:
        return replace(head.pitch, octave=3 + octave_marks(head.spot.text))
    # A variable is reckoned anew at each use, and a repeat once for all its copies.
    earlier = had.get(origin) or deque([head.pitch])
    return earlier.popleft() if len(earlier) > 1 else earlier[0]


def _duration_repairs(old: Book, new: Book, draft: _NewText) -> Iterator[Edit]:
    had = {(atom.spot.file.name, atom.spot.start): atom.duration for atom in old.reader.atoms}
    carried = Duration()
    for atom in new.reader.atoms:
        if atom.states_duration:
            carried = atom.duration
        elif atom.kind != "syllable":
            origin = draft.origin(atom.spot)
            wanted = had.get(origin) if origin else draft.durations.get(atom.spot.start)
            if wanted and wanted != carried:
                carried = wanted
                yield Edit(
                    Spot(atom.spot.file, atom.duration_at, atom.duration_at), (wanted.typed,)
                )
