"""Turns typed verses into lines of syllables, with all the verses under the same notes.

Many words can be sung with more or fewer syllables, so each line has several possible lengths. The
same line of every verse is brought as near to one length as it can be. A verse that is still
shorter holds some of its syllables over two notes.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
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
from flowscore.music.lyrics import MELISMA, STRESSED, UNSURE, Lyric, Syllable, VerseLine
from flowscore.wording import counted

QuotedLine = tuple[str, Place | None]
"""A line of verse as it was typed, and where it stands in the file."""
_Row = list[Syllable | None]
"""One verse's syllable for each note of a line, or None where it holds the syllable before."""

_MOST_UNEVEN = 3
"""Syllables by which a line may differ from the same line of the first verse."""
_LONGEST_LINE = 64
"""In syllables."""
_MID_WORD_HOLD_PENALTY = 0.5
_SPLIT_BY_HAND = "A hyphen splits a word, and a * stresses the syllable after it."


@dataclass(frozen=True)
class _TypedLine:
    words: list[TypedWord]
    place: Place | None

    def rows(self) -> dict[int, _Row]:
        """Return the most usual way to sing the line at each length that it can have.

        The cost of a way is the sum of the ranks of its words' choices.
        """
        # By its length: the cost and the row of the cheapest way to sing the words so far.
        best: dict[int, tuple[int, _Row]] = {0: (0, [])}
        for word in self.words:
            ways = [
                (cost + rank, [*row, *choice])
                for cost, row in best.values()
                for rank, choice in enumerate(word.choices)
            ]
            best = {}
            for cost, row in sorted(ways, key=lambda way: way[0]):
                best.setdefault(len(row), (cost, row))
        return {length: row for length, (_, row) in best.items()}


