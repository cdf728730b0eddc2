"""Searches for a melody's tones, both in composing and in filling gaps.

It is a stochastic beam search. Partial melodies grow a note at a time, by the tones of a *palette*
that `Scoring` picks and scores. Those that go on are drawn by their weights, without replacement.

If they all meet a dead end, the exhaustive search finds some melody or proves that there is none.
The beam search then runs again with that melody, the *fallback*, always kept among the others.

A *note* is an index into the melody, and a *tone* is a step of the tuning. A note is *free* unless
the user gave it or the form copies it from its *original*. An *exact return* is a phrase planned to
bring back an earlier one, and a *short gap* is a few open notes among given ones, with no plan.
*Flow* is how well a tone's harmonics carry on those of the notes before.
"""

from __future__ import annotations

import numpy as np

from flowscore import progress
from flowscore.composer.constraints.exhaustive import ExhaustiveSearch
from flowscore.composer.pitch.scoring import Scoring
from flowscore.flow.arrays import Bools, Floats, Ints
from flowscore.flow.sequence import state_after
from flowscore.music.gamut import distinct
from flowscore.style.choices import draw

_UNHINDERED_WIDTH = 4
"""Where nothing lies ahead but the plan, which the style has learned to follow, a few rows do."""
_LEAST_WIDTH, _MOST_WIDTH = 16, 192
_ROW_BUDGET, _COLD_ROW_BUDGET = 800, 2400
"""The width times the notes to score: with few notes, there is time to keep more in view."""
_RANGE_KEYWORDS = frozenset({"range", "instrument"})
_MOST_PRIOR_LOSS = 4.0
"""An exact return goes on unscored, unless a note's prior for its tone is this far below best."""
_NOTES_BETWEEN_AGREEMENT_CHECKS = 16


def styled_melody(scoring: Scoring) -> Ints:
    """Return a tone for each note. Raises DeadEndError or UndecidedError."""
    search = Search(scoring)
    if search.run():
        return search.best()
    fallback = _any_melody(scoring)
    scoring.use_palette(distinct(scoring.palette, fallback))
    search = Search(scoring, fallback)
    return search.best() if search.run() else fallback


def _any_melody(scoring: Scoring) -> Ints:
    """Find a melody that keeps the rules, by exhaustive search, staying near the palette."""
    problem = scoring.problem
    gamut = problem.scope.gamut
    pitches = gamut.pitches(problem.tones)
    low, high = gamut.pitches(scoring.palette[[0, -1]])
    penalties = np.abs(pitches - pitches.clip(low, high)) + ~np.isin(problem.tones, scoring.palette)
    return ExhaustiveSearch(problem, scoring.priors - penalties).find()


