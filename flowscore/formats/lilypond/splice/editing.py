"""Edits a file's text, so that every note that stays keeps its old octave and length.

An `Edit` replaces a span of the text with fragments. New notes are typed at absolute pitch. The
text is then read again, and wherever \\relative or a duration carried over would now give another
note, the octave marks or the duration are put right.

A `Book` is a parsed file, a `Spot` is a span of text, and an atom is a note, rest or syllable.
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
from flowscore.formats.lilypond.reader import octave_shift
from flowscore.formats.lilypond.text import Spot, TextFile
from flowscore.formats.lilypond.tree import UNMARKED_OCTAVE, Duration, TypedPitch, nearest_octave
from flowscore.formats.source import SpliceError
from flowscore.music.pitch import Pitch

AS_MUSICXML = "Write the change as MusicXML instead, with -o NAME.musicxml."
_DEEPEST_INDENT = 80

_Origin: TypeAlias = tuple[str, int]
"""A file's name, and a position in its old text."""


class LineBreak(Enum):
    """A fragment that ends the line."""

    NEW_LINE = "Go on in a new line, indented like this one, unless this one is still blank."


class FixedDuration(NamedTuple):
    """The start of a note that must keep a duration, whether it states one or not."""

    text: str
    duration: Duration


Fragment: TypeAlias = str | Spot | FixedDuration | LineBreak
"""A Spot is a copy of the old text."""


class Edit(NamedTuple):
    """Fragments to put in place of a span. With none, the span is deleted."""

    spot: Spot
    fragments: tuple[Fragment, ...] = ()


def before(spot: Spot, *fragments: Fragment) -> Edit:
    """Return the edit that inserts fragments before a span."""
    return Edit(spot._replace(end=spot.start), fragments)


def after(spot: Spot, *fragments: Fragment) -> Edit:
    """Return the edit that inserts fragments after a span."""
    return Edit(spot._replace(start=spot.end), fragments)


def refusal(spot: Spot, message: str, cure: str = AS_MUSICXML) -> SpliceError:
    """Return the error that says why the text at a spot cannot be changed."""
    return SpliceError(message, cure, spot.place)


def line_start(text: str, position: int) -> int:
    """Return where the line that holds a position starts, whatever ends the lines."""
    start = text.rfind("\n", 0, position) + 1
    return max(start, text.rfind("\r", start, position) + 1)


def edited(book: Book, edits: Iterable[Edit]) -> Book:
    """Make edits to a book's main file, repair its octaves and durations, and parse the result."""
    new_text = _NewText(book.file, edits)
    changed = Book(TextFile(book.file.name, new_text.text))
    repairs = [
        *_octave_repairs(book, changed, new_text),
        *_duration_repairs(book, changed, new_text),
    ]
    # Text that is used twice may be given two repairs, of which the first counts.
    by_span = {(edit.spot.start, edit.spot.end): edit for edit in reversed(repairs)}
    in_main_file = [edit for edit in by_span.values() if edit.spot.file is changed.file]
    if not in_main_file:
        return changed
    return Book(TextFile(book.file.name, _NewText(changed.file, in_main_file).text))


