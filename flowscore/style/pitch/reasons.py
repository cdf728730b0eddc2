"""Says why a tone suits a note or does not: "steps down; answers bar 1; holds the line on G5".

A reason has a clause for each of a few terms of the pitch model. It leads with the term that most
sets the tone above its rivals or, for an unlikely tone, below them. One clause is always about the
flow lines, which run from the overtones of one tone to those of the next. This module chooses the
terms and gathers the facts; `clauses` words every term but flow.

A tone is a pitch that a note might take, and a term is one part of its score. In the motif term,
earlier notes, the sources, vote for being repeated: an exact vote is for the source's tone, and a
transposed vote for its move along the scale. A prediction's first `near` columns are all the tones
within an octave of the note before, and the tones asked about come after them.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from flowscore.flow.arrays import Floats, Ints
from flowscore.music.overtones import overtone
from flowscore.music.pitch import Pitch
from flowscore.style.pitch.clauses import CLAUSES, ToneFacts
from flowscore.style.pitch.facts import FINAL
from flowscore.style.pitch.motif import EXACT
from flowscore.style.pitch.prediction import Prediction
from flowscore.wording import listed

WEAK = 0.04
"""A tone with a smaller probability has its fault named first."""

_MOST_TERMS, _MOST_LINES = 3, 3
_LEAST_ADVANTAGE = 0.4
"""In log probability: what a term must add to the leading term's case, to be named for it."""
_SHORTEST_FIGURE = 3
"""In notes. The step before is no figure to follow, or every scale would be a sequence."""
_LEAST_VOTE = 1.0
"""Only a stronger vote of the motif term is named. One this strong about doubles a tone's odds."""
_NO_VOTE = -1


def reasons(
    prediction: Prediction,
    before: Sequence[Pitch],
    asked: Sequence[Sequence[Pitch]],
    by_style: bool,
) -> list[list[str]]:
    """Return the reasons for the tones of a prediction, as [note][tone asked about].

    `before` spells the tone before each note, and `asked` the tones asked about. If the style
    did not choose the melody, `by_style` is false and the reasons tell only of the flow lines.
    """
    flow_clauses = _flow_clauses(prediction, before, asked)
    if not by_style:
        return flow_clauses
    tables = {term: table.tolist() for term, table in prediction.advantages.items()}
    # A chord is a mask of pitch classes, and 0 where there is none.
    has_chord = (prediction.context.facts.chord[prediction.notes] > 0).tolist()
    probabilities = prediction.probabilities[:, prediction.near :].tolist()
    by_note = []
    for row, tones in enumerate(_tone_facts(prediction)):
        by_tone = []
        for column, tone in enumerate(tones):
            advantages = {term: table[row][column] for term, table in tables.items()}
            if not has_chord[row]:
                advantages.pop("chord", None)
            clauses = []
            for term in _terms_to_name(tone, advantages, probabilities[row][column]):
                if term == "flow":
                    clauses.append(flow_clauses[row][column])
                else:
                    is_favoured = advantages[term] >= 0
                    clauses.append(CLAUSES[term](tone, is_favoured))
            by_tone.append("; ".join(clauses))
        by_note.append(by_tone)
    return by_note


def _terms_to_name(
    tone: ToneFacts, advantages: Mapping[str, float], probability: float
) -> list[str]:
    """Choose the terms of one reason, in order.

    First comes the deciding term; then any whose facts a musician would expect to be told; then
    those that agree with the first. Flow comes last, unless it decides. A term's advantage is its
    score for the tone, less its mean score for the tone's rivals.
    """
    is_likely = probability >= WEAK
    deciding, *others = sorted(advantages, key=advantages.__getitem__, reverse=is_likely)
    terms = [deciding]
    if tone.is_chromatic and "key" in advantages:
        terms.append("key")
    if "chord" in advantages:
        terms.append("chord")
    if tone.ending == FINAL and "cadence" in advantages:
        terms.append("cadence")
    # A term agrees if its advantage has the deciding term's sign, and is large enough.
    lead = advantages[deciding]
    for term in others:
        agrees = advantages[term] * lead > _LEAST_ADVANTAGE * abs(lead)
        if agrees and term != "flow":
            terms.append(term)
    terms = list(dict.fromkeys(terms))[:_MOST_TERMS]
    if deciding != "flow":
        terms.append("flow")
    return terms


