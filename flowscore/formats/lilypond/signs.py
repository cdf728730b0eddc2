"""Reads the commands that take no time: keys, metres, tempos, properties and labels.

`SIGNS` maps each command to the function that reads its arguments. That function is called just
after the command's name, with the reader, the spot where the command starts, and the name. Most
return a `Sign`; one with no kind stands for a command that has no bearing on the notes.

A spot is a span of the source. A mark is a sign that belongs to the note before it.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from flowscore.formats.lilypond import vocabulary
from flowscore.formats.lilypond.atoms import as_marks, sees_a_mark
from flowscore.formats.lilypond.music import arguments
from flowscore.formats.lilypond.reader import Reader, Value, string_of, words_of
from flowscore.formats.lilypond.text import NAME, Spot
from flowscore.formats.lilypond.tree import Group, Sign

MODES = ("lydian", "major", "mixolydian", "dorian", "minor", "phrygian", "locrian")
"""On one tonic, each has one sharp fewer than the one before it."""
_MODE_NAMES = {"ionian": "major", "aeolian": "minor"}
_MOMENT = r"\(ly:make-moment (-?[0-9]{1,6})(?:[ /]([1-9][0-9]{0,5}))?(?: 0(?: 1)?)?\)|ZERO-MOMENT"
"""A time in whole notes: its numerator in group 1, and any denominator in group 2."""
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
"""Commands that set a property, with its name and value. "slashes" is not LilyPond's: it stands
for slash note heads, which give a rhythm without pitches."""
_LARGEST_IN_A_METRE = 128


def _key(reader: Reader, spot: Spot, _name: str) -> Sign:
    """Read \\key. An unusual scale is only noted, so that its loss can be reported."""
    if reader.source.take(r"\\default\b"):
        return Sign(spot)
    tonic = reader.pitch()
    mode = words_of(reader.term())
    mode = _MODE_NAMES.get(mode, mode)
    if mode not in MODES:
        return Sign(spot, "property", name="keyAlterations")
    return Sign(spot, "key", mode, heads=(tonic,))


def _time(reader: Reader, spot: Spot, _name: str) -> Sign:
    """Read \\time, passing over any grouping of the beats before the fraction."""
    reader.source.take(r"#'\([0-9 ]+\)|[0-9]+(\s*,\s*[0-9]+)+")
    *beats, unit = reader.numbers("a metre such as 3/4")
    return _metre(spot, beats, unit)


def _compound_metre(reader: Reader, spot: Spot, _name: str) -> Sign:
    """Read \\compoundMeter, and bring its fractions to the shortest unit among them."""
    # Each innermost list is some counts and then their unit: (3 2 8) is 3+2/8.
    lists = re.findall(r"\(((?:\s*[1-9][0-9]?\b){2,})\s*\)", words_of(reader.term()))
    fractions = [list(map(int, numbers.split())) for numbers in lists]
    unit = max((own_unit for *_, own_unit in fractions), default=0)
    beats = [count * unit // own_unit for *counts, own_unit in fractions for count in counts]
    return _metre(spot, beats, unit)


def _metre(spot: Spot, beats: list[int], unit: int) -> Sign:
    text = f"{'+'.join(map(str, beats))}/{unit}"
    is_a_note_value = unit.bit_count() == 1 and unit <= _LARGEST_IN_A_METRE
    if not (is_a_note_value and 0 < sum(beats) <= _LARGEST_IN_A_METRE):
        raise spot.error(f"a metre of {text} cannot be read", "Use one such as 3/4 or 7/8.")
    return Sign(spot, "time", text, Fraction(4 * sum(beats), unit))


def _partial(reader: Reader, spot: Spot, name: str) -> Sign:
    return Sign(spot, name, value=reader.stated_duration().length)


def _tempo(reader: Reader, spot: Spot, name: str) -> Sign:
    """Read \\tempo: words, a metronome mark, or both. Of a range, the first number counts."""
    source = reader.source
    words = "" if source.sees(r"[0-9]|\\breve") else string_of(reader.value())
    if not source.sees(r"([0-9]+|\\breve)[\s.]*(\*[\s0-9/]+)?="):  # A beat, as in `4. =`.
        return Sign(spot, name, words)
    beat = reader.stated_duration()
    source.take("=")
    number = re.fullmatch(r"[0-9]{1,4}(\.[0-9]*)?", words_of(reader.value()).strip())
    source.take(r"[-~]\s*[0-9]+")
    rate = Fraction(number[0].rstrip(".") if number else 0)
    return Sign(spot, name, words, rate, name=beat.text)


def _clef(reader: Reader, spot: Spot, name: str) -> Sign:
    bare = reader.source.take(r"[A-Za-z]+[0-9]?([_^][0-9]+)?")
    return Sign(spot, name, bare[0] if bare else reader.word("a clef"))


def _pitched(reader: Reader, spot: Spot, name: str) -> Sign:
    """Read a command whose one argument is a pitch."""
    kinds = {"resetRelativeOctave": "octave", "octaveCheck": "octave check"}
    return Sign(spot, kinds.get(name, name), heads=(reader.pitch(),))


def _labelled(reader: Reader, spot: Spot, name: str) -> Sign:
    """Read a command with one argument that says what to print, such as \\bar or \\mark."""
    (label,) = arguments(reader, vocabulary.FUNCTIONS[name])
    if name in ("bar", "ottava"):
        return Sign(spot, name, words_of(label))
    if label is None:  # It is \default, which a value of 1 records.
        return Sign(spot, "label", value=Fraction(1), name=name)
    return Sign(spot, "label", string_of(label), name=name)


def _change(reader: Reader, spot: Spot, _name: str) -> Sign:
    """Pass over \\change Staff. A voice stays on its own staff, with the same pitches."""
    reader.path()
    reader.source.expect("=", "=")
    reader.word("the name of a staff")
    return Sign(spot)


def _set(reader: Reader, spot: Spot, command: str) -> Sign:
    """Read \\set or \\unset. The sign's value is 1 if a context above the voice is named."""
    *context, name = reader.path()
    value: Value = ""
    if command == "set":
        reader.source.expect("=", "=")
        value = reader.value()
    sign = property_sign(spot, name, value)
    is_for_a_staff = sign.kind == "property" and context not in ([], ["Voice"])
    return replace(sign, value=Fraction(1)) if is_for_a_staff else sign


