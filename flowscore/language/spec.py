"""Defines Spec, a parsed .flow file, and the statements that it is made of.

A statement is a keyword and its value, such as `key G major`. It holds for the whole piece, or for
the section under whose heading it stands.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from flowscore.errors import InputError, Place
from flowscore.language.tokens import Notice

LINE_END = re.compile(r"\r\n?|\n")
_SPAN_THE_PIECE = ("bars", "tones", "form", "melody", "seed", "contour", "lyrics", "syllables")
"""Stated above the first section, these run once through all the sections."""


@dataclass(frozen=True)
class Statement:
    """One parsed statement, with its place in the text for error messages."""

    keyword: str
    value: Any
    """What the words after the keyword mean. parse/statements.py lists what reads each kind."""
    place: Place
    """The statement's first line, from its keyword on."""
    last_line: int
    name: str = ""
    """The rhythm, section, verse or constant that it defines, if its keyword may come again."""
    section: str = ""
    """The section that it holds for, in lower case. Empty for the whole piece."""
    notices: tuple[Notice, ...] = ()

    @property
    def identity(self) -> tuple[str, str, str]:
        """The section, keyword and name, which no two statements of a spec share."""
        return self.section, self.keyword, self.name

    def fault(self, message: str, cure: str) -> InputError:
        """Return an error that points at this statement. `cure` says how to put it right."""
        return InputError(message, cure, self.place)


@dataclass(frozen=True)
class Spec:
    """What a .flow file says. Pass it to `compose`, `complete` or `suggest`.

    `text`, `name`, `folder` and `notices` are public; the rest may change between releases.
    """

    text: str
    name: str
    folder: Path
    """Where the files that it names are looked for."""
    statements: tuple[Statement, ...]
    """The statements of the whole piece, including the `section` headings."""
    in_sections: tuple[Statement, ...] = ()
    """The statements that hold for one section only."""
    notices: tuple[Notice, ...] = ()
    """Warnings about what was accepted, but may not be what was meant."""
    overrides: tuple[str, ...] = ()
    """Statements that were given beside the text, and stand in place of its own."""

    def find(self, keyword: str) -> Statement | None:
        """Return the piece's statement with a keyword, if there is one.

        Statements that have a name, such as `rhythm lilt = 4. 8 4`, are passed over.
        """
        for statement in self.statements:
            if statement.keyword == keyword and not statement.name:
                return statement
        return None

    def find_all(self, keyword: str) -> list[Statement]:
        """Return all the piece's statements with a keyword, named or not."""
        return [statement for statement in self.statements if statement.keyword == keyword]

    def value(self, keyword: str, default: Any = None) -> Any:
        """Return the value of the piece's statement with a keyword, or else `default`."""
        statement = self.find(keyword)
        return statement.value if statement else default

    def within(self, *sections: str) -> Spec:
        """Return the spec as a section sees it, with its statements in place of the piece's.

        Of several sections, such as "a" and "a'", the later takes precedence. Statements that run
        through the whole piece, such as its `bars` and `melody`, are not inherited.
        """
        inherited = [s for s in self.statements if s.keyword not in _SPAN_THE_PIECE]
        local = [s for name in sections for s in self.in_sections if s.section == name]
        merged = {(s.keyword, s.name): s for s in (*inherited, *local)}
        return replace(self, statements=tuple(merged.values()), in_sections=())

    @property
    def line_end(self) -> str:
        """The line ending that the text uses, or a newline if it has none."""
        found = LINE_END.search(self.text)
        return found[0] if found else "\n"

    @property
    def files(self) -> dict[Path, Place]:
        """The files that it names, each with the place that names it. Parsing opens none."""
        named = (s for s in self.statements if isinstance(s.value, Path))
        return {self.folder / statement.value: statement.place for statement in named}
