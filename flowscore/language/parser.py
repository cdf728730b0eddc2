"""From the text of a .flow file to a Spec."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from flowscore import limits
from flowscore.errors import InputError, Place
from flowscore.files import decode_text, read_bytes
from flowscore.language.spec import Spec, Statement
from flowscore.language.statements import FOR_A_SECTION, STATEMENTS, SYNONYMS
from flowscore.language.syntax import lines_of_words
from flowscore.language.words import Arguments, Context, Word, did_you_mean, too_long

_OTHER_FORMATS = {
    "<": "XML",
    "{\\rtf": "rich text (RTF)",
    "\\": "LilyPond",
    "x:": "ABC",
}
_TEXT_OR_COMMENT = re.compile(r"""((?<!\S)["“„«'‘](?:.*["”“»'’]|.*))|(?<!\S)#.*|%.*""")


def read_spec(path: str | Path) -> Spec:
    """Read a .flow file. Raises InputError at its first fault."""
    if not os.path.exists(path) and os.path.exists(f"{path}.flow"):  # noqa: PTH110 (never raises)
        raise InputError("there is no such file", f"Did you mean {path}.flow?", Place(str(path)))
    data = read_bytes(path, limits.SPEC_BYTES)
    if data.startswith(b"%PDF-"):
        raise InputError("this is a PDF, not a spec", "Give a .flow file.", Place(str(path)))
    text = decode_text(data, str(path), _without_comments)
    return parse_spec(text, name=str(path), folder=Path(path).parent)


def parse_spec(text: str, *, name: str = "<spec>", folder: str | Path | None = None) -> Spec:
    """Read .flow text. The files that it names are in `folder`, or else the current one."""
    if len(text) > limits.SPEC_BYTES:
        raise too_long(f"{limits.SPEC_BYTES:,} characters", Place(name))
    for opening, kind in _OTHER_FORMATS.items():
        if text[:5].lower().startswith(opening):
            cure = "Save a spec as plain text. To fill the gaps in a score, use flowscore complete."
            raise InputError(f"this looks like {kind}, not a spec", cure, Place(name, 1, 1))
    lines = list(_continued(lines_of_words(text, name)))
    headings = [_statement(w, rest, Context()) for w, *rest in lines if w.lower == "section"]
    context = Context(sections={heading.name for heading in headings})
    statements: dict[tuple[str, str, str], Statement] = {}
    section = ""
    for keyword, *items in lines:
        statement = _statement(keyword, items, context)
        if statement.keyword == "section":
            section = statement.name
        elif statement.keyword in FOR_A_SECTION:
            statement = replace(statement, section=section)
        first = statements.setdefault(
            (statement.section, statement.keyword, statement.name), statement
        )
        if first is not statement:
            raise _doubled(first, keyword)
    whole = tuple(statement for statement in statements.values() if not statement.section)
    own = tuple(statement for statement in statements.values() if statement.section)
    return Spec(text, name, Path(folder or "").absolute(), whole, own)


def _without_comments(text: str) -> str:
    """Roughly, and erring toward keeping: enough to tell whether a file's code page matters."""
    return _TEXT_OR_COMMENT.sub(r"\1", re.sub(r"\r\n?", "\n", text))


def _continued(lines: list[list[Word]]) -> Iterator[list[Word]]:
    """Join lines that a bar line links, unless the second begins with a keyword."""
    statement: list[Word] = []
    for line in lines:
        linked = statement and "bar line" in (statement[-1].kind, line[0].kind)
        if statement and (not linked or _opens_a_statement(line[0], statement[0])):
            yield statement
            statement = []
        statement += line
    if statement:
        yield statement


def _opens_a_statement(word: Word, current: Word) -> bool:
    """A misspelt keyword counts too, except where it could be the name of a rhythm."""
    if word.lower in STATEMENTS:
        return True
    wordlike = len(word.text) > 4 and word.text.isalpha() and word.lower[0] not in "abcdefg"
    return wordlike and current.lower != "rhythm"


def _statement(keyword: Word, items: list[Word], context: Context) -> Statement:
    if keyword.lower not in STATEMENTS:
        raise keyword.fault(f"{keyword} is not a statement", _cure_for_unknown(keyword))
    syntax = STATEMENTS[keyword.lower]
    try:
        value = syntax.read(Arguments(keyword, tuple(items), context))
    except InputError as error:
        cure = error.cure or f"Write it like this: {syntax.example}"
        raise InputError(error.message, cure, error.place) from None
    last = items[-1] if items else keyword
    name = value.name.lower if isinstance(getattr(value, "name", None), Word) else ""
    name = value.label if keyword.lower == "section" else name
    return Statement(keyword.lower, value, keyword.through(last).place, last.place.line, name)


def _cure_for_unknown(word: Word) -> str:
    if not word.text.isprintable():
        return "It holds a control character, perhaps copied from a terminal. Type it again."
    if word.lower.startswith(("//", ";", "--", "/*")):
        return "Start a comment with # or %."
    if word.kind == "tuplet" or re.fullmatch(r"[a-gr?]?[#b]?[0-9.:]+|[a-g][#b]?m?", word.lower):
        return "Start the line with a keyword. To continue the line above, end that one with |."
    return did_you_mean(word, STATEMENTS, SYNONYMS).strip() or (
        f"A line starts with one of: {', '.join(STATEMENTS)}. A comment starts with #."
    )


def _doubled(first: Statement, again: Word) -> InputError:
    what = f"{first.keyword} {first.name}".strip()
    cure = "Keep one of the two."
    if first.keyword in ("melody", "rhythm", "chords"):
        cure += " To go on to another line, end the line with | and leave out the keyword."
    return again.fault(f"{what} is stated twice: here and on line {first.place.line}", cure)
