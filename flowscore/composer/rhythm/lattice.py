"""Looks ahead through a span of rhythm, so that it comes to hold its words or its number of notes.

This is the backward pass of a hidden Markov model. A *state* is how many syllables have been sung,
or notes counted, and the metrical *level* of the last one, from 0 for a downbeat to 4 for the
weakest place. A *step* is a note or a rest. For each tick at which a step can start, the lattice
holds the *weight* of each state: the summed probability of all ways from there to the span's end
that leave nothing unsung. A rhythm drawn by these weights always has room for what remains.

Times are in ticks. A *pulse* is the note value that a metre's lower number names, and a *last
resort* is a value that the style would never choose, offered only so that a rhythm cannot get
stuck.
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
from flowscore.music.lyrics import MELISMA, STRESSED, UNSURE, Lyric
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
"""Stands in place of a level after a rest, and at the start."""
NEW, SAME = range(2)
"""The kinds of step: a note begins a syllable, or carries one on. A rest counts as SAME."""

_ANY, _STRONGER, _WEAKER = 0, 1, -1
"""Where a syllable must stand in the bar, compared with the one before it in its word."""
_ONE_REST_AT_A_TIME = np.append(np.ones(LEVELS), 1e-9)
"""The weight of a composed rest, by the level before: next to none straight after another."""
_REST_WITHIN_WORD = 1e-6
"""A written rest may fall within a word, but only if nothing else will do."""
_NEGLIGIBLE = -8.0
"""Values with a lower log probability are left out of a first try."""
_USUAL_LOG_PROB_PER_NOTE = -3
_UNREACHABLE = -1e9
"""The log scale of weights that are all 0. It is finite so that differences stay defined."""
_ONE_PULSE = 2
"""The grade of length, among SIZES, of a note of one pulse."""

Need = Sequence[Lyric] | int | None
"""What a span must hold: words, or a number of notes, or None where only the rules bind."""


class State(NamedTuple):
    """How many syllables or notes are done, and the metrical level at which the last began."""

    sung: int = 0
    level: int = AFTER_BREATH


class Lattice:
    """The weights of all states through one span, for one need."""

    def __init__(
        self, rhythm_model: RhythmModel, context: RhythmContext, span: tuple[int, int], need: Need
    ) -> None:
        self._context = context
        self._start, self._stop = span
        self._need = need
        count = need if isinstance(need, int) else len(need or ())
        self._shape = (count + 1, LEVELS + 1)
        if isinstance(need, Sequence):
            self._syllables = _Syllables(need, rhythm_model.sampler.models.words)
        self._weights: dict[int, tuple[Floats, float]] = {}
        """By tick: the weights as [sung, level], scaled to at most 1, and the log of the scale."""
        self._sweep(rhythm_model, _NEGLIGIBLE)
        # If the likely values lead through only by last resorts, the unlikely ones may do better.
        if self._log_total() <= 2 * LAST_RESORT + count * _USUAL_LOG_PROB_PER_NOTE:
            self._sweep(rhythm_model, -np.inf)

    @property
    def has_path(self) -> bool:
        """Whether any rhythm meets the need."""
        return self._log_total() > -np.inf

    def step_scores(self, now: int, state: State, options: Options) -> Floats:
        """Return [NEW or SAME, option]: the log weight of taking a step and reaching the end."""
        ahead, log_scales = self._weights_after(now, options)
        weights = self._step_weights(now, options, ahead)[:, :, state.sung, state.level]
        log_weights = np.log(weights, out=np.full(weights.shape, -np.inf), where=weights > 0)
        scores: Floats = log_weights + log_scales + options.log_probs
        return scores

    def next_state(self, now: int, state: State, step: int, is_rest: bool) -> State:
        """Return the state after a step, NEW or SAME, that starts at the tick `now`."""
        if is_rest:
            return State(state.sung)
        if step == NEW:
            return State(state.sung + 1, self._context.level_at(now))
        if self._need is None:
            return State(state.sung, self._context.level_at(now))
        return state

    def _log_total(self) -> float:
        """Return the log weight of all the ways through the span."""
        weights, log_scale = self._weights[self._start]
        total = weights[State()]
        return float(np.log(total) + log_scale) if total else -np.inf

    def _sweep(self, rhythm_model: RhythmModel, least_log_prob: float) -> None:
        """Work out the weights at every tick, from the end of the span back to its start."""
        finished = np.zeros(self._shape)
        finished[-1] = 1  # At the end, only the states with everything sung have any weight.
        self._weights = {self._stop: (finished, 0.0)}
        for now, options in reversed(self._options_by_tick(rhythm_model, least_log_prob).items()):
            ahead, log_scales = self._weights_after(now, options)
            scores = log_scales + options.log_probs
            new, same = self._step_weights(now, options, ahead).reshape(2, len(scores), -1)
            weights = (np.exp(scores - scores.max()) @ (new + same)).reshape(self._shape)
            if largest := weights.max():
                self._weights[now] = (weights / largest, scores.max() + np.log(largest))
            else:
                self._weights[now] = (weights, _UNREACHABLE)

    def _options_by_tick(
        self, rhythm_model: RhythmModel, least_log_prob: float
    ) -> dict[int, Options]:
        """Return the values that may start at each tick that can be reached, in time order.

        Values below `least_log_prob` are left out, but the best at each tick always stays.
        """
        by_tick: dict[int, Options] = {}
        queue = [self._start]
        while (now := heappop(queue)) < self._stop:
            if now not in by_tick:
                options = rhythm_model.options(self._context, now, self._stop, roughly=True)
                kept = options.log_probs >= min(least_log_prob, options.log_probs.max())
                by_tick[now] = Options._make(column[kept] for column in options)
                for end in set((now + by_tick[now].lengths).tolist()):
                    heappush(queue, end)
        return by_tick

    def _weights_after(self, now: int, options: Options) -> tuple[Floats, Floats]:
        """Return the weights where each option ends, as [option, sung, level], and their scales."""
        unreachable = (np.zeros(self._shape), _UNREACHABLE)
        ends = [self._weights.get(now + length, unreachable) for length in options.lengths.tolist()]
        return np.array([weights for weights, _ in ends]), np.array([scale for _, scale in ends])

    def _step_weights(self, now: int, options: Options, ahead: Floats) -> Floats:
        """Return [NEW or SAME, option, sung, level]: the weight of each step from each state.

        `ahead` comes from `_weights_after`. The options' own probabilities are not yet counted.
        """
        weights = np.zeros((2, *ahead.shape))
        is_note = ~options.is_rest[:, None, None]
        level = self._context.level_at(now)
        after_rest = ahead[:, :, AFTER_BREATH:]
        limits_rests = now != self._start and self._context.timeline.event_at(now) is None
        if limits_rests:
            after_rest = after_rest * _ONE_REST_AT_A_TIME
        # A NEW step sings one more, so its rows `:-1` take their weights from rows `1:` ahead.
        if self._need is None:
            weights[SAME] = np.where(is_note, ahead[:, :, level, None], after_rest)
        elif isinstance(self._need, int):
            weights[NEW, :, :-1] = is_note * ahead[:, 1:, level, None]
            weights[SAME] = ~is_note * after_rest
        else:
            frame = self._context.frame_at(now)
            is_divided = len(frame.metre.beats) < frame.metre.numerator
            begins, carries_on = self._syllables.weights_at(level, is_divided)
            # A rest gets the size -1, which is the tables' last row, of zeros.
            sizes = np.where(options.is_rest, -1, SIZES.searchsorted(options.lengths / frame.unit))
            may_breathe = self._syllables.may_breathe[:, None] + _REST_WITHIN_WORD
            weights[NEW, :, :-1] = begins.take(sizes, 0) * ahead[:, 1:, level, None]
            weights[SAME] = carries_on.take(sizes, 0) * ahead
            weights[SAME] += ~is_note * after_rest * may_breathe
        return weights


class _Syllables:
    """How well each syllable of some words suits a note, by the style's model of word setting."""

    def __init__(self, words: Sequence[Lyric], model: Tables) -> None:
        self._model = model
        self._stresses = np.array([[stress_of(lyric) for lyric in words], scansion(words)])
        """[2, syllable]: its own stress, and that of its place in the line."""
        self._last_stress = np.array([UNSURE, *self._stresses[0]])
        """[sung]: the stress of the syllable that a melisma would carry on."""
        self._is_written_melisma = np.array([lyric == MELISMA for lyric in words])
        self.may_breathe = np.ones(len(words) + 1)
        """[sung]: 0 where a rest would split a word or a written melisma, and otherwise 1."""
        self._placement = np.full(len(words), _ANY, np.int64)
        for sung, (last, lyric) in enumerate(pairwise(words), 1):
            word_goes_on = any(syllable and syllable.hyphen for syllable in last.verses)
            if lyric == MELISMA or word_goes_on:
                self.may_breathe[sung] = 0
            self._placement[sung] = _placement_after(last, lyric)
        self._cache: dict[tuple[int, bool], tuple[Floats, Floats]] = {}

    def weights_at(self, level: int, is_divided: bool) -> tuple[Floats, Floats]:
        """Return the weights of a note's beginning a syllable, and of its carrying one on.

        Both are [size, sung, level before], where a size is a grade of length, and one more size
        stands for rests, which do neither. `is_divided` says that a beat has several pulses.
        """
        if (level, is_divided) not in self._cache:
            melisma, stress = _syllable_tables(self._model, level, is_divided)
            is_mid_breath = np.arange(LEVELS + 1) != AFTER_BREATH
            begins = (
                stress[:, self._stresses].prod(axis=1) * _placement_weights(level)[self._placement]
            )
            begins[:, self._is_written_melisma] = is_mid_breath
            carries_on = melisma[:, self._last_stress, None]
            begins = begins * (1 - carries_on[:, :-1])
            carries_on = carries_on * is_mid_breath
            self._cache[level, is_divided] = (_with_zero_row(begins), _with_zero_row(carries_on))
        return self._cache[level, is_divided]


