"""Tries to prove that a conflict of rules, found in one composed rhythm, would hold in any other.

A search proves only that one rhythm has no melody, and another with more or fewer notes might.
So the user is told that no melody is possible only if one of three arguments holds:

- The notes that every rhythm must open with have no melody.
- No number of new notes can lead across the first run of gaps.
- The rules on single notes leave some note no tone.

A *gap* is time within one bar whose rhythm is open. A composed rhythm is taken to have a note for
each of its gaps at least, and no note shorter than a thirty-second. A *note* is an index into the
melody, and a *tone* is a step of the tuning.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from flowscore import limits
from flowscore.composer.constraints.exhaustive import ExhaustiveSearch
from flowscore.composer.constraints.failures import DeadEndError, UndecidedError
from flowscore.composer.constraints.problem import MOST_TONES_FOR_A_TABLE, Problem
from flowscore.composer.constraints.rules import Scope, constraints_of
from flowscore.music.draft import Gap

_MOST_NOTES_PER_QUARTER = 8
_RULES_ON_SEVERAL_NOTES = frozenset({"leap", "run", "recover", "no-repeat"})


def holds_in_any_rhythm(
    scope: Scope,
    given: Mapping[int, int],
    copies: Mapping[int, int],
    gaps: Sequence[Gap],
    lifted: frozenset[str],
) -> bool:
    """Return whether it is proven that no rhythm in the gaps has a melody.

    `scope` has the notes of the rhythm that failed, with their keys and rules. `given` maps notes
    to the user's tones, and `copies` maps each note that the form repeats to its original.
    `lifted` holds the keywords of the statements that have no part in the conflict.
    """
    run = _first_run(gaps)
    onsets = [slot.offset for slot in scope.draft.slots]
    first = bisect_left(onsets, run[0].offset)
    stop = bisect_left(onsets, run[-1].end)
    # A `seed` of opening tones may have settled the first notes of the run.
    first_open = next((note for note in range(first, stop) if note not in given), stop)
    # However the run is filled, it has a note for each gap, and it reaches its first open note.
    fewest_notes = max(first + len(run), first_open + 1)
    # The notes after the run are left out, because another rhythm would move them.
    opening_size = min(fewest_notes, stop)
    most_notes = round(sum(gap.length for gap in run) * _MOST_NOTES_PER_QUARTER)
    return (
        _has_no_opening(scope, given, opening_size, lifted)
        or _has_no_way_across(scope, given, range(first_open, stop), most_notes, lifted)
        or _has_no_tone(scope, given, copies, lifted)
    )


def _first_run(gaps: Sequence[Gap]) -> Sequence[Gap]:
    """Return the first gap, and those that follow it without a break."""
    count = 1
    while count < len(gaps) and gaps[count].offset == gaps[count - 1].end:
        count += 1
    return gaps[:count]


def _has_no_opening(
    scope: Scope, given: Mapping[int, int], size: int, lifted: frozenset[str]
) -> bool:
    """Return whether it is proven that the first `size` notes alone have no melody."""
    opening = {note: tone for note, tone in given.items() if note < size}
    try:
        problem = Problem(
            scope.opening(size), opening, copies={}, effort=limits.SMALL_EFFORT, lifted=lifted
        )
        ExhaustiveSearch(problem).find()
    except DeadEndError:
        return True
    except UndecidedError:
        pass
    return False


def _has_no_tone(
    scope: Scope, given: Mapping[int, int], copies: Mapping[int, int], lifted: frozenset[str]
) -> bool:
    """Return whether the rules on single notes leave no tone for a new note or a given's copy."""
    copies_of_given = {note: original for note, original in copies.items() if original in given}
    # A variation makes the close of a section such as A' differ from that of A, so it binds several
    # notes. It cannot be lifted by its keyword, "form", since that would lift the copies too.
    unvaried = replace(scope, variations=())
    try:
        # Setting the problem out is enough to find a note with no tone, so no search is run.
        Problem(unvaried, given, copies_of_given, effort=0, lifted=lifted | _RULES_ON_SEVERAL_NOTES)
    except DeadEndError:
        return True
    return False


def _has_no_way_across(
    scope: Scope, given: Mapping[int, int], notes: range, most_notes: int, lifted: frozenset[str]
) -> bool:
    """Return whether no path of up to `most_notes` tones can stand in the place of `notes`.

    A path must lead from the given note before them, or from `start`, to the given note after
    them, or to `end`. Only the rules on one or two notes are used.
    """
    tones = scope.gamut.between(0, 127)  # All of MIDI's range.
    if not notes or not _is_uniform(scope) or len(tones) > MOST_TONES_FOR_A_TABLE:
        return False
    # `can_move` is [tone, next tone], and the other masks are [tone].
    can_move = np.ones((len(tones), len(tones)), np.bool_)
    allowed, can_start, can_end = np.ones((3, len(tones)), np.bool_)
    for constraint in constraints_of(scope):
        # The groups of notes that the rule binds, all of one size. `start` and `end` bind one note.
        windows = constraint.windows
        if constraint.keyword in lifted | {"form"} or not windows or len(windows[0]) > 2:
            continue
        if len(windows[0]) == 2:
            can_move &= constraint.allows(tones[:, None], tones)
        elif constraint.keyword not in ("start", "end"):
            allowed &= constraint.allows(tones)
        elif windows[0][0] == notes.start == 0:
            can_start &= constraint.allows(tones)
        elif windows[0][0] == notes.stop - 1 == len(scope.keys) - 1:
            can_end &= constraint.allows(tones)
    if "melody" not in lifted:
        if notes.start - 1 in given:
            can_start &= can_move[tones == given[notes.start - 1]].any(axis=0)
        if notes.stop in given:
            can_end &= can_move[:, tones == given[notes.stop]].any(axis=1)
    reached = can_start & allowed
    for _ in range(min(most_notes, len(tones)) - 1):
        reached |= can_move[reached].any(axis=0) & allowed
    return not (reached & can_end).any()


def _is_uniform(scope: Scope) -> bool:
    """Return whether one key and one set of rules hold throughout, `start` and `end` aside."""
    rule_sets = {
        replace(rules, start=None, end=None, end_on_tonic=False) for rules, _ in scope.rule_spans
    }
    return len(rule_sets) == 1 and len(set(scope.keys)) == 1
