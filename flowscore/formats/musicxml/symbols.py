"""Reads and writes chord symbols.

A <harmony> element gives a root, a kind such as "minor-seventh", perhaps a bass, and <degree>
elements that add, alter or subtract members of that kind.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from html import escape

from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.values import letter, number, words
from flowscore.formats.musicxml.write.text import optional_tag
from flowscore.music.chord import KINDS, Chord, Degree
from flowscore.music.pitch import Interval, PitchClass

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
"""Kinds that exporters write beyond KINDS: the nearest kind, with members added and left out.

A Degree is a step of the root's major scale and its alteration: Degree(6, 1) is a raised sixth.
"""
_DEGREE = (
    '<degree print-object="no"><degree-value>{}</degree-value><degree-alter>{}</degree-alter>'
    '<degree-type text="">{}</degree-type></degree>'
)
"""A degree is not printed, since the kind's text already has the whole suffix."""


def names_a_chord(harmony: Element) -> bool:
    """Return whether a <harmony> has a root. A Roman numeral or a function has none."""
    return harmony.find("root") is not None


def read_chord(harmony: Element, to_sounding: Interval) -> Chord | None:
    """Return a symbol's chord at sounding pitch; None for N.C. or an unknown kind."""
    name = words(harmony.find("kind")).lower()
    kind, added, omitted = _OTHER_KINDS.get(name, (name, (), ()))
    if kind not in KINDS:
        return None
    root = _read_pitch_class(harmony, "root").transposed(to_sounding)
    bass = None
    if harmony.find("bass") is not None:
        bass = _read_pitch_class(harmony, "bass").transposed(to_sounding)
    kind_alters = _alters_of_kind(root, kind)
    for degree in harmony.findall("degree"):
        value = int(number(degree.find("degree-value"), 0, 99))
        alter = round(number(degree.find("degree-alter"), -3, 3))
        action = words(degree.find("degree-type"))
        if action == "subtract":
            omitted += (value,)
        elif action == "alter":
            added += (Degree(value, kind_alters.get(value, 0) + alter),)
        elif value == 7:
            # An added degree counts from a dominant chord, whose seventh is minor.
            added += (Degree(value, max(alter - 1, -1)),)
        elif value != 0:
            added += (Degree(value, alter),)
    return Chord(root, kind, bass, added, omitted)


def _read_pitch_class(harmony: Element, tag: str) -> PitchClass:
    """Read a symbol's "root" or "bass", as `tag` says."""
    alter = number(harmony.find(f"{tag}/{tag}-alter"), -3, 3)
    return PitchClass(letter(harmony.find(f"{tag}/{tag}-step"), harmony), round(alter))


def harmony_xml(chord: Chord | None, delay: Fraction, staff: str | None) -> str:
    """Write a <harmony>, `delay` divisions after the note that it is put before. None is N.C."""
    place = f"<offset>{float(delay):.12g}</offset>" if delay else ""
    place += optional_tag("staff", staff)
    if chord is None:
        no_chord = '<root><root-step text="">C</root-step></root><kind text="N.C.">none</kind>'
        return f"<harmony>{no_chord}{place}</harmony>"
    root = _pitch_class_xml("root", chord.root)
    bass = _pitch_class_xml("bass", chord.bass)
    kind = f'<kind text="{escape(chord.printed_suffix)}">{chord.kind}</kind>'
    degrees = "".join(_DEGREE.format(*change) for change in _changed_degrees(chord))
    return f"<harmony>{root}{kind}{bass}{degrees}{place}</harmony>"


def _pitch_class_xml(tag: str, name: PitchClass | None) -> str:
    if name is None:
        return ""
    alter = f"<{tag}-alter>{name.alter}</{tag}-alter>" if name.alter else ""
    return f"<{tag}><{tag}-step>{name.letter}</{tag}-step>{alter}</{tag}>"


def _changed_degrees(chord: Chord) -> Iterator[tuple[int, int, str]]:
    """Yield the value, alteration and type of each <degree> that a chord needs beside its kind."""
    kind_alters = _alters_of_kind(chord.root, chord.kind)
    for degree in chord.added:
        if degree.number in kind_alters:
            yield degree.number, degree.alter - kind_alters[degree.number], "alter"
        elif degree.number == 7:
            yield degree.number, degree.alter + 1, "add"  # It counts from the minor seventh.
        else:
            yield degree.number, degree.alter, "add"
    for omitted in chord.omitted:
        yield omitted, 0, "subtract"


def _alters_of_kind(root: PitchClass, kind: str) -> dict[int, int]:
    """Return the alteration of each member of a plain chord of some kind, by its degree."""
    return {degree.number: degree.alter for degree in Chord(root, kind).degrees}
