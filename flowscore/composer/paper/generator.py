"""`style paper`: the generator of section 5, and nothing else.

Its melodies must never change. So each note's tones are put in an order that depends only on
the take and the earlier notes, and the melody is the first in that order to keep every rule.
How far the program looks ahead then affects only how soon it is found.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from flowscore.composer.constraints.exhaustive import Exhaustive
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
    """Raises DeadEndError or UndecidedError."""
    try:
        return _generate(problem, None)
    except DeadEndError:
        return _generate(problem, Exhaustive(problem))


def with_fixed_key(draft: Draft) -> Draft:
    """A key for `diatonic` and `end tonic` where none is stated, by a rule that is never refitted.

    It is the key whose scale, triad and tonic hold the most given tones; then major before minor,
    and the fewest accidentals.
    """
    given = [pitch.key_number for pitch in (*draft.seed, *(s.pitch for s in draft.slots)) if pitch]
    given += [name.semitone for name in draft.rules.only or ()]

    def merit(key: Key) -> tuple[int, bool, int]:
        scale = [name.semitone for name in key.scale]
        sets = (scale, scale, scale, scale[:5:2], scale[:1])
        held = sum(tone % 12 in members for tone in given for members in sets)
        return held, key.mode == "major", -abs(key.sharps)

    def best(signature: int | None) -> Key:
        signatures = range(6, -7, -1) if signature is None else [signature]
        return max((Key.from_signature(n, m) for n in signatures for m in _MODES), key=merit)

    keys = {signature: best(signature) for signature in {bar.signature for bar in draft.bars}}
    bars = tuple(replace(bar, key=bar.key or keys[bar.signature]) for bar in draft.bars)
    return replace(draft, bars=bars)


def _generate(problem: Problem, oracle: Exhaustive | None) -> Ints:
    """With an oracle, a tone is taken only once a way on from it to the end is known."""
    way_on = oracle.find() if oracle else None
    melody = problem.start.copy()
    state = FlowState.begin(problem.scope.draft.model, 1)
    for note in range(problem.size):
        if problem.is_free(note):
            options = problem.options(note)
            viable = set(options[problem.allowed_in(melody[None], note, options)[0]].tolist())
            tones = problem.lawful(melody, note)
            merit = state.flows(tones)[0] if note else _opening_merit(problem, tones)
            for tone in filter(viable.__contains__, _in_order(problem, note, tones, merit)):
                melody[note] = tone
                if oracle is None or way_on is None or way_on[note] == tone:
                    break
                try:
                    way_on = oracle.find(melody, note + 1, like=way_on)
                    break
                except SearchError:
                    continue
            else:
                raise DeadEndError(note)
        melody[note] = melody[problem.original[note]]
        state = state.after(melody[note : note + 1])
    return melody


def _opening_merit(problem: Problem, tones: Ints) -> Floats:
    pitches = problem.scope.gamut.pitches(tones)
    merit: Floats = 0.5 ** np.abs(pitches - np.clip(pitches, *_FIRST_TONES))
    return merit


def _in_order(problem: Problem, note: int, tones: Ints, merit: Floats) -> Iterator[int]:
    """Draws evenly from the tones within 90% of the best that are left, again and again."""
    take = problem.scope.draft.take
    left = dict(zip(tones.tolist(), merit.round(_DECIMALS).tolist(), strict=True))

    def lot(tone: int) -> bytes:
        return hashlib.sha256(f"{take} {note} {tone}".encode()).digest()

    while left:
        best = max(left.values())
        tone = min((t for t in left if left[t] >= min(best, _NEAR_BEST * best)), key=lot)
        del left[tone]
        yield tone
