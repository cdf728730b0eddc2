"""Reads a hymn metre, such as 8.6.8.6 or CM, as lines of stressed syllables without words.

A metre gives the number of syllables in each line. Its foot is the pattern of stresses that repeats
along a line.
"""

from __future__ import annotations

import re
from itertools import cycle, islice

from flowscore.errors import InputError, Place
from flowscore.music.lyrics import STRESSED, UNSTRESSED, Lyric, Syllable, VerseLine

_FEET = {
    "iambic": (UNSTRESSED, STRESSED),
    "trochaic": (STRESSED, UNSTRESSED),
    "dactylic": (STRESSED, UNSTRESSED, UNSTRESSED),
    "anapaestic": (UNSTRESSED, UNSTRESSED, STRESSED),
    "anapestic": (UNSTRESSED, UNSTRESSED, STRESSED),
    "amphibrachic": (UNSTRESSED, STRESSED, UNSTRESSED),
}
_NAMED = {
    r"c\W*p\W*m|common particular": "886886",
    r"l\W*p\W*m|long particular": "888888",
    r"c\W*m|common|ballad": "8686",
    r"l\W*m|long": "8888",
    r"s\W*m|short": "6686",
    r"h\W*m|hallelujah": "666688",
}
"""The syllables of each line, one digit to a line, by a pattern for the metre's name."""
_DOUBLED = re.compile(r"^d(?:oubled?)?\W*|\W*d(?:oubled?)?$")
"""A D, "double" or "doubled" at either end, which asks for the lines twice over."""
_COUNT = re.compile(r"1[0-9]|20|[2-9]")
"""One line's count, from 2 to 20. Hymnals run figures together, so 87.87 is 8, 7, 8 and 7."""
_MOST_LINES = 64
_CURE = (
    "Give each line's syllables, from 2 to 20, as in 8.6.8.6 or 8.7.8.7 D trochaic; "
    "or CM, LM or SM. The feet are iambic, trochaic, dactylic, anapaestic and amphibrachic."
)


def hymn_metre(text: str, place: Place | None = None) -> tuple[VerseLine, ...]:
    """Return the lines of a metre. It is iambic unless it names another foot, and D doubles it.

    >>> [len(line.lyrics) for line in hymn_metre("CM")]
    [8, 6, 8, 6]
    """
    rest = " ".join(re.sub(r"\bmet(?:re|er)\b", "", text.lower()).split())
    foot = next((name for name in _FEET if name in rest), "iambic")
    rest = rest.replace(foot, "", 1).strip(' .,()"')
    rest, doubled = _DOUBLED.subn("", rest, count=1)
    rest = next((counts for name, counts in _NAMED.items() if re.fullmatch(name, rest)), rest)
    counts = [int(count) for count in _COUNT.findall(rest)]
    if doubled:
        counts *= 2
    has_other_text = re.search(r"[^\s.,|/-]", _COUNT.sub("", rest))
    if not counts or has_other_text:
        raise InputError(f'"{text.strip()[:60]}" is not a hymn metre', _CURE, place)
    if len(counts) > _MOST_LINES:
        message = f"this metre has {len(counts):,} lines; the limit is {_MOST_LINES}"
        raise InputError(message, "Give the metre of one verse.", place)
    lyrics = [Lyric((Syllable("", stress=stress),)) for stress in _FEET[foot]]
    return tuple(VerseLine(tuple(islice(cycle(lyrics), count)), place) for count in counts)
