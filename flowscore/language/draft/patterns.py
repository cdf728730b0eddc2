"""Turns a `rhythm` statement into a pattern: a row of notes and rests that repeats.

The statement may name templates, the rhythms that ship with flowscore, and rhythms that the spec
(the .flow file) defines, as in `rhythm lilt = 4. 8 4`. Those may name others in turn. The names are
written out, and any bar lines are checked against the metre.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import accumulate

from flowscore import limits
from flowscore.language.draft.bars import Grid, bar_length_error, length_of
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
"""Words that people take for the names of templates, each with what to write instead."""
_MOST_NAMES_COMPARED = 500
"""How many names are searched for one that is like a misspelt name."""


class Pattern:
    """Notes and rests that repeat without end from time 0."""

    def __init__(self, items: Sequence[Item]) -> None:
        self.items = items
        *self.starts, self.length = accumulate((i.duration for i in items), initial=Fraction(0))

    def between(self, start: Fraction, end: Fraction) -> Iterator[Item]:
        """Yield the items of a stretch, cut to fit. What is left of a cut tuplet is one note."""
        # `offset` is where the item at `index` starts, and `now` is how far the yield has reached.
        index = bisect_right(self.starts, start % self.length) - 1
        offset = start - start % self.length + self.starts[index]
        now = start
        while now < end:
            item = self.items[index % len(self.items)]
            unit_start, unit_end = indivisible_span(item, offset)
            if start <= unit_start and unit_end <= end:
                yield item
                now = offset + item.duration
            elif now < unit_end:
                plain = Item("note", item.word) if item.tuplet else item
                yield replace(plain, duration=min(unit_end, end) - now)
                now = unit_end
            offset += item.duration
            index += 1


def indivisible_span(item: Item, offset: Fraction) -> tuple[Fraction, Fraction]:
    """Return the start and end of an item at an offset, or of the whole tuplet that it is in."""
    if item.tuplet:
        start = offset + item.tuplet.offset  # Counted from the item, so zero or negative.
        return start, start + item.tuplet.length
    return offset, offset + item.duration


@cache
def _template(name: str) -> Spec:
    return parse_spec(rhythm_text(name), name=name)


def _definitions(spec: Spec) -> dict[str, WrittenBars]:
    """Return the rhythms that the spec defines, by name."""
    return {s.name: s.value.passage for s in spec.find_all("rhythm") if s.name}


def _names_used(spec: Spec) -> Iterator[Word]:
    """Yield each name of a rhythm that stands in a `rhythm` statement or definition."""
    for statement in spec.find_all("rhythm"):
        for bar in statement.value.passage:
            yield from (item.word for item in bar.items if item.kind == "name")


def check_names(spec: Spec) -> None:
    """Raise InputError at a rhythm's name that is neither defined nor a template's."""
    known = dict.fromkeys([*_definitions(spec), *rhythm_names()])
    for word in _names_used(spec):
        if word.lower not in known:
            cure = (
                f"{did_you_mean(word, list(known)[-_MOST_NAMES_COMPARED:])}"
                f"The templates are: {', '.join(rhythm_names())}.\n"
                "Or define your own, like this: rhythm lilt = 4. 8 4"
            )
            cure = _NOT_TEMPLATES.get(word.lower, cure)
            raise word.fault(f"{word} is not a rhythm template, and is not defined here", cure)


def template_metre(spec: Spec) -> Metre | None:
    """Return the metre of the first template that the spec names, if it names one."""
    shipped = set(rhythm_names()) - set(_definitions(spec))
    name = next((word.lower for word in _names_used(spec) if word.lower in shipped), None)
    metre: Metre | None = _template(name).value("time") if name else None
    return metre


def pattern_of(spec: Spec, grid: Grid) -> Pattern | None:
    """Return the pattern of the spec's `rhythm`, or None if it states none."""
    statement = spec.find("rhythm")
    if not statement:
        return None
    items = _Expander(_definitions(spec), grid).expand(statement.value.passage, trail=()).items
    for item, following in zip(items, (*items[1:], items[0]), strict=True):
        if item.tie and following.kind == "rest":
            raise item.tie.fault("this tie leads to a rest", "Take out the tie, or the rest.")
    if all(item.tie or item.kind == "rest" for item in items):
        cure = "Give it a note that is not tied to the next."
        raise statement.fault("this rhythm never strikes a new note", cure)
    return Pattern(items)


