"""Splits a typed line of verse into words, and finds the ways to sing each.

The writer may mark the text: a hyphen splits a word, `*` stresses the next syllable, a lone `_`
holds the last syllable over another note, and `‿` joins two words on one note. Capitals, accents
and punctuation are all kept in the syllables. A reading is one way to divide and stress a word, in
plain lower case.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flowscore.language.verse.dictionary import Reading, look_up
from flowscore.language.verse.english import inflected, readings, variants, with_sounded_ed
from flowscore.language.verse.spelling import cut, guess_english, guess_foreign
from flowscore.language.verse.stress import plain_letter, plain_word, stresses_around, stresses_of
from flowscore.music.lyrics import Syllable

HOLD = "_"
"""Typed alone, it carries the syllable before it on to another note."""
_ELISION = "‿"
_SUNG = r"[^\W_]"
"""A pattern for one letter or digit."""
_STAR = re.compile(rf"\*(?=[\"'“‘’(¿¡]*{_SUNG})")
"""A * that marks a stress: a letter follows it, perhaps after opening punctuation."""
_HYPHEN = re.compile(rf"(?<=[^\s-])[-\u2010\u2011\u00ad](?=\*?['’]?{_SUNG})")
"""A single hyphen inside a word."""
_LOOSE_HYPHEN = re.compile(rf"(?<={_SUNG})(?:-|\s+--)\s+(?=\*?{_SUNG})")
"""A hyphen with spaces, as it is typed in notation programs: `wa- ter`, `wa -- ter`."""
_WORD_BREAK = re.compile(rf"\s+|(?<=[—–…,;/])(?=\*?[^\W\d_])|(?<=--|\.\.)(?=\*?{_SUNG})")
"""Spaces, or the point between punctuation and a word that follows it with no space."""
_OPENING_MARKS = "([«„“‘¿¡"
_SOUNDED_ED = re.compile(r"[èéë]d\W*$", re.IGNORECASE)
"""An ending whose accent says that it is sung, as in blessèd."""


@dataclass(frozen=True)
class TypedWord:
    """A word as it was typed, with each way to sing it."""

    text: str
    choices: tuple[tuple[Syllable | None, ...], ...]
    """The usual way to sing it first. None is a note that holds the syllable before."""
    is_guessed: bool = False
    """Its syllables come from its spelling alone."""


def split_words(line: str) -> list[str]:
    """Split a line into words and holds.

    Punctuation that stands alone stays with the word before it, or else joins the one after.
    """
    words: list[str] = []
    waiting = ""  # Punctuation that will join the next word.
    for token in filter(None, _WORD_BREAK.split(_LOOSE_HYPHEN.sub("-", line))):
        if token == HOLD:
            words.append(token)
        elif token == "&" or re.search(_SUNG, token):
            words.append(waiting + token)
            waiting = ""
        elif words and words[-1] != HOLD and not waiting and token[-1] not in _OPENING_MARKS:
            words[-1] += f" {token}"
        else:
            waiting += f"{token} "
    sung = [index for index, word in enumerate(words) if word != HOLD]
    if waiting and sung:
        words[sung[-1]] += f" {waiting.rstrip()}"
    return words


def is_split_by_hand(words: Sequence[str]) -> bool:
    """Return whether at least half of the words that look longer than a syllable have hyphens."""
    split = [word for word in words if _HYPHEN.search(word)]
    longer = [word for word in words if len(guess_foreign(plain_word(word))) > 1]
    return 2 * len(split) >= max(1, len(longer))


def read_english(word: str, is_hymn: bool = False) -> TypedWord:
    """Find the ways to sing an English word.

    Only in a hymn may a silent -ed be sung, as in call-ed, to fill the line.
    """
    if word == HOLD:
        return TypedWord(word, ((None,),))
    parts = _HYPHEN.split(word)
    if len(parts) == 1:
        return _read_unhyphenated(word, is_hymn)
    bare = [_STAR.sub("", part) for part in parts]
    if _is_compound(bare):
        syllables = [s for part in parts for s in read_english(part).choices[0] if s]
    else:
        stresses = zip(parts, stresses_of(bare), strict=True)
        syllables = _starred([Syllable(part, stress=stress) for part, stress in stresses])
    return TypedWord(word, (_as_word(syllables),))


def _read_unhyphenated(word: str, is_hymn: bool) -> TypedWord:
    """Divide an English word by the dictionary, or else by a guess, and add its variants."""
    bare = _STAR.sub("", word)
    known = _readings(bare)
    found = known or (guess_english(plain_word(bare)),)
    is_settled_by_writer = _SOUNDED_ED.search(word) or _ELISION in word
    if not is_settled_by_writer:
        archaic = None if is_hymn else with_sounded_ed(found[0])
        found += tuple(variant for variant in variants(found[0]) if variant != archaic)
    choices = tuple(_as_word(_as_typed(word, reading)) for reading in found)
    return TypedWord(word, choices, is_guessed=not known)


def read_foreign(word: str, is_split: bool) -> TypedWord:
    """Divide a word of another language at its hyphens, or else by its vowels.

    Where the text `is_split` by hand, a word without hyphens is one syllable.
    """
    if word == HOLD:
        return TypedWord(word, ((None,),))
    if is_split or _ELISION in word or _HYPHEN.search(word):
        parts = [Syllable(part) for part in _HYPHEN.split(word)]
        return TypedWord(word, (_as_word(_starred(parts)),))
    syllables = _as_word(_as_typed(word, guess_foreign(plain_word(word))))
    return TypedWord(word, (syllables,), is_guessed=len(syllables) > 1)


def _readings(word: str) -> tuple[Reading, ...]:
    """Return the known readings of a word, allowing for spellings such as singin' and blessèd."""
    plain = plain_word(word)
    if _ELISION in word or word == "&":
        return ((Syllable(plain),),)
    found = readings(plain)
    if not found and re.search(r"in['’]\W*$", word):
        with_g = readings(plain + "g")
        found = tuple((*head, replace(last, text=last.text[:-1])) for *head, last in with_g)
    if found and _SOUNDED_ED.search(unicodedata.normalize("NFC", word)):
        return (with_sounded_ed(found[0]) or found[0],)
    return found


