"""Reads the piano's patterns from templates/accompaniments/, and lays them over any metre.

A bar is divided into groups of two or three pulses. For each hand, a pattern's file gives a figure
for each size of group, under a key such as "3/8". A figure is a row of words that share the group's
time equally. A word names the notes to play, `-` holds and `.` rests, and `|` separates figures
that take turns.

A *pulse* is the note value that a metre's lower number names. Under the key "3/4", the figure `.
chord chord` rests for a quarter note and then plays two chords.
"""

from __future__ import annotations

import tomllib
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from flowscore.music.metre import Metre
from flowscore.resources import TEMPLATES

HOLD, REST = "-", "."
_BY_STYLE = {"hymn": "chorale", "jig": "march", "reel": "march", "air": "arpeggio"}
_HALVED = {Metre(2, 2): Metre(4, 4), Metre(2, 4): Metre(4, 8)}
"""The metres that are played as four pulses of half the value, so each beat gets a whole figure."""


@dataclass(frozen=True)
class PatternStroke:
    """One attack or rest of one hand, which lasts until the next."""

    position: Fraction
    """In quarter notes from the start of a full bar."""
    word: str
    """Which notes of the voicing to play, or REST."""


def default_pattern(metre: Metre, style: str) -> str:
    """Choose the pattern for a piece that names none."""
    if metre.name == "3/4" and style not in ("hymn", "air"):
        return "waltz"
    if style in _BY_STYLE:
        return _BY_STYLE[style]
    if metre.name == "2/4":
        return "march"
    return "arpeggio" if metre.is_compound else "ballad"


@cache
def strokes_of(pattern: str, hand: str, metre: Metre) -> tuple[tuple[PatternStroke, ...], ...]:
    """Return a hand's strokes in each bar, for as many bars as the pattern takes to come round."""
    text = (TEMPLATES / "accompaniments" / f"{pattern}.toml").read_text(encoding="utf-8")
    rows = tomllib.loads(text)[hand]
    metre = _HALVED.get(metre, metre)
    pulse = Fraction(4, metre.denominator)
    value = 4 if metre.denominator <= 4 else 8
    groups = [size for group in metre.grouping for size in _twos_and_threes(group)]
    figures = {size: rows.get(f"{size}/{value}", HOLD).split("|") for size in groups}
    # A bar of one group takes the figures bar by bar; any other starts afresh at its bar line.
    bar_count = len(figures[groups[0]]) if len(groups) == 1 else 1
    bars = []
    for bar in range(bar_count):
        strokes, start = [], Fraction(0)
        for turn, size in enumerate(groups, bar):
            words = figures[size][turn % len(figures[size])].split()
            for index, word in enumerate(words):
                if word != HOLD:
                    strokes.append(PatternStroke(start + pulse * size * index / len(words), word))
            start += pulse * size
        bars.append(tuple(strokes))
    return tuple(bars)


def _twos_and_threes(pulses: int) -> list[int]:
    """Split a group of pulses into twos, ending with a three if the count is odd.

    >>> _twos_and_threes(7)
    [2, 2, 3]
    """
    return [pulses] if pulses <= 3 else [2] * (pulses // 2 - 1) + [2 + pulses % 2]
