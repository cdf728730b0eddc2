"""Defines the words of a statement, and helps its reader to check them.

A statement of a spec (a .flow file) is a keyword and the words after it, such as `key G major`. Its
reader is the function that turns those words into a value. Each Word knows its place in the text,
so that an error can point at it. An error has a message, which says what is wrong, and a cure,
which says how to put it right.
"""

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
"""`text` is quoted text. `name` is a rhythm's name where it is defined, or a verse's number."""

_MOST_SHOWN = 40
"""How many characters of a word are quoted in a message, or compared for a suggestion."""
SIMILARITY_CUTOFF = 0.75
"""How alike two words must be, by difflib's ratio, for one to count as a misspelling."""

# What word processors make of hyphens and primes, and what phones put after ♯ and ♭.
_PLAIN = str.maketrans(
    dict.fromkeys("‐‑‒–—−", "-")
    | dict.fromkeys("’‘′´`", "'")
    | dict.fromkeys('"”“″', "''")
    | dict.fromkeys("\ufe0e\ufe0f", "")
    | {"⁄": "/"}
)


def plain(text: str) -> str:
    """Return the text with typographic dashes, primes, dots and digits in their plain forms."""
    return unicodedata.normalize("NFKC", text.translate(_PLAIN))


@dataclass(frozen=True)
class Word:
    """One token of a statement, as it was typed."""

    typed: str
    place: Place
    kind: Kind = "word"
    inner: tuple[Word, ...] = ()
    """A tuplet's notes."""

    @cached_property
    def text(self) -> str:
        """What was typed, with typographic characters made plain."""
        return plain(self.typed)

    @property
    def lower(self) -> str:
        return self.text.lower()

    def __str__(self) -> str:
        """Quote the word for a message, cut short and with its control characters escaped."""
        start = self.typed[:_MOST_SHOWN]
        shown = "".join(c if c.isprintable() else f"<U+{ord(c):04X}>" for c in start)
        if len(self.typed) > _MOST_SHOWN:
            shown += "..."
        return shown if self.kind == "text" else f'"{shown}"'

    def fault(self, message: str, cure: str = "") -> InputError:
        """Return an error that points at this word."""
        return InputError(message, cure, self.place)

    def part(self, start: int, end: int | None = None) -> Word:
        """Return a slice of the word, with its own place."""
        typed = self.typed[start:end]
        return Word(typed, replace(self.place, column=self.place.column + start, width=len(typed)))

    def split(self, separator: str) -> list[Word]:
        """Return the non-empty pieces between the matches of a regular expression."""
        cuts = [at for match in re.finditer(separator, self.typed) for at in match.span()]
        edges = [0, *cuts, len(self.typed)]
        starts, ends = edges[::2], edges[1::2]
        return [self.part(a, b) for a, b in zip(starts, ends, strict=True) if b > a]

    def through(self, last: Word) -> Word:
        """Return all that was typed from this word to `last`, but not past the end of this line."""
        end = None
        if last.place.line == self.place.line:
            end = last.place.column - 1 + last.place.width
        typed = self.place.text[self.place.column - 1 : end]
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
    """The names of the spec's sections, in lower case and with their primes."""
    rhythms: Collection[str] = ()
    """The names of the rhythms that the spec defines, in lower case."""
    middle: float = 67  # G4.
    """The MIDI pitch that notes with no octave lie around."""


@dataclass(frozen=True)
class Arguments:
    """The words that follow a keyword, as they are handed to the statement's reader.

    In the methods that check them, `wanted` describes what the statement takes, for the error
    message, and `others` are the kinds allowed besides plain words. The parser gives an error that
    has no cure the statement's example as one.
    """

    keyword: Word
    items: tuple[Word, ...]
    context: SpecContext = field(default_factory=SpecContext)
    notices: list[Notice] = field(default_factory=list)

    def notice(self, word: Word, message: str, cure: str) -> None:
        """Record a warning about a word."""
        self.notices.append(Notice(message, cure, word.place))

    def some(self, wanted: str, *others: Kind) -> tuple[Word, ...]:
        """Return the items, after checking that there are some and that each is allowed."""
        if all(item.kind == "bar line" for item in self.items):
            raise self.keyword.fault(f"{self.keyword.lower} needs {wanted}")
        for item in self.items:
            if item.kind != "word" and item.kind not in others:
                raise item.fault(
                    f"{item} does not belong here: {self.keyword.lower} takes {wanted}"
                )
        return self.items

    def without(self, *fillers: str) -> Arguments:
        """Return the arguments with these filler words left out."""
        return replace(self, items=tuple(w for w in self.items if w.lower not in fillers))

    def at_most(self, count: int, wanted: str, *others: Kind) -> tuple[Word, ...]:
        """Return the items, after checking that there are from one to `count`."""
        items = self.some(wanted, *others)
        if len(items) > count:
            extra = items[count]
            raise extra.fault(f"{extra} is one word too many: {self.keyword.lower} takes {wanted}")
        return items

    def one(self, wanted: str, *others: Kind) -> Word:
        """Return the item, after checking that there is exactly one."""
        return self.at_most(1, wanted, *others)[0]

    def phrase(self, wanted: str, *others: Kind) -> Word:
        """Return the items joined into one word, after checking that there are some."""
        return joined(self.some(wanted, *others))


def joined(words: Sequence[Word]) -> Word:
    """Return the words as one, with the spaces and commas that were typed between them."""
    lines = [list(line) for _, line in groupby(words, lambda word: word.place.line)]
    pieces = [line[0].through(line[-1]) for line in lines]
    return replace(pieces[0], typed=" ".join(piece.typed for piece in pieces))


def did_you_mean(
    word: Word, names: Iterable[str], synonyms: Mapping[str, str] | None = None
) -> str:
    """Return a question that suggests the nearest name, or "" if none is near.

    The question ends in a space, so that the rest of a cure can follow it.
    """
    from difflib import get_close_matches

    meant = {name: name for name in names} | dict(synonyms or {})
    near = get_close_matches(word.lower[:_MOST_SHOWN], meant, n=1, cutoff=SIMILARITY_CUTOFF)
    return f'Did you mean "{meant[near[0]]}"? ' if near else ""


def choice(
    word: Word, names: Iterable[str], what: str, synonyms: Mapping[str, str] | None = None
) -> str:
    """Return the one of `names` that a word means, in any case or by way of a synonym.

    Raises InputError for any other word, saying that it is not `what`, such as "a clef".
    """
    known = list(names)
    if word.lower in known:
        return word.lower
    if synonyms and word.lower in synonyms:
        return synonyms[word.lower]
    cure = f"{did_you_mean(word, known, synonyms)}Choose from: {', '.join(known)}."
    raise word.fault(f"{word} is not {what}", cure)


def too_long(limit: str, place: Place) -> InputError:
    """Return the error for a piece that passes a limit, given in words such as "500 bars"."""
    message = f"this makes the piece longer than the limit of {limit}"
    return InputError(message, "Split the piece into shorter ones.", place)
