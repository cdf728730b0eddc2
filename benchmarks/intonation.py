"""What `intonation expressive` does to real songs: python -m benchmarks.intonation

The misses are measured from `flow_lines`, apart from the sums that the bending itself uses.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from statistics import fmean

import numpy as np

from flowscore.flow.report import flow_lines
from flowscore.music.draft import Draft
from flowscore.music.intonation import apply_intonation
from flowscore.music.key import Key
from flowscore.music.piece import Note, Piece
from training.corpus import is_held_out, load

LOOK_BACK = 4


def piece_of(draft: Draft) -> Piece:
    notes = tuple(Note(0, s.offset, s.duration, s.pitch) for s in draft.slots if s.pitch)
    return Piece(draft.bars, notes, Key.from_signature(0, "major"), expressive=True)


def misses(piece: Piece, apart: range) -> Iterator[float]:
    """In cents, between coinciding harmonics on strong lines. Repeated pitches are left out."""
    strong = []
    for note, report in zip(piece.notes, flow_lines(piece.tones, piece.model), strict=True):
        lines = [line for line in report.lines if not line.joined]
        average = fmean(line.strength for line in lines)
        numbers = {line.harmonic for line in lines if line.strength >= average}
        harmonics = [it for it in report.harmonics if it.number in numbers]
        strong.append([(it, 100 * it.pitch + note.pitch.cents) for it in harmonics])
    for gap in apart:
        for earlier, later in zip(strong, strong[gap:], strict=False):
            for (one, cents), (other, other_cents) in product(earlier, later):
                if one.height == other.height and one.number != other.number:
                    yield abs(cents - other_cents)


def drift(piece: Piece) -> float:
    """How far, in cents, the pitches of the last quarter lie from themselves in the first."""
    quarter = len(piece.notes) // 4
    first, last = (
        {note.pitch.key_number: note.pitch.cents for note in notes}
        for notes in (piece.notes[:quarter], piece.notes[-quarter:])
    )
    return fmean([last[key] - first[key] for key in first.keys() & last.keys()] or [0])


def main() -> None:
    plain = [piece_of(tune.draft) for tune in load("songs") if is_held_out(tune)]
    bent = list(map(apply_intonation, plain))
    for name, apart in (("the next note", range(1, 2)), ("four notes", range(1, LOOK_BACK + 1))):
        for kind, pieces in (("equal temperament", plain), ("expressive", bent)):
            found = np.array([miss for piece in pieces for miss in misses(piece, apart)])
            within = f"{(found <= 1).mean():.0%} within 1 cent, {(found > 5).mean():.0%} over 5"
            print(f"within {name}, {kind}: mean miss {found.mean():.2f} cents, {within}")
    bends = abs(np.array([note.pitch.cents for piece in bent for note in piece.notes]))
    drifts = np.array(list(map(drift, bent)))
    print(f"{len(bent)} songs; bends: mean {bends.mean():.1f} cents, widest {bends.max():.0f}")
    print(f"drift: mean {drifts.mean():+.1f}, mean size {abs(drifts).mean():.1f} cents", end="")
    print(f", largest {abs(drifts).max():.1f}")


if __name__ == "__main__":
    main()
