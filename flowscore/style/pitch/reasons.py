"""Why a tone suits a note, in words: flow first, then the terms that favour it most."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from flowscore.music.gamut import Ints
from flowscore.style.pitch.facts import FINAL, WITHIN
from flowscore.style.pitch.judging import Verdict

_DEGREES = ("tonic", "second", "third", "fourth", "dominant", "sixth", "seventh")
_LEAPS = {
    3: "a third",
    4: "a third",
    5: "a fourth",
    7: "a fifth",
    6: "a tritone",
    8: "a sixth",
    9: "a sixth",
}
_MOST_TERMS = 3
_SHORTEST_FIGURE = 3
_TELLING_VOTE = 1.0
"""A vote this strong doubles a tone's odds by itself."""


@dataclass(frozen=True)
class _Choice:
    verdict: Verdict
    row: int
    column: int

    @property
    def note(self) -> int:
        return int(self.verdict.notes[self.row])

    def of(self, facts: Ints) -> int:
        """From an array of the context, which has one column if all tones share the fact."""
        return int(facts[0, self.row, min(self.column, facts.shape[-1] - 1)])


def reason_for(verdict: Verdict, row: int, asked: int, by_style: bool = True) -> str:
    """For one of the tones that were asked about."""
    choice = _Choice(verdict, row, verdict.near + asked)
    standard = verdict.context.facts.gamut.is_standard
    said = {
        term: words
        for term, say in _SAYINGS.items()
        if (standard or term in ("contour", "motif")) and (words := say(choice))
    }
    # A scale note's degree is the least that can be said of it.
    if "cadence" in said or (len(said) > _MOST_TERMS and choice.of(verdict.context.in_scale)):
        said.pop("key", None)
    terms = sorted(said, key=lambda term: -verdict.favour[term][row, choice.column])
    lines = len(verdict.fates.carried(choice.note, choice.column))
    flow = f"carries {lines or 'no'} strong line{'s' * (lines != 1)}"
    return "; ".join([flow, *(said[term] for term in terms[: _MOST_TERMS * by_style])])


def _contour(choice: _Choice) -> str:
    context = choice.verdict.context
    move, last = choice.of(context.interval), choice.of(context.last_interval)
    way = "up" if move > 0 else "down"
    if move == 0:
        return "repeats the note"
    if abs(last) > 4 and move * last < 0 and abs(move) <= 4:
        return "turns back after the leap"
    if abs(move) <= 2:
        return f"steps on {way}" if 0 < abs(last) <= 2 and move * last > 0 else f"steps {way}"
    size = "an octave" if abs(move) == 12 else _LEAPS.get(abs(move), f"{abs(move)} semitones")
    return f"leaps {way} {size}"


def _key(choice: _Choice) -> str:
    context = choice.verdict.context
    if choice.of(context.above_tonic) == 11:
        return "the leading note"
    degree = choice.of(context.degree)
    return f"the {_DEGREES[degree]} of the key" if degree < 7 else "outside the key"


def _chord(choice: _Choice) -> str:
    context = choice.verdict.context
    if not context.facts.chord[choice.note]:
        return ""
    return "in the chord" if choice.of(context.in_chord) else "outside the chord"


def _cadence(choice: _Choice) -> str:
    context = choice.verdict.context
    ending, degree = context.facts.ending[choice.note], choice.of(context.degree)
    favoured = choice.verdict.favour["cadence"][choice.row, choice.column] >= 0
    if ending == FINAL and degree == 0:
        return "closes on the tonic"
    if ending == WITHIN or degree >= 7 or not favoured:
        return ""
    return f"rests on the {_DEGREES[degree]}"


def _motif(choice: _Choice) -> str:
    verdict, context = choice.verdict, choice.verdict.context
    strongest, words = _TELLING_VOTE, ""
    votes, sources = verdict.votes, context.window.sources
    for n, kind in enumerate(("exact", "transposed")):
        agree = (votes.choice[n, 0, 0] == choice.of(votes.wanted[n])) & votes.cast[n, 0, choice.row]
        strength = verdict.models.pitch.vote_strengths[n][votes.likeness[n, 0, choice.row]] * agree
        # The step before is no figure to follow, or every scale would be a sequence.
        strength[sources > choice.note - _SHORTEST_FIGURE] = 0
        if strength.max() > strongest:
            bar = context.facts.bars[sources[strength.argmax()]]
            source = "the upbeat" if bar.number == 0 else f"bar {bar.number}"
            if bar is context.facts.bars[choice.note]:
                source = "the figure before"
            strongest = strength.max()
            words = f"answers {source}" if kind == "exact" else f"follows {source} in sequence"
    return words


_SAYINGS: dict[str, Callable[[_Choice], str]] = {
    "contour": _contour,
    "key": _key,
    "chord": _chord,
    "cadence": _cadence,
    "motif": _motif,
}
