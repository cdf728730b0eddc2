"""Reads the notes, rests, ties and tuplets of `melody`, `rhythm`, `pickup` and `durations`.

In a melody a note is a pitch and a duration, such as `E4:8`. `?` leaves its pitch to the composer,
and `...` the rest of the bar. Elsewhere a note is only a duration. Bars are checked against the
metre later, once the whole file is read. Durations are in quarter notes.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from flowscore import limits
from flowscore.language.parse.durations import HOW_TO_WRITE, LENGTHS, figures_for, in_figures
from flowscore.language.parse.values import NUMBERS, PitchReader, transposed
from flowscore.language.tokens import Arguments, Word, too_long
from flowscore.music.piece import Tuplet
from flowscore.music.pitch import Interval, Pitch

_REST = re.compile(r"r:?(?=[0-9]|$)|r:", re.IGNORECASE)
"""What comes before a rest's duration, if it has one: the r of `r` and `r4`, or `r:`."""
_REST_BY_NAME = re.compile(r"rest(?::|$)", re.IGNORECASE)
_NAME = re.compile(r"(?!r[0-9]|r$)[^\W\d][\w'-]*")
"""A rhythm's name: it starts with a letter, and does not look like a rest."""
_LARGEST_TUPLET = 16
_SIXTY_FOURTH = Fraction(1, 16)


@dataclass(frozen=True)
class Item:
    """One thing written in a bar. `name` is a rhythm's name, and `open` is `...`."""

    kind: Literal["note", "rest", "name", "open"]
    word: Word
    duration: Fraction = Fraction(0)
    pitch: Pitch | None = None
    tie: Word | None = None
    """The ~ that ties it to the next note."""
    tuplet: Tuplet | None = None
    """The tuplet it is in, whose offset is counted from this item, and so is 0 or negative."""


@dataclass(frozen=True)
class WrittenBar:
    """What stands between two bar lines; with none, the whole statement."""

    items: tuple[Item, ...]
    bar_line: Word | None = None
    """The bar line that closes it."""

    def transposed(self, interval: Interval) -> WrittenBar:
        if interval == Interval():
            return self
        moved = (replace(item, pitch=transposed(item.pitch, interval)) for item in self.items)
        return replace(self, items=tuple(moved))


WrittenBars = tuple[WrittenBar, ...]


@dataclass(frozen=True)
class Rhythm:
    """The value of a `rhythm` statement. If it has a name, it only defines that name."""

    passage: WrittenBars
    name: Word | None = None


def has_bar_lines(passage: WrittenBars) -> bool:
    return passage[0].bar_line is not None


def split_bars(words: Sequence[Word]) -> list[tuple[list[Word], Word | None]]:
    """Return each bar's words and its closing bar line. Bars between |: and :| are given twice.

    A bar line may both end one line of text and start the next, without making an empty bar.
    """
    bars: list[tuple[list[Word], Word | None]] = []
    bar: list[Word] = []
    previous = None
    repeat_start = 0
    for word in words:
        is_repeat_sign = word.kind == "bar line" and ":" in word.typed
        if word.kind != "bar line":
            bar.append(word)
        elif bar:
            bars.append((bar, word))
            bar = []
        elif previous and previous.place.line == word.place.line and not is_repeat_sign:
            cure = "Take out one bar line, or fill the bar. In a melody, ... leaves a bar open."
            raise word.fault("there is nothing between these two bar lines", cure)
        if is_repeat_sign:
            if word.typed.startswith(":"):
                bars += bars[repeat_start:]
            repeat_start = len(bars)
        previous = word
    if bar:
        bars.append((bar, None))
    return bars


def melody(arguments: Arguments) -> WrittenBars:
    """Read the bars of a melody, giving an octave to each note that has none."""
    pitch_reader = PitchReader(arguments.context.middle)
    words = arguments.some("notes", "bar line", "tie", "tuplet")
    passage = _NoteReader(pitch_reader).passage(words)
    return tuple(bar.transposed(pitch_reader.shift) for bar in passage)


