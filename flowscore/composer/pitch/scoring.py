"""How much the search likes each continuation: the style, the plan and the flow dial together."""

from __future__ import annotations

from bisect import bisect_left

import numpy as np

from flowscore.composer import preferences
from flowscore.composer.constraints.problem import Problem
from flowscore.composer.pitch.implied import implied_triads
from flowscore.composer.pitch.lookahead import Lookahead
from flowscore.composer.pitch.note_priors import leanings
from flowscore.composer.pitch.scale import home_tone, palette_of
from flowscore.composer.sampler import Sampler
from flowscore.flow.arrays import Floats, Ints
from flowscore.music.gamut import distinct
from flowscore.music.plan import Return
from flowscore.music.words import MELISMA
from flowscore.style.choices import log_softmax
from flowscore.style.form.features import OPENINGS, move_choice, opening_choice
from flowscore.style.pitch.chord_term import CHORD_FEATURES
from flowscore.style.pitch.context import Context
from flowscore.style.pitch.facts import NoteFacts
from flowscore.style.pitch.motif import votes_of
from flowscore.style.pitch.plan_terms import PLAN_FEATURES
from flowscore.style.pitch.scorer import PLAN_TERMS, Scorer, total
from flowscore.style.pitch.terms import FEATURES, LEAST_FLOW
from flowscore.style.pitch.window import Window

_HEARD_PAST_GAP = 4
_ORDINARY_FLOW_SHARE = 0.8
_PAST_THE_OCTAVE = 3.0 * np.maximum(np.arange(20) - 12, 0)
"""The style's table of intervals ends at the octave."""
_KINDS, _MAJOR_THIRD = 5, 4
"""Of move: a repeat, and a small move or a leap, in or out of the scale."""
_BLOCK, _BLOCK_CELLS = 80, 24_000
"""The most notes, and pairs of tones at notes, that are tabulated at once."""
_MELODY, _CHORD, _PLAN = (
    [feature for feature in features if not feature.is_local and feature.term != "flow"]
    for features in (FEATURES, CHORD_FEATURES, PLAN_FEATURES)
)
_MELODY_UNDER_PLAN = [feature for feature in _MELODY if not feature.is_for_listening]


def flow_power(dial: float) -> float:
    powers = preferences.FLOW_POWERS
    return float(np.interp(dial, list(powers), list(powers.values())))


