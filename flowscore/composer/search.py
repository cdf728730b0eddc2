"""The one search, for composing and for filling gaps.

A few dozen partial melodies grow a note at a time. At temperature 0 the likeliest go on (a
beam); otherwise they are drawn by their odds, without replacement (particles). If they all meet
a dead end, the exhaustive search finds some melody or proves there is none, and the search runs
again with that melody kept among the others as a way through.
"""

from __future__ import annotations

import numpy as np

from flowscore.composer.exhaustive import Exhaustive
from flowscore.composer.guide import Guide
from flowscore.flow.sequence import state_after
from flowscore.style.gamut import Floats, Ints

_NARROWEST, _WIDEST = 24, 64
_ROWS_IN_ALL = 1200
"""With few notes to choose, there is time to keep more melodies in view."""
Chance = np.random.Generator | None
"""None at temperature 0."""


def styled_melody(guide: Guide, random: Chance) -> Ints:
    """Raises DeadEndError or UndecidedError."""
    melody = _grow(guide, random, None)
    if melody is None:
        problem = guide.problem
        way_through = Exhaustive(problem, wishes=guide.wishes.odds).find()
        pitches = problem.scope.gamut.pitches(problem.tones)
        used = problem.scope.gamut.pitches(np.union1d(guide.palette, way_through))
        guide.use_palette(problem.tones[(pitches >= used[0]) & (pitches <= used[-1])])
        melody = _grow(guide, random, way_through)
        return way_through if melody is None else melody
    return melody


def _grow(guide: Guide, random: Chance, way_through: Ints | None) -> Ints | None:
    problem = guide.problem
    weighed = [note for note in range(problem.size) if problem.is_free(note) or guide.hears(note)]
    first = min(weighed, default=0)
    growing = _Growing(guide, random, way_through, first)
    for note in range(first, max(weighed, default=-1) + 1):
        if not problem.is_free(note):
            growing.follow(note)
        elif not growing.choose(note):
            return None
    return growing.best()


class _Growing:
    """Partial melodies, one a row. Any way through is kept in the first."""

    def __init__(self, guide: Guide, random: Chance, way_through: Ints | None, first: int) -> None:
        self._guide, self._random, self._way_through = guide, random, way_through
        choices = sum(map(guide.problem.is_free, range(guide.problem.size)))
        self._width = min(max(_ROWS_IN_ALL // max(1, choices), _NARROWEST), _WIDEST)
        opening = guide.problem.start[guide.problem.original[:first]]
        self._room = np.tile(guide.problem.start[guide.problem.original], (self._width + 1, 1))
        self._melodies = self._room[:1]
        self._agreed = 0
        """All rows are the same before this note, so a step need not copy the whole past."""
        self._flow = state_after(opening.tolist(), guide.problem.scope.draft.model)
        self._weights = np.zeros(1)

    def choose(self, note: int) -> bool:
        """Continue the melodies with a free note. False if none can go on."""
        guide, melodies = self._guide, self._melodies
        allowed = guide.problem.allowed_in(melodies, note, guide.palette) & guide.permitted[note]
        if not allowed.any():
            return False
        echo = guide.echo(note, melodies, allowed)
        odds = guide.odds(note, melodies, self._flow) if echo is None else echo
        ahead = guide.foresight.at(note, melodies).ravel()
        odds = np.where(allowed, odds + self._weights[:, None], -np.inf).ravel() + ahead
        kept, weights = _survivors(odds, self._width, self._random)
        if self._way_through is not None:
            own = np.searchsorted(guide.palette, self._way_through[note])
            odds[kept] = weights
            kept = np.append(own, kept[kept != own])
            weights = odds[kept]
        parents, picks = np.divmod(kept, len(guide.palette))
        self._inherit(parents, note)
        self._weights = weights - ahead[kept]
        self._melodies[:, note] = guide.palette[picks]
        self._flow = self._flow.select(parents).after(guide.palette[picks])
        return True

    def _inherit(self, parents: Ints, note: int) -> None:
        disputed = self._melodies[parents, self._agreed : note]
        self._room[:, self._agreed : note] = disputed[0]
        self._melodies = self._room[: len(parents)]
        self._melodies[:, self._agreed : note] = disputed
        self._agreed += int(np.append((disputed != disputed[0]).any(axis=0), True).argmax())

    def follow(self, note: int) -> None:
        """Continue them with a given note or a copy, which may judge the choices before it."""
        guide, melodies = self._guide, self._melodies
        tones = melodies[:, note] = melodies[:, guide.problem.original[note]]
        if guide.hears(note):
            odds = guide.odds(note, melodies, self._flow)
            self._weights += odds[np.arange(len(tones)), np.searchsorted(guide.palette, tones)]
        self._flow = self._flow.after(tones)

    def best(self) -> Ints:
        luck = self._random.gumbel(size=len(self._weights)) if self._random else 0
        melody: Ints = self._melodies[np.argmax(self._weights + luck), self._guide.problem.original]
        return melody


def _survivors(odds: Floats, width: int, random: Chance) -> tuple[Ints, Floats]:
    """Priority sampling: a survivor's weight also stands for the like ones that were dropped."""
    priority = odds + random.exponential(size=len(odds)) if random else odds
    order = np.argsort(-priority, kind="stable")[: width + 1]
    order = order[np.isfinite(priority[order])]
    kept = order[:width]
    if random and len(order) > width:
        return kept, np.maximum(odds[kept], priority[order[-1]])
    return kept, odds[kept]
