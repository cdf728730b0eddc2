"""Finds bars that are typed once and played again, as when a variable is used twice.

The composer gives such bars the same notes, so that one filling in the text serves for all.

A playing is one time through a typed note or rest, and its frames are the groups, such as variables
and repeats, that it was reached through. A lane is one written voice of a staff.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.contexts import PlayedAtom
from flowscore.formats.lilypond.text import Spot
from flowscore.music.pitch import Interval

_INSTANT = Fraction(1, 1000)
"""The share of a note that is taken off its end, so that a bar line there is not crossed."""


def shared_bars(score: PlayedScore) -> dict[tuple[int, str], dict[int, int]]:
    """Return, by part and voice, a map from a bar's index to the first bar with the same text.

    A repeat or a variable of rests alone only keeps a place, so its bars are not shared.
    """
    shared: dict[tuple[int, str], dict[int, int]] = defaultdict(dict)
    for number, part in enumerate(score.parts, 1):
        for staff in part:
            for voice, lane in enumerate(staff.lanes, staff.first_voice):
                for earlier, played in _replayed(lane):
                    first = score.timing.index_at(played.onset)
                    last = score.timing.index_at(played.end - played.length * _INSTANT)
                    distance = first - score.timing.index_at(earlier.onset)
                    bars = range(first, last + 1)
                    shared[number, str(voice)] |= {bar: bar - distance for bar in bars}
    return shared


def _replayed(lane: list[PlayedAtom]) -> Iterator[tuple[PlayedAtom, PlayedAtom]]:
    """Yield the first playing of a tune's note or rest with each later one at the same pitch."""
    # By where it is typed, and the transposition that it is played at.
    first_playings: dict[tuple[Spot, Interval], PlayedAtom] = {}
    for played in lane:
        earlier = first_playings.setdefault((played.atom.spot, played.shift), played)
        if earlier is not played and played.length and _shares_notes(earlier, played):
            yield earlier, played


def _shares_notes(first: PlayedAtom, second: PlayedAtom) -> bool:
    """Return whether two playings come from a group that is played twice and holds a note."""
    for one, other in zip(first.frame.outward(), second.frame.outward(), strict=False):
        if one is other:
            break
        if one.group.spot == other.group.spot and one.group.has_notes:
            return True
    return False
