"""Reads and writes the escapes in ABC's titles, words and annotations."""

from __future__ import annotations

import html
import re
import unicodedata

_ACCENTS = {
    "`": "\N{COMBINING GRAVE ACCENT}",
    "'": "\N{COMBINING ACUTE ACCENT}",
    "^": "\N{COMBINING CIRCUMFLEX ACCENT}",
    "~": "\N{COMBINING TILDE}",
    '"': "\N{COMBINING DIAERESIS}",
    "c": "\N{COMBINING CEDILLA}",
    "u": "\N{COMBINING BREVE}",
    "v": "\N{COMBINING CARON}",
    "H": "\N{COMBINING DOUBLE ACUTE ACCENT}",
    "=": "\N{COMBINING MACRON}",
    ".": "\N{COMBINING DOT ABOVE}",
    ";": "\N{COMBINING OGONEK}",
}
_LETTERS = {
    **{"ss": "ß", "AA": "Å", "aa": "å", "AE": "Æ", "ae": "æ", "OE": "Œ", "oe": "œ"},
    **{"/O": "Ø", "/o": "ø", "DH": "Ð", "dh": "ð", "TH": "Þ", "th": "þ"},
}
_ESCAPE = re.compile(
    rf"""\\u(?P<code>[0-9A-Fa-f]{{4}})
    | \\(?P<letter>{"|".join(_LETTERS)})
    | \\(?P<accent>[{re.escape("".join(_ACCENTS))}])(?P<base>[A-Za-z])
    | \\(?P<sign>[^\w\s]|_)
    | &\#?\w{{1,10}};""",
    re.VERBOSE,
)
_END_OF_LATIN = "\u0250"
"""The first character past Unicode's block Latin Extended-B."""
_UNPRINTABLE = re.compile("[\0-\x1f\ud800-\udfff\ufffe\uffff]")


def plain_text(typed: str) -> str:
    """Return typed text on one line, with escapes such as `\\'e` and `&eacute;` resolved."""
    return " ".join(_UNPRINTABLE.sub(" ", _ESCAPE.sub(_unescaped, typed)).split())


def _unescaped(escape: re.Match[str]) -> str:
    """Return what one escape stands for. An accent that makes no Latin letter stays as typed."""
    if escape["code"]:
        return chr(int(escape["code"], 16))
    if escape["accent"]:
        letter = unicodedata.normalize("NFC", escape["base"] + _ACCENTS[escape["accent"]])
        return letter if len(letter) == 1 and letter < _END_OF_LATIN else escape[0][1:]
    return _LETTERS.get(escape["letter"]) or escape["sign"] or html.unescape(escape[0])


def escaped(text: str, special: str = "") -> str:
    """Return text on one line, escaped so that ABC reads it only as text.

    `special` has any further characters that mean something where the text is to stand.
    """
    line = " ".join(_UNPRINTABLE.sub(" ", text).split())
    # A backslash goes before a backslash, a % (a comment) and an & that would start an entity.
    line = re.sub(r"[\\%]|&(?=#?\w+;)", r"\\\g<0>", line)
    return "".join(f"\\u{ord(sign):04x}" if sign in special else sign for sign in line)
