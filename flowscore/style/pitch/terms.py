"""The features of the terms that score a melody by itself.

A candidate tone, a pitch that a note might take, is scored by a sum of terms:

- flow: how well the tone carries on the overtones of those before it, Φ.
- contour: its interval, and its place in the range.
- key: its degree of the scale.
- cadence: its degree and move at this point of the phrase.

Each function returns a candidate's cell in a table of the shape that its decorator gives, and an
amount that multiplies the weight there, or None for 1. Style files store each table under its
function's name, so a feature may be added but never changed. A `local` feature reads no tone but
the candidate and the one before. One that is `replaced_by_plan` is left out when a melody is
composed to a plan of its phrases, which knows what the feature guesses at.

An interval is in semitones, a move is in scale steps, and a size grades an interval from a repeat
to a wide leap. A letter is a degree from 0 to 6, whatever its accidental. The sources are the other
notes in view, and those whose tones are known are heard. `context.here(values)` picks this note's
value from an array of every note's, and `context.back(n)` is the tone n notes ago.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from flowscore.music.metre import DOWNBEAT, STRONG_BEAT
from flowscore.style.pitch.context import (
    LETTER_OF,
    RECENT_TONES,
    REPEAT,
    STRESS,
    THIRD,
    Context,
    size_of,
)
from flowscore.style.pitch.facts import FINAL, HALF_WAY, WITHIN, in_mask
from flowscore.style.pitch.features import (
    N_DEGREES,
    N_FLAGS,
    N_LENGTHS,
    N_LETTERS,
    N_SIGNED_SIZES,
    N_SIZES,
    N_STRESSES,
    ONLY_CELL,
    Feature,
    Reading,
    clipped_index,
    feature,
    signed_size,
)

LEAST_FLOW = 0.01
"""Keeps the log finite where a penalty takes Φ to 0 or below."""
FEATURES: list[Feature] = []
_feature = partial(feature, FEATURES)

_N_MODES = 7
_N_TEXTURES = 4
"""`NoteFacts.texture`: from few notes to a bar to many."""
_N_OPENINGS = 3
"""`NoteFacts.opens_phrase`: within a phrase, after a pause, or after a close."""
_N_ENDINGS = FINAL + 1
"""`NoteFacts.ending`: what a note ends, from nothing to the whole melody."""

_SETTLING_NOTES = 8
"""After so many notes a melody has a centre."""
_CLOSING_NOTES = 6
_LONGEST_REPEAT = 6
"""Longer runs of one tone count as this long."""
_WIDTH_BOUNDS = np.array([8, 13])
"""In semitones: the bounds between a narrow range, a middling one and one over an octave."""
_STAGE_BOUNDS = np.array([8, 24])
"""In notes: the bounds between early, further and far into a melody."""
_BROAD_SIZES = np.arange(3)[:, None]
"""A repeat, a step and a leap."""
_USUAL_COUNTS = np.array([1.0, 3.0, 2.0])[:, None]
"""How common each of those is, relatively."""
_TRIADS = np.array([0, 4, 3, 1, 5])
"""The letters that bear the usual triads. Of two that fit alike, the earlier is heard."""
_IN_TRIAD = np.isin((LETTER_OF[:, None] - _TRIADS) % 7, (0, 2, 4)).astype(np.float64)
"""[semitones above the tonic, triad]"""


@_feature("flow", 1)
def log_flow(context: Context) -> Reading:
    """Weigh the log of the candidate's flow, Φ."""
    return (ONLY_CELL,), np.log(np.maximum(context.flows, LEAST_FLOW))


@_feature("contour", 25, local=True)
def interval(context: Context) -> Reading:
    """Weigh each interval, up to an octave down or up."""
    return (clipped_index(context.interval, -12, 12),), None


@_feature("contour", _N_OPENINGS, N_SIGNED_SIZES, N_SIGNED_SIZES)
def after_interval(context: Context) -> Reading:
    """Weigh the size and direction by the last ones, and by whether a phrase opens here."""
    opens = context.here(context.facts.opens_phrase)
    return (opens, signed_size(context.last_interval), signed_size(context.interval)), None


@_feature("contour", N_LENGTHS, N_LENGTHS, N_STRESSES, N_SIZES, local=True)
def size_by_rhythm(context: Context) -> Reading:
    """Weigh the size by the lengths of the two notes, and the stress of the second."""
    length = context.facts.length
    last_length = context.here(length, shift=-1)
    return (last_length, context.here(length), context.stress, context.size), None


