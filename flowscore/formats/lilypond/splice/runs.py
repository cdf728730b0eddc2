"""Which typed notes and rests each stretch of new music takes the place of."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from fractions import Fraction

from flowscore.formats.changes import Changes, NewHead, NewPassage
from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.contexts import PlayedAtom


@dataclass(eq=False)
class Replacement:
    """Passages that follow one another in one lane."""

    lane: list[PlayedAtom]
    start: Fraction
    end: Fraction
    keeps_rhythm: bool
    heads: list[NewHead] = field(default_factory=list)

    @property
    def _nearby(self) -> list[PlayedAtom]:
        first = bisect_left(self.lane, self.start, key=lambda played: played.end)
        return self.lane[first : bisect_right(self.lane, self.end, key=lambda it: it.onset)]

    @property
    def old(self) -> list[PlayedAtom]:
        timed = (played for played in self._nearby if played.length)
        return [played for played in timed if played.end > self.start and played.onset < self.end]

    @property
    def graces(self) -> list[PlayedAtom]:
        """Those that lead to an old note, or trail one."""
        return [
            played
            for played in self._nearby
            if played.grace
            and played.onset != (self.start if played.grace == "afterGrace" else self.end)
        ]


def lane_of(score: PlayedScore, part: int, passage: NewPassage) -> list[PlayedAtom]:
    staff = score.parts[part - 1][int(passage.staff) - 1]
    number = int(passage.voice) - staff.first_voice
    return staff.lanes[number if 0 <= number < len(staff.lanes) else 0]


def runs_of(score: PlayedScore, changes: Changes) -> list[Replacement]:
    runs: list[Replacement] = []
    for passage in changes.passages:
        run = Replacement(lane_of(score, changes.part, passage), passage.start, passage.end, False)
        # A note that is only a part of what was typed cannot just take another name.
        if passage.keeps_rhythm and (old := run.old):
            run.keeps_rhythm = old[0].is_note and (old[0].onset, old[0].end) == (run.start, run.end)
        last = runs[-1] if runs else None
        is_alike = last and last.lane is run.lane and last.keeps_rhythm == run.keeps_rhythm
        if last and is_alike and last.end == run.start:
            last.end, run = run.end, last
        else:
            runs.append(run)
        run.heads += passage.heads
    return runs
