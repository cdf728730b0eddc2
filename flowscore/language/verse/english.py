"""Finds the ways to sing an English word, from the dictionary or from the words it is made of.

Each way is a reading: a row of syllables with their stresses, which together spell the word. A word
that the dictionary lacks may be a known one with suffixes, with an apostrophe or with a prefix, or
two known words joined.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache

from flowscore.language.verse.dictionary import Reading, look_up, parse_reading
from flowscore.music.lyrics import STRESSED, UNSTRESSED, UNSURE, Syllable

LookUp = Callable[[str], tuple[Reading, ...]]

_SUFFIXES = ("'s", "s", "es", "ed", "ing", "er", "est", "eth", "ly", "ness", "less", "ful", "ment")
_CLITICS = ("'ll", "'ve", "'re", "'m", "'d", "'t", "'st", "st")
_PREFIXES = ("un", "re", "be", "en", "dis", "mis", "a")
_HISSING = re.compile(r"(?:[sxz]|[cs]h|[cgsxz]e)$")
"""The end of a stem after which -s makes a syllable, as in roses."""
_LONGEST_WORD = 40
_SHORTEST_HALF = 3
"""The fewest letters in the first word of a compound. The second needs one more."""


@lru_cache(maxsize=4096)
def readings(word: str) -> tuple[Reading, ...]:
    """Return the readings of a word, the usual one first, or none if it is unknown.

    `word` is in lower case, without accents.

    >>> [syllable.text for syllable in readings("unhappily")[0]]
    ['un', 'hap', 'pi', 'ly']
    """
    if len(word) > _LONGEST_WORD:
        return ()
    return inflected(word, look_up) or _contracted(word) or _compounded(word)


def inflected(word: str, find: LookUp, depth: int = 3) -> tuple[Reading, ...]:
    """Return a word's readings from `find`, taking off up to `depth` suffixes if need be."""
    found = find(word)
    if found or depth == 0:
        return found
    for suffix in _SUFFIXES:
        if not word.endswith(suffix):
            continue
        base = word.removesuffix(suffix)
        if len(base) > 1:
            for stem in _stems(base, suffix):
                if found := inflected(stem, find, depth - 1):
                    return tuple(_suffixed(reading, base, suffix) for reading in found)
    return ()


def _stems(base: str, suffix: str) -> Iterator[str]:
    """Yield the ways that the part before a suffix may be spelt alone, the likeliest first.

    Hop-ing is from hope, hop-ping from hop, and hap-pi-ly from happy.
    """
    if suffix[0] in "ei":
        # A base that ends like hop-, danc-, lov- or ris- has probably lost a silent e.
        needs_e = re.search(r"(?<![aeiou])[aeiouy][^aeiouwxy]$|[cuv]$|[^s]s$", base)
        if needs_e:
            yield from (base + "e", base)
        else:
            yield from (base, base + "e")
        ends_in_double_letter = base[-1] == base[-2]
        if ends_in_double_letter:
            yield base[:-1]
    else:
        yield base
    if base[-1] == "i":
        yield base[:-1] + "y"


def _suffixed(stem: Reading, base: str, suffix: str) -> Reading:
    """Add a suffix to the reading of a stem. `base` is how the stem is spelt before that suffix."""
    spelt = _spelling(stem)
    head = stem[:-1]
    last = replace(stem[-1], text=base[len(spelt) - len(stem[-1].text) :])
    if suffix == "ed":
        adds_syllable = base[-1] in "td"
    elif suffix in ("'s", "s", "es"):
        adds_syllable = bool(_HISSING.search(spelt))
    else:
        adds_syllable = True
    replaces_le = head and suffix[0] in "ei" and re.search(r"[^aeiouylr]le$", spelt)  # trem-bling
    if replaces_le or not adds_syllable:
        return (*head, replace(last, text=last.text + suffix))
    if len(base) > len(spelt) or (suffix == "s" and base[-1] == "e"):
        # The last letter goes with the suffix: hop-ping, ros-es.
        suffix = last.text[-1] + suffix
        last = replace(last, text=last.text[:-1])
    return (*_stressed((*head, last)), Syllable(suffix, stress=UNSTRESSED))


def _contracted(word: str) -> tuple[Reading, ...]:
    """Read a word with an apostrophe for a letter (heav'n, 'tis) or a word (we'll, isn't)."""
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
    for letter in "veioagu":  # The letters that an apostrophe may stand for.
        if found := readings(before + letter + after):
            return (_elided(found[0], len(before)),)
    return ()


