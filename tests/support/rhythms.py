"""Drafts from specs, and their plans and rhythms, for tests of those two steps."""

from dataclasses import replace

from flowscore.composer.fill import composer_for
from flowscore.language.draft.build import draft_of
from flowscore.language.parse.parser import parse_spec

METRES = ["4/4", "3/4", "2/4", "6/8", "9/8", "12/8", "3/8", "2/2", "3/2", "6/4", "5/4", "7/8"]
METRES += ["11/8", "1/4", "3+2+2/8", "5/16"]


def drafted(spec):
    """A semicolon stands for a new line."""
    return draft_of(parse_spec(spec.replace(";", "\n")))


def sketched(draft, take=1):
    return next(composer_for(replace(draft, take=take)).sketches())


def rhythm_in(draft, start, length):
    return [
        (s.offset - start, s.duration) for s in draft.slots if start <= s.offset < start + length
    ]


def bar_rhythms(draft):
    return [rhythm_in(draft, bar.offset, bar.length) for bar in draft.bars]
