"""A draft's pitches as a constraint problem, narrowed before any search starts."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby
from operator import itemgetter

import numpy as np

from flowscore.composer.constraints.failures import DeadEndError
from flowscore.composer.constraints.rows import check_returns, row_returns
from flowscore.composer.constraints.rules import (
    Constraint,
    Scope,
    compass,
    constraints_of,
    within,
)
from flowscore.flow.arrays import Bools, Ints
from flowscore.music.gamut import distinct

Check = tuple[Constraint, tuple[int, ...]]
"""A constraint on one window, whose notes are named by their originals."""

_REACH_STEPS = 24
"""How many notes before a repeat begins the melody is kept within reach of it."""
_MOST_TABLED = 600
"""With more tones than this, as in very fine tunings, a table of their pairs costs too much."""


class Problem:
    """Raises DeadEndError if narrowing alone shows that there is no melody.

    `given` maps notes to the user's tones, and `copies` maps each open note that the form
    repeats to its original. `effort` bounds the exhaustive search. `without` lifts statements,
    to find those that conflict; lifting "melody" lets given notes be any tone.
    """

    def __init__(
        self,
        scope: Scope,
        given: Mapping[int, int],
        copies: Mapping[int, int],
        effort: int,
        without: frozenset[str] = frozenset(),
    ) -> None:
        self.scope, self.given, self.copies, self.effort = scope, given, copies, effort
        self.size = len(scope.keys)
        kept_copies = {} if "form" in without else copies
        self.original = [kept_copies.get(note, note) for note in range(self.size)]
        self.constraints = [c for c in constraints_of(scope) if c.keyword not in without]
        self._fixed = {} if "melody" in without else given
        self.tones = self._all_tones()
        self.domains = np.ones((self.size, len(self.tones)), dtype=np.bool_)
        """For each original note, which of `tones` it may take."""
        self.start = np.full(self.size, self.tones[len(self.tones) // 2])
        """A melody with the given tones in place, and a filler elsewhere."""
        for note, tone in self._fixed.items():
            self.start[note] = tone
            self.domains[note] = self.tones == tone
        self._checks: list[list[Check]] = [[] for _ in range(self.size)]
        self._arcs: list[list[tuple[int, Bools]]] = [[] for _ in range(self.size)]
        self._narrow([*self.constraints, *self._reach_of_repeats()])
        if "no-repeat" not in without:
            self._narrow(self._tone_rows())

    def is_free(self, note: int) -> bool:
        """Whether a search chooses this note, which is so unless it is given or a copy."""
        return self.original[note] == note and note not in self._fixed

    def options(self, note: int) -> Ints:
        options: Ints = self.tones[self.domains[self.original[note]]]
        return options

    def allowed(self, note: int, column: Callable[[int], Ints], rows: int, options: Ints) -> Bools:
        """Which options of a free note suit each of `rows` melodies, chosen up to that note.

        `column` gives the tones that those melodies have at another note.
        """
        allowed = np.ones((rows, len(options)), dtype=np.bool_)
        for constraint, window in self._checks[note]:
            allowed &= constraint.allows(*(options if n == note else column(n) for n in window))
        return allowed

    def allowed_in(self, melodies: Ints, note: int, options: Ints) -> Bools:
        """The same for a few whole melodies, with all of a constraint's windows at once."""
        allowed = np.ones((len(melodies), len(options)), dtype=np.bool_)
        for constraint, checks in groupby(self._checks[note], itemgetter(0)):
            members = np.array([window for _, window in checks]).T[..., None]
            tones = np.where(members == note, options, melodies[:, members])
            allowed &= constraint.allows(*tones.swapaxes(0, 1)).all(axis=1)
        return allowed

    def lawful(self, melody: Ints, note: int) -> Ints:
        """The tones that break no rule after the notes before, with no thought for those after."""
        lawful = np.ones(len(self.tones), dtype=np.bool_)
        for constraint, window in self._ending_at[note]:
            lawful &= constraint.allows(*(melody[n : n + 1] for n in window[:-1]), self.tones)
        return self.tones[lawful]

    def essence(self, tones: Ints) -> Ints:
        """All that later checks can tell of some tones: with `no-repeat` alone, not the octave."""
        binding = {c.keyword for c in self.constraints if c.windows and len(c.windows[0]) > 1}
        return self.scope.repeat_class(tones) if binding == {"no-repeat"} else tones

    @cached_property
    def _ending_at(self) -> list[list[Check]]:
        ending: list[list[Check]] = [[] for _ in range(self.size)]
        for constraint in self.constraints:
            for window in constraint.windows:
                ending[window[-1]].append((constraint, window))
        return ending

    @cached_property
    def last_needed(self) -> list[int]:
        """For each note, the last note whose choice depends on it."""
        last = list(range(self.size))
        for note, checks in enumerate(self._checks):
            for _, window in checks:
                for member in window:
                    last[member] = max(last[member], note)
        return last

    def _all_tones(self) -> Ints:
        # The piano's keys are included so that lifting `range` widens the choice.
        ends = [end for rules, _ in self.scope.ruled for end in compass(self.scope.draft, rules)]
        tones = self.scope.gamut.between(min(*ends, 21), max(*ends, 108))
        return distinct(tones, np.array(list(self.given.values()), dtype=np.int64))

    def _windows(self, constraints: Sequence[Constraint]) -> Iterator[tuple[Check, int]]:
        """Each distinct check that touches a new note, with the note to blame if it fails."""
        for constraint in constraints:
            seen = set()
            for window in constraint.windows:
                originals = tuple(map(self.original.__getitem__, window))
                if originals not in seen:
                    for note in reversed(window):
                        if note not in self.given:
                            seen.add(originals)
                            yield (constraint, originals), note
                            break

    def _reach_of_repeats(self) -> Iterator[Constraint]:
        """What `leap` implies for the notes that lead to a repeat, whose tone is not yet known."""
        leap = self.scope.common.leap
        if leap is None or not any(c.keyword == "leap" for c in self.constraints):
            return
        starts = [n for n in range(1, self.size) if self.original[n] != n and self.is_free(n - 1)]
        for steps in range(2, _REACH_STEPS):
            windows = [
                (start - steps, start)
                for start in starts
                if start >= steps and all(n not in self.given for n in range(start - steps, start))
            ]
            yield Constraint("leap", windows, within(self.scope.gamut, leap * steps))

    def _narrow(self, constraints: Sequence[Constraint]) -> None:
        """Arc consistency, over the checks that have one or two notes to choose."""
        tables: dict[tuple[object, ...], tuple[Bools, Bools]] = {}
        arcs, fixed = self._arcs, self._fixed
        for check, blamed in self._windows(constraints):
            constraint, window = check
            free = sorted({note for note in window if note not in fixed})
            if len(free) > 1:
                self._checks[free[-1]].append(check)
            if len(free) > 2 or (len(free) == 2 and len(self.tones) > _MOST_TABLED):
                continue
            shape = (constraint, *[fixed[n] if n in fixed else (n == free[0],) for n in window])
            if shape not in tables:
                table = self._table(constraint, window, free)
                tables[shape] = table, table.T
            table, reverse = tables[shape]
            if len(free) == 2:
                arcs[free[0]].append((free[1], table))
                arcs[free[1]].append((free[0], reverse))
                continue
            if free:
                self.domains[free[0]] &= table
            if not (self.domains[free[0]] if free else table).any():
                raise DeadEndError(blamed)
        if constraints:
            self._spread()

    def _table(self, constraint: Constraint, window: Sequence[int], free: Sequence[int]) -> Bools:
        axes = dict(zip(free, np.ix_(*[self.tones] * len(free)), strict=True))
        return constraint.allows(*(axes.get(n, self.start[n : n + 1]) for n in window))

    def _spread(self) -> None:
        arcs = self._arcs
        waiting = deque(note for note in range(self.size) if arcs[note])
        queued = set(waiting)
        while waiting:
            note = waiting.popleft()
            queued.remove(note)
            last = None
            for other, table in arcs[note]:
                # Arcs in a row often share a table, which often rules out nothing.
                if table is not last:
                    last, supported = table, table[self.domains[note]].any(axis=0)
                    is_harmless = supported.all()
                if is_harmless:
                    continue
                narrowed = self.domains[other] & supported
                if (narrowed == self.domains[other]).all():
                    continue
                if not narrowed.any():
                    raise DeadEndError(other)
                self.domains[other] = narrowed
                if other not in queued:
                    queued.add(other)
                    waiting.appendleft(other)

    def _tone_rows(self) -> list[Constraint]:
        span, repeat_class = self.scope.common.no_repeat, self.scope.repeat_class
        if not span:
            return []
        classes = repeat_class(self.tones)
        choices = [frozenset(classes[self.domains[note]].tolist()) for note in self.original]
        returns = row_returns(choices, span, self.given, self._fixed)
        if not returns:
            return []
        check_returns(returns, self.original, span, self.given)

        def same(a: Ints, b: Ints) -> Bools:
            return np.equal(repeat_class(a), repeat_class(b))

        return [Constraint("no-repeat", returns, same)]
