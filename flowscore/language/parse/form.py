"""Reads `section` and `form`: the names of sections, and the order in which they are played.

A name is a letter or a few words. A prime after it, as in A', asks for the same music with a varied
close.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from flowscore import limits
from flowscore.language.parse.values import unquoted
from flowscore.language.tokens import Arguments, Word, too_long

USUAL_SECTIONS = ("intro", "verse", "chorus", "refrain", "bridge", "interlude", "outro", "coda")
_KNOWN_FORMS = {"binary": "AB", "ternary": "ABA", "rondo": "ABACA"}
_NOT_SECTIONS = {
    **dict.fromkeys(
        ("blues", "12-bar", "12"),
        "For a blues, write bars 12, form A A' B and chords I7 | IV7 | I7 | I7 and so on.",
    ),
    "strophic": 'Write the words of each verse: lyrics "…", then lyrics 2 "…".',
    **dict.fromkeys(
        ("with", "repeat", "repeats", "repeated", "each", "bars", "measures"),
        "Name only the sections here, and put repeats and bars 32 on lines of their own.",
    ),
    "through-composed": "Write form A B C D, or leave the form out.",
    **dict.fromkeys(
        ("sonata", "fugue", "canon", "round", "song", "hymn", "jig", "reel", "waltz"),
        "Name the sections in order, as in form A A B B or form verse chorus.",
    ),
}
"""Words that people write in a form but that name no section, each with what to write instead."""
_NAME = re.compile(r"([^\W\d_](?:[\w -]{0,38}\w)?)('*)")
"""A name of up to 40 characters that starts with a letter, and then its primes."""
_LETTERS = re.compile(r"[a-z]'*|([a-h]'*-?){1,64}")
"""One letter, or a form run together from the letters a to h, such as aa'ba or a-b-a."""
_TIMES = re.compile(r"[x×*]([1-9][0-9]?)|([1-9][0-9]?)[x×]|twice")
"""A repeat count, such as x2, 3x or twice."""
_MOST_WORDS_IN_A_NAME = 4


@dataclass(frozen=True)
class SectionName:
    name: str
    primes: int = 0

    @property
    def label(self) -> str:
        """The name as it is looked up: in lower case, with its primes."""
        return self.name.lower() + "'" * self.primes


def section(arguments: Arguments) -> SectionName:
    """Read a section's heading. `[A]`, `A part` and `part A` all name section A."""
    first = arguments.some("a name", "text")[0]
    phrase = unquoted(first) if first.kind == "text" else arguments.phrase("a name")
    text = re.sub(r"(?i)(?<=^\w)[ -]part$|^part (?=\w$)", "", phrase.text.strip("[]: "))
    return _section_name(phrase, text)


def form(arguments: Arguments) -> tuple[SectionName, ...]:
    """Read the sections in playing order, as in `verse chorus x2`, `AABA` or `rondo`."""
    arguments = arguments.without("form", "then", "and", "-", "->", "→")
    listed = arguments.some("the names or letters of sections", "bar line", "text")
    defined = {label.rstrip("'") for label in arguments.context.sections}
    words = _one_word_a_name([unquoted(w) for w in listed if w.kind != "bar line"], defined)
    if len(words) == 1 and words[0].lower in _KNOWN_FORMS and not defined:
        return tuple(map(SectionName, _KNOWN_FORMS[words[0].lower]))
    for word in words:
        if word.lower in _NOT_SECTIONS and word.lower not in defined:
            raise word.fault(f"{word} is not the name of a section", _NOT_SECTIONS[word.lower])
    # Among names, a word such as "head" is one more name, and not the letters H E A D.
    has_names = not all(_LETTERS.fullmatch(w.lower) or _TIMES.fullmatch(w.lower) for w in words)
    order: list[SectionName] = []
    for word in words:
        is_name = word.lower.rstrip("'") in defined or (has_names and not word.text.isupper())
        times = _TIMES.fullmatch(word.lower)
        if order and times and word.lower not in defined:
            after_x, before_x = times.groups()
            plays = int(after_x or before_x or 2)  # "twice" has neither.
            order += [order[-1]] * (plays - 1)
        elif _LETTERS.fullmatch(word.lower) and not is_name:
            found = re.findall(r"([A-Z])('*)", word.text.upper())
            order += [SectionName(letter, len(primes)) for letter, primes in found]
        else:
            order.append(_section_name(word, word.text))
        if len(order) > limits.BARS:
            raise too_long(f"{limits.BARS:,} bars", word.place)
    return tuple(order)


def _section_name(word: Word, text: str) -> SectionName:
    """Split `text` into a name and its primes. An error points at `word`."""
    match = _NAME.fullmatch(" ".join(text.split()))
    if not match:
        raise word.fault(f"{word} is not a section: a letter or a name, with or without primes")
    name, primes = match.groups()
    return SectionName(name.upper() if len(name) == 1 else name, len(primes))


def _one_word_a_name(words: Sequence[Word], defined: Collection[str]) -> list[Word]:
    """Return one word for each name: `middle eight` is joined, and `verse-chorus` is split."""
    names: list[Word] = []
    index = 0
    while index < len(words):
        word, size = _name_at(words, index, defined)
        index += size
        parts = word.split(separator="[-–—>→]")  # At any dash or arrow.
        # Unless each is a section of its own, verse 1 and verse 2 have one tune.
        is_verse_number = word.text.isdigit() and names and len(names[-1].text) > 1
        if word.lower.rstrip("'") not in defined and all(_is_known(p, defined) for p in parts):
            names += parts
        elif not is_verse_number:
            names.append(word)
    return names


def _name_at(words: Sequence[Word], index: int, defined: Collection[str]) -> tuple[Word, int]:
    """Return the name at an index as one word, and how many words it takes up.

    It takes up several only if together they are the name of a `defined` section.
    """
    for count in range(2, _MOST_WORDS_IN_A_NAME + 1):
        typed = " ".join(word.typed for word in words[index : index + count])
        longer = replace(words[index], typed=typed)
        if longer.lower.rstrip("'") in defined:
            return longer, count
    return words[index], 1


def _is_known(word: Word, defined: Collection[str]) -> bool:
    return word.lower.rstrip("'") in (*defined, *USUAL_SECTIONS)
