"""Splits text into statements and their words, by the grammar in grammars/flow.lark.

Lark's own lexer is not used, because how a line divides into words depends on the keyword that
opens it: after `title`, the rest of the line is one text. So each line is scanned here, with the
terminals that its keyword allows, and the tokens are fed to Lark's parser one at a time.
"""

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
"""The kind of word that each terminal makes, in the order that the terminals are tried."""
_TRIED_EVERYWHERE = ("TEXT", "BAR_LINE", "TIE", "_EQUALS", "_TUPLET_END", "WORD")
"""Terminals that are scanned even where they are not allowed, so that an error can name them."""
_FOR_A_SECTION = ("frame", "music", "rule")
"""The grammar's rules for the statements that a section can have."""
_STATEMENT_RULES = ("heading", "about_the_piece", *_FOR_A_SECTION)
_MOST_WORDS = 3 * limits.TONES
"""Room for the longest melody, with its rests, bar lines and chords."""
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\ufeff\x1a]")
"""Marks that editors and web pages leave behind."""
_SHARP_NUMERAL = re.compile(r"#(?:[IV]+|[iv]+)(?:dim|m|o)?(?![A-Za-z])[^\s|,%]*")
"""A chord such as #iv or #IVdim, whose sharp would otherwise start a comment."""
_SIMILE = re.compile(r"%\s*(\||$)")
"""A % that may mean "repeat the bar": it is followed by a bar line, its group, or by nothing."""
_OPENING_QUOTES = '"“„«'
_MUSIC_LETTERS = "abcdefgiv"
"""The letters that a note, a chord symbol or a numeral can start with."""


@dataclass(frozen=True)
class SpecLine:
    """One statement, split into words but not yet read. It may span several lines of text."""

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
    """Return the name of the grammar's terminal for each keyword."""
    return {terminal.pattern.value: terminal.name for terminal in _parser().terminals}


@cache
def _scanner(names: tuple[str, ...]) -> re.Pattern[str]:
    """Compile a pattern that matches the first of these terminals, in a group of its name."""
    patterns = (f"(?P<{n}>{_parser().get_terminal(n).pattern.to_regexp()})" for n in names)
    return re.compile("|".join(patterns))


