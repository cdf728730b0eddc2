"""Makes the shipped styles, with the code behind `flowscore learn`.

    python -m benchmarks.fit_styles

One tune in five is kept out of the fit, for the other benchmarks to measure on.
"""

from __future__ import annotations

import sys
import zlib
from dataclasses import replace

import numpy as np

from benchmarks.corpus import LAST_AIR, Tune, load
from flowscore.music.draft import Draft
from flowscore.style.examples import tones_of
from flowscore.style.learning import fit_style, is_usable
from flowscore.style.model import Style
from flowscore.style.storage import SHIPPED

FOLK_TUNES = 1400
"""Those with the most emphasis; the rest would add time and little else."""
STIFFNESS = {"song": 6.0, "folk": 40.0, "hymn": 16.0}
"""For `folk`, the value that best predicted the chorales and lead sheets, which are sung."""


def is_held_out(tune: Tune) -> bool:
    return zlib.crc32(tune.name.encode()) % 5 == 0


def airs() -> list[Tune]:
    return [tune for tune in load("oneills") if int(tune.name) <= LAST_AIR]


def held_out(style: str) -> list[Draft]:
    tunes = {"folk": airs, "hymn": lambda: load("chorales"), "song": lambda: load("lead-sheets")}
    return [tune.draft for tune in tunes[style]() if is_held_out(tune) and is_usable(tune.draft)]


def singableness(tune: Draft) -> float:
    """Songs have fewer notes to a bar than dances, a narrower range, and are shorter."""
    tones = tones_of(tune)
    sparse = np.clip((4.5 * len(tune.bars) / len(tones)) ** 3, 0.1, 2)
    narrow = np.clip((15 / max(1, np.ptp(tones))) ** 3, 0.2, 2)
    return float(sparse * narrow * np.clip(64 / len(tones), 0.3, 1.5))


def fitted_on(style: str) -> list[tuple[Draft, float]]:
    """Each tune with its emphasis."""

    def usable(tunes: list[Tune]) -> list[Draft]:
        return [tune.draft for tune in tunes if not is_held_out(tune) and is_usable(tune.draft)]

    if style == "song":
        return [(tune, 1.0) for tune in usable(load("lead-sheets"))]
    if style == "hymn":
        # A hymn is composed unaccompanied, so it is not learned from Bach's harmony.
        return [(replace(tune, harmony=()), 1.0) for tune in usable(load("chorales"))]
    dances = [tune for tune in load("oneills") if int(tune.name) > LAST_AIR] + load("ryans")
    books = [(airs(), 1.0), (load("airds"), 0.7), (dances, 0.35)]
    tunes = [(tune, share * singableness(tune)) for book, share in books for tune in usable(book)]
    return sorted(tunes, key=lambda tune: -tune[1])[:FOLK_TUNES]


def make(name: str, prior: Style | None) -> Style:
    def report(stage: str, done: int, total: int) -> None:
        if sys.stderr.isatty():
            print(f"\r{name}: {stage} {done}/{total}\033[K", end="", file=sys.stderr)

    style = fit_style(fitted_on(name), prior, report, STIFFNESS[name])
    style.save(SHIPPED / f"{name}.json")
    print(f"\r{name}: {style.tunes} tunes, {style.notes} notes")
    return style


if __name__ == "__main__":
    # Only the lead sheets have chords, so the other two start from `song` and keep its chord term.
    make("hymn", make("folk", make("song", None)))
