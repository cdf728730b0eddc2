"""Scans LilyPond source, a word or a bracket at a time.

There is no separate tokenizer, because what counts as a word depends on the mode and the command.
The parser asks a `Scanner` for the pattern that it expects next, and records where it found things
as `Spot`s. Every step is charged to an `Effort`, so that no file can keep the parser busy for ever.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from flowscore import limits
from flowscore.errors import InputError, Place

LETTER = r"[^\x00-@\[-`{-\x7f]"
"""A letter. To LilyPond, every character beyond ASCII is one."""
NAME = rf"{LETTER}+(?:[-_]{LETTER}+)*"
# Atomic groups, not possessive repeats, which Python 3.11.2 matches wrongly.
STRING = r'"(?>(?:[^"\\]|\\.)*)"'
COMMENT = r"%\{.*?(?:%\}|\Z)|%[^\r\n]*"
ONE_MOVEMENT = "Give one movement at a time."
WRITE_OUT = "Write those notes out plainly, or give the .midi file that LilyPond makes."

_BLANK = re.compile(rf"(?>(?:\s+|{COMMENT})*)", re.DOTALL)
_NEXT_BRACE = re.compile(rf'(?>(?:[^"%#${{}}\\]+|{STRING}|{COMMENT}|\\[^"]?)*)', re.DOTALL)
"""LilyPond up to its next brace or Scheme, passing over strings and comments."""
_NEXT_BRACKET = re.compile(
    rf'(?>(?:[^"#;()]+|{STRING}|;[^\r\n]*|#\\.|#!.*?!#|#\|.*?\|#|#(?![{{!|]))*)', re.DOTALL
)
"""Scheme up to its next bracket or #{, passing over strings, characters and comments."""
_SCHEME_OPENING = re.compile(r"[#$]@?\s*(?:['`,]\s*)*(?:#(?=\())?")
"""The # or $ that starts Scheme, with any quotes, and the # of a vector."""
_SCHEME_ATOM = re.compile(rf'{STRING}|#\\.\w*|(?:[^\s(){{}}"#]|#(?!\}}))+', re.DOTALL)
"""Scheme with no brackets: a string, a character such as #\\a, or a word."""
_ESCAPES = {"n": " ", "t": " "}
_WORD_EFFORT = 6
"""The cost of taking a word, where stepping over a bracket costs 1."""
_CHARACTERS_PER_EFFORT = 500
_LONGEST_EXCERPT = 200


class LimitError(InputError):
    """A limit was passed. Unlike other faults, it stops the reading of the whole file."""


@dataclass(eq=False)
class TextFile:
    """A source file. `included_at` is the \\include that brought it in, if one did."""

    name: str
    text: str
    included_at: Spot | None = None


class Spot(NamedTuple):
    """A span of a file's text. Its line and column are worked out only for an error."""

    file: TextFile
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.file.text[self.start : self.end]

    @property
    def place(self) -> Place:
        """The line, column and excerpt that an error message shows."""
        before = re.sub(r"\r\n?", "\n", self.file.text[: self.start])
        opening = before.rpartition("\n")[2]
        rest = re.split(r"[\r\n]", self.file.text[self.start : self.start + _LONGEST_EXCERPT])[0]
        width = len(rest.split(maxsplit=1)[0]) if rest.strip() else 1
        line = before.count("\n") + 1
        return Place(self.file.name, line, len(opening) + 1, opening + rest, width)

    def error(self, message: str, cure: str = WRITE_OUT) -> InputError:
        return InputError(message, cure, self.place)

    def limit_error(self, message: str) -> LimitError:
        return LimitError(message, ONE_MOVEMENT, self.place)


@dataclass
class Effort:
    """The work done on a file and all that it includes."""

    spent: int = 0


