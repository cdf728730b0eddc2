"""A score's length, checked at a glance: one that is past a limit would take seconds to parse."""

from __future__ import annotations

import re
from collections import Counter

from flowscore import limits
from flowscore.errors import InputError, Place

_ONE_MOVEMENT = "Export one movement at a time."
# A chord's further heads, grace notes and cue notes all have a tag before their pitch.
_STRUCK = re.compile(rb"<note\b[^<>]{0,999}>\s{0,999}<pitch>")
_TIED = re.compile(rb"""<tie type=["']stop""")
_VOICE = re.compile(rb"<voice>([^<]{0,9})")


def check_bars(count: int, place: Place) -> None:
    if count > limits.BARS:
        message = f"this score has {count:,} bars; the limit is {limits.BARS:,}"
        raise InputError(message, _ONE_MOVEMENT, place)


def check_at_a_glance(xml: bytes, place: Place) -> None:
    """Exact counts follow the parsing, for whatever this misses."""
    if b"\0" in xml[:4]:
        xml = xml.replace(b"\0", b"")  # The tags of UTF-16 and UTF-32 are now ASCII.
    for part in xml.split(b"</part>", limits.PARTS)[:-1]:
        check_bars(part.count(b"</measure>"), place)
        if part.count(b"<pitch>") > limits.TONES and _has_too_long_a_voice(part):
            message = f"a voice of this score has more than the limit of {limits.TONES:,} notes"
            raise InputError(message, _ONE_MOVEMENT, place)


def _has_too_long_a_voice(part: bytes) -> bool:
    counts: Counter[bytes] = Counter()
    for note in part.split(b"</note>"):
        if _STRUCK.search(note) and not _TIED.search(note):
            voice = found[1] if (found := _VOICE.search(note)) else b"1"
            counts[voice] += 1
            if counts[voice] > limits.TONES:
                return True
    return False
