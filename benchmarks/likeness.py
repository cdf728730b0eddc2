"""How often a classifier tells a style's takes from real tunes that it was not fitted on.

    python -m benchmarks.likeness [STYLE | learned | essen]...

Each real tune is matched by a take in its metre, key, length and pickup; the composer is given
nothing else. The figure is the better of a random forest and a logistic regression, cross-validated
in five folds and averaged over three sets of takes. Chance is 50%. `learned` is a style made from
a dozen of Aird's airs, and one from 300; `essen` sets `folk` against the Essen songs.
Faults are printed as ours / real, and `--why` adds the statistics that differ most.
"""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import flowscore
from benchmarks.traits import as_tune, bars_of, faults, statistics
from flowscore.music.draft import Draft
from flowscore.music.plan import measures_of, pickup_of
from flowscore.style.learning import fit_style, nearest_shipped
from flowscore.style.tunes import is_usable, prepare_tune
from training.corpus import essen_songs
from training.repertoire import STYLES, fitted_on, held_out

SETS, MOST_TUNES = 3, 150
COPIED_BARS = 8


def matching_spec(tune: Draft, style: str) -> str:
    metre, sixteenths = tune.bars[0].metre, int(pickup_of(tune.bars) * 4)
    upbeat = [slot.duration for slot in tune.slots if slot.offset < pickup_of(tune.bars)]
    names = {4: "1", 3: "2.", 2: "2", 1.5: "4.", 1: "4", 0.75: "8.", 0.5: "8", 0.25: "16"}
    values = [names.get(float(duration)) for duration in upbeat]
    if not (all(values) and sum(upbeat) == pickup_of(tune.bars)):
        values = [names.get(sixteenths / 4)]
    pickup = f"pickup {' '.join(values)}\n" if values and all(values) else ""
    bars = len(measures_of(tune.bars))
    return f"style {style}\ntime {metre.name}\nkey {tune.bars[-1].key.name}\nbars {bars}\n{pickup}"


def takes_like(tunes: Sequence[Draft], style: str, first: int) -> list[Draft]:
    specs = (matching_spec(tune, style) for tune in tunes)
    return [as_tune(flowscore.compose(spec, take=first + n)) for n, spec in enumerate(specs)]


def told_apart(real: Sequence[dict[str, float]], ours: Sequence[dict[str, float]]) -> np.ndarray:
    table = np.array([list(each.values()) for each in (*real, *ours)])
    labels, pairs = np.repeat([0, 1], len(real)), np.tile(np.arange(len(real)), 2)
    forest = RandomForestClassifier(150, min_samples_leaf=2, random_state=0)
    linear = make_pipeline(StandardScaler(), LogisticRegression(C=0.1))
    scores = (
        cross_val_score(c, table, labels, groups=pairs, cv=GroupKFold(5)) for c in (forest, linear)
    )
    return np.array([score.mean() for score in scores])


def passages(tunes: Sequence[Draft]) -> set[tuple]:
    return {
        tuple(bars[start : start + COPIED_BARS])
        for bars in map(bars_of, tunes)
        for start in range(len(bars) - COPIED_BARS + 1)
    }


def report(name: str, style: str, tunes: Sequence[Draft], training: Sequence[Draft]) -> None:
    tunes = [tune for tune in tunes if len(tune.bars) >= 6][:MOST_TUNES]
    real = [statistics(tune) for tune in tunes]
    sets = [takes_like(tunes, style, 1000 * n) for n in range(SETS)]
    ours = [[statistics(take) for take in takes] for takes in sets]
    accuracy = np.mean([told_apart(real, each) for each in ours], axis=0).max()
    takes = [take for each in sets for take in each]
    copied = len(passages(takes) & passages(training))
    counts = [
        np.mean([list(faults(tune).values()) for tune in each], axis=0) for each in (takes, tunes)
    ]
    cells = (f"{a:12.1f} /{b:5.1f}" for a, b in zip(*counts, strict=True))
    print(f"{name:14}{len(tunes):6}{accuracy:12.1%}{copied:8}", *cells, flush=True)
    if "--why" in sys.argv:
        a, b = (np.array([list(s.values()) for s in each]) for each in (ours[0], real))
        shift = (a.mean(0) - b.mean(0)) / (b.std(0) + a.std(0) + 1e-9) * 2
        for n in np.argsort(-np.abs(shift))[:12]:
            print(f"    {list(real[0])[n]:28}{a[:, n].mean():8.3f}{b[:, n].mean():8.3f}")


def learned(folder: Path) -> Iterator[tuple[str, str, list[Draft], list[Draft]]]:
    airs = Random(0).sample(fitted_on("airds"), 300)
    for count in (12, 300):
        path = folder / f"{count}.json"
        fit_style(airs[:count], nearest_shipped(airs[:count])).save(path)
        yield f"learned, {count}", f'"{path.as_posix()}"', _sample(held_out("airds")), airs[:count]


def essen() -> list[Draft]:
    """In one metre, and with their keys inferred."""
    songs = (song for song in essen_songs() if len({bar.metre for bar in song.bars}) == 1)
    return [
        prepare_tune(replace(song, harmony=()))
        for song in list(filter(is_usable, songs))[:MOST_TUNES]
    ]


def _sample(tunes: Sequence[Draft]) -> list[Draft]:
    return Random(0).sample(tunes, len(tunes))


def main(names: Sequence[str]) -> None:
    print(f"{'':14}{'tunes':>6}{'told apart':>12}{'copied':>8}  unsingable, wandering, weak")
    for name in names:
        if name == "learned":
            with tempfile.TemporaryDirectory() as folder:
                for case in learned(Path(folder)):
                    report(*case)
        elif name == "essen":
            report("folk on Essen", "folk", essen(), fitted_on("folk"))
        else:
            report(name, name, _sample(held_out(name)), fitted_on(name))


if __name__ == "__main__":
    main([word for word in sys.argv[1:] if word != "--why"] or [*STYLES, "learned", "essen"])
