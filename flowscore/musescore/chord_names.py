"""Chord symbols as a MuseScore score spells them: in English, German or solfège."""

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
_SIGNS = {"bb": "bb", "b": "b", "##": "##", "x": "##", "#": "#"}
_GERMAN_SIGNS = {"eses": "bb", "s[ea]s": "bb", "es": "b", "s(?!u)": "b", "isis": "##", "is": "#"}
_TYPED_SUFFIXES = {"t": "^", "0": "ø"}
"""How MuseScore's triangle and ø are typed."""
_QUALITY = re.compile(r"m|M|dim|aug|sus|[-+o°øΔ^5]")


@dataclass(frozen=True)
class ChordNaming:
    spelling: int = 0
    lower_case_minor: bool = False

    def read(self, text: str, shift: int = 0) -> Chord | None:
        """At sounding pitch, from a staff that adds `shift` sharps. None if it names no chord."""
        text = re.sub(r"^\((.*)\)$", r"\1", text.strip()).replace("♭", "b").replace("♯", "#")
        root, suffix = self._note(text)
        stem, _, last = suffix.rpartition("/")
        bass, beyond = self._note(last)
        if "/" in suffix and bass and not beyond:
            suffix = f"{stem}/{bass}"
        suffix = _TYPED_SUFFIXES.get(suffix[:1], suffix[:1]) + suffix[1:]
        if self.lower_case_minor and text[:1].islower() and not _QUALITY.match(suffix):
            suffix = "m" + suffix
        try:
            return _transposed(Chord.parse(root + suffix), -shift) if root else None
        except ValueError:
            return None

    def write(self, chord: Chord, shift: int = 0) -> str:
        """What to type. MuseScore takes b and # in every spelling, and prints its own."""
        chord = _transposed(chord, shift)
        root, suffix = self._name(chord.root), chord.suffix
        if self.lower_case_minor and re.fullmatch(r"m\d*", suffix):
            root, suffix = root.lower(), suffix[1:]
        return root + suffix + (f"/{self._name(chord.bass)}" if chord.bass else "")

    def _name(self, note: PitchClass) -> str:
        return _NAMES[self.spelling][_ENGLISH.index(note.letter)] + note.name[1:]

    def _note(self, text: str) -> tuple[str, str]:
        """The English name of the note that opens the text, or else "", and what follows it."""
        names, signs = _NAMES[self.spelling], _SIGNS
        if names is _GERMAN:
            text, signs = re.sub("^[Bb]b?", "Hb", text), _SIGNS | _GERMAN_SIGNS
        for name, letter in zip(names, _ENGLISH, strict=True):
            if found := re.match(re.sub("[eé]", "[eé]", name), text, re.IGNORECASE):
                rest = text[found.end() :]
                for pattern, sign in signs.items():
                    if accidental := re.match(pattern, rest):
                        return letter + sign, rest[accidental.end() :]
                return letter, rest
        return "", text


def _transposed(chord: Chord, fifths: int) -> Chord:
    interval = Interval(4 * fifths, 7 * fifths)
    bass = chord.bass and chord.bass.transposed(interval)
    return replace(chord, root=chord.root.transposed(interval), bass=bass)
