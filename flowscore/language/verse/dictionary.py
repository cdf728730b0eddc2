"""Looks up English words in a table of syllables and stresses.

The table is sorted text with one word to a line, such as `*ev-ery *ev-er-y`: the usual reading, or
way to sing it, then any with another number of syllables. `*` marks a stressed syllable, and `+`
one that may go either way. Forms that english.py can derive, such as most plurals, are left out.
training/fit_dictionary.py makes the table.
"""

from __future__ import annotations

import gzip
from bisect import bisect_left
from functools import cache
from pathlib import Path

from flowscore.music.lyrics import STRESSED, UNSTRESSED, UNSURE, Syllable

Reading = tuple[Syllable, ...]
"""One way to sing a word, in lower case. Its syllables spell the word."""

TABLE = Path(__file__).with_name("english.txt.gz")
_STRESSES = {"*": STRESSED, "+": UNSURE}
_MARKS = {STRESSED: "*", UNSURE: "+", UNSTRESSED: ""}


def look_up(word: str) -> tuple[Reading, ...]:
    """Return the readings that the table has for a word in plain lower case, if any."""
    lines = _lines()
    index = bisect_left(lines, word, key=_word_of)
    if index == len(lines) or _word_of(lines[index]) != word:
        return ()
    return tuple(map(parse_reading, lines[index].split()))


def parse_reading(text: str) -> Reading:
    """Parse one reading as the table writes it, such as `*ev-ery`."""
    parts = text.split("-")
    return tuple(Syllable(p.lstrip("*+"), stress=_STRESSES.get(p[0], UNSTRESSED)) for p in parts)


def format_reading(reading: Reading) -> str:
    """Return a reading as the table writes it."""
    return "-".join(_MARKS[syllable.stress] + syllable.text for syllable in reading)


def _word_of(line: str) -> str:
    """Return the word that a line of the table is sorted by."""
    return line.partition(" ")[0].replace("-", "").replace("*", "").replace("+", "")


@cache
def _lines() -> list[str]:
    return gzip.decompress(TABLE.read_bytes()).decode("ascii").splitlines()
