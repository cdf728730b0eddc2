"""The church modes, each heard as major or minor with one degree changed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class Change(NamedTuple):
    parent: str
    usual: int
    """The parent's degree, in semitones above the tonic."""
    own: int
    """What the mode has in its place."""


CHURCH_MODES = {
    "mixolydian": Change("major", 11, 10),
    "lydian": Change("major", 5, 6),
    "phrygian": Change("minor", 2, 1),
    "dorian": Change("minor", 8, 9),
}
PARENTS = {"major": "major", "minor": "minor"} | {
    mode: change.parent for mode, change in CHURCH_MODES.items()
}
"""The modes that can be inferred."""

_CLEARLY = 2
"""A mode's own degree must be used more than this many times as much as the usual one."""
_NOTICEABLE = 0.015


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
        is_clear = own > _CLEARLY * above[change.usual] and own > _NOTICEABLE * sum(above)
        # A raised sixth on its way to a leading note is ordinary minor.
        is_melodic = mode == "dorian" and above[11] > above[10]
        if change.parent == parent and is_clear and not is_melodic:
            return mode
    return parent


def keys_shown(use: Sequence[float]) -> list[tuple[str, int]]:
    """As (mode, tonic): every major and minor key, and the modes that the notes clearly show."""
    plain = [(parent, tonic) for parent in ("major", "minor") for tonic in range(12)]
    modal = [(mode_on(tonic, parent, use), tonic) for parent, tonic in plain]
    return list(dict.fromkeys([*plain, *modal]))
