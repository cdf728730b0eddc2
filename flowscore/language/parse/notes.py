"""Reads notes, rests, ties and tuplets, as `melody`, `rhythm` and `pickup` write them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from flowscore import limits
from flowscore.language.parse.durations import HOW_TO_WRITE, LENGTHS, figures_for, in_figures
from flowscore.language.parse.values import NUMBERS, Octaves, transposed
from flowscore.language.tokens import Arguments, Word, too_long
from flowscore.music.piece import Tuplet
from flowscore.music.pitch import Interval, Pitch

_REST = re.compile(r"r:?(?=[0-9]|$)|r:", re.IGNORECASE)
_REST_BY_NAME = re.compile(r"rest(?::|$)", re.IGNORECASE)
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

    def transposed(self, interval: Interval) -> WrittenBar:
        if interval == Interval():
            return self
        moved = (replace(item, pitch=transposed(item.pitch, interval)) for item in self.items)
        return replace(self, items=tuple(moved))


WrittenBars = tuple[WrittenBar, ...]


@dataclass(frozen=True)
class Rhythm:
    """A `rhythm` statement: with a name, a definition."""

    passage: WrittenBars
    name: Word | None = None


def has_bar_lines(passage: WrittenBars) -> bool:
    return passage[0].bar_line is not None


def split_bars(words: Sequence[Word]) -> list[tuple[list[Word], Word | None]]:
    """Each bar's words and closing bar line, with what stands between |: and :| given twice.

    A bar line that opens a line closes nothing new.
    """
    bars: list[tuple[list[Word], Word | None]] = []
    bar: list[Word] = []
    previous, repeat_start = None, 0
    for word in words:
        if word.kind != "bar line":
            bar.append(word)
        elif bar:
            bars.append((bar, word))
            bar = []
        elif previous and previous.place.line == word.place.line and ":" not in word.typed:
            cure = "Take out one bar line, or fill the bar. In a melody, ... leaves a bar open."
            raise word.fault("there is nothing between these two bar lines", cure)
        if word.kind == "bar line" and ":" in word.typed:
            bars += bars[repeat_start:] if word.typed.startswith(":") else []
            repeat_start = len(bars)
        previous = word
    return [*bars, (bar, None)] if bar else bars


def melody(arguments: Arguments) -> WrittenBars:
    octaves = Octaves(arguments.context.middle)
    passage = _NoteReader(octaves).passage(arguments.some("notes", "bar line", "tie", "tuplet"))
    return tuple(bar.transposed(octaves.shift) for bar in passage)


def pickup(arguments: Arguments) -> tuple[Item, ...] | Fraction:
    """Its rhythm, or else a number of beats."""
    text = arguments.phrase("the durations of the upbeat", "tie", "tuplet").lower
    if text in ("none", "no", "off", "0"):
        return Fraction(0)
    if beats := re.fullmatch(r"(a|half(?: a)?|[a-z]+|[0-9]{1,2}(?:\.5|/2)?)[ -]beats?", text):
        count = {"a": 1, "half": "1/2", "half a": "1/2", **NUMBERS}.get(beats[1], beats[1])
        if not str(count).isalpha():
            return Fraction(str(count))
    return _plain_durations(arguments.without("a", "an"))


def durations(arguments: Arguments) -> frozenset[Fraction]:
    items = _plain_durations(arguments.without("only", "or"))
    for item in items:
        if item.tie or item.kind == "rest":
            cure = "List the values of notes, as in durations 2 4. 4 8"
            raise (item.tie or item.word).fault("a rest or a tie is not a note value", cure)
    return frozenset(item.duration for item in items)


def _plain_durations(arguments: Arguments) -> tuple[Item, ...]:
    items = _NoteReader().passage(arguments.some("durations", "tie", "tuplet"))[0].items
    for item in items:
        if item.kind == "name":
            raise item.word.fault(f"{item.word} is not a duration", HOW_TO_WRITE)
    return items


def rhythm(arguments: Arguments) -> Rhythm:
    name = None
    if arguments.items and arguments.items[0].kind == "name":
        name, arguments = arguments.items[0], replace(arguments, items=arguments.items[1:])
        if not _NAME.fullmatch(name.lower):
            cure = "Start the name with a letter: rhythm lilt = 4. 8 4"
            raise name.fault(f"{name} cannot be the name of a rhythm", cure)
    words = arguments.some("durations, or the names of rhythms", "bar line", "tie", "tuplet")
    return Rhythm(_NoteReader(rhythms=arguments.context.rhythms).passage(words), name)


def _check_size(words: Sequence[Word]) -> None:
    """Counting is much quicker than reading, so what is plainly too long is refused first."""
    flat = [each for word in words for each in word.inner or (word,)]
    kinds = Counter("rest" if word.typed[0] in "rR." else word.kind for word in flat)
    if kinds["word"] - kinds["tie"] > limits.TONES or len(flat) > 2 * limits.TONES:
        raise too_long(f"{limits.TONES:,} notes", flat[-1].place)


class _NoteReader:
    """Remembers the last duration, which a note or rest without one takes."""

    def __init__(self, octaves: Octaves | None = None, rhythms: Collection[str] = ()) -> None:
        """Only a melody has `octaves`. `rhythms` are the names that the spec defines."""
        self.octaves = octaves
        self.rhythms = rhythms
        self.duration = Fraction(1)

    def passage(self, words: Sequence[Word]) -> WrittenBars:
        _check_size(words)
        return tuple(WrittenBar(self._items(bar), line) for bar, line in split_bars(words))

    def _items(self, words: Sequence[Word]) -> tuple[Item, ...]:
        items: list[Item] = []
        for word in words if self.octaves else in_figures(words, self.rhythms) or words:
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
        if rest := _REST.match(word.typed) or (self.octaves and _REST_BY_NAME.match(word.typed)):
            given = word.part(rest.end())
            return Item("rest", word, self._duration(given) if given.typed else self.duration)
        if self.octaves:
            return Item("open", word) if word.text == "..." else self._note(word, self.octaves)
        if _NAME.fullmatch(word.lower):
            return Item("name", word)
        return Item("note", word, self._duration(word))

    def _note(self, word: Word, octaves: Octaves) -> Item:
        head, colon, _ = word.typed.partition(":")
        length = word.text.removeprefix("?")
        length = next(iter(figures_for(length)), length) if length.lower() != "e" else length
        if length in LENGTHS:
            cure = f"Write C4:{length} for a given pitch, or ?:{length} for an open one."
            raise word.fault(f"{word} needs a pitch and a colon before its duration", cure)
        given = None if head == "?" else octaves.read(word.part(0, len(head)) if head else word)
        if colon and word.typed == head + colon:
            raise word.fault(f"{word} has no duration after its colon", HOW_TO_WRITE)
        duration = self._duration(word.part(len(head) + 1)) if colon else self.duration
        return Item("note", word, duration, given)

    def _duration(self, word: Word) -> Fraction:
        text = word.text if word.text in LENGTHS else " ".join(figures_for(word.text))
        if text not in LENGTHS:
            cure = HOW_TO_WRITE if self.octaves or ":" not in word.text else "Pitches go in melody."
            if re.fullmatch("[0-9]+/[248]", word.text):
                cure = f"For the metre, write time {word.text}. {cure}"
            raise word.fault(f"{word} is not a duration", cure)
        self.duration = LENGTHS[text]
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
        if written / actual not in LENGTHS.values() and (written / actual * 16).denominator > 1:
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
