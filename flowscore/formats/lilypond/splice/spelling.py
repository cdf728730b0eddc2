"""Pitches and durations as LilyPond text, in the ways of the file that they go into."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.splice.editing import line_start
from flowscore.formats.lilypond.terms import octave_marks
from flowscore.formats.lilypond.text import NAME
from flowscore.formats.lilypond.vocabulary import NoteNames
from flowscore.formats.source import SpliceError
from flowscore.music.durations import value_and_dots
from flowscore.music.piece import Tuplet
from flowscore.music.pitch import Pitch
from flowscore.notation.transposition import respelled

_LONG_VALUES = {8: "\\breve", 16: "\\longa"}
_MOST_BARS_A_LINE = 4


class Conventions:
    def __init__(self, score: PlayedScore) -> None:
        atoms = [atom for atom in score.book.reader.atoms if atom.kind != "syllable"]
        heads = (re.match(NAME, head.spot.text) for atom in atoms for head in atom.heads)
        self._used = Counter(name[0] for name in heads if name)
        self._names: dict[tuple[int, Pitch], str] = {}
        text = score.book.file.text
        self._uses_times = "\\times" in text and "\\tuplet " not in text
        repeats = [b for a, b in pairwise(atoms) if a.duration == b.duration]
        stated = sum(atom.states_duration for atom in repeats)
        self.states_every_duration = stated > 3 and stated > 0.9 * len(repeats)
        self.checks_bars = any(timed.sign.kind == "|" for timed in score.performance.signs)
        starts = {span.start for span in score.timing.spans}
        first = score.staves[0].lanes[0]
        spots = [played.atom.spot for played in first if played.onset in starts and played.is_note]
        lines = Counter((spot.file, line_start(spot.file.text, spot.start)) for spot in set(spots))
        usual = Counter(lines.values()).most_common(1)
        self.bars_a_line = min(usual[0][0], _MOST_BARS_A_LINE) if usual else _MOST_BARS_A_LINE

    def pitch(self, pitch: Pitch, names: NoteNames) -> str:
        """At absolute pitch, and to the nearest quarter tone."""
        pitch = respelled(pitch)
        return self._name(replace(pitch, octave=3), names) + octave_marks(pitch)

    def _name(self, pitch: Pitch, names: NoteNames) -> str:
        if (id(names), pitch) not in self._names:
            letter = [name for name, it in names.items() if it.staff_step == pitch.staff_step]
            if not letter:
                raise SpliceError(f"this file has no name for {pitch.name}", "Write MusicXML.")
            self._names[id(names), pitch] = min(
                letter, key=lambda n: (abs(names[n].midi - pitch.midi), -self._used[n], len(n), n)
            )
        return self._names[id(names), pitch]

    def tuplet(self, tuplet: Tuplet) -> str:
        if self._uses_times:
            return f"\\times {tuplet.normal}/{tuplet.actual} {{"
        return f"\\tuplet {tuplet.actual}/{tuplet.normal} {{"


def value_text(value: Fraction, dots: int) -> str:
    return (_LONG_VALUES.get(int(value)) or str(4 / value)) + "." * dots


def length_text(length: Fraction, unit: Fraction | None = None) -> str:
    """One value if there is one, but so many of `unit` if it goes into the length."""
    if unit and length > unit and length % unit == 0:
        return f"{length_text(unit)}*{length / unit}"
    shape = value_and_dots(length)
    if shape and shape[0] >= Fraction(1, 64):
        return value_text(*shape)
    return f"4*{length}" if length.denominator == 1 else f"1*{length / 4}"
