"""Says why there is no melody: which statements conflict, and at which bar."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flowscore import limits
from flowscore.composer.constraints import Scope, constraints_of
from flowscore.composer.exhaustive import Exhaustive, UndecidedError
from flowscore.composer.problem import DeadEndError, Problem
from flowscore.draft import Draft
from flowscore.errors import FlowscoreError, GaveUpError, ImpossibleError, Place
from flowscore.music.melody import bar_index

_EFFORT_PER_STATEMENT = limits.SEARCH_EFFORT // 16
_OF_SINGLE_NOTES = frozenset({"range", "instrument", "only", "avoid", "diatonic", "end"})
"""A conflict among these holds in any rhythm."""


def explain_failure(
    scope: Scope,
    given: Mapping[int, int],
    copies: Mapping[int, int],
    failure: DeadEndError | UndecidedError,
    rhythms: int,
) -> FlowscoreError:
    """Lifts each statement in turn, and leaves it out if the rest still have no melody.

    `rhythms` is how many composed rhythms were tried; the failure is that of the first.
    """
    keywords = [*dict.fromkeys(constraint.keyword for constraint in constraints_of(scope))]
    keywords = ["form"] * bool(copies) + ["melody"] * bool(given) + keywords
    lifted: frozenset[str] = frozenset()
    for keyword in keywords:
        try:
            problem = Problem(scope, given, copies, lifted | {keyword})
            Exhaustive(problem, _EFFORT_PER_STATEMENT).find()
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
    if rhythms > 1 and not _OF_SINGLE_NOTES.issuperset(blamed):
        cure = f"{error.cure} {rhythms} composed rhythms were tried; `rhythm` can state another."
        return ImpossibleError(error.message, cure, error.place)
    return error


def impossible(draft: Draft, keywords: Sequence[str], bar: int, key: str = "") -> ImpossibleError:
    names = [_name(draft, keyword) for keyword in keywords]
    rules = [keyword for keyword in keywords if keyword != "melody"]
    places = [draft.places[keyword] for keyword in rules if keyword in draft.places]
    if len(names) == 1:
        conflict, cure = f"{names[0]} cannot be kept", "Loosen or remove it."
    else:
        conflict = f"{', '.join(names[:-1])} and {names[-1]} conflict"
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
