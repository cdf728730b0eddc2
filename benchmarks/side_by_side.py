"""Prints twenty real folk songs, and twenty takes that match them.

python -m benchmarks.side_by_side FOLDER
"""

from __future__ import annotations

import sys
from pathlib import Path
from random import Random

import numpy as np

import flowscore
from benchmarks.likeness import matching_spec
from benchmarks.traits import as_tune, faults
from flowscore.music.piece import Note, Piece
from training.repertoire import held_out

TUNES, LONGEST = 20, 17


def main(folder: Path) -> None:
    songs = Random(0).sample(
        [song for song in held_out("folk") if len(song.bars) <= LONGEST], TUNES
    )
    specs = [f"{matching_spec(song, 'folk')}take {n}" for n, song in enumerate(songs, 1)]
    takes = [flowscore.compose(spec) for spec in specs]
    sheets = {
        "real": [
            Piece(
                s.bars,
                tuple(Note(0, n.offset, n.duration, n.pitch) for n in s.slots),
                s.bars[0].key,
            )
            for s in songs
        ],
        "takes": takes,
    }
    for name, pieces in sheets.items():
        flowscore.save(pieces, folder / f"{name}.pdf")
        counts = np.mean([list(faults(as_tune(piece)).values()) for piece in pieces], axis=0)
        print("{:15}unsingable {:.1f}%, wandering {:.0f}%, weak {:.0f}%".format(name, *counts))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
