"""Drafts from specs, and their phrase plans and rhythms, for tests of those two steps."""

from random import Random

from flowscore.composer.phrases import plan_phrases
from flowscore.composer.rhythm.compose import with_rhythm
from flowscore.language.drafting import draft_of
from flowscore.language.parser import parse_spec

METRES = ["4/4", "3/4", "2/4", "6/8", "9/8", "12/8", "3/8", "2/2", "3/2", "6/4", "5/4", "7/8"]
METRES += ["11/8", "1/4", "3+2+2/8", "5/16"]


def drafted(spec):
    """A semicolon stands for a new line."""
    return draft_of(parse_spec(spec.replace(";", "\n")))


def planned(draft, take=1):
    """The phrases, and the draft with its rhythm."""
    rng = Random(take)
    phrases = plan_phrases(draft, rng)
    return phrases, with_rhythm(draft, phrases, rng)


def echoes_of(phrases):
    return [echo for phrase in phrases for echo in phrase.echoes]


def rhythm_in(draft, start, length):
    """The notes that begin in a span, as (time from its start, duration within it)."""
    end = start + length
    inside = [slot for slot in draft.slots if start <= slot.offset < end]
    return [(slot.offset - start, min(slot.end, end) - slot.offset) for slot in inside]


def bar_rhythms(draft):
    return [tuple(rhythm_in(draft, bar.offset, bar.length)) for bar in draft.bars]
