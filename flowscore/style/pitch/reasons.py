"""Why a tone suits a note or does not, in words: first the term that most sets it apart."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from flowscore.flow.arrays import Ints
from flowscore.music.overtones import overtone
from flowscore.music.pitch import Pitch
from flowscore.style.pitch.facts import FINAL, PAUSE
from flowscore.style.pitch.prediction import Prediction
from flowscore.wording import listed

WEAK = 0.04
"""A tone with a smaller probability has its fault named first."""

_DEGREES = ("tonic", "second", "third", "fourth", "dominant", "sixth", "seventh")
_LEAPS = (
    ("a third",) * 2
    + ("a fourth", "a tritone", "a fifth")
    + ("a sixth",) * 2
    + ("a seventh",) * 2
    + ("an octave",)
)
_MOST_TERMS, _MOST_LINES = 3, 3
_TELLING = 0.4
"""In log odds: a term that says less is named only if it says the most."""
_SHORTEST_FIGURE = 3
_TELLING_VOTE = 1.0
"""A vote this strong doubles a tone's odds by itself."""


class _Case(NamedTuple):
    """What there is to say of one tone at one note."""

    move: int
    last_move: int
    degree: int
    last_degree: int
    above_tonic: int
    in_chord: int
    ending: int
    figure: str
    """The earlier figure that it follows, or "" if none."""
    expected: str
    """The one that most suggests itself here."""


def deciding_terms(favours: dict[str, float], probability: float) -> list[str]:
    """The terms from the most telling: against a weak tone, and for any other."""
    sign = -1 if probability < WEAK else 1
    return sorted(favours, key=lambda term: -sign * favours[term])


def reasons(
    prediction: Prediction,
    before: Sequence[Pitch],
    asked: Sequence[Sequence[Pitch]],
    by_style: bool,
) -> list[list[str]]:
    """[note, tone asked about]. `before` spells each previous tone, and `asked` those tones."""
    flow = _flow(prediction, before, asked)
    if not by_style:
        return flow
    favour = {term: table.tolist() for term, table in prediction.favour.items()}
    has_chord = (prediction.context.facts.chord[prediction.notes] > 0).tolist()
    odds = prediction.probabilities[:, prediction.near :].tolist()
    found: list[list[str]] = []
    for row, cases in enumerate(_cases(prediction)):
        found.append([])
        for column, case in enumerate(cases):
            favours = {
                t: table[row][column]
                for t, table in favour.items()
                if t != "chord" or has_chord[row]
            }
            first, *others = deciding_terms(favours, odds[row][column])
            plain = (
                ["key"] * (case.degree >= len(_DEGREES))
                + ["chord"]
                + ["cadence"] * (case.ending == FINAL)
            )
            telling = (
                t
                for t in others
                if t != "flow" and favours[t] * favours[first] > _TELLING * abs(favours[first])
            )
            terms = dict.fromkeys([first, *(t for t in plain if t in favours), *telling])
            words = [
                flow[row][column] if term == "flow" else _SAYINGS[term](case, favours[term] >= 0)
                for term in dict.fromkeys([*list(terms)[:_MOST_TERMS], "flow"])
            ]
            found[-1].append("; ".join(words))
    return found


def _flow(
    prediction: Prediction, before: Sequence[Pitch], asked: Sequence[Sequence[Pitch]]
) -> list[list[str]]:
    """The strong lines that a tone breaks, or else the one it serves best against its rivals."""
    continuations, notes, near, partials = (
        prediction.continuations,
        prediction.notes,
        prediction.near,
        prediction.model.partials,
    )
    terms, targets = continuations.terms[notes], continuations.targets[notes, near:]
    usual = (terms[:, :near] * prediction.probabilities[:, :near, None]).sum(axis=1, keepdims=True)
    best = np.where(targets >= 0, terms[:, near:] - usual, -np.inf).argmax(axis=2).tolist()
    breaks = np.asarray(((targets < 0) & continuations.strong[notes, None]).any(axis=2)).tolist()

    def words(row: int, column: int) -> str:
        last, pitch, line = before[row], asked[row][column], best[row][column]
        if breaks[row][column]:
            broken = continuations.broken(int(notes[row]), near + column)
            names = [overtone(last, partials[each]).name for each in broken[:_MOST_LINES]]
            names += [f"{len(broken) - _MOST_LINES} more"] * (len(broken) > _MOST_LINES)
            return f"breaks the line{'s' * (len(broken) > 1)} on {listed(names)}"
        start = overtone(last, partials[line])
        end = overtone(pitch, partials[targets[row, column, line]])
        if start.key_number == end.key_number:
            return f"holds the line on {start.name}"
        return f"carries the line on {start.name} to {end.name}"

    return [[words(row, column) for column in range(len(tones))] for row, tones in enumerate(asked)]