def _placement_after(last: Lyric, lyric: Lyric) -> int:
    """Return whether a syllable must stand on a stronger or a weaker place than the one before.

    Places are compared only within a word, or in a hymn metre, whose syllables have no text.
    """
    before = next((syllable for syllable in last.verses if syllable), None)
    is_same_word = before and (before.hyphen or not before.text)
    if not is_same_word or lyric == MELISMA:
        return _ANY
    is_stressed = stress_of(lyric) == STRESSED
    if is_stressed == (stress_of(last) == STRESSED):
        return _ANY
    return _STRONGER if is_stressed else _WEAKER


def _with_zero_row(table: Floats) -> Floats:
    return np.concatenate([table, np.zeros_like(table[:1])])


@cache
def _syllable_tables(model: Tables, level: int, is_divided: bool) -> tuple[Floats, Floats]:
    """Return two tables for a note at a metrical level.

    The first is the probability that it carries a syllable on, as [size, that syllable's stress].
    The second is the weight of its beginning a syllable, as [size, stress, level before].
    """
    sizes = range(len(SIZES) + 1)
    stresses = range(STRESSED + 1)
    levels_before = [*range(LEVELS), None]
    melisma = [
        [model.log_probs(melisma_choice(level, size, is_divided, stress)) for stress in stresses]
        for size in sizes
    ]
    melisma_probs = np.exp(
        log_softmax(preferences.MELISMA_SHARPNESS * np.array(melisma))[..., SAME]
    )
    stress = [
        [model.log_probs(stress_choice(level, size, before)) for before in levels_before]
        for size in sizes
    ]
    stress_probs = np.exp(stress).transpose(0, 2, 1)
    # Dividing by a stress's usual probability makes a new syllable cost no more than a held one.
    by_level = [model.log_probs(stress_choice(other, _ONE_PULSE, None)) for other in range(LEVELS)]
    usual = np.exp(by_level).mean(axis=0)
    return melisma_probs, stress_probs / usual[:, None]


@cache
def _placement_weights(level: int) -> Floats:
    """Return [_ANY, _STRONGER or _WEAKER, level before]: the weight of a syllable at `level`."""
    # 1 where this place is the stronger, 0 where they are equal, and -1 where it is the weaker.
    comparison = np.sign(np.arange(LEVELS) - level)
    # Indexed by a comparison: 0 for equal, 1 for the right way round, and -1 for the wrong way.
    penalties = np.array([preferences.STRESS_NOT_STRONGER, 0, preferences.STRESS_WEAKER])
    weights = np.ones((3, LEVELS + 1))
    weights[_STRONGER, :LEVELS] = np.exp(-penalties[comparison])
    weights[_WEAKER, :LEVELS] = np.exp(-penalties[-comparison])
    return weights
