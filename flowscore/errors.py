"""The errors flowscore raises on purpose, and the places they point to."""

from __future__ import annotations

from dataclasses import dataclass

_EXCERPT_WIDTH = 120
_SHOWN_BEFORE_CARET = 60
"""Characters. A long line is cut down to the part around the fault."""


@dataclass(frozen=True)
class Place:
    """A spot in the user's input. Lines and columns count from 1; 0 means unknown."""

    file: str
    line: int = 0
    column: int = 0
    text: str = ""
    """The whole line, to be shown over the caret."""
    width: int = 1
    """How many characters are at fault."""

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line, self.column) if part)

    def excerpt(self) -> list[str]:
        """Return the line of input and a line of carets under the fault; nothing if unknown."""
        if not (self.text and self.column):
            return []
        start = max(0, self.column - 1 - _SHOWN_BEFORE_CARET)
        part = self.text[start : start + _EXCERPT_WIDTH]
        # A control character would upset the terminal, and the caret's place.
        shown = "".join(char if char.isprintable() else " " for char in part)
        indent = self.column - 1 - start
        carets = "^" * max(1, min(self.width, len(shown) - indent))
        return [f"  {shown}", f"  {' ' * indent}{carets}"]


class FlowscoreError(Exception):
    """The base of all errors that are meant for the user to read.

    `message` says what went wrong, `cure` how to mend it, and `place` where it is in the input.
    """

    def __init__(self, message: str, cure: str = "", place: Place | None = None) -> None:
        super().__init__(message, cure, place)
        self.message = message
        self.cure = cure
        self.place = place

    def __str__(self) -> str:
        if self.place:
            lines = [f"{self.place}: {self.message}", *self.place.excerpt()]
        else:
            lines = [self.message]
        if self.cure:
            lines.append(self.cure)
        return "\n".join(lines)


class InputError(FlowscoreError):
    """A fault in what the user gave."""


class ImpossibleError(InputError):
    """No melody keeps every rule."""


class GaveUpError(FlowscoreError):
    """The search reached its limit with neither a melody nor a proof that there is none."""
