"""Names the partials (overtones) of a note as pitches, for labelling its flow lines.

A flow line is a chain of nearby partials through successive notes.
"""

from __future__ import annotations

from functools import lru_cache
from math import log2

from flowscore.music.pitch import Interval, Pitch

_LETTERS_UP = (0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6)
"""The letters that an interval moves, by its semitones. The tritone is an augmented fourth."""


@lru_cache(maxsize=1024)
def overtone(pitch: Pitch, ratio: float) -> Pitch:
    """Return the piano key nearest `ratio` times a pitch's frequency, spelled from that pitch.

    >>> overtone(Pitch.parse("Eb4"), 3).name
    'Bb5'
    """
    semitones = round(pitch.cents / 100 + 12 * log2(ratio))
    octaves, rest = divmod(semitones, 12)
    without_cents = Pitch(pitch.letter, pitch.alter, pitch.octave)
    return without_cents.transposed(Interval(7 * octaves + _LETTERS_UP[rest], semitones))
