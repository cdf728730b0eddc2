"""The paper's claims about its generator, and the engine's speed: python -m benchmarks.paper"""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from statistics import fmean

import numpy as np

import flowscore
from benchmarks.judges.literal import Literal
from flowscore.flow.model import FlowModel
from flowscore.flow.sequence import candidate_flows, state_after
from flowscore.flow.state import FlowState
from flowscore.music.pitch import PitchClass

PAPER = FlowModel()
PIANO, PAPERS_RANGE = np.arange(21, 109), np.arange(69 - 100, 69 + 101)
TONES = 32
_SECOND_TONES = (*range(-7, 0), *range(1, 8))
_MAJOR = (0, 2, 4, 5, 7, 9, 11)


def openings(runs: int) -> np.ndarray:
    """As in the paper: a first tone from -6 to 5 round A4, and each interval in turn."""
    first = 69 + np.random.default_rng(0).integers(-6, 6, runs)
    return np.stack([first, first + np.resize(_SECOND_TONES, runs)], 1)


def style_paper(runs: int) -> np.ndarray:
    """[run, tone], from `style paper` itself."""
    melodies = []
    for take, opening in enumerate(openings(runs).tolist(), 1):
        seed = " ".join(PitchClass.from_fifths(7 * tone % 12).at(tone).name for tone in opening)
        spec = f"style paper\ntones {TONES}\nseed {seed}"
        melodies.append(flowscore.compose(spec, take=take).tones)
    return np.array(melodies)


def on_the_papers_range(runs: int) -> np.ndarray:
    """The same rule on -100 to 100, which no staff can print and so no spec can ask for."""
    melodies, rng = openings(runs), np.random.default_rng(0)
    state = FlowState.begin(PAPER, runs).after(melodies[:, 0]).after(melodies[:, 1])
    while melodies.shape[1] < TONES:
        near_best = choices(state.flows(PAPERS_RANGE), melodies[:, -3:], PAPERS_RANGE)
        tones = PAPERS_RANGE[(near_best * rng.random(near_best.shape)).argmax(1)]
        melodies, state = np.column_stack([melodies, tones]), state.after(tones)
    return melodies


def choices(flows: np.ndarray, recent: np.ndarray, tones: np.ndarray) -> np.ndarray:
    """[run, tone]: whether it repeats no recent pitch class, and is within 90% of the best such."""
    allowed = ((recent[:, :, None] - tones) % 12 != 0).all(1)
    return allowed & (flows >= 0.9 * (flows * allowed).max(1, keepdims=True))


def choices_along(melodies: np.ndarray, tones: np.ndarray) -> np.ndarray:
    """[run, generated note, tone]"""
    state, found = FlowState.begin(PAPER, len(melodies)).after(melodies[:, 0]), []
    for place in range(2, melodies.shape[1]):
        state = state.after(melodies[:, place - 1])
        found.append(choices(state.flows(tones), melodies[:, max(0, place - 3) : place], tones))
    return np.stack(found, 1)


def figures(melodies: np.ndarray, tones: np.ndarray) -> dict[str, float]:
    moves = abs(np.diff(melodies))
    in_scales = [np.isin((melodies - tonic) % 12, _MAJOR).mean(1) for tonic in range(12)]
    return {
        "tones in one diatonic scale, %": 100 * np.max(in_scales, 0).mean(),
        "one or two choices, %": 100 * (choices_along(melodies, tones).sum(2) <= 2).mean(),
        "steps, %": 100 * np.isin(moves, (1, 2)).mean(),
        "leaps over a major third, %": 100 * (moves > 4).mean(),
        "drift from second tone to last, semitones": (melodies[:, -1] - melodies[:, 1]).mean(),
    }


def _seconds(work: Callable[[], object], repeats: int = 20) -> float:
    """CPU time: the least of several runs, since other programs can only add to it."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def speeds() -> dict[str, float]:
    """In microseconds, on 25 candidates after melodies of 32 tones unless it says otherwise."""
    melodies = 60 + np.random.default_rng(0).integers(-4, 5, (64, 10_000)).cumsum(1) % 25
    candidates, rows = np.arange(60, 85), np.arange(64)
    beam = FlowState.begin(PAPER, 64)
    for tones in melodies.T[:TONES]:
        beam = beam.after(tones)
    literals = [Literal(melody[:TONES].tolist()) for melody in melodies[:4]]
    literal = fmean(
        _seconds(lambda each=each: [each.flow_of(tone) for tone in range(60, 85)], 5)
        for each in literals
    )
    tune = melodies[0].tolist()
    early, late = state_after(tune[:10], PAPER), state_after(tune, PAPER)
    offered = np.tile(candidates, (100, 1))
    # `select` makes a new state, so nothing is left over from the run before.
    seconds = {
        "literal transcription, a candidate": literal / 25,
        "batch of 64 rows, a candidate": _seconds(lambda: beam.select(rows).flows(candidates))
        / 1600,
        "one row, a step at tone 10": _seconds(lambda: early.after([70]).flows(candidates)),
        "one row, a step at tone 10,000": _seconds(lambda: late.after([70]).flows(candidates)),
        "every place in 100 tones": _seconds(lambda: candidate_flows(tune[:100], offered, PAPER)),
    }
    return {name: 1e6 * value for name, value in seconds.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=560)
    runs = parser.parse_args().runs
    piano = figures(style_paper(runs), PIANO)
    wide = figures(on_the_papers_range(runs), PAPERS_RANGE)
    print(f"{f'{runs} runs of {TONES} tones':44}{'style paper':>12}{'-100..100':>12}")
    for name in piano:
        print(f"{name:44}{piano[name]:12.1f}{wide[name]:12.1f}")
    b, c_sharp = state_after([64, 62, 60], PAPER).flows([59, 61])[0]
    print(f"\nAfter E4 D4 C4, B3 has a flow of {b:.3f} and C#4 of {c_sharp:.3f}.\n")
    timed = speeds()
    for name, microseconds in timed.items():
        print(f"{name:44}{microseconds:12.2f} us")
    literal, batched, *_ = timed.values()
    print(f"{'the batch is faster by':44}{literal / batched:12.0f} times")


if __name__ == "__main__":
    main()