def pickup(arguments: Arguments) -> tuple[Item, ...] | Fraction:
    """Read an upbeat, as its notes or else as a number of beats. `none` is 0 beats."""
    text = arguments.phrase("the durations of the upbeat", "tie", "tuplet").lower
    if text in ("none", "no", "off", "0"):
        return Fraction(0)
    if beats := re.fullmatch(r"(a|half(?: a)?|[a-z]+|[0-9]{1,2}(?:\.5|/2)?)[ -]beats?", text):
        count = {"a": 1, "half": "1/2", "half a": "1/2", **NUMBERS}.get(beats[1], beats[1])
        is_unknown_word = str(count).isalpha()
        if not is_unknown_word:
            return Fraction(str(count))
    return _plain_durations(arguments.without("a", "an"))


def durations(arguments: Arguments) -> frozenset[Fraction]:
    """Read the note values that a composed rhythm may use."""
    items = _plain_durations(arguments.without("only", "or"))
    for item in items:
        if item.tie or item.kind == "rest":
            cure = "List the values of notes, as in durations 2 4. 4 8"
            raise (item.tie or item.word).fault("a rest or a tie is not a note value", cure)
    return frozenset(item.duration for item in items)


def _plain_durations(arguments: Arguments) -> tuple[Item, ...]:
    """Read a row of durations that has no bar lines and names no rhythm."""
    items = _NoteReader().passage(arguments.some("durations", "tie", "tuplet"))[0].items
    for item in items:
        if item.kind == "name":
            raise item.word.fault(f"{item.word} is not a duration", HOW_TO_WRITE)
    return items


def rhythm(arguments: Arguments) -> Rhythm:
    """Read a rhythm, and its name if it is a definition such as `lilt = 4. 8 4`."""
    name = None
    if arguments.items and arguments.items[0].kind == "name":
        name = arguments.items[0]
        arguments = replace(arguments, items=arguments.items[1:])
        if not _NAME.fullmatch(name.lower):
            cure = "Start the name with a letter: rhythm lilt = 4. 8 4"
            raise name.fault(f"{name} cannot be the name of a rhythm", cure)
    words = arguments.some("durations, or the names of rhythms", "bar line", "tie", "tuplet")
    return Rhythm(_NoteReader(rhythms=arguments.context.rhythms).passage(words), name)


def _check_size(words: Sequence[Word]) -> None:
    """Refuse what is plainly too many notes, since counting is much quicker than reading."""
    flat: list[Word] = []
    for word in words:
        flat += word.inner or (word,)
    # A word that starts with r is a rest, and `...` is counted with the rests.
    kinds = Counter("rest" if word.typed[0] in "rR." else word.kind for word in flat)
    if kinds["word"] - kinds["tie"] > limits.TONES or len(flat) > 2 * limits.TONES:
        raise too_long(f"{limits.TONES:,} notes", flat[-1].place)


