"""The hard constraints. Each says which notes it binds, and which tones may stand there."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from itertools import pairwise

import numpy as np

from flowscore.flow.arrays import Bools, Ints
from flowscore.music.draft import Draft, Rules
from flowscore.music.gamut import TOLERANCE, Gamut
from flowscore.music.key import Key
from flowscore.music.pitch import Pitch, PitchClass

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
    sections: Sequence[range] = ()
    """The notes of each of the draft's sections."""
    variations: Sequence[Sequence[tuple[int, int]]] = ()
    """The closes of primed sections that only pitch can vary, each note with its model."""

    @cached_property
    def ruled(self) -> list[tuple[Rules, range]]:
        """Each stretch of notes, with its rules."""
        pairs = zip(self.draft.sections, self.sections, strict=False)
        ruled = [(section.rules, notes) for section, notes in pairs if notes]
        return ruled or [(self.draft.rules, range(len(self.keys)))]

    @cached_property
    def common(self) -> Rules:
        """The rules on several notes that hold throughout."""
        first, *others = [rules for rules, _ in self.ruled]
        if any(rules.leap != first.leap for rules in others):
            first = replace(first, leap=None)
        if any(_no_repeat_of(rules) != _no_repeat_of(first) for rules in others):
            first = replace(first, no_repeat=None, no_repeat_allows_octaves=True)
        return first

    def opening(self, size: int) -> Scope:
        """The first notes alone, with no rule on how they end."""
        draft, cut = (
            self.draft,
            [range(min(n.start, size), min(n.stop, size)) for n in self.sections],
        )
        sections = tuple(
            section if notes.stop < size else replace(section, rules=_endless(section.rules))
            for section, notes in zip(draft.sections, self.sections, strict=False)
        )
        draft = replace(draft, rules=_endless(draft.rules), sections=sections)
        return Scope(draft, self.keys[:size], self.gamut, cut)

    def repeat_class(self, tones: Ints, rules: Rules | None = None) -> Ints:
        """What `no-repeat` compares."""
        return (
            tones
            if (rules or self.common).no_repeat_allows_octaves
            else tones % self.gamut.tuning.size
        )

    def touching(self, notes: range, size: int) -> list[tuple[int, ...]]:
        """Every run of so many notes that has one of these."""
        starts = range(max(0, notes.start - size + 1), min(notes.stop, len(self.keys) - size + 1))
        return [tuple(range(start, start + size)) for start in starts]

    def among(self, names: Iterable[PitchClass]) -> Callable[[Ints], Bools]:
        tones = self.gamut.named(frozenset(name.semitone for name in names))
        return lambda tone: np.isin(tone, tones)


def _endless(rules: Rules) -> Rules:
    return replace(rules, end=None, end_on_tonic=False)


def _no_repeat_of(rules: Rules) -> tuple[int | None, bool]:
    return rules.no_repeat, rules.no_repeat_allows_octaves


def compass(draft: Draft, rules: Rules) -> tuple[float, float]:
    """The lowest and highest pitch that a new note may have."""
    if rules.range:
        return rules.range[0].midi, rules.range[1].midi
    return draft.instrument.lowest, draft.instrument.highest


def within(gamut: Gamut, semitones: float) -> Callable[[Ints, Ints], Bools]:
    return lambda a, b: np.abs(gamut.pitches(b) - gamut.pitches(a)) <= semitones + TOLERANCE


def _range(scope: Scope, rules: Rules, notes: range) -> Iterator[Constraint]:
    tones = scope.gamut.between(*compass(scope.draft, rules))
    keyword = "range" if rules.range else "instrument"
    yield Constraint(keyword, scope.touching(notes, 1), lambda tone: np.isin(tone, tones))


def _leap(scope: Scope, rules: Rules, notes: range) -> Iterator[Constraint]:
    if rules.leap is not None:
        yield Constraint("leap", scope.touching(notes, 2), within(scope.gamut, rules.leap))


