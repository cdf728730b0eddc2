"""Chord symbols in LilyPond's chord mode, a bar a line, at written pitch."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from flowscore.engrave.lilypond_music import bar_check
from flowscore.engrave.lilypond_terms import length, note_name
from flowscore.formats.staff import StaffBar
from flowscore.music.chord import Chord, Degree

_MODIFIERS = {
    "major": "",
    "minor": "m",
    "augmented": "aug",
    "diminished": "dim",
    "dominant": "7",
    "major-seventh": "maj7",
    "minor-seventh": "m7",
    "diminished-seventh": "dim7",
    "augmented-seventh": "aug7",
    "half-diminished": "m7.5-",
    "major-minor": "m7+",
    "major-sixth": "6",
    "minor-sixth": "m6",
    "dominant-ninth": "9",
    "major-ninth": "maj9",
    "minor-ninth": "m9",
    "dominant-11th": "11",
    "major-11th": "maj11",
    "minor-11th": "m11",
    "dominant-13th": "13.11",
    "major-13th": "maj13.11",
    "minor-13th": "m13",
    "suspended-second": "sus2",
    "suspended-fourth": "sus4",
    "power": "1.5",
}


def chord_lines(bars: Sequence[StaffBar]) -> list[str]:
    """Empty if there are no chord symbols."""
    if not any(staff_bar.symbols for staff_bar in bars):
        return []
    lines = []
    for staff_bar in bars:
        bar, symbols, words = staff_bar.bar, dict(staff_bar.symbols), []
        for start, end in pairwise(sorted({bar.offset, *symbols, bar.end})):
            if chord := symbols.get(start):
                words.append(_chord(chord, length(end - start)))
            else:
                words.append(("r" if start in symbols else "s") + length(end - start))
        lines.append(" ".join(words if staff_bar is bars[-1] else [*words, bar_check(bar)]))
    return lines


def _chord(chord: Chord, duration: str) -> str:
    modifier = _MODIFIERS[chord.kind]
    if chord.added or chord.omitted:
        degrees = sorted(
            {Degree(1), *chord.degrees}, key=lambda degree: (degree.number, degree.alter)
        )
        modifier = ".".join(map(_step, degrees))
    word = note_name(chord.root) + duration + (f":{modifier}" if modifier else "")
    # /+ adds the bass; a plain / would take it out of the chord.
    return f"{word}/+{note_name(chord.bass)}" if chord.bass else word


def _step(degree: Degree) -> str:
    alter = degree.alter + (degree.number == 7)  # chord mode's plain 7 is the minor seventh
    return str(degree.number) + ("+" if alter > 0 else "-" if alter < 0 else "")
