"""Chord symbols in LilyPond's chord mode, a bar a line, at written pitch."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from flowscore.engrave.lilypond_music import bar_check
from flowscore.engrave.lilypond_terms import length, note_name, pitch_name, quoted
from flowscore.formats.staff import StaffBar
from flowscore.music.chord import Chord, Degree
from flowscore.music.pitch import Pitch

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
    "dominant-13th": "13",
    "major-13th": "maj13",
    "minor-13th": "m13^11",
    "suspended-second": "sus2",
    "suspended-fourth": "sus4",
    "power": "1.5",
}
_NAMED_AS_TYPED = {"", "m", "6", "m6", "7", "m7", "9", "m9", "11", "m11", "sus2", "sus4"}
_SIGNS = {"#": "\\raise #0.5 \\smaller \\sharp", "b": "\\raise #0.3 \\smaller \\flat"}
_C = Pitch("C", 0, 3)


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


def chord_spellings(bars: Sequence[StaffBar]) -> list[str]:
    """Names for the chords that LilyPond would rename: it prints Cmaj7♯11 as "C lyd"."""
    on_c = dict.fromkeys(
        replace(chord, root=_C.pitch_class, bass=None)
        for staff_bar in bars
        for _, chord in staff_bar.symbols
        if chord and chord.suffix not in _NAMED_AS_TYPED
    )
    return [_spelling(chord) for chord in on_c]


def _spelling(chord: Chord) -> str:
    notes = " ".join(pitch_name(_C.transposed(degree.interval)) for degree in _degrees(chord))
    quality = "m" if re.match("m(?!aj)", chord.suffix) else ""
    pieces = filter(None, re.split("([#b])", chord.suffix.removeprefix(quality)))
    raised = [_SIGNS.get(piece) or quoted(piece) for piece in pieces]
    markup = "\\super " + (f"\\concat {{ {' '.join(raised)} }}" if raised[1:] else raised[0])
    return f"<{notes}>-\\markup " + (f"\\concat {{ {quality} {markup} }}" if quality else markup)


def _degrees(chord: Chord) -> list[Degree]:
    return sorted({Degree(1), *chord.degrees}, key=lambda degree: (degree.number, degree.alter))


def _chord(chord: Chord, duration: str) -> str:
    modifier = _MODIFIERS[chord.kind]
    if chord.added or chord.omitted:
        modifier = ".".join(map(_step, _degrees(chord)))
    word = note_name(chord.root) + duration + (f":{modifier}" if modifier else "")
    # /+ adds the bass; a plain / would take it out of the chord.
    return f"{word}/+{note_name(chord.bass)}" if chord.bass else word


def _step(degree: Degree) -> str:
    alter = degree.alter + (degree.number == 7)  # chord mode's plain 7 is the minor seventh
    return str(degree.number) + ("+" if alter > 0 else "-" if alter < 0 else "")
