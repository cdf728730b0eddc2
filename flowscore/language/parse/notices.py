"""Notices about statements that are each well written, but together may not do what was meant."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from itertools import pairwise

from flowscore.language.parse.form import SectionName
from flowscore.language.spec import Spec
from flowscore.language.tokens import Notice
from flowscore.wording import counted, listed

_SHORT_SECTION = 4
"""Fewer bars than this are seldom meant."""


def notices_of(spec: Spec) -> Iterator[Notice]:
    """Raises InputError where the form misspells the name of a section."""
    headings = spec.every("section")
    order = spec.value("form") or [heading.value for heading in headings]
    played = {label for each in order for label in (each.label, each.name.lower())}
    undefined = {each.name.lower() for each in order} - {h.name.rstrip("'") for h in headings}
    for heading in headings:
        if heading.name in played:
            continue
        if near := get_close_matches(heading.name, sorted(undefined), n=1, cutoff=0.75):
            message = f'the form has "{near[0]}", but the section is called "{heading.name}"'
            raise heading.fault(message, "Spell the two alike.")
        message = f"the form leaves out section {heading.name}, so it is not played"
        yield Notice(message, "Add it to the form.", heading.place)

    yield from _about_the_length(spec, order)
    repeats = spec.find("repeats")
    if repeats and repeats.value and not any(a.name == b.name for a, b in pairwise(order)):
        cure = "Write form A A to repeat the whole tune, or form A A B B to repeat each half."
        yield Notice("no section follows itself, so nothing is repeated", cure, repeats.place)

    yield from _about_scope(spec)


def _about_the_length(spec: Spec, order: Sequence[SectionName]) -> Iterator[Notice]:
    bars = spec.find("bars")
    own = {each.section: each.value for each in spec.in_sections if each.keyword == "bars"}
    if not (bars and own):
        return
    stated = [own.get(each.label) or own.get(each.name.lower(), 0) for each in order]
    left = bars.value - sum(stated)
    if all(stated) and left:
        message = f"every section states its length, so the piece has {sum(stated)} bars"
        yield Notice(message, "Take this out, or change the sections' lengths.", bars.place)
    elif 0 < left < _SHORT_SECTION * stated.count(0) and any(stated):
        names = dict.fromkeys(
            each.name for each, size in zip(order, stated, strict=True) if not size
        )
        message = f"this is the whole length, and leaves {counted(left, 'bar')} for {listed(names)}"
        yield Notice(message, "State bars in each section.", bars.place)


def _about_scope(spec: Spec) -> Iterator[Notice]:
    headings = spec.every("section")
    for statement in spec.statements:
        place = statement.place
        if statement.keyword != "section" and headings:
            first = headings[0].place
            if place.file == first.file and place.line > first.line and place.column > first.column:
                message = f"{statement.keyword} holds for the whole piece, not just this section"
                yield Notice(message, "Move it above the first section.", place)
        if place.file != spec.name:
            own = [s.section for s in spec.in_sections if s.keyword == statement.keyword]
            if own:
                message = f"this does not change the {statement.keyword} of {listed(own)}"
                yield Notice(message, "What a section states holds for that section.", place)
