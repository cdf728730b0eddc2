"""The features of a style, by term. Stored styles name them: add new ones, but change none."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from flowscore.style.context import LETTER_OF, Context, size_of
from flowscore.style.gamut import Floats, Ints
from flowscore.style.setting import holds

TERMS = ("flow", "contour", "key", "chord", "cadence", "motif")
TWELVE_TONE_TERMS = frozenset({"key", "chord", "cadence"})
LEAST_FLOW = 0.01
"""Keeps the log finite where a penalty takes Φ to 0 or below."""

Reading = tuple[tuple[Ints, ...], Floats | Ints | None]
"""Which cell of a feature's table each candidate falls in, and by how much (1 if None)."""


@dataclass(frozen=True)
class Feature:
    term: str
    name: str
    shape: tuple[int, ...]
    read: Callable[[Context], Reading]


FEATURES: list[Feature] = []


def _feature(term: str, *shape: int) -> Callable[[Callable[[Context], Reading]], Feature]:
    def register(read: Callable[[Context], Reading]) -> Feature:
        FEATURES.append(Feature(term, read.__name__, shape, read))
        return FEATURES[-1]

    return register


def _cells(values: Ints, reach: int) -> Ints:
    """From -reach..reach to a table index; anything beyond shares the outermost cell."""
    return np.minimum(np.maximum(values, -reach), reach) + reach


def _signed_size(semitones: Ints) -> Ints:
    return np.sign(semitones) * size_of(semitones) + 4


_ONLY = np.zeros(1, dtype=np.int64)
_STRESS = np.array([0, 1, 1, 2, 2])
"""By metrical level: downbeat, another beat, between beats."""


@_feature("flow", 1)
def log_flow(c: Context) -> Reading:
    return (_ONLY,), np.log(np.maximum(c.flows, LEAST_FLOW))


@_feature("contour", 25)
def interval(c: Context) -> Reading:
    return (_cells(c.interval, 12),), None


@_feature("contour", 3, 9, 9)
def after_interval(c: Context) -> Reading:
    opens = c.here(c.setting.opens_phrase)
    return (opens, _signed_size(c.last_interval), _signed_size(c.interval)), None


@_feature("contour", 4, 4, 3, 5)
def size_by_rhythm(c: Context) -> Reading:
    length, stress = c.setting.length, _STRESS[c.here(c.setting.level)]
    return (c.here(length, -1), c.here(length), stress, c.size), None


@_feature("contour", 4, 3, 2, 5)
def size_by_texture(c: Context) -> Reading:
    """Sung tunes have few notes to a bar and often repeat one; played tunes run on."""
    even = (c.here(c.setting.span) == c.here(c.setting.span, -1)).astype(np.int64)
    return (c.setting.texture, _STRESS[c.here(c.setting.level)], even, c.size), None


@_feature("contour", 5, 5, 5)
def size_after_sizes(c: Context) -> Reading:
    earlier = size_of(c.setting.gamut.semitones(c.back(3), c.back(2)))
    return (earlier, size_of(c.last_interval), c.size), None


@_feature("contour", 3, 5, 2)
def return_to_tone(c: Context) -> Reading:
    returns = (c.candidates == c.back(2)) * (c.notes[:, None] > 1)
    swinging = (c.previous == c.back(3)).astype(np.int64)
    return (_STRESS[c.here(c.setting.level)], c.size, swinging), returns.astype(np.int64)


@_feature("contour", 2, 15)
def from_centre(c: Context) -> Reading:
    pitches = c.setting.gamut.pitches
    nearness = c.heard * 0.97 ** np.abs(c.sources - c.notes[:, None])
    distance = pitches(c.candidates) - c.mean(pitches(c.source_tones), nearness)
    settled = (c.notes[:, None] >= 8).astype(np.int64)
    return (settled, _cells(np.rint(distance / 2).astype(np.int64), 7)), None


@_feature("contour", 3, 11)
def beyond_range(c: Context) -> Reading:
    heard = np.where(c.heard, c.source_tones, c.previous)
    lowest, highest = heard.min(axis=-1, keepdims=True), heard.max(axis=-1, keepdims=True)
    beyond = c.setting.gamut.semitones(np.clip(c.candidates, lowest, highest), c.candidates)
    width = c.setting.gamut.semitones(lowest, highest)
    return (np.digitize(width, (8, 13)), _cells(beyond, 5)), None


@_feature("contour", 3)
def own_sizes(c: Context) -> Reading:
    """A melody that has often repeated, stepped or leapt goes on doing so."""
    tones = c.source_tones
    sizes = np.minimum(size_of(c.setting.gamut.semitones(tones[..., :-1], tones[..., 1:])), 2)
    both = c.heard[:, :-1] & c.heard[:, 1:]
    counts = (sizes == np.arange(3)[:, None]).astype(np.float64) @ both.T
    usual = np.array([1.0, 3.0, 2.0])[:, None]
    surprise = np.log((counts + usual) / usual).transpose(0, 2, 1)
    size = np.minimum(c.size, 2)
    return (size,), np.take_along_axis(surprise - surprise.mean(-1, keepdims=True), size, -1)


@_feature("key", 2)
def in_scale(c: Context) -> Reading:
    return (c.here(c.setting.minor),), c.in_scale


@_feature("key", 7, 12)
def degree_in_mode(c: Context) -> Reading:
    return (c.here(c.setting.mode), c.above_tonic), None


