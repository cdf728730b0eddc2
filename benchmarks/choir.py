"""Checks choir settings with music21, beside the hymnal's own.

    python -m benchmarks.choir [COUNT]

Half of the melodies are held-out hymns and carols, and half are composed in varied specs.
"""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice

import flowscore
from benchmarks.judges.part_writing import FAULTS, check_setting
from flowscore.composer.harmony.arranging import arranged
from flowscore.music.piece import Piece
from training.corpus import is_held_out, load
from training.fit_harmony import has_four_parts, piece_of

KEYS = (
    "C major",
    "G major",
    "F major",
    "Eb major",
    "A minor",
    "D minor",
    "E major",
    "D dorian",
    "F# minor",
)
METRES = ("4/4", "3/4", "6/8", "2/2", "4/4")
STYLES = ("hymn", "folk", "hymn", "song")
LENGTHS = (
    "syllables 8.6.8.6",
    "bars 8",
    "syllables 8.7.8.7 trochaic",
    "bars 16\nform A A' B A'",
    "bars 8\npickup 4",
    "bars 12",
    "syllables 8.8.8.8",
)


def composed() -> Iterator[Piece]:
    for take in count(1):
        key, metre, style, length = (
            each[take % len(each)] for each in (KEYS, METRES, STYLES, LENGTHS)
        )
        text = f"key {key}\ntime {metre}\nstyle {style}\n{length}\naccompany choir"
        yield flowscore.compose(text, take=take)


def report(name: str, pieces: list[Piece]) -> None:
    counts = sum(map(check_setting, pieces), Counter())
    print(f"{name}: {len(pieces)} settings, {counts['chords']:,} chords")
    print("  " + ", ".join(f"{fault} {counts[fault]}" for fault in FAULTS))
    for tendency in ("leading notes", "sevenths"):
        share = counts[f"{tendency} resolved"] / max(1, counts[tendency])
        print(f"  {tendency} resolved: {share:.1%} of {counts[tendency]:,}")
    print(f"  triads without a third: {counts['no third'] / counts['chords']:.1%}", flush=True)


def main(total: int) -> None:
    tunes = [tune for name in ("hymns", "songs") for tune in load(name) if is_held_out(tune)]
    drafts = [tune.draft for tune in tunes if has_four_parts(tune.draft)]
    # A few are for men's voices, and lie too low for a soprano.
    drafts = [d for d in drafts if min(slot.pitch.key_number for slot in d.slots) >= 55][
        : total // 2
    ]
    hymnal = [piece_of(draft) for draft in drafts]
    report("The hymnal", hymnal)
    bare = (replace(piece, harmony=(), parts=()) for piece in hymnal)
    asked = (replace(draft, accompaniment="choir") for draft in drafts)
    report("Its melodies, set afresh", list(map(arranged, bare, asked)))
    report("Composed melodies", list(islice(composed(), total - len(hymnal))))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
