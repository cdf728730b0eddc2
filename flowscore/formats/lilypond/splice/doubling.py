"""Finds the other lines that have got the new notes too, because they play the same variable.

A line is a lane: one written voice of a staff. It may play the variable transposed. A passage
is the new music of one voice in one bar. An atom is a typed note or rest, and its spot is where in
the text it stands.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from flowscore.formats.changes import Changes, NewHead, NewPassage
from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.contexts import PlayedAtom
from flowscore.formats.lilypond.splice.runs import lane_of
from flowscore.formats.lilypond.text import Spot
from flowscore.music.pitch import Interval
from flowscore.notation.transposition import respelled


def doubled_changes(changed: PlayedScore, changes: Changes) -> Iterator[Changes]:
    """Yield the changes as each doubling line has them, given the score that they were made in."""
    melody_lanes = [lane_of(changed, changes.part, passage) for passage in changes.passages]
    for number, part in enumerate(changed.parts, 1):
        for place, staff in enumerate(part, 1):
            for voice, lane in enumerate(staff.lanes, staff.first_voice):
                passages = []
                for passage, melody in zip(changes.passages, melody_lanes, strict=True):
                    if lane is melody:
                        continue
                    if copy := _as_doubled(passage, melody, lane):
                        passages.append(replace(copy, staff=str(place), voice=str(voice)))
                if passages:
                    yield replace(changes, part=number, passages=tuple(passages))


def _as_doubled(
    passage: NewPassage, melody: Sequence[PlayedAtom], lane: Sequence[PlayedAtom]
) -> NewPassage | None:
    """Return a passage at another lane's pitch, if that lane plays it from the same text."""
    ours, theirs = _during(passage, melody), _during(passage, lane)
    if not ours or _spots_and_onsets(ours) != _spots_and_onsets(theirs):
        return None
    shift = Interval()
    for original, other in zip(ours, theirs, strict=True):
        if original.pitches:
            old, new = original.pitches[0], other.pitches[0]
            shift = Interval(new.staff_step - old.staff_step, new.key_number - old.key_number)
    heads = (
        NewHead(head.written, head.pitch and respelled(head.pitch.transposed(shift)))
        for head in passage.heads
    )
    return replace(passage, heads=tuple(heads))


def _spots_and_onsets(atoms: Sequence[PlayedAtom]) -> list[tuple[Spot, Fraction]]:
    return [(played.atom.spot, played.onset) for played in atoms]


def _during(passage: NewPassage, lane: Sequence[PlayedAtom]) -> Sequence[PlayedAtom]:
    """Return the atoms of a lane that start within a passage."""
    first = bisect_left(lane, passage.start, key=lambda played: played.onset)
    return lane[first : bisect_left(lane, passage.end, key=lambda played: played.onset)]
