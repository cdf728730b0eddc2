"""From the text of a .flow file to a Spec."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product
from pathlib import Path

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
"""What stands for a file's name in the place of an override."""
RIVALS = {"bars": "tones", "tones": "bars"}
"""An override takes the place of its rival too."""
_OTHER_FORMATS = {
    "<": "XML",
    "{\\rtf": "rich text (RTF)",
    "\\": "LilyPond",
    "x:": "ABC",
}
_TEXT_OR_COMMENT = re.compile(r"""((?<!\S)["“„«'‘](?:.*["”“»'’]|.*))|(?<!\S)#.*|%.*""")
_FILLERS = ("of", "is", "on", "in", "at", "with", "from", "for", "the", "about")
"""As in "key of G" and "end on the tonic"."""
_HAVE_NO_FILLERS = ("rhythm", "form", "section", "lyrics")
_READ_LAST = ("seed", "melody", "contour")
"""A note with no octave takes one that suits the range or the instrument."""


def read_spec(path: str | Path, *, overrides: Iterable[str] = ()) -> Spec:
    """Read a .flow file. Raises InputError at a fault. For `overrides`, see `parse_spec`."""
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
    """Read .flow text. The files that it names are in `folder`, or else the current one.

    Each of `overrides`, such as "range C4..G5", is a statement in place of the spec's own.
    """
    overrides = (overrides,) if isinstance(overrides, str) else tuple(overrides)
    if len(text) + sum(map(len, overrides)) > limits.SPEC_BYTES:
        raise too_long(f"{limits.SPEC_BYTES:,} characters", Place(name))
    for opening, kind in _OTHER_FORMATS.items():
        if text[:5].lower().startswith(opening):
            cure = "Save a spec as plain text. To fill the gaps in a score, use flowscore complete."
            raise InputError(f"this looks like {kind}, not a spec", cure, Place(name, 1, 1))
    sources, lines_before = [Source(text, name)], 0
    for override in overrides:
        # Numbered as the lines of one text, so that a message says which one is at fault.
        sources.append(Source("\n" * lines_before + override, OVERRIDES))
        lines_before = len(sources[-1].lines)
    statements = with_verse_lines(_merged([list(source.statements()) for source in sources]))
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
    return replace(spec, notices=tuple(dict.fromkeys([*notices, *notices_of(spec)])))


def _without_comments(text: str) -> str:
    """Roughly, and erring toward keeping: enough to tell whether a file's code page matters."""
    return _TEXT_OR_COMMENT.sub(r"\1", re.sub(r"\r\n?", "\n", text))


def _merged(sources: Sequence[Sequence[SpecLine]]) -> list[Statement]:
    """Those of a later source take the place of an earlier one's."""
    lines = [entry for index, each in enumerate(sources) for entry in _with_sections(each, index)]
    rhythms = (line.items[:1] for line, _, _ in lines if line.keyword.typed == "rhythm")
    context = SpecContext(
        sections={section for _, section, _ in lines if section},
        rhythms={word.lower for first in rhythms for word in first if word.kind == "name"},
    )
    found: dict[tuple[str, str, str], tuple[int, Statement]] = {}
    for line, heading, source in sorted(lines, key=lambda e: e[0].keyword.typed in _READ_LAST):
        section = heading if line.in_section else ""
        if line.keyword.typed in _READ_LAST:
            wanted = product(("", section), ("range", "instrument", "clef", "written"))
            values = {k: found[at, k, ""][1].value for at, k in wanted if (at, k, "") in found}
            context = replace(context, middle=middle_of(values))
        statement = replace(_statement(line, context), section=section)
        if source and isinstance(statement.value, Path) and os.path.exists(statement.value):  # noqa: PTH110
            statement = replace(statement, value=statement.value.absolute())
        earlier_source, earlier = found.get(statement.identity, (-1, statement))
        if earlier_source == source:
            raise _doubled(earlier, line, is_under_heading=bool(heading))
        rival = (section, RIVALS.get(statement.keyword, ""), "")
        if rival in found and found[rival][0] < source:
            del found[rival]
        found[statement.identity] = source, statement
    in_order = sorted(found.values(), key=lambda entry: (entry[0], entry[1].place.line))
    return [statement for _, statement in in_order]


def _with_sections(lines: Sequence[SpecLine], source: int) -> Iterator[tuple[SpecLine, str, int]]:
    section = ""
    for line in lines:
        if line.keyword.typed == "section":
            section = _statement(line, SpecContext()).name
        yield line, section, source


def _statement(line: SpecLine, context: SpecContext) -> Statement:
    keyword, items = line.keyword, line.items
    while len(items) > 1 and items[0].lower in _FILLERS and keyword.typed not in _HAVE_NO_FILLERS:
        items = items[1:]
    syntax, arguments = STATEMENTS[keyword.typed], Arguments(keyword, items, context)
    try:
        value = syntax.read(arguments)
    except InputError as error:
        cure = _two_on_a_line(items) or error.cure or f"Write it like this: {syntax.example}"
        raise InputError(error.message, cure, error.place) from None
    named = getattr(value, "name", None)
    name = named.lower if isinstance(named, Word) else getattr(value, "label", "")
    place = keyword.through(items[-1] if items else keyword).place
    notices = tuple(arguments.notices)
    return Statement(keyword.typed, value, place, line.last_line, name, notices=notices)


def _two_on_a_line(items: Sequence[Word]) -> str:
    for before, word in pairwise(items):
        gap = word.place.text[before.place.column - 1 : word.place.column - 1]
        if word.lower.rstrip(":") in STATEMENTS and gap.rstrip().endswith((",", ";")):
            return f"Put each statement on a line of its own: start a new one at {word}."
    return ""


def _doubled(first: Statement, line: SpecLine, *, is_under_heading: bool) -> InputError:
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
