"""How much of their time long new notes lie a semitone against a real piano part.

    python -m benchmarks.clashes

Four sung bars of each song in lieder-with-piano are rewritten, rhythm and all. A clash is any time
for which a note of a beat or more is a semitone, in any octave, from a note of the accompaniment.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from random import Random

import numpy as np

import flowscore
from flowscore.errors import InputError
from flowscore.formats.reading import read_draft
from flowscore.music.draft import Draft
from flowscore.music.piece import bar_index
from training.data import folder_of

BARS = 4
Span = tuple[float, float, float]
"""A note's start, its end and its MIDI number."""


def clash(song: Draft, bars: range, notes: Iterable[Span], shortest: float = 1) -> np.ndarray:
    """The time that clashes, and all the time of the notes of `shortest` beats or more."""
    others = np.array(
        [(n.offset, n.end, n.pitch.midi) for part in song.parts for n in part.notes], float
    )
    times = np.zeros(2)
    for start, end, midi in notes:
        index = bar_index(song.bars, start + 1e-6)
        if index in bars and end - start >= shortest * song.bars[index].metre.tempo_beat - 1e-6:
            moments = np.linspace(start, end, 49)[:-1, None] + 1e-4
            rubs = others[np.isin((others[:, 2] - midi) % 12, (1, 11))]
            share = ((rubs[:, 0] <= moments) & (moments < rubs[:, 1])).any(axis=1).mean()
            times += (end - start) * np.array([share, 1])
    return times


def passages() -> Iterator[tuple[Path, Draft, range]]:
    """Yield each song's file and melody, with the indexes of some bars that are all sung."""
    random = Random(0)
    for path in sorted(folder_of("lieder-with-piano").glob("*.mxl")):
        with suppress(InputError):
            song = read_draft(path)
            sung = {bar_index(song.bars, slot.offset) for slot in song.slots}
            first = random.choice([n for n in sorted(sung) if sung.issuperset(range(n, n + BARS))])
            yield path, song, range(first, first + BARS)


def rewritten(path: Path, song: Draft, bars: range) -> list[tuple[float, float, float]]:
    """Return the start, end and pitch of the notes that `complete` writes in some bars."""
    # With `density`, the words do not hold the bars to their old rhythm.
    spec = flowscore.parse_spec("density medium")
    numbers = f"{song.bars[bars[0]].number}-{song.bars[bars[-1]].number}"
    try:
        notes = flowscore.complete(path, spec=spec, bars=numbers).melody.notes
    except flowscore.FlowscoreError:
        return []
    return [(float(n.offset), float(n.end), n.pitch.midi) for n in notes if not n.given]


def main() -> None:
    cases = list(passages())
    written = [
        [(float(s.offset), float(s.end), s.pitch.midi) for s in song.slots] for _, song, _ in cases
    ]
    rows = {"the composers' own": written, "new notes": [rewritten(*case) for case in cases]}
    for name, melodies in rows.items():
        clashing, whole = sum(
            clash(song, bars, notes) for (_, song, bars), notes in zip(cases, melodies, strict=True)
        )
        print(f"{name:20}{clashing / whole:7.1%} of {whole:.0f}, {sum(map(bool, melodies))} songs")


if __name__ == "__main__":
    main()
