"""What a spec, or one section of it, says about time: its metre, upbeat, rhythm and melody."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from flowscore.language.draft.bars import Grid, in_beats, length_of, timed_melody
from flowscore.language.draft.patterns import Pattern, check_names, pattern_of, template_metre
from flowscore.language.parse.notes import Item, has_bar_lines
from flowscore.language.parse.timing import DANCE_METRES
from flowscore.language.spec import Spec, Statement
from flowscore.language.tokens import Word
from flowscore.music.metre import Metre


def metre_of(spec: Spec) -> Metre:
    stated: Metre | None = spec.value("time")
    return stated or template_metre(spec) or DANCE_METRES.get(spec.value("style"), Metre())


def is_paper(spec: Spec) -> bool:
    """The paper's melodies are the same in every release, so their bars must be too."""
    return bool(spec.value("style") == "paper")


def _upbeat(pickup: Statement, metre: Metre) -> Sequence[Item]:
    """Beats are counted as the time signature counts them, so in 6/8 they are eighths."""
    if not isinstance(pickup.value, Fraction):
        return tuple(pickup.value)
    whole, part = divmod(pickup.value, 1)
    beats = [part] * bool(part) + [Fraction(1)] * whole
    return [Item("note", Word("", pickup.place), n * 4 / metre.denominator) for n in beats]


class Material:
    def __init__(self, spec: Spec, metres: Sequence[tuple[int, Metre]] = ()) -> None:
        """`metres` are those of the sections, each after the number of bars before it."""
        check_names(spec)
        self.spec = spec
        metre = metres[0][1] if metres else metre_of(spec)
        pickup = spec.find("pickup")
        self.upbeat = Pattern(_upbeat(pickup, metre) if pickup else ())
        if pickup and self.upbeat.length >= metre.length:
            message = (
                f"a pickup of {in_beats(self.upbeat.length, metre)} is too long for {metre.name}"
            )
            raise pickup.fault(
                message, "An upbeat is shorter than a bar, as in pickup 8 8 or pickup 1 beat."
            )
        self.grid = Grid(metre, self.upbeat.length, tuple(metres[1:]))

    @cached_property
    def pattern(self) -> Pattern | None:
        return pattern_of(self.spec, self.grid)

    @cached_property
    def given(self) -> list[Item]:
        """The items of `melody`, from the start of the upbeat."""
        melody, grid = self.spec.find("melody"), self.grid
        if not melody:
            return []
        first_bar = length_of(melody.value[0].items) if has_bar_lines(melody.value) else 0
        if melody.section and 0 < grid.pickup < first_bar:
            # Not every section of a piece with a pickup has an upbeat.
            upbeat = Item("open", Word("", melody.place), grid.pickup)
            return [upbeat, *timed_melody(melody.value, Grid(grid.metre), grid.pickup)]
        return timed_melody(melody.value, grid)

    @cached_property
    def given_length(self) -> Fraction:
        return length_of(self.given)

    @property
    def given_bars(self) -> int:
        return self.grid.bars_to(self.given_length)
