"""Writes a piano part for a piece's chords, in a rhythmic pattern such as a waltz.

The piece is cut into spans, each a stretch of one bar with one chord. A search gives each span a
voicing: four MIDI key numbers from low to high, the bass for the left hand and three close notes
for the right. The pattern then says which of them each hand plays, and when.

A span is made of *steps*, each a beat or part of one. A step's *original* is the earliest step that
it repeats, or else itself. `piece.repeats` says that repeated sections print once, between repeat
signs, so every playing of them must be alike.
"""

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
"""The lowest and highest key of each hand."""
_BASS_CENTRE, _RIGHT_CENTRE = 44.5, 62
_LOW_MELODY = 58
"""Under a melody whose middle is lower, chords would be muddy, so the right hand plays above it."""
_MUDDY = 53
"""The right hand avoids keys below this."""
_LOWEST_OCTAVE = 31
"""The lowest key that may double the final bass."""
_BASS, _TOP = 0, 3
"""The columns of a voicing's lowest and highest notes. The right hand has all but the first."""
_RIGHT_WORDS = {"chord": (1, 2, 3), "upper": (2, 3), "low": (1,), "middle": (2,), "high": (3,)}
"""The notes of the voicing that each word of a pattern gives the right hand."""

# Costs, against 1 for each semitone that a note of the right hand moves.
_IN_THE_WAY = 2.0
"""For each semitone by which the right hand reaches past the melody."""
_CLASH = 10.0
_PARALLELS = 14.0
_INVERSION = 11.0
_INVERTED_END = 100
"""For an inversion as the first or the closing chord."""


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
    """Return a piece for playback: if it has chords but no parts, a piano holds them."""
    if piece.parts or not any(harmony.chord for harmony in piece.harmony):
        return piece
    return replace(piece, parts=piano_parts(piece, "block"))


