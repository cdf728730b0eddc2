"""The features of a style, by term. Stored styles name them: add new ones, but change none."""

from __future__ import annotations

from functools import partial

import numpy as np

from flowscore.style.pitch.context import LETTER_OF, STRESS, Context, size_of
from flowscore.style.pitch.facts import HALF_WAY, holds
from flowscore.style.pitch.features import (
    ONLY,
    Feature,
    Reading,
    cells,
    feature,
    signed_size,
)

LEAST_FLOW = 0.01
"""Keeps the log finite where a penalty takes Φ to 0 or below."""
FEATURES: list[Feature] = []
_feature = partial(feature, FEATURES)

_WIDTHS, _STAGES = np.array([8, 13]), np.array([8, 24])
_THREE_SIZES, _USUAL_COUNTS = np.arange(3)[:, None], np.array([1.0, 3.0, 2.0])[:, None]
_TRIADS = np.array([0, 4, 3, 1, 5])
"""The degrees, from 0, that bear the usual triads. Of two that fit alike, the earlier is heard."""
_IN_TRIAD = np.isin((LETTER_OF[:, None] - _TRIADS) % 7, (0, 2, 4)).astype(np.float64)


@_feature("flow", 1)
def log_flow(c: Context) -> Reading:
    return (ONLY,), np.log(np.maximum(c.flows, LEAST_FLOW))


@_feature("contour", 25, local=True)
def interval(c: Context) -> Reading:
    return (cells(c.interval, -12, 12),), None


@_feature("contour", 3, 9, 9)
def after_interval(c: Context) -> Reading:
    opens = c.here(c.facts.opens_phrase)
    return (opens, signed_size(c.last_interval), signed_size(c.interval)), None


@_feature("contour", 4, 4, 3, 5, local=True)
def size_by_rhythm(c: Context) -> Reading:
    length, stress = c.facts.length, c.stress
    return (c.here(length, -1), c.here(length), stress, c.size), None


@_feature("contour", 4, 3, 2, 5, local=True)
def size_by_texture(c: Context) -> Reading:
    """Sung tunes have few notes to a bar and often repeat one; played tunes run on."""
    even = (c.here(c.facts.span) == c.here(c.facts.span, -1)).astype(np.int64)
    return (c.facts.texture, c.stress, even, c.size), None


@_feature("contour", 5, 5, 5)
def size_after_sizes(c: Context) -> Reading:
    earlier = size_of(c.facts.gamut.semitones(c.back(3), c.back(2)))
    return (earlier, size_of(c.last_interval), c.size), None


@_feature("contour", 3, 5, 2)
def return_to_tone(c: Context) -> Reading:
    returns = (c.candidates == c.back(2)) & (c.note > 1)
    swinging = (c.previous == c.back(3)).astype(np.int64)
    return (c.stress, c.size, swinging), returns


@_feature("contour", 2, 15, listening=True)
def from_centre(c: Context) -> Reading:
    pitches = c.facts.gamut.pitches
    centre = (pitches(c.source_tones) * c.window.nearness).sum(axis=-1, keepdims=True)
    distance = pitches(c.candidates) - centre
    settled = (c.note >= 8).astype(np.int64)
    return (settled, cells(np.rint(distance / 2).astype(np.int64), -7, 7)), None


@_feature("contour", 3, 11, listening=True)
def beyond_range(c: Context) -> Reading:
    lowest = c.heard_tones.min(axis=-1, keepdims=True)
    highest = c.heard_tones.max(axis=-1, keepdims=True)
    inside = np.minimum(np.maximum(c.candidates, lowest), highest)
    beyond = c.facts.gamut.semitones(inside, c.candidates)
    width = c.facts.gamut.semitones(lowest, highest)
    return (_WIDTHS.searchsorted(width, "right"), cells(beyond, -5, 5)), None


@_feature("contour", 3, listening=True)
def own_sizes(c: Context) -> Reading:
    """A melody that has often repeated, stepped or leapt goes on doing so."""
    tones = c.source_tones
    sizes = np.minimum(size_of(c.facts.gamut.semitones(tones[..., :-1], tones[..., 1:])), 2)
    both = c.window.heard[:, :-1] & c.window.heard[:, 1:]
    counts = (sizes == _THREE_SIZES).astype(np.float64) @ both.T
    surprise = np.log1p(counts / _USUAL_COUNTS).transpose(1, 0, 2)[..., None]
    size = np.minimum(c.size, 2)
    return (size,), size.choose(surprise - surprise.sum(axis=0) / 3)


@_feature("contour", 3, 6, 2)
def after_repeats(c: Context) -> Reading:
    """A note is repeated only so often."""
    is_other = c.recent != c.previous
    is_other[..., 6] = True
    repeats = np.minimum(is_other.argmax(axis=-1, keepdims=True), c.note) - 1
    return (c.stress, repeats, np.sign(c.size)), None


@_feature("contour", 8, 3)
def variety(c: Context) -> Reading:
    """After a stretch on few tones, a melody moves on."""
    ordered = np.sort(c.recent, axis=-1)
    kinds = np.add.reduce(ordered[..., 1:] != ordered[..., :-1], -1, keepdims=True)
    is_among = np.logical_or.reduce(c.recent[..., None] == c.candidates[..., None, :], -2)
    return (kinds, is_among.astype(np.int64) + (c.size == 0)), (c.note >= 8) * 1


@_feature("key", 2, local=True)
def in_scale(c: Context) -> Reading:
    return (c.of_key(c.facts.minor),), c.in_scale


@_feature("key", 7, 12, local=True)
def degree_in_mode(c: Context) -> Reading:
    return (c.of_key(c.facts.mode), c.above_tonic), None


