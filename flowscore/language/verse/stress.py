"""Finds the stresses of syllables that are already split, such as the words of a score.

Only English is stressed, so this also judges whether a text is English. A syllable is STRESSED,
UNSTRESSED, or UNSURE if it may be sung either way. A reading is one way to divide and stress a
word.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate

from flowscore.language.verse.dictionary import Reading, look_up
from flowscore.language.verse.english import inflected, readings, variants
from flowscore.language.verse.spelling import guess_english
from flowscore.music.lyrics import STRESSED, UNSTRESSED, UNSURE, Lyric, Syllable

_APOSTROPHES = "'’‘ʼ`"
_ENGLISH_SHARE = 0.6
"""The share of a text's letters that must be in known words for it to count as English.

Letters are counted, and not words, because other languages share many short words with English.
"""
_ONLY_ENGLISH = frozenset(("the", "and", "you", "with"))
"""Any of these words halves the share that is needed."""


@lru_cache(maxsize=1024)
def plain_letter(character: str) -> str:
    """Return a letter in lower case without its accent, an apostrophe as ', or else ""."""
    if character in _APOSTROPHES:
        return "'"
    if "\uac00" <= character <= "\ud7af":
        return character  # A Hangul syllable would come apart.
    return unicodedata.normalize("NFD", character.lower())[0] if character.isalpha() else ""


def plain_word(text: str) -> str:
    """Return a word as the dictionary would spell it: plain letters and inner apostrophes."""
    return "".join(map(plain_letter, text)).strip("'")


def is_english(words: Iterable[str]) -> bool:
    """Return whether the dictionary knows enough of these words."""
    plain = [plain_word(word) for word in words]
    known = (w for w in plain if (readings(w) if "'" in w else inflected(w, look_up)))
    needed = _ENGLISH_SHARE / 2 if _ONLY_ENGLISH.intersection(plain) else _ENGLISH_SHARE
    return sum(map(len, known)) >= needed * sum(map(len, plain))


def stresses_of(parts: Sequence[str]) -> list[int]:
    """Return the stress of each part of one English word, however it was split."""
    word = plain_word("".join(parts))
    if not word:
        return [UNSURE] * len(parts)
    known = readings(word) or (guess_english(word),)
    for reading in (*known, *variants(known[0])):
        if len(reading) == len(parts):
            return [syllable.stress for syllable in reading]
    if len(parts) == 1:
        return [UNSURE]
    # No reading has so many syllables, so stress the part that holds the stressed vowel.
    vowel = _stressed_letter(known[0])
    ends = accumulate(len(plain_word(part)) for part in parts)
    stressed = next((index for index, end in enumerate(ends) if vowel < end), 0)
    return stresses_around([stressed], len(parts))


def stresses_around(stressed: Sequence[int], count: int) -> list[int]:
    """Return `count` stresses: STRESSED at these indices, UNSTRESSED beside them, else UNSURE."""
    stresses = dict.fromkeys((index + side for index in stressed for side in (-1, 1)), UNSTRESSED)
    stresses |= dict.fromkeys(stressed, STRESSED)
    return [stresses.get(index, UNSURE) for index in range(count)]


def _stressed_letter(reading: Reading) -> int:
    """Return the index in the word of the vowel with the most stress."""
    index = max(range(len(reading)), key=lambda index: reading[index].stress)
    vowel = next((at for at, letter in enumerate(reading[index].text) if letter in "aeiouy"), 0)
    return sum(len(syllable.text) for syllable in reading[:index]) + vowel


def with_stresses(lyrics: Sequence[Lyric | None]) -> list[Lyric | None]:
    """Return the lyrics of a row of notes, with stresses in each verse that is English."""
    # The syllables as [note][verse].
    rows = [list(lyric.verses) if lyric else [] for lyric in lyrics]
    for verse in range(max(map(len, rows), default=0)):
        words = list(sung_words(lyrics, verse))
        if not is_english("".join(s.text for s in word.values()) for word in words):
            continue
        for word in words:
            stresses = stresses_of([syllable.text for syllable in word.values()])
            for (index, syllable), stress in zip(word.items(), stresses, strict=True):
                rows[index][verse] = replace(syllable, stress=stress)
    return [Lyric(tuple(row)) if row else lyric for row, lyric in zip(rows, lyrics, strict=True)]


def sung_words(lyrics: Sequence[Lyric | None], verse: int) -> Iterator[dict[int, Syllable]]:
    """Yield each word of a verse, as its syllables by the indexes of their notes."""
    word: dict[int, Syllable] = {}
    for index, lyric in enumerate(lyrics):
        if lyric and verse < len(lyric.verses) and (syllable := lyric.verses[verse]):
            word[index] = syllable
            if not syllable.hyphen:
                yield word
                word = {}
    if word:
        yield word
