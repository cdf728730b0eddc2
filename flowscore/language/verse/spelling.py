"""Divides a word into syllables by its spelling, and guesses at words that no dictionary has.

Each syllable has one group of vowel letters. The consonants between two groups go to the later
syllable, as far as they can open one. Words are in lower case, without accents.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from flowscore.language.verse.dictionary import Reading
from flowscore.music.lyrics import STRESSED, UNSTRESSED, UNSURE, Syllable

Span = tuple[int, int]

_ONSET = re.compile(
    r"(?:[bcfgp]l|[bcdfgpt]r|[cpstw]h|[pt]hr|chr|qu|s[cpt]r|(?<=.)s[cpt]|squ|tw|gu|.)$"
)
"""The consonants that may open a syllable."""
_CLOSING = re.compile(r"ck|x|tch|gh(?=.)|ng(?=.)|dg(?!.)|[wh](?=[^h])|y")
"""The consonants that stay with the vowel before them."""
_ENGLISH_VOWEL = re.compile(
    r"(?<=.[cstgx])i(?:ou|o|a(?!t))|(?<=[lnv])io(?=[nr])|i(?=[aou]|ng|e[rt]$)|u(?=[ao])"
    r"|e(?=o(?!u)|um|us|ing)|[aeo][wy](?![aeiou])|[aeo]y|[aeiou]{1,2}(?=ing)|[aeiou]+|y(?![aeou])"
)
"""The letters of one vowel sound. The first alternatives part pairs, as in li-on and du-al."""
_SILENT_E = re.compile(
    r"(?:(?<![^aeiouyl]l)(?<![^aeiouyr]r)(?<=[^aeiou])e"
    r"(?=$|(?<![td]e)d$|(?<![cgsxz]e)(?<![cs]he)s$|(?:ly|ful|less|ness|ments?)$))|(?<=[gq])ue$"
)
"""A silent e after a consonant, as in hope, hoped, hopes and hopeful, or the ue of tongue.

The e is sounded in table, acre, wanted, roses and wishes.
"""
_WEAK_PREFIX = re.compile(r"a|be|de|dis|e[mnx]|for|mis|re|un|with")
_STRESS_BEFORE = re.compile(r"(?:[cstg]i(?:on|an|al|ous)|ics?|i[ao]|[ai]na|ella|etta)s?$")
"""Endings that put the stress on the syllable before them."""
_STRESS_ON = re.compile(r"(?:ee|eer|ese|ette|oon|ique)s?$")
"""Endings that take the stress themselves."""
_WEAK_SUFFIX = re.compile(r"(?:ing|ed|eth|est|ly|ness|less|ful)$")
_ANY_VOWEL = re.compile(
    r"[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af][ゃゅょャュョ]?"
    r"|[aeiouyæøœıαεηιουω]+|[аеиоуыэюяіє]"
)
"""A Chinese, Japanese or Korean syllable, a run of Latin or Greek vowels, or a Cyrillic vowel."""


def syllable_boundaries(word: str, vowels: Sequence[Span], short: Sequence[bool]) -> list[int]:
    """Return the index at which each syllable after the first starts.

    `vowels` holds the span of each syllable's vowel. One that is `short` keeps a consonant: riv-er.
    """
    pairs = zip(pairwise(vowels), short, strict=False)
    return [_boundary(word, end, start, is_short) for ((_, end), (start, _)), is_short in pairs]


def _boundary(word: str, start: int, stop: int, is_short: bool) -> int:
    """Return where to divide `word[start:stop]`, the letters between two sounded vowels."""
    between = word[start:stop]
    if silent := re.match(r"[^aeiou]+e(?=[^aeiour])", between):
        return start + silent.end()  # After a silent e: hope-ful.
    if between[-2:] == "er":
        return stop - 2  # ev-ery
    if re.fullmatch(r"s[cpt]", between) and word[:start] in ("a", "be", "de", "re", "pre"):
        return start  # After a prefix: be-stow.
    if closing := _CLOSING.match(between):
        start += closing.end()
        between = between[closing.end() :]
        is_short = False
    onset = _ONSET.search(between)
    if onset is None:
        return start
    # A short vowel takes nothing from the onset if it has a consonant already, as in win-dow, or
    # if the onset is softened by what follows, as in spe-cial.
    if onset.start() > 0 or not is_short or re.match(r"[cstg](?:i[aeou]|eo)", word[start:]):
        return start + onset.start()
    # A short vowel keeps one consonant, and a pair such as th counts as one.
    return start + (2 if between[1:2] == "h" else 1)


def cut(word: str, boundaries: Sequence[int]) -> list[str]:
    """Cut a word at these indices."""
    return [word[start:stop] for start, stop in pairwise([0, *boundaries, len(word)])]


def guess_english(word: str) -> Reading:
    """Guess an English word's syllables, and stresses that alternate around the main one."""
    # Silent vowels are masked, so that the others keep their indices.
    sounded = _SILENT_E.sub(lambda silent: "_" * len(silent[0]), word)
    sounded = re.sub(r"(?<=q)u|(?<=g)u(?=[aeiy])", "_", sounded)
    vowels = [vowel.span() for vowel in _ENGLISH_VOWEL.finditer(sounded)]
    parts = cut(word, syllable_boundaries(word, vowels, short=[False] * len(vowels)))
    if len(parts) == 1:
        return (Syllable(word),)
    strong = _guess_stress(parts)
    stresses = [UNSTRESSED if (index - strong) % 2 else UNSURE for index in range(len(parts))]
    stresses[strong] = STRESSED
    return tuple(Syllable(p, stress=stress) for p, stress in zip(parts, stresses, strict=True))


def _guess_stress(parts: Sequence[str]) -> int:
    """Return the index of the syllable that is likeliest to have the main stress."""
    word = "".join(parts)
    if len(parts) == 1 or _STRESS_ON.search(word):
        return len(parts) - 1
    if _STRESS_BEFORE.search(word):
        is_ending_split = len(parts) > 2 and parts[-1] in ("a", "o")  # As in -i-a and -i-o.
        return len(parts) - (3 if is_ending_split else 2)
    if _WEAK_SUFFIX.search(parts[-1]):
        return _guess_stress(parts[:-1])
    if len(parts) <= 3 and _WEAK_PREFIX.fullmatch(parts[0]):
        return 1
    return max(0, len(parts) - 3)  # The third from the end, or the first of two.


def guess_foreign(word: str) -> Reading:
    """Guess a syllable for each group of vowels, as most languages have, and no stress."""
    vowels = [vowel.span() for vowel in _ANY_VOWEL.finditer(word)]
    boundaries = syllable_boundaries(word, vowels, short=[False] * len(vowels))
    return tuple(map(Syllable, cut(word, boundaries)))
