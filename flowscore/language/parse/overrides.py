"""Writes a spec's overrides into its text, for an editor that goes on to change that text."""

from __future__ import annotations

import re
from collections import defaultdict

from flowscore.language.parse.parser import OVERRIDES, RIVALS, parse_spec
from flowscore.language.spec import LINE_END, Spec, Statement


def rewritten(spec: Spec) -> Spec:
    """The same statements, all in the text. Comments and every other line stay as they are."""
    if not spec.overrides:
        return spec
    before = parse_spec(spec.text, name=spec.name, folder=spec.folder)
    old = {each.identity: each for each in (*before.statements, *before.in_sections)}
    lines = LINE_END.split(spec.text.rstrip()) if spec.text.strip() else []
    typed = LINE_END.split("\n".join(spec.overrides))
    kept = {index: [line] for index, line in enumerate(lines)}
    added: dict[int, list[str]] = defaultdict(list)
    """What goes above each line."""
    given = [s for s in (*spec.statements, *spec.in_sections) if s.place.file == OVERRIDES]
    for new in sorted(
        given, key=lambda s: (bool(s.section or s.keyword == "section"), s.place.line)
    ):
        text = typed[new.place.line - 1 : new.last_line]
        rival = old.get((new.section, RIVALS.get(new.keyword, ""), ""))
        if replaced := old.get(new.identity, rival):
            line, start = replaced.place.text, replaced.place.column - 1
            comment = re.search(r"\s*[#%].*", line[start + replaced.place.width :])
            text[0] = line[:start] + text[0].lstrip() + (comment[0] if comment else "")
            kept |= {index: [] for index in range(replaced.place.line, replaced.last_line)}
            kept[replaced.place.line - 1] = text
        else:
            added[_place_for(new, before, lines)] += text
    merged = [line for at in range(len(lines) + 1) for line in (*added[at], *kept.get(at, ()))]
    return parse_spec(spec.line_end.join([*merged, ""]), name=spec.name, folder=spec.folder)


def _place_for(new: Statement, spec: Spec, lines: list[str]) -> int:
    """Under its own heading, or else above the first heading and the comments over that."""
    headings = {heading.name: heading.place.line for heading in spec.every("section")}
    if new.section or new.keyword == "section" or not headings:
        return headings.get(new.section, len(lines))
    at = min(headings.values()) - 1
    while at and lines[at - 1].strip()[:1] in "#%":
        at -= 1
    return at
