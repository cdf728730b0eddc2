"""Reads and writes chord symbols as a MuseScore score spells them: English, German or solfège.

A `Chord` is at sounding pitch, but a transposing staff shows its symbols transposed. A `shift` is
the number of sharps that the transposition adds, such as 2 for a clarinet in B flat.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from flowscore.music.chord import Chord
from flowscore.music.pitch import Interval, PitchClass

_ENGLISH = ("C", "D", "E", "F", "G", "A", "B")
_GERMAN = ("C", "D", "E", "F", "G", "A", "H")
_SOLFEGE = ("Do", "Re", "Mi", "Fa", "Sol", "La", "Si")
_FRENCH = ("Do", "Ré", "Mi", "Fa", "Sol", "La", "Si")
_NAMES = (_ENGLISH, _GERMAN, _GERMAN, _SOLFEGE, _FRENCH)
"""By MuseScore's number for a spelling. The second German one has Fis and Es for F# and Eb."""
# For each way to type an accidental, a pattern and its English form. The first match counts.
# In German, Asas and Eses are double flats, and a lone s is a flat (As, Es) unless it starts "sus".
_SIGNS = {"bb": "bb", "b": "b", "##": "##", "x": "##", "#": "#"}
_GERMAN_SIGNS = {"eses": "bb", "s[ea]s": "bb", "es": "b", "s(?!u)": "b", "isis": "##", "is": "#"}
_TYPED_SUFFIXES = {"t": "^", "0": "ø"}
"""How MuseScore's triangle and ø are typed."""
_QUALITY = re.compile(r"m|M|dim|aug|sus|[-+o°øΔ^5]")
"""The start of a suffix that states a chord's quality, so that a lower-case root adds nothing."""
_FIFTH_STEPS, _FIFTH_SEMITONES = 4, 7


@dataclass(frozen=True)
class ChordNaming:
    """A score's settings for chord symbols. With `lower_case_minor`, "a" means A minor.

    >>> german = ChordNaming(spelling=1)
    >>> german.read("H7").name
    'B7'
    >>> german.write(Chord.parse("A7"), shift=2)
    'H7'
    """

    spelling: int = 0
    """An index into `_NAMES`."""
    lower_case_minor: bool = False

    def read(self, text: str, shift: int = 0) -> Chord | None:
        """Return the chord that a symbol names, at sounding pitch, or None if it names none."""
        # Brackets around the whole symbol are dropped.
        text = re.sub(r"^\((.*)\)$", r"\1", text.strip()).replace("♭", "b").replace("♯", "#")
        root, suffix = self._split_note(text)
        before_slash, slash, after_slash = suffix.rpartition("/")
        bass, after_bass = self._split_note(after_slash)
        if slash and bass and not after_bass:
            suffix = f"{before_slash}/{bass}"
        suffix = _TYPED_SUFFIXES.get(suffix[:1], suffix[:1]) + suffix[1:]
        if self.lower_case_minor and text[:1].islower() and not _QUALITY.match(suffix):
            suffix = "m" + suffix
        if not root:
            return None
        try:
            return _transposed(Chord.parse(root + suffix), -shift)
        except ValueError:
            return None

    def write(self, chord: Chord, shift: int = 0) -> str:
        """Return what to type for a chord. MuseScore takes b and # in every spelling."""
        chord = _transposed(chord, shift)
        root, suffix = self._name(chord.root), chord.suffix
        if self.lower_case_minor and re.fullmatch(r"m\d*", suffix):  # Am7 becomes a7.
            root, suffix = root.lower(), suffix[1:]
        if chord.bass:
            suffix += f"/{self._name(chord.bass)}"
        return root + suffix

    def _name(self, note: PitchClass) -> str:
        accidental = note.name[1:]
        return _NAMES[self.spelling][_ENGLISH.index(note.letter)] + accidental

    def _split_note(self, text: str) -> tuple[str, str]:
        """Return the English name of the note that opens a text, or else "", and the rest."""
        names = _NAMES[self.spelling]
        signs = _SIGNS
        if names is _GERMAN:
            text = re.sub("^[Bb]b?", "Hb", text)  # The German B is B flat.
            signs = _SIGNS | _GERMAN_SIGNS
        for name, letter in zip(names, _ENGLISH, strict=True):
            with_any_accent = re.sub("[eé]", "[eé]", name)
            if found := re.match(with_any_accent, text, re.IGNORECASE):
                rest = text[found.end() :]
                for pattern, sign in signs.items():
                    if accidental := re.match(pattern, rest):
                        return letter + sign, rest[accidental.end() :]
                return letter, rest
        return "", text


def _transposed(chord: Chord, fifths: int) -> Chord:
    interval = Interval(_FIFTH_STEPS * fifths, _FIFTH_SEMITONES * fifths)
    bass = chord.bass.transposed(interval) if chord.bass else None
    return replace(chord, root=chord.root.transposed(interval), bass=bass)
