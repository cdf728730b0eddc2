"""Reads what stands around the music: variables, includes, headers, scores and books.

An error in a variable or a score is kept in its place, so that it stops only what needs it.
`BLOCKS` maps each command to the function that reads the rest of it, given the reader, the spot
where the command starts, and its name.

A spot is a span of the source. A `Sign` is something that takes no time, and one with only a spot
has no effect. A mark is a sign that belongs to the note before it, such as a slur.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from flowscore import files, limits
from flowscore.errors import InputError
from flowscore.formats.lilypond import vocabulary
from flowscore.formats.lilypond.atoms import marks_after, sees_a_mark
from flowscore.formats.lilypond.music import as_music, items_until, music_with_lyrics, operand
from flowscore.formats.lilypond.reader import (
    VARIABLE,
    Function,
    Reader,
    Value,
    string_of,
    variable_name,
)
from flowscore.formats.lilypond.text import COMMENT, NAME, STRING, LimitError, Spot, TextFile
from flowscore.formats.lilypond.tree import Atom, Group, Music, Sign

_NEXT_STATEMENT = re.compile(rf"^(?:{VARIABLE}\s*=|\\(?:score|book|header|include))|\Z", re.M)
"""The next line that starts a definition or a block, or else the end of the file."""
_INCLUDED = re.compile(r"\.\w*(ly|inc)\w*$", re.IGNORECASE)
"""The extensions that may be included, such as .ly, .ily and .inc."""
_CONTEXT = re.compile(rf'\\context\s*\{{|\\(name|alias)\s+"?(\w+)|\\([A-Z]\w+)|{COMMENT}', re.S)
"""In a \\layout: the start of a \\context, a \\name or \\alias with its argument, a context to copy
such as \\Staff, or a comment, which is matched so that it is passed over."""
_FOLDERS_UP = 3
"""How many folders above the main file's are searched for an included file."""
_ADDS_A_SCORE = re.compile(r"add-(score|music)|for-book|-handler")


@dataclass(frozen=True, eq=False, slots=True)
class Fault(Sign):
    """A score that could not be read. Its kind is "printed", or "played" if MIDI only."""

    error: InputError | None = None


def statements(reader: Reader) -> tuple[Music, ...]:
    """Read statements to the end of the file."""
    found = []
    while not reader.source.ended:
        found.append(_statement(reader))
    return tuple(found)


def _statement(reader: Reader) -> Music:
    """Read a definition, a Scheme expression or music. A definition leaves an empty sign."""
    source = reader.source
    spot = source.spot
    if named := source.take(rf"\\markup\s+({NAME})\s*=[^=]*?\\etc\b"):
        reader.markup_commands[named[1]] = ["markup"]
        return Sign(spot)
    if named := source.take(rf"{VARIABLE}\s*=(?![',])"):  # Not an octave check, as in c=''.
        reader.variables[variable_name(named)] = _definition_or_error(reader, named)
        return Sign(spot)
    if source.sees(r"#\("):
        value = reader.term()
        return _scheme_statement(value, spot, source.since(spot).text)
    return music_with_lyrics(reader)


def _scheme_statement(value: Value, spot: Spot, text: str) -> Music:
    """Return any scores that Scheme at the top level makes. LilyPond ignores other values."""
    if isinstance(value, Group) and (_ADDS_A_SCORE.search(text) or _holds_a_score(value)):
        return value
    if isinstance(value, InputError) and _ADDS_A_SCORE.search(text):
        return Fault(spot, "printed", error=value)
    return Sign(spot)


def _holds_a_score(group: Group) -> bool:
    return any(item.kind in ("score", "book") for item in group.items)


def _definition_or_error(reader: Reader, assignment: re.Match[str]) -> Value:
    """Read a variable's value. If that fails, skip to the next statement and return the error."""
    source = reader.source
    try:
        return _definition(reader)
    except LimitError:
        raise
    except InputError as error:
        source.charge_for_error(assignment.start())
        following = _NEXT_STATEMENT.search(source.text, assignment.end())
        if following is None or following.start() == len(source.text):
            raise
        source.move_to(following.start())
        return error


