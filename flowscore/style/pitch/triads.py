"""The harmony that an unaccompanied melody implies: a triad of its scale for each group of notes.

The triads of real tunes are estimated, to learn which follow which and how a melody moves within
them. A new melody is given a progression to imply, which is never printed. A triad is known by
the degree of its root, from 0 for the tonic.

The choice of a triad belongs to the form model. Each of its features names a table of weights, and
gives each triad a cell in it. Style files store those names, so none may change.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from flowscore.flow.arrays import Bools, Floats, Ints
from flowscore.music.metre import DOWNBEAT
from flowscore.music.plan import Return
from flowscore.style.choices import Choice, Example, Feature, free_choice
from flowscore.style.pitch.context import LETTER_OF, STRESS
from flowscore.style.pitch.facts import UPBEAT_PART, NoteFacts

TRIADS = np.arange(7)
IN_TRIAD = np.isin((TRIADS - TRIADS[:, None]) % 7, (0, 2, 4))
"""[triad, degree]"""
_TONIC, _SUPERTONIC, _SUBDOMINANT, _DOMINANT = 0, 1, 3, 4

# The costs by which a tune's triads are estimated.
_MISFIT = np.where(IN_TRIAD, 0, 2.5)
"""[triad, degree]: the cost of a whole group on that degree."""
_MISFIT[_DOMINANT, _SUBDOMINANT] /= 2  # That is the dominant's seventh.
_RARITY = np.array([[0, 0.5, 1.2, 0.35, 0.15, 0.7, 1.5], [0, 0.8, 0.55, 0.45, 0.2, 0.9, 0.55]])
"""[major or minor, triad]: the cost of using it."""
_CHANGE = 1 - np.eye(len(TRIADS), dtype=np.int64)
"""[triad, next triad]: the relative cost of the change."""
_CHANGE[_DOMINANT, [_SUPERTONIC, _SUBDOMINANT]] = 3  # The dominant seldom falls back to these.
_CHANGE_AT_BAR_LINE, _CHANGE_IN_BAR = 0.1, 0.35

_LONGEST_NOTE_BEATS = 2
"""A longer note counts for no more in its group."""
_LONGEST_HOLD = 5
"""A triad that is held for more groups counts as held for this many."""


class TriadGroups:
    """A melody's notes, in the groups that share a triad.

    A group spans two or three pulses, the note that a metre's lower number names. A new group also
    starts with each phrase, so an upbeat has its own, and at each phrase's last note.
    """

    def __init__(self, facts: NoteFacts) -> None:
        self._facts = facts
        is_first = np.diff(facts.group_start, prepend=-1) != 0
        opens_phrase = facts.phrase_first == np.arange(facts.size)
        closes_phrase = facts.to_cadence == 0
        is_first |= opens_phrase | closes_phrase
        self.firsts = np.flatnonzero(is_first)
        """The first note of each group."""
        self.of_note: Ints = np.cumsum(is_first) - 1
        """The group of each note."""

    def misfits(self, tones: Ints, is_known: Bools) -> Floats:
        """Return [group, triad]: how badly the group's known tones fit the triad.

        Long and stressed notes count for most. Both arguments have a value for every note, and
        `tones` are MIDI numbers.
        """
        facts = self._facts
        beats = np.minimum(facts.span / facts.beat, _LONGEST_NOTE_BEATS)
        # STRESS is 0 on a downbeat, 1 on another beat, and 2 between beats.
        salience = beats * (3.5 - STRESS[facts.level])
        shares = is_known * salience / np.add.reduceat(salience, self.firsts)[self.of_note]
        by_note = _MISFIT[:, LETTER_OF[(tones - facts.tonic) % 12]] * shares
        return np.add.reduceat(by_note, self.firsts, axis=1).T

    def estimate_triads(self, tones: Ints) -> Ints:
        """Return each group's triad in the plainest progression that fits, by Viterbi's method."""
        facts = self._facts
        misfits = self.misfits(tones, np.ones(facts.size, np.bool_))
        costs = misfits + _RARITY[facts.minor[self.firsts]]
        levels = facts.level[self.firsts].tolist()
        best = costs[0]
        back_pointers = []
        for cost, level in zip(costs[1:], levels[1:], strict=True):
            change_cost = _CHANGE_AT_BAR_LINE if level == DOWNBEAT else _CHANGE_IN_BAR
            totals = best[:, None] + _CHANGE * change_cost
            back_pointers.append(totals.argmin(axis=0))
            best = totals.min(axis=0) + cost
        path = [int(best.argmin())]
        for best_before in reversed(back_pointers):
            path.append(int(best_before[path[-1]]))
        return np.array(path[::-1])

    def choice(self, triads: Ints, group: int) -> Choice:
        """Return the choice of a group's triad. Only the earlier groups' `triads` are read."""
        facts, plan = self._facts, self._facts.plan
        note = int(self.firsts[group])
        cadence_note = note + facts.to_cadence[note]
        groups_done = group - self.of_note[facts.phrase_first[note]]
        groups_left = self.of_note[cadence_note] - group
        mode = "minor" if facts.minor[note] else "major"
        place = self._place_name(note)
        goal = "the end" if cadence_note == facts.size - 1 else f"cadence {plan.cadence[note]}"
        names = [
            f"triad in {mode} {place}",
            f"triad in {mode} in bar {facts.period_bar[note]} {place}",
        ]
        if groups_left < 5:
            names.append(f"triad {groups_left} before {goal}")
            names.append(f"triad in {mode} {groups_left} before {goal} {place}")
        if groups_done < 3:
            which = "the first" if facts.phrase_first[note] == 0 else "a"
            names.append(f"triad {groups_done} into {which} phrase {place}")
        if group == 0:
            return free_choice(len(TRIADS), names)

        last = triads[group - 1]
        held = _groups_held(triads, group)
        names.append(f"triad in {mode} after {last} {place}")
        names.append(f"triad after {last} and {triads[max(0, group - 1 - held)]}")
        if groups_left < 3:
            names.append(f"triad after {last}, {groups_left} before {goal}")
        # A change has cell 0. Holding the tonic has a cell apart from holding any other triad.
        hold_cell = 2 if last == _TONIC else 1
        features: list[Feature] = [(f"triad held for {held} {place}", (last == TRIADS) * hold_cell)]
        kind = Return(plan.kind[note])
        if kind is not Return.NOTHING:
            # The phrase brings back an earlier one, and `source` is the triad at this point of it.
            source = triads[min(self.of_note[plan.source[note]], group - 1)]
            name = f"triad as in {kind.name} return, part {plan.part[note]}"
            features.append((name, (source == TRIADS).astype(np.int64)))
        return free_choice(len(TRIADS), names, *features)

    def examples(self, triads: Ints) -> Iterator[Example]:
        """Yield each group's choice, with the triad that it has in `triads`."""
        for group, triad in enumerate(triads):
            yield self.choice(triads, group), int(triad)

    def _place_name(self, note: int) -> str:
        if self._facts.plan.part[note] == UPBEAT_PART:
            return "in an upbeat"
        if self._facts.level[note] == DOWNBEAT:
            return "on a downbeat"
        return "in the bar"


def _groups_held(triads: Ints, group: int) -> int:
    """Return how many groups in a row, just before `group`, have had one triad."""
    held = 1
    while held < min(group, _LONGEST_HOLD) and triads[group - 1 - held] == triads[group - 1]:
        held += 1
    return held
