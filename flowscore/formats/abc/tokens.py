"""The patterns that cut a line of ABC music into tokens, and readers of lengths and chord names."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import lru_cache

from flowscore.errors import InputError
from flowscore.formats.abc.text import plain_text
from flowscore.formats.abc.tunes import AbcTune
from flowscore.music.chord import Chord

_LENGTH = r"(?:[1-9][0-9]{0,2})?(?:/[1-9][0-9]{0,2}|/{1,6})?"
_PITCH = r"(?:\^\^?|__?|=)?[A-Ga-g][,']{0,4}"
_QUOTED = r'"(?:[^"\\]|\\"(?=[AEIOUaeiouy][^"|]*")|\\)*+"'
"""Text in quotation marks. Within it, `\\"` before a vowel is an umlaut and does not end it."""
_DECORATION = r"![^!\s|]{1,30}!|\+[^+\s|]{1,30}\+"
_INNER = rf"{_PITCH}{_LENGTH}|{_QUOTED}|{_DECORATION}|[-.~H-Wh-w()<>\s]"
"""One thing that may stand within a chord's brackets or the braces of grace notes."""
_PASSES = r"[1-9](?:[,-][1-9]){0,8}"
"""The numbers of an ending, such as `1,3` or `1-3`."""
TOKEN = re.compile(
    rf"""(?P<note>{_PITCH}{_LENGTH})
    | (?P<space>[\s`]+)
    | (?P<field>\[[A-Za-z]:[^\]]*\])
    | (?P<bar>\[\|\]:\|(?![|\]])|\.?:*\[?\|(?:[|\]]|\[\|)*:*|:+\]?)
    | (?P<ending>\[{_PASSES}|(?<=[|:\]]){_PASSES})
    | (?P<tuplet>\([2-9][0-9]?(?::(?:[1-9][0-9]?)?){{0,2}})
    | (?P<chord>(?:\[(?:{_INNER})++\]|\+(?!f+\+)(?:{_PITCH}{_LENGTH}\ ?){{2,8}}\+){_LENGTH})
    | (?P<graces>\{{/?(?:{_INNER})*+\}})
    | (?P<rest>[zx]{_LENGTH})
    | (?P<rests>[ZX](?:[1-9][0-9]{{0,8}})?)
    | (?P<text>{_QUOTED})
    | (?P<slur>\.?\([,']?) | (?P<unslur>\)) | (?P<tie>\.?-) | (?P<broken>>{{1,3}}|<{{1,3}})
    | (?P<decoration>{_DECORATION}|[.~H-Wh-w])
    | (?P<overlay>&)
    | (?P<layout>[\\$!*]|y{_LENGTH})
    """,
    re.VERBOSE,
)
"""Matches one token. The name of the group that matches is the token's kind.

Among the kinds, "rests" is whole bars of rest (`Z4`), "broken" is a broken rhythm (`A>B`), "unslur"
ends a slur, "overlay" starts a second line of notes in a bar, and "layout" affects only the print.
"""
HEAD = re.compile(
    rf"{_QUOTED}|![^!\s|]*!|(?P<sign>\^\^?|__?|=)?(?P<letter>[A-Ga-g])(?P<octave>[,']{{0,4}})"
    rf"(?P<length>{_LENGTH})(?P<tie>-?)"
)
"""Matches one pitch of a note, a chord or a group of grace notes.

Quoted texts and decorations match too, with no `letter`, so that their letters are passed over.
"""
_UNREADABLE = {
    r'"': "this quotation mark is never closed",
    r"\[": "this chord is never closed",
    r"\{": "these grace notes are never closed",
    r"[\^_][0-9]*/": "microtonal accidentals cannot be read from ABC",
}
NO_CHORD = "N.C."


def unreadable(tune: AbcTune, position: int) -> InputError:
    """Return the error for text at which no token starts, with its likely cause."""
    ahead = tune.text[position : position + 8]
    causes = (why for sign, why in _UNREADABLE.items() if re.match(sign, ahead))
    message = next(causes, f"{ahead[0]!r} cannot be read here as ABC")
    return InputError(message, "Mend it, or export the tune as MusicXML.", tune.place_at(position))


@lru_cache(maxsize=1024)
def length_of(typed: str, unit: Fraction) -> Fraction:
    """Return a typed length, such as `3/2` or `//`, as a multiple of `unit`.

    >>> length_of("//", Fraction(1, 2))
    Fraction(1, 8)
    """
    top, slash, bottom = typed.partition("/")
    divisor = int(bottom) if bottom.isdigit() else 2 ** len(slash + bottom)
    return unit * Fraction(int(top or 1), divisor)


@lru_cache(maxsize=1024)
def chord_named(quoted: str) -> Chord | None:
    """Return the chord that a quoted text names, if any. Of `G(Em)` or `G;Em`, it is the first."""
    name = re.split(r";|\\n|\((?=[A-G])", quoted)[0].strip()
    if not re.match("[A-G]", name):
        return None
    try:
        # A + after the bass note is read as a sharp: D/F+ is D/F#.
        return Chord.parse(re.sub(r"(/[A-Ga-g])\+$", r"\1#", plain_text(name)))
    except ValueError:
        return None


def is_symbol(quoted: str) -> bool:
    """Return whether a quoted text is a chord symbol or N.C., rather than an annotation."""
    return chord_named(quoted) is not None or quoted.strip().upper() in (NO_CHORD, "NC", "N.C")