@_feature("key", 3, 4, 14)
def degree_by_rhythm(c: Context) -> Reading:
    return (_STRESS[c.here(c.setting.level)], c.here(c.setting.length), c.degree), None


@_feature("key", 2, 14, 15)
def move_from_degree(c: Context) -> Reading:
    return (c.here(c.setting.minor), c.previous_degree, _cells(c.move, 7)), None


@_feature("key", 7, 7, 9)
def two_moves(c: Context) -> Reading:
    return (c.previous_degree % 7, _cells(c.last_move, 3), _cells(c.move, 4)), None


@_feature("key", 3, 7, 11)
def opening_move(c: Context) -> Reading:
    """How phrases set out, above all from an upbeat."""
    opens = (c.here(c.setting.opens_phrase, -1) > 0) | (c.notes[:, None] == 1)
    stress = _STRESS[c.here(c.setting.level)]
    return (stress, c.previous_degree % 7, _cells(c.move, 5)), opens.astype(np.int64)


@_feature("key", 2, 7, 7)
def across_bar_line(c: Context) -> Reading:
    """Harmony tends to change at the bar line, and to hold within the bar."""
    downbeat = (c.here(c.setting.level) == 0).astype(np.int64)
    return (downbeat, c.previous_degree % 7, LETTER_OF[c.above_tonic]), None


@_feature("key", 2, 7, 7)
def from_last_downbeat(c: Context) -> Reading:
    onset = c.setting.onset
    downbeat = c.here(c.setting.level) == 0
    wanted = c.here(onset) - np.where(
        downbeat, c.here(c.setting.bar_length), c.here(c.setting.position)
    )
    anchor = np.minimum(np.searchsorted(onset, wanted[:, 0]), c.notes - 1)
    degree = LETTER_OF[(c.melodies[:, anchor, None] - c.tonic) % 12]
    return (downbeat.astype(np.int64), degree, LETTER_OF[c.above_tonic]), None


@_feature("key", 2, 2, 3)
def own_notes(c: Context) -> Reading:
    """An accidental once used returns, and a scale note long left out stays out."""
    used = np.bitwise_or.reduce(c.heard << (c.source_tones % 12), axis=-1, keepdims=True)
    stage = np.digitize(c.notes[:, None], (8, 24))
    return (c.in_scale, holds(used, c.candidates), stage), None


@_feature("key", 2, 13)
def chromatic_approach(c: Context) -> Reading:
    return (1 - c.in_scale, np.minimum(np.abs(c.interval), 12)), None


def _has_chord(c: Context) -> Ints:
    return np.sign(c.here(c.setting.chord))


@_feature("key", 4, 2)
def chromatic_by_texture(c: Context) -> Reading:
    """A melody that has kept to its scale goes on keeping to it."""
    strays = c.heard & (holds(c.setting.scale[c.sources], c.source_tones) == 0)
    has_strayed = strays.any(axis=-1, keepdims=True).astype(np.int64)
    return (c.setting.texture, has_strayed), c.in_scale


@_feature("chord", 3, 4)
def in_chord(c: Context) -> Reading:
    return (_STRESS[c.here(c.setting.level)], c.here(c.setting.length)), c.in_chord


@_feature("chord", 2, 12)
def above_root(c: Context) -> Reading:
    return (c.in_chord, (c.candidates - c.here(c.setting.root)) % 12), _has_chord(c)


@_feature("chord", 2, 2, 5)
def passing(c: Context) -> Reading:
    """Notes outside the chord are reached and left by step."""
    last_chord = c.here(c.setting.chord, -1)
    was_in = holds(last_chord, c.previous) | (last_chord == 0)
    return (was_in, c.in_chord, c.size), _has_chord(c)


@_feature("chord", 2, 3)
def chord_accidental(c: Context) -> Reading:
    """A chord's accidental displaces the scale note beside it."""
    foreign = c.here(c.setting.chord & ~c.setting.scale)
    beside = holds(foreign, c.candidates + 1) | holds(foreign, c.candidates - 1)
    return (c.in_scale, np.where(c.in_chord, 2, beside)), _has_chord(c)


@_feature("cadence", 6, 14)
def closing_degree(c: Context) -> Reading:
    return (c.here(c.setting.ending), c.degree), None


@_feature("cadence", 6, 9)
def closing_move(c: Context) -> Reading:
    return (c.here(c.setting.ending), _cells(c.move, 4)), None


@_feature("cadence", 2, 6, 14)
def approach_degree(c: Context) -> Reading:
    next_ending, then = c.here(c.setting.ending, 1), c.here(c.setting.ending, 2)
    is_next = (next_ending > 0).astype(np.int64)
    within = (c.here(c.setting.ending) == 0).astype(np.int64)
    return (is_next, np.where(is_next, next_ending, then), c.degree), within


@_feature("cadence", 8, 2, 7)
def degree_by_bar(c: Context) -> Reading:
    """Each bar of an eight-bar period has its usual harmony."""
    on_beat = (c.here(c.setting.level) <= 1).astype(np.int64)
    return (c.here(c.setting.bar_count) % 8, on_beat, LETTER_OF[c.above_tonic]), None


@_feature("cadence", 5, 9)
def phrase_arch(c: Context) -> Reading:
    """Phrases rise as they open and fall as they close, the last most of all."""
    closing = c.notes[:, None] >= c.setting.size - 6
    return (np.where(closing, 4, c.here(c.setting.bar_count) % 4), _signed_size(c.interval)), None
