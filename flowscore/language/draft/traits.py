"""Says how a spec's style bears on laying out its bars and on editing its melody.

A spec is a parsed .flow file. The styles that were learned from real tunes all behave alike here.
`style paper` is the melody generator from Anderson's paper on flow lines, the chains of harmonics
that link notes. Its melodies are the same in every release, so its bars must be too.
"""

from __future__ import annotations

from dataclasses import dataclass

from flowscore.language.spec import Spec


@dataclass(frozen=True)
class StyleTraits:
    """What must be known of a style before anything is composed in it."""

    balances_pickup: bool
    """The last bar is short by the length of the pickup."""
    prefers_even_bars: bool
    """A length given as a number of notes is rounded to an even number of bars, unless short."""
    one_note_a_beat: bool
    """Where no rhythm is given, every beat gets one note. Otherwise a rhythm is composed."""
    finds_key_afterwards: bool
    """A key that is not stated is read off each finished melody, and not settled beforehand."""


_LEARNED = StyleTraits(
    balances_pickup=True, prefers_even_bars=True, one_note_a_beat=False, finds_key_afterwards=False
)
_PAPER = StyleTraits(
    balances_pickup=False, prefers_even_bars=False, one_note_a_beat=True, finds_key_afterwards=True
)


def traits_of(spec: Spec) -> StyleTraits:
    """Return the traits of the style that a spec asks for."""
    return _PAPER if spec.value("style") == "paper" else _LEARNED
