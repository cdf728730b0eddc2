"""Moving through LilyPond source, a word or a bracket at a time."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from flowscore import limits
from flowscore.errors import InputError, Place

LETTER = r"[^\x00-@\[-`{-\x7f]"
"""To LilyPond, every character beyond ASCII is one."""
NAME = rf"{LETTER}+(?:[-_]{LETTER}+)*"
# Atomic groups, not possessive repeats, which Python 3.11.2 matches wrongly.
STRING = r'"(?>(?:[^"\\]|\\.)*)"'
COMMENT = r"%\{.*?(?:%\}|\Z)|%[^\r\n]*"
ONE_MOVEMENT = "Give one movement at a time."
WRITE_OUT = "Write those notes out plainly, or give the .midi file that LilyPond makes."

_BLANK = re.compile(rf"(?>(?:\s+|{COMMENT})*)", re.DOTALL)
_NEXT_BRACE = re.compile(rf'(?>(?:[^"%#${{}}\\]+|{STRING}|{COMMENT}|\\[^"]?)*)', re.DOTALL)
_NEXT_BRACKET = re.compile(
    rf'(?>(?:[^"#;()]+|{STRING}|;[^\r\n]*|#\\.|#!.*?!#|#\|.*?\|#|#(?![{{!|]))*)', re.DOTALL
)
_SCHEME_OPENING = re.compile(r"[#$]@?\s*(?:['`,]\s*)*(?:#(?=\())?")
_SCHEME_ATOM = re.compile(rf'{STRING}|#\\.\w*|(?:[^\s(){{}}"#]|#(?!\}}))+', re.DOTALL)
_ESCAPES = {"n": " ", "t": " "}
_WORD_EFFORT = 6
"""Stepping over a bracket costs 1."""


class TooMuchError(InputError):
    """A limit was passed. Unlike other faults, it stops the reading of the whole file."""


@dataclass(eq=False)
class TextFile:
    name: str
    text: str
    included_at: Spot | None = None


class Spot(NamedTuple):
    """Where something was written. It becomes a line and column only if it is complained of."""

    file: TextFile
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.file.text[self.start : self.end]

    @property
    def place(self) -> Place:
        before = re.sub(r"\r\n?", "\n", self.file.text[: self.start])
        opening = before.rpartition("\n")[2]
        rest = re.split(r"[\r\n]", self.file.text[self.start : self.start + 200])[0]
        width = len(rest.split(maxsplit=1)[0]) if rest.strip() else 1
        line = before.count("\n") + 1
        return Place(self.file.name, line, len(opening) + 1, opening + rest, width)

    def error(self, message: str, cure: str = WRITE_OUT) -> InputError:
        return InputError(message, cure, self.place)

    def too_much(self, message: str) -> TooMuchError:
        return TooMuchError(message, ONE_MOVEMENT, self.place)


@dataclass
class Effort:
    """The work done on a file and all that it includes."""

    spent: int = 0


class Scanner:
    """A file, and a position in it that always rests on something other than blank or comment."""

    def __init__(self, file: TextFile, effort: Effort, position: int = 0) -> None:
        self.file, self.text, self.effort = file, file.text, effort
        self.position = self.last_end = position
        self.move_to(position)

    @property
    def spot(self) -> Spot:
        return Spot(self.file, self.position, self.position)

    @property
    def ended(self) -> bool:
        return self.position == len(self.text)

    def since(self, spot: Spot) -> Spot:
        """From there to the end of what was last taken."""
        return Spot(self.file, spot.start, self.last_end)

    def move_to(self, position: int) -> None:
        self.effort.spent += _WORD_EFFORT
        self.last_end, self.position = position, self._past(_BLANK, position)

    def charge(self, effort: int) -> None:
        self.effort.spent += effort
        if self.effort.spent > limits.LILYPOND_WORDS * _WORD_EFFORT:
            raise self.spot.too_much("this file is past the limit of what can be read")

    def sees(self, pattern: str) -> re.Match[str] | None:
        return _compiled(pattern).match(self.text, self.position)

    def take(self, pattern: str) -> re.Match[str] | None:
        if match := _compiled(pattern).match(self.text, self.position):
            self.move_to(match.end())
        return match

    def expect(self, pattern: str, wanted: str) -> re.Match[str]:
        if match := self.take(pattern):
            return match
        raise self.unexpected(wanted)

    def unexpected(self, wanted: str) -> InputError:
        word = self.sees(r"\S{1,30}")
        found = f"'{word[0]}'" if word else "the end of the file"
        cure = "Check that LilyPond compiles this file, and that this is written in its usual way."
        return self.spot.error(f"expected {wanted}, but found {found}", cure)

    def string(self) -> str | None:
        """A quoted string's text, if one comes next."""
        quoted = self.take(rf"#?({STRING})")
        return unquoted(quoted[1]) if quoted else None

    def scheme(self) -> Spot | None:
        """Step over a Scheme expression, if one comes next."""
        start = self.spot
        if not self.sees(r"#(?!\})|\$"):
            return None
        self.move_to(self._scheme_end(start.start, 0))
        return self.since(start)

    def block(self) -> Spot:
        """Step over the braces that come next."""
        start = self.spot
        if not self.sees(r"\{"):
            raise self.unexpected("{")
        self.move_to(self.block_end(start.start))
        return self.since(start)

    def block_end(self, start: int, nesting: int = 0) -> int:
        position, depth = start + 1, 1
        while depth:
            position = self._past(_NEXT_BRACE, position)
            sign = self.text[position : position + 1]
            if sign in ("{", "}"):
                position, depth = position + 1, depth + (1 if sign == "{" else -1)
            elif sign in ("#", "$"):
                position = self._scheme_end(position, nesting + 1)
            else:
                raise self._unclosed(start, "{")
        return position

    def _past(self, pattern: re.Pattern[str], position: int) -> int:
        self.charge(1)
        match = pattern.match(self.text, position)
        return match.end() if match else position

    def _scheme_end(self, start: int, nesting: int) -> int:
        if nesting > limits.LILYPOND_DEPTH:
            raise Spot(self.file, start, start).too_much("this Scheme is nested too deeply")
        if self.text.startswith("#}", start):
            return start + 1
        position = self._past(_SCHEME_OPENING, start)
        if not self.text.startswith(("(", "#{"), position):
            return self._past(_SCHEME_ATOM, position)
        depth = 0
        while True:
            if self.text.startswith("#{", position):
                position = self.block_end(position + 1, nesting + 1)
            elif self.text.startswith(("(", ")"), position):
                position, depth = position + 1, depth + (1 if self.text[position] == "(" else -1)
            else:
                raise self._unclosed(start, "Scheme expression")
            if not depth:
                return position
            position = self._past(_NEXT_BRACKET, position)

    def _unclosed(self, start: int, what: str) -> InputError:
        cure = "Look for a missing bracket or quotation mark after it."
        return Spot(self.file, start, start).error(f"this {what} is never closed", cure)


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.DOTALL)


def unquoted(string: str) -> str:
    return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), string[1:-1])
