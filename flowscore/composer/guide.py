"""How much the search likes each continuation: the style, the flow dial and the plan together."""

from __future__ import annotations

import numpy as np

from flowscore.composer.craft import aimlessness, awkward_moves, too_wide
from flowscore.composer.foresight import Foresight
from flowscore.composer.implied import imply_chords
from flowscore.composer.outline import Outline
from flowscore.composer.problem import Problem
from flowscore.composer.wishes import INSIST, Wishes
from flowscore.flow.state import FlowState
from flowscore.style.context import MEMORY, Context
from flowscore.style.gamut import Bools, Floats, Ints
from flowscore.style.model import Scorer, log_softmax
from flowscore.style.setting import Setting
from flowscore.style.terms import LEAST_FLOW

_DIAL = ((0, 0.5, 0.75, 1), (0, 4, 7, 18))
"""The power of Φ in a tone's odds, at each setting of `flow`."""
_KEYLESS_FLOW = 3.0
"""In other tunings there is no key, and the lines must also do its work."""
_PLAIN_FLOW = 0.3
_CONFIDENCE = 1.2
"""A tune is worked over, so it holds fewer surprises than its style would allow at first try."""
_COOLEST = 0.35
"""Sharper than this, the style would drown out the plan's cadences and high point."""
_GAIT = np.array([0.85, 0, 0.38, 0.3, 0.2])
"""By size of move, from a repeat to a wide leap: sharpening and the plan both favour steps, and
this gives the other moves their share back."""
_GAIT_SPREAD = np.array([0.4, 0, 0.3, 0.25, 0.3])
"""Each take has a character of its own: one declaims, another runs, a third leaps."""
_PLANNED_MOTIF = 0.6
"""Where the plan says what returns, the motif term's own urge to repeat is damped."""
_PLANNED_MEMORY = 48
"""Nor need it listen far back, which is most of the cost of a note."""
_SEQUENCE = 4.0
_CONTRAST = 2.0
_ECHO_GRUDGE = 4.0
"""A repeat goes on unquestioned unless the plan dislikes its tone by this much."""
_HEARD_PAST_GAP = 4
_PALETTE_MARGIN = 4


def flow_power(dial: float) -> float:
    return float(np.interp(dial, *_DIAL))


