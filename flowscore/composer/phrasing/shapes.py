"""The shapes that tunes have, and the bar-to-bar links that follow from one.

A shape names its phrases. A name used again is an exact repeat, and a full stop is a closed
cadence. A mark derives a phrase from the name without it: `'` keeps the opening, `,` keeps the
close, `^` is a sequence and `~` keeps the rhythm. `x` echoes nothing and nothing echoes it, so
it can hold the tune's one high point.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from flowscore.composer.phrasing.chance import Chance
from flowscore.composer.phrasing.measures import EchoKind, Measure

_SHAPES: dict[int, dict[str, float]] = {
    1: {"a.": 1, "x.": 0.01},
    2: {"a a'.": 7, "a a^.": 1, "a a~.": 1, "a x.": 1},
    3: {"a x a'.": 3, "a a'. x.": 1, "a. x a.": 3, "a a x.": 1.5, "a b b'.": 1},
    4: {
        "a a'. x a''.": 4,
        "a b. x b.": 2.5,
        "a a'. x a',.": 2,
        "a a~. x a~.": 1.5,
        "a a'. x a'.": 1,
        "a b. x a'.": 1,
        "a. a^ x a.": 1,
        "a x a b.": 0.7,
        "a a x b.": 0.7,
        "a b a b'.": 3,
        "a a'. b b'.": 3,
    },
}
"""By number of phrases, with their weights."""

_INNER: dict[tuple[tuple[int, int, EchoKind], ...], float] = {
    ((2, 0, "rhythm"),): 3,
    ((2, 0, "sequence"),): 2.5,
    ((1, 0, "sequence"),): 2,
    ((1, 0, "rhythm"),): 1,
    ((2, 0, "sequence"), (3, 1, "sequence")): 1.5,
    ((2, 0, "exact"),): 1,
}
"""Links within a new phrase, as (bar, earlier bar, kind), with their weights."""

_STRAIN = 4
_MOST_HEARINGS = {"exact": 1, "sequence": 2, "rhythm": _STRAIN}
"""A phrase that returns more often than this would wear out an idea it also repeats inside."""
_REFRAIN = 0.4
"""How often a middle strain closes as the first one did."""


@dataclass(frozen=True)
class Link:
    source: int
    kind: EchoKind


@dataclass
class Shaper:
    """Gathers links and cadences. A phrase is a range of indices into `measures`."""

    measures: Sequence[Measure]
    chance: Chance
    links: dict[int, Link] = field(default_factory=dict)
    closed: dict[range, bool] = field(default_factory=dict)

    def shape(self, phrases: Sequence[range], *, closes: bool, peaks: bool) -> None:
        """Relate the phrases of a tune or a section. With `peaks`, one of them is left free."""
        strains = _strains(phrases)
        roomy = [strain for strain in strains if len(strain) > 2] or strains
        summit = roomy[len(roomy) * 2 // 3] if peaks else None
        for strain in strains:
            names = self._draw(strain, peaks=strain is summit).split()
            for phrase, name in zip(strain, names, strict=True):
                self.closed[phrase] = name.endswith(".")
            known: dict[str, range] = {}
            returns = strain is strains[-1] or self.chance.happens(_REFRAIN)
            if strain is not strains[0] and returns and names[-1] != "x.":
                known["refrain"], names[-1] = strains[0][-1], "refrain"
            self.closed[strain[-1]] = closes or strain is not strains[-1]
            for phrase, name in zip(strain, names, strict=True):
                hearings = sum(other[0] == name[0] for other in names)
                self._relate(phrase, name.rstrip("."), known, hearings)

    def _draw(self, strain: Sequence[range], *, peaks: bool) -> str:
        shapes = _SHAPES[len(strain)].items()
        return self.chance.pick(
            {
                shape: weight * self._suitability(shape, strain)
                for shape, weight in shapes
                if "x" in shape or not peaks
            }
        )

    def _suitability(self, shape: str, strain: Sequence[range]) -> float:
        """Less for each returning opening that the chords or the given notes would spoil."""
        openings: dict[str, Measure] = {}
        suitability = 1.0
        for phrase, name in zip(strain, shape.split(), strict=True):
            measure = self.measures[phrase.start]
            source = openings.setdefault(name.rstrip(".'"), measure)
            if source is not measure and measure.can_restate(source, "exact") != "exact":
                suitability *= 0.1
        return suitability

    def _relate(self, phrase: range, name: str, known: dict[str, range], hearings: int) -> None:
        if name in known:
            self._restate(phrase, known[name], "exact", "exact")
        elif name[:-1] in known:
            self._derive(phrase, known[name[:-1]], name[-1])
        elif name != "x":
            self._develop(phrase, hearings)
        known.setdefault(name, phrase)

    def _derive(self, phrase: range, source: range, mark: str) -> None:
        if mark == "'":
            self._restate(phrase, source, "exact", self.chance.pick({"rhythm": 3, None: 2}))
            self.links.pop(phrase[-1], None)
        elif mark == ",":
            self._restate(phrase, source, "rhythm", "exact")
        else:
            self._restate(phrase, source, "sequence" if mark == "^" else "rhythm", "rhythm")

    def _restate(
        self, phrase: range, source: range, opening: EchoKind, close: EchoKind | None
    ) -> None:
        """Link the first half by one kind and the rest by another. Cadences pair with cadences."""
        for step, (bar, earlier) in enumerate(zip(phrase[:-1], source[:-1], strict=False)):
            self._link(bar, earlier, opening if 2 * step < len(phrase) else close)
        if close and len(phrase) == len(source) > 0:
            alike = self.closed.get(phrase) == self.closed.get(source)
            self._link(phrase[-1], source[-1], close if alike else "rhythm")

    def _develop(self, phrase: range, hearings: int) -> None:
        """Link bars within a new phrase that its strain will state `hearings` times."""
        if len(phrase) < 3:
            return
        # Only a phrase of exactly four bars can let its second pair of bars run into the cadence.
        reach = len(phrase) if len(phrase) == 4 and not self.closed[phrase] else len(phrase) - 1
        fitting = {
            links: weight
            for links, weight in _INNER.items()
            if links[-1][0] < reach and hearings <= _MOST_HEARINGS[links[0][2]]
        }
        # In bars as short as 1/4, an idea takes two of them.
        width = 2 if len(phrase) >= 8 else 1
        for bar, earlier, kind in self.chance.pick(fitting):
            for step in range(width):
                if width == 1 or bar * width + step < len(phrase) - 1:
                    self._link(phrase[bar * width + step], phrase[earlier * width + step], kind)

    def _link(self, bar: int, source: int, wish: EchoKind | None) -> None:
        kind = wish and self.measures[bar].can_restate(self.measures[source], wish)
        if kind:
            self.links[bar] = Link(source, kind)


def _strains(phrases: Sequence[range]) -> list[Sequence[range]]:
    """Groups of four phrases. One left over would stand alone, so five become three and two."""
    starts = list(range(0, len(phrases), _STRAIN))
    if len(phrases) % _STRAIN == 1 and len(starts) > 1:
        starts[-1] -= 1
    return [phrases[a:b] for a, b in zip(starts, [*starts[1:], len(phrases)], strict=True)]
