"""Writes chord symbols in LilyPond's chord mode, one line for each bar, at written pitch.

Chord mode states a chord's notes, and LilyPond makes up the printed name from them. So that a chord
is printed as the user typed it, its notes are listed with that name in a table of spellings. Where
two names have the same notes, the later overrides the table each time it is used.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from flowscore.formats.lilypond.terms import bar_check, length, note_name, pitch_name, quoted
from flowscore.music.chord import Chord, Degree
from flowscore.music.pitch import Pitch
from flowscore.notation.score import Measure
from flowscore.notation.signs import ChordSymbol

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
"""Chord mode's modifier for each kind of chord."""
_NAMED_AS_TYPED = {"", "m", "6", "m6", "7", "m7", "9", "m9", "11", "m11", "sus2", "sus4"}
"""The suffixes that LilyPond prints unchanged."""
_MINOR_QUALITY = re.compile(r"min|mi|m(?!a[^d]|a$)|-")
"""The start of a suffix that says "minor": the m of m7 or madd9, but not of maj7."""
_ACCIDENTALS = {"#": "\\raise #0.5 \\smaller \\sharp", "b": "\\raise #0.3 \\smaller \\flat"}
_ACCIDENTALS |= {"♯": _ACCIDENTALS["#"], "♭": _ACCIDENTALS["b"]}
_SPELLING_ROOT = Pitch("C", 0, 3)


def chord_lines(measures: Sequence[Measure]) -> list[str]:
    """Return a line of chord mode for each measure."""
    suffixes = _suffixes(measures)
    lines = []
    for measure in measures:
        bar = measure.bar
        words = []
        symbols = {offset: symbol.chord for offset, symbol in measure.placed(ChordSymbol)}
        for start, end in pairwise(sorted({bar.offset, *symbols, bar.end})):
            if chord := symbols.get(start):
                if chord.printed_suffix != suffixes[_degrees(chord)]:
                    words.append(
                        f"\\once \\override ChordName.text = \\markup {_name_markup(chord)}"
                    )
                words.append(_chord_word(chord, length(end - start)))
            elif start in symbols:
                words.append(f"r{length(end - start)}")  # A rest is printed as N.C.
            else:
                words.append(f"s{length(end - start)}")
        # `lead` is how much of the metre's bar is missing before this one, as in a pickup.
        reaches_bar_line = bar.lead + bar.length == bar.metre.length
        if measure is not measures[-1] and reaches_bar_line:
            words.append(bar_check(bar))
        lines.append(" ".join(words))
    return lines


def chord_spellings(measures: Sequence[Measure]) -> list[str]:
    """Return a spelling for each chord that LilyPond would rename, as Cmaj7♯11 to "C lyd"."""
    spellings = []
    for degrees, suffix in _suffixes(measures).items():
        if suffix not in _NAMED_AS_TYPED:
            notes = (pitch_name(_SPELLING_ROOT.transposed(degree.interval)) for degree in degrees)
            spellings.append(f"<{' '.join(notes)}>-\\markup {_suffix_markup(suffix)}")
    return spellings


def _suffixes(measures: Sequence[Measure]) -> dict[tuple[Degree, ...], str]:
    """Return the first suffix that was typed for each set of degrees."""
    suffixes: dict[tuple[Degree, ...], str] = {}
    for measure in measures:
        for _, symbol in measure.placed(ChordSymbol):
            if symbol.chord:
                suffixes.setdefault(_degrees(symbol.chord), symbol.chord.printed_suffix)
    return suffixes


def _suffix_markup(suffix: str) -> str:
    """Return the markup of a suffix: any "m" on the baseline, and the rest raised."""
    markups = []
    if minor := _MINOR_QUALITY.match(suffix):
        markups.append(quoted(minor[0]))
        suffix = suffix[minor.end() :]
    if suffix:
        markups.append(f"\\super {_accidentals_markup(suffix)}")
    return _concat(markups) if markups else '""'


def _name_markup(chord: Chord) -> str:
    """Return the markup of a whole chord name: root, suffix and any bass."""
    bass = [_accidentals_markup(f"/{chord.bass.name}")] if chord.bass else []
    return _concat(
        [_accidentals_markup(chord.root.name), _suffix_markup(chord.printed_suffix), *bass]
    )


def _accidentals_markup(text: str) -> str:
    """Return the markup of a text, with the music font's sharps and flats in it."""
    pieces = filter(None, re.split("([#b♯♭])", text))
    return _concat([_ACCIDENTALS.get(piece) or quoted(piece) for piece in pieces])


def _concat(markups: list[str]) -> str:
    return f"\\concat {{ {' '.join(markups)} }}" if len(markups) > 1 else markups[0]


def _degrees(chord: Chord) -> tuple[Degree, ...]:
    """Return a chord's degrees, each under a number of its own.

    Chord mode holds one note of each number, so beside a flat ninth a sharp one becomes a tenth.
    """
    by_number: dict[int, Degree] = {}
    for degree in sorted(
        {Degree(1), *chord.degrees}, key=lambda degree: (degree.number, degree.alter)
    ):
        if degree.number in by_number:
            step = Degree(degree.number + 1).interval.semitones
            degree = Degree(degree.number + 1, degree.interval.semitones - step)
        by_number.setdefault(degree.number, degree)
    return tuple(by_number.values())


def _chord_word(chord: Chord, duration: str) -> str:
    """Spell a chord in chord mode, as in `c2:m7/+g`."""
    modifier = _MODIFIERS[chord.kind]
    if chord.added or chord.omitted:
        modifier = ".".join(map(_step, _degrees(chord)))
    word = note_name(chord.root) + duration + (f":{modifier}" if modifier else "")
    # /+ adds the bass; a plain / would take it out of the chord.
    return f"{word}/+{note_name(chord.bass)}" if chord.bass else word


def _step(degree: Degree) -> str:
    """Spell a degree in chord mode, as in `5-` or `9+`."""
    alter = degree.alter
    if degree.number == 7:
        alter += 1  # Chord mode's plain 7 is the minor seventh.
    if alter > 0:
        return f"{degree.number}+"
    if alter < 0:
        return f"{degree.number}-"
    return str(degree.number)