def property_sign(spot: Spot, name: str, value: Value) -> Sign:
    """Return the sign that sets a property, or refuse a setting that cannot be followed."""
    name = _OLDER_PROPERTIES.get(name, name)
    text = words_of(value)
    if name in ("measureLength", "measurePosition") and value != "":
        if not (moment := re.fullmatch(_MOMENT, text)):
            cure = "Write it as #(ly:make-moment 3/4), or use \\time or \\partial."
            raise spot.error(f"this {name} is worked out by Scheme, which is never run", cure)
        return Sign(spot, name, value=4 * Fraction(int(moment[1] or 0), int(moment[2] or 1)))
    if name == "instrumentTransposition":
        raise spot.error(f"\\set {name} cannot be read", "Use \\transposition in its place.")
    if name == "instrumentName":
        text = string_of(value)  # Scheme's source must not be printed as a name.
    return Sign(spot, "property", text, name=name)


def _override(reader: Reader, spot: Spot, command: str) -> Sign:
    """Read \\override or \\revert. Only the style of note heads matters, for slashes."""
    source = reader.source
    path = reader.path()
    # Before LilyPond 2.18, spaces divided the path: NoteHead #'style.
    more_path = r"#'|[a-z]" if command == "override" else "#'"
    while source.sees(more_path):
        path += reader.path()
    value = ""
    if command == "override":
        source.expect("=", "=")
        value = words_of(reader.value())
    if path[-2:] == ["NoteHead", "style"]:
        return Sign(spot, "property", "#t" if value == "'slash" else "#f", name="slashes")
    return Sign(spot)


def _tweak(reader: Reader, spot: Spot, _name: str) -> Value:
    """Pass over a \\tweak, and return the music or mark that it applies to."""
    path = reader.path()
    # Before LilyPond 2.18, the name of the layout object stood apart from its property.
    if re.fullmatch("[A-Z][A-Za-z]+", path[-1]):
        reader.path()
    reader.value()
    if sees_a_mark(reader):
        return as_marks(reader.music(), reader.source.since(spot))
    found = arguments(reader, ["key-list-or-music"])[0]
    if isinstance(found, Sign) and found.kind == "mark":
        return as_marks(found, reader.source.since(spot))
    return found or Sign(spot)


def _once(reader: Reader, _spot: Spot, _name: str) -> Value:
    """Read \\once, which matters only where it makes a single note a slash."""
    found = reader.music()
    if isinstance(found, Sign) and found.name == "slashes" and found.text == "#t":
        return replace(found, text="once")
    return found


def _with(reader: Reader, spot: Spot, _name: str) -> Value:
    """Read a \\with block. Only plain settings are kept, such as the instrument's name."""
    source = reader.source
    signs = []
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
            value = reader.term()
            items = value.items if isinstance(value, Group) else (value,)
            signs += [item for item in items if isinstance(item, Sign)]
        elif source.sees(r"\{"):
            source.block()
        elif source.string() is None and not source.scheme():
            source.take(r'\\?[^\s{}"#$\\]+|.')
    source.move_to(block.end)
    return Group(spot, tuple(signs), "with")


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
