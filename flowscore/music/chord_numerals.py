"""Roman numerals and Nashville numbers: chords named by their place in a key."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from flowscore.music.chord import Chord, Degree
from flowscore.music.key import Key
from flowscore.music.pitch import Interval, PitchClass

_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii")
_STEP = r"([b#]?)(VII|III|VI|IV|II|V|I|vii|iii|vi|iv|ii|v|i|[1-7])"
_NUMERAL = re.compile(rf"{_STEP}(.*?)(?:/{_STEP})?")
_INVERSIONS = {"6": 1, "63": 1, "64": 2, "65": 1, "43": 2, "42": 3, "2": 3}
"""Figured bass, and which member it puts in the bass."""
_FIGURES = re.compile(r"(|[°oø+]|dim|aug)(6/?[345]?|4/?[23]|2)")
_OWN_QUALITY = re.compile(r"[°oøØ+-]|dim|aug|sus|5$|m(?!aj|a[0-9])")
_TRIADS = {(4, 7): "", (3, 7): "m", (3, 6): "dim"}
_SHARP = Interval(0, 1)


@dataclass(frozen=True)
class Step:
    """A degree of a key, as a numeral writes it."""

    sign: str
    figure: str

    @property
    def number(self) -> int:
        return int(self.figure) if self.figure.isdigit() else _ROMAN.index(self.figure.lower()) + 1

    def in_key(self, key: Key) -> PitchClass:
        """A flat lowers the major scale's note, so that bVII is one chord in major and in minor."""
        in_major = key.tonic.transposed(Degree(self.number).interval)
        if self.sign == "b":
            return in_major.transposed(-_SHARP)
        if self.sign == "#":
            return key.scale[self.number - 1].transposed(_SHARP)
        # In minor, a minor or diminished chord on 6 or 7 stands on the raised note.
        is_raised = key.mode == "minor" and self.figure in ("vi", "vii")
        return in_major if is_raised else key.scale[self.number - 1]


@dataclass(frozen=True)
class Numeral:
    root: Step
    suffix: str | None
    """As in a chord symbol. None for a bare number, whose triad is the key's own."""
    inversion: int = 0
    of: Step | None = None
    """After a slash: the chord that a secondary one leads to, or as a number the bass note."""

    @classmethod
    def parse(cls, text: str) -> Numeral:
        """Read the likes of `ii7`, `bVII`, `vii°7/V`, `I64` or `6m`. Raises ValueError."""
        text = text.replace("♯", "#").replace("♭", "b")
        match = _NUMERAL.fullmatch(re.sub(r"(?<=6)/(?=[345])|(?<=4)/(?=[23])", "", text))
        if not match:
            raise ValueError("is not a numeral")
        root, suffix, inversion = Step(match[1], match[2]), match[3], 0
        if not root.figure.isdigit() and (figures := _FIGURES.fullmatch(suffix)):
            inversion = _INVERSIONS[figures[2]]
            suffix = figures[1] + "7" * (figures[2] not in ("6", "63", "64"))
        if root.figure.islower() and not _OWN_QUALITY.match(suffix):
            suffix = "m" + suffix
        Chord.parse(f"C{_bracketed(suffix)}")
        is_bare = root.figure.isdigit() and not (suffix or root.sign)
        of = Step(match[4], match[5]) if match[5] else None
        return cls(root, None if is_bare else suffix, inversion, of)

    @property
    def tonic_mode(self) -> str | None:
        """For the tonic chord, the mode that it shows."""
        if self.root.number != 1 or self.root.sign or self.of or self.suffix is None:
            return None
        return (
            "minor"
            if Degree(3, -1) in Chord.parse(f"C{_bracketed(self.suffix)}").degrees
            else "major"
        )

    def in_key(self, key: Key) -> Chord:
        bass = None
        if self.of and self.of.figure.isdigit():
            bass = self.of.in_key(key)
        elif self.of:
            key = Key(self.of.in_key(key), "minor" if self.of.figure.islower() else "major")
        root, suffix = self.root.in_key(key), self.suffix
        if suffix is None:
            third, fifth = (key.scale[(self.root.number + n) % 7].semitone for n in (1, 3))
            suffix = _TRIADS[(third - root.semitone) % 12, (fifth - root.semitone) % 12]
        chord = replace(Chord.parse(f"C{_bracketed(suffix)}"), root=root, typed=None)
        return replace(chord, bass=chord.members[self.inversion] if self.inversion else bass)


def _bracketed(suffix: str) -> str:
    """So that its flat or sharp is not taken for the root's."""
    return f"({suffix})" if suffix[:1] in ("b", "#") else suffix
