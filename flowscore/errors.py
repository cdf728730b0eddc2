"""The errors flowscore raises on purpose, and the places they point to."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Place:
    """A spot in the user's input. Lines and columns count from 1; 0 means unknown."""

    file: str
    line: int = 0
    column: int = 0
    text: str = ""
    """The whole line, to be shown over the caret."""
    width: int = 1

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line, self.column) if part)

    def excerpt(self) -> list[str]:
        if not (self.text and self.column):
            return []
        start = max(0, self.column - 61)
        # A control character would upset the terminal, and the caret's place.
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : start + 120])
        indent = self.column - 1 - start
        carets = "^" * max(1, min(self.width, len(shown) - indent))
        return [f"  {shown}", f"  {' ' * indent}{carets}"]


class FlowscoreError(Exception):
    """Something went wrong that can be put in words: what, where, and how to mend it."""

    def __init__(self, message: str, cure: str = "", place: Place | None = None) -> None:
        super().__init__(message, cure, place)
        self.message = message
        self.cure = cure
        self.place = place

    def __str__(self) -> str:
        lines = [f"{self.place}: {self.message}" if self.place else self.message]
        lines += self.place.excerpt() if self.place else []
        return "\n".join([*lines, self.cure] if self.cure else lines)


class InputError(FlowscoreError):
    """A fault in what the user gave."""


class ImpossibleError(InputError):
    """No melody keeps every rule."""


class GaveUpError(FlowscoreError):
    """The search reached its limit with neither a melody nor a proof that there is none."""