@_feature("contour", _N_TEXTURES, N_STRESSES, N_FLAGS, N_SIZES, local=True)
def size_by_texture(context: Context) -> Reading:
    """Weigh the size by the texture, the stress, and whether the two notes are equally long.

    Sung tunes have few notes to a bar and often repeat one; played tunes run on.
    """
    span = context.facts.span
    is_even = (context.here(span) == context.here(span, shift=-1)).astype(np.int64)
    return (context.facts.texture, context.stress, is_even, context.size), None


@_feature("contour", N_SIZES, N_SIZES, N_SIZES)
def size_after_sizes(context: Context) -> Reading:
    """Weigh the size by the two before it."""
    last_but_one = context.facts.gamut.semitones(context.back(3), context.back(2))
    return (size_of(last_but_one), size_of(context.last_interval), context.size), None


@_feature("contour", N_STRESSES, N_SIZES, N_FLAGS)
def return_to_tone(context: Context) -> Reading:
    """Weigh going back to the tone before last, by whether the last note did so too."""
    goes_back = (context.candidates == context.back(2)) & (context.note > 1)
    went_back = (context.previous == context.back(3)).astype(np.int64)
    return (context.stress, context.size, went_back), goes_back


@_feature("contour", N_FLAGS, 15, replaced_by_plan=True)
def from_centre(context: Context) -> Reading:
    """Weigh the whole tones from the melody's moving average, by whether that has settled."""
    pitches = context.facts.gamut.pitches
    centre = (pitches(context.source_tones) * context.window.nearness).sum(axis=-1, keepdims=True)
    whole_tones = np.rint((pitches(context.candidates) - centre) / 2).astype(np.int64)
    is_settled = (context.note >= _SETTLING_NOTES).astype(np.int64)
    return (is_settled, clipped_index(whole_tones, -7, 7)), None


@_feature("contour", len(_WIDTH_BOUNDS) + 1, 11, replaced_by_plan=True)
def beyond_range(context: Context) -> Reading:
    """Weigh the semitones below or above the range heard so far, by that range's width."""
    gamut = context.facts.gamut
    lowest = context.heard_tones.min(axis=-1, keepdims=True)
    highest = context.heard_tones.max(axis=-1, keepdims=True)
    nearest_inside = np.minimum(np.maximum(context.candidates, lowest), highest)
    beyond = gamut.semitones(nearest_inside, context.candidates)
    width = gamut.semitones(lowest, highest)
    return (_WIDTH_BOUNDS.searchsorted(width, "right"), clipped_index(beyond, -5, 5)), None


@_feature("contour", len(_BROAD_SIZES), replaced_by_plan=True)
def own_sizes(context: Context) -> Reading:
    """Weigh a repeat, a step or a leap by how much more than usual the melody has made them."""
    tones, heard = context.source_tones, context.window.heard
    intervals = context.facts.gamut.semitones(tones[..., :-1], tones[..., 1:])
    sizes = np.minimum(size_of(intervals), THIRD)
    is_interval_heard = heard[:, :-1] & heard[:, 1:]
    # `counts` is [melody, broad size, note], and `log_ratios` is [broad size, melody, note, 1].
    counts = (sizes == _BROAD_SIZES).astype(np.float64) @ is_interval_heard.T
    log_ratios = np.log1p(counts / _USUAL_COUNTS).transpose(1, 0, 2)[..., None]
    size = np.minimum(context.size, THIRD)
    return (size,), size.choose(log_ratios - log_ratios.sum(axis=0) / len(_BROAD_SIZES))


@_feature("contour", N_STRESSES, _LONGEST_REPEAT, N_FLAGS)
def after_repeats(context: Context) -> Reading:
    """Weigh staying or moving by the stress, and by how often the tone has just been repeated."""
    # `recent` runs back from the latest tone, so the first other tone in it ends the run.
    is_other_tone = context.recent != context.previous
    is_other_tone[..., _LONGEST_REPEAT] = True
    run = np.minimum(is_other_tone.argmax(axis=-1, keepdims=True), context.note)
    leaves_tone = np.sign(context.size)
    return (context.stress, run - 1, leaves_tone), None


