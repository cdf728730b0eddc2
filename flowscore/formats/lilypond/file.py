"""The top level of a LilyPond file: variables, includes, the header and the score."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from flowscore import files, limits
from flowscore.errors import InputError, Place
from flowscore.formats.lilypond import words
from flowscore.formats.lilypond.commands import COMMANDS
from flowscore.formats.lilypond.music import operand, sung
from flowscore.formats.lilypond.reader import VARIABLE, Reader
from flowscore.formats.lilypond.text import NAME, STRING, Source, Spot
from flowscore.formats.lilypond.tree import Duration, Event, Group, Head, Music, Sign, descendants

_HEADER_FIELDS = ("title", "subtitle", "composer", "arranger", "poet", "copyright")
_SETTINGS = r"\\(paper|layout|midi)\s*(?=\{)"
_NOT_MUSIC = r'#?"|\\markup|-?[0-9.]|#(?![^\W\d])'


@dataclass
class Piece:
    """What a file comes to, with those that it includes."""

    reader: Reader
    header: dict[str, str] = field(default_factory=dict)
    printed: list[Music] = field(default_factory=list)
    only_played: list[Music] = field(default_factory=list)
    included: list[int] = field(default_factory=list)
    """The size of each file read."""


def read_piece(path: Path) -> tuple[Music, dict[str, str]]:
    """A file's one score, and its header."""
    piece = Piece(Reader(Source("", str(path)), COMMANDS))
    _read_file(piece, path)
    scores = [score for score in piece.printed or piece.only_played if _has_events(score)]
    if not scores:
        cure = "Check that it is the right file, and that a \\score in it uses the notes."
        raise InputError("this LilyPond file prints no music", cure, Place(str(path)))
    if len(scores) > 1:
        cure = "Copy the one you mean into a file of its own."
        raise scores[1].spot.error(f"this file holds {len(scores)} scores; one can be read", cure)
    return scores[0], {name: text for name, text in piece.header.items() if text}


def _has_events(score: Music) -> bool:
    return any(isinstance(music, Event) for music in descendants(score))


def _read_file(piece: Piece, path: Path) -> None:
    data = files.read_bytes(path, limits.LILYPOND_BYTES)
    piece.included.append(len(data))
    outer = piece.reader.source
    piece.reader.source = Source(files.decode_text(data, str(path)), str(path), outer.effort)
    while not piece.reader.source.ended:
        _statement(piece)
    outer.effort = piece.reader.source.effort
    piece.reader.source = outer


def _statement(piece: Piece) -> None:
    reader, source, spot = piece.reader, piece.reader.source, piece.reader.source.spot
    if _setting(piece):
        return
    if named := source.take(rf"{VARIABLE}\s*="):
        reader.variables[named[1] or named[2]] = _definition(reader)
    elif command := source.take(r"\\(version|language|include)\b"):
        _directive(piece, spot, command[1], source.word("a name in quotes"))
    elif source.take(r"\\score\b"):
        _score(piece, spot)
    elif source.take(r"\\book(part)?\s*\{"):
        _book(piece, spot)
    elif source.sees(r"\\markup"):
        reader.value()
    elif source.sees(r"#\(") and not source.sees(r"#\(\s*(make-music|add-score|add-music)"):
        source.scheme()
    elif not isinstance(reader.variable(), str):
        source.move_to(spot.start)
        piece.printed.append(sung(reader))


def _setting(piece: Piece) -> bool:
    """Read a header, or step over a block about the page or the playback."""
    source = piece.reader.source
    if source.take(_SETTINGS):
        source.block()
    elif source.take(r"\\header\s*\{"):
        while not source.take(r"\}"):
            if source.sees(NAME):
                name, text = piece.reader.assignment()
                if name in _HEADER_FIELDS:
                    piece.header[name] = "" if text.startswith(("##", "#(")) else text
            else:
                piece.reader.value()
    else:
        return False
    return True


def _definition(reader: Reader) -> Music | str:
    source, start = reader.source, reader.source.position
    if source.take(_SETTINGS):
        source.block()
        return ""
    if source.sees(_NOT_MUSIC) or (source.sees("#") and reader.variable() is None):
        return reader.value()
    source.move_to(start)
    if isinstance(alias := reader.variable(), str):
        return alias
    source.move_to(start)
    if source.sees(rf"{NAME}[',]*+\s*+(?![0-9!?])") and not source.sees(r"[rRsq]\b"):
        return Event(source.spot, "pitch", Duration(), (Head(reader.pitch()),))
    items = [operand(reader) if source.sees(r"\\(once|tweak|temporary|undo)\b") else sung(reader)]
    while _is_followed_by_a_mark(source):
        items.append(sung(reader))
    return Group(items[0].spot, tuple(items)) if items[1:] else items[0]


def _is_followed_by_a_mark(source: Source) -> bool:
    command = source.sees(rf"\\({NAME})")
    if command:
        return command[1] == "tweak" or bool(words.MARKS.fullmatch(command[1]))
    return bool(source.sees(r"[-^_~()\[\]]"))


def _directive(piece: Piece, spot: Spot, command: str, name: str) -> None:
    stem = name.removesuffix(".ly")
    if command == "version" or words.HARMLESS_INCLUDES.fullmatch(stem):
        return
    if words.LANGUAGES.fullmatch(stem):
        piece.reader.language = stem
        return
    if command == "language":
        raise spot.error(
            f'note names in "{name}" cannot be read', "Write them in another language."
        )
    path = Path(spot.file).parent / name
    cure = "Put that file beside this one, or paste its text here."
    if not re.search(r"\.(i?ly|lyi)$", name, re.IGNORECASE) or not os.path.isfile(path):  # noqa: PTH113
        raise spot.error(f'\\include "{name}" names no .ly or .ily file that is here', cure)
    if (
        len(piece.included) > limits.LILYPOND_INCLUDES
        or sum(piece.included) > limits.LILYPOND_BYTES
    ):
        raise spot.error("the files include too much, or include each other", cure)
    _read_file(piece, path)


def _book(piece: Piece, spot: Spot) -> None:
    piece.reader.depth += 1
    if piece.reader.depth > 2:
        raise spot.error("a book cannot stand inside a book part", "Take it out.")
    while not piece.reader.source.take(r"\}"):
        _statement(piece)
    piece.reader.depth -= 1


def _score(piece: Piece, spot: Spot) -> None:
    """One that is only played often unfolds or articulates a printed one, and is then skipped."""
    source, items = piece.reader.source, []
    start = source.position
    outputs = re.findall(rf"{STRING}|%[^\n]*|\\(midi|layout)\b", source.block())
    is_printed = "layout" in outputs or "midi" not in outputs
    if piece.printed and not is_printed:
        return
    source.move_to(start + 1)
    while not source.take(r"\}"):
        if not _setting(piece):
            start = source.position
            if piece.reader.variable() != "":
                source.move_to(start)
                items.append(sung(piece.reader))
    found = [item for item in items if not isinstance(item, Sign)]
    (piece.printed if is_printed else piece.only_played).append(Group(spot, tuple(found)))
