"""A progression for a melody to imply where no chords are stated. It is never printed."""

from __future__ import annotations

from itertools import groupby

import numpy as np

from flowscore.composer.outline import Outline, Sentence
from flowscore.music.key import Key
from flowscore.style.gamut import Floats, Ints
from flowscore.style.setting import Setting, holds

TONIC, DOMINANT = 0, 4
_NEXT = np.array(
    [
        # to I  ii  iii IV  V   vi  VII
        [3.0, 1.2, 0.2, 3.0, 3.0, 1.2, 1.0],
        [0.4, 0.3, 0.0, 0.0, 5.0, 0.1, 0.3],
        [0.3, 0.4, 0.2, 2.5, 0.8, 2.0, 2.0],
        [3.0, 0.8, 0.2, 0.6, 3.5, 0.1, 1.0],
        [6.0, 0.0, 0.2, 0.3, 1.0, 1.0, 0.0],
        [0.5, 2.0, 0.8, 3.0, 1.2, 0.3, 1.5],
        [3.0, 0.0, 3.0, 0.6, 0.5, 0.3, 0.5],
    ]
)
"""How readily one degree's triad follows another's, after the usual tables of root motion."""
_HALF_CLOSE = {"mixolydian": 6, "dorian": 6, "phrygian": 6, "locrian": 6}
"""Modes without a leading note lean on the triad below the tonic."""
_CLASH = np.array([0.1, 0.25, 0.45, 0.7, 0.9])
"""What a given note outside a triad does to its odds, by metrical level."""


def imply_chords(
    setting: Setting,
    outline: Outline,
    tones: Ints,
    diatonic: bool,
    random: np.random.Generator | None,
) -> None:
    """Sets the chord of each planned note of `setting`. With no `random`, the likeliest."""
    for sentence in outline.sentences:
        key = setting.keys[sentence.close]
        triads = [_triad(key, degree, diatonic) for degree in range(7)]
        masks = np.array([sum(1 << member for member in triad) for triad in triads])
        stretches = _stretches(setting, sentence)
        odds = _odds(setting, sentence, stretches, triads)
        for row, notes in zip(odds, stretches, strict=True):
            for note in filter(outline.given.__getitem__, notes):
                row *= np.where(holds(masks, tones[note]), 1, _CLASH[setting.level[note]])
        for notes, degree in zip(stretches, _path(odds, random), strict=True):
            planned = [note for note in notes if outline.planned[note]]
            setting.chord[planned], setting.root[planned] = masks[degree], triads[degree][0]
    closes = {sentence.close for sentence in outline.sentences}
    setting.chord[[note for note in outline.sequence if note not in closes]] = 0
    for note, source in sorted({**outline.exact, **outline.copies}.items()):
        setting.chord[note], setting.root[note] = setting.chord[source], setting.root[source]


def _triad(key: Key, degree: int, diatonic: bool) -> tuple[int, ...]:
    root, third, fifth = (key.scale[(degree + step) % 7].semitone for step in (0, 2, 4))
    raised = key.mode == "minor" and degree == DOMINANT and not diatonic
    return root, (third + raised) % 12, fifth


def _stretches(setting: Setting, sentence: Sentence) -> list[list[int]]:
    """The notes under each chord: one a bar, but the cadence and its approach have their own."""
    close = sentence.close
    before = range(sentence.notes.start, close)
    approach = setting.onset[close] - setting.bar_length[close] // 2
    approach = min(approach, setting.onset[max(0, close - 1)])
    bars = groupby(
        before, key=lambda n: None if setting.onset[n] >= approach else setting.bar_count[n]
    )
    return [*(list(notes) for _, notes in bars), [close]]


def _odds(
    setting: Setting, sentence: Sentence, stretches: list[list[int]], triads: list[tuple[int, ...]]
) -> Floats:
    perfect = np.array([(fifth - root) % 12 == 7 for root, _, fifth in triads])
    odds = np.tile(perfect + 1e-4, (len(stretches), 1))
    dominant = _HALF_CLOSE.get(setting.keys[sentence.close].mode, DOMINANT)
    upbeat = setting.level[sentence.notes.start] > 0
    odds[: 1 + upbeat, TONIC] *= 200 if sentence.notes.start == 0 else 2
    odds[-1, TONIC] *= 1e6 if sentence.closed else 3e5
    odds[-1, dominant] *= 1 if sentence.closed else 1e6
    if len(odds) > 1:
        odds[-2, dominant] *= 1e3 if sentence.closed else 0.1
    return odds


def _path(odds: Floats, random: np.random.Generator | None) -> list[int]:
    """Draws a progression from the chain, weighted by the odds of each stretch."""
    chain = (_NEXT + 1e-3) / _NEXT.sum(axis=1, keepdims=True)
    onward = odds.copy()
    for index in reversed(range(len(odds) - 1)):
        onward[index] *= chain @ (onward[index + 1] / onward[index + 1].sum())
    path: list[int] = []
    for row in onward:
        chances = np.log(row * (chain[path[-1]] if path else 1))
        path.append(int(np.argmax(chances + (random.gumbel(size=7) if random else 0))))
    return path
