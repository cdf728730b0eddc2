"""Verses as typed, to lines of syllables that stand under the same notes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import zip_longest

from flowscore.errors import InputError, Place
from flowscore.language.verse.stress import is_english
from flowscore.language.verse.typed import (
    HOLD,
    TypedWord,
    is_split_by_hand,
    read_english,
    read_foreign,
    split_words,
)
from flowscore.music.words import MELISMA, STRESSED, UNSURE, Lyric, Syllable, VerseLine
from flowscore.wording import counted

QuotedLine = tuple[str, Place | None]
_Row = list[Syllable | None]
"""One verse's syllable for each note of a line."""

_MOST_UNEVEN = 3
"""Syllables by which a line may differ from the same line of the first verse."""
_LONGEST_LINE = 64
_SPLIT_BY_HAND = "A hyphen splits a word, and a * stresses the syllable after it."


@dataclass(frozen=True)
class _TypedLine:
    words: list[TypedWord]
    place: Place | None

    def rows(self) -> dict[int, _Row]:
        """By their length: the way to sing the line that changes the fewest words."""
        best: dict[int, tuple[int, _Row]] = {0: (0, [])}
        for word in self.words:
            ways = [
                (changes + rank, [*row, *choice])
                for changes, row in best.values()
                for rank, choice in enumerate(word.choices)
            ]
            best = {}
            for way in sorted(ways, key=lambda way: way[0]):
                best.setdefault(len(way[1]), way)
        return {length: row for length, (_, row) in best.items()}


def verse_lines(
    verses: Sequence[Sequence[QuotedLine]], metre: Sequence[VerseLine] = ()
) -> tuple[tuple[VerseLine, ...], list[InputError]]:
    """The lines, and notices of what had to be guessed. A `metre` settles doubtful counts.

    A later verse may stop early, as it does before a refrain.
    """
    notices: list[InputError] = []
    read = [_read_verse(verse, bool(metre), notices) for verse in verses]
    for number, verse in enumerate(read[1:], 2):
        if len(verse) > len(read[0]):
            has = f"verse {number} has {counted(len(verse), 'line')}"
            cure = "Divide every verse into the same lines, with | between them."
            raise InputError(f"{has}, but verse 1 has {len(read[0])}", cure, verse[-1].place)
    counts = [len(line.lyrics) for line in metre]
    lines = [
        _set_together(same_line, counts[index % len(counts)] if counts else None, notices)
        for index, same_line in enumerate(zip_longest(*read))
    ]
    return tuple(lines), notices


def _read_verse(
    verse: Sequence[QuotedLine], is_hymn: bool, notices: list[InputError]
) -> list[_TypedLine]:
    texts = [split_words(text) for text, _ in verse]
    every_word = [word for words in texts for word in words]
    english = is_english(every_word)
    is_split = not english and is_split_by_hand(every_word)
    lines = []
    for words, (_, place) in zip(texts, verse, strict=True):
        if all(word == HOLD for word in words):
            raise InputError("this line has no words", "Write some, or take it out.", place)
        typed = [read_english(w, is_hymn) if english else read_foreign(w, is_split) for w in words]
        if (count := sum(len(word.choices[0]) for word in typed)) > _LONGEST_LINE:
            message = f"this line has {count:,} syllables; the limit is {_LONGEST_LINE}"
            raise InputError(message, 'Divide it into lines: "…" | "…"', place)
        lines.append(_TypedLine(typed, place))
    guessed = {w.text.lower(): (w, line) for line in lines for w in line.words if w.is_guessed}
    for word, line in list(guessed.values())[: None if english else 1]:
        sung = _spelt_out(word.choices[0])
        message = f'"{word.text}" is not in the dictionary, and is sung as {sung}'
        if not english:
            message = f"these words do not look English, so their syllables are a guess: {sung}"
        notices.append(InputError(message, _SPLIT_BY_HAND, _place_of(word.text, line.place)))
    return lines


def _place_of(word: str, line: Place | None) -> Place | None:
    start = line.text.find(word, max(0, line.column - 1)) if line else -1
    return replace(line, column=start + 1, width=len(word)) if line and start >= 0 else line


def _set_together(
    verses: Sequence[_TypedLine | None], wanted: int | None, notices: list[InputError]
) -> VerseLine:
    lines = {number: line for number, line in enumerate(verses, 1) if line}
    ways = {number: line.rows() for number, line in lines.items()}
    targets = [wanted] if wanted else list(ways[1])

    def nearest(rows: dict[int, _Row], target: int) -> _Row:
        return rows[min(rows, key=lambda length: abs(length - target))]

    def misfit(target: int) -> int:
        return sum(abs(len(nearest(rows, target)) - target) for rows in ways.values())

    target = min(targets, key=misfit)
    rows = {number: nearest(each, target) for number, each in ways.items()}
    for number, row in rows.items():
        other, count = (
            ("the metre", wanted) if wanted and number == 1 else ("verse 1", len(rows[1]))
        )
        if len(row) != count:
            message = f"this line has {counted(len(row), 'syllable')}, but {count} in {other}"
            cure = (
                f"It is read as: {_spelt_out(row)}\nA hyphen splits a word; a _ holds a syllable."
            )
            fault = InputError(message, cure, lines[number].place)
            if abs(len(row) - count) > _MOST_UNEVEN:
                raise fault
            notices.append(fault)
    longest = max(rows.values(), key=len)
    columns = zip(
        *(_stretched(rows.get(number, []), longest) for number in range(1, max(rows) + 1)),
        strict=True,
    )
    lyrics = (Lyric(column) if any(column) else MELISMA for column in columns)
    return VerseLine(tuple(lyrics), lines[1].place)


def _stretched(row: _Row, longest: _Row) -> _Row:
    """A shorter verse holds syllables where that best brings its stresses under the longest's."""
    theirs = [syllable.stress - UNSURE if syllable else 0 for syllable in longest]
    theirs[-1] = theirs[-1] or STRESSED - UNSURE  # A line tends to end on a stress.

    @cache
    def best(note: int, sung: int) -> tuple[float, _Row]:
        """How well the rest of the line can agree, and how."""
        ways: list[tuple[float, _Row]] = []
        if sung < len(row):
            syllable, (agreement, rest) = row[sung], best(note + 1, sung + 1)
            ours = syllable.stress - UNSURE if syllable else 0
            ways.append((agreement + ours * theirs[note], [syllable, *rest]))
        if len(longest) - note > len(row) - sung:
            # A note that only some verses sing should be weak, and the syllable held strong.
            held, (agreement, rest) = row[sung - 1] if sung else None, best(note + 1, sung)
            fit = (held.stress - UNSURE - held.hyphen / 2 if held else 0) - theirs[note]
            ways.append((agreement + fit / 2, [None, *rest]))
        return max(ways, key=lambda way: way[0], default=(0.0, []))

    return row if len(row) == len(longest) else best(0, 0)[1]


def _spelt_out(row: Iterable[Syllable | None]) -> str:
    texts = (s.text + ("-" if s.hyphen else " ") if s else f"{HOLD} " for s in row)
    return "".join(texts).rstrip()
