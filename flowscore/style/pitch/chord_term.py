"""The features of the chord term: how a candidate tone suits the chord that is stated under it.

A candidate is a pitch that a note might take, and its score is a sum of terms. This one is fitted
after those that need no chords, such as key, cadence and motif (which rewards repetition). It adds
0 where no chord sounds, so they also stand alone.

Each function returns a candidate's cell in a table of the shape that its decorator gives, and an
amount that multiplies the weight there. A `local` feature reads no tone but the candidate and the
one before. Style files store the functions' names.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from flowscore.flow.arrays import Ints
from flowscore.style.pitch.context import Context
from flowscore.style.pitch.facts import in_mask
from flowscore.style.pitch.features import (
    N_FLAGS,
    N_LENGTHS,
    N_SIZES,
    N_STRESSES,
    ONLY_CELL,
    Feature,
    Reading,
    feature,
)

CHORD_FEATURES: list[Feature] = []
_feature = partial(feature, CHORD_FEATURES, "chord")


def _has_chord(context: Context) -> Ints:
    """Return 1 at the notes where a chord sounds, and 0 at the others."""
    return np.sign(context.here(context.facts.chord))


@_feature(N_STRESSES, N_LENGTHS, local=True)
def in_chord(context: Context) -> Reading:
    """Weigh a chord tone by the note's stress and length."""
    return (context.stress, context.here(context.facts.length)), context.in_chord


@_feature(N_FLAGS, 12, local=True)
def above_root(context: Context) -> Reading:
    """Weigh the semitones above the chord's root, by whether the tone is in the chord."""
    semitones = (context.candidates - context.here(context.facts.root)) % 12
    return (context.in_chord, semitones), _has_chord(context)


@_feature(N_FLAGS, N_FLAGS, N_SIZES, local=True)
def passing(context: Context) -> Reading:
    """Weigh the interval's size by whether the last tone and this one are in their chords.

    Notes outside the chord are reached and left by step.
    """
    # A chord is a mask of pitch classes, or 0 for none. Under no chord, any tone counts as in.
    last_chord = context.here(context.facts.chord, shift=-1)
    was_in_chord = in_mask(last_chord, context.previous) | (last_chord == 0)
    return (was_in_chord, context.in_chord, context.size), _has_chord(context)


@_feature(N_FLAGS, 3, local=True)
def chord_accidental(context: Context) -> Reading:
    """Weigh a tone in or out of the scale by its relation to the chord.

    The tone is in the chord (2), a semitone from an accidental in the chord (1), or neither (0).
    Such an accidental displaces the scale note beside it, as the F sharp of D7 does F in C major.
    """
    accidentals = context.here(context.facts.chord & ~context.facts.scale)
    candidates = context.candidates
    is_displaced = in_mask(accidentals, candidates + 1) | in_mask(accidentals, candidates - 1)
    return (context.in_scale, np.where(context.in_chord, 2, is_displaced)), _has_chord(context)


@_feature(1)
def less_key(context: Context) -> Reading:
    """Rescale the key and cadence terms, since a chord says much of what they would."""
    return (ONLY_CELL,), _has_chord(context) * (context.scores["key"] + context.scores["cadence"])


@_feature(N_FLAGS)
def less_motif(context: Context) -> Reading:
    """Rescale the motif term under a chord, by whether the tone is in the chord."""
    return (context.in_chord,), _has_chord(context) * context.scores["motif"]
