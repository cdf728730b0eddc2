"""Parses the text of a .flow file, and any overrides, into a Spec.

An override is a statement given beside the text, as `--set` gives one, and replaces the text's own.
The text and each override are split into lines separately, and each is called a source here. Every
line is then handed to the reader for its keyword.

A Spec is the list of a file's statements, each a keyword and its value. A reader is the function
that makes that value, and a cure is the advice that follows an error's message.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

from flowscore import limits
from flowscore.errors import InputError, Place
from flowscore.files import decode_text, read_bytes
from flowscore.language.parse.lyrics import with_verse_lines
from flowscore.language.parse.notices import notices_of
from flowscore.language.parse.pitches import middle_of
from flowscore.language.parse.statements import STATEMENTS
from flowscore.language.parse.syntax import Source, SpecLine
from flowscore.language.spec import Spec, Statement
from flowscore.language.tokens import Arguments, SpecContext, Word, too_long

OVERRIDES = "--set"
"""The file name in the Place of an override."""
RIVALS = {"bars": "tones", "tones": "bars"}
"""Keywords that set the same thing, so that an override with one also replaces the other."""
_OTHER_FORMATS = {
    "<": "XML",
    "{\\rtf": "rich text (RTF)",
    "\\": "LilyPond",
    "x:": "ABC",
}
"""How files that are mistaken for specs begin."""
_TEXT_OR_COMMENT = re.compile(r"""((?<!\S)["“„«'‘](?:.*["”“»'’]|.*))|(?<!\S)#.*|%.*""")
"""Quoted text, which is captured so that it can be kept, or else a # or % comment."""
_FILLERS = ("of", "is", "on", "in", "at", "with", "from", "for", "the", "about")
"""Words that are skipped after a keyword, as in "key of G" and "end on the tonic"."""
_HAVE_NO_FILLERS = ("rhythm", "form", "section", "lyrics")
_READ_LAST = ("seed", "melody", "contour")
"""These wait for the range and the instrument, which settle the octave of a note that has none."""

_Identity = tuple[str, str, str]
"""A statement's section, keyword and name. The section is "" for the whole piece, and the name is
"" unless the keyword may come again, as in `rhythm lilt = …` or `lyrics 2`."""


class _SourcedLine(NamedTuple):
    line: SpecLine
    heading: str
    """The name of the last section heading so far, or empty."""
    source: int
    """0 for the text, and from 1 up for the overrides."""


class _SourcedStatement(NamedTuple):
    statement: Statement
    source: int


def read_spec(path: str | Path, *, overrides: Iterable[str] = ()) -> Spec:
    """Read a .flow file into a Spec. Raises InputError if it is missing or has a mistake.

    The files that it names are looked for in its folder. For `overrides`, see `parse_spec`.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "mill.flow")
    ...     _ = path.write_text("title The Mill")
    ...     spec = read_spec(path)
    >>> spec.text
    'title The Mill'
    """
    if not os.path.exists(path) and os.path.exists(f"{path}.flow"):  # noqa: PTH110 (never raises)
        raise InputError("there is no such file", f"Did you mean {path}.flow?", Place(str(path)))
    data = read_bytes(path, limits.SPEC_BYTES)
    if data.startswith(b"%PDF-"):
        raise InputError("this is a PDF, not a spec", "Give a .flow file.", Place(str(path)))
    text = decode_text(data, str(path), _without_comments)
    return parse_spec(text, name=str(path), folder=Path(path).parent, overrides=overrides)


def parse_spec(
    text: str,
    *,
    name: str = "<spec>",
    folder: str | Path | None = None,
    overrides: Iterable[str] = (),
) -> Spec:
    r"""Parse .flow text into a Spec. Raises InputError at a mistake.

    `name` stands for the file's name in messages. The files that the text names are looked for in
    `folder`, or else in the current one. Each of `overrides`, such as "range C4..G5", is a
    statement that replaces the spec's own.

    >>> from flowscore import compose
    >>> spec = parse_spec("key G major\nbars 8", overrides=["bars 4"])
    >>> piece = compose(spec)
    >>> piece.key.name, len(piece.bars)
    ('G major', 4)
    """
    overrides = (overrides,) if isinstance(overrides, str) else tuple(overrides)
    if len(text) + sum(map(len, overrides)) > limits.SPEC_BYTES:
        raise too_long(f"{limits.SPEC_BYTES:,} characters", Place(name))
    for opening, kind in _OTHER_FORMATS.items():
        if text[: len(opening)].lower() == opening:
            cure = "Save a spec as plain text. To fill the gaps in a score, use flowscore complete."
            raise InputError(f"this looks like {kind}, not a spec", cure, Place(name, 1, 1))
    sources = [Source(text, name)]
    lines_before = 0
    for override in overrides:
        # Numbered as the lines of one text, so that a message says which one is at fault.
        sources.append(Source("\n" * lines_before + override, OVERRIDES))
        lines_before = len(sources[-1].lines)
    statements = _read_statements([list(source.statements()) for source in sources])
    statements = with_verse_lines(statements)
    spec = Spec(
        text,
        name,
        Path(folder or "").absolute(),
        tuple(statement for statement in statements if not statement.section),
        tuple(statement for statement in statements if statement.section),
        overrides=overrides,
    )
    notices = [notice for source in sources for notice in source.notices]
    notices += [notice for statement in statements for notice in statement.notices]
    notices += notices_of(spec)
    return replace(spec, notices=tuple(dict.fromkeys(notices)))


def _without_comments(text: str) -> str:
    """Strip comments roughly, keeping any doubtful text.

    This is enough to tell whether the code page of a file affects its meaning.
    """
    return _TEXT_OR_COMMENT.sub(r"\1", re.sub(r"\r\n?", "\n", text))


def _read_statements(sources: Sequence[Sequence[SpecLine]]) -> list[Statement]:
    """Read the lines of all the sources, letting a later source replace an earlier's statements."""
    entries = [entry for index, lines in enumerate(sources) for entry in _sourced(lines, index)]
    context = _context_of(entries)
    entries.sort(key=lambda entry: entry.line.keyword.typed in _READ_LAST)
    found: dict[_Identity, _SourcedStatement] = {}
    for line, heading, source in entries:
        section = heading if line.in_section else ""
        if line.keyword.typed in _READ_LAST:
            context = replace(context, middle=_middle_pitch(found, section))
        statement = replace(_read_statement(line, context), section=section)
        is_override = source > 0
        if is_override:
            statement = _with_file_from_current_folder(statement)
        earlier = found.get(statement.identity)
        if earlier and earlier.source == source:
            raise _stated_twice(earlier.statement, line, is_under_heading=bool(heading))
        rival = (section, RIVALS.get(statement.keyword, ""), "")
        if rival in found and found[rival].source < source:
            del found[rival]
        found[statement.identity] = _SourcedStatement(statement, source)
    in_order = sorted(found.values(), key=lambda entry: (entry.source, entry.statement.place.line))
    return [entry.statement for entry in in_order]


def _sourced(lines: Sequence[SpecLine], source: int) -> Iterator[_SourcedLine]:
    """Yield each line of a source with the section heading that it stands under."""
    heading = ""
    for line in lines:
        if line.keyword.typed == "section":
            heading = _read_statement(line, SpecContext()).name
        yield _SourcedLine(line, heading, source)


def _context_of(entries: Sequence[_SourcedLine]) -> SpecContext:
    """Collect the names of the sections and rhythms that the lines define."""
    rhythms = set()
    for line, _, _ in entries:
        if line.keyword.typed == "rhythm" and line.items and line.items[0].kind == "name":
            rhythms.add(line.items[0].lower)
    sections = {entry.heading for entry in entries if entry.heading}
    return SpecContext(sections, rhythms)


def _middle_pitch(found: Mapping[_Identity, _SourcedStatement], section: str) -> float:
    """Return the MIDI pitch that notes with no octave lie around in a section."""
    values = {}
    for scope, keyword in product(("", section), ("range", "instrument", "clef", "written")):
        if entry := found.get((scope, keyword, "")):
            values[keyword] = entry.statement.value
    return middle_of(values)


def _with_file_from_current_folder(override: Statement) -> Statement:
    """Make an override's path absolute if the file is found from the current folder."""
    if isinstance(override.value, Path) and os.path.exists(override.value):  # noqa: PTH110
        return replace(override, value=override.value.absolute())
    return override


def _read_statement(line: SpecLine, context: SpecContext) -> Statement:
    """Hand a line to the reader for its keyword, and see that any error has a cure."""
    keyword, items = line.keyword, line.items
    while len(items) > 1 and items[0].lower in _FILLERS and keyword.typed not in _HAVE_NO_FILLERS:
        items = items[1:]
    syntax = STATEMENTS[keyword.typed]
    arguments = Arguments(keyword, items, context)
    try:
        value = syntax.read(arguments)
    except InputError as error:
        cure = _two_on_a_line(items) or error.cure or f"Write it like this: {syntax.example}"
        raise InputError(error.message, cure, error.place) from None
    place = keyword.through(items[-1] if items else keyword).place
    notices = tuple(arguments.notices)
    return Statement(keyword.typed, value, place, line.last_line, _name_of(value), notices=notices)


def _name_of(value: object) -> str:
    """Return what tells a statement from others with its keyword, or "" if nothing does.

    A rhythm's definition and a model's constant have a `name`; a section and a verse, a `label`.
    """
    name = getattr(value, "name", None)
    if isinstance(name, Word):
        return name.lower
    return getattr(value, "label", "")


def _two_on_a_line(items: Sequence[Word]) -> str:
    """Return a cure if a keyword follows a comma or a semicolon, or else ""."""
    for before, word in pairwise(items):
        lead_up = word.place.text[before.place.column - 1 : word.place.column - 1]
        if word.lower.rstrip(":") in STATEMENTS and lead_up.rstrip().endswith((",", ";")):
            return f"Put each statement on a line of its own: start a new one at {word}."
    return ""


def _stated_twice(first: Statement, line: SpecLine, *, is_under_heading: bool) -> InputError:
    """Return the error for a line that repeats the statement `first`."""
    what = f"{first.keyword} {first.name}".strip()
    cure = "Keep one of the two."
    if first.keyword in ("melody", "rhythm", "chords", "lyrics"):
        cure += " To go on to another line, end the line with | and leave out the keyword."
    if first.keyword == "lyrics":
        cure += " A further verse starts with its number: lyrics 2"
    if first.keyword == "section":
        cure = "Define each section once, and say how often it comes with form: form A B A"
    message = f"{what} is stated twice: here and on line {first.place.line}"
    if is_under_heading and not line.in_section and first.keyword != "section":
        cure += f" {first.keyword} holds for the whole piece, and no section can have its own."
    return line.keyword.fault(message, cure)
