"""Reads <attributes> elements into the settings that are in force at a moment in a part.

The settings are the divisions, metre, key signatures, transpositions and clefs. Each lasts until a
later <attributes> changes it. Staves are known by their MusicXML numbers, as text: "1", "2".
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import lcm
from typing import TypeVar

from flowscore import limits
from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.values import BadValueError, letter, number, words
from flowscore.music.key import MODES, Key
from flowscore.music.metre import Metre
from flowscore.music.pitch import Interval

_Value = TypeVar("_Value")
_EVERY_STAFF = ""
"""The key under which a signature or transposition with no staff number is kept."""
_MOST_FIFTHS = 12
"""A transposition that moves a key further than this round the circle is misspelled."""
# Exporters write "major" for any tune whose mode they were never told, so it proves nothing.
_TRUSTED_MODES = {mode: mode for mode in MODES if mode != "major"} | {
    "aeolian": "minor",
    "ionian": "major",
}
_CLEFS = {"G": "treble", "G-1": "treble_8", "F": "bass", "C3": "alto", "C4": "tenor"}
"""By the clef's sign, alone or followed by its octave change or its line."""
PERCUSSION = "percussion"


@dataclass(frozen=True)
class Signature:
    """A key signature as written."""

    sharps: int | None = None
    """Negative for flats. None where there is no signature, or it is not one of the usual rows."""
    mode: str | None = None
    alters: Mapping[str, float] = field(default_factory=dict)
    """The semitones by which it alters each letter."""


@dataclass(frozen=True)
class Settings:
    """The state of one part at one moment. The mappings are by staff."""

    divisions: Fraction = Fraction(1)
    """How many units of <duration> make a quarter note."""
    metre: Metre | None = None
    staves: int = 1
    signatures: Mapping[str, Signature] = field(default_factory=dict)
    transpositions: Mapping[str, Interval] = field(default_factory=dict)
    clefs: Mapping[str, str | None] = field(default_factory=dict)

    def signature(self, staff: str) -> Signature:
        return self.signatures.get(staff) or self.signatures.get(_EVERY_STAFF) or Signature()

    def to_sounding(self, staff: str) -> Interval:
        """Return the interval from written to sounding pitch on a staff."""
        stated = self.transpositions
        return stated.get(staff) or stated.get(_EVERY_STAFF) or Interval()

    def after(self, attributes: Element) -> Settings:
        """Return these settings with the changes that an <attributes> element makes."""
        divisions = attributes.find("divisions")
        time = attributes.find("time")
        clefs = {clef.get("number", "1"): _clef(clef) for clef in attributes.findall("clef")}
        return replace(
            self,
            divisions=self.divisions
            if divisions is None
            else number(divisions, lowest=1e-3, highest=1e11),
            metre=self.metre if time is None else _metre(time),
            staves=int(number(attributes.find("staves"), 0, 64, default=self.staves)) or 1,
            signatures=_by_staff(self.signatures, attributes.findall("key"), _signature),
            transpositions=_by_staff(
                self.transpositions, attributes.findall("transpose"), _transposition
            ),
            clefs={**self.clefs, **clefs},
        )


def _by_staff(
    before: Mapping[str, _Value], elements: list[Element], read: Callable[[Element], _Value]
) -> Mapping[str, _Value]:
    """Return the values by staff after some elements. One with no staff number replaces all."""
    stated = {element.get("number", _EVERY_STAFF): read(element) for element in elements}
    return stated if _EVERY_STAFF in stated else {**before, **stated}


def _metre(time: Element) -> Metre | None:
    """Read a <time>, which may be a sum such as 3+2/8 or 2/4 + 3/8. None is free time."""
    pairs = list(zip(time.findall("beats"), time.findall("beat-type"), strict=False))
    if not pairs:
        return None
    units = [int(number(unit, 1, 1024)) for _, unit in pairs]
    denominator = lcm(*units)
    if denominator.bit_count() != 1:
        raise BadValueError(time, "its time signature counts no plain note value, such as 4 or 8")
    groups: list[int] = []
    for (beats, _), unit in zip(pairs, units, strict=True):
        counts = words(beats).replace(" ", "").split("+")
        if not all(re.fullmatch(r"[1-9][0-9]{0,2}", count) for count in counts):
            raise BadValueError(beats, f"the time signature has {words(beats)[:30]!r} beats")
        groups += [int(count) * denominator // unit for count in counts]
    if sum(groups) > limits.SCORE_BEATS:
        raise BadValueError(
            time, f"the time signature is past the limit of {limits.SCORE_BEATS} beats"
        )
    return Metre(sum(groups), denominator, tuple(groups) if len(groups) > 1 else ())


def _signature(key: Element) -> Signature:
    """Read a <key>, which either counts its fifths or lists its altered letters."""
    if key.find("fifths") is None:
        pairs = zip(key.findall("key-step"), key.findall("key-alter"), strict=False)
        alters = {letter(step, key): float(number(alter, -3, 3)) for step, alter in pairs}
        return Signature(alters=alters)
    sharps = int(number(key.find("fifths"), -14, 14))
    mode = _TRUSTED_MODES.get(words(key.find("mode")).lower())
    scale = Key.from_signature(sharps).scale
    return Signature(sharps, mode, {note.letter: note.alter for note in scale})


def _transposition(transpose: Element) -> Interval:
    """Read a <transpose> as the interval from written to sounding pitch."""
    semitones = round(number(transpose.find("chromatic"), -48, 48))
    octaves = int(number(transpose.find("octave-change"), -4, 4))
    usual_steps = round(semitones * 7 / 12)
    steps = int(number(transpose.find("diatonic"), -28, 28, default=usual_steps))
    if abs(Interval(steps, semitones).fifths) > _MOST_FIFTHS:
        steps = usual_steps  # Some exporters write 0 steps whatever the semitones.
    return Interval(steps + 7 * octaves, semitones + 12 * octaves)


def _clef(clef: Element) -> str | None:
    """Return the name of a <clef>; None for one that flowscore does not write, such as TAB."""
    sign, line, octave = (words(clef.find(tag)) for tag in ("sign", "line", "clef-octave-change"))
    if sign == PERCUSSION:
        return PERCUSSION
    return _CLEFS.get(sign + octave) or _CLEFS.get(sign + line) or _CLEFS.get(sign)
