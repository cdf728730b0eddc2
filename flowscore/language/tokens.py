"""The words of a statement, each knowing where it stands, and how to complain about one."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Literal

from flowscore.errors import InputError, Place

Kind = Literal["word", "text", "bar line", "tie", "name", "tuplet"]
"""A name is one that is being defined, or the number of a verse."""

# What word processors make of hyphens and primes, and what phones put after ♯ and ♭.
_PLAIN = str.maketrans(
    dict.fromkeys("‐‑‒–—−", "-")
    | dict.fromkeys("’‘′´`", "'")
    | dict.fromkeys('"”“″', "''")
    | dict.fromkeys("\ufe0e\ufe0f", "")
    | {"⁄": "/"}
)


def plain(text: str) -> str:
    """With typographic dashes, primes, dots and digits made plain."""
    return unicodedata.normalize("NFKC", text.translate(_PLAIN))


@dataclass(frozen=True)
class Word:
    typed: str
    place: Place
    kind: Kind = "word"
    inner: tuple[Word, ...] = ()
    """A tuplet's notes."""

    @cached_property
    def text(self) -> str:
        return plain(self.typed)

    @property
    def lower(self) -> str:
        return self.text.lower()

    def __str__(self) -> str:
        """Quoted for a message: short, and with nothing that a terminal would act on."""
        shown = "".join(c if c.isprintable() else f"<U+{ord(c):04X}>" for c in self.typed[:40])
        shown += "..." * (len(self.typed) > 40)
        return shown if self.kind == "text" else f'"{shown}"'

    def fault(self, message: str, cure: str = "") -> InputError:
        return InputError(message, cure, self.place)

    def part(self, start: int, end: int | None = None) -> Word:
        typed = self.typed[start:end]
        return Word(typed, replace(self.place, column=self.place.column + start, width=len(typed)))

    def split(self, separator: str) -> list[Word]:
        """The pieces between the matches of a pattern."""
        cuts = [at for match in re.finditer(separator, self.typed) for at in match.span()]
        edges = [0, *cuts, len(self.typed)]
        return [self.part(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if b > a]

    def through(self, last: Word) -> Word:
        """All that was typed from this word to a later one, or to the end of this line."""
        start, line = self.place.column - 1, self.place.text
        same_line = last.place.line == self.place.line
        typed = line[start : last.place.column - 1 + last.place.width if same_line else None]
        return Word(typed, replace(self.place, width=len(typed)))


@dataclass(frozen=True)
class Notice:
    """A warning. It has the fields of an error, and prints as one does."""

    message: str
    cure: str = ""
    place: Place | None = None

    def __str__(self) -> str:
        return str(InputError(self.message, self.cure, self.place))


@dataclass(frozen=True)
class SpecContext:
    """What the reader of one statement may need to know of the others."""

    sections: Collection[str] = ()
    rhythms: Collection[str] = ()
    """The names that the spec defines, in lower case."""
    middle: float = 67
    """The MIDI pitch that notes with no octave lie around."""


@dataclass(frozen=True)
class Arguments:
    """What follows a keyword. An error raised with no cure gets the statement's example."""

    keyword: Word
    items: tuple[Word, ...]
    context: SpecContext = field(default_factory=SpecContext)
    notices: list[Notice] = field(default_factory=list)

    def notice(self, word: Word, message: str, cure: str) -> None:
        self.notices.append(Notice(message, cure, word.place))

    def some(self, wanted: str, *others: Kind) -> tuple[Word, ...]:
        """At least one item: plain words, and any of the `others` kinds."""
        if all(item.kind == "bar line" for item in self.items):
            raise self.keyword.fault(f"{self.keyword.lower} needs {wanted}")
        for item in self.items:
            if item.kind != "word" and item.kind not in others:
                raise item.fault(
                    f"{item} does not belong here: {self.keyword.lower} takes {wanted}"
                )
        return self.items

    def without(self, *fillers: str) -> Arguments:
        return replace(self, items=tuple(w for w in self.items if w.lower not in fillers))

    def at_most(self, count: int, wanted: str, *others: Kind) -> tuple[Word, ...]:
        items = self.some(wanted, *others)
        if len(items) > count:
            extra = items[count]
            raise extra.fault(f"{extra} is one word too many: {self.keyword.lower} takes {wanted}")
        return items

    def one(self, wanted: str, *others: Kind) -> Word:
        return self.at_most(1, wanted, *others)[0]

    def phrase(self, wanted: str, *others: Kind) -> Word:
        return joined(self.some(wanted, *others))


def joined(words: Sequence[Word]) -> Word:
    """The words as one, with the spaces and commas between them."""
    lines = [list(line) for _, line in groupby(words, lambda word: word.place.line)]
    pieces = [line[0].through(line[-1]) for line in lines]
    return replace(pieces[0], typed=" ".join(piece.typed for piece in pieces))


def did_you_mean(
    word: Word, names: Iterable[str], synonyms: Mapping[str, str] | None = None
) -> str:
    """A question to open a cure with, or nothing if no name is near."""
    from difflib import get_close_matches

    meant = {name: name for name in names} | dict(synonyms or {})
    near = get_close_matches(word.lower[:40], meant, n=1, cutoff=0.75)
    return f'Did you mean "{meant[near[0]]}"? ' if near else ""


def choice(
    word: Word, names: Iterable[str], what: str, synonyms: Mapping[str, str] | None = None
) -> str:
    """One of `names`, in any case, or the one that a synonym stands for."""
    known = list(names)
    if word.lower not in known and synonyms and word.lower in synonyms:
        return synonyms[word.lower]
    if word.lower not in known:
        cure = f"{did_you_mean(word, known, synonyms)}Choose from: {', '.join(known)}."
        raise word.fault(f"{word} is not {what}", cure)
    return word.lower


def too_long(limit: str, place: Place) -> InputError:
    message = f"this makes the piece longer than the limit of {limit}"
    return InputError(message, "Split the piece into shorter ones.", place)
