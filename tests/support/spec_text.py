"""Specs on one line, with ; between statements, and drafts in a form that is easy to compare."""

from dataclasses import replace

from flowscore.language.draft.build import draft_of
from flowscore.language.parse.parser import parse_spec


def spec(text, **options):
    return parse_spec(text.replace("; ", "\n"), name="tune.flow", **options)


def drafted(text, **options):
    return draft_of(spec(text, **options))


def without_places(draft):
    return replace(draft, places={}, source="")


def timeline(draft):
    """Like "C4@0+1 ?@1+1/2 ...@4+4": what, from when, and for how many quarter notes."""
    notes = [(s.offset, s.duration, s.pitch.name if s.pitch else "?") for s in draft.slots]
    gaps = [(gap.offset, gap.length, "...") for gap in draft.gaps]
    return " ".join(f"{name}@{offset}+{length}" for offset, length, name in sorted(notes + gaps))
