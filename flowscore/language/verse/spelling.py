"""Where a word divides, by its spelling; and a guess at words that no dictionary has."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from flowscore.language.verse.dictionary import Reading
from flowscore.music.words import STRESSED, UNSTRESSED, UNSURE, Syllable

Span = tuple[int, int]

_ONSET = re.compile(
    r"(?:[bcfgp]l|[bcdfgpt]r|[cpstw]h|[pt]hr|chr|qu|s[cpt]r|(?<=.)s[cpt]|squ|tw|gu|.)$"
)
"""The consonants that may open a syllable."""
_CLOSING = re.compile(r"ck|x|tch|gh(?=.)|ng(?=.)|dg(?!.)|[wh](?=[^h])|y")
"""Those that stay with the vowel before them."""
_ENGLISH_VOWEL = re.compile(
    r"(?<=.[cstgx])i(?:ou|o|a(?!t))|(?<=[lnv])io(?=[nr])|i(?=[aou]|ng|e[rt]$)|u(?=[ao])"
    r"|e(?=o(?!u)|um|us|ing)|[aeo][wy](?![aeiou])|[aeo]y|[aeiou]{1,2}(?=ing)|[aeiou]+|y(?![aeou])"
)
_SILENT_E = re.compile(
    r"(?:(?<![^aeiouyl]l)(?<![^aeiouyr]r)(?<=[^aeiou])e"
    r"(?=$|(?<![td]e)d$|(?<![cgsxz]e)(?<![cs]he)s$|(?:ly|ful|less|ness|ments?)$))|(?<=[gq])ue$"
)
_WEAK_PREFIX = re.compile(r"a|be|de|dis|e[mnx]|for|mis|re|un|with")
_STRESS_BEFORE = re.compile(r"(?:[cstg]i(?:on|an|al|ous)|ics?|i[ao]|[ai]na|ella|etta)s?$")
_STRESS_ON = re.compile(r"(?:ee|eer|ese|ette|oon|ique)s?$")
_WEAK_SUFFIX = re.compile(r"(?:ing|ed|eth|est|ly|ness|less|ful)$")
_ANY_VOWEL = re.compile(
    r"[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af][ゃゅょャュョ]?"
    r"|[aeiouyæøœıαεηιουω]+|[аеиоуыэюяіє]"
)


def divide(word: str, vowels: Sequence[Span], short: Sequence[bool]) -> list[int]:
    """Where each syllable after the first starts. A `short` vowel keeps a consonant: riv-er."""
    pairs = zip(pairwise(vowels), short, strict=False)
    return [_boundary(word, end, start, is_short) for ((_, end), (start, _)), is_short in pairs]


def _boundary(word: str, start: int, stop: int, is_short: bool) -> int:
    between = word[start:stop]
    if silent := re.match(r"[^aeiou]+e(?=[^aeiour])", between):
        return start + silent.end()
    if between[-2:] == "er":
        return stop - 2  # ev-ery
    if re.fullmatch(r"s[cpt]", between) and word[:start] in ("a", "be", "de", "re", "pre"):
        return start
    if closing := _CLOSING.match(between):
        start, between, is_short = start + closing.end(), between[closing.end() :], False
    onset = _ONSET.search(between)
    if onset is None:
        return start
    if onset.start() or not is_short or re.match(r"[cstg](?:i[aeou]|eo)", word[start:]):
        return start + onset.start()
    return start + (2 if between[1:2] == "h" else 1)


def cut(word: str, boundaries: Sequence[int]) -> list[str]:
    return [word[start:stop] for start, stop in pairwise([0, *boundaries, len(word)])]


def guess_english(word: str) -> Reading:
    sounded = _SILENT_E.sub(lambda silent: "_" * len(silent[0]), word)
    sounded = re.sub(r"(?<=q)u|(?<=g)u(?=[aeiy])", "_", sounded)
    vowels = [vowel.span() for vowel in _ENGLISH_VOWEL.finditer(sounded)]
    parts = cut(word, divide(word, vowels, [False] * len(vowels)))
    if len(parts) == 1:
        return (Syllable(word),)
    strong = _guess_stress(parts)
    return tuple(
        Syllable(part, stress=STRESSED if at == strong else (UNSURE, UNSTRESSED)[(at - strong) % 2])
        for at, part in enumerate(parts)
    )


def _guess_stress(parts: Sequence[str]) -> int:
    word = "".join(parts)
    if len(parts) == 1 or _STRESS_ON.search(word):
        return len(parts) - 1
    if _STRESS_BEFORE.search(word):
        return len(parts) - 2 - (len(parts) > 2 and parts[-1] in ("a", "o"))
    if _WEAK_SUFFIX.search(parts[-1]):
        return _guess_stress(parts[:-1])
    if len(parts) <= 3 and _WEAK_PREFIX.fullmatch(parts[0]):
        return 1
    return max(0, len(parts) - 3)


def guess_foreign(word: str) -> Reading:
    """A syllable for each group of vowels, as in most languages but English, and no stress."""
    vowels = [vowel.span() for vowel in _ANY_VOWEL.finditer(word)]
    return tuple(map(Syllable, cut(word, divide(word, vowels, [False] * len(vowels)))))
