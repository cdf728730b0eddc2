"""How much the search likes each continuation: the style, the plan and the flow dial together."""

from __future__ import annotations

from bisect import bisect_left

import numpy as np

from flowscore.composer import preferences
from flowscore.composer.chooser import Chooser
from flowscore.composer.constraints.problem import Problem
from flowscore.composer.pitch.leanings import leanings
from flowscore.composer.pitch.lookahead import Lookahead
from flowscore.composer.pitch.scale import home_tone, palette_of
from flowscore.music.gamut import Floats, Ints
from flowscore.music.plan import Return
from flowscore.style.choices import log_softmax
from flowscore.style.form.cues import OPENINGS, move_choice, opening_choice
from flowscore.style.pitch.chord_term import CHORD_FEATURES
from flowscore.style.pitch.context import Context
from flowscore.style.pitch.facts import NoteFacts
from flowscore.style.pitch.motif import votes_of
from flowscore.style.pitch.plan_terms import PLAN_FEATURES
from flowscore.style.pitch.scorer import PLAN_TERMS, total
from flowscore.style.pitch.terms import FEATURES, LEAST_FLOW
from flowscore.style.pitch.window import Window

_HEARD_PAST_GAP = 4
_BLOCK = 48
"""Notes whose local features are tabulated at once."""
_MELODY, _CHORD, _PLAN = (
    [feature for feature in features if not feature.is_local and feature.term != "flow"]
    for features in (FEATURES, CHORD_FEATURES, PLAN_FEATURES)
)


def flow_power(dial: float) -> float:
    powers = preferences.FLOW_POWERS
    return float(np.interp(dial, list(powers), list(powers.values())))


class Scoring:
    def __init__(self, problem: Problem, facts: NoteFacts, chooser: Chooser) -> None:
        self.problem, self.facts, self.chooser = problem, facts, chooser
        given = np.zeros(problem.size, np.bool_)
        given[list(problem.given)] = True
        self._later = given if given[np.argmin(given) :].any() else None
        self.notes = [n for n in range(problem.size) if problem.is_free(n) or self._judges(n)]
        """The notes to choose, and the settled ones that pass judgement on a choice just before."""
        self.leanings = leanings(problem, facts, chooser.models, home_tone(problem, facts))
        plan = facts.plan
        is_exact = (
            plan.is_planned & (plan.kind == Return.EXACT) & (plan.is_aligned > 0) & (plan.part > 0)
        )
        self.echoes = {note: int(plan.source[note]) for note in np.flatnonzero(is_exact).tolist()}
        """The notes of exact returns, each with its source."""
        self._flow_power = flow_power(problem.scope.draft.flow)
        heard = np.array(self.notes or [0])
        self.use_palette(palette_of(problem, facts, np.union1d(heard, np.maximum(heard - 1, 0))))

    def use_palette(self, tones: Ints) -> None:
        """Limit the search to these of the problem's tones."""
        self.palette = tones
        columns = np.searchsorted(self.problem.tones, tones)
        self.permitted = self.problem.domains[self.problem.original][:, columns]
        self.leaning = self.leanings[:, columns]
        moves = np.exp(self.chooser.models.form.log_odds(move_choice()))
        self.lookahead = Lookahead(
            self.problem, tones, moves, self.leaning, self.permitted, self.echoes
        )
        self._rows: dict[int, int] = {}

    def odds(self, note: int, melodies: Ints, flows: Floats) -> Floats:
        """[melody, palette]: log odds, comparable between melodies."""
        if note == 0:
            return (self._opening() + self.leaning[0])[None]
        if note not in self._rows:
            self._tabulate(note)
        row, scorer = self._rows[note], self.chooser.models.pitch
        context = Context(self._window.at(row), melodies, self.palette[None, None], flows[:, None])
        local = self._local[row][:, self.palette.searchsorted(context.previous[..., 0])]
        is_planned = self.facts.plan.is_planned[note]
        terms = zip(self._terms, local, strict=True)
        context.scores = {
            term: score for term, score in terms if is_planned or term not in PLAN_TERMS
        }
        scorer.add(context, _MELODY)
        scorer.add_motif(context, votes_of(context))
        scorer.add(context, _CHORD if self.facts.chord[note] else ())
        scorer.add(context, _PLAN if is_planned else ())
        sizes = np.abs(context.interval[:, 0])
        # The style's table of intervals ends at the octave.
        scores = total(context)[:, 0] - np.maximum(sizes - 12, 0) * 3
        if is_planned or self.chooser.chance:
            scores = self.chooser.tempered(scores, preferences.PITCH_SHARPNESS)
        odds = self._steered(log_softmax(scores), flows, sizes)
        return odds + self.leaning[note] if self.problem.is_free(note) else odds

    def _judges(self, note: int) -> bool:
        reach = _HEARD_PAST_GAP if note in self.problem.given else 1
        return any(map(self.problem.is_free, range(max(0, note - reach), note)))

    def _tabulate(self, note: int) -> None:
        """Works out, for the next notes, all that depends on no more than the tone before."""
        first = bisect_left(self.notes, note)
        coming = (n for n in self.notes[first : first + _BLOCK] if n < note + 2 * _BLOCK)
        notes = np.array(
            [n for n in coming if n == note or n not in self.echoes or n - 1 not in self.echoes]
        )
        self._window = Window(self.facts, notes, self._later)
        self._rows = {n: row for row, n in enumerate(notes.tolist())}
        steady = np.repeat(self.palette[:, None], notes[-1], axis=1)
        context = Context(self._window, steady, self.palette[None, None], np.ones(1))
        features = [*FEATURES, *CHORD_FEATURES * bool(self.facts.chord[notes].any())]
        features += PLAN_FEATURES * bool(self.facts.plan.is_planned[notes].any())
        self.chooser.models.pitch.add(
            context, (feature for feature in features if feature.is_local)
        )
        self._terms = list(context.scores)
        scores = [
            np.broadcast_to(score, context.interval.shape) for score in context.scores.values()
        ]
        self._local = np.ascontiguousarray(np.array(scores).transpose(2, 0, 1, 3))
        """[note, term, tone before, tone]"""

    def _opening(self) -> Floats:
        facts, phrase = self.facts, self.facts.phrases[self.facts.phrase[0]]
        assert phrase.register is not None
        choice = opening_choice(
            phrase.register, bool(facts.minor[0]), facts.level[0] > 0, phrase.peak
        )
        heights = np.rint(facts.gamut.pitches(self.palette)).astype(np.int64) - phrase.register.home
        odds = self.chooser.models.form.log_odds(choice).take(heights - OPENINGS[0], mode="clip")
        return self.chooser.tempered(odds, preferences.FORM_SHARPNESS)

    def _steered(self, style: Floats, flows: Floats, sizes: Ints) -> Floats:
        """Flow chooses where the melody goes; whether it moves at all is the style's affair.

        Φ is nearly always highest for the unison and the octave, which would otherwise take over.
        """
        if not self._flow_power:
            return style
        moving = sizes != 0
        apart = moving & (sizes != 12)
        flows = np.maximum(flows * apart, LEAST_FLOW)
        pull = np.where(apart, flows / flows.max(axis=-1, keepdims=True), 0.8) ** self._flow_power
        chances = np.exp(style) * moving
        kept = chances.sum(-1, keepdims=True) / ((chances * pull).sum(-1, keepdims=True) + 1e-300)
        steered: Floats = style + moving * np.log(pull * kept + 1e-300)
        return steered
