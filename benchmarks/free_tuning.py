"""Does a scale emerge when the paper's generator may choose any pitch?

    python -m benchmarks.free_tuning [--runs N] [--plot docs/images/free-tuning.png]

The null is each melody's own intervals, shuffled: it keeps the generator's liking for fifths and
whole tones, and loses only its return to the same pitches. A second control is the generator with
`model kb 0`, to which it does not matter whether a harmonic was heard before.
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np

import flowscore

TONES = 48
NEAR = 20
"""Cents within which a note is on a degree: the paper's ε."""
_MAJOR = 100 * np.array([0, 2, 4, 5, 7, 9, 11])
_SHUFFLES = 10


def generated(runs: int, statement: str = "") -> np.ndarray:
    """[run, tone], in cents."""
    spec = f"style paper\ntuning free\ntones {TONES}\n{statement}"
    return np.array([flowscore.compose(spec, take=take).tones for take in range(1, runs + 1)])


def shuffled(melodies: np.ndarray) -> np.ndarray:
    intervals = np.diff(melodies).repeat(_SHUFFLES, 0)
    return np.pad(np.random.default_rng(0).permuted(intervals, axis=1).cumsum(1), ((0, 0), (1, 0)))


def on_degree(melody: np.ndarray) -> np.ndarray:
    """[degree in cents, note]"""
    return (melody - np.arange(1200)[:, None] + NEAR) % 1200 <= 2 * NEAR


def degrees(melody: np.ndarray, most: int) -> tuple[list[int], float]:
    """Pitch classes, each chosen to hold the most notes left, and the share that they hold."""
    near, left, found = on_degree(melody), np.ones(len(melody), bool), []
    while left.any() and len(found) < most:
        found.append(int(near[:, left].sum(1).argmax()))
        left &= ~near[found[-1]]
    return found, 1 - left.mean()


def figures(melody: np.ndarray) -> dict[str, float]:
    in_major = on_degree(melody)[(np.arange(1200)[:, None] + _MAJOR) % 1200].any(1).mean(1).max()
    quarter_tones = abs(np.diff(melody)) < 100 - NEAR
    return {
        "notes on the best seven pitch classes, %": 100 * degrees(melody, 7)[1],
        "notes on the best diatonic scale, %": 100 * in_major,
        "melodies with 85% on a diatonic scale, %": 100 * (in_major >= 0.85),
        "moves under 80 cents, %": 100 * quarter_tones.mean(),
    }


def above_commonest(melody: np.ndarray) -> np.ndarray:
    """Cents above the middle of the melody's commonest pitch class."""
    offsets = (melody - degrees(melody, 1)[0][0] + NEAR) % 1200 - NEAR
    return (offsets - np.median(offsets[offsets <= NEAR]) + 50) % 1200 - 50


def plot(melodies: np.ndarray, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3), layout="constrained")
    axes, bins = figure.subplots(), np.arange(-55.5, 1156, 10)
    kinds = (
        (melodies, f"{len(melodies)} melodies of {TONES} tones", {"color": "#2a6f97"}),
        (shuffled(melodies), "their intervals shuffled", {"color": "#d1495b", "histtype": "step"}),
    )
    for some, label, look in kinds:
        cents = np.concatenate(list(map(above_commonest, some)))
        axes.hist(cents, bins, weights=np.full(len(cents), 100 / len(cents)), label=label, **look)
    axes.set(xlabel="Cents above each melody's commonest pitch", ylabel="Notes, %")
    axes.set(xticks=range(0, 1200, 100), xlim=(-50, 1150))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110, metadata={"Software": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    melodies = generated(options.runs)
    kinds = {
        "generated": melodies,
        "shuffled": shuffled(melodies),
        "kb 0": generated(options.runs // 2, "model kb 0"),
    }
    found = {kind: list(map(figures, some)) for kind, some in kinds.items()}
    print(f"{'mean ± standard error':44}", *(f"{kind:>12}" for kind in kinds))
    for name in found["generated"][0]:
        columns = (np.array([run[name] for run in runs]) for runs in found.values())
        cells = (f"{it.mean():7.1f} ±{it.std() / len(it) ** 0.5:3.1f}" for it in columns)
        print(f"{name:44}", *cells)
    if options.plot:
        plot(melodies, options.plot)


if __name__ == "__main__":
    main()
