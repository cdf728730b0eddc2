"""LilyPond's commands that take no time: keys, metres, tempos, properties and labels."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from flowscore.formats.lilypond import vocabulary
from flowscore.formats.lilypond.atoms import as_marks, sees_a_mark
from flowscore.formats.lilypond.music import arguments
from flowscore.formats.lilypond.reader import Reader, Value, words_of
from flowscore.formats.lilypond.text import NAME, Spot
from flowscore.formats.lilypond.tree import Group, Sign

MODES = ("lydian", "major", "mixolydian", "dorian", "minor", "phrygian", "locrian")
"""Each has one sharp fewer than the last."""
_MODE_NAMES = {"ionian": "major", "aeolian": "minor"}
_MOMENT = r"\(ly:make-moment (-?[0-9]{1,6})(?:[ /]([1-9][0-9]{0,5}))?(?: 0(?: 1)?)?\)|ZERO-MOMENT"
_OLDER_PROPERTIES = {"instrument": "instrumentName", "keySignature": "keyAlterations"}
SHORTHANDS = {
    "cadenzaOn": ("timing", "#f"),
    "cadenzaOff": ("timing", "#t"),
    "autoBeamOn": ("autoBeaming", "#t"),
    "autoBeamOff": ("autoBeaming", "#f"),
    "melisma": ("melismaBusy", "#t"),
    "melismaEnd": ("melismaBusy", "#f"),
    "improvisationOn": ("slashes", "#t"),
    "improvisationOff": ("slashes", "#f"),
}
"""Commands that set a property."""


def _key(reader: Reader, spot: Spot, _name: str) -> Sign:
    if reader.source.take(r"\\default\b"):
        return Sign(spot)
    tonic, mode = reader.pitch(), words_of(reader.term())
    mode = _MODE_NAMES.get(mode, mode)
    if mode not in MODES:
        return Sign(spot, "property", name="keyAlterations")
    return Sign(spot, "key", mode, heads=(tonic,))


def _time(reader: Reader, spot: Spot, _name: str) -> Sign:
    reader.source.take(r"#'\([0-9 ]+\)|[0-9]+(\s*,\s*[0-9]+)+")
    *beats, unit = reader.numbers("a metre such as 3/4")
    return _metre(spot, beats, unit)


def _compound_metre(reader: Reader, spot: Spot, _name: str) -> Sign:
    lists = re.findall(r"\(((?:\s*[1-9][0-9]?\b){2,})\s*\)", words_of(reader.term()))
    fractions = [list(map(int, numbers.split())) for numbers in lists]
    unit = max((numbers[-1] for numbers in fractions), default=0)
    beats = [count * unit // numbers[-1] for numbers in fractions for count in numbers[:-1]]
    return _metre(spot, beats, unit)


def _metre(spot: Spot, beats: list[int], unit: int) -> Sign:
    text = f"{'+'.join(map(str, beats))}/{unit}"
    if unit.bit_count() != 1 or not 0 < sum(beats) <= 128 or unit > 128:
        raise spot.error(f"a metre of {text} cannot be read", "Use one such as 3/4 or 7/8.")
    return Sign(spot, "time", text, Fraction(4 * sum(beats), unit))


def _partial(reader: Reader, spot: Spot, name: str) -> Sign:
    return Sign(spot, name, value=reader.stated_duration().length)


def _tempo(reader: Reader, spot: Spot, name: str) -> Sign:
    source = reader.source
    said = "" if source.sees(r"[0-9]|\\breve") else reader.value()
    said = said if isinstance(said, str) else ""
    if not source.sees(r"([0-9]+|\\breve)[\s.]*(\*[\s0-9/]+)?="):
        return Sign(spot, name, said)
    beat = reader.stated_duration()
    source.take("=")
    rate = re.fullmatch(r"[0-9]{1,4}(\.[0-9]*)?", words_of(reader.value()).strip())
    source.take(r"[-~]\s*[0-9]+")
    return Sign(spot, name, said, Fraction(rate[0].rstrip(".") if rate else 0), name=beat.text)


def _clef(reader: Reader, spot: Spot, name: str) -> Sign:
    bare = reader.source.take(r"[A-Za-z]+[0-9]?([_^][0-9]+)?")
    return Sign(spot, name, bare[0] if bare else reader.word("a clef"))


def _pitched(reader: Reader, spot: Spot, name: str) -> Sign:
    kinds = {"resetRelativeOctave": "octave", "octaveCheck": "octave check"}
    return Sign(spot, kinds.get(name, name), heads=(reader.pitch(),))


def _labelled(reader: Reader, spot: Spot, name: str) -> Sign:
    (label,) = arguments(reader, vocabulary.FUNCTIONS[name])
    text = words_of(label) if name in ("bar", "ottava") or isinstance(label, str) else ""
    if name in ("bar", "ottava"):
        return Sign(spot, name, text)
    return Sign(spot, "label", text, Fraction(label is None), name=name)


def _change(reader: Reader, spot: Spot, _name: str) -> Sign:
    """A voice is left on its own staff; its pitches are the same on either."""
    reader.path()
    reader.source.expect("=", "=")
    reader.word("the name of a staff")
    return Sign(spot)


def _set(reader: Reader, spot: Spot, command: str) -> Sign:
    *context, name = reader.path()
    value: Value = ""
    if command == "set":
        reader.source.expect("=", "=")
        value = reader.value()
    sign = property_sign(spot, name, value)
    is_for_a_staff = sign.kind == "property" and context not in ([], ["Voice"])
    return replace(sign, value=Fraction(1)) if is_for_a_staff else sign


def property_sign(spot: Spot, name: str, value: Value) -> Sign:
    name, text = _OLDER_PROPERTIES.get(name, name), words_of(value)
    if name in ("measureLength", "measurePosition") and value != "":
        if not (moment := re.fullmatch(_MOMENT, text)):
            cure = "Write it as #(ly:make-moment 3/4), or use \\time or \\partial."
            raise spot.error(f"this {name} is worked out by Scheme, which is never run", cure)
        return Sign(spot, name, value=4 * Fraction(int(moment[1] or 0), int(moment[2] or 1)))
    if name == "instrumentTransposition":
        raise spot.error(f"\\set {name} cannot be read", "Use \\transposition in its place.")
    is_words = name != "instrumentName" or isinstance(value, str)
    return Sign(spot, "property", text if is_words else "", name=name)


def _override(reader: Reader, spot: Spot, command: str) -> Sign:
    source, path = reader.source, reader.path()
    while source.sees(r"#'|[a-z]" if command == "override" else "#'"):  # Before version 2.18.
        path += reader.path()
    value = ""
    if command == "override":
        source.expect("=", "=")
        value = words_of(reader.value())
    if path[-2:] == ["NoteHead", "style"]:
        return Sign(spot, "property", "#t" if value == "'slash" else "#f", name="slashes")
    return Sign(spot)


def _tweak(reader: Reader, spot: Spot, _name: str) -> Value:
    if re.fullmatch(
        "[A-Z][A-Za-z]+", reader.path()[-1]
    ):  # Before version 2.18, a grob stood apart.
        reader.path()
    reader.value()
    if sees_a_mark(reader):
        return as_marks(reader.music(), reader.source.since(spot))
    found = arguments(reader, ["key-list-or-music"])[0]
    if isinstance(found, Sign) and found.kind == "mark":
        return as_marks(found, reader.source.since(spot))
    return found or Sign(spot)


def _once(reader: Reader, _spot: Spot, _name: str) -> Value:
    found = reader.music()
    if isinstance(found, Sign) and found.name == "slashes" and found.text == "#t":
        return replace(found, text="once")
    return found


def _with(reader: Reader, spot: Spot, _name: str) -> Value:
    """Only plain properties are kept, such as the name of the instrument."""
    source, signs = reader.source, []
    if not source.sees(r"\{"):
        return reader.term()
    block = source.block()
    source.move_to(block.start + 1)
    while source.position < block.end - 1:
        if source.take(r"\\(override|revert)\b[^=\\}]*=?"):
            continue
        if named := source.take(rf"({NAME})\s*="):
            signs.append(property_sign(spot, named[1], reader.value()))
        elif source.sees(r"\\(autoBeamO|clef|transposition)") or reader.variable_is(Group):
            signs += [it for it in _flattened(reader.term()) if isinstance(it, Sign)]
        elif source.sees(r"\{"):
            source.block()
        elif source.string() is None and not source.scheme():
            source.take(r'\\?[^\s{}"#$\\]+|.')
    source.move_to(block.end)
    return Group(spot, tuple(signs), "with")


def _flattened(value: Value) -> tuple[Value, ...]:
    return value.items if isinstance(value, Group) else (value,)


SIGNS: dict[str, Callable[[Reader, Spot, str], Value]] = {
    name: read
    for names, read in {
        "key": _key,
        "time": _time,
        "compoundMeter": _compound_metre,
        "partial": _partial,
        "tempo": _tempo,
        "clef": _clef,
        "transposition resetRelativeOctave octaveCheck": _pitched,
        "bar ottava mark textMark textEndMark sectionLabel jump segnoMark codaMark": _labelled,
        "change": _change,
        "set unset": _set,
        "override revert": _override,
        "tweak": _tweak,
        "once": _once,
        "with": _with,
    }.items()
    for name in names.split()
}