@_feature("contour", RECENT_TONES, 3)
def variety(context: Context) -> Reading:
    """Weigh a fresh tone (0), a recent one (1) or a repeat (2) by how many recent tones differ.

    After a while on few tones, a melody moves on.
    """
    recent = context.recent
    ordered = np.sort(recent, axis=-1)
    changes = np.add.reduce(ordered[..., 1:] != ordered[..., :-1], -1, keepdims=True)
    is_recent = np.logical_or.reduce(recent[..., None] == context.candidates[..., None, :], -2)
    staleness = is_recent.astype(np.int64) + (context.size == REPEAT)
    has_enough_notes = (context.note >= RECENT_TONES).astype(np.int64)
    return (changes, staleness), has_enough_notes


@_feature("key", N_FLAGS, local=True)
def in_scale(context: Context) -> Reading:
    """Weigh being in the scale, in major and in minor."""
    return (context.of_key(context.facts.minor),), context.in_scale


@_feature("key", _N_MODES, 12, local=True)
def degree_in_mode(context: Context) -> Reading:
    """Weigh the semitones above the tonic, in each mode."""
    return (context.of_key(context.facts.mode), context.above_tonic), None


@_feature("key", N_STRESSES, N_LENGTHS, N_DEGREES, local=True)
def degree_by_rhythm(context: Context) -> Reading:
    """Weigh the degree by the note's stress and length."""
    return (context.stress, context.here(context.facts.length), context.degree), None


@_feature("key", N_FLAGS, N_DEGREES, 15, local=True)
def move_from_degree(context: Context) -> Reading:
    """Weigh the move by the degree that it leaves, in major and in minor."""
    is_minor = context.of_key(context.facts.minor)
    return (is_minor, context.previous_degree, clipped_index(context.move, -7, 7)), None


@_feature("key", N_LETTERS, 7, 9)
def two_moves(context: Context) -> Reading:
    """Weigh the move by the letter that it leaves, and the move that led there."""
    last_move = clipped_index(context.last_move, -3, 3)
    return (context.previous_letter, last_move, clipped_index(context.move, -4, 4)), None


@_feature("key", N_STRESSES, N_LETTERS, 11, local=True)
def opening_move(context: Context) -> Reading:
    """Weigh a phrase's first move by the letter that it leaves and the stress that it reaches."""
    is_second_note = (context.here(context.facts.opens_phrase, shift=-1) > 0) | (context.note == 1)
    cell = (context.stress, context.previous_letter, clipped_index(context.move, -5, 5))
    return cell, is_second_note.astype(np.int64)


@_feature("key", N_FLAGS, N_LETTERS, N_LETTERS, local=True)
def across_bar_line(context: Context) -> Reading:
    """Weigh one letter after another, by whether the second is on a downbeat.

    Harmony tends to change at the bar line, and to hold within the bar.
    """
    is_downbeat = (context.here(context.facts.level) == DOWNBEAT).astype(np.int64)
    return (is_downbeat, context.previous_letter, context.letter), None


@_feature("key", N_FLAGS, N_LETTERS, N_LETTERS, replaced_by_plan=True)
def from_last_downbeat(context: Context) -> Reading:
    """Weigh the letter by that of the bar's first note; on a downbeat, of the bar before's."""
    facts = context.facts
    is_downbeat = context.here(facts.level) == DOWNBEAT
    elapsed = np.where(is_downbeat, context.here(facts.bar_length), context.here(facts.position))
    last_downbeat = context.here(facts.onset) - elapsed
    first_note = np.minimum(np.searchsorted(facts.onset, last_downbeat.ravel()), context.notes - 1)
    first_letter = LETTER_OF[(context.tones_at(first_note) - context.tonic) % 12]
    return (is_downbeat.astype(np.int64), first_letter, context.letter), None


@_feature("key", N_FLAGS, N_FLAGS, len(_STAGE_BOUNDS) + 1)
def own_notes(context: Context) -> Reading:
    """Weigh a pitch class in or out of the scale by whether it has been heard, and in how long.

    An accidental once used returns, and a scale note long left out stays out.
    """
    heard_mask = np.bitwise_or.reduce(context.heard_classes, axis=-1, keepdims=True)
    stage = _STAGE_BOUNDS.searchsorted(context.note, "right")
    return (context.in_scale, in_mask(heard_mask, context.candidates), stage), None


@_feature("key", N_FLAGS, 13, local=True)
def chromatic_approach(context: Context) -> Reading:
    """Weigh the semitones moved, up to an octave, by whether they lead outside the scale."""
    return (1 - context.in_scale, np.minimum(np.abs(context.interval), 12)), None


