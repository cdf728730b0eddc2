"""The harmony that an unaccompanied melody implies: a triad of its scale for each group of beats.

It is read off real tunes to learn which triads follow which, and how a melody moves within them.
A new melody is given a progression to imply, which is never printed.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from flowscore.flow.arrays import Bools, Floats, Ints
from flowscore.music.plan import Return
from flowscore.style.choices import Choice
from flowscore.style.pitch.context import LETTER_OF, STRESS
from flowscore.style.pitch.facts import NoteFacts

TRIADS = np.arange(7)
"""By the degree of the root, from 0."""
IN_TRIAD = np.isin((TRIADS - TRIADS[:, None]) % 7, (0, 2, 4))
"""[triad, degree]"""

_MISFIT = 2.5 * np.where(IN_TRIAD, 0, 1 - 0.5 * ((TRIADS[:, None] == 4) & (TRIADS == 3)))
"""In hearing a tune: for a whole group outside a triad, the dominant's seventh counting half."""
_RARITY = np.array([[0, 0.5, 1.2, 0.35, 0.15, 0.7, 1.5], [0, 0.8, 0.55, 0.45, 0.2, 0.9, 0.55]])
"""In major and in minor."""
_CHANGE = np.where(np.eye(7), 0, 1 + 2 * ((TRIADS[:, None] == 4) & np.isin(TRIADS, (1, 3))))
_CHANGE_AT_BAR_LINE, _CHANGE_IN_BAR = 0.1, 0.35


class Groups:
    """The notes under each triad. An upbeat has its own, and so has a cadence note."""

    def __init__(self, facts: NoteFacts) -> None:
        self._facts = facts
        is_first = np.diff(facts.group_start, prepend=-1) != 0
        is_first |= (facts.first == np.arange(facts.size)) | (facts.to_cadence == 0)
        self.firsts = np.flatnonzero(is_first)
        self.of_note: Ints = np.cumsum(is_first) - 1

    def misfits(self, tones: Ints, is_known: Bools) -> Floats:
        """[group, triad]: how badly the notes that are known fit."""
        facts = self._facts
        weights = np.minimum(facts.span / facts.beat, 2) * (3.5 - STRESS[facts.level])
        shares = is_known * weights / np.add.reduceat(weights, self.firsts)[self.of_note]
        by_note = _MISFIT[:, LETTER_OF[(tones - facts.tonic) % 12]] * shares
        return np.add.reduceat(by_note, self.firsts, axis=1).T

    def hear(self, tones: Ints) -> Ints:
        """The plainest progression that fits a tune."""
        facts = self._facts
        costs = (
            self.misfits(tones, np.ones(facts.size, np.bool_)) + _RARITY[facts.minor[self.firsts]]
        )
        best, trail = costs[0], []
        for cost, level in zip(costs[1:], facts.level[self.firsts[1:]].tolist(), strict=True):
            ways = best[:, None] + _CHANGE * (_CHANGE_IN_BAR if level else _CHANGE_AT_BAR_LINE)
            trail.append(ways.argmin(axis=0))
            best = ways.min(axis=0) + cost
        path = [int(best.argmin())]
        for before in reversed(trail):
            path.append(int(before[path[-1]]))
        return np.array(path[::-1])

    def choice(self, triads: Ints, group: int) -> Choice:
        """The triads before `group` are settled."""
        facts, plan, note = self._facts, self._facts.plan, int(self.firsts[group])
        mode = "minor" if facts.minor[note] else "major"
        since = group - self.of_note[facts.first[note]]
        left = self.of_note[note + facts.to_cadence[note]] - group
        place = (
            "in an upbeat"
            if plan.part[note] == 0
            else "in the bar"
            if facts.level[note]
            else "on a downbeat"
        )
        cadence = (
            "the end"
            if note + facts.to_cadence[note] == facts.size - 1
            else f"cadence {plan.cadence[note]}"
        )
        names = [
            f"triad in {mode} {place}",
            f"triad in {mode} in bar {facts.period_bar[note]} {place}",
        ]
        if left < 5:
            names += [
                f"triad {left} before {cadence}",
                f"triad in {mode} {left} before {cadence} {place}",
            ]
        if since < 3:
            which = "a" if facts.first[note] else "the first"
            names.append(f"triad {since} into {which} phrase {place}")
        cues = []
        if group:
            last = triads[group - 1]
            held = next(
                (n for n in range(1, min(group, 5)) if triads[group - 1 - n] != last), min(group, 5)
            )
            names += [
                f"triad in {mode} after {last} {place}",
                f"triad after {last} and {triads[max(0, group - 1 - held)]}",
            ]
            names += [f"triad after {last}, {left} before {cadence}"] if left < 3 else []
            cues.append((f"triad held for {held} {place}", (last == TRIADS) * (1 + (last == 0))))
        if group and plan.kind[note]:
            source = triads[min(self.of_note[plan.source[note]], group - 1)]
            name = f"triad as in {Return(plan.kind[note]).name} return, part {plan.part[note]}"
            cues.append((name, (source == TRIADS).astype(np.int64)))
        return Choice([*((name, TRIADS) for name in names), *cues], np.ones(len(TRIADS), np.bool_))

    def choices(self, triads: Ints) -> Iterator[tuple[Choice, int]]:
        return ((self.choice(triads, group), int(triad)) for group, triad in enumerate(triads))
