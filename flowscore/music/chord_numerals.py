"""Reads Roman numerals and Nashville numbers, which name chords by their place in a key.

>>> key = Key(PitchClass("C"))
>>> [Numeral.parse(text).in_key(key).name for text in ("ii7", "V/V", "I64", "6", "1/3")]
['Dm7', 'D', 'C/G', 'Am', 'C/E']
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from flowscore.music.chord import Chord, Degree
from flowscore.music.key import Key
from flowscore.music.pitch import Interval, PitchClass

_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii")
_STEP = r"([b#]?)(VII|III|VI|IV|II|V|I|vii|iii|vi|iv|ii|v|i|[1-7])"
_NUMERAL = re.compile(rf"{_STEP}(.*?)(?:/{_STEP})?")
"""Its groups are the root's sign and figure, the suffix, and a sign and figure after a slash."""
_SLASH_IN_FIGURES = re.compile(r"(?<=6)/(?=[345])|(?<=4)/(?=[23])")
"""The slash of a figured bass such as 6/4."""
_INVERSIONS = {"6": 1, "63": 1, "64": 2, "65": 1, "43": 2, "42": 3, "2": 3}
"""Figured bass, and which member it puts in the bass."""
_TRIAD_INVERSIONS = ("6", "63", "64")
"""The other figures of `_INVERSIONS` are those of seventh chords."""
_FIGURES = re.compile(r"(|[°oø+]|dim|aug)(6[345]?|4[23]|2)")
"""A suffix that consists of a quality, if any, and figured bass."""
_STATED_QUALITY = re.compile(r"[°oøØ+-]|dim|aug|sus|5$|m(?!aj|a[0-9])")
"""The start of a suffix that overrides the minor quality of a lower-case numeral."""
_TRIADS = {(4, 7): "", (3, 7): "m", (3, 6): "dim"}
"""A triad's suffix, by the semitones from its root to its third and fifth."""
_SHARP = Interval(0, 1)


@dataclass(frozen=True)
class Step:
    """A degree of a key, as a numeral writes it."""

    sign: str
    """`b`, `#` or nothing."""
    figure: str
    """A Roman numeral in either case, or a digit."""

    @property
    def number(self) -> int:
        return int(self.figure) if self.figure.isdigit() else _ROMAN.index(self.figure.lower()) + 1

    def in_key(self, key: Key) -> PitchClass:
        """Return this degree's note in a key.

        A flat lowers the major scale's note, so that bVII is the same chord in major and in minor.
        """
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
    """A chord named by a numeral or a number, which has notes only once it is put in a key."""

    root: Step
    suffix: str | None
    """As in a chord symbol. None for a bare number, whose triad is the key's own."""
    inversion: int = 0
    """The index of the chord member that is in the bass."""
    of: Step | None = None
    """What follows a slash: the chord that a secondary one leads to, or, if a digit, the bass."""

    @classmethod
    def parse(cls, text: str) -> Numeral:
        """Read text such as `ii7`, `bVII`, `vii°7/V`, `I64` or `6m`. Raises ValueError."""
        text = text.replace("♯", "#").replace("♭", "b")
        match = _NUMERAL.fullmatch(_SLASH_IN_FIGURES.sub("", text))
        if not match:
            raise ValueError("is not a numeral")
        sign, figure, suffix, slash_sign, slash_figure = match.groups()
        root = Step(sign, figure)
        inversion = 0
        figured = _FIGURES.fullmatch(suffix)
        if figured and not root.figure.isdigit():
            quality, figures = figured.groups()
            inversion = _INVERSIONS[figures]
            suffix = quality if figures in _TRIAD_INVERSIONS else quality + "7"
        if root.figure.islower() and not _STATED_QUALITY.match(suffix):
            suffix = "m" + suffix
        _chord_on_c(suffix)  # Refuse a bad suffix now, before there is a key.
        is_bare = root.figure.isdigit() and not (suffix or root.sign)
        of = Step(slash_sign, slash_figure) if slash_figure else None
        return cls(root, None if is_bare else suffix, inversion, of)

    @property
    def tonic_mode(self) -> str | None:
        """The mode, major or minor, that a tonic chord shows. None for any other, or a bare 1."""
        if self.root.number != 1 or self.root.sign or self.of or self.suffix is None:
            return None
        has_minor_third = Degree(3, -1) in _chord_on_c(self.suffix).degrees
        return "minor" if has_minor_third else "major"

    def in_key(self, key: Key) -> Chord:
        """Return the chord that this names in a key."""
        bass = None
        if self.of and self.of.figure.isdigit():
            bass = self.of.in_key(key)
        elif self.of:
            key = Key(self.of.in_key(key), "minor" if self.of.figure.islower() else "major")
        root = self.root.in_key(key)
        suffix = self.suffix
        if suffix is None:
            index = self.root.number - 1
            third, fifth = (key.scale[(index + steps) % 7].semitone for steps in (2, 4))
            suffix = _TRIADS[(third - root.semitone) % 12, (fifth - root.semitone) % 12]
        chord = replace(_chord_on_c(suffix), root=root, typed=None)
        if self.inversion > 0:
            bass = chord.members[self.inversion]
        return replace(chord, bass=bass)


def _chord_on_c(suffix: str) -> Chord:
    """Return the chord on C with this suffix. Raises ValueError."""
    if suffix.startswith(("b", "#")):
        suffix = f"({suffix})"  # Or else its flat or sharp would be taken for the root's.
    return Chord.parse(f"C{suffix}")
