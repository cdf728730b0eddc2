"""What a stated form demands: equal sections, exact repeats, and primes that close differently."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction

from flowscore.composer.phrasing.breaths import divide
from flowscore.composer.phrasing.measures import Measure
from flowscore.composer.phrasing.shapes import Shaper
from flowscore.music.draft import Section, varied_bars

Span = tuple[Fraction, Fraction, Fraction]
"""A start, the start of the earlier span it is compared with, and their length."""


class Form:
    """Sections laid over measures. Any measures left over are a coda."""

    def __init__(self, sections: Sequence[Section], measures: Sequence[Measure]) -> None:
        self._sections = sections
        self._measures = measures
        self._size = len(measures) // len(sections)
        self._firsts: dict[Section, int] = {}
        self._versions: dict[str, list[int]] = {}
        """For each letter, where each of its versions first stands."""
        for index, section in enumerate(sections):
            if self._firsts.setdefault(section, index) == index:
                self._versions.setdefault(section.letter, []).append(index)

    def repeats(self) -> Iterator[Span]:
        for index, section in enumerate(self._sections):
            first, original = self._firsts[section], self._versions[section.letter][0]
            if first < index:
                yield self._start(index), self._start(first), self._shared(index, first)
            elif original < index:
                yield self._start(index), self._start(original), self._kept(index, original)

    def closes(self) -> Iterator[Span]:
        for original, *primes in self._versions.values():
            for count, index in enumerate(primes):
                kept = self._kept(index, original)
                for rival in (original, *primes[:count]):
                    if length := self._shared(index, rival) - kept:
                        yield self._start(index) + kept, self._start(rival) + kept, length

    def shape(self, shaper: Shaper) -> list[range]:
        """Divide the sections into phrases, and give the shaper their cadences and links."""
        everything = range(len(self._measures))
        if self._size == 1:
            phrases = divide(self._measures, everything)
            shaper.closed.update({phrase: phrase is phrases[-1] for phrase in phrases})
            return phrases
        closed, summit = self._cadences(), self._summit()
        divided: list[list[range]] = []
        for index, section in enumerate(self._sections):
            original = self._versions[section.letter][0]
            if original == index:
                phrases = divide(self._measures, self._bars(index))
                shaper.shape(phrases, closes=closed[section], peaks=index == summit)
            else:
                shift = (index - original) * self._size
                phrases = [range(p.start + shift, p.stop + shift) for p in divided[original]]
                for phrase, model in zip(phrases, divided[original], strict=True):
                    shaper.closed[phrase] = shaper.closed[model]
                shaper.closed[phrases[-1]] = closed[section]
            divided.append(phrases)
        if coda := everything[self._size * len(self._sections) :]:
            divided.append(divide(self._measures, coda))
            shaper.shape(divided[-1], closes=True, peaks=False)
        return [phrase for phrases in divided for phrase in phrases]

    def _cadences(self) -> dict[Section, bool]:
        """Which sections close. Of two versions of a letter, one asks and the other answers."""
        last = self._sections[-1]
        closed = dict.fromkeys(self._firsts, False)
        for letter, (_, *primes) in self._versions.items():
            if primes and letter != last.letter:
                closed[self._sections[primes[-1]]] = True
        return closed | {last: True}

    def _summit(self) -> int:
        """The section for the high point: one heard as seldom as any, about two thirds through."""
        hearings = Counter(section.letter for section in self._sections)
        golden = (len(self._sections) - 1) * 2 / 3
        firsts = {versions[0]: hearings[letter] for letter, versions in self._versions.items()}
        return min(firsts, key=lambda index: (firsts[index], abs(index - golden)))

    def _bars(self, index: int) -> range:
        return range(index * self._size, (index + 1) * self._size)

    def _start(self, index: int) -> Fraction:
        return self._measures[index * self._size].offset

    def _shared(self, *indices: int) -> Fraction:
        """The length that sections have in common; the last may end in a short bar."""
        return min(self._measures[self._bars(i)[-1]].end - self._start(i) for i in indices)

    def _kept(self, index: int, original: int) -> Fraction:
        """How much of its opening a prime keeps: all but two bars, and never less than half."""
        if self._size > 1:
            close = self._measures[self._bars(index)[-varied_bars(self._size)]]
            return min(close.offset - self._start(index), self._shared(index, original))
        metre = self._measures[index].metre
        later = (start for start in metre.beat_starts if start * 2 >= metre.length)
        whole = metre.length * Fraction(2, 3) if metre.is_compound else metre.length / 2
        return min(next(later, whole), self._shared(index, original))