class Scanner:
    """A file, and a position in it that always rests on something other than blank or comment."""

    def __init__(self, file: TextFile, effort: Effort, position: int = 0) -> None:
        self.file = file
        self.text = file.text
        self.effort = effort
        self.position = self.last_end = position
        self.move_to(position)

    @property
    def spot(self) -> Spot:
        return Spot(self.file, self.position, self.position)

    @property
    def ended(self) -> bool:
        return self.position == len(self.text)

    def since(self, spot: Spot) -> Spot:
        """Return the span from the start of `spot` to the end of what was last taken."""
        return Spot(self.file, spot.start, self.last_end)

    def move_to(self, position: int) -> None:
        """Go to a position, and on past any blanks and comments."""
        self.effort.spent += _WORD_EFFORT
        self.position = self._past(_BLANK, position)
        self.last_end = position

    def charge(self, effort: int) -> None:
        """Count some work, and raise a LimitError if the file has now taken too much."""
        self.effort.spent += effort
        if self.effort.spent > limits.LILYPOND_WORDS * _WORD_EFFORT:
            raise self.spot.limit_error("this file is past the limit of what can be read")

    def charge_for_error(self, position: int) -> None:
        """Count the work of an error that is survived: finding its line reads all before it."""
        self.charge(position // _CHARACTERS_PER_EFFORT)

    def sees(self, pattern: str) -> re.Match[str] | None:
        """Match a pattern against what comes next, without moving."""
        return _compiled(pattern).match(self.text, self.position)

    def take(self, pattern: str) -> re.Match[str] | None:
        """Match a pattern against what comes next, and move past it if it matches."""
        if match := _compiled(pattern).match(self.text, self.position):
            self.move_to(match.end())
        return match

    def expect(self, pattern: str, wanted: str) -> re.Match[str]:
        """Take a pattern, or raise an error that says that `wanted` was expected."""
        if match := self.take(pattern):
            return match
        raise self.unexpected(wanted)

    def unexpected(self, wanted: str) -> InputError:
        """Return the error that says what stands here in place of `wanted`."""
        word = self.sees(r"\S{1,30}")
        found = f"'{word[0]}'" if word else "the end of the file"
        cure = "Check that LilyPond compiles this file, and that this is written in its usual way."
        return self.spot.error(f"expected {wanted}, but found {found}", cure)

    def string(self) -> str | None:
        """Take a quoted string if one comes next, and return its text."""
        quoted = self.take(rf"#?({STRING})")
        return unquoted(quoted[1]) if quoted else None

    def scheme(self) -> Spot | None:
        """Step over a Scheme expression, if one comes next."""
        start = self.spot
        if not self.sees(r"#(?!\})|\$"):
            return None
        self.move_to(self._scheme_end(start.start, nesting=0))
        return self.since(start)

    def block(self) -> Spot:
        """Step over the braces that come next."""
        start = self.spot
        if not self.sees(r"\{"):
            raise self.unexpected("{")
        self.move_to(self.block_end(start.start))
        return self.since(start)

    def block_end(self, start: int, nesting: int = 0) -> int:
        """Return the position after the brace that closes the one at `start`.

        `nesting` counts how often LilyPond and Scheme have been embedded in each other so far.
        """
        position = start + 1
        depth = 1
        while depth:
            position = self._past(_NEXT_BRACE, position)
            character = self.text[position : position + 1]
            if character in ("{", "}"):
                depth += 1 if character == "{" else -1
                position += 1
            elif character in ("#", "$"):
                position = self._scheme_end(position, nesting + 1)
            else:
                raise self._unclosed(start, "{")
        return position

    def _past(self, pattern: re.Pattern[str], position: int) -> int:
        """Return where a pattern's match at `position` ends, or else `position`."""
        self.charge(1)
        match = pattern.match(self.text, position)
        return match.end() if match else position

    def _scheme_end(self, start: int, nesting: int) -> int:
        """Return the position after the Scheme expression whose # or $ is at `start`."""
        if nesting > limits.LILYPOND_DEPTH:
            raise Spot(self.file, start, start).limit_error("this Scheme is nested too deeply")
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
                depth += 1 if self.text[position] == "(" else -1
                position += 1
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
    """Return a string's text without its quotes and escapes. \\n and \\t become spaces."""
    return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), string[1:-1])