@_feature("key", 3, 4, 14, local=True)
def degree_by_rhythm(c: Context) -> Reading:
    return (c.stress, c.here(c.facts.length), c.degree), None


@_feature("key", 2, 14, 15, local=True)
def move_from_degree(c: Context) -> Reading:
    return (c.of_key(c.facts.minor), c.previous_degree, cells(c.move, -7, 7)), None


@_feature("key", 7, 7, 9)
def two_moves(c: Context) -> Reading:
    return (c.previous_letter, cells(c.last_move, -3, 3), cells(c.move, -4, 4)), None


@_feature("key", 3, 7, 11, local=True)
def opening_move(c: Context) -> Reading:
    """How phrases set out, above all from an upbeat."""
    opens = (c.here(c.facts.opens_phrase, -1) > 0) | (c.note == 1)
    return (c.stress, c.previous_letter, cells(c.move, -5, 5)), opens.astype(np.int64)


@_feature("key", 2, 7, 7, local=True)
def across_bar_line(c: Context) -> Reading:
    """Harmony tends to change at the bar line, and to hold within the bar."""
    downbeat = (c.here(c.facts.level) == 0).astype(np.int64)
    return (downbeat, c.previous_letter, LETTER_OF[c.above_tonic]), None


@_feature("key", 2, 7, 7, listening=True)
def from_last_downbeat(c: Context) -> Reading:
    onset = c.facts.onset
    downbeat = c.here(c.facts.level) == 0
    wanted = c.here(onset) - np.where(
        downbeat, c.here(c.facts.bar_length), c.here(c.facts.position)
    )
    anchor = np.minimum(np.searchsorted(onset, wanted.ravel()), c.notes - 1)
    degree = LETTER_OF[(c.tones_at(anchor) - c.tonic) % 12]
    return (downbeat.astype(np.int64), degree, LETTER_OF[c.above_tonic]), None


@_feature("key", 2, 2, 3)
def own_notes(c: Context) -> Reading:
    """An accidental once used returns, and a scale note long left out stays out."""
    used = np.bitwise_or.reduce(c.heard_classes, axis=-1, keepdims=True)
    stage = _STAGES.searchsorted(c.note, "right")
    return (c.in_scale, holds(used, c.candidates), stage), None


@_feature("key", 2, 13, local=True)
def chromatic_approach(c: Context) -> Reading:
    return (1 - c.in_scale, np.minimum(np.abs(c.interval), 12)), None


@_feature("key", 4, 2)
def chromatic_by_texture(c: Context) -> Reading:
    """A melody that has kept to its scale goes on keeping to it."""
    strays = c.window.heard & (c.heard_classes & ~c.facts.scale[c.window.sources] > 0)
    has_strayed = strays.any(axis=-1, keepdims=True).astype(np.int64)
    return (c.facts.texture, has_strayed), c.in_scale


@_feature("key", 2, 2, 2, 5, 7, listening=True)
def implied_triad(c: Context) -> Reading:
    """The triad that the bar has outlined so far; on a downbeat, that of the bar before."""
    facts, sources = c.facts, c.window.sources
    bar_line = c.here(facts.onset, -1) - c.here(facts.position, -1)
    in_bar = (facts.onset[sources] >= bar_line) & (sources < c.notes[:, None])
    weights = in_bar * (facts.span[sources] * (3 - STRESS[facts.level[sources]]))
    fits = _IN_TRIAD[(c.source_tones[:, 0] - facts.tonic[sources]) % 12]
    triad = (weights @ fits).argmax(axis=-1)[..., None]
    cell = (c.here(facts.minor), np.sign(c.stress), np.minimum(c.size // 2, 1), triad, c.degree % 7)
    return cell, None


@_feature("cadence", 5, 7, 7, listening=True)
def after_cadence(c: Context) -> Reading:
    """Where a phrase ends, given where the last one did."""
    first, ending = c.here(c.facts.first), c.here(c.facts.ending)
    last = LETTER_OF[(c.tones_at(first - 1) - c.tonic) % 12] * (first > 0)
    is_close = (ending >= HALF_WAY) & (first > 0)
    return (np.maximum(ending - 1, 0), last, c.degree % 7), is_close.astype(np.int64)


@_feature("cadence", 6, 14, local=True)
def closing_degree(c: Context) -> Reading:
    return (c.here(c.facts.ending), c.degree), None


@_feature("cadence", 6, 9, local=True)
def closing_move(c: Context) -> Reading:
    return (c.here(c.facts.ending), cells(c.move, -4, 4)), None


@_feature("cadence", 2, 6, 14, local=True)
def approach_degree(c: Context) -> Reading:
    next_ending, then = c.here(c.facts.ending, 1), c.here(c.facts.ending, 2)
    is_next = (next_ending > 0).astype(np.int64)
    within = (c.here(c.facts.ending) == 0).astype(np.int64)
    return (is_next, np.where(is_next, next_ending, then), c.degree), within


@_feature("cadence", 8, 2, 7, local=True)
def degree_by_bar(c: Context) -> Reading:
    """Each bar of an eight-bar period has its usual harmony."""
    on_beat = (c.here(c.facts.level) <= 1).astype(np.int64)
    return (c.here(c.facts.period_bar), on_beat, LETTER_OF[c.above_tonic]), None


@_feature("cadence", 5, 9, local=True)
def phrase_arch(c: Context) -> Reading:
    """Phrases rise as they open and fall as they close, the last most of all."""
    closing = c.note >= c.facts.size - 6
    return (np.where(closing, 4, c.here(c.facts.period_bar) % 4), signed_size(c.interval)), None
