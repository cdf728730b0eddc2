"""Says why there is no melody: which statements conflict, and at which bar."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from flowscore import limits
from flowscore.composer.constraints import Scope, constraints_of
from flowscore.composer.exhaustive import Exhaustive
from flowscore.composer.failures import DeadEndError, SearchError, UndecidedError
from flowscore.composer.problem import Problem
from flowscore.errors import FlowscoreError, GaveUpError, ImpossibleError, Place
from flowscore.music.draft import Draft
from flowscore.music.piece import bar_index
from flowscore.wording import counted, listed

SMALL_EFFORT = limits.SEARCH_EFFORT // 24
"""For each of the further searches that follow a failure."""
SHORT_MELODY = 300
"""With more notes than this, further searches would keep the user waiting."""
_NOTES_PAST_FAILURE = 32
_OF_SINGLE_NOTES = frozenset({"range", "instrument", "only", "avoid", "diatonic", "end"})
"""A conflict among these holds in any rhythm."""


def explain_failure(
    scope: Scope,
    given: Mapping[int, int],
    copies: Mapping[int, int],
    failure: SearchError,
    rhythms: int,
) -> FlowscoreError:
    """Lifts each statement in turn, and leaves it out if the rest still have no melody.

    `rhythms` is how many composed rhythms were tried; the failure is that of the first.
    """
    scope, given, copies = _opening_at_fault(scope, given, copies, failure.note)
    stated = [constraint.keyword for constraint in constraints_of(scope)]
    keywords = [*dict.fromkeys(["form"] * bool(copies) + ["melody"] * bool(given) + stated)]
    lifted: frozenset[str] = frozenset()
    is_hopeless = isinstance(failure, UndecidedError) and len(scope.keys) > SHORT_MELODY
    for keyword in [] if is_hopeless else keywords:
        try:
            Exhaustive(Problem(scope, given, copies, SMALL_EFFORT, lifted | {keyword})).find()
        except DeadEndError as proof:
            failure, lifted = proof, lifted | {keyword}
        except UndecidedError:
            continue
    draft = scope.draft
    bar = draft.bars[bar_index(draft.bars, draft.slots[failure.note].offset)].number
    if isinstance(failure, UndecidedError):
        return GaveUpError(
            f"the search gave up at bar {bar}; a melody that keeps every rule may still exist",
            "Loosen a rule, shorten the melody, or give a few more of its notes.",
            Place(draft.source) if draft.source else None,
        )
    blamed = [keyword for keyword in keywords if keyword not in lifted]
    if "instrument" in blamed and not draft.instrument.name and len(blamed) > 1:
        blamed.remove("instrument")
    uses_key = "diatonic" in blamed or ("end" in blamed and draft.rules.end_on_tonic)
    error = impossible(draft, blamed, bar, f" in {scope.keys[failure.note].name}" * uses_key)
    if rhythms and not _OF_SINGLE_NOTES.issuperset(blamed):
        message = f"{error.message} ({counted(rhythms, 'composed rhythm')} tried)"
        cure = f"{error.cure} Or state a `rhythm` with more or fewer notes."
        return ImpossibleError(message, cure, error.place)
    return error


def _opening_at_fault(
    scope: Scope, given: Mapping[int, int], copies: Mapping[int, int], note: int
) -> tuple[Scope, Mapping[int, int], Mapping[int, int]]:
    """A long melody's notes up to a little past the failure, if they alone have no melody."""
    size = note + _NOTES_PAST_FAILURE
    if size < SHORT_MELODY < len(scope.keys):
        endless = replace(scope.draft.rules, end=None, end_on_tonic=False)
        opening = (
            Scope(replace(scope.draft, rules=endless), scope.keys[:size], scope.gamut),
            {n: tone for n, tone in given.items() if n < size},
            {n: original for n, original in copies.items() if max(n, original) < size},
        )
        try:
            Exhaustive(Problem(*opening, limits.SEARCH_EFFORT // 4)).find()
        except DeadEndError:
            return opening
        except UndecidedError:
            pass
    return scope, given, copies


def impossible(draft: Draft, keywords: Sequence[str], bar: int, key: str = "") -> ImpossibleError:
    names = [_name(draft, keyword) for keyword in keywords]
    rules = [keyword for keyword in keywords if keyword != "melody"]
    places = [draft.places[keyword] for keyword in rules if keyword in draft.places]
    if len(names) == 1:
        conflict, cure = f"{names[0]} cannot be kept", "Loosen or remove it."
    else:
        conflict = f"{listed(names)} conflict"
        cure = "Loosen or remove one of them."
    return ImpossibleError(
        f"no melody is possible: {conflict}{key} at bar {bar}",
        cure,
        max(places, key=lambda place: place.line) if places else Place(draft.source or "<spec>"),
    )


def _name(draft: Draft, keyword: str) -> str:
    if keyword == "melody":
        stated = [
            _quoted(draft.places[word]) for word in ("seed", "melody") if word in draft.places
        ]
        return " with ".join(stated) or "the given notes"
    if keyword in draft.places:
        return _quoted(draft.places[keyword])
    if keyword == "no-repeat" and draft.style == "paper":
        return f"`no-repeat {draft.rules.no_repeat}` (the default of `style paper`)"
    if keyword == "instrument":
        return f"the range of the {draft.instrument.name.lower() or 'piano'}"
    return f"`{keyword}`"


def _quoted(place: Place) -> str:
    words: list[str] = []
    for word in place.text.split():
        if word[0] in "#%":
            break
        words.append(word)
    shown = " ".join(words[:8]) + " …" * (len(words) > 8)
    return f"`{shown}` (line {place.line})"
