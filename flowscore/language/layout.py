"""Turns `pickup`, `melody` and `rhythm` into a draft's slots, gaps and tuplets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import accumulate, groupby

from flowscore import limits
from flowscore.errors import Place
from flowscore.language.barring import Grid, in_beats, length_of, timed_melody
from flowscore.language.notes import Item
from flowscore.language.patterns import Pattern, check_names, implied_metre, pattern_of
from flowscore.language.spec import Spec
from flowscore.language.words import Word
from flowscore.music.draft import Gap, Slot, varied_bars
from flowscore.music.piece import Tuplet

_MOST_ITEMS = 2 * limits.TONES
"""Notes, their tied continuations and rests."""


@dataclass
class Layout:
    """Items, laid one after another from `now`."""

    grid: Grid
    now: Fraction = Fraction(0)
    slots: list[Slot] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    tuplets: list[Tuplet] = field(default_factory=list)
    tie: Word | None = None
    """A tie that waits for its second note."""

    def lay(self, items: Iterable[Item], tones: int | None = None) -> Layout:
        """Stops once there are `tones` notes."""
        for count, item in enumerate(items):
            if len(self.slots) == tones and not self.tie:
                break
            if count > _MOST_ITEMS or len(self.slots) > limits.TONES:
                message = f"the piece would have more than the limit of {limits.TONES:,} notes"
                raise item.word.fault(message, "Ask for fewer bars, or for longer notes.")
            self._add(item)
        if self.tie:
            cure = "Take out the tie, or add the note that it holds on to."
            raise self.tie.fault("this tie leads nowhere: it is on the last note", cure)
        return self

    def _add(self, item: Item) -> None:
        if item.tuplet and not item.tuplet.offset:
            if self.now + item.tuplet.length > self.grid.next_bar_line(self.now):
                cure = "Move it, or write one tuplet on each side with a tie between them."
                raise item.word.fault("this tuplet would cross a bar line", cure)
            self.tuplets.append(replace(item.tuplet, offset=self.now))
        if item.kind == "open":
            self._open(self.now, self.now + item.duration)
        elif self.tie:
            self._hold(item, self.tie)
        elif item.kind == "note":
            self.slots.append(Slot(self.now, item.duration, item.pitch))
        self.now += item.duration
        self.tie = item.tie

    def _hold(self, item: Item, tie: Word) -> None:
        held = self.slots[-1]
        if item.kind == "rest":
            raise tie.fault("this tie leads to a rest", "Take out the tie, or the rest.")
        if held.pitch and item.pitch and held.pitch.midi != item.pitch.midi:
            message = (
                f"this tie joins two different pitches, {held.pitch.name} and {item.pitch.name}"
            )
            raise tie.fault(message, "A tie holds one pitch. Take it out, or repeat the pitch.")
        self.slots[-1] = Slot(held.offset, held.duration + item.duration, held.pitch or item.pitch)

    def _open(self, start: Fraction, end: Fraction) -> None:
        """One gap a bar. A note that is tied into it holds on to the next beat."""
        if self.tie:
            metre, held = self.grid.metre, self.slots[-1]
            position = (start - self.grid.pickup) % metre.length
            beat = next(at for at in (*metre.beat_starts, metre.length) if at > position)
            start = min(end, start + beat - position)
            self.slots[-1] = replace(held, duration=start - held.offset)
        while start < end:
            stop = min(end, self.grid.next_bar_line(start))
            self.gaps.append(Gap(start, stop - start))
            start = stop


def untied_at_the_end(items: Iterable[Item]) -> Iterator[Item]:
    """A pattern's tie lapses where the pattern breaks off."""
    previous = None
    for item in items:
        if previous:
            yield previous
        previous = item
    if previous:
        yield replace(previous, tie=None)


class Material:
    """What a spec says about time, before its length is known."""

    def __init__(self, spec: Spec) -> None:
        check_names(spec)
        metre = spec.value("time") or implied_metre(spec)
        pickup = spec.find("pickup")
        self.upbeat = Pattern(pickup.value[0].items if pickup else ())
        if pickup and self.upbeat.length >= metre.length:
            message = (
                f"a pickup of {in_beats(self.upbeat.length, metre)} is too long for {metre.name}"
            )
            raise pickup.fault(message, "An upbeat is shorter than a bar, as in pickup 8 8.")
        self.grid = Grid(metre, self.upbeat.length)
        self.pattern = pattern_of(spec, self.grid)
        melody = spec.value("melody")
        self.given: Sequence[Item] = timed_melody(melody, self.grid) if melody else ()
        self.given_length = length_of(self.given)
        self.given_bars = self.grid.bars_to(self.given_length)
        self._form = spec.value("form", ())
        self._anywhere = Word("", Place(spec.name))

    def lay_out(self, bars: int, tones: int | None = None) -> Layout:
        """Over so many full bars, which must hold the melody."""
        left = self.grid.end_of(bars) - self.given_length
        # A last bar that is short by just the pickup is complete, as in print.
        complete = left == self.grid.pickup and self.given and not self.given[-1].tie
        rest = [Item("rest" if complete else "open", self._anywhere, left)] if left else []
        restating = self._restating(bars) if tones is None else set()
        return Layout(self.grid).lay(self._filled([*self.given, *rest], restating), tones)

    def _restating(self, bars: int) -> set[int]:
        """The bars, from 0, that the form makes repeat a written one, whatever the pattern."""
        if not (self.pattern and self.given and self._form) or bars % len(self._form):
            return set()
        size = bars // len(self._form)
        shared_by_primes = size - varied_bars(size) if size > 1 else 0

        def kind(bar: int) -> tuple[object, int]:
            section, place = self._form[bar // size], bar % size
            return section.letter if place < shared_by_primes else section, place

        starts = accumulate((item.duration for item in self.given), initial=-self.grid.pickup)
        written = {
            kind(start // self.grid.metre.length)
            for start, item in zip(starts, self.given, strict=False)
            if item.kind != "open" and start >= 0
        }
        return {bar for bar in range(bars) if kind(bar) in written}

    def _filled(self, items: Sequence[Item], restating: set[int]) -> Iterator[Item]:
        start = Fraction(0)
        for is_open, group in groupby(items, lambda item: item.kind == "open"):
            run = list(group)
            end = start + length_of(run)
            if is_open:
                yield from self._opening(start, end, run[0].word, restating)
            else:
                yield from run
            start = end

    def _opening(
        self, start: Fraction, end: Fraction, word: Word, restating: set[int]
    ) -> Iterator[Item]:
        length = self.grid.metre.length
        for offset in sorted(self.grid.pickup + bar * length for bar in restating):
            if start <= offset < end:
                yield from untied_at_the_end(self._stretch(start, offset, word))
                start = min(end, offset + length)
                yield Item("open", word, start - offset)
        yield from untied_at_the_end(self._stretch(start, end, word))

    def _stretch(self, start: Fraction, end: Fraction, word: Word) -> Iterator[Item]:
        downbeat = self.grid.pickup
        if start < downbeat:
            yield from self.upbeat.between(start, min(end, downbeat))
            start = downbeat
        if start < end and self.pattern:
            yield from self.pattern.between(start - downbeat, end - downbeat)
        elif start < end:
            yield Item("open", word, end - start)
