"""Makes the shipped styles, with the code behind `flowscore learn`.

    python -m training.fit_styles

Each starts from one model of all the collections, which is why it can serve a metre or a mode
that its own tunes lack. One family of tunes in five is kept out, for the benchmarks.
"""

from __future__ import annotations

from random import Random

from flowscore.music.draft import Draft
from flowscore.style.learning import fit_style
from flowscore.style.model import Style
from flowscore.style.storage import SHIPPED
from training.repertoire import STYLES, fitted_on

COMMON_GROUND = {
    "folk": 24_000,
    "hymn": 10_000,
    "lieder": 16_000,
    "songs": 8_000,
    "song": 12_000,
    "air": 12_000,
    "airds": 8_000,
    "chorales": 4_000,
    "jig": 4_000,
    "reel": 4_000,
    "polskas": 2_000,
}
"""How many notes of each go into the common model."""
MOST_NOTES = 45_000
"""Of one style. More would add time and little else."""


def some_of(name: str, notes: int) -> list[Draft]:
    tunes = fitted_on(name)
    Random(0).shuffle(tunes)
    return [tune for tune in tunes if (notes := notes - len(tune.slots)) >= 0]


def common_ground() -> Style:
    tunes = {id(t): t for name, notes in COMMON_GROUND.items() for t in some_of(name, notes)}
    return fit_style(list(tunes.values()), None)


def main() -> None:
    common = common_ground()
    for name in STYLES:
        style = fit_style(some_of(name, MOST_NOTES), common._models)
        style.save(SHIPPED / f"{name}.json")
        print(f"{name}: {style.tunes} tunes, {style.notes} notes", flush=True)


if __name__ == "__main__":
    main()
