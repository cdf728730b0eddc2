"""Speed and memory, each beside its baseline from the same run. Use an idle machine.

python -m benchmarks.speed
"""

from __future__ import annotations

import compileall
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median

import flowscore
from benchmarks.big_score import big_score
from benchmarks.paper import speeds
from flowscore.engrave.engines import find_lilypond

RUNS = 7
FLOWSCORE = (sys.executable, "-m", "flowscore")
# The child starts the work itself, so that the peak is that of the work and not of this process.
_PEAK = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], capture_output=True, check=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def seconds(work: Callable[[int], object], runs: int = RUNS) -> float:
    """The median wall time. `work` is told the run's number, so each can be another take."""
    times = []
    for run in range(1, runs + 1):
        start = time.perf_counter()
        work(run)
        times.append(time.perf_counter() - start)
    return median(times)


def output_of(*command: object) -> str:
    words = [str(word) for word in command]
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


def process_seconds(*command: object, runs: int = RUNS) -> float:
    return seconds(lambda _: output_of(*command), runs)


def megabytes(*command: object) -> float:
    peak = int(output_of(sys.executable, "-c", _PEAK, *command))
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def row(work: str, measured: float, target: float, unit: str, baseline: str = "") -> bool:
    met = measured <= target
    print(f"{work:42}{measured:9.3f}{target:9.3f} {unit:6}{'met' if met else 'MISSED':8}{baseline}")
    return met


def bars_seconds(bars: int, take: int) -> float:
    return seconds(lambda _: flowscore.compose(f"bars {bars}", take=take), 1)


def in_process() -> list[bool]:
    literal, batched, *_ = speeds().values()
    flowscore.compose("bars 2")
    tune = seconds(lambda take: flowscore.compose("bars 16", take=take), 21)
    # In turn, so that a slow spell of the machine falls on both.
    pairs = [(bars_seconds(64, take), bars_seconds(640, take)) for take in range(1, RUNS + 1)]
    short, long = map(median, zip(*pairs, strict=True))
    against = f"literal {literal:.0f} µs, {literal / batched:.0f} times slower"
    return [
        row("Φ of one candidate, batched", batched, min(1, literal / 500), "µs", against),
        row("16 bars, in process", tune, 0.25, "s"),
        row("640 bars against 64", long / short, 12, "times", f"{long:.2f} s and {short:.2f} s"),
    ]


def whole_process(folder: Path) -> list[bool]:
    def spec(bars: int) -> Path:
        (path := folder / f"{bars}.flow").write_text(f"bars {bars}\n", encoding="utf-8")
        return path

    compose = (*FLOWSCORE, "compose")
    imports = process_seconds(sys.executable, "-c", "import music21, abjad")
    to_json = process_seconds(*compose, spec(16), "--json")
    output_of(*compose, spec(16), "-o", folder / "16.ly")
    lilypond = process_seconds(find_lilypond(), "-dbackend=cairo", "-o", folder, folder / "16.ly")
    to_pdf = process_seconds(*compose, spec(16), "-o", folder / "16.pdf")
    (score := folder / "song.musicxml").write_bytes(big_score())
    complete = (*FLOWSCORE, "complete", score)
    least, short, long = (megabytes(*compose, spec(bars), "--json") for bars in (1, 64, 640))
    growth = f"{long:.0f} MB and {short:.0f} MB; one bar takes {least:.0f} MB"
    return [
        row("compose to JSON", to_json, 0.6 * imports + 0.25, "s", f"imports {imports:.2f} s"),
        row("compose to PDF", to_pdf, lilypond + 0.9, "s", f"LilyPond {lilypond:.2f} s"),
        row("complete 8 bars of 100", process_seconds(*complete), 1, "s"),
        row("complete 8 bars of 100, memory", megabytes(*complete), 200, "MB"),
        row("--help", process_seconds(*FLOWSCORE, "--help"), 0.15, "s"),
        row("640 bars against 64, memory", long / short, 10, "times", growth),
        many_takes((*compose, spec(16), "--json")),
    ]


def many_takes(command: Sequence[object]) -> bool:
    start = time.perf_counter()
    lines = output_of(*command, "--count", 100).splitlines()
    together = time.perf_counter() - start
    start = time.perf_counter()
    alone = [flowscore.compose("bars 16", take=take) for take in range(1, 101)]
    in_turn = time.perf_counter() - start
    same = sum(
        json.loads(line) == json.loads(flowscore.render(melody, "json"))
        for line, melody in zip(lines, alone, strict=True)
    )
    cores = os.cpu_count() or 1
    against = f"one by one {in_turn:.1f} s; {cores} cores; {same} of 100 the same as alone"
    return row("--count 100", together, 1.25 * in_turn / cores + 1, "s", against) and same == 100


def main() -> int:
    # An installed package has its bytecode; a checkout may not.
    compileall.compile_dir(Path(flowscore.__file__).parent, quiet=1)
    print(f"{'':42}{'measured':>9}{'at most':>9}")
    with tempfile.TemporaryDirectory() as folder:
        return not all([*in_process(), *whole_process(Path(folder))])


if __name__ == "__main__":
    sys.exit(main())