class _NewText:
    """A file's text after some edits, and where each part of it came from.

    The text is built from chunks, and the spaces around each edit are tidied on the way. A line is
    called fresh if an edit began or emptied it, and nothing has been written on it since.
    """

    def __init__(self, file: TextFile, edits: Iterable[Edit]) -> None:
        self._file = file
        line_end = re.search(r"\r\n?|\n", file.text)
        self._newline = line_end[0] if line_end else "\n"
        self._chunks: list[str] = []
        self._starts: list[int] = []
        """Where each chunk starts in the new text."""
        self._origins: list[Spot | None] = []
        """What each chunk is a copy of, unless it is new."""
        self._size = 0
        self._line_has_text = False
        self._is_fresh_line = False
        self.durations: dict[int, Duration] = {}
        """The duration that each FixedDuration must have, by its position in the new text."""
        position = 0
        distinct = dict.fromkeys(edits)
        for edit in sorted(distinct, key=lambda edit: (edit.spot.start, edit.spot.end)):
            self._copy(position, max(position, edit.spot.start))
            position = max(position, edit.spot.end)
            for fragment in edit.fragments:
                self._put(fragment, edit.spot.start)
            if not edit.fragments and edit.spot.end > edit.spot.start:
                self._close_up(position)
        self._copy(position, len(file.text))
        self.text = "".join(self._chunks)

    def origin(self, spot: Spot) -> _Origin | None:
        """Return where a spot of the new text stood before the edits, or None if it is new."""
        if spot.file.name != self._file.name:
            return spot.file.name, spot.start
        index = bisect_right(self._starts, spot.start) - 1
        old = self._origins[index]
        if old is None:
            return None
        return old.file.name, old.start + spot.start - self._starts[index]

    def _copy(self, start: int, end: int) -> None:
        """Copy some old text. On a fresh line, its leading spaces and a bare line end go."""
        if self._is_fresh_line:
            rest = self._file.text[start:end].lstrip(" \t")
            if not rest:
                return
            start = end - len(rest)
            if ending := re.match(r"\r\n?|\n", rest):
                self._trim()
                start += ending.end()
        self._write(self._file.text[start:end], Spot(self._file, start, end))
        self._is_fresh_line = False

    def _close_up(self, position: int) -> None:
        """Tidy up after a deletion that ends at `position`: one space is enough."""
        if not self._line_has_text:
            self._is_fresh_line = True
        elif self._file.text[position : position + 1].isspace():
            self._trim()

    def _put(self, fragment: Fragment, position: int) -> None:
        """Write one fragment of an edit that starts at `position` in the old text."""
        if isinstance(fragment, LineBreak):
            self._break_line(position)
            return
        if isinstance(fragment, Spot):
            self._write(fragment.text, fragment)
        elif isinstance(fragment, FixedDuration):
            self._write(fragment.text, origin=None)
            self.durations[self._size - len(fragment.text)] = fragment.duration
        else:
            if self._is_fresh_line:
                # One space only divides words, and is not needed here. More are an indent.
                fragment = re.sub("^ (?! )", "", fragment)
            if not fragment:
                return
            self._write(fragment, origin=None)
        self._is_fresh_line = False

    def _break_line(self, position: int) -> None:
        """Start a line indented like the old one at `position`, unless this one is still blank."""
        if self._line_has_text:
            self._trim()
            start = line_start(self._file.text, position)
            opening = self._file.text[start : start + _DEEPEST_INDENT]
            indent = opening[: len(opening) - len(opening.lstrip(" \t"))]
            self._write(self._newline + indent, origin=None)
        self._is_fresh_line = True

    def _write(self, text: str, origin: Spot | None) -> None:
        """Add a chunk, with a space before it if two words would run together."""
        if text[:1].isalpha() and self._chunks and self._chunks[-1][-1].isalpha():
            self._write(" ", origin=None)  # Only a mark that has gone stood between two words.
        if text:
            self._starts.append(self._size)
            self._origins.append(origin)
            self._chunks.append(text)
            self._size += len(text)
            start = line_start(text, len(text))
            if text[start:].strip(" \t"):
                self._line_has_text = True
            elif start > 0:  # The chunk ends a line, and leaves the next one blank.
                self._line_has_text = False

    def _trim(self) -> None:
        """Remove the spaces at the end of what has been written."""
        while self._chunks and self._chunks[-1].endswith((" ", "\t")):
            last = self._chunks.pop()
            kept = last.rstrip(" \t")
            self._size -= len(last) - len(kept)
            if kept:
                self._chunks.append(kept)
            else:
                del self._starts[-1], self._origins[-1]


def _octave_repairs(old: Book, new: Book, new_text: _NewText) -> Iterator[Edit]:
    """Yield the changes of octave marks that put each note under \\relative where it belongs."""
    old_pitches: dict[_Origin, deque[Pitch]] = defaultdict(deque)
    for head, _reference, _is_check in old.reader.relative_pitches:
        old_pitches[head.spot.file.name, head.spot.start].append(head.pitch)
    wanted: dict[Spot, Pitch] = {}
    for head, reference, is_check in new.reader.relative_pitches:
        # `reference` is the pitch that the head counts from. A shift is a count of octave marks.
        repaired_reference = wanted.get(reference.spot, reference.pitch)
        typed_shift = octave_shift(head.spot.text)
        if is_check:
            shift = nearest_octave(head.pitch, repaired_reference) - UNMARKED_OCTAVE
        else:
            pitch = _wanted_pitch(head, old_pitches, new_text.origin(head.spot))
            wanted[head.spot] = pitch
            shift = pitch.octave - nearest_octave(pitch, repaired_reference)
            if head.stated_octave is None:  # A command may have moved it from where it is typed.
                typed_octave = nearest_octave(head.pitch, reference.pitch) + typed_shift
                shift += typed_octave - head.pitch.octave
        if shift != typed_shift:
            name = head.spot.text.rstrip("', \t\r\n")
            marks = "'" * shift if shift > 0 else "," * -shift
            yield Edit(head.spot, (name + marks,))


def _wanted_pitch(
    head: TypedPitch, old_pitches: dict[_Origin, deque[Pitch]], origin: _Origin | None
) -> Pitch:
    """Return the pitch that an old note had, or the absolute pitch that a new one is typed at."""
    if origin is None:
        return replace(head.pitch, octave=UNMARKED_OCTAVE + octave_shift(head.spot.text))
    # A variable is worked out anew at each use, and a repeat once for all its copies.
    earlier = old_pitches.get(origin)
    if not earlier:
        return head.pitch
    return earlier.popleft() if len(earlier) > 1 else earlier[0]


def _duration_repairs(old: Book, new: Book, new_text: _NewText) -> Iterator[Edit]:
    """Yield a duration for each note that states none and would now inherit the wrong one."""
    old_durations = {
        (atom.spot.file.name, atom.spot.start): atom.duration for atom in old.reader.atoms
    }
    carried = Duration()
    for atom in new.reader.atoms:
        if atom.states_duration:
            carried = atom.duration
        elif atom.kind != "syllable":
            origin = new_text.origin(atom.spot)
            if origin:
                wanted = old_durations.get(origin)
            else:
                wanted = new_text.durations.get(atom.spot.start)
            if wanted and wanted != carried:
                carried = wanted
                spot = Spot(atom.spot.file, atom.duration_at, atom.duration_at)
                yield Edit(spot, (wanted.typed,))
