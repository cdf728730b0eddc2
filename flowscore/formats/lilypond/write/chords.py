"""Chord symbols in LilyPond's chord mode, a bar a line, at written pitch."""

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
_NAMED_AS_TYPED = {"", "m", "6", "m6", "7", "m7", "9", "m9", "11", "m11", "sus2", "sus4"}
_SIGNS = {"#": "\\raise #0.5 \\smaller \\sharp", "b": "\\raise #0.3 \\smaller \\flat"}
_SIGNS |= {"♯": _SIGNS["#"], "♭": _SIGNS["b"]}
_C = Pitch("C", 0, 3)


def chord_lines(measures: Sequence[Measure]) -> list[str]:
    """Return a line of chord mode for each measure."""
    lines, suffixes = [], _suffixes(measures)
    for measure in measures:
        bar, words = measure.bar, []
        symbols = {offset: symbol.chord for offset, symbol in measure.placed(ChordSymbol)}
        for start, end in pairwise(sorted({bar.offset, *symbols, bar.end})):
            if chord := symbols.get(start):
                if chord.printed_suffix != suffixes[_degrees(chord)]:
                    words.append(f"\\once \\override ChordName.text = \\markup {_name(chord)}")
                words.append(_chord(chord, length(end - start)))
            else:
                words.append(("r" if start in symbols else "s") + length(end - start))
        is_checked = measure is not measures[-1] and bar.lead + bar.length == bar.metre.length
        lines.append(" ".join([*words, bar_check(bar)] if is_checked else words))
    return lines


def chord_spellings(measures: Sequence[Measure]) -> list[str]:
    """Names for the chords that LilyPond would rename: it prints Cmaj7♯11 as "C lyd"."""
    return [
        f"<{' '.join(pitch_name(_C.transposed(each.interval)) for each in degrees)}>"
        f"-\\markup {_markup(suffix)}"
        for degrees, suffix in _suffixes(measures).items()
        if suffix not in _NAMED_AS_TYPED
    ]


def _suffixes(measures: Sequence[Measure]) -> dict[tuple[Degree, ...], str]:
    """LilyPond names a chord by its notes, so each set of notes has the first name typed for it."""
    suffixes: dict[tuple[Degree, ...], str] = {}
    for measure in measures:
        for _, symbol in measure.placed(ChordSymbol):
            if symbol.chord:
                suffixes.setdefault(_degrees(symbol.chord), symbol.chord.printed_suffix)
    return suffixes


def _markup(suffix: str) -> str:
    quality = found[0] if (found := re.match(r"min|mi|m(?!a[^d]|a$)|-", suffix)) else ""
    raised = [f"\\super {_with_signs(rest)}"] if (rest := suffix.removeprefix(quality)) else []
    return _joined([quoted(quality)] * bool(quality) + raised or ['""'])


def _name(chord: Chord) -> str:
    bass = [_with_signs(f"/{chord.bass.name}")] if chord.bass else []
    return _joined([_with_signs(chord.root.name), _markup(chord.printed_suffix), *bass])


def _with_signs(text: str) -> str:
    pieces = filter(None, re.split("([#b♯♭])", text))
    return _joined([_SIGNS.get(piece) or quoted(piece) for piece in pieces])


def _joined(markups: list[str]) -> str:
    return f"\\concat {{ {' '.join(markups)} }}" if markups[1:] else markups[0]


def _degrees(chord: Chord) -> tuple[Degree, ...]:
    """Chord mode holds one note of each number, so beside a flat ninth a sharp one is a tenth."""
    by_number: dict[int, Degree] = {}
    for degree in sorted({Degree(1), *chord.degrees}, key=lambda each: (each.number, each.alter)):
        if degree.number in by_number:
            step = Degree(degree.number + 1).interval.semitones
            degree = Degree(degree.number + 1, degree.interval.semitones - step)
        by_number.setdefault(degree.number, degree)
    return tuple(by_number.values())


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
