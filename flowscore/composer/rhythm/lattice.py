"""Looks ahead through a stretch of rhythm, so that it holds its words or its number of notes.

A state is how many syllables have been sung, and the metrical level of the last one. For every
point in time, the lattice holds the odds of getting from each state to the end with all sung.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flowscore.composer import preferences
from flowscore.composer.rhythm.options import LAST_RESORT, Options, RhythmModel
from flowscore.flow.arrays import Floats
from flowscore.music.words import MELISMA, STRESSED, UNSURE, Lyric
from flowscore.style.choices import Tables, log_softmax
from flowscore.style.rhythm.features import RhythmContext
from flowscore.style.rhythm.words import (
    SIZES,
    melisma_choice,
    scansion,
    stress_choice,
    stress_of,
)

LEVELS = 5
AFTER_BREATH = LEVELS
"""In place of a level."""
NEW, SAME = range(2)
"""A note begins a syllable, or carries one on. A rest counts as the second."""
_ONE_REST_AT_A_TIME = np.append(np.ones(LEVELS), 1e-9)
_NEGLIGIBLE = -8.0
"""Values this unlikely are left out of a first try."""


Need = Sequence[Lyric] | int | None
"""Words, or a number of notes, or None where only the rules bind."""


class State(NamedTuple):
    sung: int = 0
    level: int = AFTER_BREATH


class Lattice:
    def __init__(
        self,
        rhythm_model: RhythmModel,
        context: RhythmContext,
        span: tuple[int, int],
        need: Need,
    ) -> None:
        self._context, self._words = context, rhythm_model.sampler.models.words
        self._start, self._stop = span
        self._need = need
        self._singing: dict[tuple[int, bool], tuple[Floats, Floats]] = {}
        self._count = need if isinstance(need, int) else len(need or ())
        if isinstance(need, Sequence):
            self._prepare(need)
        self._ahead: dict[int, tuple[Floats, float]] = {}
        """By time: the odds of each state, scaled to at most 1, and the log of the scale."""
        for least in (_NEGLIGIBLE, -np.inf):
            self._sweep(rhythm_model, least)
            odds, scale = self._ahead[self._start]
            self.log_probs = float(np.log(odds[State()]) + scale) if odds[State()] else -np.inf
            if self.log_probs > LAST_RESORT * 2 - self._count * 3:
                break

    def steps(self, now: int, state: State, options: Options) -> Floats:
        """[NEW or SAME, option]: the log odds of taking it and then getting to the end."""
        ahead, scales = self._after(now, options)
        odds = self._continued(now, options, ahead)[:, :, state.sung, state.level]
        return (
            np.log(odds, out=np.full(odds.shape, -np.inf), where=odds > 0)
            + scales
            + options.log_probs
        )

    def after(self, now: int, state: State, step: int, is_rest: bool) -> State:
        if is_rest:
            return State(state.sung)
        if step == SAME and self._need is not None:
            return state
        return State(state.sung + (step == NEW), self._context.level_at(now))

    def _prepare(self, words: Sequence[Lyric]) -> None:
        self._stresses = np.array([[stress_of(lyric) for lyric in words], scansion(words)])
        """Each syllable has its own stress, and that of its place in the line."""
        self._carried = np.array([UNSURE, *self._stresses[0]])
        self._is_held = np.array([lyric == MELISMA for lyric in words])
        self._may_breathe = np.ones(len(words) + 1)
        self._order = np.zeros(len(words), np.int64)
        """1 where a syllable must be stronger than the one before, and -1 where weaker."""
        for sung, (last, lyric) in enumerate(pairwise(words), 1):
            syllable = next((each for each in last.verses if each), None)
            self._may_breathe[sung] = not (
                lyric == MELISMA or any(s and s.hyphen for s in last.verses)
            )
            if syllable and (syllable.hyphen or not syllable.text) and lyric != MELISMA:
                self._order[sung] = (stress_of(lyric) == STRESSED) - (stress_of(last) == STRESSED)

    def _sweep(self, rhythm_model: RhythmModel, least: float) -> None:
        options: dict[int, Options] = {}
        waiting = [self._start]
        while (now := heappop(waiting)) < self._stop:
            if now not in options:
                every = rhythm_model.options(self._context, now, self._stop, roughly=True)
                kept = every.log_probs >= min(least, every.log_probs.max())
                options[now] = Options._make(column[kept] for column in every)
                for end in set((now + options[now].lengths).tolist()):
                    heappush(waiting, end)
        done = np.zeros((self._count + 1, LEVELS + 1))
        done[-1] = 1
        self._ahead = {self._stop: (done, 0.0)}
        for now, some in reversed(options.items()):
            ahead, scales = self._after(now, some)
            weights = scales + some.log_probs
            new, same = self._continued(now, some, ahead).reshape(2, len(weights), -1)
            odds = (np.exp(weights - weights.max()) @ (new + same)).reshape(done.shape)
            most = odds.max()
            self._ahead[now] = (odds / most, weights.max() + np.log(most)) if most else (odds, -1e9)

    def _after(self, now: int, options: Options) -> tuple[Floats, Floats]:
        nothing = (np.zeros((self._count + 1, LEVELS + 1)), -1e9)
        found = [self._ahead.get(now + length, nothing) for length in options.lengths.tolist()]
        return np.array([odds for odds, _ in found]), np.array([scale for _, scale in found])

    def _continued(self, now: int, options: Options, ahead: Floats) -> Floats:
        """[NEW or SAME, option, sung, level], from the odds at each option's end."""
        odds = np.zeros((2, *ahead.shape))
        is_note = ~options.is_rest[:, None, None]
        breath, level = ahead[:, :, AFTER_BREATH:], self._context.level_at(now)
        if now != self._start and self._context.line.event_at(now) is None:
            breath = breath * _ONE_REST_AT_A_TIME
        if self._need is None:
            odds[SAME] = np.where(is_note, ahead[:, :, level, None], breath)
        elif isinstance(self._need, int):
            odds[NEW, :, :-1] = is_note * ahead[:, 1:, level, None]
            odds[SAME] = ~is_note * breath
        else:
            frame = self._context.frame_at(now)
            is_divided = len(frame.metre.beats) < frame.metre.numerator
            if (level, is_divided) not in self._singing:
                self._singing[level, is_divided] = self._singing_at(level, is_divided)
            new, held = self._singing[level, is_divided]
            sizes = np.where(options.is_rest, -1, SIZES.searchsorted(options.lengths / frame.unit))
            odds[NEW, :, :-1] = new.take(sizes, 0) * ahead[:, 1:, level, None]
            odds[SAME] = held.take(sizes, 0) * ahead
            # A written rest may fall within a word, but only if nothing else will do.
            odds[SAME] += ~is_note * breath * (self._may_breathe[:, None] + 1e-6)
        return odds

    def _singing_at(self, level: int, is_divided: bool) -> tuple[Floats, Floats]:
        """[size, sung, level before]: the odds that a note begins a syllable, and that it carries
        one on. A last size stands for rests, which do neither."""
        melisma, stress = _sung_odds(self._words, level, is_divided)
        new = stress[:, self._stresses].prod(axis=1) * _order_odds(level)[self._order]
        is_sounding = np.arange(LEVELS + 1) < LEVELS
        new[:, self._is_held] = is_sounding
        held = melisma[:, self._carried, None]
        new, held = new * (1 - held[:, :-1]), held * is_sounding
        return np.concatenate([new, 0 * new[:1]]), np.concatenate([held, 0 * held[:1]])