def _cases(prediction: Prediction) -> list[list[_Case]]:
    c, votes, near = prediction.context, prediction.votes, prediction.near
    shape, sources, bars = (
        (len(prediction.notes), prediction.tones.shape[1]),
        c.window.sources,
        c.facts.bars,
    )
    # The step before is no figure to follow, or every scale would be a sequence.
    strengths = votes.strengths(prediction.models.pitch.vote_strengths)[:, 0]
    strengths = (
        strengths
        * (sources <= prediction.notes[:, None] - _SHORTEST_FIGURE)
        * (strengths > _TELLING_VOTE)
    )
    agreeing = strengths[:, :, None] * (
        votes.choice[:, 0, :, None] == votes.wanted[:, 0, :, near:, None]
    )
    by_source = np.concatenate(list(agreeing), axis=-1)
    strongest = np.where(by_source.any(axis=-1), by_source.argmax(axis=-1), -1).tolist()
    likeliest = np.where(strengths[0].any(axis=-1), strengths[0].argmax(axis=-1), -1).tolist()

    def named(index: int, note: int) -> str:
        bar = bars[sources[index % len(sources)]]
        return (
            "the figure before"
            if bar is bars[note]
            else f"bar {bar.number}"
            if bar.number
            else "the upbeat"
        )

    def figure(index: int, note: int) -> str:
        if index < 0:
            return ""
        return (
            f"answers {named(index, note)}"
            if index < len(sources)
            else f"follows {named(index, note)} in sequence"
        )

    facts: list[Ints] = [
        c.interval,
        c.last_interval,
        c.degree,
        c.previous_degree,
        c.above_tonic,
        c.in_chord,
        c.here(c.facts.ending),
    ]
    table = np.stack(
        [np.broadcast_to(fact, (1, *shape))[0, :, near:] for fact in facts], axis=-1
    ).tolist()
    return [
        [
            _Case._make((*numbers, figure(index, note), named(usual, note) if usual >= 0 else ""))
            for numbers, index in zip(row, indices, strict=True)
        ]
        for note, row, indices, usual in zip(
            prediction.notes.tolist(), table, strongest, likeliest, strict=True
        )
    ]


def _contour(case: _Case, is_favoured: bool) -> str:
    move, last, size = case.move, case.last_move, abs(case.move)
    way = "up" if move > 0 else "down"
    if not move:
        return "repeats the note" if is_favoured else "stays on the note, where the line would move"
    if size > 2:
        leap = f"leaps {way} {_LEAPS[size - 3] if size <= 12 else f'{size} semitones'}"
        return (
            leap
            if is_favoured
            else f"{leap} after a leap"
            if abs(last) > 2
            else f"{leap}, which is rare here"
        )
    if not is_favoured:
        return f"steps {way}, against the run of the line"
    if abs(last) > 4 and move * last < 0:
        return "turns back after the leap"
    return f"steps on {way}" if 0 < abs(last) <= 2 and move * last > 0 else f"steps {way}"


def _degree(case: _Case) -> str:
    if case.above_tonic == 11:
        return "the leading note"
    return (
        f"the {_DEGREES[case.degree]}" if case.degree < len(_DEGREES) else "a note outside the key"
    )


def _key(case: _Case, is_favoured: bool) -> str:
    if case.degree >= len(_DEGREES) and case.above_tonic != 11:
        return "outside the key"
    if is_favoured or case.last_degree >= len(_DEGREES):
        return _degree(case) + " of the key" * (case.above_tonic != 11)
    return f"{_degree(case)} seldom follows the {_DEGREES[case.last_degree]} here"


def _chord(case: _Case, is_favoured: bool) -> str:
    return (
        "in the chord"
        if case.in_chord
        else "passes outside the chord"
        if is_favoured
        else "outside the chord"
    )


def _cadence(case: _Case, is_favoured: bool) -> str:
    if case.ending == FINAL and case.degree == 0:
        return "closes on the tonic"
    if case.ending < PAUSE:
        return f"{'suits' if is_favoured else 'is unusual at'} this point of the phrase"
    return (
        f"rests on {_degree(case)}" if is_favoured else f"{_degree(case)} is a weak note to rest on"
    )


def _motif(case: _Case, is_favoured: bool) -> str:
    if is_favoured:
        return case.figure or "keeps to what has been heard"
    return f"departs from {case.expected}" if case.expected else "follows nothing heard so far"


_SAYINGS: dict[str, Callable[[_Case, bool], str]] = {
    "contour": _contour,
    "key": _key,
    "chord": _chord,
    "cadence": _cadence,
    "motif": _motif,
}
