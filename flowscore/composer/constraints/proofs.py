"""Whether a conflict that was found in one composed rhythm would hold in any other.

A composed rhythm is taken to have a note for each of its gaps at least, and no note shorter than
a thirty-second.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from flowscore import limits
from flowscore.composer.constraints.exhaustive import Exhaustive
from flowscore.composer.constraints.failures import DeadEndError, UndecidedError
from flowscore.composer.constraints.problem import Problem
from flowscore.composer.constraints.rules import Scope, constraints_of
from flowscore.music.draft import Gap

_EFFORT = limits.SEARCH_EFFORT // 24
_NOTES_A_QUARTER = 8
_MOST_TONES = 600


def holds_in_any_rhythm(
    scope: Scope,
    given: Mapping[int, int],
    copies: Mapping[int, int],
    gaps: Sequence[Gap],
    lifted: frozenset[str],
) -> bool:
    """`lifted` are the statements that have no part in the conflict."""
    onsets = [slot.offset for slot in scope.draft.slots]
    first = bisect_left(onsets, gaps[0].offset)
    count = next((n for n in range(1, len(gaps)) if gaps[n].offset != gaps[n - 1].end), len(gaps))
    stop = bisect_left(onsets, gaps[count - 1].end)
    seeded = next((note for note in range(first, stop) if note not in given), stop)
    # However the first gap is filled, the melody begins with these notes.
    size = min(max(first + count, seeded + 1), stop)
    opening = {note: tone for note, tone in given.items() if note < size}
    try:
        Exhaustive(Problem(scope.opening(size), opening, {}, _EFFORT, lifted)).find()
    except DeadEndError:
        return True
    except UndecidedError:
        pass
    most = round(sum(gap.length for gap in gaps[:count]) * _NOTES_A_QUARTER)
    return _has_no_way_across(scope, given, range(seeded, stop), most, lifted) or _has_no_tone(
        scope, given, copies, lifted
    )


def _has_no_tone(
    scope: Scope, given: Mapping[int, int], copies: Mapping[int, int], lifted: frozenset[str]
) -> bool:
    """Whether the rules on single notes leave no tone for a new note, or a copy of a given one."""
    several = {"leap", "run", "recover", "no-repeat"}
    try:
        Problem(
            replace(scope, variations=()),
            given,
            {n: o for n, o in copies.items() if o in given},
            0,
            lifted | several,
        )
    except DeadEndError:
        return True
    return False


def _has_no_way_across(
    scope: Scope, given: Mapping[int, int], notes: range, most: int, lifted: frozenset[str]
) -> bool:
    """Whether no `most` new notes can lead to the given note, or the end, after them."""
    tones = scope.gamut.between(0, 127)
    is_alike = (
        len({replace(rules, start=None, end=None, end_on_tonic=False) for rules, _ in scope.ruled})
        == 1
    )
    if not (notes and is_alike and len(set(scope.keys)) == 1) or len(tones) > _MOST_TONES:
        return False
    moves = np.ones((len(tones), len(tones)), np.bool_)
    allowed, first, last = np.ones((3, len(tones)), np.bool_)
    for constraint in constraints_of(scope):
        windows = constraint.windows
        if constraint.keyword in lifted | {"form"} or not windows or len(windows[0]) > 2:
            continue
        if len(windows[0]) == 2:
            moves &= constraint.allows(tones[:, None], tones)
        elif constraint.keyword not in ("start", "end"):
            allowed &= constraint.allows(tones)
        elif windows[0] == (notes.start,) == (0,):
            first &= constraint.allows(tones)
        elif windows[0] == (notes.stop - 1,) == (len(scope.keys) - 1,):
            last &= constraint.allows(tones)
    if notes.start - 1 in given and "melody" not in lifted:
        first &= moves[tones == given[notes.start - 1]].any(axis=0)
    if notes.stop in given and "melody" not in lifted:
        last &= moves[:, tones == given[notes.stop]].any(axis=1)
    reached = first & allowed
    for _ in range(min(most, len(tones)) - 1):
        reached |= moves[reached].any(axis=0) & allowed
    return not (reached & last).any()