@_feature("key", _N_TEXTURES, N_FLAGS)
def chromatic_by_texture(context: Context) -> Reading:
    """Weigh being in the scale by the texture, and by whether the melody has left it yet."""
    window = context.window
    is_chromatic = (context.heard_classes & ~context.facts.scale[window.sources]) > 0
    has_left_scale = (window.heard & is_chromatic).any(axis=-1, keepdims=True).astype(np.int64)
    return (context.facts.texture, has_left_scale), context.in_scale


@_feature("key", N_FLAGS, N_FLAGS, N_FLAGS, len(_TRIADS), N_LETTERS, replaced_by_plan=True)
def implied_triad(context: Context) -> Reading:
    """Weigh the letter by the triad that the previous note's bar has outlined so far."""
    facts, sources = context.facts, context.window.sources
    bar_line = context.here(facts.onset, shift=-1) - context.here(facts.position, shift=-1)
    is_in_bar = (facts.onset[sources] >= bar_line) & (sources < context.notes[:, None])
    # Long and stressed notes count for most. `salience` is [note, source], and `fits` is
    # [melody, source, triad].
    salience = is_in_bar * (facts.span[sources] * (N_STRESSES - STRESS[facts.level[sources]]))
    fits = _IN_TRIAD[(context.source_tones[:, 0] - facts.tonic[sources]) % 12]
    triad = (salience @ fits).argmax(axis=-1)[..., None]
    is_past_downbeat = np.sign(context.stress)
    is_leap = (context.size >= THIRD).astype(np.int64)
    return (context.here(facts.minor), is_past_downbeat, is_leap, triad, context.letter), None


@_feature("cadence", _N_ENDINGS - 1, N_LETTERS, N_LETTERS, replaced_by_plan=True)
def after_cadence(context: Context) -> Reading:
    """Weigh the letter that ends a phrase by the kind of ending, and the last phrase's letter."""
    first = context.here(context.facts.phrase_first)
    ending = context.here(context.facts.ending)
    follows_phrase = first > 0
    last_letter = LETTER_OF[(context.tones_at(first - 1) - context.tonic) % 12] * follows_phrase
    # Endings rise in strength, and those from HALF_WAY up close a phrase.
    is_cadence = (ending >= HALF_WAY) & follows_phrase
    return (np.maximum(ending - 1, 0), last_letter, context.letter), is_cadence.astype(np.int64)


@_feature("cadence", _N_ENDINGS, N_DEGREES, local=True)
def closing_degree(context: Context) -> Reading:
    """Weigh the degree by what the note ends."""
    return (context.here(context.facts.ending), context.degree), None


@_feature("cadence", _N_ENDINGS, 9, local=True)
def closing_move(context: Context) -> Reading:
    """Weigh the move by what the note ends."""
    return (context.here(context.facts.ending), clipped_index(context.move, -4, 4)), None


@_feature("cadence", N_FLAGS, _N_ENDINGS, N_DEGREES, local=True)
def approach_degree(context: Context) -> Reading:
    """Weigh the degree of a note that ends nothing by the ending one note later, or else two."""
    ending = context.facts.ending
    next_ending = context.here(ending, shift=1)
    next_ends = (next_ending > WITHIN).astype(np.int64)
    coming = np.where(next_ends, next_ending, context.here(ending, shift=2))
    is_within = (context.here(ending) == WITHIN).astype(np.int64)
    return (next_ends, coming, context.degree), is_within


@_feature("cadence", 8, N_FLAGS, N_LETTERS, local=True)
def degree_by_bar(context: Context) -> Reading:
    """Weigh the letter by the bar of the eight-bar period, each of which has its usual harmony."""
    is_strong = (context.here(context.facts.level) <= STRONG_BEAT).astype(np.int64)
    return (context.here(context.facts.period_bar), is_strong, context.letter), None


@_feature("cadence", 5, N_SIGNED_SIZES, local=True)
def phrase_arch(context: Context) -> Reading:
    """Weigh the size and direction by the bar of four (0 to 3), or at the melody's close (4).

    Phrases rise as they open and fall as they close, the last most of all.
    """
    is_closing = context.note >= context.facts.size - _CLOSING_NOTES
    place = np.where(is_closing, 4, context.here(context.facts.period_bar) % 4)
    return (place, signed_size(context.interval)), None
