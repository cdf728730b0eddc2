"""Speed and memory, each beside the latest release's in the same run.

    python -m benchmarks.speed [bars | complete | learn | rules | growth | commands]...

Times are CPU seconds, and the two releases take turns, so that both meet the same load.
`python -m benchmarks.studio` times the studio.
"""

from __future__ import annotations

import compileall
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import flowscore
from benchmarks.big_score import big_score
from benchmarks.releases import LAST_RELEASE, last_release
from flowscore.composer.fill import fill
from flowscore.style.tunes import is_usable
from training.corpus import load
from training.data import ROOT

FLOWSCORE = ("-m", "flowscore")
COUPLET = '"The river runs down to the mill" | "And carries me homeward again"'
_COMPOSE = """
import sys, time, flowscore
flowscore.compose("bars 2")
for take in range(int(sys.argv[2]), int(sys.argv[3])):
    start = time.process_time()
    flowscore.compose(sys.argv[1], take=take)
    print(time.process_time() - start)
"""
# A small child starts the work, so that the peak is that of the work and not of this process.
_MEASURE = """
import json, resource, subprocess, sys
done = subprocess.run(sys.argv[1:], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
megabytes = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
print(json.dumps([used.ru_utime + used.ru_stime, megabytes, done.stdout.decode()]))
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


class Row(NamedTuple):
    work: str
    before: float | None
    now: float
    unit: str = "s"


def run(checkout: Path, *arguments: object) -> Run:
    command = [sys.executable, "-c", _MEASURE, sys.executable, *map(str, arguments)]
    # Idle threads of the linear algebra library would count as work.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return Run(*json.loads(subprocess.check_output(command, cwd=checkout, env=environment)))


def composing(checkout: Path, spec: str, takes: range) -> tuple[list[float], float]:
    """The seconds of each take in one process, and its peak megabytes."""
    done = run(checkout, "-c", _COMPOSE, spec, takes.start, takes.stop)
    return list(map(float, done.output.split())), done.megabytes


def in_turn(released: Path, runs: int, *arguments: object) -> list[Run]:
    """The medians of a command in the latest release, and here."""
    pairs = [[run(checkout, *arguments) for checkout in (released, ROOT)] for _ in range(runs)]
    return [
        Run(median(r.seconds for r in side), median(r.megabytes for r in side), "")
        for side in zip(*pairs, strict=True)
    ]


def bars(released: Path, _: Path) -> Iterator[Row]:
    times = {released: [], ROOT: []}
    for take in range(1, 41, 10):
        for checkout, seconds in times.items():
            seconds += composing(checkout, "bars 16", range(take, take + 10))[0]
    before, now = map(median, times.values())
    yield Row("16 bars, in process", before, now)


def complete(released: Path, folder: Path) -> Iterator[Row]:
    (score := folder / "song.musicxml").write_bytes(big_score())
    before, now = in_turn(
        released, 7, *FLOWSCORE, "complete", score, "-o", folder / "full.musicxml"
    )
    yield Row("complete 8 bars of 100", before.seconds, now.seconds)
    yield Row("  its memory", before.megabytes, now.megabytes, "MB")


def learn(released: Path, folder: Path) -> Iterator[Row]:
    (tunes := folder / "tunes").mkdir()
    drafts = filter(is_usable, (tune.draft for tune in load("oneills")))
    for number, draft in enumerate(islice(drafts, 300)):
        (tunes / f"{number}.musicxml").write_bytes(flowscore.render(fill(draft), "musicxml"))
    before, now = in_turn(released, 1, *FLOWSCORE, "learn", tunes, "-o", folder / "style.json")
    yield Row("learn 300 of O'Neill's tunes", before.seconds, now.seconds)


def rules(released: Path, _: Path) -> Iterator[Row]:
    spec = "bars 1000\nno-repeat 24 pitch"
    before, now = (composing(checkout, spec, range(1, 2))[0][0] for checkout in (released, ROOT))
    yield Row("1,000 bars, no-repeat 24 pitch", before, now)


def song(couplets: int) -> str:
    words = " | ".join([COUPLET] * couplets)
    return f"bars {8 * couplets}\nchords auto\naccompany piano\nlyrics {words}"


def growth(*_: Path) -> Iterator[Row]:
    short, long = (composing(ROOT, song(couplets), range(1, 4)) for couplets in (4, 40))
    work = "320 bars against 32, words and piano"
    yield Row(work, None, median(long[0]) / median(short[0]), "times")
    yield Row("  its memory", None, long[1] / short[1], "times")


def commands(released: Path, folder: Path) -> Iterator[Row]:
    (spec := folder / "tune.flow").write_text("bars 16\n", encoding="utf-8")
    for work, *arguments in (
        ("compose to JSON", "compose", spec, "--json"),
        ("compose to MusicXML", "compose", spec, "-o", folder / "tune.musicxml"),
        ("compose to LilyPond", "compose", spec, "-o", folder / "tune.ly"),
        ("compose to PDF", "compose", spec, "-o", folder / "tune.pdf"),
    ):
        before, now = in_turn(released, 7, *FLOWSCORE, *arguments)
        yield Row(work, before.seconds, now.seconds)


def main(names: list[str]) -> None:
    parts = {part.__name__: part for part in (bars, complete, learn, rules, growth, commands)}
    with last_release() as released, TemporaryDirectory() as folder:
        for checkout in (released, ROOT):
            # An installed package has its bytecode; a checkout may not.
            compileall.compile_dir(checkout / "flowscore", quiet=1)
        print(f"{'':38}{LAST_RELEASE:>9}{'now':>9}{'ratio':>7}")
        for name in names or parts:
            for work, before, now, unit in parts[name](released, Path(folder)):
                old, ratio = (f"{before:.3f}", f"{now / before:.2f}") if before else ("", "")
                print(f"{work:38}{old:>9}{now:9.3f}{ratio:>7} {unit}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
