"""The one search, for composing and for filling gaps.

Partial melodies grow a note at a time. At temperature 0 the likeliest go on (a beam); otherwise
they are drawn by their odds, without replacement (particles). If they all meet a dead end, the
exhaustive search finds some melody or proves there is none, and the search runs again with that
melody kept among the others as a way through.
"""

from __future__ import annotations

import numpy as np

from flowscore import progress
from flowscore.composer.constraints.exhaustive import Exhaustive
from flowscore.composer.pitch.scoring import Scoring
from flowscore.flow.sequence import state_after
from flowscore.music.gamut import Bools, Floats, Ints
from flowscore.style.choices import Chance, draw

_NARROWEST, _WIDEST = 12, 96
_ROWS_IN_ALL = 800
"""With few notes to choose, there is time to keep more melodies in view."""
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
    scoring.use_palette(np.union1d(scoring.palette, way_through))
    search = Search(scoring, way_through)
    return search.best() if search.run() else way_through


class Search:
    """Partial melodies, one a row. Any way through is kept in the first."""

    def __init__(self, scoring: Scoring, way_through: Ints | None = None) -> None:
        self._scoring, self._way_through, self._chance = (
            scoring,
            way_through,
            scoring.chooser.chance,
        )
        problem = scoring.problem
        self._width = min(max(_ROWS_IN_ALL // max(1, len(scoring.notes)), _NARROWEST), _WIDEST)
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
        row = self.consensus() if is_gap else draw(self.weights, self._chance)
        melody: Ints = self.melodies[row, self._scoring.problem.original]
        return melody

    def consensus(self) -> int:
        """The row that has the most notes in common with the others, by their odds."""
        disputed = self.melodies[:, self._agreed : max(self._scoring.notes) + 1]
        shared = (disputed[:, None] == disputed).sum(axis=2)
        return int((shared @ np.exp(self.weights - self.weights.max())).argmax())

    def _is_likeliest_wanted(self, note: int) -> bool:
        return self._chance is None and not self._scoring.facts.plan.is_planned[note]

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
        chance = scoring.chooser.random if self._is_likeliest_wanted(note) else self._chance
        kept, weights = _survivors(odds, self._width, chance)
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


def _survivors(odds: Floats, width: int, chance: Chance) -> tuple[Ints, Floats]:
    """Priority sampling: a survivor's weight also stands for the like ones that were dropped."""
    priority = odds + chance.exponential(size=len(odds)) if chance else odds
    order = np.argsort(-priority, kind="stable")[: width + 1]
    order = order[np.isfinite(priority[order])]
    kept = order[:width]
    if chance and len(order) > width:
        return kept, np.maximum(odds[kept], priority[order[-1]])
    return kept, odds[kept]
