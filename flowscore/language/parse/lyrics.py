"""Reads `lyrics` and `syllables`, and sets the verses of the piece or a section together."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flowscore.errors import Place
from flowscore.language.parse.values import quoted, unquoted
from flowscore.language.spec import Statement
from flowscore.language.tokens import Arguments, Notice
from flowscore.music.words import VerseLine


@dataclass(frozen=True)
class TypedVerse:
    number: int
    lines: tuple[tuple[str, Place], ...]

    @property
    def label(self) -> str:
        return str(self.number) if self.number > 1 else ""


def lyrics(arguments: Arguments) -> TypedVerse:
    words, number = arguments.items, 1
    if words and words[0].kind == "name":
        words, number = words[1:], int(words[0].text.rstrip(".:)"))
    if number == 0:
        raise arguments.items[0].fault("verses are numbered from 1")
    words = replace(arguments, items=words).some("lines of verse", "text", "bar line")
    texts = (unquoted(word) for word in words if word.kind != "bar line")
    lines = [line for text in texts for line in text.split(r"\s[|/]\s") or [text]]
    return TypedVerse(number, tuple((quoted(line), line.place) for line in lines))


def syllables(arguments: Arguments) -> tuple[VerseLine, ...]:
    from flowscore.language.verse.metres import hymn_metre

    phrase = arguments.phrase("the syllables of each line", "text")
    return hymn_metre(re.sub(r"(?i)syllables|per line", "", phrase.text), phrase.place)


def with_verse_lines(statements: Sequence[Statement]) -> list[Statement]:
    """The first verse's statement gets the lines of all the verses as its value."""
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
        metre = found.get((section, "syllables", ""))
        lines, doubts = verse_lines([v.value.lines for v in listed], metre.value if metre else ())
        notices = tuple(Notice(doubt.message, doubt.cure, doubt.place) for doubt in doubts)
        found[listed[0].identity] = replace(listed[0], value=lines, notices=notices)
    return list(found.values())
