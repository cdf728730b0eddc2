"""Moving through LilyPond source. Scheme is stepped over, and never run."""

from __future__ import annotations

import re
from functools import cache
from typing import NamedTuple

from flowscore import limits
from flowscore.errors import InputError, Place

NAME = r"[^\W\d_]+(?:[-_][^\W\d_]+)*"
# Atomic groups, not possessive repeats, which Python 3.11.2 matches wrongly.
STRING = r'"(?>(?:[^"\\]|\\.)*)"'
FRACTION = r"([1-9][0-9]{0,3})\s*/\s*([1-9][0-9]{0,3})"
ONE_MOVEMENT = "Give one movement at a time."
WRITE_OUT = "Write those notes out plainly, or give the .midi file that LilyPond makes."

_COMMENT = r"%\{.*?(?:%\}|\Z)|%[^\n]*"
_BLANK = re.compile(rf"(?>(?:\s+|{_COMMENT})*)", re.DOTALL)
_NEXT_BRACE = re.compile(rf'(?>(?:[^"%#${{}}\\]+|{STRING}|{_COMMENT}|\\[^"]?)*)', re.DOTALL)
_NEXT_BRACKET = re.compile(
    rf'(?>(?:[^"#;()]+|{STRING}|;[^\n]*|#\\.|#!.*?!#|#\|.*?\|#|#(?![{{!|]))*)', re.DOTALL
)
_SCHEME_OPENING = re.compile(r"[#$]@?\s*(?:['`,]\s*)*(?:#(?=\())?")
_SCHEME_ATOM = re.compile(rf'{STRING}|#\\.\w*|[^\s(){{}}"]+', re.DOTALL)
_ESCAPES = {"n": " ", "t": " "}
_WORD_EFFORT = 6
"""Stepping over a bracket costs 1. The whole comes to about a second."""


class Spot(NamedTuple):
    """Where something was written. It becomes a line and column only if it is complained of."""

    file: str
    text: str
    start: int

    def error(self, message: str, cure: str = WRITE_OUT) -> InputError:
        before, after = self.text[: self.start], self.text[self.start :]
        opening, rest = before.rpartition("\n")[2], after.partition("\n")[0]
        width = len(rest.split(maxsplit=1)[0]) if rest.strip() else 1
        place = Place(self.file, before.count("\n") + 1, len(opening) + 1, opening + rest, width)
        return InputError(message, cure, place)


class Source:
    """A file, and a position in it that always rests on something other than blank or comment."""

    def __init__(self, text: str, file: str, effort: int = 0) -> None:
        self.effort, self.position = effort, 0
        self.text, self.file = re.sub(r"\r\n?", "\n", text), file
        self.move_to(0)

    @property
    def spot(self) -> Spot:
        return Spot(self.file, self.text, self.position)

    @property
    def ended(self) -> bool:
        return self.position == len(self.text)

    def move_to(self, position: int) -> None:
        self.effort += _WORD_EFFORT
        self.position = self._past(_BLANK, position)

    def sees(self, pattern: str) -> re.Match[str] | None:
        return _compiled(pattern).match(self.text, self.position)

    def take(self, pattern: str) -> re.Match[str] | None:
        if match := self.sees(pattern):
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
        return (
            re.sub(r"\\(.)", lambda m: _ESCAPES.get(m[1], m[1]), quoted[1][1:-1])
            if quoted
            else None
        )

    def word(self, wanted: str) -> str:
        """A name, however it is written: bare, quoted, or as a Scheme symbol."""
        quoted = self.string()
        return quoted if quoted is not None else self.expect(rf"(?:#')?({NAME})", wanted)[1]

    def scheme(self) -> str | None:
        """The text of a Scheme expression, if one comes next."""
        start = self.position
        if not self.text.startswith(("#", "$"), start):
            return None
        end = self._scheme_end(start, 0)
        self.move_to(end)
        return self.text[start:end]

    def block(self) -> str:
        """What stands between the braces that come next."""
        start = self.position
        if not self.sees(r"\{"):
            raise self.unexpected("{")
        end = self._block_end(start, 0)
        self.move_to(end)
        return self.text[start + 1 : end - 1]

    def _past(self, pattern: re.Pattern[str], position: int) -> int:
        self.effort += 1
        if self.effort > limits.LILYPOND_WORDS * _WORD_EFFORT:
            raise self.spot.error("this file is past the limit of what can be read", ONE_MOVEMENT)
        match = pattern.match(self.text, position)
        return match.end() if match else position

    def _block_end(self, start: int, nesting: int) -> int:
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

    def _scheme_end(self, start: int, nesting: int) -> int:
        if nesting > limits.LILYPOND_DEPTH:
            raise Spot(self.file, self.text, start).error("this Scheme is nested too deeply")
        if self.text.startswith("#}", start):
            return start + 1
        position = self._past(_SCHEME_OPENING, start)
        if not self.text.startswith(("(", "#{"), position):
            return self._past(_SCHEME_ATOM, position)
        depth = 0
        while True:
            if self.text.startswith("#{", position):
                position = self._block_end(position + 1, nesting + 1)
            elif self.text.startswith(("(", ")"), position):
                position, depth = position + 1, depth + (1 if self.text[position] == "(" else -1)
            else:
                raise self._unclosed(start, "Scheme expression")
            if not depth:
                return position
            position = self._past(_NEXT_BRACKET, position)

    def _unclosed(self, start: int, what: str) -> InputError:
        cure = "Look for a missing bracket or quotation mark after it."
        return Spot(self.file, self.text, start).error(f"this {what} is never closed", cure)


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.DOTALL)


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
