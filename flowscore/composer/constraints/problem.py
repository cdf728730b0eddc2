"""Sets out a melody's pitches as a constraint problem, and narrows it before any search starts.

The variables are *notes*, numbered from 0, and their values are *tones*, the steps of the tuning.
A note is *given* by the user, or a *copy* that the form makes equal to another note, or else
*free*. A copy has no variable of its own: its *original* stands for it everywhere.

Each note has a *domain*, the tones still open to it. Constraints on one or two free notes narrow
the domains by arc consistency. Those on two or more are also kept as *checks*, which a search
that goes from left to right makes when it comes to the last of their free notes.

A tone's *class*, which `Scope.repeat_class` gives, is what `no-repeat` compares: its pitch class,
or the tone itself if the rule allows octaves.
"""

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
"""A constraint, and one window of notes that it applies to."""

MOST_TONES_FOR_A_TABLE = 600
"""With more tones than this, as in very fine tunings, a table of their pairs costs too much."""
_REACH_STEPS = 24
"""How many notes before a repeat begins the melody is kept within reach of it."""
_PIANO_LOWEST, _PIANO_HIGHEST = 21, 108


class Problem:
    """The tones that each note may take, and the checks that remain for a search to make.

    `given` maps notes to the user's tones, and `copies` maps each copy to its original. `effort`
    bounds the exhaustive search. `lifted` holds the keywords of statements to ignore, which is
    how those in conflict are found; lifting "melody" lets given notes be any tone.

    Raises DeadEndError if narrowing alone shows that there is no melody.
    """

    def __init__(
        self,
        scope: Scope,
        given: Mapping[int, int],
        copies: Mapping[int, int],
        effort: int,
        lifted: frozenset[str] = frozenset(),
    ) -> None:
        self.scope = scope
        self.given = given
        self.copies = copies
        self.effort = effort
        self.size = len(scope.keys)
        kept_copies = {} if "form" in lifted else copies
        self.original = [kept_copies.get(note, note) for note in range(self.size)]
        """For each note, the one that it copies, or else itself."""
        self.constraints = [c for c in constraints_of(scope) if c.keyword not in lifted]
        self._fixed = {} if "melody" in lifted else given
        """The given tones that the search must keep."""
        self.tones = self._all_tones()
        """Every tone that any note might take, in rising order."""
        self.domains = np.ones((self.size, len(self.tones)), dtype=np.bool_)
        """[note, tone]: which of `tones` a note may take. The rows of copies are not used."""
        self.initial_melody = np.full(self.size, self.tones[len(self.tones) // 2])
        """The given tones in their places, and a placeholder everywhere else."""
        for note, tone in self._fixed.items():
            self.initial_melody[note] = tone
            self.domains[note] = self.tones == tone
        self._checks: list[list[Check]] = [[] for _ in range(self.size)]
        """For each note, the checks whose last free note it is."""
        self._arcs: list[list[tuple[int, Bools]]] = [[] for _ in range(self.size)]
        """For each note, other notes, each with a table [our tone, its tone] of allowed pairs."""
        self._narrow([*self.constraints, *self._reach_of_repeats()])
        if "no-repeat" not in lifted:
            self._narrow(self._tone_rows())

    def is_free(self, note: int) -> bool:
        """Return whether a search chooses this note, which is so unless it is given or a copy."""
        return self.original[note] == note and note not in self._fixed

    def options(self, note: int) -> Ints:
        """Return the tones of a note's domain."""
        options: Ints = self.tones[self.domains[self.original[note]]]
        return options

    def allowed(self, note: int, column: Callable[[int], Ints], rows: int, options: Ints) -> Bools:
        """Return [melody, option]: which tones at a free note pass its checks.

        There are `rows` melodies, chosen up to that note. `column` returns the tones that they
        have at another note.
        """
        allowed = np.ones((rows, len(options)), dtype=np.bool_)
        for constraint, window in self._checks[note]:
            allowed &= constraint.allows(*(options if n == note else column(n) for n in window))
        return allowed

    def allowed_in(self, melodies: Ints, note: int, options: Ints) -> Bools:
        """Return the same as `allowed`, for melodies held whole as [melody, note].

        It tests all of a constraint's windows at once, which is quicker where melodies are few.
        """
        allowed = np.ones((len(melodies), len(options)), dtype=np.bool_)
        for constraint, checks in groupby(self._checks[note], itemgetter(0)):
            # [place in the window, window, 1]
            members = np.array([window for _, window in checks]).T[..., None]
            # [melody, place in the window, window, option]
            tones = np.where(members == note, options, melodies[:, members])
            allowed &= constraint.allows(*tones.swapaxes(0, 1)).all(axis=1)
        return allowed

    def allowed_by_past(self, melody: Ints, note: int) -> Ints:
        """Return the tones at `note` that break no rule so far, whatever must come after."""
        allowed = np.ones(len(self.tones), dtype=np.bool_)
        for constraint, window in self._windows_ending_at[note]:
            allowed &= constraint.allows(*(melody[n : n + 1] for n in window[:-1]), self.tones)
        return self.tones[allowed]

    def as_compared(self, tones: Ints) -> Ints:
        """Reduce tones to what the checks can tell apart: with `no-repeat` alone, their classes."""
        # The rules that bind several notes. Those on one note are in the domains already.
        keywords = {c.keyword for c in self.constraints if c.windows and len(c.windows[0]) > 1}
        return self.scope.repeat_class(tones) if keywords == {"no-repeat"} else tones

    @cached_property
    def last_needed(self) -> list[int]:
        """For each note, the last note whose choice depends on it."""
        last = list(range(self.size))
        for note, checks in enumerate(self._checks):
            for _, window in checks:
                for member in window:
                    last[member] = max(last[member], note)
        return last

    @cached_property
    def _windows_ending_at(self) -> list[list[Check]]:
        """For each note, the windows that end there, with copies left as they are."""
        ending: list[list[Check]] = [[] for _ in range(self.size)]
        for constraint in self.constraints:
            for window in constraint.windows:
                ending[window[-1]].append((constraint, window))
        return ending

    def _all_tones(self) -> Ints:
        """Return the tuning's tones within reach and the given tones, in one sorted array."""
        scope = self.scope
        ends = [end for rules, _ in scope.rule_spans for end in compass(scope.draft, rules)]
        # The piano's keys are included so that lifting `range` widens the choice.
        tones = scope.gamut.between(min(*ends, _PIANO_LOWEST), max(*ends, _PIANO_HIGHEST))
        given_tones = np.array(list(self.given.values()), dtype=np.int64)
        return distinct(tones, given_tones)  # Their union.

    def _distinct_checks(self, constraints: Sequence[Constraint]) -> Iterator[tuple[Check, int]]:
        """Yield each check once, with the note to blame if it fails: its last that is not given.

        A check on given notes alone is skipped. A window's notes are replaced by their originals.
        """
        for constraint in constraints:
            seen = set()
            for window in constraint.windows:
                originals = tuple(map(self.original.__getitem__, window))
                if originals in seen:
                    continue
                for note in reversed(window):
                    if note not in self.given:
                        seen.add(originals)
                        yield (constraint, originals), note
                        break

    def _reach_of_repeats(self) -> Iterator[Constraint]:
        """Yield what `leap` implies before a repeat: a note n steps before it lies within n leaps.

        Narrowing cannot find this, since the repeat's first tone is not yet known.
        """
        leap = self.scope.common_rules.leap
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
        """Add constraints to the checks and the arcs, and narrow the domains by them."""
        tables: dict[tuple[object, ...], tuple[Bools, Bools]] = {}
        fixed = self._fixed
        are_pairs_tabled = len(self.tones) <= MOST_TONES_FOR_A_TABLE
        for check, blamed in self._distinct_checks(constraints):
            constraint, window = check
            free = sorted({note for note in window if note not in fixed})
            if len(free) > 1:
                self._checks[free[-1]].append(check)
            if len(free) > 2 or (len(free) == 2 and not are_pairs_tabled):
                continue
            # Windows share a table if their fixed tones and free notes stand in the same places.
            # So each place is keyed by its fixed tone, or by which of the free notes stands there.
            free_names = dict(zip(free, ("first free", "second free"), strict=False))
            pattern = (constraint, *[fixed[n] if n in fixed else free_names[n] for n in window])
            if pattern not in tables:
                table = self._table(constraint, window, free)
                tables[pattern] = table, table.T
            table, transposed = tables[pattern]
            if len(free) == 2:
                self._arcs[free[0]].append((free[1], table))
                self._arcs[free[1]].append((free[0], transposed))
            elif free:
                self.domains[free[0]] &= table
                if not self.domains[free[0]].any():
                    raise DeadEndError(blamed)
            elif not table.any():
                raise DeadEndError(blamed)
        if constraints:
            self._propagate()

    def _table(self, constraint: Constraint, window: Sequence[int], free: Sequence[int]) -> Bools:
        """Return which tones pass a check, with an axis for each of its free notes."""
        axes = dict(zip(free, np.ix_(*[self.tones] * len(free)), strict=True))
        return constraint.allows(*(axes.get(n, self.initial_melody[n : n + 1]) for n in window))

    def _propagate(self) -> None:
        """Remove each tone that has no partner across some arc, until none is left to remove."""
        arcs = self._arcs
        queue = deque(note for note in range(self.size) if arcs[note])
        queued = set(queue)
        while queue:
            note = queue.popleft()
            queued.remove(note)
            last_table = None
            for other, table in arcs[note]:
                # Arcs in a row often share a table, which often rules out nothing.
                if table is not last_table:
                    last_table = table
                    supported = table[self.domains[note]].any(axis=0)
                    supports_all = supported.all()
                if supports_all:
                    continue
                narrowed = self.domains[other] & supported
                if (narrowed == self.domains[other]).all():
                    continue
                if not narrowed.any():
                    raise DeadEndError(other)
                self.domains[other] = narrowed
                if other not in queued:
                    queued.add(other)
                    queue.appendleft(other)

    def _tone_rows(self) -> list[Constraint]:
        """Return the constraint that makes a tone row recur, if `no-repeat` forces a row.

        Under `no-repeat 7` with only seven notes to choose from, the eighth must repeat the first.
        Such a pair of notes, which must share a class, is a *return*. Raises DeadEndError if there
        are too few classes, or if the form's copies would bring a class back before its turn.
        """
        span = self.scope.common_rules.no_repeat
        if not span:
            return []
        repeat_class = self.scope.repeat_class
        classes = repeat_class(self.tones)
        choices = [frozenset(classes[self.domains[note]].tolist()) for note in self.original]
        returns = row_returns(choices, span, self.given, self._fixed)
        if not returns:
            return []
        check_returns(returns, self.original, span, self.given)

        def same_class(a: Ints, b: Ints) -> Bools:
            return np.equal(repeat_class(a), repeat_class(b))

        return [Constraint("no-repeat", returns, same_class)]