class _NoteReader:
    """Reads the items of one statement. A note or rest with no duration takes the last one."""

    def __init__(
        self, pitch_reader: PitchReader | None = None, rhythms: Collection[str] = ()
    ) -> None:
        """Only a melody has a `pitch_reader`. `rhythms` are the names the user has defined."""
        self.pitch_reader = pitch_reader
        self.rhythms = rhythms
        self.duration = Fraction(1)

    def passage(self, words: Sequence[Word]) -> WrittenBars:
        _check_size(words)
        return tuple(WrittenBar(self._items(bar), line) for bar, line in split_bars(words))

    def _items(self, words: Sequence[Word]) -> tuple[Item, ...]:
        """Read the words of one bar or tuplet, putting each tie on the note before it."""
        items: list[Item] = []
        if not self.pitch_reader:
            words = in_figures(words, self.rhythms) or words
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
        rest = _REST.match(word.typed)
        if not rest and self.pitch_reader:
            rest = _REST_BY_NAME.match(word.typed)
        if rest:
            given = word.part(rest.end())
            return Item("rest", word, self._duration(given) if given.typed else self.duration)
        if self.pitch_reader:
            return Item("open", word) if word.text == "..." else self._note(word, self.pitch_reader)
        if _NAME.fullmatch(word.lower):
            return Item("name", word)
        return Item("note", word, self._duration(word))

    def _note(self, word: Word, pitch_reader: PitchReader) -> Item:
        """Read a note of a melody, such as `E4:8`, `E` or `?:2`."""
        _refuse_bare_duration(word)
        head, colon, tail = word.typed.partition(":")
        pitch = None
        if head != "?":
            pitch = pitch_reader.read(word.part(0, len(head)) if head else word)
        if colon and not tail:
            raise word.fault(f"{word} has no duration after its colon", HOW_TO_WRITE)
        duration = self._duration(word.part(len(head) + 1)) if colon else self.duration
        return Item("note", word, duration, pitch)

    def _duration(self, word: Word) -> Fraction:
        """Read a duration, and remember it for the notes that follow."""
        text = word.text if word.text in LENGTHS else " ".join(figures_for(word.text))
        if text not in LENGTHS:
            cure = HOW_TO_WRITE
            if ":" in word.text and not self.pitch_reader:
                cure = "Pitches go in melody."
            if re.fullmatch("[0-9]+/[248]", word.text):
                cure = f"For the metre, write time {word.text}. {cure}"
            raise word.fault(f"{word} is not a duration", cure)
        self.duration = LENGTHS[text]
        return self.duration

    def _tuplet(self, word: Word) -> list[Item]:
        """Read a tuplet, and return its notes and rests with the durations that they sound for."""
        actual, normal = _tuplet_ratio(word)
        items = self._items(word.inner)
        for item in items:
            if item.kind in ("name", "open"):
                message = f"{item.word} cannot stand in a tuplet"
                raise item.word.fault(message, "Write its notes out.")
        written = sum((item.duration for item in items), Fraction(0))
        unit = written / actual
        if unit not in LENGTHS.values() and unit % _SIXTY_FOURTH != 0:
            cure = f"Its notes must add up to {actual} equal ones, as 3(8 8 8) and 3(4 8) do."
            raise word.fault(f"this tuplet does not divide into {actual}", cure)
        ratio = Fraction(normal, actual)
        offset = Fraction(0)
        scaled = []
        for item in items:
            tuplet = Tuplet(-offset, written * ratio, actual, normal)
            scaled.append(replace(item, duration=item.duration * ratio, tuplet=tuplet))
            offset += item.duration * ratio
        return scaled


def _refuse_bare_duration(word: Word) -> None:
    """Raise InputError at a word of a melody such as `8` or `?8`, which lacks its colon."""
    text = word.text.removeprefix("?")
    figures = figures_for(text)
    # Here "e" is the note, and not short for an eighth.
    if figures and text.lower() != "e":
        text = figures[0]
    if text in LENGTHS:
        cure = f"Write C4:{text} for a given pitch, or ?:{text} for an open one."
        raise word.fault(f"{word} needs a pitch and a colon before its duration", cure)


def _tuplet_ratio(word: Word) -> tuple[int, int]:
    """Read the `3(` or `5:3(` that opens a tuplet: so many notes in the time of so many."""
    actual, *stated = map(int, re.findall("[0-9]+", word.typed))
    normal = stated[0] if stated else _usual_normal(actual)
    is_sensible = normal != actual and actual / 4 < normal < 2 * actual
    if not (2 <= actual <= _LARGEST_TUPLET and is_sensible):
        cure = f"Use 2 to {_LARGEST_TUPLET} notes, as in 3(8 8 8), or a ratio such as 5:3(...)."
        raise word.fault(f"{word} is not a tuplet that can be written", cure)
    return actual, normal


def _usual_normal(actual: int) -> int:
    """Return how many plain notes a tuplet of `actual` notes replaces, if it does not say.

    Two or four replace three, eight replace six, and sixteen twelve. Any other number replaces the
    next lower power of two.
    """
    is_power_of_two = actual.bit_count() == 1
    if is_power_of_two:
        return max(3, actual * 3 // 4)
    return 1 << max(0, actual.bit_length() - 1)
