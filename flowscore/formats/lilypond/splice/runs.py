"""Joins new passages into runs, and finds the typed notes and rests that each run replaces.

A run is an unbroken stretch of new music in one lane, which is one written voice of a staff. A
passage is the new music of one voice in one bar, and an atom is a typed note or rest.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from fractions import Fraction

from flowscore.formats.changes import Changes, NewHead, NewPassage
from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.contexts import PlayedAtom


@dataclass(eq=False)
class Run:
    """Passages that follow one another in one lane."""

    lane: list[PlayedAtom]
    start: Fraction
    end: Fraction
    keeps_rhythm: bool
    """Whether each new head only gives an old note another pitch."""
    heads: list[NewHead] = field(default_factory=list)

    @property
    def _nearby(self) -> list[PlayedAtom]:
        """The lane's atoms that overlap the run, or touch either end of it."""
        first = bisect_left(self.lane, self.start, key=lambda played: played.end)
        stop = bisect_right(self.lane, self.end, key=lambda played: played.onset)
        return self.lane[first:stop]

    @property
    def old(self) -> list[PlayedAtom]:
        """The notes and rests that the run replaces, wholly or in part."""
        timed = (played for played in self._nearby if played.length)
        return [played for played in timed if played.end > self.start and played.onset < self.end]

    @property
    def graces(self) -> list[PlayedAtom]:
        """The grace notes that lead to an old note, or trail one."""
        graces = []
        for played in self._nearby:
            # A trailing grace at the run's start, or a leading one at its end, is another note's.
            edge = self.start if played.grace == "afterGrace" else self.end
            if played.grace and played.onset != edge:
                graces.append(played)
        return graces


def lane_of(score: PlayedScore, part: int, passage: NewPassage) -> list[PlayedAtom]:
    """Return the lane that a passage goes in, or else its staff's first. `part` counts from 1."""
    staff = score.parts[part - 1][int(passage.staff) - 1]
    number = int(passage.voice) - staff.first_voice
    return staff.lanes[number if 0 <= number < len(staff.lanes) else 0]


def runs_of(score: PlayedScore, changes: Changes) -> list[Run]:
    """Return the changes' passages as runs, joining each to the last where it carries on."""
    runs: list[Run] = []
    for passage in changes.passages:
        run = Run(
            lane_of(score, changes.part, passage), passage.start, passage.end, keeps_rhythm=False
        )
        # A note that is only a part of what was typed cannot just take another name.
        if passage.keeps_rhythm and (old := run.old):
            run.keeps_rhythm = old[0].is_note and (old[0].onset, old[0].end) == (run.start, run.end)
        last = runs[-1] if runs else None
        is_alike = last and last.lane is run.lane and last.keeps_rhythm == run.keeps_rhythm
        if last and is_alike and last.end == run.start:
            last.end = run.end
        else:
            runs.append(run)
        runs[-1].heads += passage.heads
    return runs
