"""Makes the user's words fit to print, for either engraver."""

from __future__ import annotations

import logging
import textwrap
import unicodedata
from collections.abc import Collection

from flowscore.wording import printable

_TITLE_LETTERS = 44
CREDIT_LETTERS = 80
"""How many letters of a title, and of a composer's name, fit across the page."""
_SMALLEST_TITLE = 0.65


def title_lines(title: str) -> tuple[list[str], float]:
    """Its lines, and its size as a part of the usual. It shrinks a little rather than break."""
    title = printable(title)
    size = _TITLE_LETTERS / max(_TITLE_LETTERS, sum(map(_breadth, title)))
    if title and size >= _SMALLEST_TITLE:
        return [title], size
    return lines_of(title, _TITLE_LETTERS), 1.0


def lines_of(text: str, letters: int) -> list[str]:
    """The text in as few lines as fit, of about equal length."""
    text = printable(text)
    if not text:
        return []
    room = max(1, int(letters * len(text) / sum(map(_breadth, text))))
    count = len(_wrapped(text, room))
    longest_word = min(room, max(map(len, text.split())))
    narrower = (_wrapped(text, width) for width in range(longest_word, room + 1))
    return next(lines for lines in narrower if len(lines) <= count)


def warn_of_missing(letters: Collection[str]) -> None:
    if letters:
        message = "No font on this computer has %s. Install one that does, and print again."
        logging.getLogger(__name__).warning(message, " ".join(letters))


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_on_hyphens=False)


def _breadth(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.8
    return 1.5 if letter.isupper() else 1.0 if letter.isascii() else 1.15
