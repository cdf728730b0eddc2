"""Finds the scores in a LilyPond file, and plays one of them through.

A `Book` is a parsed file, with an entry for each score. A `PlayedScore` is one entry worked out in
time: its notes, staves, bars and words.

The parsed file is a tree of `Group`s. Its leaves are atoms, which take time, and `Sign`s, which
take none. Music is timed if it holds an atom.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from flowscore.errors import InputError, Place
from flowscore.formats.lilypond.bars import Timing
from flowscore.formats.lilypond.file import Fault, statements
from flowscore.formats.lilypond.parser import LilyPondParser
from flowscore.formats.lilypond.performance import Performance
from flowscore.formats.lilypond.staves import PlayedStaff, parts_of
from flowscore.formats.lilypond.text import TextFile
from flowscore.formats.lilypond.tree import RESTS, Group, Music, Sign, descendants, is_timed
from flowscore.formats.lilypond.verses import VerseUnderlay, underlays

_HOLDERS = ("include", "file", "variable", "argument", "call", "sequence")
"""The kinds of group that a score may stand inside."""


@dataclass(frozen=True)
class ScoreEntry:
    """One score of a file, not yet played."""

    music: Group | Fault
    """A Fault stands for a score that could not be read, and keeps its error."""
    header: Mapping[str, str]
    title: str
    is_printed: bool


class Book:
    """A parsed file and its scores. `has_text` says that it also prints text between them."""

    def __init__(self, file: TextFile) -> None:
        self.file = file
        self.reader = LilyPondParser(file)
        items = statements(self.reader)
        entries = list(_entries(items, outer={}, around=()))
        # A score for MIDI alone is most often a printed one with its repeats unfolded.
        self.entries = [entry for entry in entries if entry.is_printed] or entries
        self.has_text = any(sign.kind == "text" for sign in _signs(items))
        if not self.entries:
            cure = "Check that it is the right file, and that a \\score in it uses the notes."
            raise InputError("this LilyPond file prints no music", cure, Place(file.name))


class PlayedScore:
    """One score of a book, played through and laid out in parts and bars."""

    def __init__(self, book: Book, index: int) -> None:
        self.book = book
        self.index = index
        self.entry = book.entries[index]
        music = self.entry.music
        reader = book.reader
        if isinstance(music, Fault):
            raise music.error or music.spot.error("this score cannot be read")
        self.performance = Performance(music, reader.context_aliases, reader.auto_beaming)
        self.parts = parts_of(self.performance)
        if not self.parts:
            has_chords = self.performance.with_role("chords")
            message = f"this score has {'chord names but ' if has_chords else ''}no staff"
            raise music.spot.error(message, "Add a staff; bars of R1 will do.")
        self.timing = Timing(self.performance)

    @property
    def staves(self) -> list[PlayedStaff]:
        return [staff for part in self.parts for staff in part]

    @cached_property
    def underlays(self) -> list[VerseUnderlay]:
        """Each verse, with the times at which its syllables are sung."""
        return underlays(self.performance, self.staves, self.timing)


def _entries(
    items: tuple[Music, ...], outer: Mapping[str, str], around: tuple[Group, ...]
) -> Iterator[ScoreEntry]:
    """Yield the scores among some statements. Music that stands alone is a score too.

    `outer` holds the header fields that they inherit. `around` are the includes and variables that
    the statements are reached through, outermost first.
    """
    header = {**outer, **_fields(items)}
    for item in items:
        if isinstance(item, Fault):
            yield ScoreEntry(item, header, "", item.kind == "printed")
        elif not isinstance(item, Group):
            continue
        elif item.kind == "book":
            yield from _entries(item.items, header, around)
        elif item.kind in _HOLDERS and _holds_scores(item):
            yield from _entries(item.items, header, (*around, item))
        elif item.is_timed and not _is_only_words(item):
            yield _entry(item, header, around)
    for item in items:
        if is_timed(item) and not isinstance(item, Group):
            yield _entry(Group(item.spot, (item,)), header, around)


def _is_only_words(group: Group) -> bool:
    """Return whether music is lyrics alone, as when a translation is printed apart."""
    if group.has_notes:
        return False
    kinds = {node.kind for node in descendants(group)}
    return "syllable" in kinds and kinds.isdisjoint(RESTS)


def _holds_scores(group: Group) -> bool:
    """Return whether a group should be searched for scores, and not played as one."""
    return group.kind in ("include", "file") or any(
        isinstance(item, Fault)
        or item.kind in ("score", "book")
        or (isinstance(item, Group) and item.kind in _HOLDERS and _holds_scores(item))
        for item in group.items
    )


def _entry(score: Group, header: Mapping[str, str], around: tuple[Group, ...]) -> ScoreEntry:
    """Return a score's entry. Its music stays inside `around`, so that edits can be traced."""
    items = score.items if score.kind == "score" else (score,)
    fields = _fields(items)
    outputs = {sign.kind for sign in _signs(items)}
    music = Group(score.spot, tuple(filter(is_timed, items)), "score")
    for holder in reversed(around):
        music = replace(holder, items=(music,))
    title = _title(fields) or _title(header)
    is_printed = "layout" in outputs or "midi" not in outputs
    return ScoreEntry(music, {**header, **fields}, title, is_printed)


def _title(fields: Mapping[str, str]) -> str:
    return fields.get("title") or fields.get("piece", "")


def _fields(items: tuple[Music, ...]) -> dict[str, str]:
    """Return the header fields that some statements set."""
    return {sign.name: sign.text for sign in _signs(items) if sign.kind == "field"}


def _signs(items: tuple[Music, ...]) -> Iterator[Sign]:
    """Yield the signs that stand beside the music, even in an included file."""
    for item in items:
        if isinstance(item, Group) and item.kind in ("include", "file"):
            yield from _signs(item.items)
        elif not is_timed(item) and item.kind not in ("score", "book"):
            yield from (found for found in descendants(item) if isinstance(found, Sign))
