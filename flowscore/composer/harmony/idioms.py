"""Which chord model suits a melody: `folk`, `hymn` or `song`."""

from __future__ import annotations

from itertools import pairwise
from math import exp, log

import numpy as np

from flowscore.composer.harmony.model import fitted
from flowscore.composer.harmony.steps import felt_metre
from flowscore.music.metre import BEAT
from flowscore.music.piece import Piece, bar_index

_MOST_SONG = 0.85
"""Even in a popular song, a little of the plain model gets more roots right."""
_PLAIN_KINDS = ("major", "minor", "dominant", "diminished", "suspended-fourth", "power")


def idioms_for(piece: Piece, style: str | None) -> dict[str, float]:
    """Each idiom's share. With no style named, the user's chords decide, or else the melody."""
    if style not in ("song", None):
        return {"hymn" if style == "hymn" else "folk": 1.0}
    chords = [harmony.chord for harmony in piece.harmony if harmony.chord]
    share = _MOST_SONG
    if style is None and 5 * sum(chord.kind not in _PLAIN_KINDS for chord in chords) <= len(chords):
        weights = fitted("idioms")
        evidence = sum(weights[name] * value for name, value in traits_of(piece).items())
        share /= 1 + exp(-evidence)
    return {"song": share, "folk": 1 - share}


def traits_of(piece: Piece) -> dict[str, float]:
    """What tells a popular song from a hymn or a folk tune. Most are square roots of shares."""
    bars = [piece.bars[bar_index(piece.bars, note.offset)] for note in piece.notes]
    rows = []
    for note, bar in zip(piece.notes, bars, strict=True):
        metre, position = felt_metre(bar), bar.position(note.offset)
        beats = note.duration / metre.beats[0]
        rows.append(
            {
                "chromatic": note.pitch.pitch_class not in (bar.key or piece.key).scale,
                "syncopated": metre.level(position) > BEAT and beats >= 1,
                "held over a bar line": note.end > bar.end,
                "a bar long": note.duration >= metre.length,
                "quick": beats < 0.5,
                "dotted beat": metre.is_compound,
            }
        )
    traits = {name: float(np.sqrt(np.mean([row[name] for row in rows]))) for name in rows[0]}
    rests = sum(after.offset > note.end for note, after in pairwise(piece.notes))
    length = log(min(len(piece.bars), 32) / 32)
    return {"always": 1.0, "length": length, "rests": (rests / len(rows)) ** 0.5, **traits}
