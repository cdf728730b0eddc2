"""Refuses a score with too many bars or notes, before spending seconds on parsing it.

`limits.TONES` is the most notes that one voice may have.
"""

from __future__ import annotations

import re
from collections import Counter

from flowscore import limits
from flowscore.errors import InputError, Place

_ONE_MOVEMENT = "Export one movement at a time."
# A chord's further heads, grace notes and cue notes all have a tag before their pitch.
_FIRST_HEAD = re.compile(rb"<note\b[^<>]{0,999}>\s{0,999}<pitch>")
_TIED_FROM = re.compile(rb"""<tie type=["']stop""")
_VOICE = re.compile(rb"<voice>([^<]{0,9})")


def check_bars(count: int, place: Place) -> None:
    """Raise InputError if `count` bars are more than the limit."""
    if count > limits.BARS:
        message = f"this score has {count:,} bars; the limit is {limits.BARS:,}"
        raise InputError(message, _ONE_MOVEMENT, place)


def check_size_before_parsing(xml: bytes, place: Place) -> None:
    """Count bars and notes in the raw bytes, and raise InputError if they are past the limits.

    The counts may be too low. Exact ones are checked after parsing.
    """
    if b"\0" in xml[:4]:
        xml = xml.replace(b"\0", b"")  # The tags of UTF-16 and UTF-32 are now ASCII.
    for part in xml.split(b"</part>", limits.PARTS)[:-1]:
        check_bars(part.count(b"</measure>"), place)
        if part.count(b"<pitch>") > limits.TONES and _has_too_long_a_voice(part):
            message = f"a voice of this score has more than the limit of {limits.TONES:,} notes"
            raise InputError(message, _ONE_MOVEMENT, place)


def _has_too_long_a_voice(part: bytes) -> bool:
    """Return whether any voice passes the limit, counting a chord or a tied note once."""
    counts: Counter[bytes] = Counter()
    for note in part.split(b"</note>"):
        if _FIRST_HEAD.search(note) and not _TIED_FROM.search(note):
            stated = _VOICE.search(note)
            voice = stated[1] if stated else b"1"
            counts[voice] += 1
            if counts[voice] > limits.TONES:
                return True
    return False