class Source:
    """The text of a .flow file or of a `--set` option, to be split once by `statements`."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self.lines = re.split(r"\r\n?|\n", _INVISIBLE.sub("", text))
        self.notices: list[Notice] = []
        self._parser = _parser().parse_interactive()
        self._rhythms = set(re.findall(r"rhythm[\s,|]+([^\s=,]+)\s*=", plain(text).lower()))
        """The names of the rhythms that the text defines."""
        self._words: list[Word] = []
        """Every word fed to the parser so far. A token's value is its index here."""
        self._last_lines: dict[int, int] = {}
        """The number of each statement's last line, by the index of its keyword."""

        # The rest describes the statement being scanned. An empty word stands for none.
        nothing = Word("", Place(name))
        self._keyword = nothing
        self._keyword_index = -1
        self._open_tuplet = nothing
        self._previous = nothing
        self._scanner = _scanner(("COMMENT", "SPACE"))
        self._takes_bar_lines = False
        self._has_similes = False

    def statements(self, only: str = "") -> Iterator[SpecLine]:
        """Yield the statements in order. Raises InputError where the grammar is broken.

        If `only` is a keyword, the whole text is the words of one such statement.
        """
        if only:
            self._open(only, Place(self.name))
        for number, line in enumerate(self.lines, 1):
            start = len(line) - len(re.sub(r"^[\s,]+", "", line))
            if start == len(line) or line[start] in "#%":
                continue
            if not only:
                start = self._begin_line(number, start)
            self._last_lines[self._keyword_index] = number
            self._scan(number, start)
        self._close()
        yield from self._statements_in(self._parser.feed_eof())

    def _begin_line(self, number: int, start: int) -> int:
        """Open a statement, unless the line continues one. Return where its words start."""
        line = self.lines[number - 1]
        opening = opening_of(line[start:])
        if self._continues(line[start:], opening):
            return start
        if not opening:
            first = re.findall(r'["“„«].*|[^\s:=,]+|.', line[start:])[0]
            kind: Kind = "text" if first[0] in _OPENING_QUOTES else "word"
            raise unknown_statement(self._word(number, start, first, kind))
        width = len(line[start : start + opening.end].rstrip(":= "))
        self._open(opening.keyword, Place(self.name, number, start + 1, line, width))
        return start + opening.end

    def _statements_in(self, parsed: Tree[Token]) -> Iterator[SpecLine]:
        is_under_heading = False
        for tree in parsed.iter_subtrees_topdown():
            if tree.data == "section":
                is_under_heading = True
            if tree.data in _STATEMENT_RULES:
                keyword, *items = self._flattened(tree)
                last_line = self._last_lines.get(int(tree.children[0].value), 0)
                in_section = is_under_heading and tree.data in _FOR_A_SECTION
                yield SpecLine(keyword, tuple(items), last_line, in_section)

    def _continues(self, line: str, opening: LineOpening | None) -> bool:
        """Return whether a line carries on the open statement.

        `opening` is the statement that the line would otherwise open, if any.
        """
        keyword = self._keyword.typed
        if keyword and line[0] == "|":
            return True
        if keyword == "lyrics" and line[0] in _OPENING_QUOTES:
            return True
        if self._previous.kind != "bar line":
            return False
        # From here on, the line above ends in a bar line, the last of `_words`.
        if keyword == "lyrics" and (before_bar_line := self._words[-2]).kind == "word":
            # Verse without quotes may start with any word, even a keyword.
            has_verse_already = before_bar_line is not self._keyword
            return has_verse_already or not opening
        first = plain(re.split(r"[\s,|~%]", line)[0]).lower()
        if keyword == "rhythm" and first in self._rhythms:
            # A rhythm's name wins over a keyword only if the keyword is newer than some files.
            return first not in STATEMENTS or first in ADDED_LATER
        if opening:
            has_keyword = opening.end > 0
            if has_keyword or keyword in ("melody", "chords", "rhythm", "lyrics"):
                return False
        # A misspelt keyword opens a statement too, except where it could be a name.
        is_wordlike = len(first) > 4 and first.isalpha() and first[0] not in _MUSIC_LETTERS
        return not is_wordlike or keyword in ("rhythm", "form")

    def _open(self, keyword: str, place: Place) -> None:
        """Close the open statement, start another, and choose the terminals to scan it with."""
        self._close()
        self._keyword = self._previous = Word(keyword, place)
        self._keyword_index = len(self._words)
        self._has_similes = False
        self._feed(_keyword_terminals()[keyword], self._keyword)
        expected = self._parser.choices()
        self._takes_bar_lines = "BAR_LINE" in expected
        names = (name for name in _KINDS if name in expected or name in _TRIED_EVERYWHERE)
        self._scanner = _scanner(("COMMENT", "SPACE", *names))

    def _close(self) -> None:
        is_statement_open = self._keyword.typed != ""
        if is_statement_open:
            self._feed("_END", Word("", self._keyword.place))

    def _scan(self, number: int, at: int) -> None:
        """Feed the parser the words of line `number`, from the index `at` on."""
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
            _, last_word = found[-1]
            is_link = word is last_word and name == "BAR_LINE" and not self._open_tuplet.typed
            if self._takes_bar_lines or not is_link:
                self._feed(name, word)
            self._previous = word

    def _is_simile(self, comment: Word, before: list[tuple[str, Word]]) -> bool:
        """Return whether what looks like a comment is the % that repeats a bar of chords.

        It is, once the statement has had a % between two bar lines. Any other % straight after a
        bar line gets a notice. `before` holds the line's earlier terminals and words.
        """
        sign = _SIMILE.match(comment.typed)
        if not (sign and self._keyword.typed == "chords" and before):
            return False
        *_, chord, bar_line = (self._previous, *(word for _, word in before[-2:]))
        follows_a_bar = chord.kind == "word" and chord is not self._keyword
        is_enclosed = bar_line.typed == "|" and sign[1] == "|"
        if follows_a_bar and is_enclosed:
            self._has_similes = True
        if not self._has_similes and bar_line.kind == "bar line":
            cure = "To repeat the chord before it, write / in its place."
            self.notices.append(Notice("this % starts a comment", cure, comment.part(0, 1).place))
        return self._has_similes

    def _sharp_numeral(self, comment: str, before: list[tuple[str, Word]]) -> str:
        """Return the numeral, such as #iv°, that a seeming comment starts with, or else "".

        It counts as a numeral only in `chords`, and shortly after another numeral.
        """
        numeral = _SHARP_NUMERAL.match(comment) if self._keyword.typed == "chords" else None
        if not numeral:
            return ""
        on_earlier_lines = self._words[self._keyword_index + 1 :]
        recent = [*on_earlier_lines[-4:], *(word for _, word in before[-4:])]
        return numeral[0] if any(re.match("b?[IViv]", word.typed) for word in recent) else ""

    def _feed(self, name: str, word: Word) -> None:
        """Give the parser a word as the terminal `name`. Raises InputError if it is misplaced."""
        try:
            self._parser.feed_token(Token(name, str(len(self._words))))
        except UnexpectedToken:
            raise misplaced(word, self._keyword, self._open_tuplet) from None
        self._words.append(word)
        if name == "TUPLET_START":
            self._open_tuplet = word
        elif name == "_TUPLET_END":
            self._open_tuplet = word.part(0, 0)  # An empty word: no tuplet is open.

    def _word(self, number: int, start: int, typed: str, kind: Kind = "word") -> Word:
        place = Place(self.name, number, start + 1, self.lines[number - 1], len(typed))
        return Word(typed, place, kind)

    def _flattened(self, tree: Tree[Token]) -> Iterator[Word]:
        """Yield the words of a parse tree. A tuplet is one word, with its notes inside."""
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
