"""A .flow file that has been read: its statements, and where each stands."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flowscore.errors import InputError, Place


@dataclass(frozen=True)
class Statement:
    keyword: str
    value: Any
    """Whatever its reader in `statements.py` gives."""
    place: Place
    """The statement's first line, from its keyword on."""
    last_line: int
    name: str = ""
    """What tells it from others with its keyword: a defined rhythm's name, or a constant's."""

    def fault(self, message: str, cure: str) -> InputError:
        return InputError(message, cure, self.place)


@dataclass(frozen=True)
class Spec:
    """What a .flow file says. Pass it to `compose`, `complete` or `suggest`.

    `text`, `name` and `folder` are public; the rest may change between releases.
    """

    text: str
    name: str
    folder: Path
    """Where the files that it names are looked for."""
    statements: tuple[Statement, ...]

    def find(self, keyword: str) -> Statement | None:
        """The statement with a keyword; for `rhythm`, the one that is not a definition."""
        return next((s for s in self.statements if s.keyword == keyword and not s.name), None)

    def value(self, keyword: str, default: Any = None) -> Any:
        statement = self.find(keyword)
        return statement.value if statement else default

    @property
    def files(self) -> dict[Path, Place]:
        """The other files that it names. None is opened until a draft is made."""
        named = (s for s in self.statements if isinstance(s.value, Path))
        return {self.folder / statement.value: statement.place for statement in named}
