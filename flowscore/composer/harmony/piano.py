"""A piano part: the bass in the left hand and three close notes in the right, in a pattern."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise, permutations, product

import numpy as np

from flowscore.composer.harmony.patterns import REST, PatternStroke, strokes_of
from flowscore.composer.harmony.search import cheapest_path
from flowscore.composer.harmony.steps import ChordStep, originals_of, repeated_upbeats, steps_of
from flowscore.composer.harmony.voicing import (
    are_parallel,
    by_importance,
    keys_between,
    member,
    spelled,
)
from flowscore.flow.arrays import Floats, Ints
from flowscore.music.chord import Chord
from flowscore.music.instrument import Instrument
from flowscore.music.piece import Note, Piece, Voice

_PIANO = Instrument("Piano")
_BASS_KEYS, _RIGHT_KEYS = (36, 55), (48, 81)
_BASS_CENTRE, _RIGHT_CENTRE = 44.5, 62
_LOW_MELODY = 58
"""Under a melody whose middle is lower, chords would be muddy, so the right hand plays above it."""
_MUDDY = 53
_LOWEST_OCTAVE = 31
_RIGHT_WORDS = {"chord": (1, 2, 3), "upper": (2, 3), "low": (1,), "middle": (2,), "high": (3,)}

# Costs, against 1 for each semitone that a note of the right hand moves.
_IN_THE_WAY = 2.0
"""For each semitone by which the right hand reaches past the melody."""
_CLASH = 10.0
_PARALLELS = 14.0
_INVERSION = 11.0


@dataclass(frozen=True)
class _ChordSpan:
    """Steps of one bar that share a chord and a voicing."""

    steps: tuple[ChordStep, ...]
    chord: Chord
    original: int
    """The index of the span that it repeats, or its own."""
    is_close: bool
    """Whether it is the closing chord, which is held."""

    @property
    def melody(self) -> list[int]:
        return [note.pitch.key_number for step in self.steps for note in step.notes]


def with_sounding_chords(piece: Piece) -> Piece:
    """For playing: where there are chord symbols but no parts, a piano holds the chords."""
    if piece.parts or not any(harmony.chord for harmony in piece.harmony):
        return piece
    return replace(piece, parts=piano_parts(piece, "block"))


def piano_parts(piece: Piece, pattern: str) -> tuple[Voice, Voice]:
    """The right hand and the left, for the chords that the piece has."""
    spans = _spans(piece)
    heights = sorted(note.pitch.key_number for note in piece.notes)
    is_above = bool(heights) and heights[len(heights) // 2] < _LOW_MELODY
    voicings = _voicings(spans, is_above)
    hands: dict[str, list[Note]] = {"right": [], "left": []}
    turns: list[int] = []
    for index, (span, voicing) in enumerate(zip(spans, voicings, strict=True)):
        goes_on = index > 0 and spans[index - 1].chord == span.chord
        turns.append(turns[span.original] if span.original < index else goes_on and turns[-1] + 1)
        for hand, notes in hands.items():
            notes += _played(span, voicing, pattern, hand, turns[-1])
    right = [note.pitch.key_number for note in hands["right"]]
    clef = "bass" if right and np.mean(right) < _LOW_MELODY else "treble"
    return (
        Voice("Right hand", tuple(hands["right"]), replace(_PIANO, clef=clef), staff=1),
        Voice("Left hand", tuple(hands["left"]), replace(_PIANO, clef="bass"), staff=2),
    )


def _spans(piece: Piece) -> list[_ChordSpan]:
    steps = steps_of(piece)
    # Empty bars after the last note and the last chord stay empty.
    last = max((s.bar.end for s in steps if s.notes or (s.chord and not s.is_carried)), default=0)
    steps = [step for step in steps if step.offset < last]
    for index in repeated_upbeats(steps, piece):
        steps[index] = replace(steps[index], harmony=None)
    originals = originals_of(steps, piece)
    closing = _closing_steps(steps)
    if piece.repeats:
        held = {originals[index] for index in closing}
        closing = {index for index, original in enumerate(originals) if original in held}
    # A cut in one playing of a passage is made in all, so that each has the same spans.
    cuts = {0}
    for index, (before, step) in enumerate(pairwise(steps), 1):
        if originals[index] != originals[index - 1] + 1:
            cuts |= {originals[index], originals[index - 1] + 1}
        is_closing = (index in closing) != (index - 1 in closing)
        if is_closing or step.bar is not before.bar or step.chord != before.chord:
            cuts.add(originals[index])
    starts = [index for index, original in enumerate(originals) if original in cuts]
    spans: list[_ChordSpan] = []
    numbers: dict[int, int] = {}
    for start, stop in pairwise([*starts, len(steps)]):
        if chord := steps[start].chord:
            original = numbers.setdefault(originals[start], len(spans))
            spans.append(_ChordSpan(tuple(steps[start:stop]), chord, original, start in closing))
    return spans


def _closing_steps(steps: Sequence[ChordStep]) -> set[int]:
    """The last chord within the last bar, from the melody's last note on."""
    closing = set()
    for index in reversed(range(len(steps))):
        step = steps[index]
        if step.chord != steps[-1].chord or step.bar is not steps[-1].bar:
            break
        closing.add(index)
        if any(note.offset >= step.offset for note in step.notes):
            break
    return closing


