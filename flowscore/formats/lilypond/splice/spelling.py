"""Spells pitches and durations as LilyPond text, in the ways of the file that they go into.

An atom is a typed note, rest or syllable. A lane is one written voice of a staff.
"""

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
from flowscore.formats.lilypond.tree import UNMARKED_OCTAVE, Atom
from flowscore.formats.lilypond.vocabulary import NoteNames
from flowscore.formats.source import SpliceError
from flowscore.music.durations import value_and_dots
from flowscore.music.piece import Tuplet
from flowscore.music.pitch import Pitch
from flowscore.notation.transposition import respelled

_LONG_VALUES = {8: "\\breve", 16: "\\longa"}
_MOST_BARS_A_LINE = 4
_SHORTEST_VALUE = Fraction(1, 64)
# A file states every duration if it restates this many, and more than this share, of those
# that it could have left out.
_FEWEST_RESTATED = 4
_RESTATED_SHARE = 0.9


class Conventions:
    """The habits of a file's author: note names, tuplets, durations, bar checks and line length."""

    def __init__(self, score: PlayedScore) -> None:
        atoms = [atom for atom in score.book.reader.atoms if atom.kind != "syllable"]
        names = (re.match(NAME, head.spot.text) for atom in atoms for head in atom.heads)
        self._name_counts = Counter(name[0] for name in names if name)
        self._chosen_names: dict[tuple[int, Pitch], str] = {}
        text = score.book.file.text
        self._uses_times = "\\times" in text and "\\tuplet " not in text
        self.states_every_duration = _states_every_duration(atoms)
        self.checks_bars = any(timed.sign.kind == "|" for timed in score.performance.signs)
        self.bars_a_line = _bars_a_line(score)

    def pitch(self, pitch: Pitch, names: NoteNames) -> str:
        """Spell a pitch in absolute octaves, to the nearest quarter tone that `names` has."""
        pitch = respelled(pitch)
        return self._name(replace(pitch, octave=UNMARKED_OCTAVE), names) + octave_marks(pitch)

    def _name(self, pitch: Pitch, names: NoteNames) -> str:
        """Choose a name on the pitch's letter: the closest, then most used, then shortest."""

        def rank(name: str) -> tuple[float, int, int, str]:
            return abs(names[name].midi - pitch.midi), -self._name_counts[name], len(name), name

        key = id(names), pitch
        if key not in self._chosen_names:
            on_letter = [name for name in names if names[name].staff_step == pitch.staff_step]
            if not on_letter:
                raise SpliceError(f"this file has no name for {pitch.name}", "Write MusicXML.")
            self._chosen_names[key] = min(on_letter, key=rank)
        return self._chosen_names[key]

    def tuplet(self, tuplet: Tuplet) -> str:
        """Return the command and the brace that open a tuplet."""
        if self._uses_times:
            return f"\\times {tuplet.normal}/{tuplet.actual} {{"
        return f"\\tuplet {tuplet.actual}/{tuplet.normal} {{"


def _states_every_duration(atoms: list[Atom]) -> bool:
    """Return whether durations are typed even where they are the same as the last."""
    unchanged = [atom for last, atom in pairwise(atoms) if last.duration == atom.duration]
    restated = sum(1 for atom in unchanged if atom.states_duration)
    return restated >= _FEWEST_RESTATED and restated > _RESTATED_SHARE * len(unchanged)


def _bars_a_line(score: PlayedScore) -> int:
    """Return how many bars of the top voice most often start on one line of the text."""
    starts = {span.start for span in score.timing.spans}
    top_voice = score.staves[0].lanes[0]
    openers = (played for played in top_voice if played.onset in starts and played.is_note)
    spots = dict.fromkeys(played.atom.spot for played in openers)  # In order, to break ties alike.
    bars_by_line = Counter((spot.file, line_start(spot.file.text, spot.start)) for spot in spots)
    if not bars_by_line:
        return _MOST_BARS_A_LINE
    usual, _ = Counter(bars_by_line.values()).most_common(1)[0]
    return min(usual, _MOST_BARS_A_LINE)


def value_text(value: Fraction, dots: int) -> str:
    """Spell a note value, given in quarter notes, with its dots."""
    return (_LONG_VALUES.get(int(value)) or str(4 / value)) + "." * dots


def length_text(length: Fraction, unit: Fraction | None = None) -> str:
    """Spell a length in quarter notes: as a multiple of `unit` if it is one, or else as it can.

    >>> length_text(Fraction(3)), length_text(Fraction(6), Fraction(3)), length_text(Fraction(5))
    ('2.', '2.*2', '4*5')
    """
    if unit and length > unit and length % unit == 0:
        return f"{length_text(unit)}*{length / unit}"
    shape = value_and_dots(length)
    if shape is not None:
        value, dots = shape
        if value >= _SHORTEST_VALUE:
            return value_text(value, dots)
    return f"4*{length}" if length.denominator == 1 else f"1*{length / 4}"