def piano_parts(piece: Piece, pattern: str) -> tuple[Voice, Voice]:
    """Return the right hand and the left, playing the piece's chords in a named pattern."""
    spans = _spans(piece)
    heights = sorted(note.pitch.key_number for note in piece.notes)
    is_above = bool(heights) and heights[len(heights) // 2] < _LOW_MELODY
    voicings = _voicings(spans, is_above)
    hands: dict[str, list[Note]] = {"right": [], "left": []}
    for span, voicing, turn in zip(spans, voicings, _turns(spans), strict=True):
        for hand, notes in hands.items():
            notes += _played(span, voicing, pattern, hand, turn)
    right = [note.pitch.key_number for note in hands["right"]]
    clef = "bass" if right and np.mean(right) < _LOW_MELODY else "treble"
    return (
        Voice("Right hand", tuple(hands["right"]), replace(_PIANO, clef=clef), staff=1),
        Voice("Left hand", tuple(hands["left"]), replace(_PIANO, clef="bass"), staff=2),
    )


def _turns(spans: Sequence[_ChordSpan]) -> list[int]:
    """Count, for each span, the spans just before it that have the same chord.

    A span that repeats another takes that one's count, so that the two are played alike.
    """
    turns: list[int] = []
    for index, span in enumerate(spans):
        if span.original < index:
            turns.append(turns[span.original])
        elif index > 0 and spans[index - 1].chord == span.chord:
            turns.append(turns[-1] + 1)
        else:
            turns.append(0)
    return turns


def _spans(piece: Piece) -> list[_ChordSpan]:
    """Cut a piece into spans. Where it has no chord, it has no span."""
    steps = _accompanied_steps(piece)
    originals = originals_of(steps, piece)
    closing = _closing_steps(steps)
    if piece.repeats:
        held = {originals[index] for index in closing}
        closing = {index for index, original in enumerate(originals) if original in held}
    starts = _span_starts(steps, originals, closing)
    spans: list[_ChordSpan] = []
    first_span: dict[int, int] = {}
    for start, stop in pairwise([*starts, len(steps)]):
        if chord := steps[start].chord:
            original = first_span.setdefault(originals[start], len(spans))
            spans.append(_ChordSpan(tuple(steps[start:stop]), chord, original, start in closing))
    return spans


def _accompanied_steps(piece: Piece) -> list[ChordStep]:
    """Return the steps up to the last bar with a note or a new chord. Repeated upbeats are bare."""
    steps = steps_of(piece)
    active = (step for step in steps if step.notes or (step.chord and not step.is_carried))
    end = max((step.bar.end for step in active), default=0)
    steps = [step for step in steps if step.offset < end]
    for index in repeated_upbeats(steps, piece):
        steps[index] = replace(steps[index], harmony=None)
    return steps


def _span_starts(
    steps: Sequence[ChordStep], originals: Sequence[int], closing: set[int]
) -> list[int]:
    """Return the steps that begin a bar, a chord, the close, or a repeated passage or its sequel.

    A cut in one playing of a passage is made in all, so that each has the same spans.
    """
    cuts = {0}
    for index, (before, step) in enumerate(pairwise(steps), 1):
        if originals[index] != originals[index - 1] + 1:
            cuts |= {originals[index], originals[index - 1] + 1}
        is_edge_of_close = (index in closing) != (index - 1 in closing)
        if is_edge_of_close or step.bar is not before.bar or step.chord != before.chord:
            cuts.add(originals[index])
    return [index for index, original in enumerate(originals) if original in cuts]


def _closing_steps(steps: Sequence[ChordStep]) -> set[int]:
    """Return the steps of the last chord in the last bar, from the melody's last note on."""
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
    """Choose each span's voicing. With `is_above`, the right hand lies over the melody."""
    candidates = [_candidates(span.chord) for span in spans]
    melodies = [np.array(span.melody, dtype=np.int64) for span in spans]
    costs = []
    for index, (span, (keys, cost)) in enumerate(zip(spans, candidates, strict=True)):
        cost = cost + _melody_costs(keys, melodies[index], is_above, may_double=span.is_close)
        if span.is_close or index == 0:
            bass = span.chord.bass or span.chord.root
            cost += _INVERTED_END * (keys[:, _BASS] % 12 != bass.semitone)
        costs.append(cost)

    def link(place: int, before: Ints, after: Ints) -> Floats:
        (old_keys, _), (new_keys, _) = candidates[place], candidates[place + 1]
        old, new = old_keys[before], new_keys[after]
        moves = np.abs(new - old)
        # The bass moves more freely than the right hand, up to a fifth.
        bass_move = moves[..., _BASS]
        cost: Floats = (
            moves[..., 1:].sum(axis=-1) + 0.4 * bass_move + 1.5 * np.maximum(bass_move - 7, 0)
        )
        if spans[place].chord.root != spans[place + 1].chord.root:
            old_bass, new_bass = old[..., _BASS], new[..., _BASS]
            with_top_note = are_parallel(old[..., _TOP], old_bass, new[..., _TOP], new_bass)
            cost += _PARALLELS / 2 * with_top_note
            if len(melodies[place]) and len(melodies[place + 1]):
                last, first = melodies[place][-1], melodies[place + 1][0]
                cost += _PARALLELS * are_parallel(last, old_bass, first, new_bass)
        return cost

    path = cheapest_path(costs, link, [span.original for span in spans])
    return [keys[choice].tolist() for (keys, _), choice in zip(candidates, path, strict=True)]


@lru_cache(maxsize=256)
def _candidates(chord: Chord) -> tuple[Ints, Floats]:
    """Return a chord's voicings, in shape (rows, 4), and what each costs by itself."""
    root, third = chord.root.semitone, member(chord, 3)
    if chord.bass:
        basses = [chord.bass.semitone]
    elif third is None:
        basses = [root]
    else:
        basses = [root, third]
    pairs = product(keys_between(*_BASS_KEYS, basses), _right_hand_shapes(chord))
    keys = np.array([(bass, *shape) for bass, shape in pairs if shape[0] - bass >= 3])
    bass, low, middle, high = keys.T
    cost = (
        0.25 * np.abs(keys[:, 1:].mean(axis=1) - _RIGHT_CENTRE)
        + 0.05 * (bass - _BASS_CENTRE) ** 2
        + 3.0 * np.maximum(_MUDDY - low, 0)
        + 2.0 * np.maximum(bass + 8 - low, 0)  # The hands are less than a sixth apart.
        + 5.0 * (high - middle == 1)
        + _INVERSION * (bass % 12 != basses[0])
    )
    return keys, cost


def _right_hand_shapes(chord: Chord) -> list[tuple[int, int, int]]:
    """Return the ways to play a chord's three most telling notes within an octave."""
    classes = by_importance(chord)
    if len(classes) > 3 and not chord.bass:
        classes = [pitch_class for pitch_class in classes if pitch_class != chord.root.semitone]
    three = (classes * 3)[:3]  # A chord of fewer notes doubles one.
    shapes = set()
    for order in permutations(three):
        for low in keys_between(*_RIGHT_KEYS, order[:1]):
            middle = _next_above(low, order[1])
            high = _next_above(middle, order[2])
            if high > _RIGHT_KEYS[1]:
                continue
            if len(classes) == 1:
                shapes.add((low, low, middle))
            elif high - low <= 12:
                shapes.add((low, middle, high))
    return sorted(shapes)


def _next_above(key: int, pitch_class: int) -> int:
    """Return the nearest key above `key` that has a pitch class."""
    return key + (pitch_class - key - 1) % 12 + 1


def _melody_costs(keys: Ints, melody: Ints, is_above: bool, may_double: bool) -> Floats:
    """Return each voicing's cost for crossing the melody, or lying a semitone from it.

    With `may_double`, the right hand's nearest note may be the melody's own.
    """
    if not len(melody):
        return np.zeros(len(keys))
    right = keys[:, 1:, None]
    # [voicing, melody note]: how far the right hand's nearest note reaches past the melody.
    past = melody - keys[:, 1:2] if is_above else keys[:, 3:] - melody
    doubling_cost = 0 if may_double else 1
    in_the_way = np.where(past > 0, past + 4, doubling_cost * (past == 0)).mean(axis=1)
    clashes = (np.abs(right - melody) == 1).any(axis=1).mean(axis=1)
    over_melody = np.maximum(keys[:, _BASS] - melody.min(), 0)
    costs: Floats = _IN_THE_WAY * (2 * in_the_way + over_melody) + _CLASH * clashes
    return costs


def _played(
    span: _ChordSpan, voicing: list[int], pattern: str, hand: str, turn: int
) -> Iterator[Note]:
    """Yield one hand's notes in a span. `turn` counts the spans that its chord has lasted."""
    bar = span.steps[0].bar
    start, end = span.steps[0].offset, span.steps[-1].end
    bars = strokes_of(pattern, hand, bar.metre)
    first, last = bar.position(start), bar.position(end)
    figure = () if span.is_close else bars[turn % len(bars)]
    strokes = [stroke for stroke in figure if first <= stroke.position < last]
    # Every chord is heard in both hands, and its bass comes with it.
    if all(stroke.word == REST for stroke in strokes):
        strokes = []
    needs_bass = hand == "left" and turn == 0
    if needs_bass or not strokes or strokes[0].position > first:
        left_word = "both" if span.is_close else "bass"
        opening = PatternStroke(first, "chord" if hand == "right" else left_word)
        strokes = [opening, *(stroke for stroke in strokes if stroke.position > first)]
    for stroke, following in pairwise([*strokes, PatternStroke(last, REST)]):
        offset: Fraction = start + stroke.position - first
        duration = following.position - stroke.position
        for key in _keys(stroke.word, voicing, span.chord):
            yield Note(bar.number, offset, duration, spelled(key, span.chord))


def _keys(word: str, voicing: list[int], chord: Chord) -> list[int]:
    """Return the key numbers that a word of a pattern stands for.

    The left hand has four words. "bass" is the bass, and "both" is the bass in octaves. "fifth" is
    the fifth, or the root if the chord is inverted, and may lie under the bass to stay clear of the
    right hand. "above" is that note or a lower member, but is never under the bass.
    """
    if word == REST:
        return []
    if word in _RIGHT_WORDS:
        return sorted({voicing[index] for index in _RIGHT_WORDS[word]})
    bass, ceiling = voicing[:2]  # The left hand stays under the right hand's lowest note.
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
