"""A LilyPond file as the scores that it prints."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from flowscore.errors import InputError, Place
from flowscore.formats.lilypond.bars import Timing
from flowscore.formats.lilypond.file import Fault, statements
from flowscore.formats.lilypond.parser import LilyPondParser
from flowscore.formats.lilypond.performance import Playthrough
from flowscore.formats.lilypond.staves import PlayedStaff, parts_of
from flowscore.formats.lilypond.text import TextFile
from flowscore.formats.lilypond.tree import RESTS, Group, Music, Sign, descendants, is_timed
from flowscore.formats.lilypond.verses import LaidVerse, underlays

_HOLDERS = ("include", "file", "variable", "argument", "call", "sequence")


@dataclass(frozen=True)
class ScoreEntry:
    """One score of a file, not yet played."""

    music: Group | Fault
    header: Mapping[str, str]
    title: str
    is_printed: bool


class Book:
    def __init__(self, file: TextFile) -> None:
        self.file = file
        self.reader = LilyPondParser(file)
        items = statements(self.reader)
        entries = list(_entries(items, {}, ()))
        # A score that is only played is most often a printed one with its repeats unfolded.
        self.entries = [entry for entry in entries if entry.is_printed] or entries
        self.has_text = any(sign.kind == "text" for sign in _signs(items))
        if not self.entries:
            cure = "Check that it is the right file, and that a \\score in it uses the notes."
            raise InputError("this LilyPond file prints no music", cure, Place(file.name))


class PlayedScore:
    def __init__(self, book: Book, index: int) -> None:
        self.book, self.index, self.entry = book, index, book.entries[index]
        music, reader = self.entry.music, book.reader
        if isinstance(music, Fault):
            raise music.error or music.spot.error("this score cannot be read")
        self.performance = Playthrough(music, reader.context_aliases, reader.beams_by_itself)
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
    def underlays(self) -> list[LaidVerse]:
        return underlays(self.performance, self.staves, self.timing)


def _entries(
    items: tuple[Music, ...], outer: Mapping[str, str], around: tuple[Group, ...]
) -> Iterator[ScoreEntry]:
    """`around` are the includes and variables that the items are reached through."""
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
    """As when a translation is printed apart."""
    kinds = set() if group.has_notes else {found.kind for found in descendants(group)}
    return "syllable" in kinds and kinds.isdisjoint(RESTS)


def _holds_scores(group: Group) -> bool:
    return group.kind in ("include", "file") or any(
        isinstance(item, Fault)
        or item.kind in ("score", "book")
        or (isinstance(item, Group) and item.kind in _HOLDERS and _holds_scores(item))
        for item in group.items
    )


def _entry(score: Group, header: Mapping[str, str], around: tuple[Group, ...]) -> ScoreEntry:
    items = score.items if score.kind == "score" else (score,)
    own, outputs = _fields(items), {sign.kind for sign in _signs(items)}
    music = Group(score.spot, tuple(filter(is_timed, items)), "score")
    for holder in reversed(around):
        music = replace(holder, items=(music,))
    title = own.get("title") or own.get("piece") or header.get("title") or header.get("piece", "")
    is_printed = "layout" in outputs or "midi" not in outputs
    return ScoreEntry(music, {**header, **own}, title, is_printed)


def _fields(items: tuple[Music, ...]) -> dict[str, str]:
    return {sign.name: sign.text for sign in _signs(items) if sign.kind == "field"}


def _signs(items: tuple[Music, ...]) -> Iterator[Sign]:
    """Those that stand beside the music, even in an included file."""
    for item in items:
        if isinstance(item, Group) and item.kind in ("include", "file"):
            yield from _signs(item.items)
        elif not is_timed(item) and item.kind not in ("score", "book"):
            yield from (found for found in descendants(item) if isinstance(found, Sign))
