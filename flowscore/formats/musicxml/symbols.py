"""Chord symbols (<harmony>) read as chords, and written from them."""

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
"""Kinds that exporters write beyond KINDS: the nearest kind, with members added and left out."""
_DEGREE = (
    '<degree print-object="no"><degree-value>{}</degree-value><degree-alter>{}</degree-alter>'
    '<degree-type text="">{}</degree-type></degree>'
)
"""Unprinted, since the kind's text already has the whole suffix."""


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
    own = _own_degrees(root, kind)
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


def harmony_xml(chord: Chord | None, delay: Fraction, staff: str | None) -> str:
    """Write a <harmony>, `delay` divisions after the note that it is put before. None is N.C."""
    place = f"<offset>{float(delay):.12g}</offset>" if delay else ""
    place += optional_tag("staff", staff)
    if chord is None:
        no_chord = '<root><root-step text="">C</root-step></root><kind text="N.C.">none</kind>'
        return f"<harmony>{no_chord}{place}</harmony>"
    root, bass = _written_note("root", chord.root), _written_note("bass", chord.bass)
    kind = f'<kind text="{escape(chord.printed_suffix)}">{chord.kind}</kind>'
    degrees = "".join(_DEGREE.format(*change) for change in _changed_degrees(chord))
    return f"<harmony>{root}{kind}{bass}{degrees}{place}</harmony>"


def _written_note(tag: str, name: PitchClass | None) -> str:
    if name is None:
        return ""
    alter = f"<{tag}-alter>{name.alter}</{tag}-alter>" if name.alter else ""
    return f"<{tag}><{tag}-step>{name.letter}</{tag}-step>{alter}</{tag}>"


def _changed_degrees(chord: Chord) -> Iterator[tuple[int, int, str]]:
    own = _own_degrees(chord.root, chord.kind)
    for degree in chord.added:
        if degree.number in own:
            yield degree.number, degree.alter - own[degree.number], "alter"
        else:
            yield degree.number, degree.alter + (degree.number == 7), "add"
    for omitted in chord.omitted:
        yield omitted, 0, "subtract"


def _own_degrees(root: PitchClass, kind: str) -> dict[int, int]:
    return {degree.number: degree.alter for degree in Chord(root, kind).degrees}
