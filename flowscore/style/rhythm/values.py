"""The note values and rests that a rhythm is made of, and where each may stand.

Lengths are in 24ths of a pulse, the note that a metre's lower number names. So what is learned in
one metre carries over to any other that groups its pulses in twos and threes.
"""

from __future__ import annotations

from bisect import bisect_right
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from flowscore.flow.arrays import Bools, Ints
from flowscore.music.grid import PULSE, groups_of
from flowscore.music.metre import Metre

_NOTES = (
    3,
    4,
    6,
    8,
    9,
    12,
    16,
    18,
    24,
    30,
    36,
    42,
    48,
    60,
    72,
    84,
    96,
    108,
    120,
    144,
    168,
    192,
    216,
)
_RESTS = (6, 12, 18, 24, 36, 48, 60, 72, 96, 120)
LENGTHS = np.array(_NOTES + _RESTS)
IS_REST = np.arange(len(LENGTHS)) >= len(_NOTES)
EACH = np.arange(len(LENGTHS))
OPTION = {(int(length), bool(IS_REST[option])): option for option, length in enumerate(LENGTHS)}
_TRIPLETS = {4: 12, 8: 24, 16: 48}
"""Each triplet value, and the length of its group."""
IS_TRIPLET = np.isin(LENGTHS, list(_TRIPLETS))


class BarPlace(NamedTuple):
    """What depends on the place in the bar alone."""

    level: int
    group: str
    """The size of the group of pulses, and the place in it."""
    edge: str
    arrival: Ints
    """For each option: how strong the place where it ends is, and what it is held across."""
    reach: Ints
    """The time that each option needs, which for a triplet runs to the end of its group."""
    allowed: Bools


@lru_cache(maxsize=4096)
def level_at(metre: Metre, position: int) -> int:
    return metre.level(Fraction(4 * position, PULSE * metre.denominator))


@lru_cache(maxsize=4096)
def place_in(metre: Metre, position: int) -> BarPlace:
    groups, bar = groups_of(metre), PULSE * metre.numerator
    index = bisect_right(groups, (position, bar)) - 1
    start, pulses = groups[index]
    level, arrival, reach, allowed = level_at(metre, position), [], [], []
    for length, is_rest in OPTION:
        end = position + length
        crossed = range(position // 12 * 12 + 12, end, 12)
        is_syncopated = any(level_at(metre, tick % bar) < level for tick in crossed)
        held = 2 if end > bar else is_syncopated
        arrival.append(10 * held + 5 * is_rest + level_at(metre, end % bar))
        if whole := _TRIPLETS.get(length):
            within = (position - start) % whole
            # Long and short triplets mix within a pulse, as in a swung pair.
            mixes = length == 16 and position % PULSE in (0, 8) and within % 16
            reach.append(PULSE - position % PULSE if mixes else whole - within)
            fits = position + reach[-1] <= start + PULSE * pulses
            allowed.append(fits and (bool(mixes) or within % length == 0))
        else:
            reach.append(length)
            # Whatever starts on a sixteenth of the pulse or the like must end by the next beat.
            is_tidy = position % 12 == 0 or position % PULSE + length <= PULSE or end % 12 == 0
            is_odd = position % 6 and end % 6
            allowed.append(
                position % 3 == 0 and is_tidy and not is_odd and not (is_rest and end > bar)
            )
    edge = "first" if index == 0 else "last" if index == len(groups) - 1 else "middle"
    group = f"{position - start} of {pulses}"
    return BarPlace(level, group, edge, np.array(arrival), np.array(reach), np.array(allowed))