def verse_lines(
    verses: Sequence[Sequence[QuotedLine]], metre: Sequence[VerseLine] = ()
) -> tuple[tuple[VerseLine, ...], list[InputError]]:
    """Return the lines of the verses set together, and warnings of what is in doubt.

    `metre` holds the lines of a hymn metre, such as 8.6.8.6, which settle doubtful counts of
    syllables. A later verse may stop early, as it does before a refrain.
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
    """Find the ways to sing each word of a verse, and add a notice of any guess to `notices`."""
    texts = [split_words(text) for text, _ in verse]
    every_word = [word for words in texts for word in words]
    english = is_english(every_word)
    is_split = not english and is_split_by_hand(every_word)
    lines = []
    for words, (_, place) in zip(texts, verse, strict=True):
        if all(word == HOLD for word in words):
            raise InputError("this line has no words", "Write some, or take it out.", place)
        typed = [read_english(w, is_hymn) if english else read_foreign(w, is_split) for w in words]
        count = sum(len(word.choices[0]) for word in typed)
        if count > _LONGEST_LINE:
            message = f"this line has {count:,} syllables; the limit is {_LONGEST_LINE}"
            raise InputError(message, 'Divide it into lines: "…" | "…"', place)
        lines.append(_TypedLine(typed, place))
    notices += _guess_notices(lines, english)
    return lines


def _guess_notices(lines: Sequence[_TypedLine], english: bool) -> Iterator[InputError]:
    """Yield a notice for each English word that is guessed, or just one for another language."""
    guessed = {w.text.lower(): (w, line) for line in lines for w in line.words if w.is_guessed}
    for word, line in guessed.values():
        sung = _spelt_out(word.choices[0])
        place = _place_of(word.text, line.place)
        if not english:
            message = f"these words do not look English, so their syllables are a guess: {sung}"
            yield InputError(message, _SPLIT_BY_HAND, place)
            return
        message = f'"{word.text}" is not in the dictionary, and is sung as {sung}'
        yield InputError(message, _SPLIT_BY_HAND, place)


def _place_of(word: str, line: Place | None) -> Place | None:
    """Return the place of a word in its line, or that of the line if the word is not found."""
    if not line:
        return None
    start = line.text.find(word, max(0, line.column - 1))
    return replace(line, column=start + 1, width=len(word)) if start >= 0 else line


def _set_together(
    verses: Sequence[_TypedLine | None], wanted: int | None, notices: list[InputError]
) -> VerseLine:
    """Set the same line of every verse under one row of notes.

    A verse that has stopped is None. `wanted` is the hymn metre's count of syllables, if any.
    """
    lines = {number: line for number, line in enumerate(verses, 1) if line}
    rows = _most_even_rows(lines, wanted)
    for number, row in rows.items():
        if wanted and number == 1:
            standard, count = "the metre", wanted
        else:
            standard, count = "verse 1", len(rows[1])
        if len(row) != count:
            message = f"this line has {counted(len(row), 'syllable')}, but {count} in {standard}"
            cure = (
                f"It is read as: {_spelt_out(row)}\nA hyphen splits a word; a _ holds a syllable."
            )
            fault = InputError(message, cure, lines[number].place)
            if abs(len(row) - count) > _MOST_UNEVEN:
                raise fault
            notices.append(fault)
    longest = max(rows.values(), key=len)
    # `stretched` is [verse][note], so each of its columns is what is sung to one note.
    stretched = [_stretched(rows.get(number, []), longest) for number in range(1, max(rows) + 1)]
    lyrics = (Lyric(column) if any(column) else MELISMA for column in zip(*stretched, strict=True))
    return VerseLine(tuple(lyrics), lines[1].place)


def _most_even_rows(lines: Mapping[int, _TypedLine], wanted: int | None) -> dict[int, _Row]:
    """Choose how each verse sings a line, by verse number, so that their lengths agree best.

    They aim at the `wanted` length, or else at the best of those that the first verse can have.
    """
    ways = {number: line.rows() for number, line in lines.items()}

    def nearest(rows: dict[int, _Row], target: int) -> _Row:
        return rows[min(rows, key=lambda length: abs(length - target))]

    def unevenness(target: int) -> int:
        return sum(abs(len(nearest(rows, target)) - target) for rows in ways.values())

    target = wanted or min(ways[1], key=unevenness)
    return {number: nearest(rows, target) for number, rows in ways.items()}


def _stretched(row: _Row, longest: _Row) -> _Row:
    """Pad a row with holds, placed so that its stresses best agree with those of the longest."""
    if len(row) == len(longest):
        return row
    accents = [_accent(syllable) for syllable in longest]
    if accents[-1] == 0:
        accents[-1] = STRESSED - UNSURE  # In doubt, a line ends on a stress.

    @cache
    def best(note: int, sung: int) -> tuple[float, _Row]:
        """Return the best agreement from a note on, and its row, with `sung` syllables used."""
        ways: list[tuple[float, _Row]] = []
        if sung < len(row):
            agreement, rest = best(note + 1, sung + 1)
            ways.append((agreement + _accent(row[sung]) * accents[note], [row[sung], *rest]))
        has_note_to_spare = len(longest) - note > len(row) - sung
        if has_note_to_spare:
            # A note that only some verses sing should be weak, and the syllable held strong.
            agreement, rest = best(note + 1, sung)
            held = row[sung - 1] if sung else None
            strength: float = _accent(held)
            if held and held.hyphen:
                strength -= _MID_WORD_HOLD_PENALTY
            ways.append((agreement + (strength - accents[note]) / 2, [None, *rest]))
        return max(ways, key=lambda way: way[0], default=(0.0, []))

    _, padded = best(note=0, sung=0)
    return padded


def _accent(syllable: Syllable | None) -> int:
    """Return 1 for a stressed syllable, -1 for an unstressed one, and 0 for any other or a hold."""
    return syllable.stress - UNSURE if syllable else 0


def _spelt_out(row: Iterable[Syllable | None]) -> str:
    """Return a row as it would be typed, with its hyphens and holds."""
    text = ""
    for syllable in row:
        if syllable:
            text += syllable.text + ("-" if syllable.hyphen else " ")
        else:
            text += f"{HOLD} "
    return text.rstrip()
