"""Reads notes, rests, ties and tuplets, as `melody`, `rhythm` and `pickup` write them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from flowscore import limits
from flowscore.language.values import pitch
from flowscore.language.words import Arguments, Word, too_long
from flowscore.music.piece import Tuplet
from flowscore.music.pitch import Pitch

_LENGTHS = {
    f"{value}{'.' * dots}": Fraction(4, value) * (2 - Fraction(1, 2**dots))
    for dots in range(4)
    for value in (1, 2, 4, 8, 16, 32)
}
_DURATIONS = "Durations are 1 (whole), 2, 4, 8, 16 and 32, with dots; a triplet is 3(8 8 8)."
_REST = re.compile(r"r:?(?=[0-9]|$)", re.IGNORECASE)
_NAME = re.compile(r"(?!r[0-9]|r$)[^\W\d][\w'-]*")
_LARGEST_TUPLET = 16


@dataclass(frozen=True)
class Item:
    """One thing written in a bar. `name` is a rhythm's name, and `open` is `...`."""

    kind: Literal["note", "rest", "name", "open"]
    word: Word
    duration: Fraction = Fraction(0)
    pitch: Pitch | None = None
    tie: Word | None = None
    tuplet: Tuplet | None = None
    """The tuplet it is in, with its offset counted from this item."""


@dataclass(frozen=True)
class WrittenBar:
    """What stands between two bar lines; with none, the whole statement."""

    items: tuple[Item, ...]
    bar_line: Word | None = None


Passage = tuple[WrittenBar, ...]


@dataclass(frozen=True)
class Rhythm:
    """A `rhythm` statement: with a name, a definition."""

    passage: Passage
    name: Word | None = None


def has_bar_lines(passage: Passage) -> bool:
    return passage[0].bar_line is not None


def spelled(length: Fraction) -> str:
    """A length as durations to type, such as `2 8`."""
    words = []
    for word, value in sorted(_LENGTHS.items(), key=lambda entry: -entry[1]):
        while ".." not in word and value <= length and (length - value) * 8 % 1 == 0:
            words.append(word)
            length -= value
    return " ".join(words)


def split_bars(words: Sequence[Word]) -> Iterator[tuple[list[Word], Word | None]]:
    """Each bar's words and closing bar line. A bar line that opens a line closes nothing new."""
    bar: list[Word] = []
    previous = None
    for word in words:
        if word.kind != "bar line":
            bar.append(word)
        elif bar:
            yield bar, word
            bar = []
        elif previous and previous.place.line == word.place.line:
            cure = "Take out one bar line, or fill the bar. In a melody, ... leaves a bar open."
            raise word.fault("there is nothing between these two bar lines", cure)
        previous = word
    if bar:
        yield bar, None


def melody(arguments: Arguments) -> Passage:
    return _Reader(pitched=True).passage(arguments.some("notes", "bar line", "tie", "tuplet"))


def pickup(arguments: Arguments) -> Passage:
    passage = _Reader().passage(arguments.some("the durations of the upbeat", "tie", "tuplet"))
    for item in passage[0].items:
        if item.kind == "name":
            raise item.word.fault(f"{item.word} is not a duration", _DURATIONS)
    return passage


def rhythm(arguments: Arguments) -> Rhythm:
    name = None
    if len(arguments.items) > 1 and arguments.items[1].kind == "equals":
        name, arguments = arguments.items[0], replace(arguments, items=arguments.items[2:])
        if not _NAME.fullmatch(name.lower):
            cure = "Start the name with a letter: rhythm lilt = 4. 8 4"
            raise name.fault(f"{name} cannot be the name of a rhythm", cure)
    words = arguments.some("durations, or the names of rhythms", "bar line", "tie", "tuplet")
    return Rhythm(_Reader().passage(words), name)


def _check_size(words: Sequence[Word]) -> None:
    """Counting is much quicker than reading, so what is plainly too long is refused first."""
    flat = [each for word in words for each in word.inner or (word,)]
    kinds = Counter("rest" if word.typed[0] in "rR." else word.kind for word in flat)
    if kinds["word"] - kinds["tie"] > limits.TONES or len(flat) > 2 * limits.TONES:
        raise too_long(f"{limits.TONES:,} notes", flat[-1].place)