@cache
def _sung_odds(words: Tables, level: int, is_divided: bool) -> tuple[Floats, Floats]:
    """The odds of a melisma [size, what it carries], and of a stress [size, stress, last level]."""
    sizes, before = range(len(SIZES) + 1), [*range(LEVELS), None]
    choices = [
        [melisma_choice(level, n, is_divided, c) for c in range(STRESSED + 1)] for n in sizes
    ]
    melisma = preferences.MELISMA_SHARPNESS * np.array(
        [list(map(words.log_probs, row)) for row in choices]
    )
    stress = [
        [words.log_probs(stress_choice(level, size, last)) for last in before] for size in sizes
    ]
    odds = np.exp(stress).transpose(0, 2, 1)
    # Against a stress's usual odds, so that singing a syllable costs no more than holding one.
    usual = np.exp([words.log_probs(stress_choice(each, 2, None)) for each in range(LEVELS)]).mean(
        axis=0
    )
    return np.exp(log_softmax(melisma)[..., SAME]), odds / usual[:, None]


@cache
def _order_odds(level: int) -> Floats:
    """[0, 1 or -1 as in `_order`, level before]"""
    gain = np.sign(np.arange(LEVELS) - level)
    penalties = np.array([preferences.STRESS_NOT_STRONGER, 0, preferences.STRESS_WEAKER])
    odds = np.ones((3, LEVELS + 1))
    odds[1, :LEVELS], odds[-1, :LEVELS] = np.exp(-penalties[gain]), np.exp(-penalties[-gain])
    return odds
