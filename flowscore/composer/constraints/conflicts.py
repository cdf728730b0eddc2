"""Says why there is no melody: which statements conflict, and at which bar.

The statements to blame are found by elimination. Each in turn is *lifted*, or ignored, and it
stays lifted if the rest still have no melody. Statements go by their keywords, where "melody"
stands for all given notes and "form" for all that the form makes equal or different.

A *draft* is the piece still to be finished, and its *gaps* are time whose rhythm was open. A *note*
is an index into the melody, a *tone* is a step of the tuning, and a `Scope` is the notes as the
rules see them. A search ends at a *dead end*, which proves that there is no melody, or is
*undecided* once its *effort*, a count of the tones tried, runs out.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from flowscore import limits
from flowscore.composer.constraints.exhaustive import ExhaustiveSearch
from flowscore.composer.constraints.failures import DeadEndError, SearchError, UndecidedError
from flowscore.composer.constraints.problem import Problem
from flowscore.composer.constraints.proofs import holds_in_any_rhythm
from flowscore.composer.constraints.rules import Scope, constraints_of
from flowscore.errors import FlowscoreError, GaveUpError, ImpossibleError, Place
from flowscore.music.draft import Draft, Gap
from flowscore.music.piece import bar_index
from flowscore.wording import counted, listed

SHORT_MELODY = 300
"""With more notes than this, further searches would keep the user waiting."""
_OPENING_EFFORT = limits.SEARCH_EFFORT // 4
_NOTES_PAST_FAILURE = 32
_MOST_QUOTED_WORDS = 8


class Failure(NamedTuple):
    """What a `Problem` was made of, and how the search for its melody ended."""

    scope: Scope
    given: Mapping[int, int]
    """The tone of each note that the user wrote."""
    copies: Mapping[int, int]
    """For each note that the form makes equal to another, that other note."""
    error: SearchError


def explain(failure: Failure, gaps: Sequence[Gap], rhythms_tried: int) -> FlowscoreError:
    """Return the error to show for a failure: ImpossibleError if it is proven, or GaveUpError.

    `gaps` are where the rhythm was composed, and `failure` is that of the first rhythm tried.
    """
    shortened = _shortened(failure)
    scope = shortened.scope
    keywords = _keywords_of(shortened)
    lifted, error = _lift_needless(shortened, keywords)
    if isinstance(error, UndecidedError):
        bar = _bar_of(scope.draft, error.note)
        return GaveUpError(
            f"the search gave up at bar {bar}; a melody that keeps every rule may still exist",
            "Loosen a rule, shorten the melody, or give a few more of its notes.",
            Place(scope.draft.source) if scope.draft.source else None,
        )
    blamed = [keyword for keyword in keywords if keyword not in lifted]
    fault = _conflict_at(scope, error.note, blamed)
    if not gaps or holds_in_any_rhythm(failure.scope, failure.given, failure.copies, gaps, lifted):
        return fault
    _, _, conflict = fault.message.partition(": ")  # What follows "no melody is possible".
    return GaveUpError(
        f"the search gave up: {conflict} in each of {counted(rhythms_tried, 'rhythm')} tried",
        f"{fault.cure} Or state a `rhythm`, since one with more or fewer notes may have a melody.",
        fault.place,
    )


def wrong_count(draft: Draft, is_proven: bool) -> FlowscoreError:
    """Return the error for a rhythm that does not have as many notes as `tones` asks for."""
    keywords = ["form", "tones"] if draft.sections else ["tones"]
    fault = impossible(draft, keywords, draft.bars[-1].number)
    if is_proven:
        return fault
    tones = counted(draft.tone_count or 0, "tone")
    message = f"the search gave up: it found no rhythm of just {tones}"
    return GaveUpError(message, fault.cure, fault.place)


def impossible(
    draft: Draft, keywords: Sequence[str], bar: int, key_name: str | None = None
) -> ImpossibleError:
    """Return the error that says these statements conflict. It points at the last of them."""
    names = [_describe(draft, keyword) for keyword in keywords]
    if len(names) == 1:
        conflict = f"{names[0]} cannot be kept"
        cure = "Loosen or remove it."
    else:
        conflict = f"{listed(names)} conflict"
        cure = "Loosen or remove one of them."
    if key_name:
        conflict += f" in {key_name}"
    rules = [keyword for keyword in keywords if keyword != "melody"]
    places = [draft.places[keyword] for keyword in rules if keyword in draft.places]
    last = max(places, key=lambda place: place.line, default=Place(draft.source or "<spec>"))
    return ImpossibleError(f"no melody is possible: {conflict} at bar {bar}", cure, last)


def _shortened(failure: Failure) -> Failure:
    """Cut a long melody off a little past its failure, if that opening alone has no melody."""
    scope, given, copies, error = failure
    size = error.note + _NOTES_PAST_FAILURE
    note_count = len(scope.keys)
    if not size < SHORT_MELODY < note_count:
        return failure
    scope = scope.opening(size)
    given = {note: tone for note, tone in given.items() if note < size}
    copies = {note: original for note, original in copies.items() if max(note, original) < size}
    try:
        ExhaustiveSearch(Problem(scope, given, copies, _OPENING_EFFORT)).find()
    except DeadEndError:
        return Failure(scope, given, copies, error)
    except UndecidedError:
        pass
    return failure


def _keywords_of(failure: Failure) -> list[str]:
    """Return the keyword of every statement that could be to blame, once each."""
    keywords = []
    if failure.copies:
        keywords.append("form")
    if failure.given:
        keywords.append("melody")
    keywords += [constraint.keyword for constraint in constraints_of(failure.scope)]
    return list(dict.fromkeys(keywords))


def _lift_needless(failure: Failure, keywords: Sequence[str]) -> tuple[frozenset[str], SearchError]:
    """Return the statements that the conflict does not need, and how a search fails without them.

    With fewer rules, a search that was undecided may come to a proof.
    """
    scope, given, copies, error = failure
    lifted: frozenset[str] = frozenset()
    if isinstance(error, UndecidedError) and len(scope.keys) > SHORT_MELODY:
        return lifted, error
    for keyword in keywords:
        try:
            problem = Problem(scope, given, copies, limits.SMALL_EFFORT, lifted | {keyword})
            ExhaustiveSearch(problem).find()
        except DeadEndError as proof:
            error = proof
            lifted |= {keyword}
        except UndecidedError:
            continue
    return lifted, error


def _conflict_at(scope: Scope, note: int, blamed: Sequence[str]) -> ImpossibleError:
    """Return the error for a conflict at a note, quoting the statements that hold there."""
    draft = scope.draft
    # The piano's range, which the user never stated, is named only if nothing else is to blame.
    if not draft.instrument.name and len(blamed) > 1:
        blamed = [keyword for keyword in blamed if keyword != "instrument"]
    rules = next((rules for rules, notes in scope.rule_spans if note in notes), draft.rules)
    uses_key = "diatonic" in blamed or "scale" in blamed or ("end" in blamed and rules.end_on_tonic)
    key_name = scope.keys[note].name if uses_key else None
    as_at_note = replace(draft, places=_places_at(scope, note), rules=rules)
    return impossible(as_at_note, blamed, _bar_of(draft, note), key_name)


def _places_at(scope: Scope, note: int) -> dict[str, Place]:
    """Return where each keyword is stated: by the note's section, the piece, or another section."""
    sections = list(zip(scope.draft.sections, scope.sections, strict=False))
    # Later places overwrite earlier ones, so the note's own section is sorted last.
    sections.sort(key=lambda pair: note in pair[1])
    places: dict[str, Place] = {}
    for section, _ in sections:
        places.update(section.places)
    places.update(scope.draft.places)
    if sections:
        section, _ = sections[-1]
        places.update(section.places)
    return places


def _bar_of(draft: Draft, note: int) -> int:
    return draft.bars[bar_index(draft.bars, draft.slots[note].offset)].number


def _describe(draft: Draft, keyword: str) -> str:
    """Return how a message names a statement: as it was typed, if it was."""
    if keyword == "melody":
        places = [draft.places[word] for word in ("seed", "melody") if word in draft.places]
        return " with ".join(map(_quoted, places)) or "the given notes"
    if keyword in draft.places:
        return _quoted(draft.places[keyword])
    if keyword == "no-repeat":
        return f"`no-repeat {draft.rules.no_repeat}` (the default of `style paper`)"
    if keyword == "instrument":
        return f"the range of the {draft.instrument.name.lower() or 'piano'}"
    return f"`{keyword}`"


def _quoted(place: Place) -> str:
    """Return the first words of a statement, without any comment, and its line number."""
    words: list[str] = []
    for word in place.text.split():
        if word[0] in "#%":
            break
        words.append(word)
    shown = " ".join(words[:_MOST_QUOTED_WORDS])
    if len(words) > _MOST_QUOTED_WORDS:
        shown += " …"
    return f"`{shown}` (line {place.line})"
