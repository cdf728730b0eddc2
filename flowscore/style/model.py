"""A style: the weights of the terms, and the scores they give to candidate tones."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from flowscore.style.context import Context
from flowscore.style.gamut import Floats
from flowscore.style.motif import FACTORS, KINDS, LIKENESS, Votes, votes_of
from flowscore.style.terms import FEATURES, TERMS, TWELVE_TONE_TERMS

Weights = Mapping[str, Mapping[str, Floats]]
"""By term, then by feature."""


def factor_name(kind: str, factor: tuple[str, ...]) -> str:
    return "_".join((kind, *factor))


def weight_shapes() -> Iterator[tuple[str, str, tuple[int, ...]]]:
    """The term, name and shape of every table of weights."""
    for feature in FEATURES:
        yield feature.term, feature.name, feature.shape
    for kind in KINDS:
        yield "motif", kind, (2,)
        for factor in FACTORS:
            yield "motif", factor_name(kind, factor), tuple(LIKENESS[name] for name in factor)


@dataclass(frozen=True, eq=False)
class Style:
    """What guides the choice of each pitch. `learn` makes one, and `save` stores it."""

    _weights: Weights
    _openings: Floats
    """How many tunes began on each semitone above the tonic: [minor, on an upbeat, 12]."""
    _wide_leaps: int
    """How many notes lay more than an octave from the note before."""
    tunes: int
    notes: int
    skipped: tuple[str, ...] = ()
    """Why each file that could not be learned from was passed over."""

    def save(self, path: str | Path) -> None:
        """Write the style as JSON, for `style "path"` in a spec."""
        from flowscore.style.storage import save_style

        save_style(self, Path(path))


class Scorer:
    def __init__(self, style: Style) -> None:
        self.weights = style._weights
        self.openings = style._openings
        self.wide_leap_share = (style._wide_leaps + 1) / (style.notes + 500)

    @cached_property
    def vote_strengths(self) -> dict[str, Floats]:
        strengths = {}
        for kind in KINDS:
            total = np.full(tuple(LIKENESS.values()), self.weights["motif"][kind][0])
            for factor in FACTORS:
                shape = [size if name in factor else 1 for name, size in LIKENESS.items()]
                total += self.weights["motif"][factor_name(kind, factor)].reshape(shape)
            strengths[kind] = np.exp(total).ravel()
        return strengths

    def terms(
        self, context: Context, votes: Mapping[str, Votes] | None = None
    ) -> dict[str, Floats]:
        """What each term adds to each candidate's log odds."""
        silent = set() if context.setting.gamut.is_standard else set(TWELVE_TONE_TERMS)
        if not context.here(context.setting.chord).any():
            silent.add("chord")
        scores = {term: np.zeros(context.interval.shape) for term in TERMS}
        for feature in FEATURES:
            if feature.term not in silent:
                cell, amount = feature.read(context)
                weight = self.weights[feature.term][feature.name][cell]
                scores[feature.term] += weight if amount is None else weight * amount
        for kind, cast in (votes or votes_of(context)).items():
            power = 1 + self.weights["motif"][kind][1]
            scores["motif"] += power * np.log1p(cast.tally(self.vote_strengths[kind]))
        return scores


def log_softmax(scores: Floats) -> Floats:
    """Over the last axis. A row with no finite score stays at minus infinity."""
    shifted = scores - np.maximum(scores.max(axis=-1, keepdims=True), -1e30)
    total = np.exp(shifted).sum(axis=-1, keepdims=True)
    logs: Floats = shifted - np.log(np.maximum(total, 1.0))
    return logs