class Search:
    """A beam of partial melodies, one to a row. Any `fallback` is kept in the first row.

    `width` is the number of rows. If it is None, the problem decides.
    """

    def __init__(
        self, scoring: Scoring, fallback: Ints | None = None, width: int | None = None
    ) -> None:
        problem = scoring.problem
        self._scoring = scoring
        self._fallback = fallback
        self._rng = scoring.sampler.rng
        self._width = _width_for(scoring) if width is None else width
        self._first = min(scoring.notes, default=0)
        # One row more than the width leaves room for the fallback.
        self._buffer = np.tile(problem.initial_melody[problem.original], (self._width + 1, 1))
        self.melodies = self._buffer[:1]
        """[row, note]: a view of the buffer's rows that are in use."""
        self.log_weights = np.zeros(1)
        """One for each row."""
        self._agreed = self._first
        """All rows are the same before this note, so a step need not copy the whole past."""
        opening = self._buffer[0, : self._first].tolist()
        self._flow = state_after(opening, problem.scope.draft.model)
        """For each row, what it takes to work out the flow of its next tone."""

    def run(self) -> bool:
        """Grow the melodies to the end. Return False if every one meets a dead end."""
        scoring = self._scoring
        problem = scoring.problem
        scored = set(scoring.notes)
        last = max(scoring.notes, default=-1)
        for note in range(self._first, last + 1):
            progress.report("choosing the pitches", note, last)
            if not problem.is_free(note):
                self._follow(
                    note, self.melodies[:, problem.original[note]], is_scored=note in scored
                )
                is_past_gap = note in scored and note + 1 not in scored and note < last
                if is_past_gap and self._wants_likeliest(note) and self._fallback is None:
                    self._keep_only(self.consensus())
                continue
            allowed = problem.allowed_in(self.melodies, note, scoring.palette)
            allowed &= scoring.palette_domains[note]
            if not allowed.any():
                return False
            returning = self._returning_tones(note, allowed)
            if returning is None:
                self._choose(note, allowed)
            else:
                self._follow(note, returning, is_scored=False)
        return True

    def best(self) -> Ints:
        """Return one of the finished melodies: drawn by its weight, or else the consensus."""
        notes = self._scoring.notes
        if notes and self._wants_likeliest(notes[-1]):
            row = self.consensus()
        else:
            row = draw(self.log_weights, self._rng)
        melody: Ints = self.melodies[row, self._scoring.problem.original]
        return melody

    def consensus(self) -> int:
        """Return the row that has the most notes in common with the others, by their weights."""
        disputed = self.melodies[:, self._agreed : max(self._scoring.notes) + 1]
        # [row, other row]: how many notes the two have in common.
        shared = (disputed[:, None] == disputed).sum(axis=2)
        return int((shared @ np.exp(self.log_weights - self.log_weights.max())).argmax())

    def _wants_likeliest(self, note: int) -> bool:
        """Return whether this is a short gap at temperature 0, which gets the likeliest notes."""
        return self._scoring.sampler.is_cold and not self._scoring.facts.plan.is_planned[note]

    def _returning_tones(self, note: int, allowed: Bools) -> Ints | None:
        """Return each row's tone, if all can simply go on with an exact return they have begun."""
        scoring = self._scoring
        returns = scoring.exact_returns
        if note not in returns or note - 1 not in returns or self._fallback is not None:
            return None
        tones = self.melodies[:, returns[note]]
        priors = scoring.palette_priors[note]
        acceptable = allowed & (priors > priors.max() - _MOST_PRIOR_LOSS)
        rows_that_can = (acceptable & (scoring.palette == tones[:, None])).sum()
        return tones if rows_that_can == len(tones) else None

    def _choose(self, note: int, allowed: Bools) -> None:
        """Extend every row by every tone that `allowed` gives it, and draw the rows that go on."""
        scoring = self._scoring
        palette = scoring.palette
        offer = self._flow.offer(palette)
        log_probs = scoring.log_probs(note, self.melodies, offer.flows)
        lookahead = scoring.lookahead.at(note, self.melodies).ravel()
        # These are [row, palette], flattened.
        scores = np.where(allowed, log_probs + self.log_weights[:, None], -np.inf).ravel()
        scores += lookahead
        kept, log_weights = _priority_sample(scores, self._width, self._rng)
        if self._fallback is not None:
            # The fallback is in row 0, so its flat index is its tone's place in the palette.
            fallback_index = palette.searchsorted(self._fallback[note])
            scores[kept] = log_weights
            kept = np.append(fallback_index, kept[kept != fallback_index])
            log_weights = scores[kept]
        parents, picks = np.divmod(kept, len(palette))
        self._inherit(parents, note)
        self.log_weights = log_weights - lookahead[kept]
        self.melodies[:, note] = palette[picks]
        self._flow = offer.take(parents, picks)

    def _follow(self, note: int, tones: Ints, is_scored: bool) -> None:
        """Extend each row by a tone that is settled. If it is scored, it reweights the rows."""
        self.melodies[:, note] = tones
        if is_scored:
            palette = self._scoring.palette
            log_probs = self._scoring.log_probs(note, self.melodies, self._flow.flows(palette))
            columns = palette.searchsorted(tones).clip(max=len(palette) - 1)
            self.log_weights += log_probs[np.arange(len(tones)), columns]
        self._flow = self._flow.after(tones)

    def _keep_only(self, row: int) -> None:
        self._buffer[:] = self.melodies[row].copy()
        self.melodies = self._buffer[:1]
        self.log_weights = np.zeros(1)
        self._flow = self._flow.select([row])

    def _inherit(self, parents: Ints, note: int) -> None:
        """Make the rows copies of the rows `parents`, up to `note`."""
        disputed = self.melodies[parents, self._agreed : note]
        # Rows out of use are kept up too, so that they have all that comes to be agreed.
        self._buffer[len(parents) :, self._agreed : note] = disputed[0]
        self.melodies = self._buffer[: len(parents)]
        self.melodies[:, self._agreed : note] = disputed
        if note % _NOTES_BETWEEN_AGREEMENT_CHECKS == 0:
            rows_differ = (disputed != disputed[0]).any(axis=0)
            # Move on to the first note at which rows differ, or to `note` if there is none.
            self._agreed += int(np.append(rows_differ, True).argmax())


def _width_for(scoring: Scoring) -> int:
    """Return how many rows a search needs: more if it must steer toward something ahead."""
    problem = scoring.problem
    draft = problem.scope.draft
    keywords = {constraint.keyword for constraint in problem.constraints} - _RANGE_KEYWORDS
    must_steer = problem.given or problem.copies or draft.harmony or draft.contour
    if not (must_steer or keywords):
        return _UNHINDERED_WIDTH
    budget = _COLD_ROW_BUDGET if scoring.sampler.is_cold else _ROW_BUDGET
    affordable = budget // max(1, len(scoring.notes))
    # `no-repeat` only looks back, and the palette is wide enough that it leads to no dead end.
    least = _LEAST_WIDTH if must_steer or keywords - {"no-repeat"} else _UNHINDERED_WIDTH
    return min(max(affordable, least), _MOST_WIDTH)


def _priority_sample(
    log_weights: Floats, count: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Draw up to `count` indexes without replacement, and return them with new log weights.

    A survivor of low weight is made heavier, to stand also for those like it that were dropped.
    """
    priority = log_weights + rng.exponential(size=len(log_weights))
    order = (-priority).argsort()[: count + 1]
    order = order[np.isfinite(priority[order])]
    kept = order[:count]
    if len(order) <= count:
        return kept, log_weights[kept]
    threshold = priority[order[-1]]
    return kept, np.maximum(log_weights[kept], threshold)