class Scoring:
    def __init__(self, problem: Problem, facts: NoteFacts, sampler: Sampler) -> None:
        self.problem, self.facts, self.sampler = problem, facts, sampler
        given = np.zeros(problem.size, np.bool_)
        given[list(problem.given)] = True
        self._later = given if given[np.argmin(given) :].any() else None
        self.notes = [n for n in range(problem.size) if problem.is_free(n) or self._judges(n)]
        """The notes to choose, and the settled ones that pass judgement on a choice just before."""
        self.leanings = leanings(problem, facts, sampler.models, home_tone(problem, facts))
        plan = facts.plan
        if facts.gamut.is_standard and plan.is_planned.any():
            plan.triad = implied_triads(problem, facts, sampler)
        is_exact = (
            plan.is_planned & (plan.kind == Return.EXACT) & (plan.is_aligned > 0) & (plan.part > 0)
        )
        self.echoes = {note: int(plan.source[note]) for note in np.flatnonzero(is_exact).tolist()}
        """The notes of exact returns, each with its source."""
        is_melisma = np.array([slot.lyric == MELISMA for slot in problem.scope.draft.slots])
        self._by_size = np.tile(_PAST_THE_OCTAVE, (problem.size, 1))
        """[note, semitones]: penalties on the move to it."""
        self._by_size[:, 0] = preferences.REPEAT_IN_MELISMA * is_melisma
        self._under_plan = _against_dithering(sampler.models.pitch)
        self._flow_power = flow_power(problem.scope.draft.flow)
        heard = np.array(self.notes or [0])
        self.use_palette(palette_of(problem, facts, distinct(heard, np.maximum(heard - 1, 0))))

    def use_palette(self, tones: Ints) -> None:
        """Limit the search to these of the problem's tones."""
        self.palette = tones
        columns = np.searchsorted(self.problem.tones, tones)
        self.permitted = self.problem.domains[self.problem.original][:, columns]
        self.leaning = self.leanings[:, columns]
        moves = np.exp(self.sampler.models.form.log_probs(move_choice()))
        self.lookahead = Lookahead(
            self.problem, tones, moves, self.leaning, self.permitted, self.echoes
        )
        self._rows: dict[int, int] = {}

    def odds(self, note: int, melodies: Ints, flows: Floats) -> Floats:
        """[melody, palette]: log odds, comparable between melodies."""
        if note == 0:
            return np.atleast_2d(self._opening() + self.leaning[0])
        if note not in self._rows:
            self._tabulate(note)
        row, is_planned = self._rows[note], self.facts.plan.is_planned[note]
        scorer = self._under_plan if is_planned else self.sampler.models.pitch
        context = Context(self._window.at(row), melodies, self.palette[None, None], flows[:, None])
        local = self._local[row].take(self.palette.searchsorted(context.previous[..., 0]), 1)
        terms = zip(self._terms, local, strict=True)
        context.scores = {
            term: score for term, score in terms if is_planned or term not in PLAN_TERMS
        }
        scorer.add(context, _MELODY_UNDER_PLAN if is_planned else _MELODY)
        scorer.add_motif(context, votes_of(context))
        if self.facts.chord[note]:
            scorer.add(context, _CHORD)
        if is_planned:
            scorer.add(context, _PLAN)
        sizes = np.abs(context.interval[:, 0])
        scores = total(context)[:, 0] - self._by_size[note].take(sizes, mode="clip")
        odds = self._steered(scores, context, sizes, is_planned)
        return odds + self.leaning[note] if self.problem.is_free(note) else odds

    def _judges(self, note: int) -> bool:
        reach = _HEARD_PAST_GAP if note in self.problem.given else 1
        return any(map(self.problem.is_free, range(max(0, note - reach), note)))

    def _tabulate(self, note: int) -> None:
        """Works out, for the next notes, all that depends on no more than the tone before."""
        first = bisect_left(self.notes, note)
        count = min(_BLOCK, 1 + _BLOCK_CELLS // len(self.palette) ** 2)
        coming = (n for n in self.notes[first : first + count] if n < note + 2 * _BLOCK)
        notes = np.array(
            [n for n in coming if n == note or n not in self.echoes or n - 1 not in self.echoes]
        )
        self._window = Window(self.facts, notes, self._later)
        self._rows = {n: row for row, n in enumerate(notes.tolist())}
        context = Context(self._window, self.palette[:, None], self.palette[None, None], np.ones(1))
        features = [*FEATURES, *CHORD_FEATURES * bool(self.facts.chord[notes].any())]
        features += PLAN_FEATURES * bool(self.facts.plan.is_planned[notes].any())
        self.sampler.models.pitch.add(
            context, (feature for feature in features if feature.is_local)
        )
        sizes, steps = np.abs(context.interval), np.abs(context.move) * self.facts.gamut.is_standard
        is_awkward = (
            (sizes == 6)
            | (steps == 6)
            | ((steps == 1) & (sizes == 3))
            | ((steps == 3) & (sizes == 4))
        )
        context.scores["singing"] = -preferences.UNSINGABLE * is_awkward
        self._terms = list(context.scores)
        self._local = np.empty((len(notes), len(self._terms), *[len(self.palette)] * 2))
        """[note, term, tone before, tone]"""
        for term, score in enumerate(context.scores.values()):
            self._local[:, term].swapaxes(0, 1)[...] = score

    def _opening(self) -> Floats:
        facts, phrase = self.facts, self.facts.phrases[self.facts.phrase[0]]
        assert phrase.register is not None
        choice = opening_choice(
            phrase.register, bool(facts.minor[0]), facts.level[0] > 0, phrase.peak
        )
        heights = np.rint(facts.gamut.pitches(self.palette)).astype(np.int64) - phrase.register.home
        odds = self.sampler.models.form.log_probs(choice).take(heights - OPENINGS[0], mode="clip")
        return log_softmax(self.sampler.sharpened(odds, 1))

    def _steered(self, scores: Floats, context: Context, sizes: Ints, is_planned: bool) -> Floats:
        """The style's odds, changed by the temperature and by flow.

        Neither has a say in how often a note is repeated, which both favour. Sharper odds would
        also turn every motif into a loop, so the terms that copy are sharpened half as much.
        """
        chances = np.exp(scores - scores.max(axis=1, keepdims=True)) + 1e-200
        rows = np.arange(0, _KINDS * len(scores), _KINDS)[:, None]
        moving = np.sign(sizes)
        is_foreign = moving * ((1 - context.in_scale[0]) * self.facts.gamut.is_standard)
        moving += rows
        kinds = moving + is_foreign
        if is_planned or not self.sampler.is_cold:
            plain = scores - (context.scores["motif"] + context.scores.get("return", 0))[:, 0] / 2
            power = self.sampler.power(preferences.PITCH_SHARPNESS, is_planned)
            sharper = self.sampler.sharpened(plain, power) - plain
            chances = _shifted(chances, sharper, moving if self.sampler.sharpness > 1 else kinds)
        if self._flow_power:
            # Φ is highest for the unison and the octave, which get that of an ordinary note.
            apart = (sizes % 12).astype(np.bool_)
            flows = np.maximum(context.flows[:, 0] * apart, LEAST_FLOW)
            pull = np.log(
                np.where(apart, flows / flows.max(axis=1, keepdims=True), _ORDINARY_FLOW_SHARE)
            )
            # It likes fifths, so it has no say in how often the melody leaps, either.
            chances = _shifted(chances, self._flow_power * pull, kinds + 2 * (sizes > _MAJOR_THIRD))
        odds: Floats = np.log(chances / chances.sum(axis=1, keepdims=True))
        return odds


def _against_dithering(scorer: Scorer) -> Scorer:
    variety = scorer.weights["contour"]["variety"].copy()
    variety[: len(preferences.DITHERING), 1:] -= np.array(preferences.DITHERING)[:, None]
    return scorer.with_table("contour", "variety", variety)


def _shifted(chances: Floats, gains: Floats, kinds: Ints) -> Floats:
    """Each chance changed by its gain in log odds, while each kind keeps its total."""
    shifted = chances * np.exp(np.maximum(gains - gains.max(), -150))
    flat = kinds.ravel()
    kept = np.bincount(flat, chances.ravel()) / (np.bincount(flat, shifted.ravel()) + 1e-300)
    result: Floats = shifted * kept.take(kinds) + 1e-200
    return result
