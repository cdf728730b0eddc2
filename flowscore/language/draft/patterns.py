"""Rhythm patterns: names written out, bar lines checked, and the result repeated over time."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import accumulate

from flowscore import limits
from flowscore.language.draft.bars import Grid, length_of, misfit
from flowscore.language.parse.notes import Item, WrittenBar, WrittenBars, has_bar_lines
from flowscore.language.parse.parser import parse_spec
from flowscore.language.spec import Spec
from flowscore.language.templates import rhythm_names, rhythm_text
from flowscore.language.tokens import Word, did_you_mean
from flowscore.music.metre import Metre

_DEEPEST_NAME = 20
_NOT_TEMPLATES = {
    **dict.fromkeys(("swing", "swung", "shuffle"), "Write swing on a line of its own."),
    **dict.fromkeys(("triplet", "triplets"), "Write a triplet like this: 3(8 8 8)"),
    **dict.fromkeys(("simple", "easy", "slow"), "Write density sparse, or durations 2 4."),
    **dict.fromkeys(("busy", "sparse"), "Write density busy or density sparse."),
    "dotted": "A dot follows its duration: rhythm 4. 8",
    "syncopated": "Write the rhythm out, as in rhythm 8 4 8 2, or try rhythm bossa or ragtime.",
}


class Pattern:
    """Notes and rests that repeat without end from time 0."""

    def __init__(self, items: Sequence[Item]) -> None:
        self.items = items
        *self.starts, self.length = accumulate((i.duration for i in items), initial=Fraction(0))

    def between(self, start: Fraction, end: Fraction) -> Iterator[Item]:
        """What falls in a stretch, cut to fit. What is left of a cut tuplet becomes one note."""
        index = bisect_right(self.starts, start % self.length) - 1
        offset = start - start % self.length + self.starts[index]
        now = start
        while now < end:
            item = self.items[index % len(self.items)]
            stop = offset + item.duration
            first = offset + item.tuplet.offset if item.tuplet else offset
            last = first + item.tuplet.length if item.tuplet else stop
            if start <= first and last <= end:
                yield item
                now = stop
            elif now < last:
                plain = Item("note", item.word) if item.tuplet else item
                yield replace(plain, duration=min(last, end) - now)
                now = last
            offset = stop
            index += 1


@cache
def _template(name: str) -> Spec:
    return parse_spec(rhythm_text(name), name=name)


def _definitions(spec: Spec) -> dict[str, WrittenBars]:
    return {s.name: s.value.passage for s in spec.statements if s.keyword == "rhythm" and s.name}


def _names_used(spec: Spec) -> Iterator[Word]:
    for statement in spec.statements:
        for bar in statement.value.passage if statement.keyword == "rhythm" else ():
            yield from (item.word for item in bar.items if item.kind == "name")


def check_names(spec: Spec) -> None:
    known = dict.fromkeys([*_definitions(spec), *rhythm_names()])
    for word in _names_used(spec):
        if word.lower not in known:
            cure = (
                f"{did_you_mean(word, list(known)[-500:])}"
                f"The templates are: {', '.join(rhythm_names())}.\n"
                "Or define your own, like this: rhythm lilt = 4. 8 4"
            )
            cure = _NOT_TEMPLATES.get(word.lower, cure)
            raise word.fault(f"{word} is not a rhythm template, and is not defined here", cure)


def template_metre(spec: Spec) -> Metre | None:
    """That of the first template named."""
    shipped = set(rhythm_names()) - set(_definitions(spec))
    name = next((word.lower for word in _names_used(spec) if word.lower in shipped), None)
    metre: Metre | None = _template(name).value("time") if name else None
    return metre


def pattern_of(spec: Spec, grid: Grid) -> Pattern | None:
    statement = spec.find("rhythm")
    if not statement:
        return None
    items = _Expander(_definitions(spec), grid).expand(statement.value.passage, ()).items
    for item, following in zip(items, (*items[1:], items[0]), strict=True):
        if item.tie and following.kind == "rest":
            raise item.tie.fault("this tie leads to a rest", "Take out the tie, or the rest.")
    if all(item.tie or item.kind == "rest" for item in items):
        cure = "Give it a note that is not tied to the next."
        raise statement.fault("this rhythm never strikes a new note", cure)
    return Pattern(items)


@dataclass(frozen=True)
class _Expansion:
    items: tuple[Item, ...]
    length: Fraction
    whole_bars: bool
    """It has bar lines, so it must start on one."""


class _Expander:
    def __init__(self, definitions: dict[str, WrittenBars], grid: Grid) -> None:
        self.definitions = definitions
        self.grid = grid
        self.known: dict[str, _Expansion] = {}

    def expand(self, passage: WrittenBars, trail: tuple[str, ...]) -> _Expansion:
        items: list[Item] = []
        whole_bars = has_bar_lines(passage)
        for number, bar in enumerate(passage, 1):
            timed, offset = [], Fraction(0)
            for item in bar.items:
                part = self._part(item, trail)
                if part.whole_bars and offset % self.grid.metre.length:
                    cure = "Fill the bar before it."
                    raise item.word.fault(f"{item.word} would start in the middle of a bar", cure)
                items += part.items
                if len(items) > limits.TONES:
                    message = f"this rhythm is longer than the limit of {limits.TONES:,} notes"
                    raise item.word.fault(message, "Write it once: it repeats to the length.")
                timed.append(replace(item, duration=part.length) if item.kind == "name" else item)
                whole_bars |= part.whole_bars
                offset += part.length
            if whole_bars:
                self._check(WrittenBar(tuple(timed), bar.bar_line), number)
        return _Expansion(tuple(items), length_of(items), whole_bars)

    def _check(self, bar: WrittenBar, number: int) -> None:
        """Between two bar lines stands one bar; names may stand for several."""
        metre, items = self.grid.metre, bar.items
        for index, end in enumerate(accumulate(item.duration for item in bar.items)):
            named = "name" in (item.kind for item in bar.items[index : index + 2])
            if named and end % metre.length == 0:
                items = bar.items[index + 1 :]
        if items and length_of(items) != metre.length:
            upbeat = number == 1 and length_of(items) == self.grid.pickup
            hint = "The rhythm starts after the pickup: leave the upbeat out of it." * upbeat
            name = f"bar {number} of this rhythm" if items is bar.items else "this bar"
            raise misfit(name, replace(bar, items=items), metre.length, metre, hint)

    def _part(self, item: Item, trail: tuple[str, ...]) -> _Expansion:
        if item.kind != "name":
            return _Expansion((item,), item.duration, whole_bars=False)
        word, name = item.word, item.word.lower
        if name in trail:
            raise word.fault(f"{word} is defined by way of itself", "Write its durations out.")
        if len(trail) == _DEEPEST_NAME:
            message = f"rhythms are defined one by another past the limit of {_DEEPEST_NAME} deep"
            raise word.fault(message, "Write some of them out.")
        if name in self.known:
            return self.known[name]
        if name in self.definitions:
            self.known[name] = self.expand(self.definitions[name], (*trail, name))
        else:
            self.known[name] = self._shipped(word)
        return self.known[name]

    def _shipped(self, word: Word) -> _Expansion:
        template, metre = _template(word.lower), self.grid.metre
        own = template.value("time")
        if own.length != metre.length:
            fitting = [n for n in rhythm_names() if _template(n).value("time").name == metre.name]
            others = f", or choose from: {', '.join(fitting)}" if fitting else ""
            message = f"{word} is in {own.name}, but the piece is in {metre.name}"
            raise word.fault(message, f"Write time {own.name}{others}.")
        return self.expand(template.value("rhythm").passage, ())
