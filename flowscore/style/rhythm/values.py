"""The note values and rests that a rhythm is made of, and where in a bar each may stand.

Lengths and positions are in units: 24ths of a pulse, the note that a metre's lower number names.
So what is learned in one metre carries over to any other that groups its pulses in twos and threes.

Each value is an option of the rhythm model, numbered by its place in LENGTHS. Style files store
weights by these numbers, so the order is fixed.
"""

from __future__ import annotations

from bisect import bisect_right
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from flowscore.flow.arrays import Bools, Ints
from flowscore.music.grid import UNITS_PER_PULSE, groups_of
from flowscore.music.metre import Metre

_NOTES_TO_A_PULSE = (3, 4, 6, 8, 9, 12, 16, 18, 24)
_LONGER_NOTES = (30, 36, 42, 48, 60, 72, 84, 96, 108, 120, 144, 168, 192, 216)
_NOTES = _NOTES_TO_A_PULSE + _LONGER_NOTES
_RESTS = (6, 12, 18, 24, 36, 48, 60, 72, 96, 120)
LENGTHS = np.array(_NOTES + _RESTS)
OPTIONS = np.arange(len(LENGTHS))
"""The number of each option. As a feature's cells, it gives each option a weight of its own."""
IS_REST = len(_NOTES) <= OPTIONS
OPTION_OF = {(int(length), bool(IS_REST[option])): option for option, length in enumerate(LENGTHS)}
"""By length, and whether it is a rest."""
_TRIPLETS = {4: 12, 8: 24, 16: 48}
"""Each triplet value, and the length of a whole triplet of it."""
IS_TRIPLET = np.isin(LENGTHS, list(_TRIPLETS))

_HALF_PULSE, _QUARTER_PULSE, _EIGHTH_PULSE = (
    UNITS_PER_PULSE // 2,
    UNITS_PER_PULSE // 4,
    UNITS_PER_PULSE // 8,
)
_THIRD_PULSE, _TWO_THIRDS_PULSE = UNITS_PER_PULSE // 3, 2 * UNITS_PER_PULSE // 3
_REST_CELLS, _SYNCOPATED_CELLS, _TIED_OVER_CELLS = 5, 10, 20
"""What is added to an arrival for a rest, and for what the value is held across."""


class BarPlace(NamedTuple):
    """All that follows from a position in the bar. The arrays have a value for each option."""

    level: int
    """How weak the position is, from DOWNBEAT (0) to OFFBEAT (4)."""
    group: str
    """The units into its group of pulses, and the group's size in pulses, as in "12 of 3"."""
    edge: str
    """Whether that group is the bar's "first", its "last" or in the "middle"."""
    arrival: Ints
    """The level at which the option ends: plus 5 for a rest, and plus 20 if it is held over the
    bar line, or else 10 if over a place stronger than its start."""
    reach: Ints
    """The time that the option needs, which for a triplet runs to the end of the triplet."""
    allowed: Bools
    """Whether the option may start here: it reads plainly, and no rest crosses the bar line."""


@lru_cache(maxsize=4096)
def level_at(metre: Metre, position: int) -> int:
    """Return how weak a position in the bar is, from DOWNBEAT (0) to OFFBEAT (4)."""
    return metre.level(Fraction(4 * position, UNITS_PER_PULSE * metre.denominator))


@lru_cache(maxsize=4096)
def place_in(metre: Metre, position: int) -> BarPlace:
    """Describe a position in the bar, and how each option would lie if it started there."""
    groups = groups_of(metre)
    bar_length = UNITS_PER_PULSE * metre.numerator
    # A group is (start, pulses). No group has `bar_length` pulses, so this finds the last group
    # that starts at or before `position`.
    index = bisect_right(groups, (position, bar_length)) - 1
    group_start, pulses = groups[index]
    arrival, reach, allowed = [], [], []
    for length, is_rest in OPTION_OF:
        arrival.append(_arrival(metre, position, length, is_rest))
        if length in _TRIPLETS:
            needed, is_in_step = _triplet_reach(position, length, group_start)
            reach.append(needed)
            allowed.append(
                is_in_step and position + needed <= group_start + UNITS_PER_PULSE * pulses
            )
        else:
            is_rest_over_bar_line = is_rest and position + length > bar_length
            reach.append(length)
            allowed.append(_is_readable(position, length) and not is_rest_over_bar_line)
    if index == 0:
        edge = "first"
    elif index == len(groups) - 1:
        edge = "last"
    else:
        edge = "middle"
    return BarPlace(
        level=level_at(metre, position),
        group=f"{position - group_start} of {pulses}",
        edge=edge,
        arrival=np.array(arrival),
        reach=np.array(reach),
        allowed=np.array(allowed),
    )


def _arrival(metre: Metre, position: int, length: int, is_rest: bool) -> int:
    """Return one value's cell in `BarPlace.arrival`."""
    bar_length = UNITS_PER_PULSE * metre.numerator
    end = position + length
    cell = level_at(metre, end % bar_length)
    if is_rest:
        cell += _REST_CELLS
    if end > bar_length:
        return cell + _TIED_OVER_CELLS
    level = level_at(metre, position)
    next_half_pulse = (position // _HALF_PULSE + 1) * _HALF_PULSE
    crossed = range(next_half_pulse, end, _HALF_PULSE)
    if any(level_at(metre, place) < level for place in crossed):
        return cell + _SYNCOPATED_CELLS
    return cell


def _triplet_reach(position: int, length: int, group_start: int) -> tuple[int, bool]:
    """Return the time to the end of a value's triplet, and whether it falls in step with it."""
    whole = _TRIPLETS[length]
    into_triplet = (position - group_start) % whole
    is_in_step = into_triplet % length == 0
    # Long and short triplets mix within a pulse, as in a swung pair.
    fits_in_pulse = length == _TWO_THIRDS_PULSE and position % UNITS_PER_PULSE in (0, _THIRD_PULSE)
    if fits_in_pulse and not is_in_step:
        return UNITS_PER_PULSE - position % UNITS_PER_PULSE, True
    return whole - into_triplet, is_in_step


def _is_readable(position: int, length: int) -> bool:
    """Return whether a value that is no triplet lies plainly enough against the pulse."""
    if position % _EIGHTH_PULSE != 0:
        return False
    end = position + length
    stays_in_pulse = position % UNITS_PER_PULSE + length <= UNITS_PER_PULSE
    touches_half_pulse = position % _HALF_PULSE == 0 or end % _HALF_PULSE == 0
    touches_quarter_pulse = position % _QUARTER_PULSE == 0 or end % _QUARTER_PULSE == 0
    return touches_half_pulse or (stays_in_pulse and touches_quarter_pulse)
