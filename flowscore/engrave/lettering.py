"""Fits titles and credits across the page for either engraver, and warns of missing glyphs.

No font is at hand to measure, so widths are estimated, in units of one lower-case letter.
"""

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
"""A title that would have to shrink below this part of its size is broken into lines."""
_EAST_ASIAN_WIDTH = 1.8
_CAPITAL_WIDTH = 1.5
_NON_ASCII_WIDTH = 1.15


def title_lines(title: str) -> tuple[list[str], float]:
    """Return a title's lines, and its size as a part of the usual. It shrinks before it breaks."""
    title = printable(title)
    size = _TITLE_LETTERS / max(_TITLE_LETTERS, sum(map(_letter_width, title)))
    if title and size >= _SMALLEST_TITLE:
        return [title], size
    return lines_of(title, _TITLE_LETTERS), 1.0


def lines_of(text: str, letters: int) -> list[str]:
    """Break a text into the fewest lines that are `letters` wide, and of about equal length."""
    text = printable(text)
    if not text:
        return []
    # How many characters of this text's average width fit on a line.
    room = max(1, int(letters * len(text) / sum(map(_letter_width, text))))
    count = len(_wrapped(text, room))
    longest_word = min(room, max(map(len, text.split())))
    narrower = (_wrapped(text, width) for width in range(longest_word, room + 1))
    return next(lines for lines in narrower if len(lines) <= count)


def warn_of_missing(letters: Collection[str]) -> None:
    """Log a warning that no font has these letters, if there are any."""
    if letters:
        message = "No font on this computer has %s. Install one that does, and print again."
        logging.getLogger(__name__).warning(message, " ".join(letters))


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_on_hyphens=False)


def _letter_width(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF":  # Wide or full-width.
        return _EAST_ASIAN_WIDTH
    if letter.isupper():
        return _CAPITAL_WIDTH
    return 1.0 if letter.isascii() else _NON_ASCII_WIDTH
