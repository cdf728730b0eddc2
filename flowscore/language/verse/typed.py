"""A typed line of verse, as words and the ways to sing each. Every character is kept."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flowscore.language.verse.dictionary import Reading, look_up
from flowscore.language.verse.english import inflected, readings, variants, with_sounded_ed
from flowscore.language.verse.spelling import cut, guess_english, guess_foreign
from flowscore.language.verse.stress import plain_letter, plain_word, stresses_of
from flowscore.music.words import STRESSED, UNSTRESSED, UNSURE, Syllable

HOLD = "_"
"""Typed alone, it carries the syllable before it on to another note."""
_ELISION = "‿"
_SUNG = r"[^\W_]"
_STAR = re.compile(rf"\*(?=[\"'“‘’(¿¡]*{_SUNG})")
_HYPHEN = re.compile(rf"(?<=[^\s-])[-\u2010\u2011\u00ad](?=\*?['’]?{_SUNG})")
_LOOSE_HYPHEN = re.compile(rf"(?<={_SUNG})(?:-|\s+--)\s+(?=\*?{_SUNG})")
"""As notation programs have it typed: `wa- ter`, `wa -- ter`."""
_WORD_BREAK = re.compile(rf"\s+|(?<=[—–…,;/])(?=\*?[^\W\d_])|(?<=--|\.\.)(?=\*?{_SUNG})")
_SOUNDED_ED = re.compile(r"[èéë]d\W*$", re.IGNORECASE)


@dataclass(frozen=True)
class TypedWord:
    text: str
    choices: tuple[tuple[Syllable | None, ...], ...]
    """The usual way to sing it first. None is a note that holds the syllable before."""
    is_guessed: bool = False


def split_words(line: str) -> list[str]:
    """Punctuation that stands alone stays with the word before it, or else the one after."""
    words: list[str] = []
    waiting = ""
    for token in filter(None, _WORD_BREAK.split(_LOOSE_HYPHEN.sub("-", line))):
        if token == HOLD:
            words.append(token)
        elif token == "&" or re.search(_SUNG, token):
            words.append(waiting + token)
            waiting = ""
        elif words and words[-1] != HOLD and not waiting and token[-1] not in "([«„“‘¿¡":
            words[-1] += f" {token}"
        else:
            waiting += f"{token} "
    if waiting and (sung := [index for index, word in enumerate(words) if word != HOLD]):
        words[sung[-1]] += f" {waiting.rstrip()}"
    return words


def is_split_by_hand(words: Sequence[str]) -> bool:
    """Whether at least half of the words that look longer than one syllable have hyphens."""
    split = sum(bool(_HYPHEN.search(word)) for word in words)
    longer = sum(len(guess_foreign(plain_word(word))) > 1 for word in words)
    return 2 * split >= max(1, longer)


def read_english(word: str, is_hymn: bool = False) -> TypedWord:
    """Only in a hymn may a silent -ed be sung, as in call-ed, to fill the line."""
    if word == HOLD:
        return TypedWord(word, ((None,),))
    parts = _HYPHEN.split(word)
    bare = [_STAR.sub("", part) for part in parts]
    if len(parts) == 1:
        known = _readings(bare[0])
        found = known or (guess_english(plain_word(bare[0])),)
        if not (_SOUNDED_ED.search(word) or _ELISION in word):
            archaic = None if is_hymn else with_sounded_ed(found[0])
            found += tuple(each for each in variants(found[0]) if each != archaic)
        choices = tuple(_as_word(_as_typed(word, reading)) for reading in found)
        return TypedWord(word, choices, is_guessed=not known)
    if _is_compound(bare):
        syllables = [s for part in parts for s in read_english(part).choices[0] if s]
        return TypedWord(word, (_as_word(syllables),))
    stressed = zip(parts, stresses_of(bare), strict=True)
    return TypedWord(word, (_as_word(_starred([Syllable(p, stress=s) for p, s in stressed])),))


def read_foreign(word: str, is_split: bool) -> TypedWord:
    """Where the text `is_split` by hand, a word without hyphens is one syllable."""
    if word == HOLD:
        return TypedWord(word, ((None,),))
    if is_split or _ELISION in word or _HYPHEN.search(word):
        return TypedWord(word, (_as_word(_starred(list(map(Syllable, _HYPHEN.split(word))))),))
    syllables = _as_word(_as_typed(word, guess_foreign(plain_word(word))))
    return TypedWord(word, (syllables,), is_guessed=len(syllables) > 1)


def _readings(word: str) -> tuple[Reading, ...]:
    plain = plain_word(word)
    if _ELISION in word or word == "&":
        return ((Syllable(plain),),)
    found = readings(plain)
    if not found and re.search(r"in['’]\W*$", word) and (found := readings(plain + "g")):
        found = tuple((*r[:-1], replace(r[-1], text=r[-1].text[:-1])) for r in found)
    if found and _SOUNDED_ED.search(unicodedata.normalize("NFC", word)):
        return (with_sounded_ed(found[0]) or found[0],)
    return found


def _is_compound(parts: Sequence[str]) -> bool:
    """Whether the hyphens join whole words, as in ever-lasting, which need splitting further."""
    plain = [plain_word(part) for part in parts]
    if not all(inflected(part, look_up) for part in plain):
        return False
    whole = inflected("".join(plain), look_up)
    return not any(len(way) == len(parts) for known in whole for way in (known, *variants(known)))


def _as_typed(word: str, reading: Reading) -> list[Syllable]:
    """The reading with the word's own capitals, accents and punctuation."""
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
    """A `*` takes the stress from the rest of its word, and is not printed."""
    stars = [bool(_STAR.search(syllable.text)) for syllable in syllables]
    if not any(stars):
        return list(syllables)
    result = []
    for index, syllable in enumerate(syllables):
        beside_star = any(stars[max(0, index - 1) : index + 2])
        stress = STRESSED if stars[index] else UNSTRESSED if beside_star else UNSURE
        result.append(Syllable(_STAR.sub("", syllable.text), stress=stress))
    return result


def _as_word(syllables: Sequence[Syllable]) -> tuple[Syllable, ...]:
    return (*(replace(syllable, hyphen=True) for syllable in syllables[:-1]), syllables[-1])