def _flow_clauses(
    prediction: Prediction, before: Sequence[Pitch], asked: Sequence[Sequence[Pitch]]
) -> list[list[str]]:
    """Word the flow term, as [note][tone asked about].

    A clause names the strong lines that the tone breaks, or else the line that it serves best
    compared with the other tones. A line is known by the partial that it stands on.
    """
    continuations, notes, near = prediction.continuations, prediction.notes, prediction.near
    partials = prediction.model.partials
    # Both are [note, tone, line]: what the line adds to the tone's flow, and the tone's partial
    # that the line goes to, which is negative if it stops.
    line_flows = continuations.terms[notes]
    targets = continuations.targets[notes, near:]
    weighted = line_flows[:, :near] * prediction.probabilities[:, :near, None]
    gains = line_flows[:, near:] - weighted.sum(axis=1, keepdims=True)
    best_lines = np.where(targets >= 0, gains, -np.inf).argmax(axis=2).tolist()
    is_broken = (targets < 0) & continuations.strong[notes, None]
    breaks_any = np.asarray(is_broken.any(axis=2)).tolist()

    def clause(row: int, column: int) -> str:
        if breaks_any[row][column]:
            broken = continuations.broken(int(notes[row]), near + column)
            names = [overtone(before[row], partials[line]).name for line in broken[:_MOST_LINES]]
            if len(broken) > _MOST_LINES:
                names.append(f"{len(broken) - _MOST_LINES} more")
            lines = "lines" if len(broken) > 1 else "line"
            return f"breaks the {lines} on {listed(names)}"
        line = best_lines[row][column]
        start = overtone(before[row], partials[line])
        end = overtone(asked[row][column], partials[targets[row, column, line]])
        if start.key_number == end.key_number:
            return f"holds the line on {start.name}"
        return f"carries the line on {start.name} to {end.name}"

    return [
        [clause(row, column) for column in range(len(tones))] for row, tones in enumerate(asked)
    ]


def _tone_facts(prediction: Prediction) -> list[list[ToneFacts]]:
    """Gather what the clauses need to know, as [note][tone asked about]."""
    context = prediction.context
    arrays = (
        context.interval,
        context.last_interval,
        context.degree,
        context.previous_degree,
        context.above_tonic,
        context.in_chord,
        context.here(context.facts.ending),
    )
    shape = (1, *prediction.tones.shape)
    asked_only = [np.broadcast_to(array, shape)[0, :, prediction.near :] for array in arrays]
    # `numbers` is [note][tone][field], with the numeric fields of ToneFacts in their order.
    numbers = np.stack(asked_only, axis=-1).tolist()
    votes_for_tones, exact_votes = _strongest_votes(prediction)
    by_note = []
    for row, note in enumerate(prediction.notes.tolist()):
        expected = ""
        if exact_votes[row] != _NO_VOTE:
            expected = _source_name(prediction, exact_votes[row], note)
        by_note.append(
            [
                ToneFacts._make((*fields, _figure_clause(prediction, vote, note), expected))
                for fields, vote in zip(numbers[row], votes_for_tones[row], strict=True)
            ]
        )
    return by_note


def _strongest_votes(prediction: Prediction) -> tuple[list[list[int]], list[int]]:
    """Return the strongest vote for each tone asked about, and each note's strongest exact vote.

    Votes are numbered through the window's sources twice: the exact, and then the transposed.
    Where none is worth naming, the number is _NO_VOTE.
    """
    votes = prediction.votes
    sources = prediction.context.window.sources
    # `strengths` is [kind, note, source], and `is_for_tone` is [kind, note, tone, source].
    strengths = votes.strengths(prediction.models.pitch.vote_strengths)[:, 0]
    is_far_enough = sources <= prediction.notes[:, None] - _SHORTEST_FIGURE
    strengths = strengths * is_far_enough * (strengths > _LEAST_VOTE)
    asked = votes.candidates[:, 0, :, prediction.near :, None]
    is_for_tone = votes.voted_for[:, 0, :, None] == asked
    for_tones = np.concatenate(list(strengths[:, :, None] * is_for_tone), axis=-1)
    return _strongest(for_tones).tolist(), _strongest(strengths[EXACT]).tolist()


def _strongest(strengths: Floats) -> Ints:
    """Return the index of the largest along the last axis, or _NO_VOTE where all are 0."""
    return np.where(strengths.any(axis=-1), strengths.argmax(axis=-1), _NO_VOTE)


def _figure_clause(prediction: Prediction, vote: int, note: int) -> str:
    """Say which earlier figure a vote has the note follow; "" for _NO_VOTE."""
    if vote == _NO_VOTE:
        return ""
    kind, source = divmod(vote, len(prediction.context.window.sources))
    name = _source_name(prediction, source, note)
    return f"answers {name}" if kind == EXACT else f"follows {name} in sequence"


def _source_name(prediction: Prediction, source: int, note: int) -> str:
    """Name the place of one of the window's sources, as seen from a note."""
    bars = prediction.context.facts.bars
    bar = bars[prediction.context.window.sources[source]]
    if bar is bars[note]:
        return "the figure before"
    is_pickup = bar.number == 0
    return "the upbeat" if is_pickup else f"bar {bar.number}"