def _run(scope: Scope, rules: Rules, notes: range) -> Iterator[Constraint]:
    def turns(*tones: Ints) -> Bools:
        direction = reduce(np.add, (np.sign(b - a) for a, b in pairwise(tones)))
        turned: Bools = np.abs(direction) < len(tones) - 1
        return turned

    if rules.run is not None:
        yield Constraint("run", scope.touching(notes, rules.run + 2), turns)


def _recover(scope: Scope, rules: Rules, notes: range) -> Iterator[Constraint]:
    def recovers(*tones: Ints) -> Bools:
        a, b, c = map(scope.gamut.pitches, tones)
        steps_back = ((b - a) * (c - b) < 0) & (np.abs(c - b) <= WHOLE_TONE + TOLERANCE)
        return (np.abs(b - a) <= MAJOR_THIRD + TOLERANCE) | steps_back

    if rules.recover:
        yield Constraint("recover", scope.touching(notes, 3), recovers)


def _no_repeat(scope: Scope, rules: Rules, notes: range) -> Iterator[Constraint]:
    def differ(a: Ints, b: Ints) -> Bools:
        tuning = scope.gamut.tuning
        same = tuning.same_note if rules.no_repeat_allows_octaves else tuning.same_class
        apart: Bools = ~same(a, b)
        return apart

    if span := rules.no_repeat:
        lasts = range(notes.start, min(notes.stop + span - 1, len(scope.keys)))
        pairs = [(a, b) for b in lasts for a in range(max(0, b - span + 1), min(b, notes.stop))]
        yield Constraint("no-repeat", pairs, differ)


def _note_names(scope: Scope, rules: Rules, notes: range) -> Iterator[Constraint]:
    if rules.only is not None:
        yield Constraint("only", scope.touching(notes, 1), scope.among(rules.only))
    if rules.avoid:
        avoided = scope.among(rules.avoid)
        yield Constraint("avoid", scope.touching(notes, 1), lambda tone: ~avoided(tone))


def _scales(scope: Scope, rules: Rules, notes: range) -> Iterator[Constraint]:
    for key in (
        dict.fromkeys(scope.keys[notes.start : notes.stop]) if rules.diatonic or rules.scale else ()
    ):
        in_key = [(note,) for note in notes if scope.keys[note] == key]
        if rules.diatonic:
            yield Constraint("diatonic", in_key, scope.among(key.scale))
        if rules.scale:
            yield Constraint("scale", in_key, scope.among(map(key.tonic.transposed, rules.scale)))


def _ends(scope: Scope, rules: Rules, notes: range) -> Iterator[Constraint]:
    stated = (
        ("start", notes.start, rules.start, rules.start_on_tonic),
        ("end", notes.stop - 1, rules.end, rules.end_on_tonic),
    )
    for keyword, note, named, is_tonic in stated if notes else ():
        wanted = scope.keys[note].tonic if is_tonic else named
        if isinstance(wanted, Pitch):
            yield Constraint(
                keyword, [(note,)], partial(np.equal, scope.gamut.tuning.nearest(wanted.midi))
            )
        elif wanted is not None:
            yield Constraint(keyword, [(note,)], scope.among([wanted]))


def _primes(scope: Scope) -> Iterator[Constraint]:
    def varies(*tones: Ints) -> Bools:
        return reduce(np.logical_or, map(np.not_equal, tones[::2], tones[1::2]))

    for pairs in scope.variations:
        window = tuple(member for note, model in pairs for member in (model, note))
        yield Constraint("form", [window], varies)


def constraints_of(scope: Scope) -> list[Constraint]:
    """Sections in a row with the same rules share constraints, which keeps long forms quick."""
    joined: list[tuple[Rules, range]] = []
    for rules, notes in scope.ruled:
        rules = replace(_endless(rules), start=None, start_on_tonic=False)
        first = joined.pop()[1].start if joined and joined[-1][0] == rules else notes.start
        joined.append((rules, range(first, notes.stop)))
    builders = (_range, _note_names, _scales, _ends, _leap, _run, _recover, _no_repeat)
    return [
        *_primes(scope),
        *(
            constraint
            for build in builders
            for pair in (scope.ruled if build is _ends else joined)
            for constraint in build(scope, *pair)
        ),
    ]
