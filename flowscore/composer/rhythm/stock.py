"""The few cells that give one tune its character, and the choice among them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import exp

from flowscore.composer.phrasing.chance import Chance
from flowscore.composer.rhythm.cells import RATES, Cell, Manner, vocabulary
from flowscore.composer.rhythm.grid import STEPS, Frame, Group

_Kind = tuple[int, int, bool]
"""What makes groups interchangeable: their pulses, the pulse's length, and whether it divides."""

_SIZE = 4
_SPREAD = 0.85
"""By how many notes a stock cell usually differs from the average wanted."""
_CATCH_UP = 0.5
"""How much of a surplus or shortfall of notes the next cell is asked to make good."""
_SURE = 8
"""With this many cells of the composer's own to go on, none of the style's are added."""


def usual_rate(frame: Frame, manner: Manner, density: str) -> float:
    """Notes a pulse. Long beats and short bars are divided more, unless the style keeps plain."""
    rate, metre = RATES[frame.is_divided][density] * manner.pace, frame.metre
    if frame.is_divided or (manner.pace < 1 and density != "busy"):
        return rate
    if metre.denominator >= 8:
        return 0.85 * rate
    if metre.numerator <= 2:
        return 1.3 * rate
    return 1.15 * rate if metre.denominator < 4 else rate


@dataclass(frozen=True)
class Bias:
    """What a bar's place in the tune asks of its cells."""

    onward: bool
    """A long note is coming, so the last group dealt should not stall on another."""
    fresh: bool
    """Cells not yet heard much are better."""
    shunned: Mapping[tuple[int, ...], float]
    """The onsets of bars it should not come out the same as, with how welcome each still is."""

    def of_ending(self, frame: Frame, group: Group, onsets: Sequence[int], cell: Cell) -> float:
        factor = 0.1 if self.onward and cell == (0,) and not frame.is_divided else 1.0
        whole = [*onsets, *(group.start + onset for onset in cell)]
        end = group.start + group.pulses * frame.pulse
        for other, welcome in self.shunned.items():
            if [onset for onset in other if onset < end] == whole:
                factor *= welcome
        return factor


class Stock:
    """Deals cells so that they keep to the wanted density and do not grow monotonous."""

    def __init__(self, manner: Manner, chance: Chance) -> None:
        self._manner, self._chance = manner, chance
        self._own: dict[_Kind, Counter[Cell]] = {}
        self._stocks: dict[_Kind, dict[Cell, float]] = {}
        self._dealt: Counter[Cell] = Counter()
        self._recent: list[Cell] = []
        self._shortfall = 0.0

    def learn(self, frame: Frame, group: Group, cell: Cell) -> None:
        """Take in a cell that the composer wrote."""
        self._own.setdefault(_kind(frame, group), Counter())[cell] += 1

    def deal(self, frame: Frame, groups: Sequence[Group], rate: float, bias: Bias) -> list[int]:
        """Onsets for the first groups of a bar."""
        onsets: list[int] = []
        can_hold = False
        for group in groups:
            expected = rate * group.pulses
            wanted = expected + _CATCH_UP * self._shortfall
            weights = {
                cell: weight
                * exp(-min(20, 1.1 * (len(cell) - wanted) ** 2 / max(1, expected) ** 0.6))
                * self._novelty(cell, fresh=bias.fresh)
                for cell, weight in self._stock(frame, group, expected).items()
                if can_hold or not cell[0]
            }
            if group is groups[-1]:
                for cell in weights:
                    weights[cell] *= bias.of_ending(frame, group, onsets, cell)
            cell = self._chance.pick(weights)
            self._shortfall = max(-4, min(4, self._shortfall + expected - len(cell)))
            self._dealt[cell] += 1
            self._recent = [*self._recent[-2:], cell]
            onsets += [group.start + onset for onset in cell]
            can_hold = cell == (0,)
        return onsets

    def _novelty(self, cell: Cell, *, fresh: bool) -> float:
        repeats = next((n for n, old in enumerate(reversed(self._recent)) if old != cell), None)
        novelty: float = self._manner.evenness ** (
            len(self._recent) if repeats is None else repeats
        )
        if fresh:
            novelty *= 1.3 - self._dealt[cell] / max(1, self._dealt.total()) * 1.2
        return novelty

    def _stock(self, frame: Frame, group: Group, expected: float) -> dict[Cell, float]:
        kind = _kind(frame, group)
        if kind not in self._stocks:
            own = self._own.get(kind, Counter())
            stock: dict[Cell, float] = {cell: 4 * n / own.total() for cell, n in own.items()}
            if own.total() < _SURE:
                step = frame.pulse // STEPS
                cells = vocabulary(
                    self._manner.column, group.pulses, step, divided=frame.is_divided
                )
                stock = self._draw(cells, expected, _SIZE - min(2, len(own))) | stock
            self._stocks[kind] = stock
        return self._stocks[kind]

    def _draw(self, cells: Mapping[Cell, float], expected: float, size: int) -> dict[Cell, float]:
        """A stock with cells on both sides of the average wanted, so that it can be met."""
        left = {
            cell: weight * exp(-min(30, ((len(cell) - expected) / _SPREAD) ** 2 / 2))
            for cell, weight in cells.items()
        }
        sides = [
            {cell: w for cell, w in left.items() if not cell[0] and len(cell) <= expected},
            {cell: w for cell, w in left.items() if not cell[0] and len(cell) > expected},
        ]
        drawn = {}
        for options in (*sides, *[left] * (size - len(sides))):
            if options:
                cell = self._chance.pick(options)
                # The root evens the odds, so that a rare cell, once drawn, is heard.
                drawn[cell] = (left.pop(cell) / max(cells.values())) ** 0.6
        return drawn


def _kind(frame: Frame, group: Group) -> _Kind:
    return group.pulses, frame.pulse, frame.is_divided
