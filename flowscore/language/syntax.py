"""Splits text into lines of words, by grammars/flow.lark."""

from __future__ import annotations

import re
from functools import cache

from lark import Lark, Token, Tree
from lark.exceptions import UnexpectedCharacters, UnexpectedToken

from flowscore import limits
from flowscore.errors import InputError, Place
from flowscore.language.words import Kind, Word, too_long
from flowscore.resources import GRAMMARS

_KINDS: dict[str, Kind] = {
    "TEXT": "text",
    "LOOSE_TEXT": "text",
    "BAR_LINE": "bar line",
    "TIE": "tie",
    "EQUALS": "equals",
}
_MOST_WORDS = 3 * limits.TONES
"""Room for the longest melody, with its rests, bar lines and chords."""
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\ufeff\x1a]")
"""Marks that editors and web pages leave behind."""
_TUPLET = "Write a tuplet like this: 3(8 8 8)"
_IN_TUPLET = {
    "TUPLET_START": ("a tuplet cannot stand inside another", "Close the first one with )."),
    "BAR_LINE": ("a tuplet cannot cross a bar line", "Close it with ) before the bar line."),
    "_TUPLET_END": ("this tuplet is empty", _TUPLET),
}


@cache
def _parser() -> Lark:
    grammar = (GRAMMARS / "flow.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", lexer="basic")


def lines_of_words(text: str, name: str) -> list[list[Word]]:
    """Each line that holds more than a comment."""
    source = _Source(name, re.sub(r"\r\n?", "\n", _INVISIBLE.sub("", text)) + "\n")
    return [[source.word(item) for item in line.children] for line in source.parse()]


class _Source:
    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = text
        self.lines = text.split("\n")

    def place(self, line: int | None, column: int | None, width: int = 1) -> Place:
        return Place(self.name, line or 1, column or 1, self.lines[(line or 1) - 1], width)

    def word(self, item: Token | Tree[Token]) -> Word:
        if isinstance(item, Token):
            place = self.place(item.line, item.column, len(item))
            return Word(str(item), place, _KINDS.get(item.type, "word"))
        start, *notes = map(self.word, item.children)
        return Word(start.typed, start.place, "tuplet", tuple(notes))

    def parse(self) -> list[Tree[Token]]:
        parser = _parser().parse_interactive(self.text)
        tuplet = previous = None
        try:
            for count, token in enumerate(parser.iter_parse()):
                if count > _MOST_WORDS:
                    raise too_long(f"{_MOST_WORDS:,} words", self.word(token).place)
                # The parser has taken the token before this one, but not yet this one.
                if previous and previous.type in ("TUPLET_START", "_TUPLET_END"):
                    tuplet = self.word(previous) if previous.type == "TUPLET_START" else None
                previous = token
            lines: list[Tree[Token]] = parser.feed_eof().children
        except UnexpectedCharacters as error:
            raise self._stray(error) from None
        except UnexpectedToken as error:
            found = self.word(error.token)
            if tuplet is None:
                raise found.fault("this bracket closes nothing", _TUPLET) from None
            if error.token.type in _IN_TUPLET:
                raise found.fault(*_IN_TUPLET[error.token.type]) from None
            raise tuplet.fault("this tuplet is never closed", "End it with ): 3(8 8 8)") from None
        return lines

    def _stray(self, error: UnexpectedCharacters) -> InputError:
        """Only a bracket or a quote can fail to begin a word."""
        place = self.place(error.line, error.column)
        if error.char == "(":
            cure = f"{_TUPLET}. A comment starts with #."
            return InputError(
                "this bracket opens neither a tuplet nor part of a chord", cure, place
            )
        if after := re.match(r""".+["”»'’]\s*(\S)""", place.text[error.column - 1 :][:1000]):
            place = self.place(error.line, error.column + after.start(1))
            cure = "Put each statement on a line of its own, and start a comment with #."
            return InputError("nothing can follow the closing quote", cure, place)
        return InputError("this quote is never closed", 'End the text with " on this line.', place)
