"""Rewrites one statement of a spec, leaving its comments and every other line as they are.

A spec is the parsed text of a `.flow` file, and a statement is a keyword with its words, such as
`bars 4`. A statement's `place` counts lines and columns from 1; the indexes here count from 0.
"""

from __future__ import annotations

from collections.abc import Sequence

from flowscore.language.parse.overrides import with_overrides_in_text
from flowscore.language.parse.parser import parse_spec
from flowscore.language.spec import LINE_END, Spec, Statement


def set_take(spec: Spec, take: int) -> Spec:
    r"""Return the spec with its `take` statement set, in its text too.

    >>> print(set_take(parse_spec("bars 4\ntake 1  # the first try"), 7).text)
    bars 4
    take 7  # the first try
    """
    return with_statement(with_overrides_in_text(spec), "take", str(take))


def with_statement(spec: Spec, keyword: str, words: str) -> Spec:
    """Return the spec with the one-line statement `keyword words`, in place of any that it had.

    A new statement goes before `melody`, which is best left last.
    """
    old = spec.find(keyword)
    if old is None:
        melody = spec.find("melody")
        at = _start_of(spec, melody) if melody else end_of(spec)
        return with_lines(spec, at, at, [f"{keyword} {words}"])
    line = old.place.text
    start = old.place.column - 1
    typed = line[start : start + len(keyword)]
    if typed.lower() == keyword:
        keyword = typed  # The user's capitals stay.
    changed = f"{line[:start]}{keyword} {words}{line[start + old.place.width :]}"
    return with_lines(spec, old.place.line - 1, old.place.line, [changed])


def lines_of(spec: Spec) -> list[str]:
    return LINE_END.split(spec.text)


def end_of(spec: Spec) -> int:
    """Return the index of the line after the statements that hold for the whole piece."""
    sections = spec.find_all("section")
    lines = lines_of(spec)
    end = _start_of(spec, sections[0]) if sections else len(lines)
    while end and not lines[end - 1].strip():
        end -= 1
    return end


def _start_of(spec: Spec, statement: Statement) -> int:
    """Return the index of a statement's line, or of the first of the comments just above it."""
    lines = lines_of(spec)
    at = statement.place.line - 1
    while at and lines[at - 1].lstrip().startswith(("#", "%")):
        at -= 1
    return at


def with_lines(spec: Spec, start: int, stop: int, new: Sequence[str]) -> Spec:
    """Return the spec with the lines `start:stop` of its text replaced, parsed again."""
    lines = lines_of(spec)
    lines[start:stop] = new
    return parse_spec(spec.line_end.join(lines), name=spec.name, folder=spec.folder)
