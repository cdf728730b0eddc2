"""Decodes an ABC file and splits it into tunes, without parsing their music.

Each tune keeps the whole file's text, and the encoding is remembered, so that an edited file can be
written back with its other bytes unchanged.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

from flowscore import files
from flowscore.errors import InputError, Place
from flowscore.formats.abc.text import plain_text

FIELD = re.compile(r"[w+]:|[A-Za-z]:(?![|:])")
"""The start of a field's line, such as `K:`. In `A:|` the letter is a note before a repeat."""
COMMENT = re.compile(r"(?<!\\)%.*")
_LINE_END = re.compile(r"\r\n?|\n")
_CHARSET = re.compile(rb"^(?:%%|I:) *abc-charset +(iso-8859-[0-9]{1,2})\b", re.M | re.I)
_CODECS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_CODE_PAGES = tuple(f"cp125{digit}" for digit in "201345")


@dataclass(frozen=True)
class Encoding:
    """How to write a file's text back as the bytes that it was read from."""

    codec: str = "utf-8"
    mark: bytes = b""
    """The byte order mark that the file starts with."""
    is_guessed: bool = False

    def encode(self, text: str) -> bytes:
        return self.mark + text.encode(self.codec, "xmlcharrefreplace")


def decode(data: bytes, name: str) -> tuple[str, Encoding]:
    """Return a file's text and its encoding: the one that it states, or else the one that fits.

    Old tunebooks are in any code page. The notes are the same in all, so Latin-1 is the last
    resort. Only a binary file is refused.
    """
    if stated := _CHARSET.search(data):
        codec = stated[1].decode()
        with suppress(LookupError, UnicodeError):
            return data.decode(codec), Encoding(codec)
    try:
        text = files.decode_text(data, name, lambda text: COMMENT.sub("", text))
    except InputError:
        if b"\0" in data:
            raise
    else:
        # Find the codec that turns the text back into these bytes.
        for codec in (*_CODECS, *_CODE_PAGES):
            with suppress(UnicodeError):
                body = text.encode(codec)
                if data.endswith(body):
                    return text, Encoding(codec, mark=data[: len(data) - len(body)])
    return data.decode("latin-1"), Encoding("latin-1", is_guessed=True)


@dataclass(frozen=True)
class AbcTune:
    """The lines of one tune, and the file that they stand in."""

    file: str
    index: int
    """Among the tunes of its file, from 0."""
    shared: tuple[tuple[int, str], ...]
    """The numbered lines of the file's header, which hold for every tune."""
    lines: tuple[tuple[int, str], ...]
    """The tune's own lines, each with its number in the file and without its indentation."""
    text: str = field(repr=False)
    """The whole file."""
    line_ends: list[int] = field(repr=False)
    """Where each of the file's lines ends in that text."""

    def field(self, letter: str) -> str:
        """Return the text of the tune's first field of a letter; empty if it has none."""
        values = (line[2:] for _, line in self.lines if line.startswith(f"{letter}:"))
        return plain_text(COMMENT.sub("", next(values, "")))

    @property
    def number(self) -> int:
        """The number in its X: field, or else its place in the file, from 1."""
        stated = re.match("[0-9]{1,9}", self.field("X"))
        return int(stated[0]) if stated else self.index + 1

    @property
    def place(self) -> Place:
        first_line_number, _ = self.lines[0]
        return Place(self.file, first_line_number)

    @property
    def newline(self) -> str:
        """The line ending that the tune uses."""
        first_line_number, _ = self.lines[0]
        found = _LINE_END.search(self.text, self.line_ends[first_line_number - 1])
        return found[0] if found else "\n"

    def place_at(self, position: int, width: int = 1) -> Place:
        """Return the line and column of an offset in the file's text, for an error message."""
        start = max(self.text.rfind(end, 0, position) for end in "\r\n") + 1
        number, end = next((n, end) for n, end in enumerate(self.line_ends, 1) if end >= position)
        return Place(self.file, number, position - start + 1, self.text[start:end], width)


def split_tunes(text: str, file: str) -> list[AbcTune]:
    """Split a file's text at its X: lines. A lone tune may do without one."""
    ends = [*(found.start() for found in _LINE_END.finditer(text)), len(text)]
    lines = list(enumerate((line.lstrip() for line in _LINE_END.split(text)), start=1))
    starts = [index for index, (_, line) in enumerate(lines) if line.startswith("X:")] or [0]
    heading = ("L:", "M:", "U:", "I:", "%%propagate", "%%transpose")
    shared = tuple(
        (number, line) for number, line in lines[: starts[0]] if line.startswith(heading)
    )
    tunes = []
    for index, (start, end) in enumerate(pairwise([*starts, len(lines)])):
        tune_lines = tuple(_without_prose(lines[start:end])) or (lines[start],)
        tunes.append(AbcTune(file, index, shared, lines=tune_lines, text=text, line_ends=ends))
    return tunes


def _without_prose(lines: list[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Yield a tune's lines, less blank ones, %%begin blocks, and prose after a blank line.

    By the standard a blank line ends a tune, but music after one is kept, as its writer meant.
    """
    after_blank = in_block = False
    for number, line in lines:
        after_blank |= not line
        if line.startswith(("%%begin", "%%end")):
            in_block = line.startswith("%%begin")
        elif line and not in_block and (not after_blank or "|" in line or FIELD.match(line)):
            yield number, line
