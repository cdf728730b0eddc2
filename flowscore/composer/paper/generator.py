"""Chooses the tones of `style paper`, by the generator in section 5 of Anderson's paper.

A *tone* is a step of the tuning, and a *note* is an index into the melody. A tone's *flow*, Φ, is
how well its harmonics carry on those of the notes before. Each tone is drawn evenly from those
whose flow is within 90% of the best that the rules allow.

The generator's melodies must never change. So each note's tones are put in an order that depends
only on the earlier notes and the *take*, the number that seeds the choices. The melody is the first
in that order to keep every rule. How far the program looks ahead then affects only how soon it is
found.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from flowscore.composer.constraints.exhaustive import ExhaustiveSearch
from flowscore.composer.constraints.failures import DeadEndError, SearchError
from flowscore.composer.constraints.problem import Problem
from flowscore.flow.arrays import Floats, Ints
from flowscore.flow.state import FlowState
from flowscore.music.draft import Draft
from flowscore.music.key import Key

DEFAULT_NO_REPEAT = 4
_NEAR_BEST = 0.9
_MODES = ("major", "minor")
_FIRST_TONES = (63, 74)
"""The paper draws the first tone from six semitones below A4 to five above."""
_DECIMALS = 10
"""Φ is rounded so that the last bits of a sum cannot change a choice."""


def paper_melody(problem: Problem) -> Ints:
    """Return a tone for each note, looking ahead only if a first try meets a dead end.

    Raises DeadEndError or UndecidedError.
    """
    try:
        return _generate(problem, oracle=None)
    except DeadEndError:
        return _generate(problem, oracle=ExhaustiveSearch(problem))


def with_fixed_key(draft: Draft) -> Draft:
    """Give a key to each bar that has none, by a rule that no refitting of a model can change.

    `diatonic` and `end tonic` need a key before there is a melody. It is the one whose scale,
    triad and tonic hold the most given tones; then major before minor, and the fewest accidentals.
    """
    pitches = [*draft.seed, *(slot.pitch for slot in draft.slots if slot.pitch)]
    given = [pitch.key_number for pitch in pitches]
    given += [name.semitone for name in draft.rules.only or ()]

    def rank(key: Key) -> tuple[int, bool, int]:
        scale = [name.semitone for name in key.scale]
        triad, tonic = scale[:5:2], scale[:1]
        weighted_sets = ((3, scale), (1, triad), (1, tonic))
        fit = sum(
            weight for tone in given for weight, members in weighted_sets if tone % 12 in members
        )
        return fit, key.mode == "major", -abs(key.sharps)

    def best_key(signature: int | None) -> Key:
        signatures = range(6, -7, -1) if signature is None else [signature]
        keys = (Key.from_signature(sharps, mode) for sharps in signatures for mode in _MODES)
        return max(keys, key=rank)

    keys = {signature: best_key(signature) for signature in {bar.signature for bar in draft.bars}}
    bars = tuple(replace(bar, key=bar.key or keys[bar.signature]) for bar in draft.bars)
    return replace(draft, bars=bars)


def _generate(problem: Problem, oracle: ExhaustiveSearch | None) -> Ints:
    """Choose the tones from first to last, never going back.

    With an oracle, a tone is taken only once some completion of the melody from there is known.
    """
    completion = oracle.find() if oracle else None
    melody = problem.initial_melody.copy()
    state = FlowState.begin(problem.scope.draft.model, rows=1)
    for note in range(problem.size):
        if problem.is_free(note):
            for tone in _candidates(problem, melody, note, state):
                melody[note] = tone
                if oracle is None or completion is None or completion[note] == tone:
                    break
                try:
                    completion = oracle.find(melody, note + 1, rejoin=completion)
                    break
                except SearchError:
                    continue
            else:
                raise DeadEndError(note)
        # A note that the form repeats takes its original's tone. Any other is its own original.
        melody[note] = melody[problem.original[note]]
        state = state.after(melody[note : note + 1])
    return melody


def _candidates(problem: Problem, melody: Ints, note: int, state: FlowState) -> Iterator[int]:
    """Yield the tones to try at a note, in order, skipping those known to lead nowhere."""
    options = problem.options(note)
    viable = set(options[problem.allowed_in(melody[None], note, options)[0]].tolist())
    # The order is drawn before the skipping, so that looking ahead cannot change it.
    tones = problem.allowed_by_past(melody, note)
    scores = state.flows(tones)[0] if note > 0 else _opening_scores(problem, tones)
    for tone in _in_drawn_order(problem.scope.draft.take, note, tones, scores):
        if tone in viable:
            yield tone


def _opening_scores(problem: Problem, tones: Ints) -> Floats:
    """Score first tones, which have no flow: 1 in the paper's range, halved per semitone out."""
    pitches = problem.scope.gamut.pitches(tones)
    scores: Floats = 0.5 ** np.abs(pitches - np.clip(pitches, *_FIRST_TONES))
    return scores


def _in_drawn_order(take: int, note: int, tones: Ints, scores: Floats) -> Iterator[int]:
    """Yield every tone, each drawn evenly from those left that score within 90% of the best."""
    remaining = dict(zip(tones.tolist(), scores.round(_DECIMALS).tolist(), strict=True))

    def lottery_number(tone: int) -> bytes:
        # A hash stays the same in every release, as a library's random numbers may not.
        return hashlib.sha256(f"{take} {note} {tone}".encode()).digest()

    while remaining:
        best = max(remaining.values())
        threshold = min(best, _NEAR_BEST * best)
        near_best = (tone for tone, score in remaining.items() if score >= threshold)
        drawn = min(near_best, key=lottery_number)
        del remaining[drawn]
        yield drawn
