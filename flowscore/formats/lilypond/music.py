"""Reads LilyPond's music expressions, and the arguments of its functions.

An expression is an atom (a note, rest or syllable), punctuation, or a term: brackets, a command, a
variable or Scheme. A function's arguments have no brackets or commas, so they are read by the types
that the function declares.

A `Sign` is something that takes no time, and a mark is a sign that belongs to the note before it.
Music is timed if it holds an atom. A spot is a span of the source.
"""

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
"""The start of a term: {, <<, a command or variable, or the # or $ of Scheme."""
_STARTS = {
    "duration": r"[0-9]|\\breve|\\longa",
    "markup": r'#?"|\\markup',
    "string": r'#?"',
    "index-or-markup": r'#?"|\\markup|#?[0-9]',
    "scale": r"#?[0-9]|#'\(",  # A number, or a Scheme pair such as #'(2 . 3).
    # A number and a comma, as in 2,3; or a Scheme list, which unlike a pair has no dot.
    "number-list": r"[0-9]+\s*,|#'\((?![^()]*\.)",
    "symbol": rf"#'|{NAME}",
    "symbol-list-or-symbol": r"#'|(volta|segno|unfold|percent|tremolo)\b",
    "context-mod": r"\\with\b",
    "output-port": r"#\(",
    "music": r"[{<]",
}
"""By type, how an optional argument starts, which tells that it is there."""
_NUMBER_OR_SCHEME = r"#[-'`#0-9]|-?[0-9]"
"""How one of any other type starts: as in 3 or -3, or in Scheme as in #3, #-3, #'a, #`a or ##t."""


def music(reader: Reader) -> Music:
    """Read one music expression."""
    source = reader.source
    spot = source.spot
    if _sees_an_atom(reader):
        return atom(reader)
    with reader.nested(spot):
        found = reader.term() if source.sees(_TERM) else punctuation(reader, spot)
    return as_music(found, source.since(spot))


def _sees_an_atom(reader: Reader) -> bool:
    source = reader.source
    if reader.mode == "lyrics":
        if reader.variable_is(str) or source.sees(r'\\markup|#"'):
            return True
        # All is a syllable but a term, a bar check, or a hyphen or extender on its own.
        return not source.sees(rf"{_TERM}|\||(--|__)(?![^\s{{}}\\\"])")
    if source.sees(rf"{NAME}|[0-9]|<(?!<)"):
        return True
    return reader.variable_is(TypedPitch) or reader.variable_is(Duration)


def as_music(value: Value, spot: Spot) -> Music:
    """Return a value as music. One that is not music becomes a sign with no effect on notes.

    Raise the value if it is an error that was put off, and refuse music that is past the limits.
    """
    if isinstance(value, InputError):
        raise value
    if isinstance(value, Group):
        if value.size > limits.LILYPOND_SIGNS and value.kind != "book":
            raise spot.limit_error(
                f"this music is past the limit of {limits.LILYPOND_SIGNS:,} signs"
            )
        if value.depth > limits.XML_DEPTH:
            raise spot.limit_error(
                f"this music is nested past the limit of {limits.XML_DEPTH} levels"
            )
    if isinstance(value, Atom | Sign | Group):
        return value
    if isinstance(value, str) and value.strip():
        return Sign(spot, "text")
    return Sign(spot)


def operand(reader: Reader) -> Music:
    """Read the music that a command applies to. A lone atom is noted as having no braces."""
    found = reader.music()
    return replace(found, is_bare=True) if isinstance(found, Atom) else found


def music_with_lyrics(reader: Reader, first: Music | None = None) -> Music:
    """Read music and any \\addlyrics after it. `first` is the music, if it is already read."""
    items = [first or operand(reader)]
    while reader.source.sees(r"\\addlyrics\b"):
        items.append(reader.music())
    if len(items) == 1:
        return items[0]
    return Group(reader.source.since(items[0].spot), tuple(items), "together", "addlyrics")


def bracketed(reader: Reader) -> Group:
    """Read music in { } or << >>."""
    source = reader.source
    spot = source.spot
    if source.take(r"\{"):
        items = items_until(reader, spot, r"\}", _in_sequence)
        return Group(source.since(spot), items)
    source.expect("<<", "music")
    return together(items_until(reader, spot, ">>", music_with_lyrics), source.since(spot))


def _in_sequence(reader: Reader) -> Music:
    """Read one item of a sequence."""
    found = reader.music()
    return music_with_lyrics(reader, found) if reader.source.sees(r"\\addlyrics\b") else found


def together(items: Sequence[Music], spot: Spot) -> Group:
    """Return the items of << >> as a group, split into voices at any \\\\."""
    voices: list[list[Music]] = [[]]
    for item in items:
        if item.kind == "\\\\":
            voices.append([])
        else:
            voices[-1].append(item)
    if len(voices) == 1:
        return Group(spot, tuple(items), "together")
    branches = tuple(Group(spot, tuple(voice), "together") for voice in voices)
    return Group(spot, branches, "voices")


def items_until(
    reader: Reader, spot: Spot, closing: str, read_item: Callable[[Reader], Music]
) -> tuple[Music, ...]:
    """Read items up to and past the pattern `closing`. `spot` is the opening bracket's."""
    items = []
    while not reader.source.take(closing):
        if reader.source.ended:
            raise spot.error("this bracket is never closed", "Add its closing } or >>.")
        items.append(read_item(reader))
    return tuple(items)


def used_at(value: Value, spot: Spot, kind: str) -> Value:
    """Return a variable's or a function's value as it stands where it is used, at `spot`.

    Timed music is wrapped in a group of `kind`, so that both its definition and its use can be
    found. Signs are simply moved to the place of use, and an untimed group is reduced to its signs.

    Three kinds of group would lose their meaning that way, and are returned unchanged. A \\with
    block and a \\header are not music, and are later recognised by their kind. An untimed context,
    such as an empty \\new Staff, still names the context that its signs apply to.
    """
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
    """Read an argument of each type. A type in brackets is optional, and None if left out."""
    values: list[Value | None] = []
    for declared in types:
        is_optional = declared.startswith("[")
        kind = declared.strip("[]")
        if is_optional and (reader.source.take(r"\\default\b") or not _sees_argument(reader, kind)):
            values.append(None)
        else:
            values.append(_argument(reader, kind))
    return values


def _sees_argument(reader: Reader, kind: str) -> bool:
    """Return whether what comes next can be an argument of a type."""
    if kind == "pitch":
        return reader.sees_a_pitch()
    if "markup" in kind or kind == "string":
        return reader.variable_is(str) or bool(reader.source.sees(_STARTS.get(kind, '"')))
    return bool(reader.source.sees(_STARTS.get(kind, _NUMBER_OR_SCHEME)))


def _argument(reader: Reader, kind: str) -> Value:
    """Read one argument of a type."""
    source = reader.source
    if kind == "pitch":
        return reader.pitch()
    if kind == "duration":
        return reader.stated_duration()
    # Such a type takes either music or a name, such as NoteHead, "name" or #'name.
    is_music_by_choice = kind.endswith("-or-music") and not source.sees("[A-Z\"]|#'")
    if kind in ("music", "event") or is_music_by_choice:
        found = operand(reader)
        marks = marks_after(reader)
        return Group(source.since(found.spot), (found, *marks)) if marks else found
    if reader.sees_a_pitch() and kind == "scheme":
        return operand(reader)
    return reader.value()
