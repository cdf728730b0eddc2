"""Helpers for wording messages: plurals, lists, and text that is safe to print."""

from __future__ import annotations

import re
from collections.abc import Iterable

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, as in "1 bar" or "2,000 bars"."""
    plural = "" if number == 1 else "s"
    return f"{number:,} {noun}{plural}"


def listed(items: Iterable[object]) -> str:
    """Join one or more items as a sentence would: "a, b and c"."""
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


def printable(text: str) -> str:
    """Return a user's text with a space for each control character, and none at its ends."""
    return _UNPRINTABLE.sub(" ", text).strip()
