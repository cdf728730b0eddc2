"""LilyPond's music expressions. A command that is not known here is refused by name."""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction

from flowscore import limits
from flowscore.formats.lilypond import words
from flowscore.formats.lilypond.reader import Reader
from flowscore.formats.lilypond.signs import mark
from flowscore.formats.lilypond.text import NAME, ONE_MOVEMENT, Spot
from flowscore.formats.lilypond.tree import (
    Group,
    Music,
    Sign,
)

_HARMLESS_SCHEME = r"#\((set-accidental-style|override-auto-beam-setting|revert-auto-beam-setting)"
_EVENT_SCHEME = r"#\(\s*(define-event-function|make-(dynamic-script|articulation|span-event))\b"


def music(reader: Reader) -> Music:
    spot = reader.source.spot
    reader.depth += 1
    _check_size(spot, 0, reader.depth)
    found = _music(reader, spot)
    reader.depth -= 1
    if isinstance(found, Group):
        _check_size(spot, found.size, found.depth)
    return found


def sung(reader: Reader) -> Music:
    """Music, with any \\addlyrics after it."""
    items = [music(reader)]
    while reader.source.sees(r"\\addlyrics\b"):
        items.append(music(reader))
    return Group(items[0].spot, tuple(items), "sung") if items[1:] else items[0]


def _check_size(spot: Spot, size: int, depth: int) -> None:
    if size > limits.LILYPOND_SIGNS:
        raise spot.error(
            f"this music has more than the limit of {limits.LILYPOND_SIGNS:,} signs", ONE_MOVEMENT
        )
    if depth > limits.XML_DEPTH:
        raise spot.error(f"this music is nested past the limit of {limits.XML_DEPTH} levels")


def _music(reader: Reader, spot: Spot) -> Music:
    source = reader.source
    if source.sees(r"[^\W_]|<(?!<)") or reader.sees_a_pitch_variable():
        return reader.event()
    if source.take(r"\{|\\sequential\s*\{"):
        return Group(spot, items_until(reader, spot, r"\}", music))
    if opening := source.take(r"<<|\\simultaneous\s*\{"):
        closing = ">>" if opening[0] == "<<" else r"\}"
        return Group(spot, items_until(reader, spot, closing, sung), "together")
    if (value := reader.variable()) is not None:
        return _used(reader, spot, value) if isinstance(value, str) else value
    if command := source.take(rf"\\({NAME})"):
        return _command(reader, spot, command[1])
    if scheme := source.scheme():
        if not re.match(_HARMLESS_SCHEME, scheme):
            raise spot.error(f"Scheme is never run, so {scheme.split()[0][:30]} cannot be read")
        return Sign(spot)
    return mark(reader, spot)


def items_until(
    reader: Reader, spot: Spot, closing: str, item: Callable[[Reader], Music]
) -> tuple[Music, ...]:
    items = []
    while not reader.source.take(closing):
        if reader.source.ended:
            raise spot.error("this bracket is never closed", "Add its closing } or >>.")
        items.append(item(reader))
    return tuple(items)


def _used(reader: Reader, spot: Spot, value: str) -> Sign:
    """A variable that holds no music. Scheme may only make a mark, which has no pitch or length."""
    name = spot.text[spot.start : reader.source.position].split()[0]
    if not re.match(_EVENT_SCHEME, value):
        made_of = "Scheme, which is never run" if value.startswith("#") else "text, not music"
        raise spot.error(f"{name} cannot be read: it is {made_of}")
    # The form in which flowscore itself writes a microtone.
    if name == "\\cents" and (cents := reader.source.take(r"#(-?[0-9]{1,3})\b")):
        return Sign(spot, kind="cents", value=Fraction(cents[1]))
    return Sign(spot)


def _command(reader: Reader, spot: Spot, name: str) -> Music:
    if name in reader.commands:
        return reader.commands[name](reader, spot, name)
    if words.MARKS.fullmatch(name):
        return Sign(spot, f"\\{name}", "mark")
    if words.SETTINGS.fullmatch(name):
        return Sign(spot, f"\\{name}")
    if words.LOOKS.fullmatch(name):
        return Sign(spot, kind="prefix")
    raise spot.error(f"\\{name} is not defined, or is a command that cannot be read faithfully")


def operand(reader: Reader) -> Music:
    """The music that a command applies to, past any prefix such as \\tweak or \\once."""
    found = music(reader)
    while isinstance(found, Sign) and found.kind == "prefix" and reader.source.sees(r"[^}>\s]"):
        found = music(reader)
    return found
