"""Gathers what a spec or one of its sections says about time.

A spec is a parsed .flow file. Its material is its metre, its upbeat, the repeating pattern of its
`rhythm` and the notes of its `melody`, which are called given. They can all be worked out before
the length of the piece is known.

The `traits` of the spec's style say how it lays out bars, such as whether the last bar is short by
the length of the upbeat.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from flowscore.language.draft.bars import Grid, describe_length, length_of, timed_melody
from flowscore.language.draft.patterns import Pattern, check_names, pattern_of, template_metre
from flowscore.language.draft.traits import traits_of
from flowscore.language.parse.notes import Item, has_bar_lines
from flowscore.language.parse.timing import DANCE_METRES
from flowscore.language.spec import Spec, Statement
from flowscore.language.tokens import Word
from flowscore.music.metre import Metre


def metre_of(spec: Spec) -> Metre:
    """Return the stated metre, or else that of a rhythm template or a dance style, or 4/4."""
    stated: Metre | None = spec.value("time")
    return stated or template_metre(spec) or DANCE_METRES.get(spec.value("style"), Metre())


def _upbeat(pickup: Statement, metre: Metre) -> Sequence[Item]:
    """Return the notes of a `pickup`, which gives either them or a number of beats.

    Beats are counted as the time signature counts them, so in 6/8 they are eighths.
    """
    if not isinstance(pickup.value, Fraction):
        return tuple(pickup.value)
    whole, part = divmod(pickup.value, 1)
    beats = [Fraction(1)] * whole
    if part:
        beats.insert(0, part)
    return [Item("note", Word("", pickup.place), n * 4 / metre.denominator) for n in beats]


class Material:
    """The bar lines, upbeat, rhythm and given melody of a piece or a section."""

    def __init__(self, spec: Spec, metres: Sequence[tuple[int, Metre]] = ()) -> None:
        """`metres` has a pair for each section: the bars before it, and its metre."""
        check_names(spec)
        self.spec = spec
        self.traits = traits_of(spec)
        metre = metres[0][1] if metres else metre_of(spec)
        pickup = spec.find("pickup")
        self.upbeat = Pattern(_upbeat(pickup, metre) if pickup else ())
        if pickup and self.upbeat.length >= metre.length:
            length = describe_length(self.upbeat.length, metre)
            cure = "An upbeat is shorter than a bar, as in pickup 8 8 or pickup 1 beat."
            raise pickup.fault(f"a pickup of {length} is too long for {metre.name}", cure)
        self.grid = Grid(metre, pickup=self.upbeat.length, changes=tuple(metres[1:]))

    @cached_property
    def pattern(self) -> Pattern | None:
        """The pattern of `rhythm`, if one is stated."""
        return pattern_of(self.spec, self.grid)

    @cached_property
    def given(self) -> list[Item]:
        """The items of `melody`, from the start of the upbeat."""
        melody = self.spec.find("melody")
        grid = self.grid
        if not melody:
            return []
        first_bar = length_of(melody.value[0].items) if has_bar_lines(melody.value) else 0
        belongs_to_section = melody.section != ""
        if belongs_to_section and 0 < grid.pickup < first_bar:
            # The melody's first bar is too long to be an upbeat, so it starts on the downbeat and
            # the upbeat is left open for the composer.
            upbeat = Item("open", Word("", melody.place), grid.pickup)
            # The melody is timed on a grid with no upbeat. `next_upbeat` still lets its last bar be
            # short by that length, which leaves room for the upbeat of what follows.
            return [upbeat, *timed_melody(melody.value, Grid(grid.metre), next_upbeat=grid.pickup)]
        return timed_melody(melody.value, grid)

    @cached_property
    def given_length(self) -> Fraction:
        return length_of(self.given)

    @property
    def given_bars(self) -> int:
        """How many full bars the melody reaches into."""
        return self.grid.bars_to(self.given_length)
