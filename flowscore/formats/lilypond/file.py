"""What stands around the music: variables, includes, headers, scores and books.

A fault in a variable or a score is kept in its place, so that it stops only what needs it.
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
from flowscore.formats.lilypond.music import as_music, items_until, operand, sung
from flowscore.formats.lilypond.reader import VARIABLE, Function, Reader, Value, words_of
from flowscore.formats.lilypond.text import COMMENT, NAME, STRING, Spot, TextFile, TooMuchError
from flowscore.formats.lilypond.tree import Atom, Group, Music, Sign

_NEXT_STATEMENT = re.compile(rf"^(?:{VARIABLE}\s*=|\\(?:score|book|header|include))|\Z", re.M)
_INCLUDED = re.compile(r"\.\w*(ly|inc)\w*$", re.IGNORECASE)
_CONTEXT = re.compile(rf'\\context\s*\{{|\\(name|alias)\s+"?(\w+)|\\([A-Z]\w+)|{COMMENT}', re.S)
_FOLDERS_UP = 3


@dataclass(frozen=True, eq=False, slots=True)
class Fault(Sign):
    """Stands for a score that could not be read."""

    error: InputError | None = None


def statements(reader: Reader) -> tuple[Music, ...]:
    """To the end of the file."""
    found = []
    while not reader.source.ended:
        found.append(_statement(reader))
    return tuple(found)


def _statement(reader: Reader) -> Music:
    source, spot = reader.source, reader.source.spot
    if named := source.take(rf"\\markup\s+({NAME})\s*=[^=]*?\\etc\b"):
        reader.markup_commands[named[1]] = ["markup"]
    elif named := source.take(rf"{VARIABLE}\s*=(?![',])"):
        try:
            value = _definition(reader)
        except TooMuchError:
            raise
        except InputError as error:
            value = error
            source.charge(spot.start // 500)
            following = _NEXT_STATEMENT.search(source.text, named.end())
            if following is None or following.start() == len(source.text):
                raise
            source.move_to(following.start())
        reader.variables[named[1] or named[2]] = value
    elif source.sees(r"#\(") and isinstance(value := reader.term(), InputError | Group):
        # LilyPond ignores the value of such an expression, unless it adds a score itself.
        if not re.search(r"add-(score|music)|for-book|-handler", source.since(spot).text):
            return value if isinstance(value, Group) and _holds_a_score(value) else Sign(spot)
        return value if isinstance(value, Group) else Fault(spot, "printed", error=value)
    return sung(reader) if source.position == spot.start else Sign(spot)


def _holds_a_score(group: Group) -> bool:
    return any(item.kind in ("score", "book") for item in group.items)


def _definition(reader: Reader) -> Value:
    source, spot = reader.source, reader.source.spot
    if reader.sees_a_pitch() and source.sees(rf"{NAME}[',]*+\s*+(?![0-9!?~(\[^_-])"):
        return reader.pitch()
    if source.sees(r"[0-9]+\.+(?![0-9])|[0-9]+\s*\*") and (duration := reader.duration()):
        return duration
    if partial := _partial_function(reader):
        return partial
    is_a_mark = sees_a_mark(reader) and not source.sees(r"-[0-9]|-\.[0-9]")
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
    return Group(source.since(spot), tuple(items)) if items[1:] else sung(reader, items[0])


def _partial_function(reader: Reader) -> Function | None:
    """A command whose last argument is left open by \\etc."""
    source, start = reader.source, reader.source.spot
    inside = rf'(?:{STRING}|[^"=]|=(?=\s*\\etc))'
    opening = source.sees(rf"[-^_]?\\{inside}{{0,400}}?\\etc\b")
    if not opening:
        return None
    source.move_to(opening.end())
    is_markup = opening[0].startswith("\\markup")

    def apply(values: list[Value | None], _spot: Spot) -> Value:
        with reader.scope({"etc": values[0] or "" if values else ""}):
            reader.calls += 1
            try:
                with reader.elsewhere(start.file, start.start):
                    return reader.term() if is_markup else reader.music()
            finally:
                reader.calls -= 1

    takes_a_value = is_markup or re.search(r"(=|\\markup.*)\s*\\etc$", opening[0], re.S)
    return Function(("markup" if takes_a_value else "music",), apply, opening[0][0] != "\\")


def _directive(reader: Reader, spot: Spot, command: str) -> Value:
    name = reader.word("a name in quotes")
    stem = name.removesuffix(".ly")
    path = _included(reader, spot, name) if command == "include" else None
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


def _included(reader: Reader, spot: Spot, name: str) -> Path | None:
    """LilyPond looks where it is run from, which for a songbook is often a folder above."""
    main = Path(reader.files[0].name)
    folders = [Path(spot.file.name).parent, main.parent, *main.absolute().parents[1:][:_FOLDERS_UP]]
    paths = (folder / name for folder in folders) if _INCLUDED.search(name) else ()
    return next(filter(os.path.isfile, paths), None)


def _include(reader: Reader, spot: Spot, path: Path) -> Group:
    size = sum(len(other.text) for other in reader.files)
    is_too_much = len(reader.files) > limits.LILYPOND_INCLUDES or size > limits.LILYPOND_BYTES
    if is_too_much or reader.depth > limits.LILYPOND_DEPTH:
        raise spot.too_much("the files include too much, or include each other")
    text = files.decode_text(files.read_bytes(path, limits.LILYPOND_BYTES), str(path))
    file = TextFile(str(path), text, reader.source.since(spot))
    reader.files.append(file)
    with reader.elsewhere(file):
        items = statements(reader)
    return Group(spot, (Group(Spot(file, 0, len(file.text)), items, "file"),), "include")


def _output(reader: Reader, spot: Spot, name: str) -> Sign:
    """A block about the page or the playback. Only new kinds of context, and beaming, matter."""
    based_on = named = ""
    text = reader.source.block().text
    if name == "layout" and re.search(r"^[^%\n]*(\\autoBeamOff|autoBeaming\s*=\s*##f)", text, re.M):
        reader.beams_by_itself = False
    for match in _CONTEXT.finditer(text):
        if match[0].startswith("\\context"):
            based_on = named = ""
        elif match[1] == "name":
            named = match[2]
            reader.context_aliases[named] = based_on
        elif match[1] or match[3]:
            based_on = based_on or match[2] or match[3]
            if named:
                reader.context_aliases[named] = based_on
    return Sign(spot, name)


def _header(reader: Reader, spot: Spot, name: str) -> Group:
    source, fields = reader.source, []
    block = source.block()
    source.move_to(block.start + 1)
    with reader.scope({}):
        while source.position < block.end - 1:
            try:
                named = source.take(rf"{VARIABLE}\s*=")
                value = reader.value()
            except TooMuchError:
                raise
            except InputError:
                source.charge(source.position // 500)
                source.take(r"[^\r\n]+")
                continue
            if named:
                reader.variables[named[1] or named[2]] = value
                text = words_of(value) if isinstance(value, str) else ""
                fields.append(Sign(spot, "field", text, name=named[1] or named[2]))
    source.move_to(block.end)
    return Group(spot, tuple(fields), name)


def _score(reader: Reader, spot: Spot, name: str) -> Music:
    source = reader.source
    block = source.block()
    source.move_to(block.start + 1)
    try:
        return Group(spot, items_until(reader, spot, r"\}", sung), name)
    except TooMuchError:
        raise
    except InputError as error:
        source.charge(spot.start // 500)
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
