"""From a draft to a piece: key, plan, rhythm, then pitches."""

from __future__ import annotations

import numpy as np

from flowscore import limits
from flowscore.composer.assemble import assemble
from flowscore.composer.constraints.conflicts import SHORT_MELODY, SMALL_EFFORT, Failure, explain
from flowscore.composer.constraints.failures import DeadEndError, SearchError
from flowscore.composer.constraints.proofs import holds_in_any_rhythm
from flowscore.composer.learned import LearnedComposer
from flowscore.composer.paper.method import PaperComposer
from flowscore.music.draft import Draft
from flowscore.music.piece import Piece

_MOST_UNDECIDED = 10


def method_for(draft: Draft) -> PaperComposer | LearnedComposer:
    """The one place where `style paper` parts from the others."""
    return PaperComposer(draft) if draft.style == "paper" else LearnedComposer(draft)


def fill(draft: Draft) -> Piece:
    """Raises ImpossibleError where it is proven that no melody keeps the rules, or GaveUpError."""
    method = method_for(draft)
    gaps = draft.gaps if method.composes_rhythm else ()
    failures: list[Failure] = []
    for sketch in method.sketches():
        if len(sketch.given) == len(sketch.draft.slots):
            return assemble(
                sketch, np.array(list(sketch.given.values()), dtype=np.int64), method.gives_reasons
            )
        try:
            problem = sketch.problem(SMALL_EFFORT if failures else limits.SEARCH_EFFORT)
            return assemble(*method.pitches(sketch, problem), method.gives_reasons)
        except SearchError as error:
            failures.append(Failure(sketch.scope, sketch.given, sketch.repeats.copies, error))
        undecided = sum(not isinstance(failure.error, DeadEndError) for failure in failures)
        if len(sketch.draft.slots) > SHORT_MELODY or undecided > _MOST_UNDECIDED:
            break
        is_first_dead_end = gaps and len(failures) == 1 and not undecided
        if is_first_dead_end and holds_in_any_rhythm(*failures[0][:3], gaps, frozenset()):
            break
    raise explain(failures[0], gaps, len(failures))
