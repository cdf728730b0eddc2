"""How much of two hidden bars `complete` brings back at temperature 0.

    python -m benchmarks.gaps [essen | STYLE]...

It is given the rest of the tune and its key signature. *Empty* hides rhythm and pitch, and is the
F1 of notes right in both onset and pitch. *Rhythm given* is the share of pitches that are right.
The Essen songs are only ever measured on.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import flowscore
from flowscore.music.draft import Draft
from flowscore.music.piece import Note, Piece
from flowscore.style.tunes import is_usable
from flowscore.tonality.keys import estimate_keys
from training.corpus import essen_songs
from training.repertoire import held_out

HIDDEN_BARS, MOST_TUNES = 2, 600
Notes = set[tuple[float, float]]


def hidings(tunes: Sequence[Draft]) -> Iterator[tuple[Draft, int]]:
    """Each tune with the index of its first hidden bar."""
    random = Random(0)
    for tune in [tune for tune in tunes if len(tune.bars) >= 8 and is_usable(tune)][:MOST_TUNES]:
        yield estimate_keys(tune), random.randrange(2, len(tune.bars) - HIDDEN_BARS + 1)


def hidden(tune: Draft, first: int, notes: Notes) -> Notes:
    start, end = tune.bars[first].offset, tune.bars[first + HIDDEN_BARS - 1].end
    return {(round(at, 4), midi) for at, midi in notes if float(start) <= at < float(end)}


def notes_of(tune: Draft) -> Notes:
    return {(float(slot.offset), slot.pitch.midi) for slot in tune.slots}


def by_copying(tune: Draft, first: int) -> Notes:
    """From the distance at which the bars on both sides match best."""
    notes, gap = notes_of(tune), hidden(tune, first, notes_of(tune))
    start, end = float(tune.bars[first].offset), float(tune.bars[first + HIDDEN_BARS - 1].end)
    known = {(at, midi) for at, midi in notes if not start <= at < end}
    near = {(at, midi) for at, midi in known if start - (end - start) <= at < end + (end - start)}
    shifts = (
        start - float(bar.offset)
        for bar in tune.bars
        if abs(float(bar.offset) - start) >= end - start
    )
    copies = [{(at + shift, midi) for at, midi in known} for shift in shifts]
    best = max(
        (copy for copy in copies if hidden(tune, first, copy)),
        key=lambda c: len(c & near),
        default=set(),
    )
    return hidden(tune, first, best) if gap else set()


def f1(pairs: Sequence[tuple[Notes, Notes]]) -> float:
    return 2 * sum(len(a & b) for a, b in pairs) / sum(len(a) + len(b) for a, b in pairs)


def _write(tune: Draft, path: Path) -> None:
    bars = tuple(replace(bar, number=index + 1) for index, bar in enumerate(tune.bars))
    notes = tuple(Note(0, slot.offset, slot.duration, slot.pitch) for slot in tune.slots)
    flowscore.save(Piece(bars, notes, bars[0].key, harmony=tune.harmony), path)


def filled(path: Path, spec: str, first: int, keep_rhythm: bool) -> set[tuple[float, float]]:
    """Return the onset and pitch of every note, once the bars from index `first` are rewritten."""
    bars = f"{first + 1}-{first + HIDDEN_BARS}"
    try:
        result = flowscore.complete(
            path, spec=flowscore.parse_spec(spec), bars=bars, keep_rhythm=keep_rhythm
        )
    except flowscore.FlowscoreError:
        return set()
    return {(float(note.offset), note.pitch.midi) for note in result.melody.notes}


def report(name: str, folder: Path) -> None:
    cases = list(hidings(essen_songs() if name == "essen" else held_out(name)))
    spec = "temperature 0" + ("" if name == "essen" else f"\nstyle {name}")
    for number, (tune, _) in enumerate(cases):
        _write(tune, folder / f"{number}.musicxml")
    truths = [hidden(tune, first, notes_of(tune)) for tune, first in cases]
    figures = []
    for keep_rhythm in (False, True):
        pairs = []
        for number, (case, truth) in enumerate(zip(cases, truths, strict=True)):
            notes = filled(folder / f"{number}.musicxml", spec, case[1], keep_rhythm)
            pairs.append((hidden(*case, notes), truth))
        figures.append(f1(pairs))
    copied = f1([(by_copying(*case), truth) for case, truth in zip(cases, truths, strict=True)])
    print(
        f"{name:8}{len(cases):6}", *(f"{figure:14.1%}" for figure in (*figures, copied)), flush=True
    )


if __name__ == "__main__":
    heads = ("empty", "rhythm given", "by copying")
    print(f"{'':8}{'tunes':>6}", *(f"{head:>14}" for head in heads))
    with TemporaryDirectory() as scratch:
        for collection in sys.argv[1:] or ("essen", "folk", "hymn", "song"):
            report(collection, Path(scratch))
