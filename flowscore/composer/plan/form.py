"""Works out what a stated form demands: exact repeats, varied closes, and cadences.

In `A A' B A`, the sections A and A' are two *versions* of one name, and A' is a *prime*. A version
that comes again is repeated exactly. A prime keeps the opening of its name's first version, and
must close differently from every version before it.

A *draft* is a piece still to be finished. A *measure* is a bar as a listener counts it: a pickup is
none, and the halves of a split bar are one. Times are in quarter notes.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from flowscore.music.draft import Draft, varied_bars
from flowscore.music.piece import Section
from flowscore.music.plan import Measure, Phrase, Plan, Restatement, measures_of, pickup_of


class Form:
    """A draft's sections, laid over its measures. Methods take a section by its index."""

    def __init__(self, draft: Draft) -> None:
        self.sections = draft.sections
        self.measures = measures_of(draft.bars)
        bar_lines = [measure.offset for measure in self.measures]
        downbeats = [draft.bars[section.bars.start].offset for section in self.sections]
        edges = [*(bisect_left(bar_lines, downbeat) for downbeat in downbeats), len(bar_lines)]
        self.spans = [range(first, stop) for first, stop in pairwise(edges)]
        """The measures of each section."""
        self._shared_stretches = draft.shared
        """Passages that must equal earlier ones, because a score types both in one place."""
        # Where sections are marked or print with repeat signs, each begins with its own upbeat.
        sections_own_upbeats = draft.marks_sections or draft.repeats
        self._upbeat = pickup_of(draft.bars) if sections_own_upbeats else Fraction(0)
        self._firsts: dict[tuple[str, int], int] = {}
        """For each name and number of primes, where that version first stands."""
        self._versions: dict[str, list[int]] = {}
        """For each name, where each of its versions first stands."""
        for index, section in enumerate(self.sections):
            version = (section.name, section.primes)
            if version not in self._firsts:
                self._firsts[version] = index
                self._versions.setdefault(section.name, []).append(index)

    def plan(self, phrases: Sequence[Phrase]) -> Plan:
        """Return the plan that has these phrases and this form."""
        sections = tuple(
            Section(section.name, section.primes, self._start(index), self._length(index))
            for index, section in enumerate(self.sections)
        )
        return Plan(tuple(phrases), sections, tuple(self.repeats()), tuple(self._variations()))

    def first_of(self, index: int) -> int:
        """Return where this version of the section first stands."""
        section = self.sections[index]
        return self._firsts[section.name, section.primes]

    def source_of(self, index: int) -> int:
        """Return the section that this one repeats or varies, or else this one.

        A prime in another metre or key than its name's first version takes nothing from it.
        """
        if self.first_of(index) < index:
            return self.first_of(index)
        original = self._versions[self.sections[index].name][0]
        ours = self.measures[self.spans[index].start]
        theirs = self.measures[self.spans[original].start]
        return original if (ours.metre, ours.key) == (theirs.metre, theirs.key) else index

    def ends_on_tonic(self, index: int) -> bool | None:
        """Return whether a section must end on the tonic, or must not. None leaves it open.

        Of the versions of a name, the one played last ends there, and the others do not. The last
        section does, and so does a strain that is repeated at once. One that leads back to an
        earlier section does not.
        """
        form = [(section.name, section.primes) for section in self.sections]
        version = form[index]
        name = self.sections[index].name
        if version == form[-1]:
            return True
        if len(self._versions[name]) > 1:
            played_last = next(other for other in reversed(self.sections) if other.name == name)
            return version == (played_last.name, played_last.primes)
        first = self.first_of(index)
        if form[first + 1] == version:
            return True
        leads_back = self._versions[self.sections[first + 1].name][0] < first
        return False if leads_back else None

    def repeats(self) -> Iterator[Restatement]:
        """Yield each stretch of time that must equal an earlier one."""
        yield from self._shared_stretches
        for index in range(len(self.sections)):
            source = self.source_of(index)
            if source >= index:
                continue
            is_exact_repeat = self.first_of(index) < index
            if is_exact_repeat:
                length = self._common_length(index, source)
            else:
                length = self._kept_length(index, source)
            yield Restatement(self._start(index), self._start(source), length)

    def _variations(self) -> Iterator[Restatement]:
        """Yield the close of each prime, set against that of each version before it."""
        for original, *primes in self._versions.values():
            for count, index in enumerate(primes):
                kept = self._kept_length(index, original)
                start = self._start(index) + kept
                for earlier in (original, *primes[:count]):
                    length = self._common_length(index, earlier) - kept
                    if length > 0:
                        yield Restatement(start, self._start(earlier) + kept, length)

    def _start(self, index: int) -> Fraction:
        """Return when a section starts: with its upbeat, if the measure before has room for it."""
        first = self.spans[index].start
        start = self.measures[first].offset - self._upbeat
        has_room = first == 0 or start > self.measures[first - 1].offset
        return start if has_room else self.measures[first].offset

    def _length(self, index: int) -> Fraction:
        is_last = index + 1 == len(self.sections)
        end = self.measures[-1].end if is_last else self._start(index + 1)
        return end - self._start(index)

    def _common_length(self, index: int, other: int) -> Fraction:
        """Return the length of the shorter of two sections. The last may end in a short bar."""
        return min(self._length(index), self._length(other))

    def _kept_length(self, index: int, original: int) -> Fraction:
        """Return how much of its opening a prime keeps: all but two bars, and at least half."""
        span = self.spans[index]
        bars = min(len(span), len(self.spans[original]))
        if bars > 1:
            close = self.measures[span[bars - varied_bars(bars)]].offset
        else:
            measure = self.measures[span.start]
            close = measure.offset + _half_way(measure)
        return min(close - self._start(index), self._common_length(index, original))


def _half_way(measure: Measure) -> Fraction:
    """Return the time into a measure of the first beat in its second half.

    If no beat starts there, the measure is split where its one beat divides.
    """
    metre = measure.metre
    for start in metre.beat_starts:
        if start * 2 >= metre.length:
            return start
    return metre.length * Fraction(2, 3) if metre.is_compound else metre.length / 2
