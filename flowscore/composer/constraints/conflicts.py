"""Says why there is no melody: which statements conflict, and at which bar."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from flowscore import limits
from flowscore.composer.constraints.exhaustive import Exhaustive
from flowscore.composer.constraints.failures import DeadEndError, SearchError, UndecidedError
from flowscore.composer.constraints.problem import Problem
from flowscore.composer.constraints.proofs import holds_in_any_rhythm
from flowscore.composer.constraints.rules import Scope, constraints_of
from flowscore.errors import FlowscoreError, GaveUpError, ImpossibleError, Place
from flowscore.music.draft import Draft, Gap
from flowscore.music.piece import bar_index
from flowscore.wording import counted, listed

SMALL_EFFORT = limits.SEARCH_EFFORT // 24
"""For each of the further searches that follow a failure."""
SHORT_MELODY = 300
"""With more notes than this, further searches would keep the user waiting."""
_NOTES_PAST_FAILURE = 32


class Failure(NamedTuple):
    scope: Scope
    given: Mapping[int, int]
    copies: Mapping[int, int]
    error: SearchError


def explain(failure: Failure, gaps: Sequence[Gap], rhythms: int) -> FlowscoreError:
    """Lifts each statement in turn, and leaves it out if the rest still have no melody.

    `gaps` are where the rhythm was composed. So many were tried, and the failure is the first's.
    """
    scope, given, copies, error = _opening_at_fault(failure)
    stated = [constraint.keyword for constraint in constraints_of(scope)]
    keywords = [*dict.fromkeys(["form"] * bool(copies) + ["melody"] * bool(given) + stated)]
    lifted: frozenset[str] = frozenset()
    is_hopeless = isinstance(error, UndecidedError) and len(scope.keys) > SHORT_MELODY
    for keyword in [] if is_hopeless else keywords:
        try:
            Exhaustive(Problem(scope, given, copies, SMALL_EFFORT, lifted | {keyword})).find()
        except DeadEndError as proof:
            error, lifted = proof, lifted | {keyword}
        except UndecidedError:
            continue
    draft = scope.draft
    bar = draft.bars[bar_index(draft.bars, draft.slots[error.note].offset)].number
    if isinstance(error, UndecidedError):
        return GaveUpError(
            f"the search gave up at bar {bar}; a melody that keeps every rule may still exist",
            "Loosen a rule, shorten the melody, or give a few more of its notes.",
            Place(draft.source) if draft.source else None,
        )
    blamed = [keyword for keyword in keywords if keyword not in lifted]
    if "instrument" in blamed and not draft.instrument.name and len(blamed) > 1:
        blamed.remove("instrument")
    rules = next((rules for rules, notes in scope.ruled if error.note in notes), draft.rules)
    uses_key = {"diatonic", "scale"} & set(blamed) or ("end" in blamed and rules.end_on_tonic)
    pairs = sorted(
        zip(draft.sections, scope.sections, strict=False), key=lambda p: error.note in p[1]
    )
    places = {word: place for section, _ in pairs for word, place in section.places.items()}
    here = pairs[-1][0].places if pairs else {}
    named = replace(draft, places={**places, **draft.places, **here}, rules=rules)
    fault = impossible(named, blamed, bar, f" in {scope.keys[error.note].name}" * bool(uses_key))
    if not gaps or holds_in_any_rhythm(failure.scope, failure.given, failure.copies, gaps, lifted):
        return fault
    conflict = fault.message.partition(": ")[2]
    return GaveUpError(
        f"the search gave up: {conflict} in each of {counted(rhythms, 'rhythm')} tried",
        f"{fault.cure} Or state a `rhythm`, since one with more or fewer notes may have a melody.",
        fault.place,
    )


def wrong_count(draft: Draft, is_proven: bool) -> FlowscoreError:
    """For a rhythm that did not come to the number of `tones`."""
    fault = impossible(draft, ["form"] * bool(draft.sections) + ["tones"], draft.bars[-1].number)
    message = (
        f"the search gave up: it found no rhythm of just {counted(draft.tone_count or 0, 'tone')}"
    )
    return fault if is_proven else GaveUpError(message, fault.cure, fault.place)


def _opening_at_fault(failure: Failure) -> Failure:
    """A long melody's notes up to a little past the failure, if they alone have no melody."""
    scope, given, copies, error = failure
    size = error.note + _NOTES_PAST_FAILURE
    if size < SHORT_MELODY < len(scope.keys):
        opening = (
            scope.opening(size),
            {n: tone for n, tone in given.items() if n < size},
            {n: original for n, original in copies.items() if max(n, original) < size},
        )
        try:
            Exhaustive(Problem(*opening, limits.SEARCH_EFFORT // 4)).find()
        except DeadEndError:
            return Failure(*opening, error)
        except UndecidedError:
            pass
    return failure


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
    if keyword == "no-repeat":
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
