"""Builds a melody's hard constraints from the rules that its draft states.

A *note* is an index into the melody, and a *tone* is a step of the tuning. A constraint is a test
of tones, with the *windows* that it applies to: `leap 5` has a window for each two notes in a row.
Each rule has a builder here, which yields its constraints for a range of notes, and
`constraints_of` calls them all.

A *draft* is a piece still to be finished. A *primed* section, such as A', must close differently
from the A that it varies. A `Gamut` converts between tones and pitches, which are MIDI numbers.
"""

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
    """A test that the tones of certain groups of notes must pass."""

    keyword: str
    """The statement that it comes from."""
    windows: Sequence[tuple[int, ...]]
    """The groups of notes that it binds. A group of given notes only may break it."""
    allows: Callable[..., Bools]
    """The test. It takes one array of tones for each note of a window; the arrays broadcast."""


@dataclass(frozen=True)
class Scope:
    """A melody's notes as the rules see them: with their keys, their sections and a tuning."""

    draft: Draft
    keys: Sequence[Key]
    """The key at each note. Its length is the number of notes."""
    gamut: Gamut
    sections: Sequence[range] = ()
    """The notes of each of the draft's sections."""
    variations: Sequence[Sequence[tuple[int, int]]] = ()
    """The closes of primed sections that only pitch can vary: each note, and the one it varies."""

    @cached_property
    def rule_spans(self) -> list[tuple[Rules, range]]:
        """The rules and the notes of each section that has notes, or else of the whole melody."""
        sections = zip(self.draft.sections, self.sections, strict=False)
        spans = [(section.rules, notes) for section, notes in sections if notes]
        return spans or [(self.draft.rules, range(len(self.keys)))]

    @cached_property
    def common_rules(self) -> Rules:
        """The first section's rules, with `leap` and `no-repeat` only if all sections agree."""
        common, *others = [rules for rules, _ in self.rule_spans]
        if any(rules.leap != common.leap for rules in others):
            common = replace(common, leap=None)
        if any(_no_repeat_of(rules) != _no_repeat_of(common) for rules in others):
            common = replace(common, no_repeat=None, no_repeat_allows_octaves=True)
        return common

    def opening(self, size: int) -> Scope:
        """Return the scope of the first `size` notes alone, with no rule on how they end."""
        sections = []
        for section, notes in zip(self.draft.sections, self.sections, strict=False):
            if notes.stop >= size:
                section = replace(section, rules=_without_end(section.rules))
            sections.append(section)
        draft = replace(self.draft, rules=_without_end(self.draft.rules), sections=tuple(sections))
        kept = [range(min(notes.start, size), min(notes.stop, size)) for notes in self.sections]
        return Scope(draft, self.keys[:size], self.gamut, kept)

    def repeat_class(self, tones: Ints) -> Ints:
        """Return what `no-repeat` compares: pitch classes, or the tones if it allows octaves."""
        if self.common_rules.no_repeat_allows_octaves:
            return tones
        return tones % self.gamut.tuning.size

    def windows_over(self, notes: range, size: int) -> list[tuple[int, ...]]:
        """Return every run of `size` notes in a row that includes one of `notes`."""
        starts = range(max(0, notes.start - size + 1), min(notes.stop, len(self.keys) - size + 1))
        return [tuple(range(start, start + size)) for start in starts]

    def among(self, names: Iterable[PitchClass]) -> Callable[[Ints], Bools]:
        """Return a test of whether tones have one of these pitch classes."""
        tones = self.gamut.named(frozenset(name.semitone for name in names))
        return lambda tone: np.isin(tone, tones)


def constraints_of(scope: Scope) -> list[Constraint]:
    """Return all of a melody's constraints, in the order in which a conflict names them."""
    merged = _merged_spans(scope)
    constraints = list(_primes(scope))
    for build in (_range, _note_names, _scales, _ends, _leap, _run, _recover, _no_repeat):
        spans = scope.rule_spans if build is _ends else merged
        for rules, notes in spans:
            constraints.extend(build(scope, rules, notes))
    return constraints


def compass(draft: Draft, rules: Rules) -> tuple[float, float]:
    """Return the lowest and highest pitch that a new note may have, as MIDI numbers."""
    if rules.range:
        return rules.range[0].midi, rules.range[1].midi
    return draft.instrument.lowest, draft.instrument.highest


def within(gamut: Gamut, semitones: float) -> Callable[[Ints, Ints], Bools]:
    """Return a test of whether two tones lie at most so many semitones apart."""
    return lambda a, b: np.abs(gamut.pitches(b) - gamut.pitches(a)) <= semitones + TOLERANCE


def _merged_spans(scope: Scope) -> list[tuple[Rules, range]]:
    """Join sections in a row whose rules differ only in `start` and `end`, and drop those two.

    Such sections then share their constraints, which keeps long forms quick.
    """
    merged: list[tuple[Rules, range]] = []
    for rules, notes in scope.rule_spans:
        rules = replace(_without_end(rules), start=None, start_on_tonic=False)
        if merged and merged[-1][0] == rules:
            _, earlier = merged.pop()
            notes = range(earlier.start, notes.stop)
        merged.append((rules, notes))
    return merged


