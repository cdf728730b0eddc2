"""The church modes, each heard as major or minor with one degree changed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flowscore.music.key import MODES


class Change(NamedTuple):
    parent: str
    usual: int
    """The parent's degree, in semitones above the tonic."""
    own: int
    """What the mode has in its place."""
    least: float
    """The share of the notes it must have. A sharp fourth is more often ornament than mode."""


CHURCH_MODES = {
    "mixolydian": Change("major", 11, 10, 0.015),
    "lydian": Change("major", 5, 6, 0.05),
    "phrygian": Change("minor", 2, 1, 0.03),
    "dorian": Change("minor", 8, 9, 0.015),
}
PARENTS = {"major": "major", "minor": "minor"} | {
    mode: change.parent for mode, change in CHURCH_MODES.items()
}
"""The modes that can be inferred."""

_CLEARLY = 2
"""A mode's own degree must be this many times as common as all that is foreign to the mode."""


def degrees_in_parent(tonic: int, mode: str) -> list[int]:
    """For each pitch class, the degree of major or minor whose part it plays."""
    change = CHURCH_MODES.get(mode)
    swapped = {change.usual: change.own, change.own: change.usual} if change else {}
    return [swapped.get(degree, degree) for degree in ((pc - tonic) % 12 for pc in range(12))]


def mode_on(tonic: int, parent: str, use: Sequence[float]) -> str:
    """Major or minor, unless the use of each pitch class clearly shows one of its modes."""
    above = [*use[tonic:], *use[:tonic]]
    for mode, change in CHURCH_MODES.items():
        own = above[change.own]
        if change.parent == parent and own > change.least * sum(above):
            scale = {7 * (MODES[mode] + step) % 12 for step in range(-1, 6)}
            if own > _CLEARLY * sum(above[degree] for degree in range(12) if degree not in scale):
                return mode
    return parent


def keys_shown(use: Sequence[float]) -> list[tuple[str, int]]:
    """As (mode, tonic): every major and minor key, and the modes that the notes clearly show."""
    plain = [(parent, tonic) for parent in ("major", "minor") for tonic in range(12)]
    modal = [(mode_on(tonic, parent, use), tonic) for parent, tonic in plain]
    return list(dict.fromkeys([*plain, *modal]))