def _elided(reading: Reading, at: int) -> Reading:
    """Put an apostrophe for the letter at an index, and drop any syllable that goes with it."""
    letter = _spelling(reading)[at]
    index = 0
    while at >= len(reading[index].text):
        at -= len(reading[index].text)
        index += 1
    text = f"{reading[index].text[:at]}'{reading[index].text[at + 1 :]}"
    reading = (*reading[:index], replace(reading[index], text=text), *reading[index + 1 :])
    # A lost v runs two vowels together, as in o'er. Otherwise a syllable goes with its last vowel.
    if len(reading) == 1 or (letter != "v" and re.search("[aeiouy]", text)):
        return reading
    if index + 1 == len(reading):
        joins_next = False
    elif index == 0 or (letter == "v" and at > 0):
        joins_next = True
    else:
        joins_next = reading[index + 1].text[0] in "aeiouy"
    return _joined(reading, index if joins_next else index - 1)


def _compounded(word: str) -> tuple[Reading, ...]:
    """Read a word as a prefix and a known word, or as two words with the stress on the first."""
    for prefix in _PREFIXES:
        rest = word.removeprefix(prefix)
        if _SHORTEST_HALF < len(rest) < len(word) and (found := inflected(rest, look_up)):
            return tuple((*parse_reading(prefix), *_stressed(reading)) for reading in found)
    for at in reversed(range(_SHORTEST_HALF, len(word) - _SHORTEST_HALF)):
        first = look_up(word[:at])
        second = inflected(word[at:], look_up) if first else ()
        if second:
            rest_of_word = (replace(s, stress=min(s.stress, UNSURE)) for s in second[0])
            return ((*_stressed(first[0]), *rest_of_word),)
    return ()


def variants(reading: Reading) -> Iterator[Reading]:
    """Yield the readings with a syllable fewer or more that singers use.

    Heaven may be one syllable and glo-rious two, while fi-re and call-ed may gain one.
    """
    for index in range(len(reading) - 1):
        first, second = reading[index : index + 2]
        pair = f"{first.text}-{second.text}"
        if second.stress != STRESSED and _runs_together(pair, first.stress == STRESSED):
            yield _joined(reading, index)
    if longer := with_sounded_ed(reading):
        yield longer
    last = reading[-1]
    # The last syllable may part after the first group: fi-re, hou-r, na-ti-on.
    if found := re.fullmatch(r"(.*(?:i(?=re)|ou(?=r))|[cst]i(?=on))(r|re[ds]?|rs|ons?)", last.text):
        yield _with_last_divided(reading, found.end(1))


def _runs_together(pair: str, first_is_stressed: bool) -> bool:
    """Return whether two syllables, written as in "heav-en", may be sung as one."""
    if first_is_stressed:
        # As in heav-en, e-vil, flow-er, spir-it, be-ing and cru-el.
        return bool(
            re.search(r"(?:[vs]-en|-[vs]en|-vil|[wy]-e[rl]|ir-it|[eiu]-(?:ing|e[lt]))", pair)
        )
    # Two vowels meet, as in glo-ri-ous, or only l, n or r parts them, as in wan-der-ing.
    return bool(re.search(r"[eiuy]-[aeiou]|[aeou][lnr]-[aeiouy]|[aeou]-[lnr][aeiouy]", pair))


def with_sounded_ed(reading: Reading) -> Reading | None:
    """Return a reading with its silent -ed sung, as in bless-ed, or None if it has none."""
    found = re.fullmatch(r"(.*[aeiouy].*?)ed", reading[-1].text)
    return _with_last_divided(reading, found.end(1)) if found else None


def _with_last_divided(reading: Reading, at: int) -> Reading:
    """Divide the last syllable at an index into its text, the new end unstressed."""
    last = reading[-1]
    head = (*reading[:-1], replace(last, text=last.text[:at]))
    return (*_stressed(head), Syllable(last.text[at:], stress=UNSTRESSED))


def _joined(reading: Reading, index: int) -> Reading:
    """Join the syllable at an index to the next. A word of one syllable has no set stress."""
    first, second = reading[index : index + 2]
    stress = max(first.stress, second.stress) if len(reading) > 2 else UNSURE
    both = Syllable(first.text + second.text, stress=stress)
    return (*reading[:index], both, *reading[index + 2 :])


def _stressed(stem: Reading) -> Reading:
    """Stress a stem of one syllable, as it is stressed within a longer word."""
    return stem if len(stem) > 1 else (replace(stem[0], stress=STRESSED),)


def _spelling(reading: Reading) -> str:
    return "".join(syllable.text for syllable in reading)
