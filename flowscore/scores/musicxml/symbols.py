"""Chord symbols (<harmony>) read as chords."""

from __future__ import annotations

from flowscore.music.chord import KINDS, Chord, Degree
from flowscore.music.pitch import Interval, PitchClass
from flowscore.scores.document import Element
from flowscore.scores.musicxml.values import letter, number, words

_OTHER_KINDS: dict[str, tuple[str, tuple[Degree, ...], tuple[int, ...]]] = {
    "": ("major", (), ()),
    "min": ("minor", (), ()),
    "dominant-seventh": ("dominant", (), ()),
    "minor-major": ("major-minor", (), ()),
    "augmented-ninth": ("augmented-seventh", (Degree(9),), ()),
    "maj69": ("major-sixth", (Degree(9),), ()),
    "neapolitan": ("major", (), ()),
    "italian": ("major", (Degree(6, 1),), (5,)),
    "french": ("major", (Degree(4, 1), Degree(6, 1)), (5,)),
    "german": ("major", (Degree(6, 1),), ()),
    "tristan": ("half-diminished", (), ()),
    "pedal": ("power", (), (5,)),
}
"""Kinds that exporters write beyond KINDS: the nearest kind, with members added and left out."""


def names_a_chord(harmony: Element) -> bool:
    """False for a Roman numeral or a function, which has no root of its own."""
    return harmony.find("root") is not None


def read_chord(harmony: Element, to_sounding: Interval) -> Chord | None:
    """The chord at sounding pitch. None is N.C., or a kind that gives no notes to follow."""
    name = words(harmony.find("kind")).lower()
    kind, added, omitted = _OTHER_KINDS.get(name, (name, (), ()))
    if kind not in KINDS:
        return None
    root = _note(harmony, "root").transposed(to_sounding)
    bass = None if harmony.find("bass") is None else _note(harmony, "bass").transposed(to_sounding)
    own = {degree.number: degree.alter for degree in Chord(root, kind).degrees}
    for degree in harmony.findall("degree"):
        value = int(number(degree.find("degree-value"), 0, 99))
        alter = round(number(degree.find("degree-alter"), -3, 3))
        action = words(degree.find("degree-type"))
        if action == "subtract":
            omitted += (value,)
        elif action == "alter":
            added += (Degree(value, own.get(value, 0) + alter),)
        elif value:
            # An added degree counts from a dominant chord, whose seventh is minor.
            added += (Degree(value, max(alter - 1, -1) if value == 7 else alter),)
    return Chord(root, kind, bass, added, omitted)


def _note(harmony: Element, tag: str) -> PitchClass:
    alter = number(harmony.find(f"{tag}/{tag}-alter"), -3, 3)
    return PitchClass(letter(harmony.find(f"{tag}/{tag}-step"), harmony), round(alter))