def _voicings(spans: Sequence[_ChordSpan], is_above: bool) -> list[list[int]]:
    candidates = [_candidates(span.chord) for span in spans]
    melodies = [np.array(span.melody, dtype=np.int64) for span in spans]
    costs = []
    for index, (span, (keys, cost)) in enumerate(zip(spans, candidates, strict=True)):
        cost = cost + _melody_costs(keys, melodies[index], is_above, span.is_close)
        if span.is_close or index == 0:
            cost += 100 * (keys[:, 0] % 12 != (span.chord.bass or span.chord.root).semitone)
        costs.append(cost)

    def link(place: int, before: Ints, after: Ints) -> Floats:
        old, new = candidates[place][0][before], candidates[place + 1][0][after]
        moves = np.abs(new - old)
        bass = moves[..., 0]
        cost: Floats = moves[..., 1:].sum(axis=-1) + 0.4 * bass + 1.5 * np.maximum(bass - 7, 0)
        if spans[place].chord.root != spans[place + 1].chord.root:
            cost += (
                _PARALLELS / 2 * are_parallel(old[..., 3], old[..., 0], new[..., 3], new[..., 0])
            )
            if len(melodies[place]) and len(melodies[place + 1]):
                last, first = melodies[place][-1], melodies[place + 1][0]
                cost += _PARALLELS * are_parallel(last, old[..., 0], first, new[..., 0])
        return cost

    path = cheapest_path(costs, link, [span.original for span in spans])
    return [keys[choice].tolist() for (keys, _), choice in zip(candidates, path, strict=True)]


@lru_cache(maxsize=256)
def _candidates(chord: Chord) -> tuple[Ints, Floats]:
    """Rows of a bass and three notes within an octave, upward, and what each costs by itself."""
    root, third = chord.root.semitone, member(chord, 3)
    classes = by_importance(chord)
    if len(classes) > 3 and not chord.bass:
        classes = [each for each in classes if each != root]
    basses = [chord.bass.semitone] if chord.bass else [root, root if third is None else third]
    shapes = set()
    for order in permutations((classes * 3)[:3]):
        for low in keys_between(*_RIGHT_KEYS, order[:1]):
            middle = low + (order[1] - low - 1) % 12 + 1
            high = middle + (order[2] - middle - 1) % 12 + 1
            if high <= _RIGHT_KEYS[1] and (high - low <= 12 or len(classes) == 1):
                shapes.add((low, middle, high) if len(classes) > 1 else (low, low, middle))
    pairs = product(keys_between(*_BASS_KEYS, basses), sorted(shapes))
    keys = np.array([(bass, *shape) for bass, shape in pairs if shape[0] - bass >= 3])
    cost = (
        0.25 * np.abs(keys[:, 1:].mean(axis=1) - _RIGHT_CENTRE)
        + 0.05 * (keys[:, 0] - _BASS_CENTRE) ** 2
        + 3.0 * np.maximum(_MUDDY - keys[:, 1], 0)
        + 2.0 * np.maximum(keys[:, 0] + 8 - keys[:, 1], 0)
        + 5.0 * (keys[:, 3] - keys[:, 2] == 1)
        + _INVERSION * (keys[:, 0] % 12 != basses[0])
    )
    return keys, cost


def _melody_costs(keys: Ints, melody: Ints, is_above: bool, may_double: bool) -> Floats:
    if not len(melody):
        return np.zeros(len(keys))
    right = keys[:, 1:, None]
    past = melody - keys[:, 1:2] if is_above else keys[:, 3:] - melody
    in_the_way = np.where(past > 0, past + 4, (past == 0) * (not may_double)).mean(axis=1)
    clashes = (np.abs(right - melody) == 1).any(axis=1).mean(axis=1)
    over_melody = np.maximum(keys[:, 0] - melody.min(), 0)
    costs: Floats = _IN_THE_WAY * (2 * in_the_way + over_melody) + _CLASH * clashes
    return costs


def _played(
    span: _ChordSpan, voicing: list[int], pattern: str, hand: str, turn: int
) -> Iterator[Note]:
    bar, start, end = span.steps[0].bar, span.steps[0].offset, span.steps[-1].end
    bars = strokes_of(pattern, hand, bar.metre)
    first, last = bar.position(start), bar.position(end)
    figure = () if span.is_close else bars[turn % len(bars)]
    strokes = [stroke for stroke in figure if first <= stroke.position < last]
    # Every chord is heard in both hands, and its bass comes with it.
    if all(stroke.word == REST for stroke in strokes):
        strokes = []
    if (hand == "left" and not turn) or not strokes or strokes[0].position > first:
        word = "chord" if hand == "right" else "both" if span.is_close else "bass"
        strokes = [PatternStroke(first, word), *(each for each in strokes if each.position > first)]
    for stroke, following in pairwise([*strokes, PatternStroke(last, REST)]):
        offset: Fraction = start + stroke.position - first
        duration = following.position - stroke.position
        for key in _keys(stroke.word, voicing, span.chord):
            yield Note(bar.number, offset, duration, spelled(key, span.chord))


def _keys(word: str, voicing: list[int], chord: Chord) -> list[int]:
    if word == REST:
        return []
    if word in _RIGHT_WORDS:
        return sorted({voicing[index] for index in _RIGHT_WORDS[word]})
    bass, ceiling = voicing[:2]
    if word == "both":
        octave = bass + 12 if bass + 12 < ceiling else bass - 12
        return sorted({bass, octave if octave >= _LOWEST_OCTAVE else bass})
    root, fifth = chord.root.semitone, member(chord, 5)
    other = fifth if fifth is not None and bass % 12 == root else root
    above = bass + (other - bass) % 12
    if word == "fifth":
        return [above if above < ceiling else above - 12]
    if word == "above":
        between = keys_between(bass + 1, min(above, ceiling - 1), by_importance(chord))
        return between[-1:] or [bass]
    return [bass]
