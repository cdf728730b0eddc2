"""Warns of statements that are each well written, but together may not do what was meant.

The statements are those of a spec, a parsed .flow file. `order` is its sections as they are played.
A section's label is its name in lower case with any primes, as "a'" is for A', and is the `name` of
its heading. A cure is the advice that follows a warning.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from itertools import pairwise

from flowscore.language.parse.form import SectionName
from flowscore.language.spec import Spec
from flowscore.language.tokens import SIMILARITY_CUTOFF, Notice
from flowscore.wording import counted, listed

_SHORT_SECTION = 4
"""Fewer bars than this are seldom meant."""


def notices_of(spec: Spec) -> Iterator[Notice]:
    """Yield a spec's warnings. Raises InputError where the form misspells a section's name."""
    order = spec.value("form") or [heading.value for heading in spec.find_all("section")]
    yield from _about_unplayed_sections(spec, order)
    yield from _about_the_length(spec, order)
    yield from _about_repeats(spec, order)
    yield from _about_scope(spec)


def _about_unplayed_sections(spec: Spec, order: Sequence[SectionName]) -> Iterator[Notice]:
    """Warn of each section that the form leaves out."""
    headings = spec.find_all("section")
    names = {section.name.lower() for section in order}
    played = names | {section.label for section in order}
    undefined = sorted(names - {heading.name.rstrip("'") for heading in headings})
    for heading in headings:
        if heading.name in played:
            continue
        if near := get_close_matches(heading.name, undefined, n=1, cutoff=SIMILARITY_CUTOFF):
            message = f'the form has "{near[0]}", but the section is called "{heading.name}"'
            raise heading.fault(message, "Spell the two alike.")
        message = f"the form leaves out section {heading.name}, so it is not played"
        yield Notice(message, "Add it to the form.", heading.place)


def _about_repeats(spec: Spec, order: Sequence[SectionName]) -> Iterator[Notice]:
    """Warn if `repeats` has nothing to repeat."""
    repeats = spec.find("repeats")
    if repeats and repeats.value and not any(a.name == b.name for a, b in pairwise(order)):
        cure = "Write form A A to repeat the whole tune, or form A A B B to repeat each half."
        yield Notice("no section follows itself, so nothing is repeated", cure, repeats.place)


def _about_the_length(spec: Spec, order: Sequence[SectionName]) -> Iterator[Notice]:
    """Warn if the piece's `bars` has no effect, or leaves very few bars for some sections."""
    bars = spec.find("bars")
    sizes = {s.section: s.value for s in spec.in_sections if s.keyword == "bars"}
    if not (bars and sizes):
        return
    # The bars of each section as played, or 0 where it states none.
    stated = [sizes.get(section.label) or sizes.get(section.name.lower(), 0) for section in order]
    left = bars.value - sum(stated)
    if all(stated) and left != 0:
        message = f"every section states its length, so the piece has {sum(stated)} bars"
        yield Notice(message, "Take this out, or change the sections' lengths.", bars.place)
    elif 0 < left < _SHORT_SECTION * stated.count(0) and any(stated):
        names = dict.fromkeys(
            section.name for section, size in zip(order, stated, strict=True) if not size
        )
        message = f"this is the whole length, and leaves {counted(left, 'bar')} for {listed(names)}"
        yield Notice(message, "State bars in each section.", bars.place)


def _about_scope(spec: Spec) -> Iterator[Notice]:
    """Warn of statements that hold for more or less of the piece than they seem to.

    A statement that is indented under a heading may hold for the whole piece all the same. An
    override, which `--set` gives, does not reach a section that has such a statement of its own.
    """
    headings = spec.find_all("section")
    for statement in spec.statements:
        place = statement.place
        if statement.keyword != "section" and headings:
            first = headings[0].place
            is_below = place.file == first.file and place.line > first.line
            if is_below and place.column > first.column:
                message = f"{statement.keyword} holds for the whole piece, not just this section"
                yield Notice(message, "Move it above the first section.", place)
        is_override = place.file != spec.name
        if is_override:
            unchanged = [s.section for s in spec.in_sections if s.keyword == statement.keyword]
            if unchanged:
                message = f"this does not change the {statement.keyword} of {listed(unchanged)}"
                yield Notice(message, "What a section states holds for that section.", place)
