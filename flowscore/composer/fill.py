"""Fills a draft, which has given notes, open places and rules, and returns the finished piece.

A *draft* is a piece still to be finished. Its *slots* are notes whose rhythm is settled, and its
*gaps* are time whose rhythm is open too. A *tone* is a pitch, as a step of the tuning.

A composer first makes a *sketch*, the draft with keys, a plan of phrases and a rhythm, and then
searches for its tones. If no tones keep the rules, it tries further sketches with other rhythms.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from flowscore import limits
from flowscore.composer.assemble import assemble
from flowscore.composer.constraints.conflicts import SHORT_MELODY, Failure, explain
from flowscore.composer.constraints.failures import DeadEndError, SearchError
from flowscore.composer.constraints.proofs import holds_in_any_rhythm
from flowscore.composer.learned import LearnedComposer
from flowscore.composer.paper.composer import PaperComposer
from flowscore.music.draft import Draft, Gap
from flowscore.music.piece import Piece

_MOST_UNDECIDED = 10
"""How many searches may run out of effort before no more rhythms are tried."""


def composer_for(draft: Draft) -> PaperComposer | LearnedComposer:
    """Return the composer for a draft's style. Only here does `style paper` part from the rest.

    That style follows Anderson's paper on melodic consonance. All others are learned from tunes.
    """
    return PaperComposer(draft) if draft.style == "paper" else LearnedComposer(draft)


def fill(draft: Draft) -> Piece:
    """Compose all that a draft leaves open.

    Raises ImpossibleError if it is proven that no melody keeps the rules, and GaveUpError if none
    was found though one may exist.
    """
    composer = composer_for(draft)
    composed_gaps = draft.gaps if composer.composes_rhythm else ()
    failures: list[Failure] = []
    for sketch in composer.sketches():
        is_all_given = len(sketch.given) == len(sketch.draft.slots)
        if is_all_given:
            tones = np.array(list(sketch.given.values()), dtype=np.int64)
            return assemble(sketch, tones, composer.gives_reasons)
        try:
            problem = sketch.problem(limits.SMALL_EFFORT if failures else limits.SEARCH_EFFORT)
            final_sketch, tones = composer.choose_tones(sketch, problem)
            return assemble(final_sketch, tones, composer.gives_reasons)
        except SearchError as error:
            failures.append(Failure(sketch.scope, sketch.given, sketch.repeats.copies, error))
        if len(sketch.draft.slots) > SHORT_MELODY or _is_hopeless(failures, composed_gaps):
            break
    raise explain(failures[0], composed_gaps, rhythms_tried=len(failures))


def _is_hopeless(failures: Sequence[Failure], gaps: Sequence[Gap]) -> bool:
    """Return whether these failures make it pointless to try another rhythm in the gaps."""
    # A dead end proves that its rhythm has no melody. Any other search only ran out of effort.
    undecided = [failure for failure in failures if not isinstance(failure.error, DeadEndError)]
    if undecided:
        return len(undecided) > _MOST_UNDECIDED
    if gaps and len(failures) == 1:
        scope, given, copies, _ = failures[0]
        return holds_in_any_rhythm(scope, given, copies, gaps, lifted=frozenset())
    return False
