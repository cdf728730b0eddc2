"""Splits text into statements and their words, by grammars/flow.lark."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

from lark import Lark, Token, Tree
from lark.exceptions import UnexpectedToken

from flowscore import limits
from flowscore.errors import Place
from flowscore.language.parse.hints import misplaced, stray, unknown_statement
from flowscore.language.parse.keywords import LineOpening, opening_of
from flowscore.language.parse.statements import ADDED_LATER, STATEMENTS
from flowscore.language.tokens import Kind, Notice, Word, plain, too_long
from flowscore.resources import GRAMMARS

_KINDS: dict[str, Kind] = {
    "LINE": "text",
    "TEXT": "text",
    "BAR_LINE": "bar line",
    "VERSE_NUMBER": "name",
    "BARE_TEXT": "word",
    "BARE_LINE": "word",
    "TUPLET_START": "tuplet",
    "TIE": "tie",
    "_EQUALS": "word",
    "_TUPLET_END": "word",
    "ASIDE": "word",
    "WORD": "word",
}
"""The terminals, in the order that they are tried."""
_TRIED_EVERYWHERE = ("TEXT", "BAR_LINE", "TIE", "_EQUALS", "_TUPLET_END", "WORD")
"""So that one which is out of place can be named."""
_FOR_A_SECTION = ("frame", "music", "rule")
_STATEMENT_RULES = ("heading", "about_the_piece", *_FOR_A_SECTION)
_MOST_WORDS = 3 * limits.TONES
"""Room for the longest melody, with its rests, bar lines and chords."""
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\ufeff\x1a]")
"""Marks that editors and web pages leave behind."""
_SHARP_NUMERAL = re.compile(r"#(?:[IV]+|[iv]+)(?:dim|m|o)?(?![A-Za-z])[^\s|,%]*")
_SIMILE = re.compile(r"%\s*(\||$)")


@dataclass(frozen=True)
class SpecLine:
    """One statement, not yet read."""

    keyword: Word
    """In its usual spelling, at the place of what was typed."""
    items: tuple[Word, ...]
    last_line: int
    in_section: bool
    """It stands under a heading, and is of a kind that a section can have."""


@cache
def _parser() -> Lark:
    grammar = (GRAMMARS / "flow.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", lexer="basic", keep_all_tokens=True)


@cache
def _keyword_terminals() -> dict[str, str]:
    return {terminal.pattern.value: terminal.name for terminal in _parser().terminals}


@cache
def _scanner(names: tuple[str, ...]) -> re.Pattern[str]:
    patterns = (f"(?P<{n}>{_parser().get_terminal(n).pattern.to_regexp()})" for n in names)
    return re.compile("|".join(patterns))


class Source:
    """Feeds the parser itself, since a line's words depend on the keyword that opens it."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self.lines = re.split(r"\r\n?|\n", _INVISIBLE.sub("", text))
        self.notices: list[Notice] = []
        self._parser = _parser().parse_interactive()
        self._rhythms = set(re.findall(r"rhythm[\s,|]+([^\s=,]+)\s*=", plain(text).lower()))
        self._words: list[Word] = []
        """Every one so far. A token's value is its index here."""
        self._last_lines: dict[int, int] = {}
        self._keyword = self._tuplet = self._previous = Word("", Place(name))
        self._opened = -1
        self._scanner = _scanner(("COMMENT", "SPACE"))
        self._has_bars = self._has_similes = False

    def statements(self, only: str = "") -> Iterator[SpecLine]:
        """With `only`, the text is all one such statement, and has no keyword."""
        if only:
            self._open(only, Place(self.name))
        for number, line in enumerate(self.lines, 1):
            start = len(line) - len(re.sub(r"^[\s,]+", "", line))
            if line[start : start + 1] in "#%":
                continue
            opening = None if only else opening_of(line[start:])
            if not only and not self._continues(line[start:], opening):
                if not opening:
                    first = re.findall(r'["“„«].*|[^\s:=,]+|.', line[start:])[0]
                    kind: Kind = "text" if first[0] in '"“„«' else "word"
                    raise unknown_statement(self._word(number, start, first, kind))
                width = len(line[start : start + opening.end].rstrip(":= "))
                self._open(opening.keyword, Place(self.name, number, start + 1, line, width))
                start += opening.end
            self._last_lines[self._opened] = number
            self._scan(number, start)
        self._close()
        in_section = False
        for tree in self._parser.feed_eof().iter_subtrees_topdown():
            in_section |= tree.data == "section"
            if tree.data in _STATEMENT_RULES:
                keyword, *items = self._flattened(tree)
                last_line = self._last_lines.get(int(tree.children[0].value), 0)
                yield SpecLine(
                    keyword, tuple(items), last_line, in_section and tree.data in _FOR_A_SECTION
                )

    def _continues(self, line: str, opening: LineOpening | None) -> bool:
        keyword, first = self._keyword.typed, plain(re.split(r"[\s,|~%]", line)[0]).lower()
        if keyword and (line[0] == "|" or (keyword == "lyrics" and line[0] in '"“„«')):
            return True
        if self._previous.kind != "bar line":
            return False
        if keyword == "lyrics" and self._words[-2].kind == "word":
            return self._words[-2] is not self._keyword or not opening
        if keyword == "rhythm" and first in self._rhythms:
            return first not in STATEMENTS or first in ADDED_LATER
        if opening and (opening.end or keyword in ("melody", "chords", "rhythm", "lyrics")):
            return False
        # A misspelt keyword opens a statement too, except where it could be a name.
        is_wordlike = len(first) > 4 and first.isalpha() and first[0] not in "abcdefgiv"
        return not is_wordlike or keyword in ("rhythm", "form")

    def _open(self, keyword: str, place: Place) -> None:
        self._close()
        self._keyword = self._previous = Word(keyword, place)
        self._opened, self._has_similes = len(self._words), False
        self._feed(_keyword_terminals()[keyword], self._keyword)
        expected = self._parser.choices()
        self._has_bars = "BAR_LINE" in expected
        names = (name for name in _KINDS if name in expected or name in _TRIED_EVERYWHERE)
        self._scanner = _scanner(("COMMENT", "SPACE", *names))

    def _close(self) -> None:
        if self._keyword.typed:
            self._feed("_END", Word("", self._keyword.place))

    def _scan(self, number: int, at: int) -> None:
        line = self.lines[number - 1] + "\n"
        found: list[tuple[str, Word]] = []
        while at < len(line) - 1:
            match = self._scanner.match(line, at)
            if not match:
                raise stray(self._word(number, at, line[at]))
            name, typed = match.lastgroup or "", match[0]
            if name == "COMMENT" and self._is_simile(self._word(number, at, typed), found):
                name, typed = "WORD", "%"
            elif name == "COMMENT" and (numeral := self._sharp_numeral(typed, found)):
                name, typed = "WORD", numeral
            if name in _KINDS:
                found.append((name, self._word(number, at, typed, _KINDS[name])))
                if len(self._words) + len(found) > _MOST_WORDS:
                    raise too_long(f"{_MOST_WORDS:,} words", found[-1][1].place)
            at += len(typed)
        for name, word in found:
            # Where bar lines mean nothing, one that ends a line only leads on to the next.
            is_link = word is found[-1][1] and name == "BAR_LINE" and not self._tuplet.typed
            if self._has_bars or not is_link:
                self._feed(name, word)
            self._previous = word

    def _is_simile(self, comment: Word, before: list[tuple[str, Word]]) -> bool:
        """On a chord chart, % repeats a bar. It has always been a comment unless | | enclose it."""
        sign = _SIMILE.match(comment.typed)
        if not (sign and self._keyword.typed == "chords" and before):
            return False
        *_, chord, bar_line = (self._previous, *(word for _, word in before[-2:]))
        is_bar = chord.kind == "word" and chord is not self._keyword and bar_line.typed == "|"
        self._has_similes |= bool(is_bar and sign[1])
        if not self._has_similes and bar_line.kind == "bar line":
            cure = "To repeat the chord before it, write / in its place."
            self.notices.append(Notice("this % starts a comment", cure, comment.part(0, 1).place))
        return self._has_similes

    def _sharp_numeral(self, comment: str, before: list[tuple[str, Word]]) -> str:
        """Among numerals, #iv° is one more, and no comment."""
        numeral = _SHARP_NUMERAL.match(comment) if self._keyword.typed == "chords" else None
        if not numeral:
            return ""
        earlier = [*self._words[self._opened + 1 :][-4:], *(word for _, word in before[-4:])]
        return numeral[0] if any(re.match("b?[IViv]", word.typed) for word in earlier) else ""

    def _feed(self, name: str, word: Word) -> None:
        try:
            self._parser.feed_token(Token(name, str(len(self._words))))
        except UnexpectedToken:
            raise misplaced(word, self._keyword, self._tuplet) from None
        self._words.append(word)
        if name in ("TUPLET_START", "_TUPLET_END"):
            self._tuplet = word if name == "TUPLET_START" else word.part(0, 0)

    def _word(self, number: int, start: int, typed: str, kind: Kind = "word") -> Word:
        place = Place(self.name, number, start + 1, self.lines[number - 1], len(typed))
        return Word(typed, place, kind)

    def _flattened(self, tree: Tree[Token]) -> Iterator[Word]:
        for child in tree.children:
            if isinstance(child, Token):
                if child.type not in ("_EQUALS", "_TUPLET_END"):
                    yield self._words[int(child.value)]
            elif child.data == "tuplet":
                start, *notes = self._flattened(child)
                yield replace(start, inner=tuple(notes))
            elif child.data == "definition":
                yield replace(next(self._flattened(child)), kind="name")
            else:
                yield from self._flattened(child)
