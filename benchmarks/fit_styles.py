"""Makes the shipped styles, with the code behind `flowscore learn`.

    python -m benchmarks.fit_styles

One tune in five is kept out of the fit, for the other benchmarks to measure on.
"""

from __future__ import annotations

import sys
import zlib
from dataclasses import replace

from benchmarks.corpus import Tune, load
from flowscore.draft import Draft
from flowscore.style.learning import fit_style, is_usable
from flowscore.style.model import Style
from flowscore.style.storage import SHIPPED

LAST_AIR = 625
"""O'Neill's airs and songs come first in his book; the rest, like Ryan's tunes, are dances."""
DANCES_ONE_IN = 8
DANCE_EMPHASIS = 0.35


def is_held_out(tune: Tune) -> bool:
    return zlib.crc32(tune.name.encode()) % 5 == 0


def airs() -> list[Tune]:
    return [tune for tune in load("oneills") if int(tune.name) <= LAST_AIR]


def held_out(style: str) -> list[Draft]:
    tunes = {"folk": airs, "hymn": lambda: load("chorales"), "song": lambda: load("lead-sheets")}
    return [tune.draft for tune in tunes[style]() if is_held_out(tune) and is_usable(tune.draft)]


def fitted_on(style: str) -> list[tuple[Draft, float]]:
    """Each tune with its emphasis."""
    if style == "folk":
        dances = [tune for tune in load("oneills") if int(tune.name) > LAST_AIR] + load("ryans")
        groups = [
            (airs(), 1.0),
            (load("airds")[::2], 0.7),
            (dances[::DANCES_ONE_IN], DANCE_EMPHASIS),
        ]
    else:
        groups = [(load("chorales" if style == "hymn" else "lead-sheets"), 1.0)]
    return [
        # A hymn is composed unaccompanied, so it is not learned from Bach's harmony.
        (tune.draft if style == "song" else replace(tune.draft, harmony=()), emphasis)
        for tunes, emphasis in groups
        for tune in tunes
        if not is_held_out(tune) and is_usable(tune.draft)
    ]


def make(name: str, prior: Style | None) -> Style:
    def report(stage: str, done: int, total: int) -> None:
        if sys.stderr.isatty():
            print(f"\r{name}: {stage} {done}/{total}\033[K", end="", file=sys.stderr)

    style = fit_style(fitted_on(name), prior, report)
    style.save(SHIPPED / f"{name}.json")
    print(f"\r{name}: {style.tunes} tunes, {style.notes} notes")
    return style


if __name__ == "__main__":
    # Only the lead sheets have chords, so the other two start from `song` and keep its chord term.
    make("hymn", make("folk", make("song", None)))
