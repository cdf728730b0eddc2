"""What a composition teacher would circle, as penalties in log odds.

A style knows what is likely from note to note. Followed alone it now and then dithers, or takes
an interval that nobody would sing.
"""

from __future__ import annotations

import numpy as np

from flowscore.style.context import Context
from flowscore.style.gamut import Floats

_AWKWARD = np.array([0, 0, 0, 0, 0, 0, 5, 0, 0.5, 0.5, 4, 6, 0.5])
"""By semitones: the tritone and the sevenths."""
_RECENT = 7


def too_wide(context: Context) -> Floats:
    """A style's own table of intervals ends at the octave."""
    beyond = np.abs(context.interval) - 12.0
    return np.where(beyond > 0, 6 + beyond / 2, 0)


def aimlessness(context: Context) -> Floats:
    penalty = _dithering(context)
    return penalty if context.setting.gamut.is_standard else penalty + _drifting(context)


def awkward_moves(c: Context) -> Floats:
    size, last_size = np.abs(c.interval), np.abs(c.last_interval)
    penalty: Floats = _AWKWARD[np.minimum(size, 12)]
    if c.setting.gamut.is_standard:
        augmented_second = (np.abs(c.move) == 1) & (size == 3)
        diminished_fourth = (np.abs(c.move) == 3) & (size == 4)
        penalty += 4 * augmented_second + 2 * diminished_fourth + 2 * ((c.move == 0) & (size == 1))
    onward = c.interval * c.last_interval > 0
    both_leap = (size > 2) & (last_size > 2)
    penalty += 3 * (onward & both_leap & (size + last_size > 9))
    penalty += 1.2 * ((last_size > 5) & (onward | (size > 4)))
    if c.notes[0] == c.setting.size - 1:
        penalty += 1.5 * (size > 2) + 1.5 * (size > 4)
    is_hurried = 3 * c.here(c.setting.span, -1) < c.here(c.setting.beat)
    penalty += 2.5 * (is_hurried & (size > 4))
    penalty += 0.8 * ((last_size > 4) & (size > 4))
    return penalty


def _drifting(c: Context) -> Floats:
    """With no key to hold it, a melody should settle on a scale of its own, and not creep."""
    gamut = c.setting.gamut
    degrees = c.melodies[:, c.sources[0] : c.notes[0]] % gamut.tuning.size
    used = np.zeros((len(degrees), gamut.tuning.size), dtype=np.bool_)
    np.put_along_axis(used, degrees, True, axis=1)
    is_new = ~used[:, c.candidates[0] % gamut.tuning.size]
    crowding = np.maximum(used.sum(axis=1) - 4, 0)[:, None, None]
    distance = np.abs(gamut.pitches(c.candidates) - gamut.pitches(c.previous))
    return np.asarray(0.8 * crowding * is_new + 3 * ((distance > 0) & (distance < 0.85)))


def _dithering(c: Context) -> Floats:
    note = int(c.notes[0])
    recent = c.melodies[:, None, max(0, note - _RECENT) : note]
    repeats = c.interval == 0
    penalty = np.zeros(c.interval.shape)
    if note >= 3:
        again = c.previous == c.back(2)
        penalty += repeats * again * (0.7 + 3 * (c.previous == c.back(3)))
        swings = (c.previous == c.back(3)) & ~again & (c.candidates == c.back(2))
        penalty += swings * (0.7 + 2.5 * (c.back(2) == c.back(4)))
    if note >= _RECENT:
        ordered = np.sort(recent, axis=-1)
        distinct = 1 + (ordered[..., 1:] != ordered[..., :-1]).sum(axis=-1, keepdims=True)
        heard = (recent == c.candidates[..., None].squeeze(1)).sum(axis=-1)[:, None]
        penalty += (heard > 0) * 1.5 * np.maximum(4 - distinct, 0) ** 2 + 1.0 * (heard >= 3)
    return penalty