def _without_end(rules: Rules) -> Rules:
    return replace(rules, end=None, end_on_tonic=False)


def _no_repeat_of(rules: Rules) -> tuple[int | None, bool]:
    return rules.no_repeat, rules.no_repeat_allows_octaves


def _range(scope: Scope, rules: Rules, notes: range) -> Iterator[Constraint]:
    """Keep each note within the stated `range`, or else within the instrument's."""
    tones = scope.gamut.between(*compass(scope.draft, rules))
    keyword = "range" if rules.range else "instrument"
    yield Constraint(keyword, scope.windows_over(notes, 1), lambda tone: np.isin(tone, tones))


def _leap(scope: Scope, rules: Rules, notes: range) -> Iterator[Constraint]:
    """Limit the interval from each note to the next."""
    if rules.leap is not None:
        yield Constraint("leap", scope.windows_over(notes, 2), within(scope.gamut, rules.leap))


def _run(scope: Scope, rules: Rules, notes: range) -> Iterator[Constraint]:
    """Limit how many moves in a row go the same way."""

    def turns(*tones: Ints) -> Bools:
        direction = reduce(np.add, (np.sign(b - a) for a, b in pairwise(tones)))
        turned: Bools = np.abs(direction) < len(tones) - 1
        return turned

    if rules.run is not None:
        # One move too many is `run` + 1 moves, which take `run` + 2 notes.
        yield Constraint("run", scope.windows_over(notes, rules.run + 2), turns)


def _recover(scope: Scope, rules: Rules, notes: range) -> Iterator[Constraint]:
    """Have each leap of more than a major third followed by a step the other way."""

    def recovers(*tones: Ints) -> Bools:
        a, b, c = map(scope.gamut.pitches, tones)
        steps_back = ((b - a) * (c - b) < 0) & (np.abs(c - b) <= WHOLE_TONE + TOLERANCE)
        return (np.abs(b - a) <= MAJOR_THIRD + TOLERANCE) | steps_back

    if rules.recover:
        yield Constraint("recover", scope.windows_over(notes, 3), recovers)


def _no_repeat(scope: Scope, rules: Rules, notes: range) -> Iterator[Constraint]:
    """Have every two notes differ that lie within one span of `no-repeat`."""

    def differ(a: Ints, b: Ints) -> Bools:
        tuning = scope.gamut.tuning
        same = tuning.same_note if rules.no_repeat_allows_octaves else tuning.same_class
        apart: Bools = ~same(a, b)
        return apart

    if span := rules.no_repeat:
        pairs = [
            (earlier, later)
            for later in range(notes.start, min(notes.stop + span - 1, len(scope.keys)))
            for earlier in range(max(0, later - span + 1), min(later, notes.stop))
        ]
        yield Constraint("no-repeat", pairs, differ)


def _note_names(scope: Scope, rules: Rules, notes: range) -> Iterator[Constraint]:
    """Keep to the pitch classes of `only`, and away from those of `avoid`."""
    if rules.only is not None:
        yield Constraint("only", scope.windows_over(notes, 1), scope.among(rules.only))
    if rules.avoid:
        is_avoided = scope.among(rules.avoid)
        yield Constraint("avoid", scope.windows_over(notes, 1), lambda tone: ~is_avoided(tone))


def _scales(scope: Scope, rules: Rules, notes: range) -> Iterator[Constraint]:
    """Keep each note in its key's scale under `diatonic`, and in the stated one under `scale`."""
    if not (rules.diatonic or rules.scale):
        return
    for key in dict.fromkeys(scope.keys[notes.start : notes.stop]):
        in_key = [(note,) for note in notes if scope.keys[note] == key]
        if rules.diatonic:
            yield Constraint("diatonic", in_key, scope.among(key.scale))
        if rules.scale:
            yield Constraint("scale", in_key, scope.among(map(key.tonic.transposed, rules.scale)))


def _ends(scope: Scope, rules: Rules, notes: range) -> Iterator[Constraint]:
    """Fix the first and the last note to the pitch or pitch class of `start` and `end`."""
    if not notes:
        return
    ends = (
        ("start", notes.start, rules.start, rules.start_on_tonic),
        ("end", notes.stop - 1, rules.end, rules.end_on_tonic),
    )
    for keyword, note, stated, is_tonic in ends:
        wanted = scope.keys[note].tonic if is_tonic else stated
        if isinstance(wanted, Pitch):
            tone = scope.gamut.tuning.nearest(wanted.midi)
            yield Constraint(keyword, [(note,)], partial(np.equal, tone))
        elif wanted is not None:
            yield Constraint(keyword, [(note,)], scope.among([wanted]))


def _primes(scope: Scope) -> Iterator[Constraint]:
    """Have the close of each primed section differ, in one note at least, from what it varies."""

    def varies(*tones: Ints) -> Bools:
        # The window alternates: a note of the source, then the note that stands in its place.
        return reduce(np.logical_or, map(np.not_equal, tones[::2], tones[1::2]))

    for pairs in scope.variations:
        window = tuple(member for note, source in pairs for member in (source, note))
        yield Constraint("form", [window], varies)
