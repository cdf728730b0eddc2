"""What a stated form demands: exact repeats, primes that close differently, and cadences."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from fractions import Fraction

from flowscore.music.draft import Draft, varied_bars
from flowscore.music.piece import Section
from flowscore.music.plan import Measure, Phrase, Plan, Restatement, measures_of, pickup_of


class Form:
    """A draft's sections, by their index, laid over its measures."""

    def __init__(self, draft: Draft) -> None:
        self.sections = draft.sections
        self._shared_text = draft.shared
        self.measures = measures = measures_of(draft.bars)
        lines = [measure.offset for measure in measures]
        firsts = [bisect_left(lines, draft.bars[each.bars.start].offset) for each in self.sections]
        self.spans = [range(*pair) for pair in zip(firsts, [*firsts[1:], len(lines)], strict=False)]
        """The measures of each section."""
        owns_upbeat = draft.marks_sections or draft.repeats
        self._upbeat = pickup_of(draft.bars) if owns_upbeat else Fraction(0)
        self._firsts: dict[tuple[str, int], int] = {}
        self._versions: dict[str, list[int]] = {}
        """For each name, where each of its versions first stands."""
        for index, section in enumerate(self.sections):
            if self._firsts.setdefault((section.name, section.primes), index) == index:
                self._versions.setdefault(section.name, []).append(index)

    def plan(self, phrases: Sequence[Phrase]) -> Plan:
        sections = tuple(
            Section(each.name, each.primes, self._start(n), self._end(n) - self._start(n))
            for n, each in enumerate(self.sections)
        )
        return Plan(tuple(phrases), sections, tuple(self.repeats()), tuple(self._variations()))

    def first(self, index: int) -> int:
        """Where this version of the section first stands."""
        return self._firsts[self.sections[index].name, self.sections[index].primes]

    def model(self, index: int) -> int:
        """The section that this one repeats or varies, or else itself."""
        original = self._versions[self.sections[index].name][0]
        if self.first(index) < index:
            return self.first(index)
        ours, theirs = (self.measures[self.spans[n].start] for n in (index, original))
        return original if (ours.metre, ours.key) == (theirs.metre, theirs.key) else index

    def closes(self, index: int) -> bool | None:
        """Whether a section must end on the tonic, or must not. None leaves it to the style.

        Of the versions of a name, the one played last answers and the others ask. A strain that
        is repeated closes, and one that leads back to an earlier one stays open.
        """
        names = [(section.name, section.primes) for section in self.sections]
        name = names[index]
        if name == names[-1]:
            return True
        if len(self._versions[name[0]]) > 1:
            return name == next(other for other in reversed(names) if other[0] == name[0])
        first = self.first(index)
        if names[first + 1] == name:
            return True
        return False if self._versions[names[first + 1][0]][0] < first else None

    def repeats(self) -> Iterator[Restatement]:
        yield from self._shared_text
        for index in range(len(self.sections)):
            if (model := self.model(index)) < index:
                is_exact = self.first(index) < index
                length = self._shared(index, model) if is_exact else self._kept(index, model)
                yield Restatement(self._start(index), self._start(model), length)

    def _variations(self) -> Iterator[Restatement]:
        for original, *primes in self._versions.values():
            for count, index in enumerate(primes):
                kept = self._kept(index, original)
                for rival in (original, *primes[:count]):
                    if (length := self._shared(index, rival) - kept) > 0:
                        yield Restatement(
                            self._start(index) + kept, self._start(rival) + kept, length
                        )

    def _start(self, index: int) -> Fraction:
        first = self.spans[index].start
        start = self.measures[first].offset - self._upbeat
        has_room = not first or start > self.measures[first - 1].offset
        return start if has_room else self.measures[first].offset

    def _end(self, index: int) -> Fraction:
        is_last = index + 1 == len(self.sections)
        return self.measures[-1].end if is_last else self._start(index + 1)

    def _shared(self, *indices: int) -> Fraction:
        """The length that sections have in common; the last may end in a short bar."""
        return min(self._end(index) - self._start(index) for index in indices)

    def _kept(self, index: int, original: int) -> Fraction:
        """How much of its opening a prime keeps: all but two bars, and never less than half."""
        span = min(self.spans[index], self.spans[original], key=len)
        first = self.measures[self.spans[index].start]
        if len(span) > 1:
            close = self.measures[self.spans[index][len(span) - varied_bars(len(span))]].offset
        else:
            close = first.offset + _half_way(first)
        return min(close - self._start(index), self._shared(index, original))


def _half_way(measure: Measure) -> Fraction:
    metre = measure.metre
    later = (start for start in metre.beat_starts if start * 2 >= metre.length)
    return next(later, metre.length * Fraction(2, 3) if metre.is_compound else metre.length / 2)
