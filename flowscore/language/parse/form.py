"""Reads `section` and `form`: the names of sections, and their order."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from flowscore import limits
from flowscore.language.parse.values import unquoted
from flowscore.language.tokens import Arguments, Word, too_long

USUAL_SECTIONS = ("intro", "verse", "chorus", "refrain", "bridge", "interlude", "outro", "coda")
_KNOWN_FORMS = {"binary": "AB", "ternary": "ABA", "rondo": "ABACA"}
_NOT_SPELT_OUT = {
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
_NAME = re.compile(r"([^\W\d_](?:[\w -]{0,38}\w)?)('*)")
_LETTERS = re.compile(r"[a-z]'*|([a-h]'*-?){1,64}")
_TIMES = re.compile(r"[x×*]([1-9][0-9]?)|([1-9][0-9]?)[x×]|twice")
_LONGEST_NAME = 4
"""In words."""


@dataclass(frozen=True)
class SectionName:
    name: str
    primes: int = 0

    @property
    def label(self) -> str:
        """As it is looked up: in lower case, with its primes."""
        return self.name.lower() + "'" * self.primes


def section(arguments: Arguments) -> SectionName:
    first = arguments.some("a name", "text")[0]
    phrase = unquoted(first) if first.kind == "text" else arguments.phrase("a name")
    return _name(
        phrase, re.sub(r"(?i)(?<=^\w)[ -]part$|^part (?=\w$)", "", phrase.text.strip("[]: "))
    )


def form(arguments: Arguments) -> tuple[SectionName, ...]:
    """Letters may be run together, as in AABA."""
    listed = arguments.without("form", "then", "and", "-", "->", "→").some(
        "the names or letters of sections", "bar line", "text"
    )
    defined = {label.rstrip("'") for label in arguments.context.sections}
    words = _names([unquoted(word) for word in listed if word.kind != "bar line"], defined)
    if len(words) == 1 and words[0].lower in _KNOWN_FORMS and not defined:
        return tuple(map(SectionName, _KNOWN_FORMS[words[0].lower]))
    if kind := next((w for w in words if w.lower in _NOT_SPELT_OUT.keys() - defined), None):
        raise kind.fault(f"{kind} is not the name of a section", _NOT_SPELT_OUT[kind.lower])
    has_names = not all(_LETTERS.fullmatch(w.lower) or _TIMES.fullmatch(w.lower) for w in words)
    order: list[SectionName] = []
    for word in words:
        is_name = word.lower.rstrip("'") in defined or (has_names and not word.text.isupper())
        if order and (times := _TIMES.fullmatch(word.lower)) and word.lower not in defined:
            order += order[-1:] * (int(times[1] or times[2] or 2) - 1)
        elif _LETTERS.fullmatch(word.lower) and not is_name:
            found = re.findall(r"([A-Z])('*)", word.text.upper())
            order += [SectionName(letter, len(primes)) for letter, primes in found]
        else:
            order.append(_name(word, word.text))
        if len(order) > limits.BARS:
            raise too_long(f"{limits.BARS:,} bars", word.place)
    return tuple(order)


def _name(word: Word, text: str) -> SectionName:
    match = _NAME.fullmatch(" ".join(text.split()))
    if not match:
        raise word.fault(f"{word} is not a section: a letter or a name, with or without primes")
    return SectionName(match[1].upper() if len(match[1]) == 1 else match[1], len(match[2]))


def _names(words: Sequence[Word], defined: Collection[str]) -> list[Word]:
    """One word for each name: `middle eight` is joined, and `verse-chorus` is split."""
    names: list[Word] = []
    index = 0
    while index < len(words):
        word, size = words[index], 1
        for count in range(2, _LONGEST_NAME + 1):
            run = words[index : index + count]
            longer = replace(word, typed=" ".join(each.typed for each in run))
            if longer.lower.rstrip("'") in defined:
                word, size = longer, count
                break
        index += size
        parts = word.split("[-–—>→]")
        if word.lower.rstrip("'") not in defined and all(_is_known(p, defined) for p in parts):
            names += parts
        # Unless each is a section of its own, verse 1 and verse 2 have one tune.
        elif not (word.text.isdigit() and names and len(names[-1].text) > 1):
            names.append(word)
    return names


def _is_known(word: Word, defined: Collection[str]) -> bool:
    return word.lower.rstrip("'") in (*defined, *USUAL_SECTIONS)
