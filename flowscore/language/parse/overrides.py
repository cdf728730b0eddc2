"""Writes a spec's overrides into its text, for an editor that goes on to change that text.

A spec is a parsed .flow file. An override is a statement given beside its text, as `--set` gives
one. It takes the line of the statement that it replaces, or else gets a new line.
"""

from __future__ import annotations

import re
from collections import defaultdict

from flowscore.language.parse.parser import OVERRIDES, RIVALS, parse_spec
from flowscore.language.spec import LINE_END, Spec, Statement


def with_overrides_in_text(spec: Spec) -> Spec:
    """Return a spec with the same statements, all in its text. Other lines and comments stay."""
    if not spec.overrides:
        return spec
    original = parse_spec(spec.text, name=spec.name, folder=spec.folder)
    in_text = {s.identity: s for s in (*original.statements, *original.in_sections)}
    lines = LINE_END.split(spec.text.rstrip()) if spec.text.strip() else []
    override_lines = LINE_END.split("\n".join(spec.overrides))
    # By the index of each line: what it becomes, and what is added above it.
    becomes = {index: [line] for index, line in enumerate(lines)}
    added_above: dict[int, list[str]] = defaultdict(list)
    for override in _overrides_in_order(spec):
        text = override_lines[override.place.line - 1 : override.last_line]
        # An identity is (section, keyword, name). `bars` and `tones` are rivals: both set the
        # length, so either replaces the other.
        rival = in_text.get((override.section, RIVALS.get(override.keyword, ""), ""))
        if replaced := in_text.get(override.identity, rival):
            text[0] = _in_place_of(replaced, text[0])
            for index in range(replaced.place.line, replaced.last_line):
                becomes[index] = []
            becomes[replaced.place.line - 1] = text
        else:
            added_above[_insertion_index(override, original, lines)] += text
    merged = []
    for index in range(len(lines) + 1):
        merged += added_above[index]
        merged += becomes.get(index, [])
    return parse_spec(spec.line_end.join([*merged, ""]), name=spec.name, folder=spec.folder)


def _overrides_in_order(spec: Spec) -> list[Statement]:
    """Return the overrides for the whole piece, and then those for sections."""
    overrides = [s for s in (*spec.statements, *spec.in_sections) if s.place.file == OVERRIDES]
    return sorted(overrides, key=lambda s: (_is_about_a_section(s), s.place.line))


def _is_about_a_section(statement: Statement) -> bool:
    return bool(statement.section) or statement.keyword == "section"


def _in_place_of(replaced: Statement, new_line: str) -> str:
    """Return a line with the indent and the comment of the statement that it replaces."""
    old_line = replaced.place.text
    start = replaced.place.column - 1
    comment = re.search(r"\s*[#%].*", old_line[start + replaced.place.width :])
    return old_line[:start] + new_line.lstrip() + (comment[0] if comment else "")


def _insertion_index(new: Statement, spec: Spec, lines: list[str]) -> int:
    """Return the index of the line above which a new statement goes.

    A section's statement goes under its heading. The piece's goes above the first heading, and
    above the comments and blank lines that lead up to that. With no such heading, it goes last.
    """
    headings = {heading.name: heading.place.line for heading in spec.find_all("section")}
    if _is_about_a_section(new) or not headings:
        return headings.get(new.section, len(lines))
    index = min(headings.values()) - 1
    while index > 0 and lines[index - 1].strip()[:1] in ("", "#", "%"):
        index -= 1
    return index