def _definition(reader: Reader) -> Value:
    """Read a variable's value: a pitch, a duration, a function, music or anything else."""
    source = reader.source
    spot = source.spot
    # A pitch with no duration or mark after it is only a pitch, and not a note.
    if reader.sees_a_pitch() and source.sees(rf"{NAME}[',]*+\s*+(?![0-9!?~(\[^_-])"):
        return reader.pitch()
    # Only dots or a factor, as in 4. or 4*3, tell a duration from a number.
    if source.sees(r"[0-9]+\.+(?![0-9])|[0-9]+\s*\*") and (duration := reader.duration()):
        return duration
    if partial := _partial_function(reader):
        return partial
    is_a_mark = sees_a_mark(reader) and not source.sees(r"-[0-9]|-\.[0-9]")  # Not -1 or -.5.
    is_a_note = source.sees(NAME) and (reader.sees_a_pitch() or source.sees("[rRs](?![a-z])"))
    if is_a_mark or is_a_note or source.sees(r"\|"):
        value: Value = operand(reader)
    else:
        value = reader.value()
    if not isinstance(value, Atom | Sign | Group):
        return value
    items = [as_music(value, spot), *marks_after(reader)]
    while source.sees(r"\\tweak\b"):
        items += [reader.music(), *marks_after(reader)]
    if len(items) > 1:
        return Group(source.since(spot), tuple(items))
    return music_with_lyrics(reader, items[0])


def _partial_function(reader: Reader) -> Function | None:
    """Read a command whose last argument is left open by \\etc, if one comes next.

    Each call of the function reads that text again, with `\\etc` as a variable for the argument.
    """
    source = reader.source
    start = source.spot
    # Any other = outside a string would belong to the next definition.
    inside = rf'(?:{STRING}|[^"=]|=(?=\s*\\etc))'
    opening = source.sees(rf"[-^_]?\\{inside}{{0,400}}?\\etc\b")
    if not opening:
        return None
    source.move_to(opening.end())
    is_markup = opening[0].startswith("\\markup")

    def apply(values: list[Value | None], _spot: Spot) -> Value:
        argument = values[0] if values else None
        with reader.scope({"etc": argument or ""}):
            reader.calls += 1
            try:
                with reader.elsewhere(start.file, start.start):
                    return reader.term() if is_markup else reader.music()
            finally:
                reader.calls -= 1

    takes_a_value = is_markup or re.search(r"(=|\\markup.*)\s*\\etc$", opening[0], re.S)
    argument_type = "markup" if takes_a_value else "music"
    return Function((argument_type,), apply, makes_a_mark=not opening[0].startswith("\\"))


def _directive(reader: Reader, spot: Spot, command: str) -> Value:
    """Read \\version, \\language or \\include. Including "english.ly" sets the language too."""
    name = reader.word("a name in quotes")
    stem = name.removesuffix(".ly")
    path = _find_include(reader, spot, name) if command == "include" else None
    if path:
        return _include(reader, spot, path)
    if vocabulary.is_language(stem) and stem != "arabic":
        reader.language, reader.names = stem, vocabulary.note_names(stem)
    elif command == "language":
        raise spot.error(f'note names in "{name}" cannot be read', "Use another language.")
    elif command == "include" and not vocabulary.LIBRARIES.fullmatch(stem):
        cure = "Put that file beside this one, or paste its text here."
        raise spot.error(f'\\include "{name}" names no .ly or .ily file that is here', cure)
    return Sign(spot)