class Guide:
    """Where no chords are stated, it writes the implied ones into `setting`."""

    def __init__(
        self,
        problem: Problem,
        setting: Setting,
        outline: Outline,
        scorer: Scorer,
        random: np.random.Generator | None,
    ) -> None:
        self.problem, self.setting, self.outline, self.scorer = problem, setting, outline, scorer
        draft = problem.scope.draft
        stated_chords = setting.chord.copy()
        if setting.gamut.is_standard and not stated_chords.any():
            imply_chords(setting, outline, problem.start, draft.rules.diatonic, random)
        self.wishes = Wishes(problem, setting, stated_chords, outline, random)
        self.exact, self.sequence = self._echoes()
        self._flow_power = flow_power(draft.flow)
        if not setting.gamut.is_standard:
            self._flow_power *= _KEYLESS_FLOW
        self._wants_likeliest = random is None
        self._sharpness = _CONFIDENCE / max(draft.temperature, _COOLEST)
        self._gait = random.normal(_GAIT, _GAIT_SPREAD) if random and not outline.follows else _GAIT
        self._later = outline.given if outline.given[np.argmin(outline.given) :].any() else None
        self.use_palette(self._likely_tones())

    def use_palette(self, tones: Ints) -> None:
        """Limit the search to these of the problem's tones."""
        self.palette = tones
        columns = np.searchsorted(self.problem.tones, tones)
        self.permitted = self.problem.domains[self.problem.original][:, columns]
        self._odds = self.wishes.odds[:, columns]
        self.foresight = Foresight(self.problem, tones, self._odds, self.permitted, self.exact)

    def hears(self, note: int) -> bool:
        """Whether a settled note is close enough after a choice to pass judgement on it."""
        reach = _HEARD_PAST_GAP if self.outline.given[note] else 1
        return any(map(self.problem.is_free, range(max(0, note - reach), note)))

    def odds(self, note: int, melodies: Ints, flow: FlowState) -> Floats:
        """[melody, palette]: log odds, comparable between melodies."""
        if note == 0:
            first: Floats = (self._opening() + self._odds[0])[None]
            return first
        candidates = self.palette[None, None]
        flows = flow.flows(self.palette)[:, None]
        notes, memory = np.array([note]), MEMORY if self.outline.follows else _PLANNED_MEMORY
        context = Context(self.setting, melodies, notes, candidates, flows, self._later, memory)
        terms = self.scorer.terms(context)
        shaped = self.outline.planned[note]
        del terms["flow"]
        if shaped and not self.outline.follows:
            terms["motif"] *= _PLANNED_MOTIF
        # In a short gap, the likeliest melody is the one that the style and the user's notes imply.
        is_plain = self._wants_likeliest and not shaped
        scores = (sum(terms.values()) - too_wide(context)) * (1 if is_plain else self._sharpness)
        style = log_softmax(scores + shaped * self._gait[context.size])
        odds = self._steered(style, context, self._flow_power * (_PLAIN_FLOW if is_plain else 1))
        if not is_plain:
            odds -= self.wishes.strictness * awkward_moves(context)
        if self.problem.is_free(note):
            if not is_plain:
                odds -= aimlessness(context)
            odds += self._odds[note] + self._recurrence(note, context)
        return odds[:, 0]

    def echo(self, note: int, melodies: Ints, allowed: Bools) -> Floats | None:
        """In place of `odds`, where every melody can simply go on with a repeat it has begun."""
        source = self.exact.get(note)
        if source is None or self.exact.get(note - 1) != source - 1:
            return None
        repeats = self.palette == melodies[:, source, None]
        wishes = self._odds[note]
        if (repeats & allowed & (wishes > wishes.max() - _ECHO_GRUDGE)).sum() < len(melodies):
            return None
        return np.where(repeats, 0, -2 * INSIST)

    def _opening(self) -> Floats:
        setting = self.setting
        if not setting.gamut.is_standard:
            return np.zeros(len(self.palette))
        counts = self.scorer.openings[setting.minor[0], int(setting.level[0] > 0)]
        # The tonic triad tells the key at once, and a style of few tunes may not know that.
        above_tonic = (self.palette - setting.tonic[0]) % 12
        triad = np.isin(above_tonic, (0, 4 - setting.minor[0], 7))
        return log_softmax(np.log((counts[above_tonic] + 0.5) * (1 + 5 * triad)) * self._sharpness)

    def _steered(self, style: Floats, context: Context, power: float) -> Floats:
        """Flow chooses where the melody goes; whether it moves at all is the style's affair.

        Φ is nearly always highest for the unison and the octave, which would otherwise take over.
        """
        moving = context.interval != 0
        apart = moving & (np.abs(context.interval) != 12)
        flows = np.maximum(context.flows, LEAST_FLOW)
        best = np.where(apart, flows, LEAST_FLOW).max(axis=-1, keepdims=True)
        pull = power * np.log(np.where(apart, flows / best, 0.8))
        moves = np.exp(style).sum(axis=-1, keepdims=True, where=moving)
        steered = log_softmax(np.where(moving, style + pull, -np.inf)) + np.log(moves + 1e-300)
        return np.where(moving, steered, style)

    def _recurrence(self, note: int, c: Context) -> Floats:
        odds = np.zeros(c.interval.shape)
        if note in self.exact:
            odds -= INSIST / 2 * (c.candidates != c.melodies[:, self.exact[note], None, None])
        elif note in self.sequence:
            source = self.sequence[note]
            shift = c.steps(c.candidates) - c.steps(c.melodies[:, source, None, None])
            if self.sequence.get(note - 1) == source - 1:
                last_shift = c.steps(c.previous) - c.steps(c.melodies[:, source - 1, None, None])
                odds -= _SEQUENCE * (shift != last_shift) + _SEQUENCE / 3 * (shift == 0)
            else:
                odds -= _SEQUENCE * (shift == 0)
        for other in self.outline.contrasts.get(note, ()):
            copying = c.previous == c.melodies[:, max(0, other - 1), None, None]
            odds -= _CONTRAST * copying * (c.candidates == c.melodies[:, other, None, None])
        return odds

    def _echoes(self) -> tuple[dict[int, int], dict[int, int]]:
        """A repeat that a stated contour wants at another height becomes a sequence."""
        exact, sequence, line = self.outline.exact, self.outline.sequence, self.wishes.line
        if line is None:
            return exact, sequence
        far = {note - s for note, s in exact.items() if abs(line[note] - line[s]) > 3}
        moved = {note: source for note, source in exact.items() if note - source in far}
        return {n: s for n, s in exact.items() if n not in moved}, sequence | moved

    def _likely_tones(self) -> Ints:
        """The register's tones, widened until every note has one that it may take."""
        problem = self.problem
        pitches = self.setting.gamut.pitches(problem.tones)
        low, high = self.wishes.register
        domains = problem.domains[problem.original]
        is_lenient = self.outline.follows or self.wishes.strictness < 1
        at_home = self.wishes.at_home.any(axis=0) | (is_lenient and self.setting.gamut.is_standard)
        strangeness = np.abs(pitches - np.clip(pitches, low, high)) + 6 * ~at_home
        needed = np.unique(np.where(domains, strangeness, np.inf).argmin(axis=1))
        low, high = min(low, pitches[needed[0]]), max(high, pitches[needed[-1]])
        likely = at_home & (pitches >= low - _PALETTE_MARGIN) & (pitches <= high + _PALETTE_MARGIN)
        likely[needed] = True
        return problem.tones[likely]
