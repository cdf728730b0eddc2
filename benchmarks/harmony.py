"""How often the chosen chord has the composer's root, on lead sheets that the fit never saw.

    python -m benchmarks.harmony

`harmonize` gets each melody with its key signature, and no symbols, key or style.
Every note under one of the composer's chords counts once, at its onset.
"""

from __future__ import annotations

import time
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

import flowscore
from flowscore.music.chord import Harmony
from flowscore.music.piece import Piece
from flowscore.tasks.compose import compose_draft
from training.corpus import is_held_out, load

SONG = """
key G major
bars 16
lyrics "The river runs down to the mill" | "And carries me home again" |
       "The water is cold in the moon" | "And nobody knows it but me"
"""


def roots_under(piece: Piece, harmony: Sequence[Harmony]) -> list[int | None]:
    symbols = [each for each in harmony if each.printed]
    offsets = [each.offset for each in symbols]
    counts = (bisect_right(offsets, note.offset) for note in piece.notes)
    chords = (symbols[count - 1].chord if count else None for count in counts)
    return [chord.root.semitone if chord else None for chord in chords]


def tonics(piece: Piece) -> list[int]:
    keys = {bar.number: bar.key for bar in piece.bars}
    return [keys[note.bar].tonic.semitone for note in piece.notes]


def best_triads(piece: Piece) -> list[int]:
    """In each bar, the key's triad that holds most of the melody. Ties go to I, V and IV."""
    times: dict[int, Counter] = defaultdict(Counter)
    for note in piece.notes:
        times[note.bar][note.pitch.key_number % 12] += note.duration
    roots = {}
    for bar in piece.bars:
        scale = [note.semitone for note in bar.key.scale] * 2
        triads = [scale[degree : degree + 5 : 2] for degree in (0, 4, 3, 5, 1, 2, 6)]
        roots[bar.number] = max(triads, key=lambda t: sum(times[bar.number][n] for n in t))[0]
    return [roots[note.bar] for note in piece.notes]


def measure_roots() -> None:
    sheets = [tune.draft for tune in load("lead-sheets") if is_held_out(tune)]
    right, notes, symbols = Counter(), 0, Counter()
    for draft in sheets:
        piece = compose_draft(replace(draft, harmony=(), parts=(), auto_chords=True))
        truth = roots_under(piece, draft.harmony)
        notes += sum(root is not None for root in truth)
        symbols.update(bars=len(piece.bars), chosen=len(piece.harmony), own=len(draft.harmony))
        for name, roots in (
            ("harmonize", roots_under(piece, piece.harmony)),
            ("best-fitting triad", best_triads(piece)),
            ("always the tonic", tonics(piece)),
        ):
            right[name] += sum(a == b for a, b in zip(roots, truth, strict=True) if b is not None)
    print(f"{len(sheets)} lead sheets, {notes:,} notes")
    for name, count in right.items():
        print(f"  {name}: {count / notes:.1%}")
    chosen, own = (symbols[name] / symbols["bars"] for name in ("chosen", "own"))
    print(f"  symbols a bar: {chosen:.2f}, against the composers' {own:.2f}")


def measure_speed() -> None:
    def milliseconds(text: str, take: int) -> float:
        start = time.process_time()
        flowscore.compose(text, take=take)
        return 1000 * (time.process_time() - start)

    print("16 bars, median CPU time of 15 takes")
    for name, text in (
        ("bare melody", "key G major\nbars 16"),
        ("words, chords and piano", f"{SONG}chords auto\naccompany piano"),
        ("words and choir", f"{SONG}accompany choir"),
    ):
        print(f"  {name}: {median(milliseconds(text, take) for take in range(1, 16)):.0f} ms")


if __name__ == "__main__":
    measure_roots()
    measure_speed()
