"""Reads `lyrics` and `syllables`, and sets the verses of the piece or a section together.

Each verse is a statement of its own, and is first read as plain text. It is split into syllables
only once all the verses are known, since they must fit the same notes.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flowscore.errors import Place
from flowscore.language.parse.values import quoted, unquoted
from flowscore.language.spec import Statement
from flowscore.language.tokens import Arguments, Notice, Word
from flowscore.music.lyrics import VerseLine


@dataclass(frozen=True)
class TypedVerse:
    """One verse as it was typed: its number, and the text and place of each line."""

    number: int
    lines: tuple[tuple[str, Place], ...]

    @property
    def label(self) -> str:
        """The name of its statement, which is empty for the first verse."""
        return str(self.number) if self.number > 1 else ""


def lyrics(arguments: Arguments) -> TypedVerse:
    """Read one verse: its number, if it has one, and then its lines."""
    words = arguments.items
    number = 1
    if words and words[0].kind == "name":  # A verse's number, such as "2." or "2:".
        number = int(words[0].text.rstrip(".:)"))
        words = words[1:]
    if number == 0:
        raise arguments.items[0].fault("verses are numbered from 1")
    lines: list[Word] = []
    for word in replace(arguments, items=words).some("lines of verse", "text", "bar line"):
        if word.kind != "bar line":
            text = unquoted(word)
            # Within the quotes, a | or / with spaces around it also ends a line.
            lines += text.split(separator=r"\s[|/]\s") or [text]
    return TypedVerse(number, tuple((quoted(line), line.place) for line in lines))


def syllables(arguments: Arguments) -> tuple[VerseLine, ...]:
    """Read a hymn metre, such as 8.6.8.6, as lines of syllables without words."""
    from flowscore.language.verse.metres import hymn_metre

    phrase = arguments.phrase("the syllables of each line", "text")
    return hymn_metre(re.sub(r"(?i)syllables|per line", "", phrase.text), phrase.place)


def with_verse_lines(statements: Sequence[Statement]) -> list[Statement]:
    """Return the statements with their lyrics split into syllables.

    In the piece and in each section, the statement of the first verse gets the VerseLines of all
    the verses as its value.
    """
    found = {statement.identity: statement for statement in statements}
    verses: dict[str, list[Statement]] = {}
    for statement in statements:
        if statement.keyword == "lyrics":
            verses.setdefault(statement.section, []).append(statement)
    for section, listed in verses.items():
        from flowscore.language.verse.lines import verse_lines

        listed.sort(key=lambda statement: statement.value.number)
        for number, verse in enumerate(listed, 1):
            if verse.value.number != number:
                message = f"there is a verse {verse.value.number} here, but no verse {number}"
                raise verse.fault(message, "Number the verses in order, all in the same section.")
        metre = found.get((section, "syllables", ""))  # By identity: section, keyword and name.
        texts = [verse.value.lines for verse in listed]
        lines, doubts = verse_lines(texts, metre.value if metre else ())
        notices = tuple(Notice(doubt.message, doubt.cure, doubt.place) for doubt in doubts)
        found[listed[0].identity] = replace(listed[0], value=lines, notices=notices)
    return list(found.values())
