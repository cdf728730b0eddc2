"""Treats each church mode as major or minor, its parent, with one degree changed.

Mixolydian, for example, is major with a flat seventh. So the weights that are fitted for major and
minor serve for every mode, and a mode need only be considered when its own degree is clearly in
use. Tonics are pitch classes, from 0 for C, and degrees are semitones above the tonic.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from flowscore.music.key import MODES


class _Change(NamedTuple):
    """How a mode differs from its parent."""

    parent: str
    usual_degree: int
    """The degree of the parent that the mode lacks."""
    modal_degree: int
    """What the mode has in place of the parent's usual degree."""
    least_share: float
    """The share of the notes that must be on the modal degree. Lydian's is the highest, since a
    sharp fourth is more often an ornament."""


CHURCH_MODES = {
    "mixolydian": _Change("major", usual_degree=11, modal_degree=10, least_share=0.015),
    "lydian": _Change("major", usual_degree=5, modal_degree=6, least_share=0.05),
    "phrygian": _Change("minor", usual_degree=2, modal_degree=1, least_share=0.03),
    "dorian": _Change("minor", usual_degree=8, modal_degree=9, least_share=0.015),
}
PARENTS = {"major": "major", "minor": "minor"} | {
    mode: change.parent for mode, change in CHURCH_MODES.items()
}
"""The parent of every mode that can be inferred."""

_CLEARLY = 2
"""A mode's own degree must be this many times as common as all that is foreign to the mode."""


def degrees_in_parent(tonic: int, mode: str) -> list[int]:
    """Return, for each pitch class, the degree of major or minor whose part it plays in a key."""
    degrees = [(pitch_class - tonic) % 12 for pitch_class in range(12)]
    change = CHURCH_MODES.get(mode)
    if not change:
        return degrees
    swapped = {change.usual_degree: change.modal_degree, change.modal_degree: change.usual_degree}
    return [swapped.get(degree, degree) for degree in degrees]


def estimate_mode(tonic: int, parent: str, counts: Sequence[float]) -> str:
    """Return the mode of `parent` that the counts of each pitch class clearly show, or `parent`."""
    by_degree = [*counts[tonic:], *counts[:tonic]]
    for mode, change in CHURCH_MODES.items():
        modal = by_degree[change.modal_degree]
        if change.parent == parent and modal > change.least_share * sum(by_degree):
            # MODES gives the signature of the mode on C, whose pitch classes are its degrees.
            scale = scale_semitones(MODES[mode])
            foreign = sum(by_degree[degree] for degree in range(12) if degree not in scale)
            if modal > _CLEARLY * foreign:
                return mode
    return parent


def candidate_keys(counts: Sequence[float]) -> list[tuple[str, int]]:
    """Return the keys worth considering, as (mode, tonic), given the count of each pitch class.

    They are every major and minor key, and then the modes that the counts clearly show.
    """
    plain = [(parent, tonic) for parent in ("major", "minor") for tonic in range(12)]
    modal = [(estimate_mode(tonic, parent, counts), tonic) for parent, tonic in plain]
    return list(dict.fromkeys([*plain, *modal]))


@cache
def scale_semitones(sharps: int) -> frozenset[int]:
    """Return the seven pitch classes of a key signature. Flats count below zero."""
    # They are seven fifths in a row, from F (-1) to B (5) if there are no sharps.
    return frozenset(7 * fifths % 12 for fifths in range(sharps - 1, sharps + 6))
