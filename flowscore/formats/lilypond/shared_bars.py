"""Bars that are typed once and played again, as when a variable is used twice."""

from __future__ import annotations

from collections import defaultdict
from itertools import takewhile

from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.contexts import PlayedAtom
from flowscore.formats.lilypond.text import Spot
from flowscore.music.pitch import Interval


def shared_bars(score: PlayedScore) -> dict[tuple[int, str], dict[int, int]]:
    """By part and voice: for a bar's index, the first bar with the same text, in a tune's variable.

    A repeat or a variable of rests alone only keeps a place, so its bars are not shared.
    """
    found: dict[tuple[int, str], dict[int, int]] = defaultdict(dict)
    for number, part in enumerate(score.parts, 1):
        for staff in part:
            for voice, lane in enumerate(staff.lanes, staff.first_voice):
                first: dict[tuple[Spot, Interval], PlayedAtom] = {}
                for played in lane:
                    earlier = first.setdefault((played.atom.spot, played.shift), played)
                    if earlier is not played and played.length and _shares_notes(earlier, played):
                        start = score.timing.index_at(played.onset)
                        back = start - score.timing.index_at(earlier.onset)
                        stop = score.timing.index_at(played.end - played.length / 1000)
                        found[number, str(voice)] |= {i: i - back for i in range(start, stop + 1)}
    return found


def _shares_notes(first: PlayedAtom, second: PlayedAtom) -> bool:
    """Whether the text that both are played from, as far out as it is the same, holds a note."""
    pairs = zip(first.frame.outward(), second.frame.outward(), strict=False)
    same = takewhile(lambda pair: pair[0] is not pair[1], pairs)
    return any(a.group.has_notes for a, b in same if a.group.spot == b.group.spot)
