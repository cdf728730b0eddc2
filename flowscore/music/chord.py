"""Chords, as a chord symbol names them, and the harmony that sounds under a melody.

As in MusicXML, a chord is a root and a kind, with any members added or omitted, and a bass note.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from flowscore.music.pitch import Interval, PitchClass

KINDS: dict[str, tuple[str, str]] = {
    "major": ("", "1 3 5"),
    "minor": ("m", "1 b3 5"),
    "augmented": ("aug", "1 3 #5"),
    "diminished": ("dim", "1 b3 b5"),
    "dominant": ("7", "1 3 5 b7"),
    "major-seventh": ("maj7", "1 3 5 7"),
    "minor-seventh": ("m7", "1 b3 5 b7"),
    "diminished-seventh": ("dim7", "1 b3 b5 bb7"),
    "augmented-seventh": ("aug7", "1 3 #5 b7"),
    "half-diminished": ("m7b5", "1 b3 b5 b7"),
    "major-minor": ("mMaj7", "1 b3 5 7"),
    "major-sixth": ("6", "1 3 5 6"),
    "minor-sixth": ("m6", "1 b3 5 6"),
    "dominant-ninth": ("9", "1 3 5 b7 9"),
    "major-ninth": ("maj9", "1 3 5 7 9"),
    "minor-ninth": ("m9", "1 b3 5 b7 9"),
    "dominant-11th": ("11", "1 3 5 b7 9 11"),
    "major-11th": ("maj11", "1 3 5 7 9 11"),
    "minor-11th": ("m11", "1 b3 5 b7 9 11"),
    "dominant-13th": ("13", "1 3 5 b7 9 13"),
    "major-13th": ("maj13", "1 3 5 7 9 13"),
    "minor-13th": ("m13", "1 b3 5 b7 9 13"),
    "suspended-second": ("sus2", "1 2 5"),
    "suspended-fourth": ("sus4", "1 4 5"),
    "power": ("5", "1 5"),
}
"""By MusicXML kind: the usual suffix, and the degrees above the root."""

_MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)


@dataclass(frozen=True)
class Degree:
    """A chord member, as a degree of the root's major scale and an alteration: b9 is (9, -1)."""

    number: int
    alter: int = 0

    @property
    def interval(self) -> Interval:
        """The interval up from the root."""
        octaves, step = divmod(self.number - 1, 7)
        return Interval(self.number - 1, 12 * octaves + _MAJOR_SCALE[step] + self.alter)


def degrees_of(text: str) -> list[Degree]:
    """Parse a list of degrees, such as "1 b3 5"."""
    return [
        Degree(int(word.lstrip("#b")), word.count("#") - word.count("b")) for word in text.split()
    ]


_IDIOMS = (
    ("suspended-fourth", {Degree(7, -1), Degree(9), Degree(13)}, "13sus4"),
    ("suspended-fourth", {Degree(7, -1), Degree(9)}, "9sus4"),
    ("suspended-fourth", {Degree(7, -1)}, "7sus4"),
    ("suspended-fourth", {Degree(7)}, "maj7sus4"),
    ("suspended-second", {Degree(7, -1)}, "7sus2"),
    ("suspended-second", {Degree(7)}, "maj7sus2"),
    ("major-sixth", {Degree(9)}, "6/9"),
    ("minor-sixth", {Degree(9)}, "m6/9"),
    ("major-minor", {Degree(9)}, "mMaj9"),
)
"""(kind, added members, suffix) of chords that have a suffix of their own, the fullest first."""


