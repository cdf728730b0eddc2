"""The ways to sing an English word: from the dictionary, or from the words it is made of."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache

from flowscore.language.verse.dictionary import Reading, look_up, parse_reading
from flowscore.music.words import STRESSED, UNSTRESSED, UNSURE, Syllable

LookUp = Callable[[str], tuple[Reading, ...]]

_SUFFIXES = ("'s", "s", "es", "ed", "ing", "er", "est", "eth", "ly", "ness", "less", "ful", "ment")
_CLITICS = ("'ll", "'ve", "'re", "'m", "'d", "'t", "'st", "st")
_PREFIXES = ("un", "re", "be", "en", "dis", "mis", "a")
_HISSING = re.compile(r"(?:[sxz]|[cs]h|[cgsxz]e)$")
_LONGEST_WORD = 40
_SHORTEST_HALF = 3
"""Letters in each word of a compound."""


@lru_cache(maxsize=4096)
def readings(word: str) -> tuple[Reading, ...]:
    """The usual one first, and none if it is unknown. `word` is in lower case, without accents."""
    if len(word) > _LONGEST_WORD:
        return ()
    return inflected(word, look_up) or _contracted(word) or _compounded(word)


def inflected(word: str, find: LookUp, depth: int = 3) -> tuple[Reading, ...]:
    """The word as `find` has it, or else its stem with up to `depth` suffixes."""
    if (found := find(word)) or not depth:
        return found
    for suffix in _SUFFIXES:
        if word.endswith(suffix) and len(base := word.removesuffix(suffix)) > 1:
            for stem in _stems(base, suffix):
                if found := inflected(stem, find, depth - 1):
                    return tuple(_suffixed(reading, base, suffix) for reading in found)
    return ()


def _stems(base: str, suffix: str) -> Iterator[str]:
    """How the stem may be spelt alone: hop-ing is hope, hop-ping is hop, hap-pi-ly is happy."""
    if suffix[0] in "ei":
        needs_e = re.search(r"(?<![aeiou])[aeiouy][^aeiouwxy]$|[cuv]$|[^s]s$", base)
        yield from (base + "e", base) if needs_e else (base, base + "e")
        if base[-1] == base[-2]:
            yield base[:-1]
    else:
        yield base
    if base[-1] == "i":
        yield base[:-1] + "y"


def _suffixed(stem: Reading, base: str, suffix: str) -> Reading:
    spelt = _spelling(stem)
    head, last = stem[:-1], replace(stem[-1], text=base[len(spelt) - len(stem[-1].text) :])
    is_silent = not (base[-1] in "td" if suffix == "ed" else _HISSING.search(spelt))
    if suffix in ("'s", "s", "es", "ed") and is_silent:
        return (*head, replace(last, text=last.text + suffix))
    if head and suffix[0] in "ei" and re.search(r"[^aeiouylr]le$", spelt):
        return (*head, replace(last, text=last.text + suffix))  # trem-bling
    if len(base) > len(spelt) or (suffix == "s" and base[-1] == "e"):
        last, suffix = replace(last, text=last.text[:-1]), last.text[-1] + suffix
    return (*_stressed((*head, last)), Syllable(suffix, stress=UNSTRESSED))


def _contracted(word: str) -> tuple[Reading, ...]:
    """With an apostrophe for a letter (heav'n, o'er, 'tis) or for a word (we'll, isn't)."""
    if word.endswith("n't") and (found := look_up(word[:-3])):
        return ((*_stressed(found[0]), Syllable("n't", stress=UNSTRESSED)),)
    for clitic in _CLITICS:
        if word.endswith(clitic) and (found := look_up(word.removesuffix(clitic))):
            return tuple((*r[:-1], replace(r[-1], text=r[-1].text + clitic)) for r in found)
    if not 0 < word.count("'") <= 2:
        return ()
    before, _, after = word.partition("'")
    if before in ("th", "t") and (found := readings(after)):
        return tuple((replace(r[0], text=f"{before}'{r[0].text}"), *r[1:]) for r in found)
    for letter in "veioagu":
        if found := readings(before + letter + after):
            return (_elided(found[0], len(before)),)
    return ()


def _elided(reading: Reading, at: int) -> Reading:
    """With an apostrophe for the letter at an index, and less any syllable that goes with it."""
    letter, index = _spelling(reading)[at], 0
    while at >= len(reading[index].text):
        at, index = at - len(reading[index].text), index + 1
    text = f"{reading[index].text[:at]}'{reading[index].text[at + 1 :]}"
    reading = (*reading[:index], replace(reading[index], text=text), *reading[index + 1 :])
    if len(reading) == 1 or (letter != "v" and re.search("[aeiouy]", text)):
        return reading
    is_last = index + 1 == len(reading)
    joins_next = not is_last and (not index or reading[index + 1].text[0] in "aeiouy")
    if letter == "v" and at:
        joins_next = not is_last
    return _joined(reading, index if joins_next else index - 1)


def _compounded(word: str) -> tuple[Reading, ...]:
    for prefix in _PREFIXES:
        rest = word.removeprefix(prefix)
        if _SHORTEST_HALF < len(rest) < len(word) and (found := inflected(rest, look_up)):
            return tuple((*parse_reading(prefix), *_stressed(reading)) for reading in found)
    for at in range(len(word) - _SHORTEST_HALF - 1, _SHORTEST_HALF - 1, -1):
        if (first := look_up(word[:at])) and (second := inflected(word[at:], look_up)):
            rest_of_word = (replace(s, stress=min(s.stress, UNSURE)) for s in second[0])
            return ((*_stressed(first[0]), *rest_of_word),)
    return ()


def variants(reading: Reading) -> Iterator[Reading]:
    """With a syllable fewer or more, as singers have it: heaven, glo-rious; fi-re, call-ed."""
    for index in range(len(reading) - 1):
        first, second = reading[index : index + 2]
        pair = f"{first.text}-{second.text}"
        if second.stress != STRESSED and _runs_together(pair, first.stress == STRESSED):
            yield _joined(reading, index)
    if longer := with_sounded_ed(reading):
        yield longer
    last = reading[-1]
    if found := re.fullmatch(r"(.*(?:i(?=re)|ou(?=r))|[cst]i(?=on))(r|re[ds]?|rs|ons?)", last.text):
        yield _with_last_divided(reading, found.end(1))


def _runs_together(pair: str, first_is_stressed: bool) -> bool:
    if first_is_stressed:
        return bool(
            re.search(r"(?:[vs]-en|-[vs]en|-vil|[wy]-e[rl]|ir-it|[eiu]-(?:ing|e[lt]))", pair)
        )
    return bool(re.search(r"[eiuy]-[aeiou]|[aeou][lnr]-[aeiouy]|[aeou]-[lnr][aeiouy]", pair))


def with_sounded_ed(reading: Reading) -> Reading | None:
    """As in bless-ed; None unless the word ends in a silent -ed."""
    found = re.fullmatch(r"(.*[aeiouy].*?)ed", reading[-1].text)
    return _with_last_divided(reading, found.end(1)) if found else None


def _with_last_divided(reading: Reading, at: int) -> Reading:
    last = reading[-1]
    head = (*reading[:-1], replace(last, text=last.text[:at]))
    return (*_stressed(head), Syllable(last.text[at:], stress=UNSTRESSED))


def _joined(reading: Reading, index: int) -> Reading:
    first, second = reading[index : index + 2]
    stress = max(first.stress, second.stress) if len(reading) > 2 else UNSURE
    both = Syllable(first.text + second.text, stress=stress)
    return (*reading[:index], both, *reading[index + 2 :])


def _stressed(stem: Reading) -> Reading:
    """A word of one syllable takes the stress of a longer word that is made from it."""
    return stem if len(stem) > 1 else (replace(stem[0], stress=STRESSED),)


def _spelling(reading: Reading) -> str:
    return "".join(syllable.text for syllable in reading)
