"""Reads text, numbers and note letters from MusicXML elements, and checks them."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import lru_cache

from flowscore.formats.musicxml.document import Element
from flowscore.music.pitch import LETTERS

_DECIMAL = re.compile(r"[+-]?(?:[0-9]{1,12}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})")
_LONGEST_FIRST = (
    "maxima long breve whole half quarter eighth 16th 32nd 64th 128th 256th 512th 1024th"
)
NOTE_TYPES = {name: Fraction(32, 2**index) for index, name in enumerate(_LONGEST_FIRST.split())}
"""The length of each written value, in quarter notes."""
TYPE_NAMES = {length: name for name, length in NOTE_TYPES.items()}


class BadValueError(Exception):
    """An element holds a value that is not allowed. `parse_score` adds the file and the bar."""

    def __init__(self, element: Element, problem: str) -> None:
        super().__init__(problem)
        self.line = element.sourceline or 0


def words(element: Element | None) -> str:
    """Return an element's text with its white space collapsed; empty if there is no element."""
    return " ".join((element.text or "").split()) if element is not None else ""


def fields(element: Element) -> dict[str, Element]:
    """Return an element's first child of each tag. This is far quicker than a search for each."""
    return {str(child.tag): child for child in element.iterchildren(reversed=True)}


@lru_cache(maxsize=1024)
def decimal(text: str) -> Fraction | None:
    """Return a decimal number exactly; None if the text is anything else.

    >>> decimal(" 1.5 "), decimal("1e3")
    (Fraction(3, 2), None)
    """
    text = text.strip()
    return Fraction(text) if _DECIMAL.fullmatch(text) else None


def number(element: Element | None, lowest: float, highest: float, default: int = 0) -> Fraction:
    """Return an element's number, or `default` if there is no element.

    Raises BadValueError unless the text is a number from `lowest` to `highest`.
    """
    if element is None:
        return Fraction(default)
    value = decimal(element.text or "")
    if value is None or not lowest <= float(value) <= highest:
        wanted = f"a number from {lowest:g} to {highest:g}"
        raise BadValueError(
            element, f"<{element.tag!s}> holds {words(element)[:30]!r}, not {wanted}"
        )
    return value


def letter(element: Element | None, parent: Element) -> str:
    """Return an element's note letter, or raise BadValueError and blame its parent."""
    text = words(element).upper()
    if len(text) != 1 or text not in LETTERS:
        raise BadValueError(parent, f"<{parent.tag!s}> has {text[:30]!r} for a letter from A to G")
    return text