class _Reader:
    """Remembers the last duration, which a note or rest without one takes."""

    def __init__(self, *, pitched: bool = False) -> None:
        self.pitched = pitched
        self.duration = Fraction(1)

    def passage(self, words: Sequence[Word]) -> Passage:
        _check_size(words)
        return tuple(WrittenBar(self._items(bar), line) for bar, line in split_bars(words))

    def _items(self, words: Sequence[Word]) -> tuple[Item, ...]:
        items: list[Item] = []
        for word in words:
            if word.kind == "tuplet":
                items += self._tuplet(word)
            elif word.kind != "tie":
                items.append(self._item(word))
            elif items and items[-1].kind == "note":
                items[-1] = replace(items[-1], tie=word)
            else:
                cure = "A tie stands straight after the first of two notes, before any bar line."
                raise word.fault("this tie follows no note", cure)
        return tuple(items)

    def _item(self, word: Word) -> Item:
        if rest := _REST.match(word.typed):
            given = word.part(rest.end())
            return Item("rest", word, self._duration(given) if given.typed else self.duration)
        if self.pitched:
            return Item("open", word) if word.text == "..." else self._note(word)
        if _NAME.fullmatch(word.lower):
            return Item("name", word)
        return Item("note", word, self._duration(word))

    def _note(self, word: Word) -> Item:
        head, colon, _ = word.typed.partition(":")
        if word.text.removeprefix("?") in _LENGTHS:
            length = word.text.removeprefix("?")
            cure = f"Write C4:{length} for a given pitch, or ?:{length} for an open one."
            raise word.fault(f"{word} needs a pitch and a colon before its duration", cure)
        given = None if head == "?" else pitch(word.part(0, len(head)) if head else word)
        if colon and word.typed == head + colon:
            raise word.fault(f"{word} has no duration after its colon", _DURATIONS)
        duration = self._duration(word.part(len(head) + 1)) if colon else self.duration
        return Item("note", word, duration, given)

    def _duration(self, word: Word) -> Fraction:
        if word.text not in _LENGTHS:
            cure = _DURATIONS if self.pitched or ":" not in word.text else "Pitches go in melody."
            raise word.fault(f"{word} is not a duration", cure)
        self.duration = _LENGTHS[word.text]
        return self.duration

    def _tuplet(self, word: Word) -> list[Item]:
        actual, *stated = map(int, re.findall("[0-9]+", word.typed))
        normal = stated[0] if stated else _usual_normal(actual)
        if not (2 <= actual <= _LARGEST_TUPLET and actual / 4 < normal < 2 * actual != 2 * normal):
            cure = f"Use 2 to {_LARGEST_TUPLET} notes, as in 3(8 8 8), or a ratio such as 5:3(...)."
            raise word.fault(f"{word} is not a tuplet that can be written", cure)
        items = self._items(word.inner)
        for item in items:
            if item.kind in ("name", "open"):
                raise item.word.fault(
                    f"{item.word} cannot stand in a tuplet", "Write its notes out."
                )
        written = sum((item.duration for item in items), Fraction(0))
        if written / actual not in _LENGTHS.values() and (written / actual * 16).denominator > 1:
            cure = f"Its notes must add up to {actual} equal ones, as 3(8 8 8) and 3(4 8) do."
            raise word.fault(f"this tuplet does not divide into {actual}", cure)
        ratio, offset, scaled = Fraction(normal, actual), Fraction(0), []
        for item in items:
            tuplet = Tuplet(-offset, written * ratio, actual, normal)
            scaled.append(replace(item, duration=item.duration * ratio, tuplet=tuplet))
            offset += item.duration * ratio
        return scaled


def _usual_normal(actual: int) -> int:
    """Duplets and quadruplets fill the time of three; the rest, of the next lower power of two."""
    if actual.bit_count() == 1:
        return max(3, actual * 3 // 4)
    return 1 << max(0, actual.bit_length() - 1)