@dataclass(frozen=True)
class _Expansion:
    """A rhythm with its names written out."""

    items: tuple[Item, ...]
    length: Fraction
    is_barred: bool
    """It has bar lines, so it must start on one."""


class _Expander:
    """Writes out the names in rhythms, expanding each name only once."""

    def __init__(self, definitions: dict[str, WrittenBars], grid: Grid) -> None:
        self.definitions = definitions
        self.grid = grid
        self.known: dict[str, _Expansion] = {}

    def expand(self, passage: WrittenBars, trail: tuple[str, ...]) -> _Expansion:
        """Write out a rhythm. `trail` holds the names being expanded, outermost first."""
        items: list[Item] = []
        is_barred = has_bar_lines(passage)
        for number, bar in enumerate(passage, 1):
            timed = []  # The bar's items, with a duration for each name.
            offset = Fraction(0)
            for item in bar.items:
                part = self._expand_item(item, trail)
                if part.is_barred and offset % self.grid.metre.length != 0:
                    cure = "Fill the bar before it."
                    raise item.word.fault(f"{item.word} would start in the middle of a bar", cure)
                items += part.items
                if len(items) > limits.TONES:
                    message = f"this rhythm is longer than the limit of {limits.TONES:,} notes"
                    raise item.word.fault(message, "Write it once: it repeats to the length.")
                timed.append(replace(item, duration=part.length) if item.kind == "name" else item)
                is_barred |= part.is_barred
                offset += part.length
            if is_barred:
                self._check_bar(WrittenBar(tuple(timed), bar.bar_line), number)
        return _Expansion(tuple(items), length_of(items), is_barred)

    def _check_bar(self, bar: WrittenBar, number: int) -> None:
        """Raise InputError unless what stands between two bar lines fills one bar.

        A name may stand for several bars, so the count starts again wherever a whole number of
        bars ends next to a name.
        """
        metre = self.grid.metre
        items = bar.items
        for index, end in enumerate(accumulate(item.duration for item in bar.items)):
            is_next_to_name = any(item.kind == "name" for item in bar.items[index : index + 2])
            if is_next_to_name and end % metre.length == 0:
                items = bar.items[index + 1 :]
        if items and length_of(items) != metre.length:
            hint = ""
            if number == 1 and length_of(items) == self.grid.pickup:
                hint = "The rhythm starts after the pickup: leave the upbeat out of it."
            name = f"bar {number} of this rhythm" if items is bar.items else "this bar"
            raise bar_length_error(name, replace(bar, items=items), metre.length, metre, hint)

    def _expand_item(self, item: Item, trail: tuple[str, ...]) -> _Expansion:
        """Return what one item stands for: itself, or the rhythm that it names."""
        if item.kind != "name":
            return _Expansion((item,), item.duration, is_barred=False)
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
            self.known[name] = self._expand_template(word)
        return self.known[name]

    def _expand_template(self, word: Word) -> _Expansion:
        """Write out a template, after checking that its bars are as long as the piece's."""
        template = _template(word.lower)
        metre = self.grid.metre
        written_in = template.value("time")
        if written_in.length != metre.length:
            fitting = [n for n in rhythm_names() if _template(n).value("time").name == metre.name]
            others = f", or choose from: {', '.join(fitting)}" if fitting else ""
            message = f"{word} is in {written_in.name}, but the piece is in {metre.name}"
            raise word.fault(message, f"Write time {written_in.name}{others}.")
        return self.expand(template.value("rhythm").passage, trail=())