def _is_compound(parts: Sequence[str]) -> bool:
    """Return whether hyphens join whole words, as in ever-lasting, and not syllables."""
    plain = [plain_word(part) for part in parts]
    if not all(inflected(part, look_up) for part in plain):
        return False
    whole = inflected("".join(plain), look_up)
    return not any(len(way) == len(parts) for known in whole for way in (known, *variants(known)))


def _as_typed(word: str, reading: Reading) -> list[Syllable]:
    """Return a reading's syllables with the word's own capitals, accents and punctuation."""
    # For each letter of the plain word, its index in the typed one.
    letters = [index for index, character in enumerate(word) if plain_letter(character)]
    while letters and plain_letter(word[letters[0]]) == "'":
        del letters[0]
    boundaries: list[int] = []
    count = 0
    for syllable in reading[:-1]:
        count += len(syllable.text)
        # A star among the consonants that close a syllable opens the next one: pre*sent.
        star = re.search(r"(?i)(?<=[^\W_])\*[b-df-hj-np-tv-xz]{0,2}$", word[: letters[count]])
        is_inside = star and star.start() > max(boundaries, default=0)
        boundaries.append(star.start() if star and is_inside else letters[count])
    texts = cut(word, boundaries)
    return _starred([replace(s, text=text) for s, text in zip(reading, texts, strict=True)])


def _starred(syllables: Sequence[Syllable]) -> list[Syllable]:
    """Stress each syllable that has a `*`, in place of the word's own stress, and drop the `*`."""
    starred = [index for index, syllable in enumerate(syllables) if _STAR.search(syllable.text)]
    if not starred:
        return list(syllables)
    stresses = stresses_around(starred, len(syllables))
    return [
        Syllable(_STAR.sub("", syllable.text), stress=stress)
        for syllable, stress in zip(syllables, stresses, strict=True)
    ]


def _as_word(syllables: Sequence[Syllable]) -> tuple[Syllable, ...]:
    """Return the syllables with a hyphen after each but the last."""
    return (*(replace(syllable, hyphen=True) for syllable in syllables[:-1]), syllables[-1])
