"""LilyPond's music expressions, and the arguments of its functions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from flowscore import limits
from flowscore.errors import InputError
from flowscore.formats.lilypond.atoms import atom, marks_after, punctuation, signs_in
from flowscore.formats.lilypond.reader import Reader, Value
from flowscore.formats.lilypond.text import NAME, Spot
from flowscore.formats.lilypond.tree import Atom, Duration, Group, Music, Sign, TypedPitch

_TERM = rf'\{{|<<|\\{NAME}|\\"|#(?!\}})|\$'
_STARTS = {
    "duration": r"[0-9]|\\breve|\\longa",
    "markup": r'#?"|\\markup',
    "string": r'#?"',
    "index-or-markup": r'#?"|\\markup|#?[0-9]',
    "scale": r"#?[0-9]|#'\(",
    "number-list": r"[0-9]+\s*,|#'\((?![^()]*\.)",
    "symbol": rf"#'|{NAME}",
    "symbol-list-or-symbol": r"#'|(volta|segno|unfold|percent|tremolo)\b",
    "context-mod": r"\\with\b",
    "output-port": r"#\(",
    "music": r"[{<]",
}
"""How to tell that an optional argument is there. Those of other types are numbers or Scheme."""


def music(reader: Reader) -> Music:
    source, spot = reader.source, reader.source.spot
    if reader.mode == "lyrics":
        if reader.variable_is(str) or source.sees(r'\\markup|#"'):
            return atom(reader)
        if not source.sees(rf"{_TERM}|\||(--|__)(?![^\s{{}}\\\"])"):
            return atom(reader)
    elif (
        source.sees(rf"{NAME}|[0-9]|<(?!<)")
        or reader.variable_is(TypedPitch)
        or reader.variable_is(Duration)
    ):
        return atom(reader)
    with reader.nested(spot):
        found = reader.term() if source.sees(_TERM) else punctuation(reader, spot)
    return as_music(found, source.since(spot))


def as_music(value: Value, spot: Spot) -> Music:
    if isinstance(value, InputError):
        raise value
    if isinstance(value, Group):
        if value.size > limits.LILYPOND_SIGNS and value.kind != "book":
            raise spot.too_much(f"this music is past the limit of {limits.LILYPOND_SIGNS:,} signs")
        if value.depth > limits.XML_DEPTH:
            raise spot.too_much(f"this music is nested past the limit of {limits.XML_DEPTH} levels")
    return value if isinstance(value, Atom | Sign | Group) else Sign(spot, _kind_of(value))


def _kind_of(value: Value) -> str:
    return "text" if isinstance(value, str) and value.strip() else ""


def operand(reader: Reader) -> Music:
    """The music that a command applies to."""
    found = reader.music()
    return replace(found, is_bare=True) if isinstance(found, Atom) else found


def sung(reader: Reader, first: Music | None = None) -> Music:
    """Music, with any \\addlyrics after it."""
    items = [first or operand(reader)]
    while reader.source.sees(r"\\addlyrics\b"):
        items.append(reader.music())
    spot = items[0].spot
    if not items[1:]:
        return items[0]
    return Group(reader.source.since(spot), tuple(items), "together", "addlyrics")


def bracketed(reader: Reader) -> Group:
    """Music in { } or << >>."""
    source, spot = reader.source, reader.source.spot
    if source.take(r"\{"):
        items = items_until(reader, spot, r"\}", _in_sequence)
        return Group(source.since(spot), items)
    source.expect("<<", "music")
    return together(items_until(reader, spot, ">>", sung), source.since(spot))


def _in_sequence(reader: Reader) -> Music:
    found = reader.music()
    return sung(reader, found) if reader.source.sees(r"\\addlyrics\b") else found


def together(items: Sequence[Music], spot: Spot) -> Group:
    voices: list[list[Music]] = [[]]
    for item in items:
        if item.kind == "\\\\":
            voices.append([])
        else:
            voices[-1].append(item)
    if len(voices) == 1:
        return Group(spot, tuple(items), "together")
    return Group(spot, tuple(Group(spot, tuple(each), "together") for each in voices), "voices")


def items_until(
    reader: Reader, spot: Spot, closing: str, item: Callable[[Reader], Music]
) -> tuple[Music, ...]:
    items = []
    while not reader.source.take(closing):
        if reader.source.ended:
            raise spot.error("this bracket is never closed", "Add its closing } or >>.")
        items.append(item(reader))
    return tuple(items)


def used(value: Value, spot: Spot, kind: str) -> Value:
    """A variable's or a function's value, as it stands at `spot`."""
    if isinstance(value, Atom):
        return Group(spot, (replace(value, is_bare=True),), kind)
    if isinstance(value, Sign):
        return replace(value, spot=spot)
    if not isinstance(value, Group) or value.kind in ("with", "header"):
        return value
    if value.is_timed:
        return Group(spot, (value,), kind)
    if value.kind == "context":
        return value
    return Group(spot, tuple(replace(sign, spot=spot) for sign in signs_in(value)))


def arguments(reader: Reader, types: Sequence[str]) -> list[Value | None]:
    """None stands for one that was left out."""
    found: list[Value | None] = []
    for kind in types:
        is_optional, kind = kind.startswith("["), kind.strip("[]")
        if is_optional and (reader.source.take(r"\\default\b") or not _starts(reader, kind)):
            found.append(None)
        else:
            found.append(_argument(reader, kind))
    return found


def _starts(reader: Reader, kind: str) -> bool:
    if kind == "pitch":
        return reader.sees_a_pitch()
    if "markup" in kind or kind == "string":
        return reader.variable_is(str) or bool(reader.source.sees(_STARTS.get(kind, '"')))
    return bool(reader.source.sees(_STARTS.get(kind, r"#[-'`#0-9]|-?[0-9]")))


def _argument(reader: Reader, kind: str) -> Value:
    source = reader.source
    if kind == "pitch":
        return reader.pitch()
    if kind == "duration":
        return reader.stated_duration()
    if kind in ("music", "event") or (kind.endswith("-or-music") and not source.sees("[A-Z\"]|#'")):
        found = operand(reader)
        marks = marks_after(reader)
        return Group(source.since(found.spot), (found, *marks)) if marks else found
    if reader.sees_a_pitch() and kind == "scheme":
        return operand(reader)
    return reader.value()
