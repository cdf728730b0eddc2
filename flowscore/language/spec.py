"""A .flow file that has been read: its statements, and where each stands."""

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
    keyword: str
    value: Any
    """Whatever its reader in `statements.py` gives."""
    place: Place
    """The statement's first line, from its keyword on."""
    last_line: int
    name: str = ""
    """What tells it from others with its keyword: a rhythm, section, verse or constant."""
    section: str = ""
    """The section that it holds for, in lower case. Empty for the whole piece."""
    notices: tuple[Notice, ...] = ()

    @property
    def identity(self) -> tuple[str, str, str]:
        """No two statements of a spec have the same."""
        return self.section, self.keyword, self.name

    def fault(self, message: str, cure: str) -> InputError:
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
    """Those of the whole piece, with the `section` lines themselves."""
    in_sections: tuple[Statement, ...] = ()
    notices: tuple[Notice, ...] = ()
    """What was accepted, but may not be what was meant."""
    overrides: tuple[str, ...] = ()
    """Statements that were given beside the text, and stand in place of its own."""

    def find(self, keyword: str) -> Statement | None:
        """The statement with a keyword; for `rhythm`, the one that is not a definition."""
        return next((s for s in self.statements if s.keyword == keyword and not s.name), None)

    def every(self, keyword: str) -> list[Statement]:
        return [statement for statement in self.statements if statement.keyword == keyword]

    def value(self, keyword: str, default: Any = None) -> Any:
        statement = self.find(keyword)
        return statement.value if statement else default

    def within(self, *sections: str) -> Spec:
        """The piece's statements, with those of each section in turn over them."""
        inherited = [s for s in self.statements if s.keyword not in _SPAN_THE_PIECE]
        own = [s for name in sections for s in self.in_sections if s.section == name]
        merged = {(s.keyword, s.name): s for s in (*inherited, *own)}
        return replace(self, statements=tuple(merged.values()), in_sections=())

    @property
    def line_end(self) -> str:
        """As its text has it."""
        return found[0] if (found := LINE_END.search(self.text)) else "\n"

    @property
    def files(self) -> dict[Path, Place]:
        """The other files that it names. None is opened until a draft is made."""
        named = (s for s in self.statements if isinstance(s.value, Path))
        return {self.folder / statement.value: statement.place for statement in named}
