"""Finds the other lines that have got the new notes too, because they play the same variable."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace

from flowscore.formats.changes import Changes, NewHead, NewPassage
from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.contexts import PlayedAtom
from flowscore.formats.lilypond.splice.runs import lane_of
from flowscore.music.pitch import Interval
from flowscore.notation.transposition import respelled


def doubled_changes(changed: PlayedScore, changes: Changes) -> Iterator[Changes]:
    """Yield the changes as each doubling line has them, given the score that they were made in."""
    melody = [lane_of(changed, changes.part, passage) for passage in changes.passages]
    for number, part in enumerate(changed.parts, 1):
        for place, staff in enumerate(part, 1):
            for voice, lane in enumerate(staff.lanes, staff.first_voice):
                passages = [
                    replace(copy, staff=str(place), voice=str(voice))
                    for passage, own in zip(changes.passages, melody, strict=True)
                    if lane is not own and (copy := _as_doubled(passage, own, lane))
                ]
                if passages:
                    yield replace(changes, part=number, passages=tuple(passages))


def _as_doubled(
    passage: NewPassage, melody: Sequence[PlayedAtom], lane: Sequence[PlayedAtom]
) -> NewPassage | None:
    """Return a passage at another lane's pitch, if that lane plays it from the same text."""
    ours, theirs = _during(passage, melody), _during(passage, lane)
    typed = [[(played.atom.spot, played.onset) for played in own] for own in (ours, theirs)]
    if not ours or typed[0] != typed[1]:
        return None
    shift = Interval()
    for own, other in zip(ours, theirs, strict=True):
        if own.pitches:
            old, new = own.pitches[0], other.pitches[0]
            shift = Interval(new.staff_step - old.staff_step, new.key_number - old.key_number)
    heads = (
        NewHead(head.written, head.pitch and respelled(head.pitch.transposed(shift)))
        for head in passage.heads
    )
    return replace(passage, heads=tuple(heads))


def _during(passage: NewPassage, lane: Sequence[PlayedAtom]) -> Sequence[PlayedAtom]:
    first = bisect_left(lane, passage.start, key=lambda played: played.onset)
    return lane[first : bisect_left(lane, passage.end, key=lambda played: played.onset)]
