"""Rewrites one statement of a spec, leaving its comments and every other line as they are."""

from __future__ import annotations

from collections.abc import Sequence

from flowscore.language.parse.overrides import rewritten
from flowscore.language.parse.parser import parse_spec
from flowscore.language.spec import LINE_END, Spec, Statement


def set_take(spec: Spec, take: int) -> Spec:
    """The spec with another take."""
    return with_statement(rewritten(spec), "take", str(take))


def with_statement(spec: Spec, keyword: str, words: str) -> Spec:
    """Set a statement of one line. A new one goes before `melody`, which is best left last."""
    old = spec.find(keyword)
    if old is None:
        melody = spec.find("melody")
        at = _above(spec, melody) if melody else end_of(spec)
        return with_lines(spec, at, at, [f"{keyword} {words}"])
    line, start = old.place.text, old.place.column - 1
    typed = line[start : start + len(keyword)]
    opening = typed if typed.lower() == keyword else keyword
    changed = f"{line[:start]}{opening} {words}{line[start + old.place.width :]}"
    return with_lines(spec, old.place.line - 1, old.place.line, [changed])


def lines_of(spec: Spec) -> list[str]:
    return LINE_END.split(spec.text)


def end_of(spec: Spec) -> int:
    """The index of the line after the statements that hold for the whole piece."""
    sections, lines = spec.every("section"), lines_of(spec)
    end = _above(spec, sections[0]) if sections else len(lines)
    while end and not lines[end - 1].strip():
        end -= 1
    return end


def _above(spec: Spec, statement: Statement) -> int:
    """The index of its line, or of the comment above, which belongs to it."""
    at, lines = statement.place.line - 1, lines_of(spec)
    while at and lines[at - 1].lstrip().startswith(("#", "%")):
        at -= 1
    return at


def with_lines(spec: Spec, start: int, stop: int, new: Sequence[str]) -> Spec:
    """Replace a slice of the lines."""
    lines = lines_of(spec)
    lines[start:stop] = new
    return parse_spec(spec.line_end.join(lines), name=spec.name, folder=spec.folder)
