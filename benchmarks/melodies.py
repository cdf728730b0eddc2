"""What composed melodies are like, averaged over takes, beside real folk songs.

python -m benchmarks.melodies [TAKES]
"""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Sequence
from statistics import mean

import numpy as np

import flowscore
from flowscore.flow.sequence import candidate_flows
from flowscore.music.piece import Piece
from training.repertoire import held_out

CHORDS = "key G major\nchords G | C | G | D7 | Em | Am | G D7 | G"
APART = np.array([step for step in range(-11, 12) if step])


def moves(tones: Sequence[int]) -> dict[str, float]:
    sizes = np.abs(np.diff(tones))
    figures = [tuple(tones[start : start + 4]) for start in range(len(tones) - 3)]
    counts = Counter(figures)
    return {
        "repeated": float(np.mean(sizes == 0)),
        "steps": float(np.mean((sizes == 1) | (sizes == 2))),
        "leaps": float(np.mean(sizes > 4)),
        # Both readings of "recurs": heard before, and heard anywhere else.
        "figures again": 1 - len(counts) / len(figures),
        "figures twice": mean(counts[figure] > 1 for figure in figures),
    }


def flow_ratio(tones: Sequence[int]) -> float:
    """Φ over the best Φ within an octave, with unisons and octaves left out of both."""
    previous = np.roll(tones, 1)[:, None]
    flows = candidate_flows(
        tones, np.hstack([previous + APART, np.c_[tones]]), flowscore.FlowModel()
    )
    apart = np.isin(np.diff(tones), APART)
    return float(np.mean((flows[1:, -1] / flows[1:, :-1].max(axis=1))[apart]))


def downbeats_in_chord(melody: Piece) -> float:
    downbeats = {bar.offset for bar in melody.bars}
    chords = {h.offset: {member.semitone for member in h.members} for h in melody.harmony}
    notes = [note for note in melody.notes if note.offset in downbeats]
    return mean(note.pitch.key_number % 12 in chords[note.offset] for note in notes)


def takes(spec: str, count: int) -> list[Piece]:
    return [flowscore.compose(f"bars 16\n{spec}", take=take) for take in range(1, count + 1)]


def report(name: str, tunes: Sequence[Sequence[int]]) -> None:
    shares = [moves(tones) for tones in tunes]
    print(
        f"{name:22}",
        *(f"{mean(share[measure] for share in shares):13.1%}" for measure in shares[0]),
        f"{mean(map(flow_ratio, tunes)):13.3f}",
        f"{min(len(set(tones)) for tones in tunes):14}",
        f"{mean(tones.count(max(tones)) for tones in tunes):13.1f}",
    )


def main(count: int) -> None:
    heads = ("repeated", "steps", "leaps", "figures again", "figures twice", "Φ / best Φ")
    print(" " * 22, *(f"{head:>13}" for head in heads), "fewest pitches", "top notes".rjust(13))
    default = takes("", count)
    report("default", [melody.tones for melody in default])
    others = ("time 3/4", "time 6/8", "key A minor", "seed E4 D4 C4", "style song", "style hymn")
    for spec in (*others, "flow 0", "flow 0.25", "flow 0.75", "flow 1", "temperature 2"):
        report(spec, [melody.tones for melody in takes(spec, count)])
    real = [[s.pitch.key_number for s in tune.slots if s.pitch] for tune in held_out("folk")]
    report("real folk songs", real)
    different = {tuple(np.diff(melody.tones)) for melody in default}
    print(f"\nDifferent tunes among {count} default takes: {len(different)}")
    for style in ("folk", "song", "hymn"):
        share = mean(map(downbeats_in_chord, takes(f"style {style}\n{CHORDS}", count)))
        print(f"Downbeats in the chord, {style}: {share:.1%}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
