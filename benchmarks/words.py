"""Where stressed syllables fall, when the words of songs kept out of the fit are set anew.

    python -m benchmarks.words

A pair is a word's stressed syllable and one beside it in the same word. Strength is music21's.
The composer is given four lines of words, the metre and the style.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise

import numpy as np
from music21.meter import TimeSignature

import flowscore
from flowscore.music.draft import Draft, Slot
from flowscore.music.lyrics import MELISMA, STRESSED
from flowscore.music.piece import Bar, Note, bar_index
from flowscore.style.form.phrasing import estimate_phrases
from training.repertoire import held_out

METRES, LINES = ("4/4", "3/4", "6/8"), 4


@cache
def _strength(metre: str, position: float) -> float:
    return TimeSignature(metre).getAccentWeight(position, forcePositionMatch=True)


def stress_gains(bars: Sequence[Bar], notes: Sequence[Note | Slot]) -> Iterator[int]:
    """For each pair: 1 if the stressed syllable has the stronger place, and -1 if the weaker."""
    sung = []
    for note in notes:
        if note.lyric and (syllable := note.lyric.first):
            bar = bars[bar_index(bars, note.offset)]
            sung.append(
                (syllable, _strength(bar.metre.name, bar.position(note.offset) % bar.metre.length))
            )
    for (first, one), (second, other) in pairwise(sung):
        order = (first.stress == STRESSED) - (second.stress == STRESSED)
        if first.hyphen and order:
            yield order * int(np.sign(one - other))


def lines_of(song: Draft) -> list[str]:
    """Its first lines as plain words, for the composer to split and stress for itself."""
    starts, lines, text = [phrase.start for phrase in estimate_phrases(song)][1:], [], ""
    for slot in song.slots:
        if starts and slot.offset >= starts[0] and text.endswith(" "):
            lines, text, starts = [*lines, text], "", starts[1:]
        if slot.lyric and (syllable := slot.lyric.first):
            text += re.sub(r"[^\w'’]", "", syllable.text) + " " * (not syllable.hyphen)
    return [line.strip() for line in (*lines, text) if line.strip()][:LINES]


def report(name: str, tunes: Sequence[tuple[Sequence[Bar], Sequence[Note | Slot]]]) -> None:
    gains = np.array([gain for tune in tunes for gain in stress_gains(*tune)])
    held = [note.lyric == MELISMA for _, notes in tunes for note in notes if note.lyric]
    shares = map(np.mean, (gains > 0, gains < 0, held))
    print(f"{name:18}{len(gains):7}", *(f"{share:9.1%}" for share in shares))


def main() -> None:
    print(f"{'':18}{'pairs':>7}{'stronger':>10}{'weaker':>10}{'melisma':>10}")
    for style in ("folk", "hymn", "song"):
        songs = [
            song
            for song in held_out(style)
            if sum(1 for _ in stress_gains(song.bars, song.slots)) > 3
        ]
        report(f"real, {style}", [(song.bars, song.slots) for song in songs])
        verses = [" | ".join(f'"{line}"' for line in lines_of(song)) for song in songs]
        for metre in METRES:
            pieces = [
                flowscore.compose(f"style {style}\ntime {metre}\nlyrics {verse}")
                for verse in verses
            ]
            report(f"{style} in {metre}", [(piece.bars, piece.notes) for piece in pieces])


if __name__ == "__main__":
    main()
