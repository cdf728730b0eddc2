"""LilyPond's commands that take no time: keys, metres, tempos, settings and marks."""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction

from flowscore.formats.lilypond import words
from flowscore.formats.lilypond.reader import Reader
from flowscore.formats.lilypond.text import FRACTION, NAME, Spot, quoted
from flowscore.formats.lilypond.tree import Head, Sign

_MODES = "major|minor|ionian|dorian|phrygian|lydian|mixolydian|aeolian|locrian"
_TEXT = r'#?"|\\markup\b'


def mark(reader: Reader, spot: Spot) -> Sign:
    """What is written in punctuation: ties, slurs, beams, articulations, text and bar checks."""
    source = reader.source
    if source.take(r"\||\\=\s*\w+|\\[0-9\[\]]"):
        return Sign(spot)
    if source.take(r"\\\\"):
        return Sign(spot, "\\\\")
    if plain := source.take(r"[~()\[\]]|\\[()<>!]|[-^_]\s*[-.>^_+!0-9]"):
        return Sign(spot, plain[0], "mark")
    side = source.expect("[-^_]", "a note or a command")[0]
    known = source.sees(rf"\\({NAME})")
    text = reader.variables.get(known[1]) if known else None
    if source.sees(_TEXT) or (isinstance(text, str) and not text.startswith("#")):
        return Sign(spot, side + quoted(said), "mark") if (said := reader.value()) else Sign(spot)
    return Sign(spot)  # Only the side of the mark that follows.


def _key(reader: Reader, spot: Spot, _name: str) -> Sign:
    tonic = reader.pitch()
    mode = reader.source.expect(rf"\\({_MODES})\b", "a mode such as \\major")[0]
    return Sign(spot, mode, "key", heads=(Head(tonic),))


def _time(reader: Reader, spot: Spot, _name: str) -> Sign:
    reader.source.take(r"#'\([0-9 ]+\)|[0-9]+(\s*,\s*[0-9]+)+")
    beats, unit = map(int, reader.source.expect(FRACTION, "a metre such as 3/4").groups())
    if unit.bit_count() > 1:
        raise spot.error(f"a metre of {beats}/{unit} cannot be read")
    return Sign(spot, f"\\time {beats}/{unit}", "time", Fraction(4 * beats, unit))


def _compound_metre(reader: Reader, spot: Spot, _name: str) -> Sign:
    pattern = r"#'\(\s*\(?((?:\s*[1-9][0-9]?\b)+)\s+(2|4|8|16|32)\s*\)?\s*\)"
    groups, unit = reader.source.expect(pattern, "one fraction, such as #'((3 2 8))").groups()
    length = Fraction(4 * sum(map(int, groups.split())), int(unit))
    return Sign(spot, f"\\compoundMeter #'(({groups} {unit}))", "time", length)


def _partial(reader: Reader, spot: Spot, name: str) -> Sign:
    duration = reader.stated_duration()
    return Sign(spot, f"\\partial {duration.text}*{duration.factor}", name, duration.length)


def _tempo(reader: Reader, spot: Spot, _name: str) -> Sign:
    said = "" if reader.source.sees("[0-9]") else quoted(reader.value())
    rate = reader.source.take(r"([0-9]{1,2}\.*)\s*=\s*#?([0-9]{1,4})(\s*-\s*[0-9]+)?")
    return Sign(spot, f"\\tempo {said} {f'{rate[1]} = {rate[2]}' if rate else ''}")


def _clef(reader: Reader, spot: Spot, _name: str) -> Sign:
    clef = reader.source.string() or reader.source.expect(r"[A-Za-z]+([_^][0-9]+)?", "a clef")[0]
    return Sign(spot, f"\\clef {quoted(clef)}")


def _pitched(reader: Reader, spot: Spot, name: str) -> Sign:
    if name == "resetRelativeOctave":
        return Sign(spot, kind="octave", heads=(Head(reader.pitch()),))
    # Kept out of `heads`, since \transpose leaves an instrument's own transposition alone.
    return Sign(spot, f"\\transposition {words.pitch_name(reader.pitch())}")


def _labelled(reader: Reader, spot: Spot, name: str) -> Sign:
    if name != "bar" and reader.source.take(r"\\default\b|#?[0-9]+"):
        return Sign(spot, f"\\{name} \\default")
    text = reader.value()
    return Sign(spot, f"\\{name} {quoted(text)}" if text else "", name)


def _ottava(reader: Reader, spot: Spot, _name: str) -> Sign:
    return Sign(spot, f"\\ottava #{reader.source.expect('#?(-?[0-3])', 'a number of octaves')[1]}")


def _change(reader: Reader, spot: Spot, _name: str) -> Sign:
    """A voice is left on its own staff; its pitches are the same on either."""
    reader.assignment()
    return Sign(spot)


def _set(reader: Reader, spot: Spot, _name: str) -> Sign:
    context = stated[0] if (stated := reader.source.sees(r"[A-Z][A-Za-z]*")) else "Staff"
    name, value = reader.assignment()
    if words.TIMING_PROPERTIES.fullmatch(name):
        cure = "Use \\time, \\partial, \\key or \\transposition in its place."
        raise spot.error(f"\\set {name} cannot be read faithfully", cure)
    if name == "currentBarNumber" and re.fullmatch("#?[0-9]{1,5}", value):
        return Sign(spot, kind="number", value=Fraction(value.lstrip("#")))
    if name == "repeatCommands":
        return Sign(spot, f"\\set Score.{name} = {value}")
    return Sign(
        spot, f"\\set {context}.{name} = {quoted(value)}" if name in words.KEPT_PROPERTIES else ""
    )


def _override(reader: Reader, spot: Spot, name: str) -> Sign:
    if reader.assignment("=" if name == "override" else "") == ("style", "#'slash"):
        cure = "Put the slashes between \\improvisationOn and \\improvisationOff."
        raise spot.error(f"slashes made with \\{name} would be taken for notes", cure)
    return Sign(spot, kind="prefix" if name == "tweak" else "")


def _look(reader: Reader, spot: Spot, name: str) -> Sign:
    """A command about appearance, with its arguments."""
    if name in ("shape", "label", "barNumberCheck", "bendAfter", "magnifyStaff"):
        reader.value()
    if name in ("shape", "omit", "hide", "revert", "unset", "accidentalStyle"):
        if reader.source.sees(r'[A-Z"#]' if name in ("shape", "omit", "hide") else "."):
            reader.path()
        while reader.source.sees("#'"):
            reader.source.scheme()
    return Sign(spot)


def _figures(reader: Reader, spot: Spot, _name: str) -> Sign:
    reader.source.block()
    return Sign(spot)


def _slashes(_reader: Reader, spot: Spot, name: str) -> Sign:
    return Sign(spot, kind="slashes", value=Fraction(name.endswith("On")))


SIGNS: dict[str, Callable[[Reader, Spot, str], Sign]] = {
    name: read
    for names, read in {
        "key": _key,
        "time": _time,
        "compoundMeter": _compound_metre,
        "partial": _partial,
        "tempo": _tempo,
        "clef": _clef,
        "transposition resetRelativeOctave": _pitched,
        "bar mark textMark textEndMark sectionLabel jump segnoMark codaMark": _labelled,
        "ottava": _ottava,
        "change": _change,
        "set": _set,
        "override tweak": _override,
        "omit hide revert unset shape accidentalStyle": _look,
        "label barNumberCheck bendAfter magnifyStaff": _look,
        "figures figuremode": _figures,
        "improvisationOn improvisationOff": _slashes,
    }.items()
    for name in names.split()
}
