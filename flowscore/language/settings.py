"""Reads the statements about the piece as a whole: header, metre, instrument and style."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from flowscore.language.templates import style_names
from flowscore.language.values import number, quoted, whole
from flowscore.language.words import Arguments, Word, choice, did_you_mean
from flowscore.music.instrument import CLEFS, Instrument
from flowscore.music.metre import Metre

_MOST_BEATS = 32
_METRE_SIGNS = {"c": "4/4", "common": "4/4", "cut": "2/2"}


def whole_number(lowest: int, highest: int, what: str) -> Callable[[Arguments], int]:
    return lambda arguments: whole(arguments.phrase("a whole number"), lowest, highest, what)


def decimal(lowest: float, highest: float, what: str) -> Callable[[Arguments], float]:
    return lambda arguments: number(arguments.phrase("a number"), lowest, highest, what)


def one_of(names: Sequence[str], what: str, **synonyms: str) -> Callable[[Arguments], str]:
    wanted = f"one of {', '.join(names)}"
    return lambda arguments: choice(arguments.one(wanted), names, what, synonyms)


def switch(arguments: Arguments) -> bool:
    if extra := arguments.without_links():
        keyword = arguments.keyword.lower
        cure = f"Write {keyword} alone on its line, or leave the line out."
        raise extra[0].fault(f"{keyword} takes nothing after it", cure)
    return True


def text(arguments: Arguments) -> str:
    if arguments.items and arguments.items[0].kind == "word":
        bare = arguments.items[0].through(arguments.items[-1])
        keyword = arguments.keyword.lower
        raise bare.fault(f"the {keyword} needs quotes round it", f"Write {keyword} {bare}")
    return quoted(arguments.one("text in quotes", "text"))


def metre(arguments: Arguments) -> Metre:
    word = arguments.phrase("a metre")
    typed = re.sub(r"[\s()]", "", word.lower)
    match = re.fullmatch(r"([0-9]{1,3}(?:\+[0-9]{1,3})*)/([0-9]{1,3})", typed)
    if not match:
        meant = f"Write time {_METRE_SIGNS[typed]}" if typed in _METRE_SIGNS else ""
        raise word.fault(f"{word} is not a metre", meant)
    groups = tuple(map(int, match[1].split("+")))
    if int(match[2]) not in (1, 2, 4, 8, 16, 32):
        raise word.fault(f"{word} is not a metre", "The lower number is 1, 2, 4, 8, 16 or 32.")
    if 0 in groups or sum(groups) > _MOST_BEATS:
        raise word.fault(
            f"{word} is not a metre", f"The upper number runs from 1 to {_MOST_BEATS}."
        )
    return Metre(sum(groups), int(match[2]), groups if len(groups) > 1 else ())


def instrument(arguments: Arguments) -> Instrument:
    from flowscore.music.instruments import INSTRUMENTS, named_instrument

    word = arguments.phrase("the name of an instrument or a voice", "text")
    if found := named_instrument(word.text):
        return found
    names = dict.fromkeys(known.name.lower().partition(" in ")[0] for known in INSTRUMENTS)
    cure = did_you_mean(word, names).strip() or f"Choose from: {', '.join(names)}."
    shown = arguments.items[0] if arguments.items[0].kind == "text" else word
    raise word.fault(f"{shown} is not an instrument that flowscore knows", cure)


def clef(arguments: Arguments) -> str:
    synonyms = {"g": "treble", "violin": "treble", "f": "bass", "c": "alto", "viola": "alto"}
    return choice(arguments.phrase("the name of a clef"), CLEFS, "a clef", synonyms)


def style(arguments: Arguments) -> str | Path:
    word = arguments.one("a style's name, or its file in quotes", "text")
    names = style_names()
    return named_file(word, ".json", names) or choice(unquoted(word), names, "a style")


def named_file(word: Word, suffix: str, names: Sequence[str] = ()) -> Path | None:
    """The file that a word names, if it does. Either kind of slash parts its folders."""
    if word.kind != "text" and not word.lower.endswith(suffix):
        return None
    name = quoted(word) if word.kind == "text" else word.typed
    return None if name.lower() in names else Path(name.replace("\\", "/"))


def unquoted(word: Word) -> Word:
    return word.part(1, -1) if word.kind == "text" else word