def _find_include(reader: Reader, spot: Spot, name: str) -> Path | None:
    """Return the LilyPond file that an \\include names, if it can be found.

    LilyPond looks where it is run from, which for a songbook is often a folder above.
    """
    main = Path(reader.files[0].name)
    folders = [Path(spot.file.name).parent, main.parent, *main.absolute().parents[1:][:_FOLDERS_UP]]
    if not _INCLUDED.search(name):
        return None
    return next(filter(os.path.isfile, (folder / name for folder in folders)), None)


def _include(reader: Reader, spot: Spot, path: Path) -> Group:
    """Read an included file, as a "file" group inside a group for the \\include itself."""
    size = sum(len(other.text) for other in reader.files)
    is_too_much = len(reader.files) > limits.LILYPOND_INCLUDES or size > limits.LILYPOND_BYTES
    if is_too_much or reader.depth > limits.LILYPOND_DEPTH:
        raise spot.limit_error("the files include too much, or include each other")
    text = files.decode_text(files.read_bytes(path, limits.LILYPOND_BYTES), str(path))
    file = TextFile(str(path), text, reader.source.since(spot))
    reader.files.append(file)
    with reader.elsewhere(file):
        items = statements(reader)
    return Group(spot, (Group(Spot(file, 0, len(file.text)), items, "file"),), "include")


def _output(reader: Reader, spot: Spot, name: str) -> Sign:
    """Read \\paper, \\layout or \\midi. Only new kinds of context, and beaming, matter."""
    based_on = named = ""
    text = reader.source.block().text
    if name == "layout" and re.search(r"^[^%\n]*(\\autoBeamOff|autoBeaming\s*=\s*##f)", text, re.M):
        reader.auto_beaming = False
    for match in _CONTEXT.finditer(text):
        command, argument, copied_context = match.groups()
        if match[0].startswith("\\context"):
            based_on = named = ""
        elif command == "name":
            named = argument
            reader.context_aliases[named] = based_on
        elif command == "alias" or copied_context:
            based_on = based_on or argument or copied_context
            if named:
                reader.context_aliases[named] = based_on
    return Sign(spot, name)


def _header(reader: Reader, spot: Spot, name: str) -> Group:
    """Read a \\header as a group of fields, skipping any line that cannot be read."""
    source = reader.source
    fields = []
    block = source.block()
    source.move_to(block.start + 1)
    with reader.scope({}):
        while source.position < block.end - 1:
            try:
                named = source.take(rf"{VARIABLE}\s*=")
                value = reader.value()
            except LimitError:
                raise
            except InputError:
                source.charge_for_error(source.position)
                source.take(r"[^\r\n]+")
                continue
            if named:
                reader.variables[variable_name(named)] = value
                fields.append(Sign(spot, "field", string_of(value), name=variable_name(named)))
    source.move_to(block.end)
    return Group(spot, tuple(fields), name)


def _score(reader: Reader, spot: Spot, name: str) -> Music:
    """Read a \\score. If it has an error, step over it and return a Fault."""
    source = reader.source
    block = source.block()
    source.move_to(block.start + 1)
    try:
        return Group(spot, items_until(reader, spot, r"\}", music_with_lyrics), name)
    except LimitError:
        raise
    except InputError as error:
        source.charge_for_error(spot.start)
        source.move_to(block.end)
        outputs = re.findall(rf"{STRING}|{COMMENT}|\\(midi|layout)\b", block.text, re.S)
        is_printed = "layout" in outputs or "midi" not in outputs
        return Fault(spot, "printed" if is_printed else "played", error=error)


def _book(reader: Reader, spot: Spot, _name: str) -> Group:
    reader.source.expect(r"\{", "{")
    return Group(spot, items_until(reader, spot, r"\}", _statement), "book")


BLOCKS: dict[str, Callable[[Reader, Spot, str], Value]] = {
    name: read
    for names, read in {
        "version language include": _directive,
        "paper layout midi": _output,
        "header": _header,
        "score": _score,
        "book bookpart": _book,
    }.items()
    for name in names.split()
}
