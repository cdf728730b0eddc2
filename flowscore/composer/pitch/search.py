"""The one search, for composing and for filling gaps.

Partial melodies grow a note at a time. Those that go on are drawn by their odds, without
replacement. If they all meet a dead end, the exhaustive search finds some melody or proves there is
none, and the search runs again with that melody kept among the others as a way through.
"""

from __future__ import annotations

import numpy as np

from flowscore import progress
from flowscore.composer.constraints.exhaustive import Exhaustive
from flowscore.composer.pitch.scoring import Scoring
from flowscore.flow.arrays import Bools, Floats, Ints
from flowscore.flow.sequence import state_after
from flowscore.music.gamut import distinct
from flowscore.style.choices import draw

_UNHINDERED, _NARROWEST, _WIDEST = 4, 16, 192
"""Rows. Where nothing lies ahead but the plan, which the style has learned to follow, a few do."""
_ROWS_IN_ALL = 800
"""With few notes to choose, there is time to keep more in view; at temperature 0, thrice this."""
_ON_RANGE = frozenset({"range", "instrument"})
_ECHO_GRUDGE = 4.0
"""An exact return goes on unquestioned, unless a note's leaning dislikes its tone by this much."""


def styled_melody(scoring: Scoring) -> Ints:
    """Raises DeadEndError or UndecidedError."""
    search = Search(scoring)
    if search.run():
        return search.best()
    problem = scoring.problem
    pitches = problem.scope.gamut.pitches(problem.tones)
    register = problem.scope.gamut.pitches(scoring.palette[[0, -1]])
    astray = np.abs(pitches - pitches.clip(*register)) + ~np.isin(problem.tones, scoring.palette)
    way_through = Exhaustive(problem, scoring.leanings - astray).find()
    scoring.use_palette(distinct(scoring.palette, way_through))
    search = Search(scoring, way_through)
    return search.best() if search.run() else way_through


