"""The hard constraints. Each says which notes it binds, and which tones may stand there."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import numpy as np

from flowscore.music.draft import Draft
from flowscore.music.key import Key
from flowscore.music.pitch import Pitch, PitchClass
from flowscore.style.gamut import TOLERANCE, Bools, Gamut, Ints

MAJOR_THIRD = 4
WHOLE_TONE = 2


@dataclass(frozen=True, eq=False)
class Constraint:
    keyword: str
    """The statement it comes from."""
    windows: Sequence[tuple[int, ...]]
    """The groups of notes it binds. A group of given notes only is let be."""
    allows: Callable[..., Bools]
    """Takes one array of tones for each note of a window; the arrays broadcast."""


@dataclass(frozen=True)
class Scope:
    """What constraints are built from."""

    draft: Draft
    keys: Sequence[Key]
    """The key at each note."""
    gamut: Gamut
    variations: Sequence[Sequence[tuple[int, int]]] = ()
    """The closes of primed sections that only pitch can vary, each note with its model."""

    def successive(self, size: int) -> list[tuple[int, ...]]:
        starts = range(len(self.keys) - size + 1)
        return [tuple(range(start, start + size)) for start in starts]

    def among(self, names: Iterable[PitchClass]) -> Callable[[Ints], Bools]:
        tones = self.gamut.named(frozenset(name.semitone for name in names))
        return lambda tone: np.isin(tone, tones)


def compass(draft: Draft) -> tuple[float, float]:
    """The lowest and highest pitch that a new note may have."""
    if draft.rules.range:
        return draft.rules.range[0].midi, draft.rules.range[1].midi
    return draft.instrument.lowest, draft.instrument.highest


def repeat_class(draft: Draft, tones: Ints) -> Ints:
    """What `no-repeat` compares."""
    return tones if draft.rules.no_repeat_allows_octaves else tones % draft.model.tuning.size


def _range(scope: Scope) -> Iterator[Constraint]:
    tones = scope.gamut.between(*compass(scope.draft))
    keyword = "range" if scope.draft.rules.range else "instrument"
    yield Constraint(keyword, scope.successive(1), lambda tone: np.isin(tone, tones))


def _leap(scope: Scope) -> Iterator[Constraint]:
    if (largest := scope.draft.rules.leap) is not None:
        yield Constraint("leap", scope.successive(2), within(scope.gamut, largest))


def within(gamut: Gamut, semitones: float) -> Callable[[Ints, Ints], Bools]:
    return lambda a, b: np.abs(gamut.pitches(b) - gamut.pitches(a)) <= semitones + TOLERANCE


def _run(scope: Scope) -> Iterator[Constraint]:
    def turns(*tones: Ints) -> Bools:
        direction = reduce(np.add, (np.sign(b - a) for a, b in pairwise(tones)))
        turned: Bools = np.abs(direction) < len(tones) - 1
        return turned

    if (longest := scope.draft.rules.run) is not None:
        yield Constraint("run", scope.successive(longest + 2), turns)


def _recover(scope: Scope) -> Iterator[Constraint]:
    def recovers(*tones: Ints) -> Bools:
        a, b, c = map(scope.gamut.pitches, tones)
        steps_back = ((b - a) * (c - b) < 0) & (np.abs(c - b) <= WHOLE_TONE + TOLERANCE)
        return (np.abs(b - a) <= MAJOR_THIRD + TOLERANCE) | steps_back

    if scope.draft.rules.recover:
        yield Constraint("recover", scope.successive(3), recovers)


def _no_repeat(scope: Scope) -> Iterator[Constraint]:
    def differ(a: Ints, b: Ints) -> Bools:
        return np.not_equal(repeat_class(scope.draft, a), repeat_class(scope.draft, b))

    if span := scope.draft.rules.no_repeat:
        notes = range(len(scope.keys))
        pairs = [(a, b) for b in notes for a in range(max(0, b - span + 1), b)]
        yield Constraint("no-repeat", pairs, differ)


def _only(scope: Scope) -> Iterator[Constraint]:
    if scope.draft.rules.only is not None:
        yield Constraint("only", scope.successive(1), scope.among(scope.draft.rules.only))


def _avoid(scope: Scope) -> Iterator[Constraint]:
    if scope.draft.rules.avoid:
        avoided = scope.among(scope.draft.rules.avoid)
        yield Constraint("avoid", scope.successive(1), lambda tone: ~avoided(tone))


def _diatonic(scope: Scope) -> Iterator[Constraint]:
    if scope.draft.rules.diatonic:
        for key in dict.fromkeys(scope.keys):
            notes = [(note,) for note, its_key in enumerate(scope.keys) if its_key == key]
            yield Constraint("diatonic", notes, scope.among(key.scale))


def _end(scope: Scope) -> Iterator[Constraint]:
    last = scope.successive(1)[-1:]
    rules = scope.draft.rules
    end = scope.keys[-1].tonic if rules.end_on_tonic else rules.end
    if isinstance(end, Pitch):
        wanted = scope.gamut.tuning.nearest(end.midi)
        yield Constraint("end", last, lambda tone: np.equal(tone, wanted))
    elif end is not None:
        yield Constraint("end", last, scope.among([end]))


def _primes(scope: Scope) -> Iterator[Constraint]:
    def varies(*tones: Ints) -> Bools:
        return reduce(np.logical_or, map(np.not_equal, tones[::2], tones[1::2]))

    for pairs in scope.variations:
        window = tuple(member for note, model in pairs for member in (model, note))
        yield Constraint("form", [window], varies)


_BUILDERS = (_primes, _range, _only, _avoid, _diatonic, _end, _leap, _run, _recover, _no_repeat)


def constraints_of(scope: Scope) -> list[Constraint]:
    return [constraint for build in _BUILDERS for constraint in build(scope)]
