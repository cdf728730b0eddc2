"""Decides which chord models suit a melody.

An idiom is a kind of harmony that has a fitted model: `folk`, `hymn` or `song`. A melody of no
stated style gets a mixture of `song` and `folk`, by a logistic regression on its traits.
"""

from __future__ import annotations

from itertools import pairwise
from math import exp, log

import numpy as np

from flowscore.composer.harmony.model import fitted
from flowscore.composer.harmony.steps import felt_metre
from flowscore.music.metre import BEAT
from flowscore.music.piece import Piece, bar_index

_MOST_SONG = 0.85
"""Even in a popular song, a little of the folk model gets more roots right."""
_PLAIN_KINDS = ("major", "minor", "dominant", "diminished", "suspended-fourth", "power")
_FULL_LENGTH = 32
"""The number of bars beyond which a melody's length says no more."""


def idioms_for(piece: Piece, style: str | None) -> dict[str, float]:
    """Return each idiom's share. With no style, the user's chords decide, or else the melody."""
    if style == "hymn":
        return {"hymn": 1.0}
    if style not in ("song", None):
        return {"folk": 1.0}
    share = _MOST_SONG
    if style is None and not _has_rich_chords(piece):
        weights = fitted("idioms")
        log_odds = sum(weights[name] * value for name, value in idiom_features(piece).items())
        share /= 1 + exp(-log_odds)
    return {"song": share, "folk": 1 - share}


def _has_rich_chords(piece: Piece) -> bool:
    """Return whether more than a fifth of the user's chords are richer than a folk tune's."""
    chords = [harmony.chord for harmony in piece.harmony if harmony.chord]
    rich = [chord for chord in chords if chord.kind not in _PLAIN_KINDS]
    return 5 * len(rich) > len(chords)


def idiom_features(piece: Piece) -> dict[str, float]:
    """Measure what tells a popular song from a hymn or a folk tune.

    Most traits are the square root of the share of the notes that have them. "always" is the
    regression's intercept.
    """
    bars = [piece.bars[bar_index(piece.bars, note.offset)] for note in piece.notes]
    rows = []
    for note, bar in zip(piece.notes, bars, strict=True):
        metre, position = felt_metre(bar), bar.position(note.offset)
        beats = note.duration / metre.beats[0]
        is_off_beat = metre.level(position) > BEAT
        rows.append(
            {
                "chromatic": note.pitch.pitch_class not in (bar.key or piece.key).scale,
                "syncopated": is_off_beat and beats >= 1,
                "held over a bar line": note.end > bar.end,
                "a bar long": note.duration >= metre.length,
                "quick": beats < 0.5,
                "dotted beat": metre.is_compound,
            }
        )
    traits = {name: float(np.sqrt(np.mean([row[name] for row in rows]))) for name in rows[0]}
    rests = sum(after.offset > note.end for note, after in pairwise(piece.notes))
    length = log(min(len(piece.bars), _FULL_LENGTH) / _FULL_LENGTH)
    return {"always": 1.0, "length": length, "rests": (rests / len(rows)) ** 0.5, **traits}