@dataclass(frozen=True)
class Chord:
    """What a chord symbol says.

    >>> chord = Chord.parse("Bb-7/F")
    >>> chord.name, [note.name for note in chord.members]
    ('Bbm7/F', ['Bb', 'Db', 'F', 'Ab'])
    """

    root: PitchClass
    kind: str = "major"
    """A key of KINDS."""
    bass: PitchClass | None = None
    added: tuple[Degree, ...] = ()
    """Members beyond the kind's. Each replaces the kind's member of the same number."""
    omitted: tuple[int, ...] = ()
    """The numbers of the kind's members that are left out."""
    typed: str | None = field(default=None, compare=False)
    """The suffix as the user typed it, such as `7alt` or `Δ`."""

    @classmethod
    def parse(cls, text: str) -> Chord:
        """Read a symbol such as `F#m7b5`, `Bb7(#9)` or `Em/B`. Raises ValueError."""
        from flowscore.music.chord_symbols import read_symbol

        return read_symbol(text)

    @property
    def suffix(self) -> str:
        """What stands between the root and any bass note: `m7`, `7sus4`, `6/9`."""
        stem, _ = KINDS[self.kind]
        added = set(self.added)
        for kind, members, idiom in _IDIOMS:
            if kind == self.kind and members <= added:
                stem = idiom
                added -= members
                break
        words = [self._addition(degree) for degree in self.added if degree in added]
        words += [f"no{number}" for number in self.omitted]
        changes = "".join(words)
        # Without brackets, the flat of C(b5) would belong to the C.
        if not stem and changes.startswith(("b", "#")):
            return f"({changes})"
        return stem + changes

    def _addition(self, degree: Degree) -> str:
        """Write an added member: `b9` if it alters the fifth or a seventh chord, or else `add9`."""
        signs = "#" * degree.alter + "b" * -degree.alter
        _, kind_degrees = KINDS[self.kind]
        has_seventh = "7" in kind_degrees
        if signs and (degree.number == 5 or has_seventh):
            return f"{signs}{degree.number}"
        return f"add{signs}{degree.number}"

    @property
    def name(self) -> str:
        """The symbol in its usual spelling: `Bbm7/F`."""
        return self.root.name + self.suffix + (f"/{self.bass.name}" if self.bass else "")

    @property
    def printed_suffix(self) -> str:
        """The suffix as the user typed it, or else the usual one."""
        return self.suffix if self.typed is None else self.typed

    @property
    def printed_name(self) -> str:
        """The symbol in the user's spelling, if they typed it: `Bb-7/F`."""
        return self.root.name + self.printed_suffix + (f"/{self.bass.name}" if self.bass else "")

    def transposed(self, interval: Interval) -> Chord:
        bass = self.bass.transposed(interval) if self.bass else None
        return replace(self, root=self.root.transposed(interval), bass=bass)

    @property
    def degrees(self) -> tuple[Degree, ...]:
        """The kind's members that are neither omitted nor replaced, and then the added ones."""
        _, kind_degrees = KINDS[self.kind]
        usual = degrees_of(kind_degrees)
        dropped = {*self.omitted, *(degree.number for degree in self.added)}
        return (*(degree for degree in usual if degree.number not in dropped), *self.added)

    @cached_property
    def members(self) -> tuple[PitchClass, ...]:
        """The note of each degree, and then the bass note if it is not one of them."""
        notes = tuple(self.root.transposed(degree.interval) for degree in self.degrees)
        return notes if self.bass is None or self.bass in notes else (*notes, self.bass)


@dataclass(frozen=True)
class Harmony:
    """What sounds under the melody from `offset` until the next Harmony."""

    offset: Fraction
    members: tuple[PitchClass, ...] = ()
    """At sounding pitch, root first where it is known. Empty for no chord."""
    chord: Chord | None = None
    printed: bool = False
    """True for a chord symbol (N.C. if `chord` is None). False for what other parts imply, and for
    a chord that was chosen only to be accompanied."""
    reason: str = field(default="", compare=False)
    """Why flowscore chose it; empty for the user's own."""

    @classmethod
    def symbol(cls, offset: Fraction, chord: Chord | None) -> Harmony:
        """Return the harmony of a printed chord symbol, or of N.C. if `chord` is None."""
        return cls(offset, chord.members if chord else (), chord, printed=True)
