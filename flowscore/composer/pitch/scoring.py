"""Scores each way to continue a partial melody, for the search for pitches.

A *note* is an index into the melody, and a *tone* is a step of the tuning. A note is *free* unless
the user gave it or the form copies it. A tone's *flow*, Φ, is how well its harmonics carry on those
of the notes before. An *exact return* is a phrase that is planned to bring back an earlier one.

The candidates at every note are the tones of one *palette*. A tone's score is the style's log
probability, steered by the temperature and by flow, plus the note's *prior*, which holds what is
asked of it whatever its neighbours are, such as a cadence.

The style's score is a sum of *terms*, each made of features. A *local* feature looks only at the
candidate and the tone before it, so those are tabulated for a block of notes at once. The others
look further back, and are worked out for each melody at each note.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable

import numpy as np

from flowscore.composer import preferences
from flowscore.composer.constraints.problem import Problem
from flowscore.composer.pitch.implied import implied_triads
from flowscore.composer.pitch.lookahead import Lookahead
from flowscore.composer.pitch.note_priors import note_priors
from flowscore.composer.pitch.palette import home_tone, palette_of
from flowscore.composer.pitch.steering import flow_power, steered
from flowscore.composer.sampler import Sampler
from flowscore.flow.arrays import Bools, Floats, Ints
from flowscore.music.gamut import distinct
from flowscore.music.lyrics import MELISMA
from flowscore.music.metre import DOWNBEAT
from flowscore.music.plan import Return
from flowscore.style.choices import log_softmax
from flowscore.style.form.features import OPENINGS, move_choice, opening_choice
from flowscore.style.pitch.chord_term import CHORD_FEATURES
from flowscore.style.pitch.context import Context
from flowscore.style.pitch.facts import UPBEAT_PART, NoteFacts
from flowscore.style.pitch.features import Feature
from flowscore.style.pitch.motif import votes_of
from flowscore.style.pitch.plan_terms import PLAN_FEATURES
from flowscore.style.pitch.scorer import PLAN_TERMS, Scorer, total
from flowscore.style.pitch.terms import FEATURES
from flowscore.style.pitch.window import Window

_SCORED_PAST_GAP = 4
"""How many given notes after an open one are scored, to tell how well it leads to them."""
_WIDE_LEAP_PENALTIES = 3.0 * np.maximum(np.arange(20) - 12, 0)
"""By semitones. The style's table of intervals ends at the octave."""
_BLOCK_NOTES, _BLOCK_CELLS = 80, 24_000
"""The most notes, and pairs of tones at notes, that are tabulated at once."""


def _non_local(features: Iterable[Feature]) -> list[Feature]:
    """Return the features to work out at each note. Flow is left out, since steering adds it."""
    return [feature for feature in features if not feature.is_local and feature.term != "flow"]


_MELODY = _non_local(FEATURES)
_MELODY_UNDER_PLAN = [feature for feature in _MELODY if not feature.is_replaced_by_plan]
_CHORD = _non_local(CHORD_FEATURES)
_PLAN = _non_local(PLAN_FEATURES)