class Search:
    """Partial melodies, one a row. Any way through is kept in the first."""

    def __init__(self, scoring: Scoring, way_through: Ints | None = None, width: int = 0) -> None:
        self._scoring, self._way_through, self._random = (
            scoring,
            way_through,
            scoring.sampler.random,
        )
        problem = scoring.problem
        self._width = width or _width_for(scoring)
        self._first = min(scoring.notes, default=0)
        self._room = np.tile(problem.start[problem.original], (self._width + 1, 1))
        self.melodies = self._room[:1]
        self.weights = np.zeros(1)
        """The log odds of each."""
        self._agreed = self._first
        """All rows are the same before this note, so a step need not copy the whole past."""
        self._flow = state_after(self._room[0, : self._first].tolist(), problem.scope.draft.model)

    def run(self) -> bool:
        """False if every melody meets a dead end."""
        scoring, problem = self._scoring, self._scoring.problem
        judging, last = set(scoring.notes), max(scoring.notes, default=-1)
        for note in range(self._first, last + 1):
            progress.report("choosing the pitches", note, last)
            if not problem.is_free(note):
                self._follow(note, self.melodies[:, problem.original[note]], note in judging)
                is_past_gap = note in judging and note + 1 not in judging and note < last
                if is_past_gap and self._is_likeliest_wanted(note) and self._way_through is None:
                    self._keep_only(self.consensus())
                continue
            allowed = (
                problem.allowed_in(self.melodies, note, scoring.palette) & scoring.permitted[note]
            )
            if not allowed.any():
                return False
            if (echo := self._echo(note, allowed)) is not None:
                self._follow(note, echo, is_judged=False)
            else:
                self._choose(note, allowed)
        return True

    def best(self) -> Ints:
        is_gap = self._scoring.notes and self._is_likeliest_wanted(self._scoring.notes[-1])
        row = self.consensus() if is_gap else draw(self.weights, self._random)
        melody: Ints = self.melodies[row, self._scoring.problem.original]
        return melody

    def consensus(self) -> int:
        """The row that has the most notes in common with the others, by their odds."""
        disputed = self.melodies[:, self._agreed : max(self._scoring.notes) + 1]
        shared = (disputed[:, None] == disputed).sum(axis=2)
        return int((shared @ np.exp(self.weights - self.weights.max())).argmax())

    def _is_likeliest_wanted(self, note: int) -> bool:
        return self._scoring.sampler.is_cold and not self._scoring.facts.plan.is_planned[note]

    def _echo(self, note: int, allowed: Bools) -> Ints | None:
        """The tones, if every melody can simply go on with an exact return that it has begun."""
        scoring = self._scoring
        source = scoring.echoes.get(note)
        if source is None or note - 1 not in scoring.echoes or self._way_through is not None:
            return None
        tones = self.melodies[:, source]
        welcome = allowed & (scoring.leaning[note] > scoring.leaning[note].max() - _ECHO_GRUDGE)
        return (
            tones if (welcome & (scoring.palette == tones[:, None])).sum() == len(tones) else None
        )

    def _choose(self, note: int, allowed: Bools) -> None:
        scoring, palette = self._scoring, self._scoring.palette
        offer = self._flow.offer(palette)
        odds = scoring.odds(note, self.melodies, offer.flows)
        ahead = scoring.lookahead.at(note, self.melodies).ravel()
        odds = np.where(allowed, odds + self.weights[:, None], -np.inf).ravel() + ahead
        kept, weights = _survivors(odds, self._width, self._random)
        if self._way_through is not None:
            own = palette.searchsorted(self._way_through[note])
            odds[kept] = weights
            kept = np.append(own, kept[kept != own])
            weights = odds[kept]
        parents, picks = np.divmod(kept, len(palette))
        self._inherit(parents, note)
        self.weights = weights - ahead[kept]
        self.melodies[:, note] = palette[picks]
        self._flow = offer.take(parents, picks)

    def _follow(self, note: int, tones: Ints, is_judged: bool) -> None:
        """Continue with a given note, a copy or an echo, which may judge the choices before it."""
        self.melodies[:, note] = tones
        if is_judged:
            palette, rows = self._scoring.palette, np.arange(len(tones))
            odds = self._scoring.odds(note, self.melodies, self._flow.flows(palette))
            self.weights += odds[rows, palette.searchsorted(tones).clip(max=len(palette) - 1)]
        self._flow = self._flow.after(tones)

    def _keep_only(self, row: int) -> None:
        self._room[:] = self.melodies[row].copy()
        self.melodies, self.weights = self._room[:1], np.zeros(1)
        self._flow = self._flow.select([row])

    def _inherit(self, parents: Ints, note: int) -> None:
        disputed = self.melodies[parents, self._agreed : note]
        self._room[len(parents) :, self._agreed : note] = disputed[0]
        self.melodies = self._room[: len(parents)]
        self.melodies[:, self._agreed : note] = disputed
        if note % 16 == 0:
            self._agreed += int(np.append((disputed != disputed[0]).any(axis=0), True).argmax())


def _width_for(scoring: Scoring) -> int:
    problem, draft = scoring.problem, scoring.problem.scope.draft
    keywords = {constraint.keyword for constraint in problem.constraints} - _ON_RANGE
    lies_ahead = problem.given or problem.copies or draft.harmony or draft.contour
    if not (lies_ahead or keywords):
        return _UNHINDERED
    rows = _ROWS_IN_ALL * (3 if scoring.sampler.is_cold else 1) // max(1, len(scoring.notes))
    # `no-repeat` only looks back, and the palette is wide enough that it leads to no dead end.
    least = _NARROWEST if lies_ahead or keywords - {"no-repeat"} else _UNHINDERED
    return min(max(rows, least), _WIDEST)


def _survivors(odds: Floats, width: int, random: np.random.Generator) -> tuple[Ints, Floats]:
    """Priority sampling: a survivor's weight also stands for the like ones that were dropped."""
    priority = odds + random.exponential(size=len(odds))
    order = (-priority).argsort()[: width + 1]
    order = order[np.isfinite(priority[order])]
    kept = order[:width]
    return kept, np.maximum(odds[kept], priority[order[-1]]) if len(order) > width else odds[kept]