class Scoring:
    """The scores for one problem. Making one draws the implied triads into `facts.plan`."""

    def __init__(self, problem: Problem, facts: NoteFacts, sampler: Sampler) -> None:
        self.problem = problem
        self.facts = facts
        self.sampler = sampler
        self.notes = [note for note in range(problem.size) if self._is_scored(note)]
        """The notes to score: the free ones, and the settled ones just after them."""
        self.priors = note_priors(problem, facts, sampler.models, home_tone(problem, facts))
        """[note, tone of the problem]"""
        if facts.gamut.is_standard and facts.plan.is_planned.any():
            facts.plan.triad = implied_triads(problem, facts, sampler)
        self.exact_returns = _exact_returns(facts)
        """Maps each note of a planned exact return to the note that it brings back."""
        self._heard_early = _given_if_any_lie_ahead(problem)
        self._move_penalties = _move_penalties(problem)
        self._planned_scorer = _with_dithering_penalty(sampler.models.pitch)
        self._flow_power = flow_power(problem.scope.draft.flow)
        scored = np.array(self.notes or [0])
        with_previous = distinct(scored, np.maximum(scored - 1, 0))
        self.use_palette(palette_of(problem, facts, with_previous))

    def use_palette(self, tones: Ints) -> None:
        """Limit the search to these of the problem's tones."""
        problem = self.problem
        columns = np.searchsorted(problem.tones, tones)
        self.palette = tones
        self.palette_domains = problem.domains[problem.original][:, columns]
        """[note, palette]: whether the rules leave a tone open to a note."""
        self.palette_priors = self.priors[:, columns]
        """[note, palette]"""
        interval_probs = np.exp(self.sampler.models.form.log_probs(move_choice()))
        self.lookahead = Lookahead(
            problem,
            tones,
            interval_probs,
            self.palette_priors,
            self.palette_domains,
            self.exact_returns,
        )
        self._block_rows: dict[int, int] = {}
        """For each note of the block that is tabulated, its row in the tables."""

    def log_probs(self, note: int, melodies: Ints, flows: Floats) -> Floats:
        """Return [melody, palette]: each tone's log probability, plus a free note's prior.

        `melodies` is [melody, note], chosen up to `note`, and `flows` holds the Φ of each tone.
        """
        if note == 0:
            return np.atleast_2d(self._opening_log_probs() + self.palette_priors[0])
        is_planned = self.facts.plan.is_planned[note]
        context = self._scored_context(note, melodies, flows, is_planned)
        # A context's arrays are [melody, note, palette], and this context has just the one note.
        sizes = np.abs(context.interval[:, 0])
        scores = total(context)[:, 0] - self._move_penalties[note].take(sizes, mode="clip")
        log_probs = steered(scores, context, sizes, self.sampler, self._flow_power, is_planned)
        if self.problem.is_free(note):
            log_probs += self.palette_priors[note]
        return log_probs

    def _is_scored(self, note: int) -> bool:
        """Return whether a note is free, or follows a free one closely enough to reflect on it."""
        is_free = self.problem.is_free
        reach = _SCORED_PAST_GAP if note in self.problem.given else 1
        return is_free(note) or any(map(is_free, range(max(0, note - reach), note)))

    def _scored_context(
        self, note: int, melodies: Ints, flows: Floats, is_planned: bool
    ) -> Context:
        """Return the candidates at a note, with every term of the style in their `scores`."""
        if note not in self._block_rows:
            self._tabulate_from(note)
        row = self._block_rows[note]
        context = Context(self._window.at(row), melodies, self.palette[None, None], flows[:, None])
        previous = self.palette.searchsorted(context.previous[..., 0])
        local_scores = self._local_scores[row].take(previous, 1)
        context.scores = {
            term: score
            for term, score in zip(self._local_terms, local_scores, strict=True)
            if is_planned or term not in PLAN_TERMS
        }
        scorer = self._planned_scorer if is_planned else self.sampler.models.pitch
        scorer.add(context, _MELODY_UNDER_PLAN if is_planned else _MELODY)
        # In the motif term, each note heard votes for doing again what was done there.
        scorer.add_motif(context, votes_of(context))
        has_chord = self.facts.chord[note] != 0
        if has_chord:
            scorer.add(context, _CHORD)
        if is_planned:
            scorer.add(context, _PLAN)
        return context

    def _tabulate_from(self, note: int) -> None:
        """Score the local features of a block of notes, for every pair of tones."""
        notes = self._block_from(note)
        palette = self.palette
        self._window = Window(self.facts, notes, self._heard_early)
        self._block_rows = {member: row for row, member in enumerate(notes.tolist())}
        features = list(FEATURES)
        if self.facts.chord[notes].any():
            features += CHORD_FEATURES
        if self.facts.plan.is_planned[notes].any():
            features += PLAN_FEATURES
        # Each tone of the palette stands for a whole melody that ends on it.
        context = Context(self._window, palette[:, None], palette[None, None], np.ones(1))
        local_features = (feature for feature in features if feature.is_local)
        self.sampler.models.pitch.add(context, local_features)
        context.scores["singing"] = np.where(_is_unsingable(context), -preferences.UNSINGABLE, 0.0)
        self._local_terms = list(context.scores)
        self._local_scores = np.empty((len(notes), len(context.scores), len(palette), len(palette)))
        """[note of the block, term, tone before, tone]"""
        for term, score in enumerate(context.scores.values()):
            self._local_scores[:, term].swapaxes(0, 1)[...] = score

    def _block_from(self, note: int) -> Ints:
        """Return `note` and the next notes to score.

        Those within an exact return are left out, since the search seldom scores them.
        """
        first = bisect_left(self.notes, note)
        count = min(_BLOCK_NOTES, 1 + _BLOCK_CELLS // len(self.palette) ** 2)
        block = [note]
        for later in self.notes[first + 1 : first + count]:
            continues_return = later in self.exact_returns and later - 1 in self.exact_returns
            if later < note + 2 * _BLOCK_NOTES and not continues_return:
                block.append(later)
        return np.array(block)

    def _opening_log_probs(self) -> Floats:
        """Return the log probability of each tone as the first, by its height over the tonic."""
        facts = self.facts
        phrase = facts.phrases[facts.phrase[0]]
        assert phrase.register is not None
        is_upbeat = facts.level[0] > DOWNBEAT
        choice = opening_choice(phrase.register, bool(facts.minor[0]), is_upbeat, phrase.peak)
        heights = (
            np.rint(facts.gamut.pitches(self.palette)).astype(np.int64)
            - phrase.register.final_tonic
        )
        by_height = self.sampler.models.form.log_probs(choice)
        log_probs = by_height.take(heights - OPENINGS[0], mode="clip")
        return log_softmax(self.sampler.sharpened(log_probs, power=1))


def _exact_returns(facts: NoteFacts) -> dict[int, int]:
    """Map each note of an exact return, past its upbeat, to the source's note at the same place."""
    plan = facts.plan
    in_return = plan.is_planned & (plan.kind == Return.EXACT)
    notes = np.flatnonzero(in_return & (plan.is_aligned > 0) & (plan.part > UPBEAT_PART))
    return {note: int(plan.source[note]) for note in notes.tolist()}


def _given_if_any_lie_ahead(problem: Problem) -> Bools | None:
    """Return which notes are given, so that the style can take account of those still to come.

    Returns None if no given note follows a new one.
    """
    is_given = np.zeros(problem.size, np.bool_)
    is_given[list(problem.given)] = True
    first_new = np.argmin(is_given)
    return is_given if is_given[first_new:].any() else None


def _move_penalties(problem: Problem) -> Floats:
    """Return [note, semitones moved]: penalties for wide leaps, and for repeats in a melisma."""
    is_melisma = np.array([slot.lyric == MELISMA for slot in problem.scope.draft.slots])
    penalties = np.tile(_WIDE_LEAP_PENALTIES, (problem.size, 1))
    penalties[:, 0] = preferences.REPEAT_IN_MELISMA * is_melisma
    return penalties


def _is_unsingable(context: Context) -> Bools:
    """Return which moves are tritones, sevenths, augmented seconds or diminished fourths."""
    semitones = np.abs(context.interval)
    is_tritone: Bools = semitones == 6
    if not context.facts.gamut.is_standard:
        return is_tritone
    steps = np.abs(context.move)  # Along the scale, so a second is 1 and a seventh is 6.
    is_seventh = steps == 6
    is_augmented_second = (steps == 1) & (semitones == 3)
    is_diminished_fourth = (steps == 3) & (semitones == 4)
    is_unsingable: Bools = is_tritone | is_seventh | is_augmented_second | is_diminished_fourth
    return is_unsingable


def _with_dithering_penalty(scorer: Scorer) -> Scorer:
    """Return the scorer with a penalty for circling on the same few tones."""
    # The table's rows count the distinct tones just heard, from one. Its columns are for a fresh
    # tone, one of those just heard, and a repeat of the last.
    variety = scorer.weights["contour"]["variety"].copy()
    variety[: len(preferences.DITHERING), 1:] -= np.array(preferences.DITHERING)[:, None]
    return scorer.with_table("contour", "variety", variety)
